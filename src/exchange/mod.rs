//! From a file's bytes to a [`Model`], and back.

mod edges;
mod iges;
mod problem;
mod step;

use std::collections::BTreeMap;

use crate::brep::Model;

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
    pub entities: usize,
    /// The entities that the model has no place for, such as drawings and notes, counted by type.
    pub extras: BTreeMap<String, usize>,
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
    Iges(iges::Source),
    Step(step::Source),
}

impl CadFile {
    /// The bytes may be gzipped, and in UTF-16.
    pub fn read(bytes: Vec<u8>) -> Result<Self, Error> {
        let (model, header, source) = match Format::of(&bytes) {
            Some(Format::Iges) => {
                iges::read(bytes).map(|(model, header, source)| (model, header, Source::Iges(source)))?
            }
            Some(Format::Step) => {
                step::read(bytes).map(|(model, header, source)| (model, header, Source::Step(source)))?
            }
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

    /// The file, with the model's edited curves and surfaces written over their entities. All others stay as they were.
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        self.write_back().map(|(bytes, _)| bytes)
    }

    /// As [`Self::into_bytes`], with what the edits cost the file, such as its signature.
    pub fn write_back(self) -> Result<(Vec<u8>, Vec<String>), Error> {
        match self.source {
            Source::Iges(source) => Ok((source.write_back(&self.model)?, Vec::new())),
            Source::Step(source) => Ok(source.write_back(&self.model)?),
        }
    }
}

/// A CAD system's name and its translator's, each once.
fn join_names(system: String, translator: String) -> String {
    match (translator.contains(&system), system.contains(&translator)) {
        (true, _) => translator,
        (_, true) => system,
        _ => format!("{system}, {translator}"),
    }
}
