//! Packs, stamps and verifies CAD parts.
//!
//! [`exchange`] reads a file into the B-rep of [`brep`], and writes edits back. [`pack`], [`watermark`] and
//! [`verify`] are the stages. They do no I/O; `pipeline` runs them over files.
//!
//! ```
//! use brepress::exchange::CadFile;
//! use brepress::verify::{Verdict, compare};
//! use brepress::watermark::{Key, read_stamp, stamp};
//!
//! let bytes = std::fs::read("fixtures/catalogue/cover.igs")?;
//! let original = CadFile::read(bytes)?;
//! let key = Key::from_bytes([7; 32]);
//!
//! let mut release = original.clone();
//! stamp(&mut release.model, &key, "R-0042")?;
//! let packed = brepress::pack::pack_exact(&release.into_bytes()?)?;
//!
//! let received = CadFile::read(brepress::pack::unpack(&packed)?)?;
//! assert_eq!(read_stamp(&received.model, &key).as_deref(), Some("R-0042"));
//! assert_eq!(compare(&received.model, &original.model, None)?.verdict, Verdict::SameShape);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod brep;
pub mod deform;
#[cfg(feature = "escrow")]
pub mod escrow;
pub mod exchange;
#[cfg(feature = "fit")]
pub mod fit;
pub mod geometry;
mod length;
pub mod pack;
#[cfg(feature = "cli")]
pub mod pipeline;
#[cfg(feature = "cli")]
mod site;
pub mod verify;
pub mod watermark;
mod words;

pub use length::{Length, LengthError};
