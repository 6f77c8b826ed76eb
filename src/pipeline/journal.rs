//! The inputs that a run has finished, noted as it goes, so that a run which is cut short can be resumed.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::outputs::folder_of;
use super::{Outcome, Status};

/// A hidden file beside the report, with a line of JSON for each input.
pub(super) struct Journal {
    path: PathBuf,
    file: OnceLock<Option<File>>,
}

impl Journal {
    pub fn beside(report: &Path) -> Self {
        let name = format!(".{}.journal", report.file_name().unwrap_or_default().to_string_lossy());
        Self { path: report.with_file_name(name), file: OnceLock::new() }
    }

    /// A line that was cut short is passed over.
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome> {
        let lines = File::open(&self.path).into_iter().flat_map(|file| BufReader::new(file).split(b'\n'));
        lines.map_while(Result::ok).filter_map(|line| serde_json::from_slice(&line).ok())
    }

    /// A note that cannot be written costs only that input's work, on a rerun.
    pub fn note(&self, outcome: &Outcome) {
        if outcome.status != Status::Done || outcome.fingerprint.is_none() {
            return;
        }
        let open = || {
            std::fs::create_dir_all(folder_of(&self.path)).ok()?;
            OpenOptions::new().create(true).append(true).open(&self.path).ok()
        };
        if let (Some(mut file), Ok(line)) =
            (self.file.get_or_init(open).as_ref(), serde_json::to_string(outcome))
        {
            _ = file.write_all(format!("\n{line}").as_bytes());
        }
    }

    /// For when the report holds it all.
    pub fn remove(&self) {
        _ = std::fs::remove_file(&self.path);
    }
}
