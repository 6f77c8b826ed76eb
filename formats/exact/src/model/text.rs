//! Free text, byte by byte: headers, names, comments, and whatever else has no better model.

use super::channel::Channel;
use super::echo::Echo;
use super::site::Site;
use super::{hash, mix};
use crate::Damaged;

/// The kind of text that the IGES Global section is.
pub const GLOBAL: u32 = 2;
/// Follows the last byte of each text.
const END: u16 = 256;
/// How many of each site's contexts, from the first, are short enough to be statistics and not text.
#[cfg(feature = "study")]
pub const SHORT_CONTEXTS: usize = 6;

/// Where in a list of fields the text has got to. IGES strings give their length first, as in `3Habc`.
#[derive(Clone, Copy, Default)]
struct Fields {
    index: u32,
    number: u32,
    left_in_string: u32,
}

/// Fields of the IGES Global section, from 0, that tend to repeat an earlier one: the names and the dates.
const REPEATS: [(u32, usize); 3] = [(11, 2), (24, 17), (5, 4)];
const DATES: [u32; 2] = [17, 24];
const FILE_NAME: u32 = 3;

impl Fields {
    fn advance(&mut self, byte: u8) {
        match byte {
            _ if self.left_in_string > 0 => self.left_in_string -= 1,
            b'0'..=b'9' => return self.number = (10 * self.number + u32::from(byte - b'0')).min(999),
            b'H' => self.left_in_string = self.number,
            b',' | b';' => self.index = (self.index + 1).min(40),
            _ => {}
        }
        self.number = 0;
    }
}

/// Matches ignore case.
fn key_of(symbol: u16) -> u32 {
    u8::try_from(symbol).map_or(END, |byte| byte.to_ascii_lowercase().into()).into()
}

pub struct Text {
    echo: Echo<u16>,
    kind: u32,
    fields: Fields,
    latest: u32,
    /// The classes of the latest bytes.
    classes: u32,
    /// Whether the match was last wrong in case only.
    miscased: bool,
    /// Where each field started, and where its string did.
    starts: [[usize; 2]; 18],
}

impl Text {
    pub fn new(table_bits: u32) -> Self {
        Self {
            echo: Echo::new(table_bits.max(14), [8, 3]),
            kind: 0,
            fields: Fields::default(),
            latest: 0,
            classes: 0,
            miscased: false,
            starts: [[0; 2]; 18],
        }
    }

    /// Makes any part of `phrases` cheap to quote.
    pub fn prime(&mut self, phrases: &str) {
        phrases.bytes().for_each(|byte| self.echo.prime(key_of(byte.into()), byte.into()));
    }

    /// Where the next text will start, for [`Self::resemble`].
    pub fn position(&self) -> usize {
        self.echo.position()
    }

    /// Expects the next text to be like the one at `position`.
    pub fn resemble(&mut self, position: usize) {
        self.echo.suggest(position);
    }

    pub fn code(&mut self, channel: &mut Channel, kind: u32, actual: &[u8]) -> Result<Vec<u8>, Damaged> {
        self.code_line(channel, kind, usize::MAX, actual)
    }

    /// A text of `width` bytes needs no end, and the next of its kind is taken to carry on from it.
    pub fn code_line(
        &mut self,
        channel: &mut Channel,
        kind: u32,
        width: usize,
        actual: &[u8],
    ) -> Result<Vec<u8>, Damaged> {
        if kind != self.kind {
            (self.kind, self.fields, self.latest, self.classes) = (kind, Fields::default(), 0, 0);
        }
        let (mut text, mut word) = (Vec::new(), 0);
        while text.len() < width {
            let next = actual.get(text.len()).map_or(END, |&byte| byte.into());
            let symbol = self.code_symbol(channel, text.len(), word, next);
            self.miscased = self
                .echo
                .expected()
                .is_some_and(|expected| expected != symbol && key_of(expected) == key_of(symbol));
            self.echo.push(key_of(symbol), symbol);
            let Ok(byte) = u8::try_from(symbol) else { return Ok(text) };
            channel.spend(1)?;
            text.push(byte);
            self.advance(byte);

            word = if byte.is_ascii_alphabetic() { mix(word, (byte | 0x20).into()) } else { 0 };
        }
        Ok(text)
    }

    fn advance(&mut self, byte: u8) {
        let before = self.fields;
        self.fields.advance(byte);
        let class = match byte {
            b'0'..=b'9' => b'0',
            b'a'..=b'z' => b'a',
            b'A'..=b'Z' => b'A',
            other => other,
        };
        (self.latest, self.classes) =
            (self.latest << 8 | u32::from(byte), self.classes << 8 | u32::from(class));
        let (index, opens) = (self.fields.index, before.left_in_string < self.fields.left_in_string);
        if self.kind == GLOBAL && (opens || index != before.index) {
            if let Some(starts) = self.starts.get_mut(index as usize) {
                starts[usize::from(opens)] = self.echo.position();
            }
            let repeat = REPEATS.into_iter().find(|repeat| repeat.0 == index).map(|repeat| repeat.1);
            if let Some(earlier) = repeat.or((opens && index == FILE_NAME).then_some(2)) {
                self.echo.suggest(self.starts[earlier][usize::from(opens)]);
            }
        }
    }

    fn code_symbol(&mut self, channel: &mut Channel, column: usize, word: u32, actual: u16) -> u16 {
        let Self { kind, latest, fields, .. } = *self;
        let (edge, class) =
            (u32::from(column == 0) + 2 * u32::from(column > 60 && kind == GLOBAL), self.classes & 0xff);
        let in_string = fields.left_in_string.min(2);
        let field = hash!(kind, fields.index, in_string, class, edge);
        let (first, second) = (hash!(latest & 0xff, edge, in_string), hash!(latest & 0xffff, edge));
        let shape = match fields {
            Fields { index, left_in_string: left @ 1.., .. } if DATES.contains(&index) => {
                hash!(left, latest & 0xff)
            }
            Fields { index, left_in_string: 0, number } if kind == GLOBAL => {
                hash!(index, number, self.classes & 0xffff)
            }
            _ => hash!(self.classes, in_string, 0),
        };
        let expected = self.echo.expected();
        if let Some(symbol) = expected {
            let standing = self.echo.standing();
            let contexts = [
                hash!(standing, kind, edge, symbol == END),
                hash!(symbol, first),
                hash!(symbol, field),
                hash!(symbol, standing / 4),
                hash!(symbol, shape),
                hash!(
                    key_of(symbol) == symbol.into(),
                    self.classes & 0xffff,
                    self.echo.standing() / 4,
                    self.miscased
                ),
                hash!(symbol, second),
                hash!(symbol, latest),
            ];
            if channel.bit(Site::TextMatch, standing as usize / 4 % 10 * 3 / 4, contexts, actual == symbol) {
                return symbol;
            }
        }
        let missed = expected.map_or(0, |symbol| symbol + 1);
        let contexts = [
            hash!(kind, in_string, edge),
            first,
            second,
            field,
            shape,
            hash!(missed, class),
            hash!(latest << 8),
            hash!(word, edge),
        ];
        if channel.bit(Site::TextLiteral, 0, contexts, actual == END) {
            return END;
        }
        channel.tree(Site::TextLiteral, contexts, 8, actual.into()) as u16
    }
}
