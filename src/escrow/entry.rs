//! What the ledger says. An entry is signed and hashed as the JSON text that is stored, so fields can be added.

use serde::{Deserialize, Serialize};

use crate::verify::Fingerprint;
use crate::watermark::Method;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// From 0, without gaps.
    pub number: i64,
    /// By the writer's clock, as `2026-01-31T12:00:00Z`.
    pub date: String,
    #[serde(flatten)]
    pub record: Record,
    /// The hash of the entry before it.
    pub previous: String,
    /// The BLAKE3 hash of its text.
    #[serde(skip)]
    pub hash: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Record {
    /// The first entry.
    Opening {
        public_key: String,
    },
    Part(Part),
    Release(Release),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// The BLAKE3 hash of its bytes.
    pub original: String,
    pub name: String,
    pub bytes: u64,
    pub(super) fingerprint: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Release {
    pub original: String,
    pub name: String,
    pub recipient: String,
    /// What was stamped. `None` for a part that had no room, which nothing ties to its recipient.
    pub message: Option<String>,
    pub method: String,
    /// The hashes of the files that were written.
    pub files: Vec<String>,
    /// How far those may be from the original, in millimetres.
    pub tolerance: Option<f64>,
}

/// What the index finds entries by. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum By {
    /// A part, by its hash.
    Original = 1,
    /// A part, by its name.
    Name = 2,
    /// A stamped release, by the hash of one of its files.
    File = 3,
    /// A release, by its stamp.
    Message = 4,
    /// A release whose stamp is read against the original, by that one's hash.
    ReadAgainst = 5,
    /// A release without a stamp, by its original's hash.
    Unstamped = 6,
}

impl Record {
    /// The first is the one that tells it best from others.
    pub(super) fn terms(&self) -> Vec<(By, &str)> {
        match self {
            Self::Opening { .. } => Vec::new(),
            Self::Part(part) => vec![(By::Original, &part.original), (By::Name, &part.name)],
            Self::Release(Release { message: None, original, .. }) => vec![(By::Unstamped, original)],
            Self::Release(Release { message: Some(message), original, method, files, .. }) => {
                let against = Method::named(method).is_some_and(Method::needs_original);
                let files = files.iter().map(|file| (By::File, file.as_str()));
                let rest = files.chain(against.then_some((By::ReadAgainst, original.as_str())));
                [(By::Message, message.as_str())].into_iter().chain(rest).collect()
            }
        }
    }

    pub(super) fn fingerprint(&self) -> Option<Fingerprint> {
        Fingerprint::from_bytes(&hex::decode(self.part()?.fingerprint.as_ref()?).ok()?)
    }

    pub fn part(&self) -> Option<&Part> {
        if let Self::Part(part) = self { Some(part) } else { None }
    }

    pub fn release(&self) -> Option<&Release> {
        if let Self::Release(release) = self { Some(release) } else { None }
    }
}
