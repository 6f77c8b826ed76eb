//! Walks a file's sections, and hands over the records of its DATA sections.

use std::io::Read;

use brepress_text::TextReader;

use crate::error::excerpt;
use crate::grammar::{self, skip_blank};
use crate::lines::{is_break, unbroken};
use crate::scan::{self, Cause, Fault, Record, Strays, in_name};
use crate::source::Source;
use crate::{EntityId, Error, Part, Place, header, trailer};

const MAGIC: &[u8] = b"ISO-10303-21";
/// How far [`is_step`] looks past blank lines and comments.
const SNIFFED_BYTES: u64 = 1 << 16;

/// Whether a stream starts as a Part 21 file does. It may be gzipped, and in UTF-16.
pub fn is_step(stream: impl Read) -> bool {
    let mut head = Vec::new();
    // A wrapper that is cut further on still shows what it holds.
    let _ = TextReader::new(stream).and_then(|text| text.take(SNIFFED_BYTES).read_to_end(&mut head));
    scan::blank_end(&head, 0).and_then(|start| starts_with_magic(&head, start)).unwrap_or(false)
}

pub(crate) fn starts_with_magic(text: &[u8], start: usize) -> Result<bool, Fault> {
    let mut bytes = text[start..].iter().filter(|&&byte| !is_break(byte));
    for wanted in MAGIC {
        let byte = bytes.next().ok_or(Fault { at: start, cause: Cause::Cut("record") })?;
        if !byte.eq_ignore_ascii_case(wanted) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// An entry of a REFERENCE section: something that another file defines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    pub id: EntityId,
    /// Whether this is a value, `@12`, and not an entity.
    pub is_value: bool,
    pub uri: String,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Section {
    Start,
    BeforeHeader,
    Header,
    Between,
    Anchor,
    Reference,
    Data,
    End,
}

impl Section {
    fn expects(self) -> &'static str {
        match self {
            Self::Start => "ISO-10303-21;",
            Self::BeforeHeader => "HEADER;",
            Self::Header => "a header entity or ENDSEC;",
            Self::Between | Self::End => "DATA; or END-ISO-10303-21;",
            Self::Anchor => "an anchor or ENDSEC;",
            Self::Reference => "a reference or ENDSEC;",
            Self::Data => "an entity or ENDSEC;",
        }
    }
}

/// Where new entities go, in a text that is held whole.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Insertion {
    pub offset: usize,
    /// False if the file has no DATA section.
    pub in_data: bool,
}

pub(crate) struct Sections<'a> {
    pub source: Source<'a>,
    pub header: Vec<Part<'static>>,
    pub references: Vec<Reference>,
    pub insertion: Insertion,
    pub signed: bool,
    section: Section,
}

impl<'a> Sections<'a> {
    /// Reads up to the start of the first DATA section.
    pub fn new(mut source: Source<'a>) -> Result<Self, Error> {
        source.refill()?;
        if source.text.is_empty() {
            return Err(Place::File.error("the file is empty"));
        } else if !source.scan(starts_with_magic)? {
            return Err(Place::File.error("not a STEP file: it does not start with ISO-10303-21;"));
        }
        let (header, references, insertion) = Default::default();
        let mut sections =
            Self { source, header, references, insertion, signed: false, section: Section::Start };
        while !matches!(sections.section, Section::Data | Section::End) {
            sections.read_statement()?;
        }
        Ok(sections)
    }

