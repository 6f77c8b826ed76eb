//! IGES syntax, without geometry.
//!
//! [`Reader`] hands over entities one by one from any `Read`. [`Document`] keeps a whole file, and writes it
//! back with the same bytes, or with single entities replaced. [`Builder`] makes a new file.
//!
//! ```
//! use brepress_iges::{Builder, Directory, Document, Global, Value};
//!
//! let mut builder = Builder::new(Global::default());
//! let point = builder.add(Directory::new(116), [1.0, 2.0, 3.0].map(Value::Real));
//! let file = builder.finish()?;
//!
//! let mut document = Document::read(&file[..])?;
//! assert_eq!(document.to_bytes()?, file);
//!
//! document.replace(point, &[0.1, 2.0, 3.0].map(Value::Real))?;
//! let patched = Document::read(&document.to_bytes()?[..])?;
//! assert_eq!(patched.parameters(point).real()?, 0.1);
//! # Ok::<(), brepress_iges::Error>(())
//! ```

mod builder;
mod directory;
mod document;
mod error;
mod global;
mod layout;
mod line;
mod parameters;
mod reader;
mod rewrite;
mod sections;
mod source;
mod value;

pub use builder::Builder;
pub use directory::{Directory, EntityId, Status};
pub use document::Document;
pub use error::{Error, Place, Warning};
pub use global::Global;
pub use parameters::{Attachments, Parameters};
pub use reader::{Entity, Reader};
pub use sections::is_iges;
pub use value::{Delimiters, Value};

/// The most text that is read from one file, after gzip is undone.
pub const MAX_BYTES: usize = 2_000_000_000;
