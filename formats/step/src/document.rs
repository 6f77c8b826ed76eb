use std::io::{Read, Write};
use std::sync::OnceLock;

use brepress_text::{Encoding, TextReader};

use crate::charset::Charset;
use crate::index::{Entry, Index, NONE};
use crate::lines::LineTable;
use crate::patch::Patches;
use crate::sections::Sections;
use crate::source::Source;
use crate::{Entity, EntityId, Error, Header, MAX_BYTES, Place, Reference, Value, Warning, grammar};

/// A whole file: every entity, known or not, and how it was spelled.
///
/// Reading checks the file's structure, and that each record's parentheses balance. Values are parsed, and
/// their faults found, when an entity is asked for.
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) text: Vec<u8>,
    pub(crate) index: Index,
    pub(crate) patches: Patches,
    pub(crate) warnings: Vec<Warning>,
    charset: OnceLock<Charset>,
    encoding: Encoding,
    header: Header,
    references: Vec<Reference>,
    /// Where each entity of another file is in `references`.
    pub(crate) external: foldhash::HashMap<EntityId, usize>,
    lines: OnceLock<LineTable>,
}

impl Document {
    /// Reads a stream, which may be gzipped, and in UTF-16. Writing keeps the encoding, but not the gzip.
    pub fn read(stream: impl Read) -> Result<Self, Error> {
        let mut stream = TextReader::new(stream)?;
        let mut text = Vec::new();
        (&mut stream).take(MAX_BYTES as u64 + 1).read_to_end(&mut text)?;
        text.shrink_to_fit();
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
        if text.len() > MAX_BYTES {
            return Err(Place::File.error(format!("the text is longer than the limit of {MAX_BYTES} bytes")));
        }
        let mut sections = Sections::new(Source::in_memory(&text))?;
        let index = Index::read(&mut sections)?;
        let Sections { source: Source { warnings, .. }, header, references, insertion, signed, .. } =
            { sections };
        let mut external = foldhash::HashMap::default();
        for (at, reference) in references.iter().enumerate().filter(|(_, reference)| !reference.is_value) {
            let earlier = external.insert(reference.id, at).map(|earlier| &references[earlier]);
            if index.find(reference.id).is_some()
                || earlier.is_some_and(|earlier| earlier.uri != reference.uri)
            {
                return Err(reference
                    .place
                    .error(format!("{} is defined both here and elsewhere", reference.id)));
            }
        }
        let charset = OnceLock::new();
        let decode =
            |spelling: &[u8]| Charset::decode(spelling, || *charset.get_or_init(|| Charset::guess(&text)));
        let header = Header::from_parts(&header, decode);
        let (patches, lines) = (Patches::new(insertion, signed), OnceLock::new());
        Ok(Self { text, index, patches, warnings, charset, encoding, header, references, external, lines })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// What the REFERENCE sections say that other files define.
    pub fn references(&self) -> &[Reference] {
        &self.references
    }

    /// What the reader worked around. The first patch of a signed file adds that the signature is void.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The length of the text that was read, in bytes.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// The number of entities.
    pub fn len(&self) -> usize {
        self.index.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.index.ids.is_empty()
    }

    /// In the order of the file, with added entities last.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = EntityId> + DoubleEndedIterator + Clone {
        self.index.ids.iter().copied()
    }

    /// Each id with its [`Self::kind`].
    pub fn kinds(&self) -> impl ExactSizeIterator<Item = (EntityId, &str)> + Clone {
        self.ids().zip(self.index.entries.iter().map(|&entry| self.index.kind(entry)))
    }

    /// An entity's position among [`Self::ids`].
    #[inline]
    pub fn index_of(&self, id: EntityId) -> Option<usize> {
        self.index.find(id)
    }

    #[inline]
    fn entry(&self, id: EntityId) -> Option<Entry> {
        self.index.find(id).map(|index| self.index.entries[index])
    }

    /// The type name in upper case, or the empty string for a record in the complex form.
    #[inline]
    pub fn kind(&self, id: EntityId) -> Option<&str> {
        self.entry(id).map(|entry| self.index.kind(entry))
    }

    pub fn place(&self, id: EntityId) -> Place {
        let start = self.entry(id).map(|entry| entry.start).filter(|&start| start != NONE);
        let lines = || self.lines.get_or_init(|| LineTable::new(&self.text));
        Place::Entity { id, line: start.map(|start| lines().line(&self.text, start as usize)) }
    }

    /// The text from a record's first parenthesis on.
    #[inline]
    fn body(&self, id: EntityId, entry: Entry) -> Result<&[u8], String> {
        if entry.body == NONE { self.patches.body(id) } else { Ok(&self.text[entry.body as usize..]) }
    }

    /// Parses an entity's record.
    pub fn entity(&self, id: EntityId) -> Result<Entity<'_>, Error> {
        let entry = self.entry(id).ok_or_else(|| self.undefined(id))?;
        let parts = self.body(id, entry).and_then(|body| grammar::parts(self.index.kind(entry), body));
        parts.map(|parts| Entity { id, parts }).map_err(|cause| self.place(id).error(cause))
    }

    pub(crate) fn undefined(&self, id: EntityId) -> Error {
        self.place(id).error(match self.external.get(&id) {
            Some(&at) => {
                format!("it is defined in another file, <{}>", self.references[at].uri.escape_debug())
            }
            None => "it is not defined in the file".into(),
        })
    }

    /// The numbers of a `CARTESIAN_POINT` or `DIRECTION`, padded with zeros, and how many there are.
    ///
    /// Allocates nothing. On `None`, ask [`Self::entity`]: the record may be sound but unusual.
    pub fn coordinates(&self, id: EntityId) -> Option<([f64; 3], usize)> {
        let is_triple = |&entry: &Entry| matches!(self.index.kind(entry), "CARTESIAN_POINT" | "DIRECTION");
        grammar::coordinates(self.body(id, self.entry(id).filter(is_triple)?).ok()?)
    }

    /// A string of this file as Unicode. The code page is guessed from the whole file.
    pub fn decode(&self, value: &Value) -> Option<String> {
        Some(Charset::decode(value.spelled_text()?, || self.charset()))
    }

    pub(crate) fn charset(&self) -> Charset {
        *self.charset.get_or_init(|| Charset::guess(&self.text))
    }

    /// Writes the bytes that were read, but for the records that were replaced or added.
    pub fn write(&self, out: impl Write) -> Result<(), Error> {
        Ok(self.encoding.write(&self.patched_text()?, out)?)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.write(&mut bytes).map(|()| bytes)
    }
}
