//! The entities before the one that is being coded, and the guesses that follow from them.
//!
//! A trimmed surface is mostly written as the surface, and then each edge twice: in the surface's parameters
//! and in space. Whichever comes second can be computed from the first.

use std::collections::VecDeque;

use super::directory::Traits;
use super::spline::{Profile, Spline, Surface};
use crate::number::Value;
use crate::number::points::{Cell, POINT_HINTS};
use crate::number::vector::*;

/// How many entities back a pointer is followed.
const REMEMBERED: usize = 8;
/// How many entities that nothing points at yet are remembered.
const MAX_UNCLAIMED: usize = 256;

/// An entity's parameters by index, the kind included; 0 or absent where one is of the other sort.
#[derive(Clone, Default)]
pub struct Entity {
    pub kind: u32,
    pub number: i32,
    pub traits: Traits,
    pub integers: Vec<i32>,
    pub reals: Vec<Value>,
    pub points: Vec<Triple>,
}

impl Entity {
    pub fn real(&self, index: usize) -> Value {
        self.reals.get(index).copied().unwrap_or(Value::ABSENT)
    }

    /// An integer that counts something, held low enough that index arithmetic is the same in 32 bits as in 64.
    pub fn count(&self, index: usize) -> usize {
        self.integer(index).clamp(0, 1 << 20) as usize
    }

    pub fn integer(&self, index: usize) -> i32 {
        self.integers.get(index).copied().unwrap_or(0)
    }

    fn point(&self, index: usize) -> Triple {
        self.points.get(index).copied().unwrap_or(ABSENT)
    }

    fn vector(&self, first: usize) -> Vector {
        [0, 1, 2].map(|axis| self.real(first + axis).x)
    }

    fn is_curve(&self) -> bool {
        matches!(self.kind, 100 | 104 | 106 | 110 | 112 | 126)
    }

    fn spline(&self) -> Option<Spline> {
        match self.kind {
            110 => Some(Spline::line(self.vector(1), self.vector(4))),
            126 => Spline::read(&[[1, 2].map(|at| self.integer(at))], self.reals.get(7..)?),
            128 => Spline::read(
                &[[1, 3], [2, 4]].map(|pair| pair.map(|at| self.integer(at))),
                self.reals.get(10..)?,
            ),
            _ => None,
        }
    }
}

/// A rotation's rows, and a translation.
#[derive(Clone, Copy)]
struct Matrix([Vector; 3], Vector);

impl Matrix {
    const IDENTITY: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], [0.0; 3]);

    fn turn(&self, vector: Vector) -> Vector {
        self.0.map(|row| dot(row, vector))
    }

    fn apply(&self, point: Vector) -> Vector {
        along(self.turn(point), 1.0, self.1)
    }

    fn undo(&self, point: Vector) -> Vector {
        let offset = minus(point, self.1);
        [0, 1, 2].map(|axis| dot(self.0.map(|row| row[axis]), offset))
    }
}

/// The curves of the current boundary in one of the two spaces.
struct Chain {
    curves: Vec<Entity>,
    /// The start and end of the latest curve, and the start of the first.
    ends: [Triple; 3],
    /// The length of the last straight spline, over that of its knots.
    speed: f64,
}

struct Unclaimed {
    number: i32,
    /// For a curve, whether it is parametric.
    space: Option<bool>,
}

pub struct Scene {
    recent: VecDeque<Entity>,
    unclaimed: VecDeque<Unclaimed>,
    surface: Surface,
    surface_matrix: Matrix,
    surface_number: i32,
    corners: [Triple; 4],
    /// In space, and in parameters.
    chains: [Chain; 2],
}

impl Scene {
    pub fn new() -> Self {
        Self {
            recent: VecDeque::new(),
            unclaimed: VecDeque::new(),
            surface: Surface::Unknown,
            surface_matrix: Matrix::IDENTITY,
            surface_number: 0,
            corners: [ABSENT; 4],
            chains: [(); 2].map(|()| Chain { curves: Vec::new(), ends: [ABSENT; 3], speed: 1.0 }),
        }
    }

    fn find(&self, number: i32) -> Option<&Entity> {
        self.recent.iter().rev().find(|entity| entity.number == number)
    }

    fn matrix(&self, entity: &Entity) -> Option<Matrix> {
        let matrix = self.find(entity.traits.matrix).filter(|matrix| matrix.kind == 124)?;
        Some(Matrix([1, 5, 9].map(|first| matrix.vector(first)), [4, 8, 12].map(|at| matrix.real(at).x)))
    }

    /// The same edge in the other space, if that came first.
    pub fn twin(&self, entity: &Entity) -> Option<&Entity> {
        let own = usize::from(entity.traits.parametric);
        self.chains[1 - own].curves.get(self.chains[own].curves.len()).filter(|_| entity.is_curve())
    }

    /// What bears on the kind of the next entity.
    pub fn situation(&self) -> u32 {
        let [own, other] = &self.chains;
        let closed = |chain: &Chain| {
            let [_, end, first] = chain.ends.map(plain);
            u32::from(!chain.curves.is_empty()) + u32::from(length(minus(end, first)) <= 1e-6 * length(end))
        };
        let balance = (own.curves.len() as i32 - other.curves.len() as i32).clamp(-1, 1) + 1;
        closed(own) + 3 * closed(other) + 9 * balance as u32
    }

