//! Lays values out in records, and records in numbered lines.

use std::io::Write;

use crate::line::{DATA_WIDTH, PARAMETER_WIDTH, Section, join};
use crate::{Delimiters, EntityId, Error, Place, Value};

const MOST_LINES: usize = 9_999_999;

/// Joined lines of `width` columns. Only a string that is longer than a line crosses lines.
pub(crate) fn record<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    delimiters: Delimiters,
    width: usize,
) -> Result<Vec<u8>, String> {
    let mut record = Vec::new();
    for value in values {
        match value {
            Value::Real(number) if !number.is_finite() => return Err(format!("{number} cannot be written")),
            Value::Text(text) if text.iter().any(|byte| b"\r\n".contains(byte)) => {
                return Err("a string with a line break cannot be written".into());
            }
            _ => {}
        }
        let spelling = value.spell();
        if record.len() % width + spelling.len() >= width {
            record.resize(record.len().next_multiple_of(width), b' ');
        }
        record.extend(spelling);
        record.push(delimiters.parameter);
    }
    record.pop();
    record.push(delimiters.record);
    record.resize(record.len().next_multiple_of(width), b' ');
    Ok(record)
}

pub(crate) fn parameter_record(
    kind: u32,
    values: &[Value],
    delimiters: Delimiters,
) -> Result<Vec<u8>, String> {
    record([&Value::Integer(kind.into())].into_iter().chain(values), delimiters, PARAMETER_WIDTH)
}

/// Writes lines with their section letters and sequence numbers.
pub(crate) struct LineWriter<'a> {
    pub text: Vec<u8>,
    pub ending: &'a [u8],
    /// Whether sequence numbers are padded with zeros, not blanks.
    pub zeros: bool,
    pub counts: [usize; 5],
}

impl LineWriter<'_> {
    pub fn line(&mut self, section: Section, data: &[u8]) -> Result<(), Error> {
        self.counts[section as usize] += 1;
        let count = self.counts[section as usize];
        if count > MOST_LINES {
            return Err(Place::File.error(format!("IGES numbers at most {MOST_LINES} {section:?} lines")));
        }
        join(&mut self.text, data, DATA_WIDTH);
        write_numbered(&mut self.text, section, count, self.zeros)?;
        self.text.extend_from_slice(self.ending);
        Ok(())
    }

    pub fn parameter_line(&mut self, data: &[u8], owner: EntityId) -> Result<(), Error> {
        let mut columns = Vec::with_capacity(DATA_WIDTH);
        join(&mut columns, data, PARAMETER_WIDTH);
        write!(columns, "{:8}", owner.pointer())?;
        self.line(Section::Parameter, &columns)
    }

    pub fn terminate(&mut self) -> Result<(), Error> {
        let mut data = Vec::new();
        for section in [Section::Start, Section::Global, Section::Directory, Section::Parameter] {
            write_numbered(&mut data, section, self.counts[section as usize], self.zeros)?;
        }
        self.line(Section::Terminate, &data)
    }
}

fn write_numbered(out: &mut Vec<u8>, section: Section, number: usize, zeros: bool) -> std::io::Result<()> {
    let letter = section.letter();
    if zeros { write!(out, "{letter}{number:07}") } else { write!(out, "{letter}{number:7}") }
}
