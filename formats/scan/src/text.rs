//! Lines, words and numbers.

use crate::Error;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a [u8],
}

/// The lines that are not blank, whatever ends them.
pub fn all_lines(text: &[u8]) -> impl Iterator<Item = Line<'_>> + Clone {
    let text = text.trim_ascii_end();
    let text = text.strip_suffix(b"\x1a").unwrap_or(text);
    let split = text.split(|&byte| byte == b'\n');
    let split = split.flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'));
    (1..)
        .zip(split)
        .map(|(number, text)| Line { number, text })
        .filter(|line| !line.text.trim_ascii().is_empty())
}

/// As [`all_lines`], without comments.
pub fn lines(text: &[u8]) -> impl Iterator<Item = Line<'_>> {
    all_lines(text).filter_map(|line| {
        let text = line.text.split(|&byte| byte == b'#').next()?.trim_ascii();
        (!text.is_empty()).then_some(Line { text, ..line })
    })
}

/// With a decimal point or a decimal comma.
pub fn number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let plain = String::from_utf8_lossy(word).replace(',', ".").replace('\u{2212}', "-");
        fast_float2::parse(plain.trim()).ok()
    })
}

pub fn count(word: &[u8]) -> Option<usize> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// For a message.
pub fn quoted(word: &[u8]) -> String {
    format!("`{}`", String::from_utf8_lossy(&word[..word.len().min(40)]).escape_debug())
}

impl<'a> Line<'a> {
    pub fn words(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    pub fn error(self, cause: impl std::fmt::Display) -> Error {
        Error::at(self.number, cause)
    }

    pub fn number(self, word: &[u8]) -> Result<f64, Error> {
        number(word).ok_or_else(|| self.error(format!("{} is not a number", quoted(word))))
    }

    /// The three numbers after `skipped` words.
    pub fn point(self, skipped: usize) -> Result<[f64; 3], Error> {
        let mut words = self.words().skip(skipped);
        let mut next = || self.number(words.next().ok_or_else(|| self.error("a point needs three numbers"))?);
        Ok([next()?, next()?, next()?])
    }
}