    /// Takes in a finished entity, and returns a spent one whose buffers can be used again.
    pub fn add(&mut self, entity: Entity) -> Entity {
        if self.unclaimed.len() == MAX_UNCLAIMED {
            self.unclaimed.pop_front();
        }
        self.claim(entity.traits.matrix);
        let space = entity.is_curve().then_some(entity.traits.parametric);
        self.unclaimed.push_back(Unclaimed { number: entity.number, space });
        match entity.kind {
            108 | 114 | 118 | 120 | 122 | 128 | 140 | 190..=198 => self.add_surface(&entity),
            141..=144 | 508 | 510 => self.chains.iter_mut().for_each(|chain| chain.curves.clear()),
            _ if entity.is_curve() => self.add_curve(&entity),
            _ => {}
        }
        self.recent.push_back(entity);
        if self.recent.len() > REMEMBERED {
            self.recent.pop_front().unwrap_or_default()
        } else {
            Entity::default()
        }
    }

    fn add_curve(&mut self, curve: &Entity) {
        let mut placed = curve.clone();
        if curve.kind == 100 {
            placed.points = [1, 2].map(|at| [curve.point(at)[0], curve.point(at)[1], curve.real(1)]).into();
        }
        if let Some(matrix) = self.matrix(curve) {
            placed.points.iter_mut().for_each(|point| *point = computed(matrix.apply(plain(*point))));
        }
        let chain = &mut self.chains[usize::from(curve.traits.parametric)];
        let (start, end) = (placed.point(0), placed.point(placed.points.len().wrapping_sub(1)));
        chain.ends = [start, end, if chain.curves.is_empty() { start } else { chain.ends[2] }];
        if curve.kind == 126 && curve.points.len() == 2 {
            chain.speed = length(minus(plain(end), plain(start))) / (curve.real(9).x - curve.real(8).x);
            chain.speed = [1.0, 10.0, 25.4, 1000.0]
                .into_iter()
                .find(|round| (chain.speed / round - 1.0).abs() < 1e-4)
                .unwrap_or(chain.speed);
        }
        if chain.curves.len() < MAX_UNCLAIMED {
            chain.curves.push(placed);
        }
    }

    fn add_surface(&mut self, entity: &Entity) {
        self.surface = self.read_surface(entity).unwrap_or(Surface::Unknown);
        self.surface_matrix = self.matrix(entity).unwrap_or(Matrix::IDENTITY);
        self.surface_number = entity.number;
        let (count, width) = (entity.points.len(), entity.count(1));
        self.corners =
            [0, width, count.wrapping_sub(1 + width), count.wrapping_sub(1)].map(|at| entity.point(at));
        self.chains.iter_mut().for_each(|chain| chain.curves.clear());
    }

    fn read_surface(&self, entity: &Entity) -> Option<Surface> {
        Some(match entity.kind {
            120 => {
                let (axis, curve) = (self.find(entity.integer(1))?, self.find(entity.integer(2))?);
                let profile = match curve.kind {
                    100 => {
                        let matrix = self.matrix(curve).unwrap_or(Matrix::IDENTITY);
                        let [x, y, _] = minus(plain(curve.point(1)), plain(curve.point(0)));
                        let (centre, radius) = ([2, 3, 1].map(|at| curve.real(at).x), length([x, y, 0.0]));
                        let frame = [
                            matrix.apply(centre),
                            matrix.turn([radius, 0.0, 0.0]),
                            matrix.turn([0.0, radius, 0.0]),
                        ];
                        Profile::Arc(frame, libm::atan2(y, x))
                    }
                    _ => Profile::Spline(curve.spline()?),
                };
                Surface::Revolution {
                    axis: [axis.vector(1), axis.vector(4)],
                    profile,
                    angles: [3, 4].map(|at| entity.real(at).x),
                }
            }
            122 => {
                Surface::Extrusion { profile: self.find(entity.integer(1))?.spline()?, end: entity.vector(2) }
            }
            _ => Surface::Spline(entity.spline()?),
        })
    }

    pub fn claim(&mut self, number: i32) {
        if let Some(at) =
            self.unclaimed.iter().rposition(|entity| entity.number == number).filter(|_| number > 0)
        {
            self.unclaimed.remove(at);
        }
    }

    /// The latest curves that nothing points at, in the space of `entity`, the newest first.
    fn loose_curves(&self, entity: &Entity) -> impl Iterator<Item = i32> {
        let run = self
            .unclaimed
            .iter()
            .rev()
            .skip_while(|other| other.space.is_none())
            .take_while(|other| other.space.is_some());
        run.filter(|other| other.space == Some(entity.traits.parametric)).map(|other| other.number)
    }

    pub fn pointer_hints(&self, entity: &Entity, left: usize) -> [Option<i32>; 3] {
        let previous = entity.integer(entity.integers.len().wrapping_sub(1));
        let next = self.unclaimed.iter().rev().take(64).take_while(|other| other.number > previous).last();
        let from_end = self.unclaimed.iter().rev().nth(left.saturating_sub(1)).map(|other| other.number);
        let third = if entity.kind == 102 {
            match entity.integers.len() {
                2 => self.loose_curves(entity).take(left).last(),
                _ => self.loose_curves(entity).last(),
            }
        } else {
            Some(self.surface_number)
        };
        [third, from_end, next.map(|other| other.number)]
    }

    pub fn count_hint(&self, entity: &Entity) -> Option<i32> {
        match (entity.kind, entity.integers.len()) {
            (102, 1) | (141, 4) => Some(self.loose_curves(entity).count() as i32),
            (144, 3) => Some(
                self.unclaimed.iter().rev().take_while(|other| other.number > self.surface_number).count()
                    as i32
                    - 1,
            ),
            (_, index) => {
                self.twin(entity).filter(|twin| twin.kind == entity.kind).map(|twin| twin.integer(index))
            }
        }
    }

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
