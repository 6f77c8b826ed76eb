//! STEP entities to a model, and edits back to them.

mod contents;
mod curves;
mod extras;
mod faces;
mod graft;
mod importer;
mod items;
mod pins;
mod products;
mod record;
mod slide;
mod splines;
mod structure;
mod style;
mod surfaces;
mod units;
mod unshare;
mod write_back;

use brepress_step::{Document, Error, Place};

use super::problem::check_depth;
use super::{Format, Header};
use crate::brep::Model;
use importer::{Importer, Scales};
pub(super) use write_back::{Spline, spline_parts};

/// What writing back needs.
#[derive(Clone, Debug)]
pub(super) struct Source {
    document: Document,
    scales: Scales,
    /// For each entity, whether it went into the model.
    read: Vec<bool>,
}

pub(super) fn read(bytes: Vec<u8>) -> Result<(Model, Header, Source), Error> {
    let document = Document::from_bytes(bytes)?;
    let mut importer = Importer::new(&document);
    importer.read_styles()?;
    importer.import_products()?;
    importer.pin_bases();
    check_depth(&importer.model).map_err(|cause| Place::File.error(cause))?;
    let stated = document.header();
    let root = importer.model.root().and_then(|root| importer.model.parts[root].name.as_deref());
    let header = Header {
        format: Format::Step,
        writer: super::join_names(stated.originating_system.trim().into(), stated.preprocessor.trim().into()),
        product: root.unwrap_or(&stated.name).into(),
        author: stated.author.trim().into(),
        organisation: stated.organisation.trim().into(),
        date: stated.time_stamp.clone(),
        units: importer.unit_names(),
        is_unit_in_doubt: false,
        entities: document.len(),
        extras: importer.extras(),
    };
    let Importer { model, scales, read, .. } = importer;
    Ok((model, header, Source { document, scales, read }))
}
