//! How a writer spells a magnitude: `0.5`, `.5`, `5.E-001`, `0.500000D0`.

use super::decimal::{Decimal, MAX_EXPONENT};
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{count_digits, hash, write_digits};

const LETTERS: &[u8; 4] = b"EeDd";
const MAX_TEXT: usize = 60;

/// The fields of a [`Style`].
#[derive(Clone, Copy)]
enum Field {
    /// The written exponent: none, zero, that of the leading digit, or one more.
    Notation,
    Letter,
    ExponentPlus,
    ExponentWidth,
    NoLeadingZero,
    NoPoint,
    Plus,
    /// Whether `PadTo` counts significant digits, and not decimal places.
    PadSignificant,
    PadTo,
}
use Field::*;

const FIELD_BITS: [u32; 9] = [2, 2, 1, 2, 1, 1, 1, 1, 6];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Style([u8; 9]);

impl Style {
    fn get(self, field: Field) -> i32 {
        self.0[field as usize].into()
    }

    fn set(&mut self, field: Field, value: usize) {
        self.0[field as usize] = (value & ((1 << FIELD_BITS[field as usize]) - 1)) as u8;
    }

    pub fn write(self, value: Decimal, out: &mut Vec<u8>) {
        let written_exponent = match self.get(Notation) {
            notation @ 2.. if value.digits != 0 => value.lead() + notation - 2,
            _ => 0,
        };
        let (lead, last) = (value.lead() - written_exponent, value.exponent - written_exponent);
        let padded = self.get(PadTo) - self.get(PadSignificant) * (lead + 1);
        let places = padded.max(-last).max(0);
        if self.get(Plus) == 1 {
            out.push(b'+');
        }
        let start = out.len();
        out.resize(start + (-lead).max(0) as usize, b'0');
        write_digits(value.digits, out);
        out.resize(out.len() + (places + last) as usize, b'0');
        if places > 0 || self.get(NoPoint) == 0 {
            out.insert(out.len() - places as usize, b'.');
        }
        if self.get(NoLeadingZero) == 1 && places > 0 && out[start] == b'0' {
            out.remove(start);
        }
        if self.get(Notation) > 0 {
            out.push(LETTERS[self.get(Letter) as usize]);
            if written_exponent < 0 || self.get(ExponentPlus) == 1 {
                out.push(if written_exponent < 0 { b'-' } else { b'+' });
            }
            let magnitude = written_exponent.unsigned_abs().into();
            let zeros = (self.get(ExponentWidth) as usize + 1).saturating_sub(count_digits(magnitude));
            out.resize(out.len() + zeros, b'0');
            write_digits(magnitude, out);
        }
    }

    fn spells(self, value: Decimal, text: &[u8], scratch: &mut Vec<u8>) -> bool {
        scratch.clear();
        self.write(value, scratch);
        scratch == text
    }
}

/// The value of a magnitude, and a style that spells it so. What `text` does not show is taken from `style`.
fn read(text: &[u8], mut style: Style) -> Option<(Decimal, Style)> {
    let unsigned = text.strip_prefix(b"+").unwrap_or(text);
    let end = unsigned.iter().position(|byte| !matches!(byte, b'0'..=b'9' | b'.')).unwrap_or(unsigned.len());
    let (mantissa, suffix) = unsigned.split_at(end);
    let point = mantissa.iter().position(|&byte| byte == b'.');
    let (whole, fraction) = point.map_or((mantissa, &[][..]), |at| (&mantissa[..at], &mantissa[at + 1..]));
    if text.len() > MAX_TEXT || whole.len() + fraction.len() == 0 || matches!(whole, [b'0', _, ..]) {
        return None;
    }
    let (mut digits, mut zeros) = (0u64, 0);
    for &byte in whole.iter().chain(fraction) {
        match byte {
            b'0' => zeros += 1,
            b'.' => return None,
            _ if digits == 0 => (digits, zeros) = ((byte - b'0').into(), 0),
            _ => {
                digits =
                    digits.checked_mul(10u64.checked_pow(zeros + 1)?)?.checked_add((byte - b'0').into())?;
                zeros = 0;
            }
        }
    }
    let written_exponent = read_exponent(suffix, &mut style)?;
    let value = Decimal::new(digits, zeros as i32 - fraction.len() as i32 + written_exponent);
    let notations = [0, value.lead(), value.lead() + i32::from(digits != 0)];
    let fits = |notation: &usize| notations[notation - 1] == written_exponent;
    let notation = if suffix.is_empty() {
        0
    } else {
        [style.get(Notation).max(1) as usize, 2, 1, 3].into_iter().find(fits)?
    };
    style.set(Notation, notation);
    style.set(Plus, text.len() - unsigned.len());
    if matches!(whole, [] | [b'0']) && !fraction.is_empty() {
        style.set(NoLeadingZero, whole.is_empty().into());
    }
    if fraction.is_empty() {
        style.set(NoPoint, point.is_none().into());
    }
    let places = fraction.len() as i32;
    let lead = value.lead() - written_exponent;
    let padded = style.get(PadTo) - style.get(PadSignificant) * (lead + 1);
    if padded.max(written_exponent - value.exponent).max(0) != places {
        let pads = fraction.last() == Some(&b'0');
        // Padding that has just changed with the magnitude suggests the other way of counting.
        let significant = pads && places > 1 && style.get(PadTo) > 1 && style.get(PadSignificant) == 0;
        style.set(PadSignificant, significant.into());
        style.set(PadTo, if pads { (places + i32::from(significant) * (lead + 1)) as usize } else { 0 });
    }
    (value.exponent.abs() <= MAX_EXPONENT && value.length() <= 19).then_some((value, style))
}

