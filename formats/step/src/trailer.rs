//! What follows `END-ISO-10303-21;`.

use crate::Error;
use crate::lines::{is_break, skip_breaks};
use crate::scan::{self, Cause};
use crate::sections::starts_with_magic;
use crate::source::Source;

/// Reads to the end of the stream, where a gzip wrapper has its checksum. Says whether the file is signed.
pub(crate) fn read(source: &mut Source) -> Result<bool, Error> {
    while source.refill()? {}
    let (mut at, mut signed) = (source.next, false);
    loop {
        let text = &source.text[..];
        at = match scan::blank_end(text, at) {
            Ok(end) => end,
            Err(fault) if matches!(fault.cause, Cause::Cut(_)) => {
                return Err(source.error(None, fault.at, fault.describe(&source.text)));
            }
            Err(fault) => fault.at,
        };
        match text.get(at) {
            None => return Ok(signed),
            // Padding, and the end-of-file mark of DOS.
            Some(0 | 0x1a) => at += 1,
            Some(_) if starts_signature(&text[at..]) => {
                let Some(end) = signature_end(text, at) else {
                    return Err(source.error(None, at, "the file is cut short: it ends inside a signature"));
                };
                (at, signed) = (end, true);
            }
            Some(_) if starts_with_magic(text, at).unwrap_or(true) => {
                return Err(source.error(None, at, "a second file starts after END-ISO-10303-21;"));
            }
            Some(_) => {
                source.warn(None, at, "the text after END-ISO-10303-21; is not read");
                return Ok(signed);
            }
        }
    }
}

/// True too of a text that ends inside the keyword.
fn starts_signature(text: &[u8]) -> bool {
    text.iter().filter(|&&byte| !is_break(byte)).zip(b"SIGNATURE").all(|(byte, wanted)| byte == wanted)
}

/// Base64 holds no semicolon, though some writers put one after the keyword.
fn signature_end(text: &[u8], start: usize) -> Option<usize> {
    let closes = |&end: &usize| {
        let before = text[start..end].iter().rev().filter(|byte| !byte.is_ascii_whitespace());
        before.take(6).eq(b"ENDSEC".iter().rev())
    };
    let end = memchr::memchr_iter(b';', &text[start..]).take(2).map(|at| start + at).find(closes)?;
    Some(skip_breaks(text, end + 1))
}
