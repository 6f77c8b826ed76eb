//! The numbers in an entity, each with the guesses that its place gives.

use super::{OUTSIDE, Place, Walk};
use crate::model::site::Site;
use crate::model::{hash, integers, unzigzag, zigzag};
use crate::number::points::{Cell, Pending, Space};
use crate::number::vector::plain;
use crate::number::{Value, series};
use crate::step::graph::Token;
use crate::step::scene::Known;
use crate::step::words::*;
use crate::{Damaged, Models};

impl Walk<'_, '_> {
    pub(super) fn code_outside(&mut self, role: u32, actual: i64) -> Token {
        let latest = self.graph.outside.last().copied().unwrap_or(0);
        let last = self.last_outside.entry(role).or_insert(latest);
        let step = actual.wrapping_sub(*last as i64);
        let query = integers::Query { role: hash!(role, OUTSIDE), ..Default::default() };
        let near = i32::try_from(step).unwrap_or(i32::MIN);
        let step = match self.models.integers.code(self.channel, Site::StepInteger, query, near) {
            i32::MIN => unzigzag(self.channel.number(Site::StepInteger, [role], 0, zigzag(step))),
            near => near.into(),
        };
        *last = last.wrapping_add_signed(step);
        self.graph.outside.push(*last);
        Token::Outside(self.graph.outside.len() as u32 - 1)
    }

    pub(super) fn code_integer(&mut self, place: &Place, role: u32, actual: i32) -> i32 {
        let Cell { column, width, .. } = place.cell;
        let back = |steps: usize| match self.open.get(self.open.len().wrapping_sub(steps)) {
            Some(Token::Integer(integer)) => Some(*integer),
            _ => None,
        };
        let situation = hash!(column.min(2), column + 1 == width);
        let hints = [back(column), back(width + 1), back(2)];
        let query = integers::Query { role, situation, origin: 0, hints };
        self.models.integers.code(self.channel, Site::StepInteger, query, actual)
    }

    pub(super) fn code_real(&mut self, place: &Place, role: u32, text: &[u8]) -> Result<Value, Damaged> {
        let Place { word, arrival, cell, .. } = *place;
        let Models { numbers, points, .. } = self.models;
        let is_point =
            matches!(word, CARTESIAN_POINT | DIRECTION | COORDINATES_LIST) && matches!(cell.width, 2 | 3);
        if is_point && cell.column == 0 {
            let known = Known { graph: &self.graph, store: &numbers.store };
            let row = if word == COORDINATES_LIST {
                Cell { column: cell.row, width: usize::MAX, ..Cell::default() }
            } else {
                arrival.cell
            };
            let (space, hints) = match (word, cell.width) {
                (DIRECTION, 2) => (Space::Direction, self.scene.flat_direction_hints()),
                (DIRECTION, _) => {
                    (Space::Direction, self.scene.direction_hints(arrival.owner, arrival.attribute))
                }
                (_, 2) => (Space::Plane, self.scene.parameter_hints(known, row)),
                _ => (
                    Space::Model,
                    self.scene.point_hints(arrival.owner, arrival.attribute, row, points.last(Space::Model)),
                ),
            };
            self.point = Some(Pending::new(hash!(arrival.role, cell.width), space, cell.width, row, hints));
        }
        if let Some(point) = self.point.as_mut().filter(|point| is_point && point.dimensions == cell.width) {
            if cell.width == 3 {
                point.hints[6][cell.column] =
                    Some(self.scene.closing_hint(word, arrival.owner, plain(point.values), cell.column))
                        .filter(|hint| !hint.x.is_nan())
                        .unwrap_or(point.hints[6][cell.column]);
                point.divisor = self.scene.divisor(arrival.owner);
            }
            return points.code(self.channel, numbers, point, cell.column, text);
        }
        let before = &self.reals[place.reals..];
        let mut query = match word {
            B_SPLINE_CURVE_WITH_KNOTS | B_SPLINE_SURFACE_WITH_KNOTS => {
                series::knot_query(numbers, hash!(role, cell.column + 1 == cell.width), before)
            }
            _ => series::query(numbers, hash!(role, cell.column.min(2), cell.row.min(1)), before, cell.width),
        };
        if cell.column == 0 || cell.column + 1 == cell.width {
            query.hints[series::FREE_HINTS..].copy_from_slice(&self.scene.measures(word));
        }
        let value = numbers.code(self.channel, &query, text)?;
        self.reals.push(value);
        Ok(value)
    }
}
