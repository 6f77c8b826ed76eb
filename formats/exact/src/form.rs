//! Takes off what mail, Windows and editors do to a text, so that the models see one form of it.

use std::borrow::Cow;

use memchr::memchr_iter;

use crate::Damaged;
use crate::model::channel::Channel;

const MARK: &[u8] = "\u{feff}".as_bytes();
const LINE_ENDS: [&[u8]; 4] = [b"\n", b"\r\n", b"\r", b"\r\r\n"];

#[derive(Clone, Copy, Default, PartialEq)]
enum Encoding {
    #[default]
    Bytes,
    Utf16Little,
    Utf16Big,
}

#[derive(Clone, Copy, Default)]
pub struct Form {
    encoding: Encoding,
    marked: bool,
    /// An index into `LINE_ENDS`.
    line_end: usize,
}

/// Which byte of each pair is zero, if `bytes` look like mostly-ASCII text in UTF-16.
pub fn utf16_zero(bytes: &[u8]) -> Option<usize> {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    (0..2).find(|&side| {
        2 * pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs.len()
    })
}

fn from_utf16(bytes: &[u8]) -> Option<(Encoding, Vec<u8>)> {
    let (big, (pairs, [])) = (utf16_zero(bytes)? == 0, bytes.as_chunks()) else { return None };
    let units =
        pairs.iter().map(|&pair| if big { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) });
    let text: String = char::decode_utf16(units).collect::<Result<_, _>>().ok()?;
    let encoding = if big { Encoding::Utf16Big } else { Encoding::Utf16Little };
    (text.len() <= bytes.len()).then(|| (encoding, text.into_bytes()))
}

fn replaced(text: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let (mut out, mut start) = (Vec::with_capacity(text.len() + text.len() / 16), 0);
    for at in memchr::memmem::find_iter(text, old) {
        out.extend_from_slice(&text[start..at]);
        out.extend_from_slice(new);
        start = at + old.len();
    }
    out.extend_from_slice(&text[start..]);
    out
}

impl Form {
    /// The form of `bytes`, and their text without it.
    pub fn strip(bytes: &[u8]) -> (Self, Cow<'_, [u8]>) {
        let (encoding, mut text) = from_utf16(bytes)
            .map_or((Encoding::Bytes, bytes.into()), |(encoding, text)| (encoding, Cow::from(text)));
        let marked = text.starts_with(MARK);
        if marked {
            text.to_mut().drain(..MARK.len());
        }
        let feeds = || memchr_iter(b'\n', &text);
        let all_are = |end: &[u8]| feeds().all(|at| text[..=at].ends_with(end));
        let line_end = match feeds().next() {
            None if memchr::memchr(b'\r', &text).is_some() => 2,
            None => 0,
            Some(_) => [3, 1].into_iter().find(|&end| all_are(LINE_ENDS[end])).unwrap_or(0),
        };
        if line_end > 0 {
            text = replaced(&text, LINE_ENDS[line_end], b"\n").into();
        }
        (Self { encoding, marked, line_end }, text)
    }

    pub fn restore(self, mut text: Vec<u8>) -> Result<Vec<u8>, Damaged> {
        if self.line_end > 0 {
            text = replaced(&text, b"\n", LINE_ENDS[self.line_end]);
        }
        if self.marked {
            text.splice(..0, MARK.iter().copied());
        }
        if self.encoding == Encoding::Bytes {
            return Ok(text);
        }
        let units = std::str::from_utf8(&text).map_err(|_| Damaged)?.encode_utf16();
        Ok(units
            .flat_map(if self.encoding == Encoding::Utf16Big { u16::to_be_bytes } else { u16::to_le_bytes })
            .collect())
    }

    pub fn code(self, channel: &mut Channel) -> Self {
        let bits = channel
            .setting("form", self.line_end | usize::from(self.marked) << 2 | (self.encoding as usize) << 3);
        let encoding = [Encoding::Bytes, Encoding::Utf16Little, Encoding::Utf16Big][(bits >> 3) % 3];
        Self { encoding, marked: bits & 4 != 0, line_end: bits & 3 }
    }
}
