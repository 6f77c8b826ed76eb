//! What became of each input.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Outcomes;
use super::outputs::Spool;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Something in a folder that is not for these stages.
    Skipped,
    Done,
    /// Verifying found a change, or no stamp where one was asked for.
    Mismatch,
    Failed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    pub file: String,
    pub status: Status,
    /// Why it failed, or was skipped.
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub bytes: u64,
    pub stages: Vec<StageResult>,
    pub outputs: Vec<Written>,
    /// Whether the outputs were there already.
    pub up_to_date: bool,
    /// A hash of the input and the settings, by which a rerun knows the result to hold.
    pub fingerprint: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageResult {
    pub kind: String,
    #[serde(flatten)]
    pub figures: Map<String, Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Written {
    pub path: String,
    pub bytes: u64,
    pub blake3: String,
}

impl Written {
    pub(super) fn new(path: &Path, bytes: &[u8]) -> Self {
        Self {
            path: path.display().to_string(),
            bytes: bytes.len() as u64,
            blake3: blake3::hash(bytes).to_string(),
        }
    }

    pub(super) fn is_in_place(&self) -> bool {
        hash_of(self.path.as_ref()).is_ok_and(|hash| hash.to_string() == self.blake3)
    }
}

pub(super) fn hash_of(path: &Path) -> io::Result<blake3::Hash> {
    Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize())
}

impl Outcome {
    pub(super) fn new(file: &Path) -> Self {
        Self {
            file: file.display().to_string(),
            status: Status::Done,
            error: None,
            warnings: Vec::new(),
            bytes: 0,
            stages: Vec::new(),
            outputs: Vec::new(),
            up_to_date: false,
            fingerprint: None,
        }
    }

    /// A figure of the last stage that has it.
    pub fn figure(&self, key: &str) -> Option<&Value> {
        self.stages.iter().rev().find_map(|stage| stage.figures.get(key)).filter(|value| !value.is_null())
    }
}

#[derive(Serialize, Deserialize)]
struct Report<Files> {
    brepress: String,
    files: Files,
}

pub(super) fn read<Files: DeserializeOwned>(path: &Path) -> Option<Files> {
    let file = BufReader::new(path.is_file().then(|| File::open(path))?.ok()?);
    serde_json::from_reader(file).ok().map(|report: Report<Files>| report.files)
}

/// Whole, cut short, or saved again by an editor.
fn is_report(path: &Path) -> io::Result<bool> {
    const START: &[u8] = b"{\"brepress\"";
    let mut bytes = Vec::new();
    File::open(path)?.take(4096).read_to_end(&mut bytes)?;
    Ok(bytes
        .iter()
        .filter(|byte| byte.is_ascii_graphic())
        .zip(START)
        .all(|(found, expected)| found == expected))
}

pub(super) fn write(path: &Path, files: &Outcomes) -> io::Result<()> {
    // A part in an input folder is no input once it is named as the report, so nothing else guards it.
    if path.is_file() && !is_report(path)? {
        return Err(io::Error::other(
            "it holds something other than a report: remove it, or name another file",
        ));
    }
    let mut spool = BufWriter::new(Spool::new(path)?);
    serde_json::to_writer_pretty(&mut spool, &Report { brepress: env!("CARGO_PKG_VERSION").into(), files })?;
    writeln!(spool)?;
    spool.into_inner()?.finish()?.0.commit()
}
