//! The values of an entity's parameters.

use super::directory::Traits;
use super::record::{Bare, Record, hollerith};
use super::scene::{Entity, Scene};
use super::slots::{LoopEdges, Slot, slot};
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{hash, integers, read_integer, write_digits, write_integer};
use crate::number::points::{Cell, Pending, Space};
use crate::number::vector::{guess, plain};
use crate::number::{Value, series, value_of};
use crate::{Damaged, Models};

/// What a field is. The last two stand in place of one.
const REAL: u32 = 0;
const INTEGER: u32 = 1;
const KIND: u32 = 2;
const EMPTY: u32 = 3;
const STRING: u32 = 4;
const OTHER: u32 = 5;
const CLOSED: u32 = 6;
const CUT_SHORT: u32 = 7;

/// The kind of entity that a record names, or 0.
pub fn kind_of(record: &Record) -> u32 {
    record.fields.first().and_then(|field| read_integer(field.text)).map_or(0, |kind| kind.max(0) as u32)
}

pub struct Parameters {
    pub scene: Scene,
    pub delimiters: [u8; 2],
    pub bare: Bare,
    entity: Entity,
    point: Option<Pending>,
    /// The highest integer so far in each role, where indices count up.
    highest: foldhash::HashMap<u32, i32>,
}

impl Parameters {
    pub fn new() -> Self {
        let (bare, entity, highest) = Default::default();
        Self { scene: Scene::new(), delimiters: *b",;", bare, entity, point: None, highest }
    }

