//! STEP Part 21 syntax, without geometry or a schema.
//!
//! [`Reader`] hands over entities one by one from any `Read`. [`Document`] keeps a whole file, and writes it
//! back with the same bytes, or with single entities replaced and added. [`Builder`] makes a new file.
//!
//! ```
//! use brepress_step::{Builder, Document, Header, Part, Value};
//!
//! let at = |x: f64| vec![Value::text("Größe"), vec![x.into(), 2.0.into(), 3.0.into()].into()];
//! let mut builder = Builder::new(Header::default());
//! let point = builder.add("CARTESIAN_POINT", at(1.0));
//! let file = builder.finish()?;
//!
//! let mut document = Document::read(&file[..])?;
//! assert_eq!(document.to_bytes()?, file);
//! assert_eq!(document.decode(&document.entity(point)?.parts[0].values[0]).unwrap(), "Größe");
//!
//! document.replace(point, [Part::new("CARTESIAN_POINT", at(0.1))])?;
//! let patched = Document::from_bytes(document.to_bytes()?)?;
//! assert_eq!(patched.coordinates(point), Some(([0.1, 2.0, 3.0], 3)));
//! # Ok::<(), brepress_step::Error>(())
//! ```

mod builder;
mod charset;
mod classes;
mod document;
mod entity;
mod error;
mod escape;
mod grammar;
mod header;
mod index;
mod layout;
mod lines;
mod patch;
mod reader;
mod scan;
mod sections;
mod source;
mod trailer;
mod value;

pub use builder::Builder;
pub use document::Document;
pub use entity::{Entity, EntityId, Part};
pub use error::{Error, Place, Warning};
pub use header::Header;
pub use reader::Reader;
pub use sections::{Reference, is_step};
pub use value::Value;

/// The most text that a [`Document`] holds, after gzip is undone.
pub const MAX_BYTES: usize = 2_000_000_000;
/// The most text that a [`Reader`] holds: one record, with the comments before it.
pub const MAX_RECORD_BYTES: usize = 1 << 28;
/// How deep a record's parentheses may nest.
pub const MAX_DEPTH: usize = 64;
/// How many of a file's faults are listed. One more warning says that there are others.
pub const MAX_WARNINGS: usize = 100;
