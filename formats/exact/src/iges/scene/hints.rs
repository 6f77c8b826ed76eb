//! Guesses at points, directions and other real numbers, computed from the scene.

use super::{Entity, Scene};
use crate::number::Value;
use crate::number::points::{Cell, POINT_HINTS};
use crate::number::vector::*;

impl Scene {
    /// The twin's point in this curve's space.
    fn carry_over(&self, entity: &Entity, point: Triple) -> Vector {
        if entity.traits.parametric {
            let near = if self.chains[1].curves.is_empty() { ABSENT } else { self.chains[1].ends[1] };
            let near = entity.points.last().copied().unwrap_or(near);
            self.surface.parameters(self.surface_matrix.undo(plain(point)), plain(near))
        } else {
            self.surface_matrix.apply(self.surface.at(plain(point)))
        }
    }

    pub fn point_hints(&self, entity: &Entity, cell: Cell) -> [Triple; POINT_HINTS] {
        let chain = &self.chains[usize::from(entity.traits.parametric)];
        let [start, end, first] = chain.ends;
        let mut hints = [end, start, first, ABSENT, ABSENT, ABSENT, ABSENT];
        let (at_start, at_end) = (cell.column == 0, cell.column + 1 >= cell.width);
        if !entity.is_curve() || cell.width == 0 {
            hints[3..].copy_from_slice(&self.corners);
        } else if entity.traits.parametric {
            let [[u0, u1], [v0, v1]] = self.surface.domain();
            (hints[5], hints[6]) = (computed([u0, v0, 0.0]), computed([u1, v1, 0.0]));
        } else if at_start || at_end {
            (hints[5], hints[6]) = (self.corners[0], self.corners[3]);
        }
        if let Some(twin) = self.twin(entity).filter(|_| cell.width > 0) {
            let last = twin.points.len().wrapping_sub(1);
            let alike =
                twin.points.len() == cell.width && (self.surface.is_flat() || !entity.traits.parametric);
            if at_start || at_end || alike {
                let index = if at_end { last } else { cell.column };
                hints[3] = computed(self.carry_over(entity, twin.point(index)));
                if !entity.traits.parametric || self.surface.is_flat() {
                    hints[4] = computed(self.carry_over(entity, twin.point(last.wrapping_sub(index))));
                }
            }
        }
        match self.matrix(entity) {
            Some(matrix) => hints.map(|hint| computed(matrix.undo(plain(hint)))),
            None => hints,
        }
    }

    /// Hints that the earlier coordinates of a point give for the next one: from a radius, or a known length.
    pub fn closing_hints(
        &self,
        entity: &Entity,
        cell: Cell,
        so_far: Vector,
        axis: usize,
    ) -> Option<[Value; 2]> {
        let (centre, reach) = match (entity.kind, cell.column, cell.width) {
            (100, 1, _) => {
                (plain(entity.point(0)), length(minus(plain(entity.point(1)), plain(entity.point(0)))))
            }
            (126, 1, 2) => {
                let speed = self.chains[usize::from(entity.traits.parametric)].speed;
                (plain(entity.point(0)), speed * (entity.real(9).x - entity.real(8).x))
            }
            (128, column @ (0 | 1), 2) if column + cell.row > 0 && entity.integer(2) == 1 => {
                let (from, knot) =
                    if column == 1 { (entity.points.len().wrapping_sub(1), 11) } else { (0, 15) };
                (plain(entity.point(from)), entity.real(knot + 1).x - entity.real(knot).x)
            }
            _ => return None,
        };
        let used: f64 =
            (0..axis).map(|axis| (so_far[axis] - centre[axis]) * (so_far[axis] - centre[axis])).sum();
        let left = (reach * reach - used).sqrt();
        Some([guess(centre[axis] + left), guess(centre[axis] - left)])
    }

    pub fn direction_hints(&self, entity: &Entity) -> [Triple; POINT_HINTS] {
        let mut hints = [ABSENT; POINT_HINTS];
        let spanned = |a: Triple, b: Triple, c: Triple| {
            computed(unit(cross(minus(plain(b), plain(a)), minus(plain(c), plain(a)))))
        };
        let count = entity.points.len();
        hints[0] = match entity.kind {
            124 => computed(cross(entity.vector(1), entity.vector(5))),
            _ => spanned(entity.point(0), entity.point(count / 3), entity.point((2 * count / 3).max(2))),
        };
        hints[1] = spanned(self.corners[0], self.corners[1], self.corners[2]);
        hints[2] = computed(unit(minus(plain(self.chains[0].ends[1]), plain(self.chains[0].ends[0]))));
        if let Some(last) = self.recent.iter().rev().find(|other| other.kind == 124 && entity.kind == 124) {
            hints[3] = [0, 1, 2].map(|axis| last.real(entity.reals.len() + axis));
        }
        hints
    }

    /// Hints for a number that is no coordinate.
    pub fn measures(&self, entity: &Entity) -> [Value; 6] {
        let index = entity.reals.len();
        let mut hints = [Value::ABSENT; 6];
        let like = self.recent.iter().rev().find(|other| other.kind == entity.kind);
        hints[0] = like.map_or(Value::ABSENT, |like| like.real(index));
        if let Some(twin) = self.twin(entity) {
            hints[1] = twin.real(index);
            hints[2] = guess(length(minus(
                plain(twin.point(0)),
                plain(twin.point(twin.points.len().wrapping_sub(1))),
            )));
        }
        let count = |at: usize| entity.count(at);
        let after_points = !entity.points.is_empty();
        let known: [usize; 4] = match entity.kind {
            126 if after_points => [7 + count(2), 8 + count(1), index, index],
            128 => {
                let second = 12 + count(1) + count(3);
                [
                    10 + count(3),
                    11 + count(1),
                    second + count(4),
                    if after_points { second + count(2) + 1 } else { index.wrapping_sub(second - 10) },
                ]
            }
            126 => {
                let [_, end, first] = self.chains[usize::from(entity.traits.parametric)].ends.map(plain);
                let (gap, start) = (length(minus(first, end)), entity.real(7).x);
                let speed = self.chains[usize::from(entity.traits.parametric)].speed;
                hints[3..].copy_from_slice(&[guess(start + gap / speed), guess(gap / 2.0), guess(-start)]);
                return hints;
            }
            124 => {
                let [_, end, first] = self.chains[0].ends;
                let axis = (index / 4 + 2) % 3;
                hints[1..5].copy_from_slice(&[
                    end[axis],
                    first[axis],
                    self.corners[0][axis],
                    self.chains[0].ends[0][axis],
                ]);
                return hints;
            }
            _ => return hints,
        };
        hints[2..].copy_from_slice(&known.map(|at| entity.real(at)));
        hints
    }
}
