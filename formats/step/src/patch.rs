//! Replaces and adds records, and splices them into the text that was read.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::charset::Charset;
use crate::index::{Entry, NONE};
use crate::layout::Layout;
use crate::scan::{self, Strays};
use crate::sections::Insertion;
use crate::{Document, EntityId, Error, Part, Place, lines};

#[derive(Clone, Debug)]
pub(crate) struct Patches {
    /// Each new record, with LF for its line breaks, or why it cannot be written.
    records: HashMap<EntityId, Result<Vec<u8>, String>>,
    insertion: Insertion,
    has_valid_signature: bool,
    fresh_ids: Option<FreshIds>,
}

#[derive(Clone, Debug)]
struct FreshIds {
    last: EntityId,
    /// Ids that the text mentions but does not define. Taking one would give a broken link a target.
    dangling: HashSet<EntityId>,
}

impl Patches {
    pub fn new(insertion: Insertion, signed: bool) -> Self {
        Self { records: HashMap::default(), insertion, has_valid_signature: signed, fresh_ids: None }
    }

    pub fn body(&self, id: EntityId) -> Result<&[u8], String> {
        let record = self.records[&id].as_ref()?;
        Ok(&record[memchr::memchr(b'(', record).unwrap_or(0)..])
    }
}

impl Document {
    /// Gives an entity new content: one part, or those of a complex instance in any order.
    pub fn replace<'a>(
        &mut self,
        id: EntityId,
        parts: impl IntoIterator<Item = Part<'a>>,
    ) -> Result<(), Error> {
        let index = self.index.find(id).ok_or_else(|| self.undefined(id))?;
        let (kind, record) = self.spell(id, parts.into_iter().collect());
        let record = record.map_err(|cause| self.place(id).error(cause))?;
        let entry = &mut self.index.entries[index];
        (entry.body, entry.kind) = (NONE, kind);
        self.store(id, Ok(record));
        Ok(())
    }

    /// Adds an entity at the end of the last DATA section. What cannot be spelled fails [`Self::write`].
    pub fn add<'a>(&mut self, parts: impl IntoIterator<Item = Part<'a>>) -> EntityId {
        let id = self.fresh_id();
        let (kind, record) = self.spell(id, parts.into_iter().collect());
        self.index.push(id, Entry { start: NONE, body: NONE, kind });
        self.store(id, record);
        id
    }

    /// How often the text that was read names each id, less its definition. Strings and comments count too.
    pub fn mentions(&self) -> HashMap<EntityId, u32> {
        let mut counts = HashMap::<EntityId, u32>::default();
        for (id, _) in memchr::memchr_iter(b'#', &self.text).filter_map(|at| scan::id(&self.text, at).ok()) {
            counts.entry(id).and_modify(|count| *count += 1).or_default();
        }
        counts
    }

    fn spell(&mut self, id: EntityId, mut parts: Vec<Part>) -> (u32, Result<Vec<u8>, String>) {
        let mut record = Vec::new();
        let outcome = Layout::new(&mut record, &|text| Some(Charset::decode(text, || self.charset())))
            .record(Some(id), &mut parts);
        let name = if let [part] = &parts[..] { part.name.as_bytes() } else { b"" };
        (self.index.intern(name), outcome.map(|()| record))
    }

    fn store(&mut self, id: EntityId, record: Result<Vec<u8>, String>) {
        if std::mem::take(&mut self.patches.has_valid_signature) {
            self.warnings.push(Place::File.warning("the file is changed, so its signature no longer holds"));
        }
        self.patches.records.insert(id, record);
    }

    fn fresh_id(&mut self) -> EntityId {
        let mut fresh = self.patches.fresh_ids.take().unwrap_or_else(|| {
            let mentions =
                memchr::memchr_iter(b'#', &self.text).filter_map(|at| scan::id(&self.text, at).ok());
            let dangling = mentions.map(|(id, _)| id).filter(|&id| self.index.find(id).is_none()).collect();
            FreshIds {
                last: self.ids().chain(self.external.keys().copied()).max().unwrap_or(EntityId(0)),
                dangling,
            }
        });
        let id = loop {
            fresh.last = EntityId(fresh.last.0.checked_add(1).unwrap_or(1));
            if self.index.find(fresh.last).is_none() && !fresh.dangling.contains(&fresh.last) {
                break fresh.last;
            }
        };
        self.patches.fresh_ids = Some(fresh);
        id
    }

    pub(crate) fn patched_text(&self) -> Result<Cow<'_, [u8]>, Error> {
        if self.patches.records.is_empty() {
            return Ok(self.text[..].into());
        }
        let (mut replaced, mut added) = (Vec::new(), Vec::new());
        for (index, (id, entry)) in self.ids().zip(&self.index.entries).enumerate() {
            if entry.body == NONE {
                let record =
                    self.patches.records[&id].as_ref().map_err(|cause| self.place(id).error(cause))?;
                if entry.start == NONE {
                    added.extend(record.iter().chain(b"\n"));
                } else {
                    let copies = self.index.repeats.get(&index).into_iter().flatten().chain([entry]);
                    replaced.extend(copies.map(|copy| (copy.start as usize, id, record)));
                }
            }
        }
        replaced.sort_unstable_by_key(|&(start, ..)| start);

        let (text, ending) = (&self.text, lines::ending(&self.text));
        let (mut out, mut copied) = (Vec::with_capacity(text.len() + added.len()), 0);
        for (start, id, record) in replaced {
            out.extend_from_slice(&text[copied..start]);
            push_lines(&mut out, record, ending);
            let old = scan::record(text, start, &mut Strays::default());
            copied = old.map_err(|fault| self.place(id).error(fault.describe(text)))?.end;
        }
        let Insertion { offset, in_data } = self.patches.insertion;
        out.extend_from_slice(&text[copied..offset]);
        if !in_data {
            added = [b"DATA;\n", &added[..], b"ENDSEC;\n"].concat();
        }
        push_lines(&mut out, &added, ending);
        out.extend_from_slice(&text[offset..]);
        Ok(out.into())
    }
}

fn push_lines(out: &mut Vec<u8>, text: &[u8], ending: &[u8]) {
    for (number, line) in text.split(|&byte| byte == b'\n').enumerate() {
        if number > 0 {
            out.extend_from_slice(ending);
        }
        out.extend_from_slice(line);
    }
}