    /// The next record. Its offsets hold until the next call.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<Record>, Error> {
        while self.section != Section::End {
            if self.section == Section::Data
                && let Some((record, strays)) = self.source.scan(record_if_any)?
            {
                self.source.next = record.end;
                self.report(strays, Some(record.id), record.start);
                return Ok(Some(record));
            }
            self.read_statement()?;
        }
        Ok(None)
    }

    #[inline]
    fn report(&mut self, strays: Strays, id: Option<EntityId>, at: usize) {
        if strays.apostrophe {
            self.source.warn(id, at, "a string holds an apostrophe that is not doubled; it is read as text");
        }
        if strays.backslash {
            self.source.warn(id, at, "a string holds a backslash that starts no escape; it is read as text");
        }
    }

    /// Reads any statement but an entity's record.
    fn read_statement(&mut self) -> Result<(), Error> {
        let section = self.section;
        let (start, end, strays) = self.source.scan(|text, start| {
            let (links, mut strays) =
                (matches!(section, Section::Anchor | Section::Reference), Strays::default());
            if !links && text.get(start).is_some_and(|&byte| !scan::starts_name(byte) && byte != b';') {
                return Err(Fault { at: start, cause: Cause::Expected(section.expects()) });
            }
            Ok((start, scan::statement_end(text, start, links, &mut strays)?, strays))
        })?;
        self.source.next = end;
        self.report(strays, None, start);
        let statement = unbroken(&self.source.text[start..end]).into_owned();
        let length = statement.iter().take_while(|&&byte| in_name(byte) || b"-!".contains(&byte)).count();
        let (keyword, rest) = (grammar::kind(&statement[..length]), skip_blank(&statement[length..]));
        self.section = match (section, keyword.as_str(), rest) {
            (_, "", b";") => {
                self.source.warn(None, start, "a `;` stands alone");
                section
            }
            (Section::Start, "ISO-10303-21", b";") => Section::BeforeHeader,
            (Section::BeforeHeader, "HEADER", b";") => Section::Header,
            (Section::Header, "ENDSEC", b";") => {
                for name in header::ENTITIES {
                    if self.header.iter().all(|part| part.name != name) {
                        self.source.warn(None, start, &format!("the header lacks {name}"));
                    }
                }
                Section::Between
            }
            (Section::Header, name, [b'(', ..]) if name != "DATA" => {
                self.read_header_entity(name, rest, start);
                section
            }
            (Section::Between, "ANCHOR", b";") => Section::Anchor,
            (Section::Between, "REFERENCE", b";") => Section::Reference,
            (Section::Between, "DATA", [b';' | b'(', ..]) => Section::Data,
            (Section::Between, "END-ISO-10303-21", b";") => {
                if !self.insertion.in_data {
                    self.insertion.offset = start;
                }
                self.signed = trailer::read(&mut self.source)?;
                Section::End
            }
            (Section::Anchor | Section::Reference, "ENDSEC", b";") => Section::Between,
            (Section::Data, "ENDSEC", b";") => {
                self.insertion = Insertion { offset: start, in_data: true };
                Section::Between
            }
            (Section::Anchor, "", [b'<', ..]) => section,
            (Section::Reference, "", [sign @ (b'#' | b'@'), ..]) if let Some((id, uri)) = reference(rest) => {
                let place = Place::Line(self.source.line(start));
                self.references.push(Reference { id, is_value: *sign == b'@', uri, place });
                section
            }
            _ => {
                let cause = format!("expected {}, found {}", section.expects(), excerpt(&statement));
                return Err(self.source.error(None, start, cause));
            }
        };
        Ok(())
    }

    /// The geometry does not depend on the header, so a bad entry costs only itself.
    fn read_header_entity(&mut self, name: &str, body: &[u8], start: usize) {
        match grammar::parts(name, body) {
            Err(cause) => self.source.warn(None, start, &format!("a header entity is skipped: {cause}")),
            Ok(_) if self.header.iter().any(|part| part.name == name) => {
                self.source.warn(None, start, &format!("a second {name} is skipped"));
            }
            Ok(parts) if header::ENTITIES.contains(&name) => {
                self.header.extend(parts.into_iter().map(Part::into_owned));
            }
            Ok(_) => {}
        }
    }
}

#[inline]
fn record_if_any(text: &[u8], start: usize) -> Result<Option<(Record, Strays)>, Fault> {
    let mut strays = Strays::default();
    match text.get(start) {
        Some(b'#') => Ok(Some((scan::record(text, start, &mut strays)?, strays))),
        Some(_) => Ok(None),
        None => Err(Fault { at: start, cause: Cause::Cut("section") }),
    }
}

/// The id and address of `#12=<address>;`.
fn reference(statement: &[u8]) -> Option<(EntityId, String)> {
    let (id, end) = scan::id(statement, 0).ok()?;
    let address = skip_blank(skip_blank(&statement[end..]).strip_prefix(b"=")?).strip_prefix(b"<")?;
    let (uri, rest) = address.split_at(memchr::memchr(b'>', address)?);
    (skip_blank(&rest[1..]) == b";").then(|| (id, String::from_utf8_lossy(uri).into_owned()))
}
