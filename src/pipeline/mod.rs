//! Runs stages over files. Each command of `brepress` is a pipeline of one stage.

mod archives;
mod batch;
mod config;
mod earlier;
mod formats;
mod inputs;
mod job;
mod journal;
mod keys;
mod large;
mod order;
mod outcomes;
mod outputs;
mod pages;
mod prepare;
mod pulls;
mod report;
mod shares;
mod stage;
mod starter;
mod stores;
mod table;
mod unfinished;
mod wrappers;

use std::path::{Path, PathBuf};

pub use batch::{Batch, Progress};
pub use keys::create_key;
pub use outcomes::Outcomes;
pub use report::{Outcome, StageResult, Status, Written};
// For the command and the Python package. Programs give their stages in a pipeline.toml.
#[doc(hidden)]
pub use {
    crate::progress::Meter,
    batch::STACK_BYTES,
    formats::OutputFormat,
    pulls::{Deforming, Pull},
    shares::Coordinator,
    stage::{Action, Message, Output, Stage, Stamping, Verifying},
    starter::init,
    stores::retrieve,
    unfinished::discard_unfinished,
};

/// A mistake in what was asked for. No input has been processed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub String);

impl ConfigError {
    fn at(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

/// What a pipeline.toml says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pipeline {
    /// Files, folders, globs, or `-` for standard input.
    pub inputs: Vec<PathBuf>,
    #[doc(hidden)]
    pub stages: Vec<Stage>,
    /// A JSON file that lists each input's result. A rerun reads it, and skips what is up to date.
    pub report: Option<PathBuf>,
}

impl Pipeline {
    #[doc(hidden)]
    pub fn new(inputs: Vec<PathBuf>, stages: Vec<Stage>) -> Self {
        Self { inputs, stages, report: None }
    }

    /// Sends every output, and the report, into `folder`, each under its own last name. Keys and stores stay.
    pub fn redirect(&mut self, folder: &Path) {
        let outputs = self.stages.iter_mut().filter_map(|stage| stage.output.as_mut());
        for path in outputs
            .map(
                |(Output::Folder(path)
                 | Output::FileOrFolder(path)
                 | Output::Archive(path)
                 | Output::Pages(path))| path,
            )
            .chain(&mut self.report)
        {
            *path = folder.join(path.file_name().unwrap_or_default());
        }
    }
}
