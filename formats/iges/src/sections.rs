//! Sorts lines into sections, and checks their order and numbering.

use std::io::Read;

use brepress_text::TextReader;

use crate::directory::field;
use crate::line::{DATA_WIDTH, Line, Section, integer_field, trim_filler};
use crate::source::{self, LINE_WIDTH, LONGEST_LINE, Source};
use crate::{Error, Place, Warning};

/// Whether a stream starts as IGES does, in any encoding. The binary and compressed forms count.
pub fn is_iges(stream: impl Read) -> bool {
    let mut head = Vec::new();
    // A wrapper that is cut further on still shows what it holds.
    let _ =
        TextReader::new(stream).and_then(|text| text.take(4 * LONGEST_LINE as u64).read_to_end(&mut head));
    let first = source::lines(&head, false).map(|(line, _)| line).find(|line| !trim_filler(line).is_empty());
    first.is_some_and(|line| {
        other_form(line).is_some() || Line::parse(line).is_some_and(|line| line.section <= Section::Global)
    })
}

fn other_form(first_line: &[u8]) -> Option<Error> {
    let flagged = |flag| first_line.get(DATA_WIDTH) == Some(&flag) && first_line.len() <= LINE_WIDTH;
    let numbered = first_line.get(DATA_WIDTH + 1..).and_then(integer_field).is_some();
    if first_line.starts_with(b"B\0\0") || (flagged(b'B') && numbered) {
        Some(Error::Binary)
    } else {
        (flagged(b'C') && numbered).then_some(Error::CompressedAscii)
    }
}

fn lost_lines(section: Section, line: u32, offset: i64) -> Error {
    let what = if offset > 0 { "missing" } else { "repeated" };
    Place::Line(line).error(format!("{section:?} lines are {what}: the sequence number is off by {offset}"))
}

/// The lines of a file, one at a time.
pub(crate) struct Sections<'a> {
    pub source: Source<'a>,
    pub warnings: Vec<Warning>,
    /// The current line's section and length of data. `None` at the end of the file.
    current: Option<(Section, usize)>,
    counts: [u32; 5],
    /// The first line of this section with a wrong sequence number, and by how much it is off.
    misnumbered: Option<(u32, i64)>,
    shifted_lines: Option<(u32, usize)>,
}

impl<'a> Sections<'a> {
    pub fn new(source: Source<'a>) -> Result<Self, Error> {
        let mut sections = Self {
            source,
            warnings: Vec::new(),
            current: None,
            counts: [0; 5],
            misnumbered: None,
            shifted_lines: None,
        };
        sections.advance()?;
        Ok(sections)
    }

    pub fn place(&self) -> Place {
        Place::Line(self.source.number)
    }

    /// The current line, if it belongs to `section`.
    pub fn line_of(&self, section: Section) -> Option<Line<'_>> {
        let (_, length) = self.current.filter(|current| current.0 == section)?;
        Some(Line { section, sequence: self.count(section), data: &self.source.line()[..length] })
    }

    /// How many lines of `section` have been seen, the current one included.
    pub fn count(&self, section: Section) -> u32 {
        self.counts[section as usize]
    }

    pub fn at_end(&self) -> bool {
        self.current.is_none()
    }

    pub fn advance(&mut self) -> Result<(), Error> {
        let previous = self.current.take().map(|current| current.0);
        while self.source.advance()? {
            let text = self.source.line();
            if previous.is_none()
                && let Some(refusal) = other_form(text)
            {
                return Err(refusal);
            }
            match Line::parse(text) {
                Some(line) => return self.accept(previous, line.section, line.sequence, line.data.len()),
                None if trim_filler(text).is_empty() => {}
                None => return Err(self.unreadable(previous)),
            }
        }
        Ok(())
    }

    fn unreadable(&mut self, previous: Option<Section>) -> Error {
        let place = self.place();
        place.error(match previous {
            None => "not an IGES file: column 73 holds no section letter",
            Some(_) if !self.source.advance().unwrap_or(true) => "the file is cut short in this line",
            Some(_) => "the line ends in no section letter and sequence number",
        })
    }

    fn accept(
        &mut self,
        previous: Option<Section>,
        section: Section,
        sequence: u32,
        width: usize,
    ) -> Result<(), Error> {
        if previous != Some(section) {
            if let Some(previous) = previous.filter(|&previous| previous > section) {
                return Err(self
                    .place()
                    .error(format!("a {section:?} line follows the {previous:?} section")));
            }
            if let (Some(previous), Some((line, offset))) = (previous, self.misnumbered.take()) {
                if line + 1 == self.source.number && self.count(previous) > 2 {
                    return Err(lost_lines(previous, line, offset));
                }
                let message = "sequence numbers are wrong from here on: lines were counted instead";
                self.warnings.push(Place::Line(line).warning(message));
            }
        }
        if width != DATA_WIDTH && self.source.line().is_ascii() {
            self.shifted_lines.get_or_insert((self.source.number, 0)).1 += 1;
        }
        self.counts[section as usize] += 1;
        self.current = Some((section, width));
        if matches!(section, Section::Directory | Section::Parameter) {
            self.check_sequence(section, sequence)?;
        }
        Ok(())
    }

    /// Pointers count lines, so a line that was lost or repeated would give another part.
    fn check_sequence(&mut self, section: Section, sequence: u32) -> Result<(), Error> {
        let count = self.count(section);
        let offset = i64::from(sequence) - i64::from(count);
        match self.misnumbered {
            None if offset != 0 => self.misnumbered = Some((self.source.number, offset)),
            // Numbering that starts again from 1 is a careless writer's, not damage.
            Some((line, first)) if first == offset && line + 1 == self.source.number && sequence > 2 => {
                return Err(lost_lines(section, line, offset));
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads the Terminate section, and whatever follows it.
    pub fn finish(&mut self) -> Result<(), Error> {
        if let Some((line, count)) = self.shifted_lines {
            let message = format!("the section letter is not in column 73 (in {count} lines)");
            self.warnings.push(Place::Line(line).warning(message));
        }
        let Some(line) = self.line_of(Section::Terminate) else {
            self.warnings
                .push(self.place().warning("the Terminate line is missing, but every entity is whole"));
            return Ok(());
        };
        let stated = |index| field(line.data, index).get(1..).and_then(integer_field);
        if (0..4).any(|index| stated(index) != Some(self.counts[index] as i32)) {
            self.warnings.push(self.place().warning("the Terminate line's counts are wrong"));
        }
        let mut trailing = None;
        while self.source.advance()? {
            let text = self.source.line();
            if Line::parse(text).is_some_and(|line| line.section == Section::Directory) {
                return Err(self
                    .place()
                    .error("more entities follow the Terminate line: are two files joined?"));
            }
            trailing = trailing.or((!trim_filler(text).is_empty()).then_some(self.place()));
        }
        self.warnings
            .extend(trailing.map(|place| place.warning("text after the Terminate line was not read")));
        Ok(())
    }
}
