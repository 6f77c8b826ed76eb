use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::sync::OnceLock;

use brepress_text::{CodePage, Encoding, TextReader};

use crate::line::{Line, PARAMETER_WIDTH, join, parameter_data};
use crate::reader::Entry;
use crate::source::{self, Source};
use crate::value::Record;
use crate::{
    Builder, Directory, EntityId, Error, Global, MAX_BYTES, Parameters, Place, Reader, Value, Warning,
    layout, rewrite,
};

/// A whole file: every entity, known or not, and how it was spelled.
///
/// Records are parsed when asked for. Methods that take an [`EntityId`] panic on one that is not of this file.
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) text: Vec<u8>,
    pub(crate) unbroken: bool,
    pub(crate) entries: Vec<Entry>,
    /// Where the Directory and Parameter sections start in the text, and where the latter ends.
    pub(crate) offsets: [usize; 3],
    /// The data columns of replaced records.
    pub(crate) replaced: BTreeMap<EntityId, Vec<u8>>,
    /// The length of every Parameter line, if they are all alike.
    stride: Option<usize>,
    encoding: Encoding,
    global: Global,
    warnings: Vec<Warning>,
    code_page: OnceLock<CodePage>,
}

impl Document {
    /// Reads a stream, which may be gzipped, and in UTF-16. Writing keeps the encoding, but not the gzip.
    pub fn read(stream: impl Read) -> Result<Self, Error> {
        let mut stream = TextReader::new(stream)?;
        let mut text = Vec::new();
        (&mut stream).take(MAX_BYTES as u64 + 1).read_to_end(&mut text)?;
        Self::from_text(text, stream.encoding())
    }

    /// As [`Self::read`], but without a copy where the bytes are plain text.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        if !brepress_text::is_gzip(&bytes) && TextReader::new(&bytes[..])?.encoding() == Encoding::Bytes {
            Self::from_text(bytes, Encoding::Bytes)
        } else {
            Self::read(&bytes[..])
        }
    }

    fn from_text(text: Vec<u8>, encoding: Encoding) -> Result<Self, Error> {
        let mut reader = Reader::from_source(Source::in_memory(text))?;
        while reader.next_record()?.is_some() {}
        let Reader { sections, global, entries, offsets, stride, .. } = reader;
        Ok(Self {
            unbroken: sections.source.unbroken,
            text: sections.source.into_text(),
            entries,
            offsets,
            replaced: BTreeMap::new(),
            stride,
            encoding,
            global,
            warnings: sections.warnings,
            code_page: OnceLock::new(),
        })
    }

    pub fn global(&self) -> &Global {
        &self.global
    }

    /// What the reader worked around.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The length of the text, in bytes.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = EntityId> + use<> {
        (0..self.entries.len()).map(EntityId::from_index)
    }

    /// The entity that a pointer in a directory entry names, whatever its sign.
    pub fn resolve(&self, pointer: i32) -> Option<EntityId> {
        EntityId::from_pointer(i64::from(pointer).abs()).filter(|id| id.index() < self.entries.len())
    }

    pub fn directory(&self, id: EntityId) -> &Directory {
        &self.entries[id.index()].directory
    }

    pub fn place(&self, id: EntityId) -> Place {
        self.entries[id.index()].place(id)
    }

    pub fn parameters(&self, id: EntityId) -> Parameters {
        Parameters::parse(&self.record(id), self.global.delimiters, self.place(id), self.entries.len())
    }

    /// A string of this file as Unicode, without its padding. The code page is guessed from the whole file.
    pub fn decode(&self, text: &[u8]) -> String {
        let guess = || CodePage::guess(source::lines(&self.text, self.unbroken).map(|(line, _)| line));
        let code_page = if text.is_ascii() { CodePage::UTF_8 } else { *self.code_page.get_or_init(guess) };
        code_page.decode(text.trim_ascii())
    }

    pub(crate) fn lines_in(&self, start: usize, end: usize) -> impl Iterator<Item = Line<'_>> {
        source::lines(&self.text[start..end], self.unbroken).filter_map(|(line, _)| Line::parse(line))
    }

    fn record(&self, id: EntityId) -> Cow<'_, [u8]> {
        if let Some(record) = self.replaced.get(&id) {
            return record.into();
        }
        let span = &self.entries[id.index()].span;
        let (start, end) = (span.start as usize, span.end as usize);
        if self.stride == Some(end - start) {
            return parameter_data(&self.text[start..]).into();
        }
        let mut record = Vec::with_capacity(end - start);
        match self.stride {
            Some(stride) => {
                self.text[start..end].chunks(stride).for_each(|line| record.extend(parameter_data(line)))
            }
            None => (self.lines_in(start, end))
                .for_each(|line| join(&mut record, line.parameter_columns().0, PARAMETER_WIDTH)),
        }
        record.into()
    }

    /// Gives an entity new parameters, all of those after its type number. Its comment stays.
    pub fn replace(&mut self, id: EntityId, values: &[Value]) -> Result<(), Error> {
        let (old, delimiters) = (self.record(id), self.global.delimiters);
        let comment = Record::parse(&old, delimiters).end.map_or(&[][..], |end| old[end..].trim_ascii());
        let mut record = layout::parameter_record(self.directory(id).kind, values, delimiters)
            .map_err(|cause| self.place(id).error(cause))?;
        for line in comment.chunks(PARAMETER_WIDTH) {
            join(&mut record, line, PARAMETER_WIDTH);
        }
        self.replaced.insert(id, record);
        Ok(())
    }

    /// As [`Self::replace`], and the entity becomes one of type `kind`. If that is a change, its form becomes 0.
    pub fn recast(&mut self, id: EntityId, kind: u32, values: &[Value]) -> Result<(), Error> {
        let old = self.directory(id).clone();
        if kind != old.kind {
            self.entries[id.index()].directory = Directory { kind, form: 0, ..old.clone() };
        }
        self.replace(id, values).inspect_err(|_| self.entries[id.index()].directory = old)
    }

    /// Adds the entities that `build` adds to its builder, after all others.
    pub fn append<T>(&mut self, build: impl FnOnce(&mut Builder) -> T) -> Result<T, Error> {
        let mut builder = Builder::new(self.global.clone());
        builder.first = self.entries.len();
        let built = build(&mut builder);
        for (directory, values) in builder.entities {
            self.entries.push(Entry { directory, first_line: 0, file_line: 0, span: 0..0 });
            self.replace(EntityId::from_index(self.entries.len() - 1), &values)?;
        }
        Ok(built)
    }

    /// Writes the bytes that were read. Once a record is replaced, lines are numbered and counted afresh.
    pub fn write(&self, out: impl Write) -> Result<(), Error> {
        if self.replaced.is_empty() {
            Ok(self.encoding.write(&self.text, out)?)
        } else {
            Ok(self.encoding.write(&rewrite::patched_text(self)?, out)?)
        }
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.write(&mut bytes).map(|()| bytes)
    }
}
