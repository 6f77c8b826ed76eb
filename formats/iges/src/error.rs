use std::fmt;

use crate::EntityId;

/// Where in a file something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    File,
    /// Counted from 1, as an editor does.
    Line(u32),
    Entity {
        id: EntityId,
        kind: u32,
        line: u32,
    },
}

impl Place {
    pub fn error(self, cause: impl Into<String>) -> Error {
        Error::Invalid { place: self, cause: cause.into() }
    }

    pub fn warning(self, message: impl Into<String>) -> Warning {
        Warning { place: self, message: message.into() }
    }
}

/// Prints as a prefix to a message: empty, or ending in a colon and a space.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(line) => write!(f, "line {line}: "),
            Self::Entity { id, kind, line } => write!(f, "entity {id} (type {kind}, line {line}): "),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("binary IGES is not supported: export the part as ASCII IGES")]
    Binary,
    #[error("compressed-ASCII IGES is not supported: export the part as plain ASCII IGES")]
    CompressedAscii,
    #[error("{place}{cause}")]
    Invalid { place: Place, cause: String },
}

/// A departure from the standard that the reader worked around.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub place: Place,
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.place, self.message)
    }
}
