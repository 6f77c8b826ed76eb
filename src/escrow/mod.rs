//! The escrow store: a folder of originals, and a signed ledger of them and of their releases.
//!
//! ```
//! use brepress::escrow::{Original, Proof, Store};
//! use brepress::exchange::CadFile;
//! use brepress::watermark::Key;
//!
//! let folder = tempfile::tempdir()?;
//! let store = Store::open_or_create(folder.path(), &Key::from_bytes([7; 32]))?;
//! let bytes = std::fs::read("fixtures/catalogue/cover.igs")?;
//! let file = CadFile::read(bytes.clone())?;
//! store.deposit(&[Original::new("cover.igs", bytes.clone(), &file.model)])?;
//!
//! let found = store.identify(&file, &[&bytes], None)?.found.unwrap();
//! assert_eq!((found.part.name.as_str(), found.by), ("cover.igs", Proof::Hash));
//! assert!(store.audit(None, None)?.faults.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod audit;
mod entry;
mod identify;
mod ledger;
mod objects;
mod store;

use std::path::PathBuf;

pub use audit::Audit;
pub use entry::{Entry, Part, Record, Release};
pub use identify::{Found, Identity, Proof};
#[doc(hidden)]
pub use store::check_recipient;
pub use store::{MAX_RECIPIENT_BYTES, Original, Store};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("there is no escrow store here: `escrow add` or `stamp --to` makes one")]
    NoStore,
    #[error("the store has originals and no ledger: restore its {}", ledger::FILE)]
    LostLedger,
    #[error("the store has version {0}, which this release lacks: upgrade brepress")]
    Version(i64),
    #[error("the store was made with another key")]
    OtherKey,
    #[error("only the store's key can write to it")]
    NoKey,
    #[error("entry {number} of the ledger {cause}")]
    Entry { number: i64, cause: &'static str },
    #[error("the original {hash} {cause}")]
    Object { hash: String, cause: String },
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    #[error("{}: {}", ledger::FILE, .0)]
    Ledger(String),
    #[error(
        "a recipient is one line of 1 to {MAX_RECIPIENT_BYTES} bytes, with no blank at either end, and no key"
    )]
    Recipient,
    #[error("another release has this stamp's message: stamp the part again")]
    MessageTaken,
    #[error("no original has that hash, name or stamp: `escrow list` shows what there is")]
    Unknown,
    #[error("several originals match: give one of the hashes {}", .0.join(", "))]
    Ambiguous(Vec<String>),
    #[error("{0} is 64 hexadecimal digits, as `escrow audit` prints it")]
    NotHex(&'static str),
    #[error("{known}, but {cause}")]
    Compare { known: String, cause: crate::verify::Error },
}

impl From<rusqlite::Error> for Error {
    fn from(cause: rusqlite::Error) -> Self {
        Self::Ledger(cause.to_string())
    }
}
