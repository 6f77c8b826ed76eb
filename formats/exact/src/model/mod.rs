//! The parts of the model that know no format.
//!
//! Every `code` function serves both directions. It takes the actual value, which a decoder fills with
//! anything, and returns the coded one. So the two sides cannot drift apart.

pub mod channel;
pub mod echo;
pub mod integers;
pub mod prior;
pub mod ranks;
pub mod recall;
pub mod site;
pub mod strings;
pub mod symbols;
pub mod text;

/// No guess, no node, no entry.
pub const NONE: u32 = u32::MAX;

#[inline(always)]
pub fn mix(hash: u32, part: u32) -> u32 {
    (hash.rotate_left(15) ^ part).wrapping_add(0x3c6e_f372).wrapping_mul(0x9e37_79b1)
}

/// Hashes its arguments, each cast to `u32`, into one context.
macro_rules! hash {
    ($($part:expr),+) => {{
        let hash = 0;
        $(let hash = $crate::model::mix(hash, $part as u32);)+
        hash
    }};
}
pub(crate) use hash;

pub fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// Appends `number` in decimal.
pub fn write_digits(mut number: u64, out: &mut Vec<u8>) {
    let (mut digits, mut at) = ([0; 20], 20);
    loop {
        at -= 1;
        digits[at] = b'0' + (number % 10) as u8;
        number /= 10;
        if number == 0 {
            return out.extend_from_slice(&digits[at..]);
        }
    }
}

pub fn count_digits(number: u64) -> usize {
    number.checked_ilog10().unwrap_or(0) as usize + 1
}

/// The number that [`write_digits`] would spell as `text`, of at most 18 digits.
pub fn read_digits(text: &[u8]) -> Option<u64> {
    let plain = matches!(text, [b'0'] | [b'1'..=b'9', ..]) && text.len() <= 18;
    (plain && text.iter().all(u8::is_ascii_digit))
        .then(|| text.iter().fold(0, |number, digit| 10 * number + u64::from(digit - b'0')))
}

/// A whole number of at most eight digits, with no `+`, no leading zero and no `-0`.
pub fn read_integer(text: &[u8]) -> Option<i32> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let magnitude = read_digits(digits).filter(|_| digits.len() <= 8 && text != b"-0")? as i32;
    Some(if digits.len() < text.len() { -magnitude } else { magnitude })
}

pub fn write_integer(number: i32, out: &mut Vec<u8>) {
    if number < 0 {
        out.push(b'-');
    }
    write_digits(number.unsigned_abs().into(), out);
}
