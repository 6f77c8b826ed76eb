//! The escapes inside strings.

use std::fmt::Write;

/// The smallest piece of a string's spelling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    /// A byte as it stands, or `''` or `\\`.
    Byte(u8),
    /// An apostrophe or a backslash that the writer failed to double.
    Stray(u8),
    /// `\X\hh`
    Hex(u8),
    /// `\S\c`, with 128 added.
    Shifted(u8),
    /// `\PA\` to `\PI\`: a part of ISO 8859.
    Page(u8),
    /// The digits of `\X2\` or `\X4\`, and how many make a unit.
    Wide(&'a [u8], usize),
    /// `\N\` or `\F\`, which steer a printer and are no part of the string.
    Print,
}

/// The token that `text` starts with, and its length.
pub(crate) fn token(text: &[u8]) -> Option<(Token<'_>, usize)> {
    Some(match *text {
        [] => return None,
        [byte @ b'\'', b'\'', ..] | [byte @ b'\\', b'\\', ..] => (Token::Byte(byte), 2),
        [b'\\', b'S', b'\\', byte @ b' '..=b'~', ..] => (Token::Shifted(byte + 128), 4),
        [b'\\', b'P', page @ b'A'..=b'I', b'\\', ..] => (Token::Page(page - b'A' + 1), 4),
        [b'\\', b'N' | b'F', b'\\', ..] => (Token::Print, 3),
        [b'\\', b'X', b'\\', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
            (Token::Hex(hex(&[high, low]) as u8), 5)
        }
        [b'\\', b'X', bytes @ (b'2' | b'4'), b'\\', ref rest @ ..] => {
            let width = 2 * usize::from(bytes - b'0');
            let length = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            if length % width == 0 && rest[length..].starts_with(br"\X0\") {
                (Token::Wide(&text[4..4 + length], width), length + 8)
            } else {
                (Token::Stray(b'\\'), 1)
            }
        }
        [byte @ (b'\'' | b'\\'), ..] => (Token::Stray(byte), 1),
        [byte, ..] => (Token::Byte(byte), 1),
    })
}

/// Each token with its spelling.
pub(crate) fn tokens(mut text: &[u8]) -> impl Iterator<Item = (Token<'_>, &[u8])> {
    std::iter::from_fn(move || {
        let (token, length) = token(text)?;
        Some((token, text.split_off(..length)?))
    })
}

pub(crate) fn has_stray_backslash(text: &[u8]) -> bool {
    tokens(text).any(|(token, _)| token == Token::Stray(b'\\'))
}

/// Whether the spelling is printable ASCII that follows the standard.
pub(crate) fn is_plain(text: &[u8]) -> bool {
    tokens(text).all(|(token, _)| !matches!(token, Token::Stray(_) | Token::Byte(..b' ' | 0x7f..)))
}

pub(crate) fn hex(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |number, &digit| number << 4 | char::from(digit).to_digit(16).unwrap_or(0))
}

/// Short runs leave places to break a line.
const LONGEST_RUN: usize = 8;

/// The spelling of a string, in printable ASCII.
pub(crate) fn escape(text: &str) -> Vec<u8> {
    let width = |character: char| match character {
        ' '..='~' => 0,
        '\u{10000}'.. => 8,
        _ => 4,
    };
    let (mut spelling, mut characters) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(first) = characters.next() {
        match (first, width(first)) {
            ('\'' | '\\', _) => spelling.extend([first, first]),
            (_, 0) => spelling.push(first),
            (_, digits) => {
                spelling.push_str(if digits == 4 { r"\X2\" } else { r"\X4\" });
                let alike = std::iter::from_fn(|| characters.next_if(|&next| width(next) == digits));
                for character in [first].into_iter().chain(alike).take(LONGEST_RUN) {
                    let _ = write!(spelling, "{:0digits$X}", u32::from(character));
                }
                spelling.push_str(r"\X0\");
            }
        }
    }
    spelling.into_bytes()
}
