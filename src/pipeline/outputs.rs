//! Where outputs go, and writing them whole or not at all.

use std::collections::HashMap;
use std::io::{self, Read, Seek, Write};
use std::path::{Component, Path, PathBuf};

use super::inputs::{Input, is_standard_stream};
use super::report::hash_of;
use super::unfinished::Unfinished;
use super::wrappers::{SCAN_ENDINGS, unwrapped_name, without_ending};
use super::{Action, Output, Stage, Written, pages};
use crate::escrow::Store;
use crate::site;

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path without links or dots. Its last parts need not exist yet.
pub(super) fn real_path(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let found = absolute
        .ancestors()
        .find_map(|above| Some((above.canonicalize().ok()?, absolute.strip_prefix(above).ok()?)));
    let Some((mut real, rest)) = found else { return absolute };
    for part in rest.components() {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
        }
    }
    real
}

impl Action {
    /// Whether later stages get its result. A mesh or a page is made on the side.
    pub(super) fn changes_bytes(&self) -> bool {
        match self {
            Self::Convert { format, .. } => format.is_exact(),
            Self::Stamp(_) | Self::Pack { .. } | Self::Unpack { .. } | Self::Deform(_) | Self::Fit { .. } => {
                true
            }
            Self::Info { .. }
            | Self::Deposit { .. }
            | Self::ViewPacked { .. }
            | Self::ViewFit
            | Self::Site { .. }
            | Self::Verify(_) => false,
        }
    }

    /// The name of a file after this stage.
    pub(super) fn rename(&self, name: PathBuf) -> PathBuf {
        match self {
            Self::ViewPacked { .. } | Self::ViewFit => super::OutputFormat::Html.rename(name),
            Self::Fit { format, .. } => {
                format.rename(without_ending(without_ending(name, &["gz"]), &SCAN_ENDINGS))
            }
            Self::Site { .. } => unwrapped_name(name).with_added_extension("bpz"),
            Self::Pack { .. } => name.with_added_extension("bpz"),
            Self::Convert { format, .. } => format.rename(name),
            Self::Unpack { .. } => without_ending(name, &["bpz"]),
            Self::Stamp(_) | Self::Deform(_) => without_ending(without_ending(name, &["bpz"]), &["zip"]),
            Self::Verify(_) => name.with_added_extension("html"),
            Self::Info { .. } | Self::Deposit { .. } => name,
        }
    }
}

pub(super) fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// Each stage's output for an input. `alone` says that it is the only input, and was named as a file.
pub(super) fn destinations(stages: &[Stage], input: &Input, alone: bool) -> Vec<Option<PathBuf>> {
    let mut name = input.name.clone();
    let destination = |stage: &Stage| {
        let own = stage.action.rename(name.clone());
        if stage.action.changes_bytes() {
            name.clone_from(&own);
        }
        Some(match stage.output.as_ref()? {
            output if matches!(stage.action, Action::Site { .. }) => {
                output.path().join(site::PARTS).join(own)
            }
            Output::FileOrFolder(path) if alone && !names_folder(path) => path.clone(),
            Output::Folder(folder) | Output::FileOrFolder(folder) => folder.join(own),
            Output::Pages(path) if alone && pages::is_page(path) => path.clone(),
            Output::Pages(path) => pages::folder(path).join(own),
            Output::Archive(_) => return None,
        })
    };
    stages.iter().map(destination).collect()
}

/// An input's name when it reaches the stage that writes an archive.
pub(super) fn archived_name(stages: &[Stage], input: &Input) -> PathBuf {
    let before = stages.iter().take_while(|stage| !matches!(stage.output, Some(Output::Archive(_))));
    before
        .filter(|stage| stage.action.changes_bytes())
        .fold(input.name.clone(), |name, stage| stage.action.rename(name))
}

/// Who reads or writes each file, so that nothing is written over what is needed.
#[derive(Default)]
pub(super) struct Claims {
    files: HashMap<PathBuf, String>,
    /// Those of escrow stores, with all below them.
    reserved: Vec<PathBuf>,
}

impl Claims {
    pub fn protect(&mut self, path: &Path, what: &str) {
        self.files.entry(real_path(path)).or_insert_with(|| what.into());
    }

    pub fn protect_store(&mut self, folder: &Path) {
        self.reserved.extend(Store::own_paths(folder).map(|path| real_path(&path)));
    }

    pub fn claim(&mut self, path: &Path, by: &Path) -> Result<(), String> {
        let real = real_path(path);
        if self.reserved.iter().any(|reserved| real.starts_with(reserved)) {
            return Err(format!("the output {} would be written over the escrow store", path.display()));
        }
        match self.files.insert(real, format!("an output of {}", by.display())) {
            Some(holder) => Err(format!("the output {} would be written over {holder}", path.display())),
            None => Ok(()),
        }
    }
}

