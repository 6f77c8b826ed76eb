//! IGES entities to a model, and edits back to them.

mod bare_trims;
mod conic;
mod contents;
mod curves;
mod faces;
mod graft;
mod graph;
mod importer;
mod layout;
mod solids;
mod splines;
mod structure;
mod style;
mod surfaces;
mod write_back;

use brepress_iges::{Document, Error, Place};

use super::problem::check_depth;
use super::{Format, Header};
use crate::brep::Model;
use importer::{Importer, Placements};

/// What writing back needs.
#[derive(Clone, Debug)]
pub(super) struct Source {
    document: Document,
    placements: Placements,
    /// For each entity, whether it went into the model.
    read: Vec<bool>,
}

pub(super) fn read(bytes: Vec<u8>) -> Result<(Model, Header, Source), Error> {
    let document = Document::from_bytes(bytes)?;
    let mut importer = Importer::new(&document)?;
    importer.import_roots()?;
    check_depth(&importer.model).map_err(|cause| Place::File.error(cause))?;
    let (global, text) = (document.global(), |text: &[u8]| document.decode(text));
    let (system, writer) = (text(&global.system), text(&global.writer));
    let header = Header {
        format: Format::Iges,
        writer: super::join_names(system, writer),
        product: text(&global.product),
        author: text(&global.author),
        organisation: text(&global.organisation),
        date: text(&global.date),
        units: global.unit_name().to_lowercase(),
        is_unit_in_doubt: global.is_unit_in_doubt,
        entities: document.ids().len(),
        extras: importer.extras(),
    };
    let Importer { model, placements, read, .. } = importer;
    Ok((model, header, Source { document, placements, read }))
}