    /// Leaves the record's text in `self.bare`.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        (kind, number, traits): (u32, i32, Traits),
        actual: &Record,
    ) -> Result<(), Damaged> {
        let entity = &mut self.entity;
        (entity.kind, entity.number, entity.traits) = (kind, number, traits);
        entity.integers.clear();
        entity.reals.clear();
        entity.points.clear();
        self.bare.text.clear();
        self.bare.fields.clear();
        let (mut edges, mut sorts) = (LoopEdges::default(), 0u32);
        loop {
            let (slot, place) = slot(kind, &self.entity.integers, &mut edges);
            let (role, index) = (hash!(kind, place), self.entity.integers.len());
            let text = actual.fields.get(index).map(|field| field.text);
            let end = if actual.closed { CLOSED } else { CUT_SHORT };
            let sort = text
                .filter(|_| channel.encoding())
                .map_or(end, |text| sort_of(text, slot, index == 0 && kind > 0));
            // Slots whose meaning is known all behave alike, and are soon steady together.
            let (sort_role, situation) = match slot {
                Slot::Unknown => (
                    role,
                    hash!(
                        traits.form,
                        sorts & 0xfff,
                        self.entity.integer(index.wrapping_sub(1)).clamp(-1, 9)
                    ),
                ),
                Slot::Integer | Slot::Pointer(_) => (hash!(Site::IgesToken, INTEGER, index == 0), role),
                Slot::Direction(0) => (role, self.entity.integer(3) as u32),
                _ => (hash!(Site::IgesToken, REAL), role),
            };
            let sort = models.symbols.code(channel, Site::IgesToken, sort_role, situation, sort);
            if sort >= CLOSED {
                if let Some(last) = self.bare.text.last_mut().filter(|_| sort == CLOSED) {
                    *last = self.delimiters[1];
                }
                break;
            }
            channel.spend(if sort == EMPTY { 1 } else { 2 })?;
            self.code_field(channel, models, (sort, slot, role), text.unwrap_or_default())?;
            if self.bare.text.len() > models.room {
                return Err(Damaged);
            }
            sorts = sorts << 3 | sort;
        }
        self.entity = self.scene.add(std::mem::take(&mut self.entity));
        Ok(())
    }

    fn code_field(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        (sort, slot, role): (u32, Slot, u32),
        text: &[u8],
    ) -> Result<(), Damaged> {
        let (mut integer, mut real) = (0, Value::ABSENT);
        match sort {
            REAL => {
                real = self.code_real(channel, models, slot, role, text)?;
                models.numbers.store.write(real.id, &mut self.bare.text);
            }
            INTEGER => {
                integer = self.code_integer(channel, models, slot, role, read_integer(text).unwrap_or(0));
                write_integer(integer, &mut self.bare.text);
            }
            KIND => write_digits(self.entity.kind.into(), &mut self.bare.text),
            STRING | OTHER => {
                let content = hollerith(text).filter(|_| sort == STRING).map_or(text, |(content, _)| content);
                let situation = self.entity.integer(1) as u32;
                let content =
                    models.strings.code(channel, &mut models.symbols, [role, situation], content)?;
                let content = models.strings.lexicon.get(content)?;
                if sort == STRING {
                    write_digits(content.len() as u64, &mut self.bare.text);
                    self.bare.text.push(b'H');
                }
                self.bare.text.extend_from_slice(content);
            }
            _ => {}
        }
        self.entity.integers.push(integer);
        self.entity.reals.push(real);
        self.bare.text.push(self.delimiters[0]);
        self.bare.fields.push((self.bare.text.len(), hash!(role, sort)));
        Ok(())
    }

    fn code_integer(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        slot: Slot,
        role: u32,
        actual: i32,
    ) -> i32 {
        let entity = &self.entity;
        let back = |steps: usize| entity.integer(entity.integers.len().wrapping_sub(steps));
        let highest = self.highest.entry(role).or_insert(0);
        let (origin, hints) = match slot {
            Slot::Pointer(left) => (entity.number, self.scene.pointer_hints(entity, left)),
            Slot::Unknown => (entity.number, self.scene.pointer_hints(entity, 1)),
            _ => (0, [self.scene.count_hint(entity), Some(highest.saturating_add(1)), Some(back(2))]),
        };
        let situation = match entity.kind {
            126 | 128 => {
                hash!(entity.traits.parametric, entity.traits.form, back(1).min(12), back(2).min(12))
            }
            _ => hash!(entity.traits.parametric, entity.traits.form),
        };
        let value = models.integers.code(
            channel,
            Site::IgesInteger,
            integers::Query { role, situation, origin, hints },
            actual,
        );
        *highest = if value == 1 && entity.integers.len() < 5 { 1 } else { value.max(*highest) };
        if matches!(slot, Slot::Pointer(_) | Slot::Unknown) && value > 2 {
            self.scene.claim(value);
        }
        value
    }

    fn code_real(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        slot: Slot,
        role: u32,
        text: &[u8],
    ) -> Result<Value, Damaged> {
        let (entity, numbers) = (&self.entity, &mut models.numbers);
        let role = hash!(role, entity.traits.parametric);
        let since = |first: usize| entity.reals.get(first..).unwrap_or_default();
        let mut query = match slot {
            Slot::Coordinate { axis, dimensions, cell } => {
                let space =
                    if entity.traits.parametric || dimensions == 2 { Space::Plane } else { Space::Model };
                if axis == 0 {
                    let (cell, hints) =
                        (Cell { pace: pace(entity, cell), ..cell }, self.scene.point_hints(entity, cell));
                    let role = hash!(role, self.scene.twin(entity).is_some(), cell.width == 2);
                    self.point = Some(Pending::new(role, space, dimensions, cell, hints));
                }
                return self.code_coordinate(channel, models, (axis, dimensions), role, text);
            }
            Slot::Direction(axis) => {
                if axis == 0 {
                    self.point = Some(Pending::new(
                        role,
                        Space::Direction,
                        3,
                        Cell::default(),
                        self.scene.direction_hints(entity),
                    ));
                }
                return self.code_coordinate(channel, models, (axis, 3), role, text);
            }
            Slot::Knot(first) => series::knot_query(numbers, role, since(first)),
            Slot::Series { first, width } => {
                let polynomial = entity.integer(if entity.kind == 126 { 5 } else { 7 }) == 1;
                series::query(numbers, hash!(role, polynomial), since(first), width)
            }
            _ => series::query(numbers, role, since(0), if entity.kind == 212 { 12 } else { 0 }),
        };
        query.hints[series::FREE_HINTS..].copy_from_slice(&self.scene.measures(entity));
        if let (112 | 114, Slot::Series { first, width }) = (entity.kind, slot) {
            query.hints[series::FREE_HINTS..][..2].copy_from_slice(&continuations(entity, first, width));
            query.smooth = query.hints[series::FREE_HINTS..][..2]
                .iter()
                .map(|hint| hint.x)
                .find(|x| x.is_finite())
                .unwrap_or(0.0);
        }
        if !query.smooth.is_finite() {
            query.smooth = 0.0;
        }
        numbers.code(channel, &query, text)
    }

    fn code_coordinate(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        (axis, dimensions): (usize, usize),
        role: u32,
        text: &[u8],
    ) -> Result<Value, Damaged> {
        let Some(point) = self.point.as_mut().filter(|point| point.dimensions == dimensions) else {
            return models.numbers.code(channel, &models.numbers.query(role), text);
        };
        if point.space != Space::Direction
            && let Some([above, below]) =
                self.scene.closing_hints(&self.entity, point.cell, plain(point.values), axis)
        {
            (point.hints[1][axis], point.hints[4][axis]) = (above, below);
        }
        let value = models.points.code(channel, &mut models.numbers, point, axis, text)?;
        if axis + 1 == dimensions && point.space != Space::Direction {
            self.entity.points.push(point.values);
        }
        Ok(value)
    }
}

