//! `.bpz` files: one file packed exactly, or an [`archive`] of many.

pub mod archive;
mod exact;
mod frames;
pub(crate) mod lossy;

use brepress_bpz::Stream;
pub use brepress_bpz::is_bpz;
#[doc(hidden)]
pub use exact::{BLOCK_BYTES, is_in_blocks};
pub use exact::{pack_stream, unpack_stream};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use lossy::Colouring;
#[doc(hidden)]
pub use lossy::unpack::{rebuilt_file, rebuilt_mesh};
pub use lossy::{Function, FunctionError, Lossy, Packed, Share, is_lossy, pack_lossy, unpack_lossy};

use crate::progress::Task;
use crate::threads;

/// The most bytes that are unpacked into memory. The streaming forms have no limit.
pub const MAX_BYTES: usize = 2_000_000_000;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Container(#[from] brepress_bpz::Error),
    #[error("the .bpz needs codec {codec}, version {version}, which this release lacks: upgrade brepress")]
    Codec { codec: u64, version: u64 },
    #[error("the .bpz is malformed: {0}")]
    Malformed(&'static str),
    #[error("it holds more than the limit of {MAX_BYTES} bytes")]
    TooLarge,
    #[error("it is an archive of several files: unpack it into a folder")]
    Archive,
    #[error("the name {name:?} cannot be in an archive: {reason}")]
    Name { name: String, reason: &'static str },
    #[error("the archive's names take more than the limit of {} bytes", brepress_exact::MAX_BLOCK_BYTES)]
    TooManyMembers,
    #[error("{0}")]
    Read(std::io::Error),
    #[error("{0}")]
    Write(std::io::Error),
    #[error("{0}")]
    Options(&'static str),
    #[error("{0}")]
    Part(#[from] crate::exchange::Error),
}

/// Packs any bytes so that [`unpack`] gives each one back. The result has been unpacked and compared.
pub fn pack_exact(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    let mut packed = Vec::new();
    let _task = Task::start("packing", 0);
    pack_stream(bytes, &mut packed, threads::count()).map(|_| packed)
}

/// An exact pack gives its bytes, and a lossy one a new file of the format that it came from.
pub fn unpack(packed: &[u8]) -> Result<Vec<u8>, Error> {
    if is_lossy(packed) { unpack_lossy(packed, None) } else { unpack_exact(packed) }
}

/// As [`unpack`], but a lossy pack gives a file of `format`. An exact pack gives its bytes all the same.
pub fn unpack_as(packed: &[u8], format: crate::exchange::Format) -> Result<Vec<u8>, Error> {
    if is_lossy(packed) { unpack_lossy(packed, Some(format)) } else { unpack_exact(packed) }
}

/// As [`unpack`], for exact packs alone. A program that calls only this is linked without the geometry.
pub fn unpack_exact(packed: &[u8]) -> Result<Vec<u8>, Error> {
    if archive::is_archive(packed) {
        return Err(Error::Archive);
    }
    match brepress_bpz::read(packed)?[..] {
        [Stream { codec: exact::ONE_BLOCK, version: exact::VERSION, payload }] => exact::decode(payload),
        [Stream { codec: exact::BLOCKS, version: exact::VERSION, .. }] => exact::unpack_blocks(packed),
        [_, ..] if is_lossy(packed) => Err(Error::Options("it is a lossy pack, and holds no exact bytes")),
        [] => Err(Error::Malformed("it holds no stream")),
        [.., Stream { codec, version, .. }] => Err(Error::Codec { codec, version }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_codec_is_named() {
        let packed = brepress_bpz::write(&[Stream { codec: 99, version: 4, payload: &[] }]);
        assert!(unpack(&packed).unwrap_err().to_string().contains("codec 99, version 4"));
    }
}
