//! Turns files, folders and globs into a list of files, and reads them.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use walkdir::WalkDir;

use super::ConfigError;
use super::outputs::real_path;
use crate::pack::MAX_BYTES;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Input {
    pub path: PathBuf,
    /// Where its outputs go in an output folder.
    pub name: PathBuf,
    /// Whether it was found in a folder, which may hold other things too.
    pub found: bool,
    /// Why it is not to be read.
    pub excluded: Option<Cow<'static, str>>,
    /// Whether a worker has it, whose outputs and releases wait for the coordinator.
    pub is_staged: bool,
}

impl Input {
    pub fn new(path: PathBuf, name: PathBuf) -> Self {
        Self { path, name, found: false, excluded: None, is_staged: false }
    }
}

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// `outputs` are real paths. Files under them are an earlier run's results, and no inputs.
pub(super) fn expand(patterns: &[PathBuf], outputs: &[PathBuf]) -> Result<Vec<Input>, ConfigError> {
    let mut inputs = Vec::new();
    for pattern in patterns {
        let before = inputs.len();
        if pattern.is_dir() {
            walk(pattern, None, outputs, &mut inputs);
        } else if let Some((folder, glob)) = split_glob(pattern)? {
            walk(&folder, Some(glob), outputs, &mut inputs);
        } else {
            let name = if is_standard_stream(pattern) {
                "stdin".as_ref()
            } else {
                pattern.file_name().unwrap_or_default()
            };
            inputs.push(Input::new(pattern.clone(), name.into()));
        }
        if inputs.len() == before {
            return Err(ConfigError::at(pattern, "no file was found there"));
        }
    }
    let mut seen = HashSet::new();
    inputs
        .retain(|input| seen.insert(std::path::absolute(&input.path).unwrap_or_else(|_| input.path.clone())));
    // A link under another name is a file of its own, as it has an output of its own.
    let mut seen = HashSet::new();
    inputs.retain(|input| patterns.len() == 1 || seen.insert((real_path(&input.path), input.name.clone())));
    Ok(inputs)
}

struct Glob {
    matcher: GlobMatcher,
    /// How many folders down it can match.
    depth: usize,
}

/// The folder that a glob starts in, and the rest of it. `None` for a plain path.
fn split_glob(pattern: &Path) -> Result<Option<(PathBuf, Glob)>, ConfigError> {
    let Some(folder) = pattern.ancestors().find(|folder| folder.as_os_str().is_empty() || folder.exists())
    else {
        return Ok(None);
    };
    let rest = pattern.strip_prefix(folder).unwrap_or(pattern);
    let text = rest.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    if !text.contains(['*', '?', '[', '{']) {
        return Ok(None);
    }
    let glob = GlobBuilder::new(&text).literal_separator(true).case_insensitive(true).build();
    let matcher = glob.map_err(|cause| ConfigError::at(pattern, cause.kind()))?.compile_matcher();
    let depth = if text.contains("**") { usize::MAX } else { rest.components().count() };
    Ok(Some((
        if folder.as_os_str().is_empty() { ".".into() } else { folder.into() },
        Glob { matcher, depth },
    )))
}

fn walk(folder: &Path, glob: Option<Glob>, outputs: &[PathBuf], inputs: &mut Vec<Input>) {
    let depth = glob.as_ref().map_or(usize::MAX, |glob| glob.depth);
    let mut entries =
        WalkDir::new(folder).min_depth(1).max_depth(depth).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let path = entry
            .as_ref()
            .map_or_else(|error| error.path().unwrap_or(folder), |entry| entry.path())
            .to_owned();
        let name = path.strip_prefix(folder).unwrap_or(&path).to_owned();
        let is_folder = entry.as_ref().is_ok_and(|entry| entry.file_type().is_dir());
        let is_output = outputs.iter().any(|output| {
            output.file_name() == path.file_name() && path.canonicalize().is_ok_and(|real| real == *output)
        });
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let excluded = match &entry {
            _ if is_output => Some("it is an output of this pipeline"),
            _ if is_hidden => Some("it is hidden"),
            Ok(_) if is_folder => continue,
            Ok(entry) if !entry.file_type().is_file() => Some("it is not a regular file"),
            Err(error) if error.loop_ancestor().is_some() => Some("it is a link back to a folder above it"),
            // Reading it will give the cause.
            _ => None,
        };
        if is_folder {
            entries.skip_current_dir();
        }
        if !is_output && glob.as_ref().is_none_or(|glob| glob.matcher.is_match(&name)) {
            inputs.push(Input { found: true, excluded: excluded.map(Into::into), ..Input::new(path, name) });
        }
    }
}

/// An input of which the start has been read.
pub(super) struct Opened {
    pub start: Vec<u8>,
    /// `None` where the start is all of it.
    rest: Option<Box<dyn Read>>,
    /// The length of a regular file.
    pub length: Option<u64>,
}

impl Opened {
    /// Reads `most` bytes and one more, if there are so many.
    pub fn new(path: &Path, most: usize) -> Result<Self, String> {
        let (mut stream, length): (Box<dyn Read>, _) = if is_standard_stream(path) {
            (Box::new(std::io::stdin()), None)
        } else {
            let file = std::fs::File::open(path).map_err(|cause| cause.to_string())?;
            let length = file.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
            (Box::new(file), length)
        };
        let mut start = Vec::with_capacity(length.unwrap_or(0).min(most as u64) as usize + 1);
        (&mut stream).take(most as u64 + 1).read_to_end(&mut start).map_err(|cause| cause.to_string())?;
        Ok(Self { rest: (start.len() > most).then_some(stream), start, length })
    }

    pub fn is_whole(&self) -> bool {
        self.rest.is_none()
    }

    pub fn into_stream(self) -> impl Read {
        std::io::Cursor::new(self.start).chain(self.rest.unwrap_or_else(|| Box::new(std::io::empty())))
    }

    pub fn into_bytes(self) -> Result<Vec<u8>, String> {
        let too_large = || format!("it is larger than the limit of {MAX_BYTES} bytes");
        let mut bytes = self.start;
        let Some(rest) = self.rest else { return Ok(bytes) };
        let length = Some(self.length.unwrap_or(0))
            .filter(|&length| length <= MAX_BYTES as u64)
            .ok_or_else(too_large)?;
        bytes.reserve_exact((length as usize + 1).saturating_sub(bytes.len()));
        rest.take((MAX_BYTES + 1 - bytes.len()) as u64)
            .read_to_end(&mut bytes)
            .map_err(|cause| cause.to_string())?;
        if bytes.len() > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    Opened::new(path, 0)?.into_bytes()
}
