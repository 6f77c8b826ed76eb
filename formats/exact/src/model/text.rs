//! Free text, byte by byte: headers, names, comments, and whatever else has no better model.

use super::channel::Channel;
use super::echo::Echo;
use super::site::Site;
use super::{hash, mix};
use crate::Damaged;

/// Follows the last byte of each text.
const END: u16 = 256;
/// How many of each site's contexts, from the first, are short enough to be statistics and not text.
#[cfg(feature = "study")]
pub const SHORT_CONTEXTS: usize = 4;

/// Where in a list of fields the text has got to. IGES strings give their length first, as in `3Habc`.
#[derive(Clone, Copy, Default)]
struct Fields {
    index: u32,
    number: u32,
    left_in_string: u32,
}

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

pub struct Text {
    echo: Echo<u16>,
    kind: u32,
    fields: Fields,
    latest: u32,
}

impl Text {
    pub fn new(table_bits: u32) -> Self {
        Self { echo: Echo::new(table_bits.max(14), [8, 3]), kind: 0, fields: Fields::default(), latest: 0 }
    }

    /// Makes any part of `phrases` cheap to quote.
    pub fn prime(&mut self, phrases: &str) {
        phrases.bytes().for_each(|byte| self.echo.prime(byte.into(), byte.into()));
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
        if kind != self.kind {
            (self.kind, self.fields, self.latest) = (kind, Fields::default(), 0);
        }
        let (mut text, mut word) = (Vec::new(), 0);
        loop {
            let next = actual.get(text.len()).map_or(END, |&byte| byte.into());
            let symbol = self.code_symbol(channel, text.len(), word, next);
            self.echo.push(symbol.into(), symbol);
            let Ok(byte) = u8::try_from(symbol) else { return Ok(text) };
            channel.spend(1)?;
            text.push(byte);
            self.fields.advance(byte);
            self.latest = self.latest << 8 | u32::from(byte);
            word = if byte.is_ascii_alphabetic() { mix(word, (byte | 0x20).into()) } else { 0 };
        }
    }

    fn code_symbol(&mut self, channel: &mut Channel, column: usize, word: u32, actual: u16) -> u16 {
        let Self { kind, latest, fields, .. } = *self;
        let edge = u32::from(column == 0) + 2 * u32::from(column == 72);
        let class = match latest as u8 {
            b'0'..=b'9' => b'0',
            b'a'..=b'z' => b'a',
            b'A'..=b'Z' => b'A',
            other => other,
        };
        let in_string = fields.left_in_string.min(2);
        let field = hash!(kind, fields.index, in_string, class, edge);
        let (first, second) = (hash!(latest & 0xff, edge, in_string), hash!(latest & 0xffff, edge));
        let expected = self.echo.expected();
        if let Some(symbol) = expected {
            let standing = self.echo.standing();
            let contexts = [
                hash!(standing, kind, edge, symbol == END),
                hash!(symbol, first),
                hash!(symbol, field),
                hash!(symbol, standing / 4),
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
            hash!(latest << 8),
            hash!(word, edge),
            hash!(missed),
        ];
        if channel.bit(Site::TextLiteral, 0, contexts, actual == END) {
            return END;
        }
        channel.tree(Site::TextLiteral, contexts, 8, actual.into()) as u16
    }
}
