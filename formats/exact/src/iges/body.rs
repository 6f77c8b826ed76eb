//! Directory entries and their parameters, coded entity by entity although a file holds them apart.

use super::cards::{Body, Card, DIRECTORY, PARAMETERS, trim_end};
use super::directory::{self, BLANK, Directory, Entry, FIELDS, Field, Traits};
use super::parameters::{Parameters, kind_of};
use super::record::{Record, Setter, WIDTH};
use super::{Numbering, Sheet};
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{hash, integers};
use crate::{Damaged, Models};

/// Stands in place of an entity's kind after the last record.
const NO_MORE: u32 = 1 << 30;
const NO_ENTRY: Entry = [BLANK; FIELDS];

pub struct Entities {
    directory: Directory,
    parameters: Parameters,
    setter: Setter,
    /// The last record's last eight data columns, which name its entry.
    owner: Field,
}

fn owner_of(card: &Card, columns: usize) -> Field {
    let mut owner = *card.data.last_chunk().unwrap_or(&BLANK);
    owner[..columns - WIDTH].fill(b' ');
    owner
}

fn entry_at(body: &Body, index: usize) -> Entry {
    let mut entry = NO_ENTRY;
    for (line, card) in
        entry.as_flattened_mut().chunks_mut(72).zip(body.directory.iter().skip(2 * index).take(2))
    {
        line.copy_from_slice(card.data);
    }
    entry
}

/// The delimiters, from the first record: what follows its kind, and what ends it.
fn delimiters_of(body: &Body) -> [u8; 2] {
    let usual = |byte: u8| body.parameters.iter().take(2000).any(|card| card.data[..WIDTH].contains(&byte));
    let record =
        body.parameters.chunk_by(|a, b| owner_of(a, WIDTH) == owner_of(b, WIDTH)).next().unwrap_or_default();
    let first =
        record.first().and_then(|card| card.data.iter().find(|byte| !matches!(byte, b'0'..=b'9' | b' ')));
    let last = record.last().and_then(|card| trim_end(&card.data[..WIDTH]).last());
    let marks = |byte: &&u8| byte.is_ascii_punctuation() && !b"+-.".contains(byte);
    let field = *first.filter(marks).filter(|_| !usual(b',')).unwrap_or(&b',');
    [field, *last.filter(marks).filter(|&&byte| byte != field && !usual(b';')).unwrap_or(&b';')]
}

