//! Where outputs go, and writing them whole or not at all.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::NamedTempFile;

use super::inputs::{Input, is_standard_stream};
use super::wrappers::without_ending;
use super::{Action, Output, Stage};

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
            _ => !matches!(self, Self::Info { .. } | Self::ViewPacked { .. } | Self::Verify { .. }),
        }
    }

    /// The name of a file after this stage.
    fn rename(&self, name: PathBuf) -> PathBuf {
        match self {
            Self::ViewPacked { .. } => super::OutputFormat::Html.rename(name),
            Self::Pack { .. } => name.with_added_extension("bpz"),
            Self::Convert { format, .. } => format.rename(name),
            Self::Unpack => without_ending(name, &["bpz"]),
            Self::Stamp { .. } => without_ending(without_ending(name, &["bpz"]), &["zip"]),
            Self::Info { .. } | Self::Verify { .. } => name,
        }
    }
}

/// Each stage's output for an input. `alone` says that it is the only input, and was named as a file.
pub(super) fn destinations(stages: &[Stage], input: &Input, alone: bool) -> Vec<Option<PathBuf>> {
    let names_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let mut name = input.name.clone();
    let destination = |stage: &Stage| {
        let own = stage.action.rename(name.clone());
        if stage.action.changes_bytes() {
            name.clone_from(&own);
        }
        Some(match stage.output.as_ref()? {
            Output::FileOrFolder(path) if alone && !names_folder(path) => path.clone(),
            Output::Folder(folder) | Output::FileOrFolder(folder) => folder.join(own),
        })
    };
    stages.iter().map(destination).collect()
}

/// Who reads or writes each file, so that nothing is written over what is needed.
#[derive(Default)]
pub(super) struct Claims(HashMap<PathBuf, String>);

impl Claims {
    pub fn protect(&mut self, path: &Path, what: &str) {
        self.0.entry(real_path(path)).or_insert_with(|| what.into());
    }

    pub fn claim(&mut self, path: &Path, by: &Path) -> Result<(), String> {
        match self.0.insert(real_path(path), format!("an output of {}", by.display())) {
            Some(holder) => Err(format!("the output {} would be written over {holder}", path.display())),
            None => Ok(()),
        }
    }
}

/// An output that is ready, and has not appeared yet. Dropping it leaves nothing behind.
pub(super) enum Pending {
    Unchanged,
    File(NamedTempFile, PathBuf),
    /// For standard output, a pipe or a device, none of which can be replaced.
    Stream(Vec<u8>, PathBuf),
}

impl Pending {
    pub fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        let existing = std::fs::metadata(path).ok();
        if path.is_dir() && !is_standard_stream(path) {
            return Err(io::Error::other("a folder has that name"));
        } else if is_standard_stream(path) || existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self::Stream(bytes.to_vec(), path.into()));
        }
        if let Some(found) =
            existing.as_ref().filter(|found| found.len() == bytes.len() as u64 || found.len() < 1024)
        {
            let old = std::fs::read(path).unwrap_or_default();
            if crate::watermark::Key::is_key_file(&old) {
                return Err(io::Error::other("it is a key, which is never written over"));
            } else if found.is_file() && old == bytes {
                return Ok(Self::Unchanged);
            }
        }
        let path = real_path(path);
        std::fs::create_dir_all(folder_of(&path))?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.prefix(".brepress-").tempfile_in(folder_of(&path))?;
        file.write_all(bytes)?;
        if let Some(found) = existing.filter(|found| found.is_file()) {
            // A power cut must not cost both the old file and the new.
            file.as_file().set_permissions(found.permissions())?;
            file.as_file().sync_data()?;
        }
        Ok(Self::File(file, path))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Unchanged => Ok(()),
            Self::File(file, path) => file.persist(path).map(drop).map_err(|error| error.error),
            Self::Stream(bytes, path) if is_standard_stream(&path) => {
                io::stdout().write_all(&bytes).and_then(|()| io::stdout().flush())
            }
            Self::Stream(bytes, path) => std::fs::write(path, bytes),
        }
    }
}
