use std::io::Read;
use std::ops::Range;

use brepress_text::TextReader;

use crate::line::{DATA_WIDTH, PARAMETER_WIDTH, Section, join};
use crate::sections::Sections;
use crate::source::Source;
use crate::{Directory, EntityId, Error, Global, Parameters, Place, Warning};

/// One entity, as [`Reader`] hands it over.
#[derive(Clone, Debug)]
pub struct Entity {
    pub id: EntityId,
    pub directory: Directory,
    pub parameters: Parameters,
}

/// An entity's directory entry, and where its record is.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub directory: Directory,
    /// The record's first line in the Parameter section.
    pub first_line: u32,
    /// The record's first line in the file; its directory entry's until the record is read.
    pub file_line: u32,
    /// The record's lines, as offsets in the text.
    pub span: Range<u32>,
}

impl Entry {
    pub fn place(&self, id: EntityId) -> Place {
        Place::Entity { id, kind: self.directory.kind, line: self.file_line }
    }
}

/// Reads a file's entities in the order of their records, holding the directory and one record in memory.
///
/// The stream may be gzipped, and in UTF-16. After an error the iterator ends.
pub struct Reader<'a> {
    pub(crate) sections: Sections<'a>,
    pub(crate) global: Global,
    pub(crate) entries: Vec<Entry>,
    /// Where the Directory and Parameter sections start in the text, and where the latter ends.
    pub(crate) offsets: [usize; 3],
    /// The bytes from one Parameter line to the next. `None` once a line lacks that length, or its columns.
    pub(crate) stride: Option<usize>,
    /// The entities still to come, last first.
    waiting: Vec<EntityId>,
    record: Vec<u8>,
    finished: bool,
}

impl<'a> Reader<'a> {
    /// Reads up to the end of the Directory section.
    pub fn new(stream: impl Read + 'a) -> Result<Self, Error> {
        Self::from_source(Source::streaming(TextReader::new(stream)?))
    }

    pub(crate) fn from_source(source: Source<'a>) -> Result<Self, Error> {
        let mut sections = Sections::new(source)?;
        let global = read_global(&mut sections)?;
        let directory_start = sections.source.start();
        let entries = read_directory(&mut sections)?;
        let offsets = [directory_start, sections.source.start(), sections.source.start()];
        // Null entities are what is left of deleted ones, and may have no record.
        let has_record =
            |id: &EntityId| entries[id.index()].directory.kind != 0 || entries[id.index()].first_line > 0;
        let mut waiting: Vec<_> = (0..entries.len()).map(EntityId::from_index).filter(has_record).collect();
        waiting.sort_by_key(|id| entries[id.index()].first_line);
        waiting.reverse();
        let stride = Some(sections.source.end() - sections.source.start()).filter(|&length| length > 0);
        Ok(Self { sections, global, entries, offsets, stride, waiting, record: Vec::new(), finished: false })
    }

    pub fn global(&self) -> &Global {
        &self.global
    }