fn sort_of(text: &[u8], slot: Slot, names_kind: bool) -> u32 {
    let counts = matches!(slot, Slot::Integer | Slot::Pointer(_) | Slot::Unknown);
    match text {
        [] => EMPTY,
        _ if names_kind => KIND,
        _ if counts && read_integer(text).is_some() => INTEGER,
        _ if value_of(text).is_some() => REAL,
        _ if hollerith(text).is_some_and(|(_, length)| length == text.len()) => STRING,
        _ => OTHER,
    }
}

/// How the steps between a spline's control points grow, by their Greville abscissae.
fn pace(entity: &Entity, cell: Cell) -> Option<[f64; 2]> {
    let (first, degree) = match entity.kind {
        126 => (7, entity.count(2)),
        128 => (10, entity.count(3)),
        _ => return None,
    };
    let step = |back: usize| {
        let at = first + cell.column.saturating_sub(back);
        entity.real(at + degree).x - entity.real(at).x
    };
    Some([step(0) / step(1), step(1) / step(2)])
}

/// A cubic's coefficient where the piece before it goes on smoothly: along v, or the curve, and along u.
fn continuations(entity: &Entity, first: usize, width: usize) -> [Value; 2] {
    let index = entity.reals.len();
    let piece = (index - first) / width.max(1);
    let continued = |back: usize, stride: usize, first_break: usize, position: usize| {
        let (power, step) = (
            (index - first) / stride % 4,
            entity.real(first_break + position).x - entity.real(first_break + position - 1).x,
        );
        let start = index.wrapping_sub(back).wrapping_sub(power * stride);
        let [a, b, c, d] = [0, 1, 2, 3].map(|term| entity.real(start.wrapping_add(term * stride)).x);
        let terms = [
            a + step * (b + step * (c + step * d)),
            b + step * (2.0 * c + 3.0 * step * d),
            c + 3.0 * step * d,
            f64::NAN,
        ];
        if position == 0 { Value::ABSENT } else { guess(terms[power]) }
    };
    if entity.kind == 112 {
        return [continued(12, 1, 5, piece), Value::ABSENT];
    }
    let (rows, columns) = (entity.count(3) + 1, entity.count(4) + 1);
    [continued(48, 4, 5 + rows, piece % columns), continued(columns * 48, 1, 5, piece / columns)]
}