fn read_exponent(suffix: &[u8], style: &mut Style) -> Option<i32> {
    let Some((letter, signed)) = suffix.split_first() else { return Some(0) };
    let digits = signed.strip_prefix(b"-").or(signed.strip_prefix(b"+")).unwrap_or(signed);
    if !(1..=4).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let magnitude = digits.iter().fold(0, |number, digit| 10 * number + i32::from(digit - b'0'));
    style.set(Letter, LETTERS.iter().position(|known| known == letter)?);
    if digits[0] == b'0' || digits.len() <= style.get(ExponentWidth) as usize {
        style.set(ExponentWidth, digits.len() - 1);
    }
    if signed[0] == b'-' {
        return (magnitude != 0).then_some(-magnitude);
    }
    style.set(ExponentPlus, signed.len() - digits.len());
    Some(magnitude)
}

/// Splits a minus sign from a number.
pub fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    text.strip_prefix(b"-").map_or((false, text), |magnitude| (true, magnitude))
}

/// The magnitude of `text`, if it is a number that some style spells.
pub fn value_of(text: &[u8]) -> Option<Decimal> {
    read(split_sign(text).1, Style::default()).map(|(value, _)| value)
}

/// Learns which styles a writer uses for which magnitudes.
pub struct Speller {
    by_magnitude: [Option<Style>; 64],
    recent: [Style; 4],
    scratch: Vec<u8>,
}

impl Speller {
    pub fn new() -> Self {
        Self { by_magnitude: [None; 64], recent: Default::default(), scratch: Vec::new() }
    }

    pub fn code(&mut self, channel: &mut Channel, value: Decimal, actual: &[u8]) -> &[u8] {
        let lead = if value.digits == 0 { 0 } else { value.lead().clamp(-18, 12) + 19 };
        let class = 2 * lead as usize + usize::from(value.exponent >= 0);
        let known = self.by_magnitude[class];
        let [first, second, third, fourth] = self.recent;
        let guesses = [known.unwrap_or(first), first, second, third, fourth];
        let found = (0..guesses.len()).filter(|&at| !guesses[..at].contains(&guesses[at])).find(|&at| {
            let right = channel.encoding() && guesses[at].spells(value, actual, &mut self.scratch);
            let contexts = [hash!(at, known.is_some()), hash!(at, class), hash!(at, value.length(), lead)];
            channel.bit(Site::NumberSpelling, 0, contexts, right)
        });
        let style = found.map_or_else(|| Self::code_new(channel, first, class, actual), |at| guesses[at]);
        self.by_magnitude[class] = Some(style);
        let at = self.recent.iter().position(|&recent| recent == style).unwrap_or(3);
        self.recent[..=at].rotate_right(1);
        self.recent[0] = style;
        self.scratch.clear();
        style.write(value, &mut self.scratch);
        &self.scratch
    }

    fn code_new(channel: &mut Channel, last: Style, class: usize, actual: &[u8]) -> Style {
        let mut style = read(actual, last).map_or(last, |(_, style)| style);
        let mut so_far = 0;
        for (at, field) in style.0.iter_mut().enumerate() {
            let contexts = [hash!(at, last.0[at]), hash!(at, last.0[at], class), hash!(so_far, last.0[at])];
            *field = channel.tree(Site::NumberSpelling, contexts, FIELD_BITS[at], (*field).into()) as u8;
            so_far = hash!(so_far, *field);
        }
        style
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_spellings_of_real_writers_are_numbers() {
        for text in ["0.5", ".5", "5.E-001", "0.500000D0", "0.5E+00", "+5e-1", "0.5000000000000000000000"] {
            assert_eq!(value_of(text.as_bytes()), Some(Decimal::new(5, -1)), "{text}");
        }
        for text in ["", ".", "1.2.3", "01.5", "1E", "1E-0", "50E-2", "1e999", "123456789012345678901"] {
            assert_eq!(value_of(text.as_bytes()), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn whatever_is_read_is_written_back(texts in proptest::collection::vec(
            r"\+?[0015]{0,3}(\.[0007]{0,5})?([EeD][-+]?0{0,2}[012])?", 1..6
        )) {
            let mut last = Style::default();
            for text in texts {
                let found = read(text.as_bytes(), last);
                prop_assert_eq!(found.map(|(value, _)| value), value_of(text.as_bytes()));
                if let Some((value, style)) = found {
                    prop_assert!(style.spells(value, text.as_bytes(), &mut Vec::new()), "{}", text);
                    last = style;
                }
            }
        }
    }
}
