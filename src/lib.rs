//! Packs, stamps and verifies CAD parts.
//!
//! # Reading
//!
//! [`exchange`] reads IGES or STEP into the B-rep of [`brep`], in millimetres, and writes new files from it.
//!
//! ```
//! use brepress::exchange::{CadFile, Format, Target};
//!
//! let plate = CadFile::read(std::fs::read("fixtures/catalogue/mounting-plate.igs")?)?;
//! assert_eq!(plate.header().format, Format::Iges);
//! assert!(plate.model.skipped.is_empty());
//!
//! let step = CadFile::read(plate.export(Target::Step)?.bytes)?;
//! let (before, after) = (plate.model.measure(), step.model.measure());
//! assert!((after.area / before.area - 1.0).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Packing
//!
//! [`pack`] keeps every byte, or the shape within a tolerance.
//!
//! ```
//! use brepress::pack::{Lossy, pack_exact, pack_lossy, unpack};
//!
//! let bytes = std::fs::read("fixtures/catalogue/handle.step")?;
//! let exact = pack_exact(&bytes)?;
//! assert_eq!(unpack(&exact)?, bytes);
//!
//! let lossy = pack_lossy(&bytes, &Lossy::new("0.01mm".parse()?))?;
//! assert!(lossy.max_deviation <= 0.01 && lossy.bytes.len() < exact.len());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Stamping and verifying
//!
//! [`watermark`] edits a model and leaves its shape exact. [`verify`] compares two, and `escrow` finds the original.
//!
//! ```
//! use brepress::exchange::CadFile;
//! use brepress::verify::{Verdict, compare_files};
//! use brepress::watermark::{Key, read_stamp, stamp};
//!
//! let original = CadFile::read(std::fs::read("fixtures/catalogue/cover.igs")?)?;
//! let key = Key::from_bytes([7; 32]); // Use 32 random bytes, and keep them secret.
//!
//! let mut release = original.clone();
//! stamp(&mut release.model, &key, "R-0042")?;
//!
//! let received = CadFile::read(release.into_bytes()?)?;
//! assert_eq!(read_stamp(&received.model, &key).as_deref(), Some("R-0042"));
//! assert_eq!(compare_files(&received, &original, None)?.verdict, Verdict::SameShape);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Batches
//!
//! The stages do no I/O. `pipeline` runs those of a pipeline.toml over files.
//!
//! ```
//! # #[cfg(feature = "cli")] {
//! use brepress::pipeline::{Pipeline, Status};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("pipeline.toml");
//! std::fs::write(&path, "inputs = ['parts']\n[[stage]]\nkind = 'pack'\noutput = 'packed'")?;
//!
//! let mut pipeline = Pipeline::load(&path)?;
//! pipeline.inputs = vec!["fixtures/catalogue/assemblies".into()];
//! let batch = pipeline.prepare()?;
//! let outcomes = batch.run(0, &|outcome| println!("{}", outcome.file))?;
//! batch.write_report(&outcomes)?;
//! assert!(outcomes.iter().all(|outcome| outcome.status == Status::Done));
//! assert!(folder.path().join("packed/clamp.igs.bpz").is_file());
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With the default features, a stage that is called inside a rayon pool shares its work among that pool's threads.
//! Its result is the same.
//!
//! # What is promised
//!
//! A program that uses what these pages show keeps working in later releases. Items that they hide serve the command,
//! the bindings and the tests, and may change. So may the wording of messages, and the `brepress-*` crates, whose
//! errors are only for printing. Points and matrices are nalgebra's.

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
mod progress;
#[cfg(feature = "cli")]
mod site;
mod threads;
pub mod verify;
pub mod watermark;
mod words;

pub use length::{Length, LengthError};
