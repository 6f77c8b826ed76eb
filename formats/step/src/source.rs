//! A window on a file's text: all of it, or as much of a stream as one record needs.

use std::borrow::Cow;
use std::io::Read;

use brepress_text::TextReader;

use crate::scan::{self, Cause, Fault};
use crate::{EntityId, Error, MAX_RECORD_BYTES, MAX_WARNINGS, Place, Warning, lines};

const CHUNK: usize = 1 << 16;

pub(crate) struct Source<'a> {
    pub text: Cow<'a, [u8]>,
    /// Where the next statement is looked for. A stream may drop what lies before.
    pub next: usize,
    pub warnings: Vec<Warning>,
    stream: Option<TextReader<'a>>,
    /// An offset and its line. Faults come in order, so lines are counted once.
    counted: (usize, u32),
}

impl<'a> Source<'a> {
    pub fn in_memory(text: &'a [u8]) -> Self {
        Self { text: text.into(), next: 0, warnings: Vec::new(), stream: None, counted: (0, 1) }
    }

    pub fn streaming(stream: TextReader<'a>) -> Self {
        Self { stream: Some(stream), ..Self::in_memory(&[]) }
    }

    /// Runs a scanner at the next statement, with more text for as long as it runs out.
    #[inline]
    pub fn scan<T>(&mut self, scanner: impl Fn(&[u8], usize) -> Result<T, Fault>) -> Result<T, Error> {
        loop {
            match scan::blank_end(&self.text, self.next).and_then(|start| scanner(&self.text, start)) {
                Ok(found) => return Ok(found),
                Err(fault) => self.recover(fault)?,
            }
        }
    }

    #[cold]
    fn recover(&mut self, fault: Fault) -> Result<(), Error> {
        if matches!(fault.cause, Cause::Cut(_)) && self.refill()? {
            return Ok(());
        }
        let start = scan::blank_end(&self.text, self.next).unwrap_or(fault.at);
        if start == self.text.len() {
            return Err(self.error(None, start, "the file is cut short: it ends before END-ISO-10303-21;"));
        }
        let id = scan::id(&self.text, start)
            .ok()
            .filter(|&(_, end)| self.text[start] == b'#' && end < self.text.len());
        Err(self.error(id.map(|(id, _)| id), fault.at, fault.describe(&self.text)))
    }

    /// Fetches more text, and says whether there may have been any. Offsets into the text go stale.
    pub fn refill(&mut self) -> Result<bool, Error> {
        let Some(mut stream) = self.stream.take() else { return Ok(false) };
        let (line, held) = (self.line(self.next), self.text.len() - self.next);
        if held >= MAX_RECORD_BYTES {
            return Err(Place::Line(line)
                .error(format!("a record is longer than the limit of {MAX_RECORD_BYTES} bytes")));
        }
        let text = self.text.to_mut();
        text.drain(..self.next);
        (self.next, self.counted) = (0, (0, line));
        // Doubling keeps the scanning of a long record linear.
        let wanted = held.max(CHUNK).min(MAX_RECORD_BYTES - held);
        if (&mut stream).take(wanted as u64).read_to_end(text)? == wanted {
            self.stream = Some(stream);
        }
        Ok(true)
    }

    pub fn line(&mut self, offset: usize) -> u32 {
        let (from, line) = self.counted;
        let line = if offset >= from {
            line.saturating_add(lines::count(&self.text, from..offset))
        } else {
            line.saturating_sub(lines::count(&self.text, offset..from))
        };
        self.counted = (offset, line);
        line
    }

    pub fn error(&mut self, id: Option<EntityId>, offset: usize, cause: impl Into<String>) -> Error {
        Place::new(id, self.line(offset)).error(cause)
    }

    pub fn warn(&mut self, id: Option<EntityId>, offset: usize, message: &str) {
        if self.warnings.len() <= MAX_WARNINGS {
            let line = self.line(offset);
            self.warnings.push(if self.warnings.len() < MAX_WARNINGS {
                Place::new(id, line).warning(message)
            } else {
                Place::Line(line).warning("further faults from here on are not listed")
            });
        }
    }
}
