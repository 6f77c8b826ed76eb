//! The entities before the one that is being coded, and the guesses that follow from them.
//!
//! A trimmed surface is mostly written as the surface, and then each edge twice: in the surface's parameters
//! and in space. Whichever comes second can be computed from the first.

mod hints;

use std::collections::VecDeque;

use super::directory::Traits;
use super::spline::{Profile, Spline, Surface};
use crate::number::Value;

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
}
