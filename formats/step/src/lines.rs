//! Line breaks, which mean nothing in Part 21 but place its faults.

use std::borrow::Cow;
use std::ops::Range;

pub(crate) fn is_break(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The text without its line breaks.
#[inline]
pub(crate) fn unbroken(text: &[u8]) -> Cow<'_, [u8]> {
    if text.iter().any(|&byte| is_break(byte)) {
        text.iter().copied().filter(|&byte| !is_break(byte)).collect()
    } else {
        text.into()
    }
}

/// The offset of the first byte from `at` on that is no line break.
#[inline]
pub(crate) fn skip_breaks(text: &[u8], mut at: usize) -> usize {
    while text.get(at).is_some_and(|&byte| is_break(byte)) {
        at += 1;
    }
    at
}

/// How many lines end in the range, in LF, CR or CRLF.
pub(crate) fn count(text: &[u8], range: Range<usize>) -> u32 {
    let ends_line = |at: &usize| text[*at] == b'\n' || text.get(at + 1) != Some(&b'\n');
    let breaks = memchr::memchr2_iter(b'\r', b'\n', &text[range.clone()]);
    breaks.map(|at| range.start + at).filter(ends_line).count() as u32
}

/// The text's first line ending.
pub(crate) fn ending(text: &[u8]) -> &'static [u8] {
    let text = text.trim_ascii_start();
    match memchr::memchr2(b'\r', b'\n', text).map(|at| &text[at..]) {
        Some([b'\r', b'\n', ..]) => b"\r\n",
        Some([b'\r', ..]) => b"\r",
        _ => b"\n",
    }
}

/// Finds the line of any offset in constant time.
#[derive(Clone, Debug)]
pub(crate) struct LineTable(Vec<u32>);

impl LineTable {
    const BLOCK: usize = 256;

    pub fn new(text: &[u8]) -> Self {
        let mut first_lines = vec![1];
        for block in 0..text.len() / Self::BLOCK {
            first_lines
                .push(first_lines[block] + count(text, block * Self::BLOCK..(block + 1) * Self::BLOCK));
        }
        Self(first_lines)
    }

    pub fn line(&self, text: &[u8], offset: usize) -> u32 {
        let block = offset / Self::BLOCK;
        self.0[block] + count(text, block * Self::BLOCK..offset)
    }
}
