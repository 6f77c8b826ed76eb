//! Finds where comments, strings and statements end, without parsing values.
//!
//! Whatever runs into the end of the text is [`Cause::Cut`], so a stream can fetch more and try again.

use std::ops::Range;

use memchr::memchr;

use crate::error::excerpt;
use crate::escape::{self, Token};
use crate::lines::{is_break, skip_breaks, unbroken};
use crate::{EntityId, MAX_DEPTH, classes};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub at: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    /// The text ends inside the thing named.
    Cut(&'static str),
    Expected(&'static str),
    Unexpected,
    UnclosedString,
    Unbalanced,
    TooDeep,
    HugeId,
}

impl Cause {
    fn at(self, at: usize) -> Fault {
        Fault { at, cause: self }
    }
}

impl Fault {
    pub fn describe(self, text: &[u8]) -> String {
        let rest = &text[self.at..];
        match self.cause {
            _ if rest.starts_with(b"&SCOPE") => "&SCOPE blocks are not supported".into(),
            Cause::Cut(what) => format!("the file is cut short: it ends inside an unterminated {what}"),
            Cause::Expected(what) => format!("expected {what}, found {}", excerpt(rest)),
            Cause::Unexpected if rest.starts_with(b"=") => "a `;` is missing before the next record".into(),
            Cause::Unexpected => format!("unexpected text {}", excerpt(rest)),
            Cause::UnclosedString => "an unterminated string runs into the next record".into(),
            Cause::Unbalanced => "the parentheses do not balance".into(),
            Cause::TooDeep => format!("parentheses nest deeper than the limit of {MAX_DEPTH}"),
            Cause::HugeId => format!("the id is larger than the limit of {}", u64::MAX),
        }
    }
}

fn expected(what: &'static str, text: &[u8], at: usize) -> Fault {
    if at < text.len() { Cause::Expected(what).at(at) } else { Cause::Cut("record").at(at) }
}

/// The end of the white space and comments at `at`.
#[inline]
pub(crate) fn blank_end(text: &[u8], mut at: usize) -> Result<usize, Fault> {
    loop {
        match text.get(at) {
            Some(b' ' | b'\t'..=b'\r') => at += 1,
            Some(b'/') => at = comment_end(text, at)?,
            _ => return Ok(at),
        }
    }
}

fn comment_end(text: &[u8], start: usize) -> Result<usize, Fault> {
    let mut at = skip_breaks(text, start + 1);
    if text.get(at).is_some_and(|&byte| byte != b'*') {
        return Err(Cause::Unexpected.at(start));
    }
    at += 1;
    loop {
        let star =
            text.get(at..).and_then(|rest| memchr(b'*', rest)).ok_or(Cause::Cut("comment").at(start))?;
        at = skip_breaks(text, at + star + 1);
        if text.get(at) == Some(&b'/') {
            return Ok(at + 1);
        }
    }
}

/// What was wrong with a statement's strings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Strays {
    pub apostrophe: bool,
    pub backslash: bool,
}

/// The offset after the string that opens at `start`.
///
/// An apostrophe closes it only before a delimiter, which recovers most that were not doubled.
#[inline]
pub(crate) fn string_end(text: &[u8], start: usize, strays: &mut Strays) -> Result<usize, Fault> {
    let rest = &text[start + 1..];
    let plain = rest.iter().take_while(|&&byte| byte != b'\'' && byte != b'\\').count();
    match rest[plain..] {
        [b'\'', b',' | b')', ..] => Ok(start + plain + 2),
        _ => unusual_string_end(text, start, strays),
    }
}

fn unusual_string_end(text: &[u8], start: usize, strays: &mut Strays) -> Result<usize, Fault> {
    let (mut at, mut has_stray, mut spans_records) = (start + 1, false, false);
    loop {
        let quote = at + memchr(b'\'', &text[at..]).ok_or(Cause::Cut("string").at(start))?;
        let piece = &text[at..=quote];
        spans_records |= holds_record_end(piece);
        at = quote + 1;
        if piece.contains(&b'\\') {
            let piece = unbroken(piece);
            if escape::has_stray_backslash(&piece) {
                strays.backslash = true;
            } else if matches!(escape::tokens(&piece).last(), Some((Token::Shifted(_), _))) {
                continue;
            }
        }
        let next = skip_breaks(text, at);
        if text.get(next) == Some(&b'\'') {
            at = next + 1;
            continue;
        }
        let closes = match text[next..].trim_ascii_start() {
            [] | [b',' | b')' | b';' | b'{' | b'}', ..] => true,
            rest @ [b'/', ..] => rest.get(skip_breaks(rest, 1)).is_none_or(|&byte| byte == b'*'),
            _ => false,
        };
        has_stray |= !closes;
        if has_stray && spans_records {
            return Err(Cause::UnclosedString.at(start));
        } else if closes {
            strays.apostrophe |= has_stray;
            return Ok(at);
        }
    }
}

