//! A catalogue in one `.bpz`. Files in one block share a model; an index finds the block of each.
//!
//! ```
//! use brepress::pack::archive::{Archive, Mode, Writer};
//!
//! let mut writer = Writer::new(Vec::new(), 1)?;
//! for name in ["cover.igs", "assemblies/clamp.igs"] {
//!     writer.add(name, Mode::Exact, std::fs::File::open(format!("fixtures/catalogue/{name}"))?)?;
//! }
//! let packed = writer.finish()?;
//!
//! let archive = Archive::open(&packed[..])?;
//! let clamp = archive.find("assemblies/clamp.igs").unwrap();
//! assert_eq!(archive.read(clamp)?, std::fs::read("fixtures/catalogue/assemblies/clamp.igs")?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod listing;
mod reader;
mod writer;

#[doc(hidden)]
pub use listing::check_name;
pub use reader::{Archive, Member, Piece, ReadAt};
pub use writer::Writer;

const CODEC: u64 = 3;
const VERSION: u64 = 1;
/// The length of the index's frame, and the container's checksum.
const TRAILER_BYTES: usize = 8;

/// What a member's bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The file itself.
    Exact,
    /// A lossy `.bpz` of the file, which the archive does not look into.
    Lossy,
}

/// Whether a file that starts so is an archive.
pub fn is_archive(start: &[u8]) -> bool {
    start.starts_with(&brepress_bpz::head(CODEC, VERSION))
}
