//! Finds a record by its id, in memory that the file's size bounds.

use foldhash::HashMap;

use crate::scan::Record;
use crate::sections::Sections;
use crate::{EntityId, Error, grammar};

/// Stands for an offset or an index that there is not.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    /// The offset of the `#`, or `NONE` for an added entity.
    pub start: u32,
    /// The offset of the first parenthesis, or `NONE` once the entity is patched.
    pub body: u32,
    pub kind: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    pub ids: Vec<EntityId>,
    pub entries: Vec<Entry>,
    /// The later records of entities that are defined more than once, alike.
    pub repeats: HashMap<usize, Vec<Entry>>,
    kinds: Vec<Box<str>>,
    kind_by_spelling: HashMap<Box<[u8]>, u32>,
    /// Ids below `low_limit` are looked up directly, the others by hash.
    low: Vec<u32>,
    low_limit: u64,
    high: HashMap<EntityId, u32>,
}

impl Index {
    /// Reads all records of a text that is held whole.
    pub fn read(sections: &mut Sections) -> Result<Self, Error> {
        let mut index = Self { low_limit: sections.source.text.len() as u64 / 12, ..Self::default() };
        while let Some(record) = sections.next_record()? {
            let kind = index.intern(&sections.source.text[record.name.clone()]);
            let entry = Entry { start: record.start as u32, body: record.body as u32, kind };
            match index.find(record.id) {
                None => index.push(record.id, entry),
                Some(first) => index.repeat(first, entry, &record, sections)?,
            }
        }
        index.ids.shrink_to_fit();
        index.entries.shrink_to_fit();
        index.low.shrink_to_fit();
        Ok(index)
    }

    #[cold]
    fn repeat(
        &mut self,
        first: usize,
        entry: Entry,
        record: &Record,
        sections: &mut Sections,
    ) -> Result<(), Error> {
        let source = &mut sections.source;
        // Comparing with the latest copy parses no record more than twice.
        let latest =
            *self.repeats.get(&first).and_then(|copies| copies.last()).unwrap_or(&self.entries[first]);
        let parts = |entry: Entry| grammar::parts(self.kind(entry), &source.text[entry.body as usize..]);
        let conflict = match (parts(latest), parts(entry)) {
            (Ok(old), Ok(new)) => (old != new).then(|| "with different content".into()),
            (Err(cause), _) | (_, Err(cause)) => Some(format!("and one of the two is malformed: {cause}")),
        };
        if let Some(conflict) = conflict {
            let line = source.line(self.entries[first].start as usize);
            let cause = format!("the id is already defined at line {line}, {conflict}");
            return Err(source.error(Some(record.id), record.start, cause));
        }
        source.warn(Some(record.id), record.start, "the entity is defined again, with the same content");
        self.repeats.entry(first).or_default().push(entry);
        Ok(())
    }

    #[inline]
    pub fn intern(&mut self, spelling: &[u8]) -> u32 {
        if let Some(&kind) = self.kind_by_spelling.get(spelling) {
            return kind;
        }
        let kind = self.kinds.len() as u32;
        self.kinds.push(grammar::kind(spelling).into());
        self.kind_by_spelling.insert(spelling.into(), kind);
        kind
    }

    #[inline]
    pub fn kind(&self, entry: Entry) -> &str {
        &self.kinds[entry.kind as usize]
    }

    #[inline]
    pub fn push(&mut self, id: EntityId, entry: Entry) {
        let index = self.entries.len() as u32;
        if id.0 < self.low_limit {
            let slot = id.0 as usize;
            if slot >= self.low.len() {
                self.low.resize(slot + 1024, NONE);
            }
            self.low[slot] = index;
        } else {
            self.high.insert(id, index);
        }
        self.ids.push(id);
        self.entries.push(entry);
    }

    #[inline]
    pub fn find(&self, id: EntityId) -> Option<usize> {
        let index = if id.0 < self.low_limit { self.low.get(id.0 as usize) } else { self.high.get(&id) };
        index.filter(|&&index| index != NONE).map(|&index| index as usize)
    }
}