fn holds_record_end(piece: &[u8]) -> bool {
    memchr::memchr_iter(b';', piece).any(|at| {
        piece[..at].trim_ascii_end().ends_with(b")") || piece[at + 1..].trim_ascii_start().starts_with(b"#")
    })
}

const STOP: i8 = i8::MIN;
/// How each byte changes the depth of parentheses, or `STOP` where it needs a closer look.
const STEPS: [i8; 256] = {
    let (mut steps, mut byte) = ([0; 256], 0);
    while byte < 256 {
        steps[byte] = match byte as u8 {
            b'(' => 1,
            b')' => -1,
            b'\'' | b'/' | b';' | b'=' | b'<' | b'&' => STOP,
            b'\t'..=b'\r' | b' '..=b'~' => 0,
            _ => STOP,
        };
        byte += 1;
    }
    steps
};

/// The offset after the next `;`. With `links`, the syntax of ANCHOR and REFERENCE sections is let through.
#[inline]
pub(crate) fn statement_end(
    text: &[u8],
    start: usize,
    links: bool,
    strays: &mut Strays,
) -> Result<usize, Fault> {
    // As an unsigned number, a depth below zero is the deepest of all.
    let (mut at, mut depth, mut deepest) = (start, 0_usize, 0);
    if text[start..].starts_with(b"('',") {
        (at, depth, deepest) = (start + 4, 1, 1);
    }
    loop {
        let byte = 'stop: loop {
            let mut marks = classes::marks(text, at);
            while marks != 0 {
                let mark = at + marks.trailing_zeros() as usize;
                let &byte = text.get(mark).ok_or(Cause::Cut("record").at(start))?;
                let step = STEPS[usize::from(byte)];
                if step == STOP {
                    at = mark;
                    break 'stop byte;
                }
                depth = depth.wrapping_add_signed(step.into());
                deepest = deepest.max(depth);
                marks &= marks - 1;
            }
            at += classes::WIDTH;
        };
        at = match byte {
            b'\'' => string_end(text, at, strays)?,
            b';' if depth == 0 && deepest <= MAX_DEPTH => return Ok(at + 1),
            b';' if deepest > MAX_DEPTH && deepest.cast_signed() > 0 => return Err(Cause::TooDeep.at(start)),
            b';' => return Err(Cause::Unbalanced.at(start)),
            b'/' => comment_end(text, at)?,
            b'=' if links => at + 1,
            b'<' if links => at + 1 + memchr(b'>', &text[at..]).ok_or(Cause::Cut("address").at(at))?,
            _ => return Err(Cause::Unexpected.at(at)),
        };
    }
}

/// An entity's record, as offsets in the text.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub id: EntityId,
    pub start: usize,
    /// With any line breaks. Empty for a complex instance.
    pub name: Range<usize>,
    /// The first parenthesis.
    pub body: usize,
    pub end: usize,
}

/// The id whose `#` is at `start`, and the offset after it.
#[inline]
pub(crate) fn id(text: &[u8], start: usize) -> Result<(EntityId, usize), Fault> {
    let mut at = skip_breaks(text, start + 1);
    if !text.get(at).is_some_and(u8::is_ascii_digit) {
        return Err(expected("an id after `#`", text, at));
    }
    let mut number = 0_u64;
    loop {
        match text.get(at) {
            Some(digit @ b'0'..=b'9') => {
                let next = number.checked_mul(10).and_then(|tens| tens.checked_add((digit - b'0').into()));
                number = next.ok_or(Cause::HugeId.at(start))?;
            }
            Some(b'\r' | b'\n') => {}
            _ => return Ok((EntityId(number), at)),
        }
        at += 1;
    }
}

const IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = matches!(byte as u8, b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'_');
        byte += 1;
    }
    table
};

#[inline]
pub(crate) fn in_name(byte: u8) -> bool {
    IN_NAME[usize::from(byte)]
}

pub(crate) fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte == b'!'
}

/// The record whose `#` is at `start`.
#[inline]
pub(crate) fn record(text: &[u8], start: usize, strays: &mut Strays) -> Result<Record, Fault> {
    let (id, after_id) = id(text, start)?;
    let equals = blank_end(text, after_id)?;
    if text.get(equals) != Some(&b'=') {
        return Err(expected("`=`", text, equals));
    }
    let name_start = blank_end(text, equals + 1)?;
    let mut name = name_start..name_start;
    if text.get(name_start).is_some_and(|&byte| starts_name(byte)) {
        name.end = classes::capitals_end(text, name_start + 1);
        name.end += text[name.end..].iter().take_while(|&&byte| in_name(byte) || is_break(byte)).count();
    }
    let body = blank_end(text, name.end)?;
    if text.get(body) != Some(&b'(') {
        return Err(expected(if name.is_empty() { "a type name" } else { "`(`" }, text, body));
    }
    Ok(Record { id, start, name, body, end: statement_end(text, body, false, strays)? })
}