    /// What has been worked around so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.sections.warnings
    }

    /// Reads the next record into `self.record`.
    pub(crate) fn next_record(&mut self) -> Result<Option<EntityId>, Error> {
        let Some(id) = self.waiting.pop() else {
            while self.sections.line_of(Section::Parameter).is_some() {
                self.sections.advance()?;
            }
            self.offsets[2] = self.sections.source.start();
            return self.sections.finish().map(|()| None);
        };
        let first_line = self.entries[id.index()].first_line;
        while self.sections.line_of(Section::Parameter).is_some_and(|line| line.sequence < first_line) {
            self.sections.advance()?;
        }
        if self.sections.line_of(Section::Parameter).is_none_or(|line| line.sequence != first_line) {
            return Err(self.missing_record(id));
        }
        // Stated line counts are often wrong, so a record runs to the start of the next.
        let next_line = self.waiting.last().map_or(u32::MAX, |next| self.entries[next.index()].first_line);
        let entry = &mut self.entries[id.index()];
        entry.file_line = self.sections.source.number;
        entry.span.start = self.sections.source.start() as u32;
        self.record.clear();
        while let Some(line) =
            self.sections.line_of(Section::Parameter).filter(|line| line.sequence < next_line)
        {
            join(&mut self.record, line.parameter_columns().0, PARAMETER_WIDTH);
            let (start, is_whole) = (self.sections.source.start(), line.data.len() == DATA_WIDTH);
            let length = self.sections.source.end() - start;
            self.sections.advance()?;
            let step = self.sections.source.start() - start;
            self.stride = self.stride.filter(|&stride| is_whole && length == stride && step == stride);
        }
        entry.span.end = self.sections.source.start() as u32;
        self.check_record(id).map(|()| Some(id))
    }

    fn missing_record(&self, id: EntityId) -> Error {
        let entry = &self.entries[id.index()];
        let (wanted, last) = (entry.first_line, self.sections.count(Section::Parameter));
        if self.sections.at_end() {
            self.sections
                .place()
                .error(format!("the file is cut short: it ends before the record of entity {id}"))
        } else {
            entry
                .place(id)
                .error(format!("its record is to start at Parameter line {wanted}, not among 1 to {last}"))
        }
    }

    fn check_record(&mut self, id: EntityId) -> Result<(), Error> {
        let entry = &self.entries[id.index()];
        let (place, kind) = (entry.place(id), entry.directory.kind);
        let stated =
            nom::character::complete::u32::<_, ()>(self.record.trim_ascii_start()).map(|(_, kind)| kind);
        if kind == 0 {
            return Ok(());
        } else if self.record.is_empty() {
            return Err(place.error("another entity's record starts on the same line"));
        } else if stated != Ok(kind) {
            return Err(place.error(format!("its record does not start with the type number {kind}")));
        }
        let delimiter = self.global.delimiters.record;
        if self.waiting.is_empty() || self.sections.at_end() {
            // Here a delimiter inside a string must not pass for the record's end.
            if crate::value::Record::parse(&self.record, self.global.delimiters).end.is_none() {
                return Err(place.error("the file is cut short inside this record"));
            }
        } else if memchr::memrchr(delimiter, &self.record).is_none() {
            self.sections
                .warnings
                .push(place.warning(format!("the record does not end in `{}`", char::from(delimiter))));
        }
        Ok(())
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Entity, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let next = self.next_record().transpose();
        self.finished = !matches!(next, Some(Ok(_)));
        Some(next?.map(|id| {
            let entry = &self.entries[id.index()];
            let parameters =
                Parameters::parse(&self.record, self.global.delimiters, entry.place(id), self.entries.len());
            Entity { id, directory: entry.directory.clone(), parameters }
        }))
    }
}

fn read_global(sections: &mut Sections) -> Result<Global, Error> {
    if sections.at_end() {
        return Err(Place::File.error("the file is empty"));
    }
    while sections.line_of(Section::Start).is_some() {
        sections.advance()?;
    }
    let (place, mut text) = (sections.place(), Vec::new());
    while let Some(line) = sections.line_of(Section::Global) {
        join(&mut text, line.data, DATA_WIDTH);
        sections.advance()?;
    }
    if sections.at_end() {
        return Err(sections.place().error("the file is cut short: it ends before the Directory section"));
    }
    Global::parse(&text, place, &mut sections.warnings)
}

fn read_directory(sections: &mut Sections) -> Result<Vec<Entry>, Error> {
    let (mut entries, mut first) = (Vec::new(), Vec::new());
    // A misnumbered line further on may be the better explanation, so a bad entry waits for the section's end.
    let mut first_error = None;
    while let Some(line) = sections.line_of(Section::Directory) {
        line.data.clone_into(&mut first);
        let file_line = sections.source.number;
        sections.advance()?;
        let Some(second) = sections.line_of(Section::Directory) else {
            let cause =
                if sections.at_end() { "the file is cut short inside" } else { "a line is missing from" };
            return Err(Place::Line(file_line).error(format!("{cause} the Directory section")));
        };
        match Directory::parse(&first, second.data) {
            Ok((directory, line)) => {
                entries.push(Entry { directory, first_line: line.max(0) as u32, file_line, span: 0..0 })
            }
            Err(cause) => first_error = first_error.or(Some(Place::Line(file_line).error(cause))),
        }
        sections.advance()?;
    }
    first_error.map_or(Ok(entries), Err)
}
