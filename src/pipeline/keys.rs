//! Key files.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use super::ConfigError;
use super::inputs::is_standard_stream;
use super::outputs::folder_of;
use crate::watermark::Key;

/// Writes a new secret key that only its owner can read. A file that exists is never replaced.
pub fn create_key(path: &Path) -> Result<(), ConfigError> {
    if is_standard_stream(path) {
        return Err(ConfigError("a key is not written to standard output: name a file".into()));
    }
    write_new(path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => {
            ConfigError::at(path, "it exists, and a key is never written over a file")
        }
        _ => ConfigError::at(path, cause),
    })
}

fn write_new(path: &Path) -> std::io::Result<()> {
    let mut secret = [0; 32];
    getrandom::fill(&mut secret).map_err(std::io::Error::other)?;
    std::fs::create_dir_all(folder_of(path))
        .map_err(|cause| std::io::Error::other(format!("its folder cannot be made: {cause}")))?;
    // Temporary files are made with mode 0600.
    let mut file = tempfile::NamedTempFile::new_in(folder_of(path))?;
    file.write_all(Key::from_bytes(secret).to_file().as_bytes())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path).map(drop).map_err(|error| error.error)
}

pub(super) fn load_key(path: &Path, create: bool) -> Result<Key, ConfigError> {
    // Someone who gives the key for its file must not find it in a log.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let has_secret = name.split(|letter: char| !letter.is_ascii_hexdigit()).any(|digits| digits.len() >= 64);
    if path.to_string_lossy().contains("brepress-key-1:") || (has_secret && !create && !path.exists()) {
        return Err(ConfigError("`key` takes the name of a key file, not the key itself".into()));
    }
    if create && !path.exists() {
        match write_new(path) {
            Ok(()) => tracing::warn!("made the key {}: keep it secret, and back it up", path.display()),
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
            Err(cause) => return Err(ConfigError::at(path, cause)),
        }
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut bytes));
    read.map_err(|cause| ConfigError::at(path, format!("the key cannot be read: {cause}")))?;
    Key::from_file(&bytes).map_err(|cause| ConfigError::at(path, cause))
}
