use std::io::Read;

use brepress_text::TextReader;

use crate::charset::Charset;
use crate::sections::Sections;
use crate::source::Source;
use crate::{Entity, Error, Header, Reference, Value, Warning, grammar};

/// Reads a file's entities in order, holding one record in memory.
///
/// The stream may be gzipped, and in UTF-16. After an error the iterator ends. It remembers no ids, so an id
/// that is defined twice comes twice; [`crate::Document`] checks for that.
pub struct Reader<'a> {
    sections: Sections<'a>,
    header: Header,
    finished: bool,
}

impl<'a> Reader<'a> {
    /// Reads up to the start of the first DATA section.
    pub fn new(stream: impl Read + 'a) -> Result<Self, Error> {
        let sections = Sections::new(Source::streaming(TextReader::new(stream)?))?;
        let header = Header::from_parts(&sections.header, decode_alone);
        Ok(Self { sections, header, finished: false })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// What the REFERENCE sections so far say that other files define.
    pub fn references(&self) -> &[Reference] {
        &self.sections.references
    }

    /// What has been worked around so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.sections.source.warnings
    }

    /// A string as Unicode. The code page is guessed from that string alone.
    pub fn decode(value: &Value) -> Option<String> {
        value.spelled_text().map(decode_alone)
    }

    fn next_entity(&mut self) -> Result<Option<Entity<'static>>, Error> {
        let Some(record) = self.sections.next_record()? else { return Ok(None) };
        let (id, source) = (record.id, &mut self.sections.source);
        let kind = grammar::kind(&source.text[record.name]);
        match grammar::parts(&kind, &source.text[record.body..record.end]) {
            Ok(parts) => Ok(Some(Entity { id, parts }.into_owned())),
            Err(cause) => Err(source.error(Some(id), record.start, cause)),
        }
    }
}

fn decode_alone(spelling: &[u8]) -> String {
    Charset::decode(spelling, || Charset::guess(spelling))
}

impl Iterator for Reader<'_> {
    type Item = Result<Entity<'static>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let next = self.next_entity().transpose();
        self.finished = !matches!(next, Some(Ok(_)));
        next
    }
}
