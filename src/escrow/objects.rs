//! The originals, each packed exactly and named by its hash.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Error;
use crate::pack;

pub(super) const FOLDER: &str = "objects";

pub(super) fn path(store: &Path, hash: &str) -> Result<PathBuf, Error> {
    // Nothing but digits becomes part of a path, whatever the ledger says.
    let digits = blake3::Hash::from_hex(hash).map_err(|_| fault(hash, "is not named by a hash"))?.to_hex();
    Ok(store.join(FOLDER).join(&digits[..2]).join(format!("{}.bpz", &digits[2..])))
}

fn fault(hash: &str, cause: impl Into<String>) -> Error {
    Error::Object { hash: hash.into(), cause: cause.into() }
}

pub(super) fn read(store: &Path, hash: &str) -> Result<Vec<u8>, Error> {
    let packed = std::fs::read(path(store, hash)?).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => fault(hash, "is missing from the store"),
        _ => fault(hash, format!("cannot be read: {cause}")),
    })?;
    let bytes = pack::unpack(&packed).map_err(|cause| fault(hash, format!("is damaged: {cause}")))?;
    if blake3::hash(&bytes).to_string() == hash { Ok(bytes) } else { Err(fault(hash, "holds other bytes")) }
}

/// The original is on disk when this returns. A copy that is missing or damaged is made good.
pub(super) fn write(store: &Path, hash: &str, bytes: &[u8]) -> Result<(), Error> {
    let path = path(store, hash)?;
    let packed = read(store, hash).is_err().then(|| pack::pack_exact(bytes)).transpose();
    let packed = packed.map_err(|cause| fault(hash, format!("cannot be packed: {cause}")))?;
    keep(path, packed)
}

/// From one store to another, without packing it again.
#[cfg(feature = "cli")]
pub(super) fn copy(from: &Path, to: &Path, hash: &str) -> Result<(), Error> {
    let packed =
        std::fs::read(path(from, hash)?).map_err(|cause| fault(hash, format!("cannot be read: {cause}")))?;
    brepress_bpz::read(&packed).map_err(|cause| fault(hash, format!("is damaged: {cause}")))?;
    let path = path(to, hash)?;
    let is_there = std::fs::read(&path).is_ok_and(|old| old == packed);
    keep(path, (!is_there).then_some(packed))
}

/// `packed` is `None` where the file is there already.
fn keep(path: PathBuf, packed: Option<Vec<u8>>) -> Result<(), Error> {
    // Another writer may have been killed between its rename and this.
    let written = packed.map_or(Ok(()), |packed| replace(&path, &packed));
    let synced = written.and_then(|()| path.ancestors().skip(1).take(3).try_for_each(sync_folder));
    synced.map_err(|cause| Error::Io { path, cause })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".unfinished-").tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Makes the names in a folder outlast a power cut. Windows cannot open a folder for that.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { std::fs::File::open(Path::new(".").join(folder))?.sync_all() } else { Ok(()) }
}
