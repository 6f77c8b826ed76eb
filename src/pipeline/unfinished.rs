//! Temporary files that an interrupted command can find, and remove.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{Builder, NamedTempFile, TempPath};

static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn paths() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every output that has not appeared yet, and ends the process with `status`. For a handler of Ctrl-C.
pub fn discard_unfinished(status: i32) -> ! {
    // The lock is kept, so that no thread starts or finishes another.
    let paths = paths();
    paths.iter().for_each(|path| _ = std::fs::remove_file(path));
    std::process::exit(status)
}

/// Keeps a path on the list.
pub(super) struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        paths().remove(&self.0);
    }
}

/// Dropping it removes the file.
pub(super) struct Unfinished(NamedTempFile, Listed);

impl Unfinished {
    /// With the permissions of any new file.
    pub fn shared_in(folder: &Path) -> io::Result<Self> {
        let mut builder = Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        Self::new(builder, folder)
    }

    pub fn private() -> io::Result<Self> {
        Self::new(Builder::new(), &std::env::temp_dir())
    }

    fn new(mut builder: Builder, folder: &Path) -> io::Result<Self> {
        let mut paths = paths();
        let file = builder.prefix(".brepress-").tempfile_in(folder)?;
        let path = file.path().to_owned();
        paths.insert(path.clone());
        Ok(Self(file, Listed(path)))
    }

    pub fn as_file(&self) -> &File {
        self.0.as_file()
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Without its handle, of which a process has only so many.
    pub fn closed(self) -> (TempPath, Listed) {
        (self.0.into_temp_path(), self.1)
    }

    pub fn persist(self, path: &Path) -> io::Result<()> {
        let held = paths();
        let result = self.0.persist(path).map(drop).map_err(|error| error.error);
        drop(held);
        result
    }
}

impl Read for Unfinished {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}
