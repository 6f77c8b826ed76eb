//! The columns of one line.

use crate::source::LINE_WIDTH;

pub(crate) const DATA_WIDTH: usize = 72;
pub(crate) const PARAMETER_WIDTH: usize = 64;
pub(crate) const FIELD_WIDTH: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Start,
    Global,
    Directory,
    Parameter,
    Terminate,
}

impl Section {
    fn from_letter(letter: u8) -> Option<Self> {
        Some(match letter {
            b'S' => Self::Start,
            b'G' => Self::Global,
            b'D' => Self::Directory,
            b'P' => Self::Parameter,
            b'T' => Self::Terminate,
            _ => return None,
        })
    }

    pub fn letter(self) -> char {
        b"SGDPT"[self as usize].into()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub section: Section,
    /// 0 where it is blank.
    pub sequence: u32,
    /// Everything before the section letter: 72 bytes, in a regular line.
    pub data: &'a [u8],
}

impl<'a> Line<'a> {
    /// Finds the section letter in column 73, or else from the right, since writers and editors shift it.
    #[inline]
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        if text.len() == LINE_WIDTH
            && let Some(line) = Self::split_at(text, DATA_WIDTH)
        {
            return Some(line);
        }
        let text = trim_filler(text);
        let letter = text.iter().rposition(|byte| !matches!(byte, b'0'..=b'9' | b' '))?;
        let line = Self::split_at(text, letter)?;
        let sequence_width = text.len() - letter - 1;
        // In a line that is cut short, some letter of its data could pass for the section's.
        (letter == DATA_WIDTH || (line.sequence > 0 && (4..=FIELD_WIDTH).contains(&sequence_width)))
            .then_some(line)
    }

    #[inline]
    fn split_at(text: &'a [u8], letter: usize) -> Option<Self> {
        let section = Section::from_letter(text[letter])?;
        let sequence = u32::try_from(integer_field(&text[letter + 1..])?).ok()?;
        Some(Self { section, sequence, data: &text[..letter] })
    }

    /// The data of a Parameter line, and the pointer to its entity that follows.
    pub fn parameter_columns(&self) -> (&'a [u8], &'a [u8]) {
        let field = self.data.len().saturating_sub(FIELD_WIDTH);
        let is_owner = |byte: &&u8| matches!(byte, b'0'..=b'9' | b' ');
        match self.data.len() {
            DATA_WIDTH => self.data.split_at(parameter_data(self.data).len()),
            length => {
                self.data.split_at(length - self.data[field..].iter().rev().take_while(is_owner).count())
            }
        }
    }
}

/// The data of a Parameter line that has all its columns.
#[inline]
pub(crate) fn parameter_data(line: &[u8]) -> &[u8] {
    // Some writers' last delimiter spills into the blank column before the pointer.
    &line[..PARAMETER_WIDTH + usize::from(matches!(line[PARAMETER_WIDTH], b',' | b';'))]
}

/// Appends a line's data to a record. Strings cross lines, so a short line gets its blanks back.
pub(crate) fn join(record: &mut Vec<u8>, data: &[u8], width: usize) {
    record.extend_from_slice(data);
    record.resize(record.len() + width.saturating_sub(data.len()), b' ');
}

/// Drops the blanks, NULs and Ctrl-Z with which tapes and DOS ended lines and files.
pub(crate) fn trim_filler(text: &[u8]) -> &[u8] {
    let kept = text.iter().rposition(|byte| !matches!(byte, b' ' | b'\t' | b'\0' | 0x1a));
    &text[..kept.map_or(0, |last| last + 1)]
}

/// A fixed-width integer. Blank is 0.
#[inline(always)]
pub(crate) fn integer_field(field: &[u8]) -> Option<i32> {
    let bytes = match *field {
        [a, b, c, d, e, f, g] => [b' ', a, b, c, d, e, f, g],
        _ => field.try_into().unwrap_or_default(),
    };
    blanks_then_digits(u64::from_le_bytes(bytes)).or_else(|| any_integer(field))
}

/// The usual field, read eight bytes at a time: every line has one, and a directory line has ten.
#[inline]
fn blanks_then_digits(bytes: u64) -> Option<i32> {
    let blanks = (bytes ^ (ONES * 0x20)).trailing_zeros() / 8;
    let (count, number) = leading_digits(bytes | (ONES * 0x10).unbounded_shr(64 - 8 * blanks));
    (count == 8).then_some(number as i32)
}

const ONES: u64 = 0x0101_0101_0101_0101;

/// How many of eight bytes are digits, from the first and lowest on, and the number that those spell.
#[inline]
pub(crate) fn leading_digits(bytes: u64) -> (usize, u32) {
    let digits = bytes ^ (ONES * 0x30);
    let count = ((digits | digits.wrapping_add(ONES * 6)) & (ONES * 0xf0)).trailing_zeros() / 8;
    let digits = digits.unbounded_shl(64 - 8 * count);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (count as usize, (fours.wrapping_mul(10_000) + (fours >> 32)) as u32)
}

#[inline(never)]
fn any_integer(field: &[u8]) -> Option<i32> {
    let (sign, digits) = match field.trim_ascii() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let add = |sum: i32, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + i32::from(byte - b'0'));
    (digits.len() <= 9).then(|| digits.iter().try_fold(0, add)).flatten().map(|number| sign * number)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(4000) })]

        #[test]
        fn both_ways_of_reading_a_field_agree(text in "( {0,8}[0-9]{0,8}[ 0-9:/-]{8})", width in 6..=8usize) {
            let field = &text.as_bytes()[..width];
            prop_assert_eq!(super::integer_field(field), super::any_integer(field));
        }
    }
}
