//! The parameters of one entity as text: how they are split into fields, and how the fields are set in lines.

use super::cards::trim_end;
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{hash, read_digits};
use crate::{Damaged, Models};

/// The columns of a parameter line that hold data. Some writers use the blank one after them too.
pub const WIDTH: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Field<'a> {
    pub text: &'a [u8],
    /// The spaces before it, and between it and its delimiter.
    pub padding: [usize; 2],
}

/// The data columns of an entity's lines, split.
#[derive(Default)]
pub struct Record<'a> {
    pub data: &'a [u8],
    pub fields: Vec<Field<'a>>,
    /// Whether the last field ends in the record delimiter.
    pub closed: bool,
    /// What follows the fields, without the spaces that only fill the last line.
    pub tail: &'a [u8],
}

/// The text of a field such as `3Habc` that `text` starts with.
pub fn hollerith(text: &[u8]) -> Option<(&[u8], usize)> {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let length =
        usize::try_from(read_digits(&text[..digits]).filter(|_| text.get(digits) == Some(&b'H'))?).ok()?;
    Some((text[digits + 1..].get(..length)?, digits + 1 + length))
}

fn spaces(text: &[u8]) -> usize {
    text.iter().take_while(|&&byte| byte == b' ').count()
}

impl<'a> Record<'a> {
    pub fn split(data: &'a [u8], delimiters: [u8; 2], columns: usize) -> Self {
        let (mut fields, mut rest, mut closed) = (Vec::with_capacity(data.len() / 8), data, false);
        while !closed {
            let before = spaces(rest);
            let field = &rest[before..];
            let quoted = hollerith(field).map_or(0, |(_, length)| length);
            let Some(bare) = field[quoted..].iter().position(|byte| delimiters.contains(byte)) else { break };
            let (end, length) = (quoted + bare, quoted + trim_end(&field[quoted..quoted + bare]).len());
            fields.push(Field { text: &field[..length], padding: [before, end - length] });
            (rest, closed) = (&field[end + 1..], field[end] != delimiters[0]);
        }
        let tail = &rest[..trim_end(rest).len().max((rest.len() + 1).saturating_sub(columns))];
        Self { data, fields, closed, tail }
    }
}

/// A record's fields as they were coded, with no padding.
#[derive(Default)]
pub struct Bare {
    /// The fields, each with its delimiter.
    pub text: Vec<u8>,
    /// Where each ends, and its role.
    pub fields: Vec<(usize, u32)>,
}

#[derive(Default)]
pub struct Setter {
    /// The most columns that the writer fills.
    pub width: usize,
    /// The columns that hold data.
    pub columns: usize,
    /// A bit for each recent record, set where it simply filled its lines.
    history: u32,
    /// For padding before and after: a bit for each recent field that had some.
    padded: [u32; 2],
}

impl Setter {
    /// Returns the data columns of the record's lines.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        kind: u32,
        bare: &Bare,
        actual: &Record,
    ) -> Result<Vec<u8>, Damaged> {
        let (mut data, mut start) = (Vec::with_capacity(bare.text.len() * 5 / 4 + self.columns), 0);
        for &(end, _) in &bare.fields {
            if data.len() % self.columns + end - start > self.width && end - start <= self.width {
                data.resize(data.len().next_multiple_of(self.columns), b' ');
            }
            data.extend_from_slice(&bare.text[std::mem::replace(&mut start, end)..end]);
        }
        let lines = data.len().div_ceil(self.columns).min(4);
        let contexts = [hash!(lines, self.history & 0xf), hash!(kind, lines), hash!(data.len().min(70))];
        let filled = channel.bit(Site::IgesLayout, 0, contexts, actual.data.starts_with(&data));
        self.history = self.history << 1 | u32::from(filled);
        if !filled {
            data.clear();
            self.code_fields(channel, models, bare, actual, &mut data)?;
        }
        let tail = actual.data.get(data.len()..data.len() + actual.tail.len()).unwrap_or_default();
        let tail =
            models.strings.code(channel, &mut models.symbols, [hash!(Site::IgesLayout), kind], tail)?;
        let tail = models.strings.lexicon.get(tail)?;
        data.extend_from_slice(tail);
        data.resize(data.len().max(1).next_multiple_of(self.columns), b' ');
        Ok(data)
    }

    fn code_fields(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        bare: &Bare,
        actual: &Record,
        data: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let (mut start, mut on_line, mut last_role) = (0, 0, 0);
        for (at, &(end, role)) in bare.fields.iter().enumerate() {
            let [mut before, after] = actual.fields.get(at).map_or([0; 2], |field| field.padding);
            let (column, length) = (data.len() % self.columns, end - start);
            let three = bare.fields.get(at + 2).map_or(end, |field| field.0) - start;
            let contexts = [
                hash!((column + length).min(80)),
                hash!(role, last_role, (column + length).min(80) / 4),
                hash!(role, last_role, on_line),
                hash!(column, on_line),
                hash!(role, (column + three).min(80), column + length > self.width),
                hash!(role, last_role, column + length > self.width),
            ];
            if column > 0 && channel.bit(Site::IgesLayout, 1, contexts, before >= self.columns - column) {
                before = before.saturating_sub(self.columns - column);
                data.resize(data.len() + self.columns - column, b' ');
                on_line = 0;
            }
            let place = [role, length as u32, u32::from(on_line == 0), u32::from(bare.text[start] == b'-')];
            self.code_padding(channel, models, 0, place, before, data)?;
            data.extend_from_slice(&bare.text[start..end - 1]);
            self.code_padding(channel, models, 1, place, after, data)?;
            data.push(bare.text[end - 1]);
            (start, on_line, last_role) = (end, on_line + 1, role);
        }
        Ok(())
    }

    fn code_padding(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        side: usize,
        [role, length, first, negative]: [u32; 4],
        actual: usize,
        data: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let history = self.padded[side];
        let contexts = [hash!(side, role, first, negative), hash!(side, history & 7, history == 0, first)];
        let padded = channel.bit(Site::IgesLayout, 2, contexts, actual > 0);
        self.padded[side] = history << 1 | u32::from(padded);
        if padded {
            // Padding mostly brings a field to a fixed width, so that is what is coded.
            let (role, situation) = (hash!(Site::IgesLayout, side, role), hash!(length, first));
            let width =
                models.symbols.code(channel, Site::IgesLayout, role, situation, actual as u32 + length);
            let padding = width.checked_sub(length).ok_or(Damaged)? as usize;
            channel.spend(padding)?;
            data.resize(data.len() + padding, b' ');
        }
        Ok(())
    }
}
