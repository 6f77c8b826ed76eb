//! Directory entries, each coded as its differences from the last of its kind.

use foldhash::HashMap;

use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{count_digits, hash, integers, write_digits};
use crate::{Damaged, Models};

pub const FIELDS: usize = 18;
const KIND: [usize; 2] = [0, 9];
pub const FIRST_LINE: usize = 1;
const MATRIX: usize = 6;
const STATUS: usize = 8;
pub const LINE_COUNT: usize = 12;
const FORM: usize = 13;
const LABEL: usize = 16;
const SUBSCRIPT: usize = 17;
/// The fields that are coded before the parameters, the likeliest to change first.
const GROUPS: [&[usize]; 2] =
    [&[STATUS, MATRIX, FORM, 11, SUBSCRIPT, LABEL, 4, 3], &[2, 5, 7, 10, 14, 15, 0, 9]];

/// Eight columns.
pub type Field = [u8; 8];
pub type Entry = [Field; FIELDS];
pub const BLANK: Field = [b' '; 8];

/// A field's style is one of these, or else the least number of digits that it is padded to with zeros.
const TEXT: u32 = 9;
const EMPTY: u32 = 0;

pub fn spell(value: i32, digits: u32) -> Field {
    let mut text = Vec::with_capacity(24);
    text.extend(BLANK);
    text.extend(b"-".iter().take((value < 0).into()));
    let magnitude = value.unsigned_abs().into();
    text.resize(text.len() + (digits.min(8) as usize).saturating_sub(count_digits(magnitude)), b'0');
    write_digits(magnitude, &mut text);
    *text.last_chunk().unwrap_or(&BLANK)
}

/// A field's style and value.
pub fn read(field: Field) -> (u32, i32) {
    let text = &field[field.iter().take_while(|&&byte| byte == b' ').count()..];
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return (if text.is_empty() { EMPTY } else { TEXT }, 0);
    }
    let magnitude = digits.iter().fold(0, |number, digit| 10 * number + i32::from(digit - b'0'));
    let style = if digits[0] == b'0' { digits.len() as u32 } else { 1 };
    match digits.len() < text.len() {
        true if magnitude == 0 => (TEXT, 0),
        true => (style, -magnitude),
        false => (style, magnitude),
    }
}

/// `value` in the style of `model`.
pub fn spell_like(value: i32, model: Field) -> Field {
    spell(value, read(model).0 % TEXT)
}

pub fn code_field(
    channel: &mut Channel,
    models: &mut Models,
    [index, kind]: [u32; 2],
    query: integers::Query,
    actual: Field,
) -> Result<Field, Damaged> {
    let (style, value) = read(actual);
    let style =
        models.symbols.code(channel, Site::IgesDirectory, hash!(Site::IgesDirectory, index), kind, style);
    Ok(match style {
        EMPTY => BLANK,
        TEXT => {
            let text = models.strings.code(
                channel,
                &mut models.symbols,
                [hash!(index, kind), query.situation],
                &actual,
            )?;
            Field::try_from(&**models.strings.lexicon.get(text)?).map_err(|_| Damaged)?
        }
        digits => spell(models.integers.code(channel, Site::IgesDirectory, query, value), digits),
    })
}

/// What an entry says of how to read its parameters.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub form: i32,
    /// Whether a curve lies in the parameters of a surface.
    pub parametric: bool,
    pub matrix: i32,
}

pub fn traits(entry: &Entry) -> Traits {
    Traits { form: read(entry[FORM]).1, parametric: entry[STATUS][5] == b'5', matrix: read(entry[MATRIX]).1 }
}

pub struct Directory {
    by_kind: HashMap<u32, Entry>,
    last: Entry,
    /// A hash of the kinds and statuses of the last two entries.
    pub history: u32,
}

impl Directory {
    pub fn new() -> Self {
        let mut last = [spell(0, 1); FIELDS];
        last[STATUS] = spell(0, 8);
        last[14..=LABEL].fill(BLANK);
        Self { by_kind: HashMap::default(), last, history: 0 }
    }

    /// Codes all fields but the two that say where the parameters are. `number` is the entry's own.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        (kind, number): (u32, i32),
        actual: &Entry,
    ) -> Result<Entry, Damaged> {
        let known = self.by_kind.get(&kind);
        let mut entry = *known.unwrap_or(&self.last);
        KIND.into_iter().for_each(|index| entry[index] = spell_like(kind as i32, entry[index]));
        let mut situation = hash!(self.history, known.is_some(), entry[STATUS][5]);
        for (group, fields) in GROUPS.into_iter().enumerate() {
            let differs = |bit: usize| u32::from(entry[fields[bit]] != actual[fields[bit]]) << bit;
            let role = hash!(Site::IgesDirectory, group, if group == 0 { kind } else { 0 });
            let changes =
                models.symbols.code(channel, Site::IgesDirectory, role, situation, (0..8).map(differs).sum());
            situation = hash!(known.is_some(), self.by_kind.is_empty());
            for (_, &index) in fields.iter().enumerate().filter(|(bit, _)| changes >> bit & 1 == 1) {
                let (own, latest) = (read(entry[index]).1, read(self.last[index]).1);
                let query = integers::Query {
                    role: hash!(Site::IgesDirectory, index, kind),
                    situation: if index == STATUS { own as u32 } else { 0 },
                    origin: if matches!(index, STATUS | FORM) { 0 } else { number },
                    hints: [
                        Some(latest),
                        Some(latest + 1),
                        Some(if index == MATRIX { number - 2 } else { 2 - number }),
                    ],
                };
                entry[index] = code_field(channel, models, [index as u32, kind], query, actual[index])?;
            }
        }
        for index in [FIRST_LINE, LINE_COUNT] {
            entry[index] = self.last[index];
        }
        self.history = self.history << 16 | hash!(kind, entry[STATUS][5]) >> 16;
        self.by_kind.insert(kind, entry);
        self.last = entry;
        Ok(entry)
    }

    /// Codes where the parameters are, given where they were found, if they were.
    pub fn code_extent(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        (kind, found): (u32, Option<[i32; 2]>),
        entry: &mut Entry,
        actual: &Entry,
    ) -> Result<(), Damaged> {
        let [first, count] = [FIRST_LINE, LINE_COUNT].map(|index| read(self.last[index]).1);
        for (index, expected) in [FIRST_LINE, LINE_COUNT].into_iter().zip(found.unwrap_or([first + count, 1]))
        {
            entry[index] = spell_like(expected, entry[index]);
            let contexts =
                [hash!(index, found.is_some(), expected == 1), hash!(index, found.is_some(), kind)];
            if channel.bit(Site::IgesDirectory, 4, contexts, entry[index] != actual[index]) {
                let role = hash!(Site::IgesDirectory, index, kind);
                let query = integers::Query {
                    role,
                    situation: self.history,
                    origin: expected,
                    hints: [Some(expected), None, None],
                };
                entry[index] = code_field(channel, models, [index as u32, 0], query, actual[index])?;
            }
            self.last[index] = entry[index];
        }
        Ok(())
    }
}
