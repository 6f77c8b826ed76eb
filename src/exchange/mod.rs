//! From a file's bytes to a [`Model`], and back.

mod edges;
mod export;
mod extra;
mod graft;
mod iges;
mod problem;
mod step;
mod unit;

use std::collections::BTreeMap;

pub use export::{DEFAULT_CHORD, Exported, Target};
pub(crate) use export::{Manner, Scale, Solids, Vertex, own_seams, write_mesh, write_model, write_unchecked};
pub(crate) use extra::Extra;
pub(crate) use graft::Graft;
pub(crate) use unit::Unit;

use crate::brep::Model;
use crate::progress::Task;

/// How deep entities may refer to each other, assemblies included.
pub const MAX_NESTING: usize = 200;
/// The most faces, curves, points and instances that a file may come to, with every instance placed.
pub const MAX_PLACED: u64 = 20_000_000;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the file is empty")]
    Empty,
    #[error(
        "not a CAD file: line 1 has neither STEP's `ISO-10303-21;` nor IGES's section letter in column 73"
    )]
    UnknownFormat,
    #[error("{0}")]
    Iges(#[from] brepress_iges::Error),
    #[error("{0}")]
    Step(#[from] brepress_step::Error),
    #[error("its instances come to more than the limit of {MAX_PLACED} faces, curves and placements")]
    TooManyPlaced,
    #[error(
        "the new file would have {written:.6e} mm² of faces, not {area:.6e}, and was not written: does a surface overlap itself?"
    )]
    Unfaithful { area: f64, written: f64 },
    #[error("there is nothing to write: {0}")]
    NoShape(String),
    #[error(
        "the tolerance of {tolerance} mm is finer than the limit for a mesh of this size, {least:.1e} mm"
    )]
    TooFine { tolerance: f64, least: f64 },
    #[error("{0}")]
    Mesh(#[from] brepress_mesh::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    Iges,
    Step,
}

impl Format {
    /// By content, in any encoding, and through gzip.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if brepress_step::is_step(bytes) {
            Some(Self::Step)
        } else {
            brepress_iges::is_iges(bytes).then_some(Self::Iges)
        }
    }
}

/// What a file says of itself.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Header {
    pub format: Format,
    pub writer: String,
    pub product: String,
    pub author: String,
    pub organisation: String,
    pub date: String,
    /// The file's own. The model is in millimetres.
    pub units: String,
    /// Whether other readers may take the file for another size. The warnings say why.
    #[serde(skip)]
    pub(crate) is_unit_in_doubt: bool,
    pub entities: usize,
    /// The entities that the model has no place for, such as drawings and notes, counted by type.
    pub extras: BTreeMap<String, usize>,
}

impl Header {
    /// For a part that comes from no CAD file.
    pub(crate) fn new(format: Format, product: &str) -> Self {
        let [writer, author, organisation, date] = Default::default();
        let (product, units, extras) = (product.into(), Unit::MILLIMETRE.name.into(), BTreeMap::new());
        Self {
            format,
            writer,
            product,
            author,
            organisation,
            date,
            units,
            is_unit_in_doubt: false,
            entities: 0,
            extras,
        }
    }

    /// The commonest of the extras.
    pub(crate) fn extras_in_short(&self) -> String {
        let mut extras: Vec<_> = self.extras.iter().collect();
        extras.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
        let listed: Vec<_> =
            extras.iter().take(4).map(|(kind, count)| format!("{count} of {kind}")).collect();
        let more = if extras.len() > listed.len() { ", and more that `info` lists" } else { "" };
        format!("{}{more}", listed.join(", "))
    }

    /// The date as `2025-01-31T12:00:00`. A new file keeps its source's, so that the same input gives the same bytes.
    pub(crate) fn iso_date(&self) -> String {
        let mut digits: String = self.date.chars().filter(char::is_ascii_digit).collect();
        if self.date.find('.') == Some(6) {
            digits.insert_str(0, "19");
        }
        let is_sound = digits.len() >= 14
            && ["19", "20"].contains(&&digits[..2])
            && ("01".."13").contains(&&digits[4..6]);
        let digits = if is_sound { &digits } else { "19700101000000" };
        let [year, month, day, hour, minute, second] =
            [0..4, 4..6, 6..8, 8..10, 10..12, 12..14].map(|field| &digits[field]);
        format!("{year}-{month}-{day}T{hour}:{minute}:{second}")
    }
}

/// A file, and the model that was read from it.
#[derive(Clone, Debug)]
pub struct CadFile {
    pub model: Model,
    header: Header,
    source: Source,
}

#[derive(Clone, Debug)]
enum Source {
    Iges(Box<iges::Source>),
    Step(Box<step::Source>),
}

impl CadFile {
    /// The bytes may be gzipped, and in UTF-16.
    pub fn read(bytes: Vec<u8>) -> Result<Self, Error> {
        let _task = Task::start("reading", 0);
        let (model, header, source) = match Format::of(&bytes) {
            Some(Format::Iges) => iges::read(bytes)
                .map(|(model, header, source)| (model, header, Source::Iges(source.into())))?,
            Some(Format::Step) => step::read(bytes)
                .map(|(model, header, source)| (model, header, Source::Step(source.into())))?,
            None if bytes.trim_ascii().is_empty() => return Err(Error::Empty),
            None => return Err(Error::UnknownFormat),
        };
        if model.counts().total() > MAX_PLACED {
            return Err(Error::TooManyPlaced);
        }
        Ok(Self { model, header, source })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// What the entities beside the shape say.
    pub(crate) fn extras(&self) -> Vec<Extra> {
        match &self.source {
            Source::Iges(source) => source.extras(),
            Source::Step(source) => source.extras(),
        }
    }

    /// The warning for a new file, if this one has part numbers or revisions.
    pub(crate) fn lost_labels(&self) -> Option<String> {
        let Source::Step(source) = &self.source else { return None };
        let first = source.first_label()?;
        Some(format!("parts keep their names, but not their numbers or revisions, such as {first:?}"))
    }

    /// The file, with the model's edited curves and surfaces written over their entities. All others stay as they were.
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        self.write_back().map(|(bytes, _)| bytes)
    }

    /// As [`Self::into_bytes`], with what the edits cost the file, such as its signature.
    pub fn write_back(self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let _task = Task::start("writing", 0);
        match self.source {
            Source::Iges(source) => Ok((source.write_back(&self.model)?, Vec::new())),
            Source::Step(source) => Ok(source.write_back(&self.model)?),
        }
    }
}

/// `number` with fifteen digits, if that `serves` as well. It hides the rounding errors of a change of units.
fn shortened(number: f64, serves: impl Fn(f64) -> bool) -> f64 {
    format!("{number:.14e}").parse().ok().filter(|&short| serves(short)).unwrap_or(number)
}

/// A CAD system's name and its translator's, each once.
fn join_names(system: String, translator: String) -> String {
    match (translator.contains(&system), system.contains(&translator)) {
        (true, _) => translator,
        (_, true) => system,
        _ => format!("{system}, {translator}"),
    }
}
