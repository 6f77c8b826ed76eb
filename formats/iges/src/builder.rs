use crate::layout::{self, LineWriter};
use crate::line::{DATA_WIDTH, PARAMETER_WIDTH, Section};
use crate::{Directory, EntityId, Error, Global, Place, Value};

/// Makes a new file, an entity at a time.
#[derive(Clone, Debug)]
pub struct Builder {
    start: Vec<u8>,
    global: Global,
    /// How many entities come before these, in the document that they are for.
    pub(crate) first: usize,
    pub(crate) entities: Vec<(Directory, Vec<Value>)>,
}

impl Builder {
    pub fn new(global: Global) -> Self {
        Self { start: Vec::new(), global, first: 0, entities: Vec::new() }
    }

    /// With a line of text for people in the Start section. What is not printable ASCII is left out.
    pub fn with_start(self, text: &str) -> Self {
        Self { start: text.bytes().filter(|byte| (b' '..=b'~').contains(byte)).collect(), ..self }
    }

    /// Adds an entity with the parameters that follow its type number.
    pub fn add(&mut self, directory: Directory, values: impl IntoIterator<Item = Value>) -> EntityId {
        self.entities.push((directory, values.into_iter().collect()));
        EntityId::from_index(self.first + self.entities.len() - 1)
    }

    /// An entity that was added, to be amended.
    pub fn entity(&mut self, id: EntityId) -> (&mut Directory, &mut Vec<Value>) {
        let (directory, values) = &mut self.entities[id.index() - self.first];
        (directory, values)
    }

    /// The file's bytes.
    pub fn finish(self) -> Result<Vec<u8>, Error> {
        let delimiters = self.global.delimiters;
        let mut out = LineWriter { text: Vec::new(), ending: b"\n", zeros: false, counts: [0; 5] };
        for line in self.start.chunks(DATA_WIDTH).chain(self.start.is_empty().then_some(&b""[..])) {
            out.line(Section::Start, line)?;
        }
        let global = layout::record(&self.global.values(), delimiters, DATA_WIDTH);
        for line in global.map_err(|cause| Place::File.error(cause))?.chunks(DATA_WIDTH) {
            out.line(Section::Global, line)?;
        }
        let (mut records, mut first_line) = (Vec::with_capacity(self.entities.len()), 1);
        for (directory, values) in self.entities {
            let record = layout::parameter_record(directory.kind, &values, delimiters).map_err(|cause| {
                Place::File.error(format!("entity {}: {cause}", EntityId::from_index(records.len())))
            })?;
            let line_count = record.len() / PARAMETER_WIDTH;
            for line in directory.format(first_line, line_count) {
                out.line(Section::Directory, &line)?;
            }
            first_line += line_count;
            records.push(record);
        }
        for (index, record) in records.iter().enumerate() {
            for line in record.chunks(PARAMETER_WIDTH) {
                out.parameter_line(line, EntityId::from_index(index))?;
            }
        }
        out.terminate()?;
        Ok(out.text)
    }
}
