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
        /// `None` for an entity that is not in the text that was read.
        line: Option<u32>,
    },
}

impl Place {
    pub(crate) fn new(id: Option<EntityId>, line: u32) -> Self {
        id.map_or(Self::Line(line), |id| Self::Entity { id, line: Some(line) })
    }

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
            Self::Entity { id, line: Some(line) } => write!(f, "entity {id} (line {line}): "),
            Self::Entity { id, line: None } => write!(f, "entity {id}: "),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Io(#[from] std::io::Error),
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

/// The start of some text, fit to be shown in a message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    let line = text.iter().take(24).take_while(|&&byte| !crate::lines::is_break(byte));
    let show = |&byte: &u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    format!("`{}`", line.map(show).collect::<String>())
}