impl Entities {
    pub fn new() -> Self {
        Self {
            directory: Directory::new(),
            parameters: Parameters::new(),
            setter: Setter::default(),
            owner: directory::spell(-1, 1),
        }
    }

    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        sheet: &mut Sheet,
        actual: &Body,
    ) -> Result<(), Damaged> {
        let [first_entry, first_line] = [(DIRECTORY, &actual.directory), (PARAMETERS, &actual.parameters)]
            .map(|(section, cards)| sheet.code_numbering(channel, section, cards.first()));
        let spills = actual.parameters.iter().take(100).filter(|card| card.data[WIDTH] == b',').count() > 1;
        let columns = WIDTH + channel.setting("column 65", spills.into()).min(1);
        let widest =
            actual.parameters.iter().map(|card| trim_end(&card.data[..columns]).len()).max().unwrap_or(0);
        let spare = if actual.parameters.len() < 40 { 0 } else { columns - widest };
        self.setter.columns = columns;
        self.setter.width = columns.saturating_sub(channel.setting("spare columns", spare));
        for ((delimiter, usual), actual) in
            self.parameters.delimiters.iter_mut().zip(b",;").zip(delimiters_of(actual))
        {
            *delimiter = usual ^ channel.setting("delimiter", (actual ^ usual).into()) as u8;
        }
        let (mut entries, mut lines) = (Vec::new(), Sheet::like(sheet));
        self.code_records(channel, models, actual, [first_entry, first_line], &mut entries, &mut lines)?;
        let more =
            channel.setting("more entries", (actual.directory.len() / 2).saturating_sub(entries.len()));
        channel.spend(more.saturating_mul(144))?;
        entries.resize(entries.len() + more, None);
        for (index, entry) in entries.into_iter().enumerate() {
            let number = first_entry.first + 2 * index;
            let entry = match entry {
                Some(entry) => entry,
                None => self.code_lone_entry(channel, models, number as i32, &entry_at(actual, index))?,
            };
            for (line, data) in entry.as_flattened().chunks(72).enumerate() {
                sheet.write_card(data, DIRECTORY, number + line, first_entry.zeros);
            }
        }
        sheet.append(lines);
        Ok(())
    }

    fn code_records(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        actual: &Body,
        [first_entry, first_line]: [Numbering; 2],
        entries: &mut Vec<Option<Entry>>,
        lines: &mut Sheet,
    ) -> Result<(), Damaged> {
        let columns = self.setter.columns;
        let mut records = actual.parameters.chunk_by(|a, b| owner_of(a, columns) == owner_of(b, columns));
        let (mut joined, mut line) = (Vec::new(), first_line.first);
        loop {
            let cards = records.next().unwrap_or_default();
            joined.clear();
            cards.iter().for_each(|card| joined.extend_from_slice(&card.data[..columns]));
            let record = Record::split(&joined, self.parameters.delimiters, columns);
            let kind =
                self.code_kind(channel, models, if cards.is_empty() { NO_MORE } else { kind_of(&record) });
            if kind >= NO_MORE {
                return Ok(());
            }
            let number = self.code_owner(
                channel,
                models,
                cards.first().map_or(BLANK, |card| owner_of(card, columns)),
            )?;
            let offset =
                usize::try_from(number).ok().and_then(|number| number.checked_sub(first_entry.first));
            let index =
                offset.map(|offset| offset / 2).filter(|&index| !matches!(entries.get(index), Some(Some(_))));
            let listed = index.is_some_and(|index| 2 * index < actual.directory.len());
            let index = index.filter(|_| {
                channel.bit(Site::IgesDirectory, 5, [hash!(entries.is_empty(), line == 1)], listed)
            });
            let actual_entry = entry_at(actual, index.unwrap_or(0));
            let entry = index
                .map(|_| self.directory.code(channel, models, (kind, number), &actual_entry))
                .transpose()?;
            let traits = entry.as_ref().map_or_else(Traits::default, directory::traits);
            self.parameters.code(channel, models, (kind, number, traits), &record)?;
            let data = self.setter.code(channel, models, kind, &self.parameters.bare, &record)?;
            if let (Some(index), Some(mut entry)) = (index, entry) {
                let found = [line as i32, (data.len() / columns) as i32];
                self.directory.code_extent(
                    channel,
                    models,
                    (kind, Some(found)),
                    &mut entry,
                    &actual_entry,
                )?;
                channel.spend((index + 1).saturating_sub(entries.len()).saturating_mul(144))?;
                entries.resize(entries.len().max(index + 1), None);
                entries[index] = Some(entry);
            } else {
                self.directory.history = self.directory.history << 16 | hash!(kind) >> 16;
            }
            for data in data.chunks(columns) {
                channel.spend(8)?;
                lines.text.extend_from_slice(data);
                lines.write_card(&self.owner[columns - WIDTH..], PARAMETERS, line, first_line.zeros);
                line += 1;
            }
            if lines.text.len() > models.room + 1 {
                return Err(Damaged);
            }
        }
    }

    fn code_kind(&mut self, channel: &mut Channel, models: &mut Models, actual: u32) -> u32 {
        let role = hash!(Site::IgesToken, self.directory.history & 0xffff);
        let situation = hash!(self.parameters.scene.situation(), self.directory.history >> 16);
        models.symbols.code(channel, Site::IgesToken, role, situation, actual)
    }

    /// Returns the number of the entry that the record says it belongs to.
    fn code_owner(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        actual: Field,
    ) -> Result<i32, Damaged> {
        let next = directory::read(self.owner).1 + 2;
        self.owner = directory::spell_like(next, self.owner);
        self.owner[..self.setter.columns - WIDTH].fill(b' ');
        if channel.bit(Site::IgesDirectory, 5, [hash!(next == 1, Site::IgesLayout)], actual != self.owner) {
            let query = integers::Query {
                role: hash!(FIELDS),
                situation: 0,
                origin: next,
                hints: [Some(next), None, None],
            };
            self.owner = directory::code_field(channel, models, [FIELDS as u32, 0], query, actual)?;
        }
        Ok(directory::read(self.owner).1)
    }

    /// An entry whose parameters are in another block, or nowhere.
    fn code_lone_entry(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        number: i32,
        actual: &Entry,
    ) -> Result<Entry, Damaged> {
        let kind = self.code_kind(channel, models, directory::read(actual[0]).1.max(0) as u32);
        let mut entry = self.directory.code(channel, models, (kind, number), actual)?;
        self.directory.code_extent(channel, models, (kind, None), &mut entry, actual)?;
        Ok(entry)
    }
}
