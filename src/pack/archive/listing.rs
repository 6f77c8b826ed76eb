//! The text that says which members a block holds. Each block carries its own, and the index repeats them all.

use super::Mode;
use crate::pack::Error;

const MAX_NAME_BYTES: usize = 4096;

/// Refuses a name that could lead out of the folder that it is unpacked into, on any system.
pub fn check_name(name: &str) -> Result<(), Error> {
    let parts = || name.split('/');
    let reason = if name.len() > MAX_NAME_BYTES {
        "it is longer than 4096 bytes"
    } else if name.contains(char::is_control) || name.contains('\\') {
        "it holds a backslash or a control character"
    } else if parts().any(str::is_empty) {
        "it is not a relative path"
    } else if parts().any(|part| part.trim_matches(['.', ' ']).is_empty()) {
        "a part of it is only dots or spaces"
    } else if parts().any(|part| matches!(part.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', b':', ..])) {
        "a part of it names a drive"
    } else {
        return Ok(());
    };
    Err(Error::Name { name: name.chars().take(200).collect(), reason })
}

/// One file of a block: a member, or a piece of a large one.
pub(super) struct Line<'a> {
    pub mode: Mode,
    /// Where in the member it starts.
    pub offset: u64,
    /// Whether the member goes on in the next block.
    pub continues: bool,
    pub bytes: usize,
    pub name: &'a str,
}

impl<'a> Line<'a> {
    pub fn spell(&self) -> String {
        let mode = if self.mode == Mode::Exact { 'e' } else { 'l' };
        let more = if self.continues { "+" } else { "" };
        format!("{mode} {} {}{more} {}\n", self.offset, self.bytes, self.name)
    }

    pub fn read(line: &'a str) -> Result<Self, Error> {
        let line = Self::split(line).ok_or(Error::Malformed("a line of its index cannot be read"))?;
        check_name(line.name).map(|()| line)
    }

    fn split(line: &'a str) -> Option<Self> {
        let mut fields = line.splitn(4, ' ');
        let mode = match fields.next()? {
            "e" => Mode::Exact,
            "l" => Mode::Lossy,
            _ => return None,
        };
        let (offset, length, name) = (fields.next()?.parse().ok()?, fields.next()?, fields.next()?);
        let bytes = length
            .trim_end_matches('+')
            .parse()
            .ok()
            .filter(|&bytes| bytes <= brepress_exact::MAX_BLOCK_BYTES)?;
        Some(Self { mode, offset, continues: length.ends_with('+'), bytes, name })
    }
}