/// An output that is ready, and has not appeared yet. Dropping it leaves nothing behind.
pub(super) enum Pending {
    Unchanged,
    File(Unfinished, PathBuf),
    /// For standard output, a pipe or a device, none of which can be replaced.
    Stream(Box<dyn Read>, PathBuf),
}

/// Whether `path` is written to as it is, and not replaced.
fn is_stream(path: &Path) -> io::Result<bool> {
    if path.is_dir() && !is_standard_stream(path) {
        return Err(io::Error::other("a folder has that name"));
    }
    Ok(is_standard_stream(path) || std::fs::metadata(path).is_ok_and(|found| !found.is_file()))
}

fn refuse_key(path: &Path) -> io::Result<()> {
    let is_small = std::fs::metadata(path).is_ok_and(|found| found.len() < 1024);
    if is_small && crate::watermark::Key::is_key_file(&std::fs::read(path).unwrap_or_default()) {
        return Err(io::Error::other("it is a key, which is never written over"));
    }
    Ok(())
}

fn has_length(path: &Path, bytes: u64) -> bool {
    std::fs::metadata(path).is_ok_and(|found| found.len() == bytes)
}

fn temporary_beside(path: &Path) -> io::Result<Unfinished> {
    let path = real_path(path);
    std::fs::create_dir_all(folder_of(&path))?;
    Unfinished::shared_in(folder_of(&path))
}

/// An output that is written bit by bit, to a temporary file.
pub(super) struct Spool {
    file: Unfinished,
    path: PathBuf,
    is_stream: bool,
    hasher: blake3::Hasher,
}

impl Spool {
    pub fn new(path: &Path) -> io::Result<Self> {
        let is_stream = is_stream(path)?;
        let file = if is_stream {
            Unfinished::private()?
        } else {
            refuse_key(path).and_then(|()| temporary_beside(path))?
        };
        Ok(Self { file, path: path.into(), is_stream, hasher: blake3::Hasher::new() })
    }

    pub fn finish(self) -> io::Result<(Pending, Written)> {
        let (hash, bytes) = (self.hasher.finalize(), self.hasher.count());
        let written = Written { path: self.path.display().to_string(), bytes, blake3: hash.to_string() };
        let pending = if self.is_stream {
            self.file.as_file().rewind()?;
            Pending::Stream(Box::new(self.file), self.path)
        } else if has_length(&self.path, bytes) && hash_of(&self.path).is_ok_and(|old| old == hash) {
            Pending::Unchanged
        } else {
            Pending::replacing(self.file, &self.path)?
        };
        Ok((pending, written))
    }

    pub fn into_bytes(self) -> io::Result<Vec<u8>> {
        std::fs::read(self.file.path())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.as_file().write(bytes)?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Pending {
    pub fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        if is_stream(path)? {
            return Ok(Self::Stream(Box::new(io::Cursor::new(bytes.to_vec())), path.into()));
        }
        refuse_key(path)?;
        if has_length(path, bytes.len() as u64) && std::fs::read(path).is_ok_and(|old| old == bytes) {
            return Ok(Self::Unchanged);
        }
        let file = temporary_beside(path)?;
        file.as_file().write_all(bytes)?;
        Self::replacing(file, path)
    }

    fn replacing(file: Unfinished, path: &Path) -> io::Result<Self> {
        if let Ok(found) = std::fs::metadata(path) {
            // A power cut must not cost both the old file and the new.
            file.as_file().set_permissions(found.permissions())?;
            file.as_file().sync_data()?;
        }
        Ok(Self::File(file, real_path(path)))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Unchanged => Ok(()),
            Self::File(file, path) => file.persist(&path),
            Self::Stream(mut bytes, path) if is_standard_stream(&path) => {
                io::copy(&mut bytes, &mut io::stdout()).and_then(|_| io::stdout().flush())
            }
            Self::Stream(mut bytes, path) => {
                io::copy(&mut bytes, &mut std::fs::File::create(path)?).map(drop)
            }
        }
    }
}

/// Puts a finished file in its place, as an output is. Returns whether the same bytes were there already.
pub(super) fn adopt(finished: &Path, path: &Path) -> io::Result<bool> {
    let is_free = path.symlink_metadata().is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound);
    if is_free
        && std::fs::create_dir_all(folder_of(path)).and_then(|()| std::fs::rename(finished, path)).is_ok()
    {
        return Ok(false);
    }
    let mut spool = Spool::new(path)?;
    io::copy(&mut std::fs::File::open(finished)?, &mut spool)?;
    let (pending, _) = spool.finish()?;
    let was_there = matches!(pending, Pending::Unchanged);
    pending.commit().map(|()| was_there)
}
