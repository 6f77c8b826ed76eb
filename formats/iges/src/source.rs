//! Cuts a stream into physical lines, whatever ends them.

use std::io::{self, Read};
use std::ops::Range;

use crate::{Error, MAX_BYTES, Place};

pub(crate) const LINE_WIDTH: usize = 80;
/// Room for 80 characters of UTF-8. Text that runs further without a line end has none.
pub(crate) const LONGEST_LINE: usize = 256;
const CHUNK: usize = 1 << 16;

/// The length of the first line of `text`, and the length with its line end.
///
/// `unbroken` says that the previous line was an 80-byte record with no line end.
pub(crate) fn first_line(text: &[u8], unbroken: bool) -> (usize, usize) {
    let window = &text[..text.len().min(LONGEST_LINE)];
    let found = memchr::memchr2(b'\n', b'\r', window);
    let length = match found.unwrap_or(window.len()) {
        length if length > LINE_WIDTH && (unbroken || length == LONGEST_LINE) => LINE_WIDTH,
        length => length,
    };
    let ending = match text[length..] {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    };
    (length, length + ending)
}

/// The lines of text that is already in memory, each with its line end apart.
pub(crate) fn lines(mut text: &[u8], unbroken: bool) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (length, whole) = first_line(text, unbroken);
        text.split_off(..whole).filter(|line| !line.is_empty()).map(|line| line.split_at(length))
    })
}

/// A window on a stream that moves a line at a time.
pub(crate) struct Source<'a> {
    stream: Option<Box<dyn Read + 'a>>,
    buffer: Vec<u8>,
    /// Bytes of the stream that came before the buffer.
    dropped: usize,
    line: Range<usize>,
    next: usize,
    pub number: u32,
    /// Whether the file is 80-byte records with no line ends.
    pub unbroken: bool,
}

impl<'a> Source<'a> {
    pub fn streaming(stream: impl Read + 'a) -> Self {
        Self { stream: Some(Box::new(stream)), ..Self::in_memory(Vec::new()) }
    }

    pub fn in_memory(text: Vec<u8>) -> Self {
        Self { stream: None, buffer: text, dropped: 0, line: 0..0, next: 0, number: 0, unbroken: false }
    }

    /// The text given to [`Self::in_memory`].
    pub fn into_text(self) -> Vec<u8> {
        self.buffer
    }

    /// Moves to the next line. False at the end of the stream.
    pub fn advance(&mut self) -> Result<bool, Error> {
        if self.buffer.len() - self.next <= LONGEST_LINE + 2 {
            self.refill()?;
        }
        let (length, whole) = first_line(&self.buffer[self.next..], self.unbroken);
        self.line = self.next..self.next + length;
        self.next += whole;
        self.unbroken |= whole == length && self.next < self.buffer.len();
        self.number += u32::from(whole > 0);
        if self.end() > MAX_BYTES {
            return Err(Place::File.error(format!("the text is longer than the limit of {MAX_BYTES} bytes")));
        }
        Ok(whole > 0)
    }

    fn refill(&mut self) -> io::Result<()> {
        let Some(stream) = &mut self.stream else { return Ok(()) };
        self.buffer.drain(..self.next);
        self.dropped += std::mem::take(&mut self.next);
        if stream.take(CHUNK as u64).read_to_end(&mut self.buffer)? < CHUNK {
            self.stream = None;
        }
        Ok(())
    }

    pub fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// The offset of the current line in the text.
    pub fn start(&self) -> usize {
        self.dropped + self.line.start
    }

    /// The offset of the next line in the text.
    pub fn end(&self) -> usize {
        self.dropped + self.next
    }
}
