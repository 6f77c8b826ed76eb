//! A shape, by a walk round each face's loops. Each vertex and each edge is coded where it is first met.

use smallvec::SmallVec;

use super::Stream;
use super::frontier::Frontier;
use super::mixer::{Topic, key};
use super::points::{Setting, minus, plus, sizes};
use crate::pack::lossy::coded::{Curve, Edge, Face, Point, Shape, Side};
use crate::pack::lossy::rebuild::point;

/// How far back along the open edges from a loop's start a new edge is expected to end.
const REACH: usize = 6;
/// How many of the last vertices are searched for an old one, and how many edges at one vertex.
const MOST_RANKED: usize = 400;
const MOST_AT_VERTEX: usize = 32;

/// A shape, as far as it is coded.
#[derive(Default)]
pub struct Walk {
    pub shape: Shape,
    /// The edges with one face so far that end at each vertex, and those that start there.
    arriving: Vec<SmallVec<[usize; 2]>>,
    leaving: Vec<SmallVec<[usize; 2]>>,
    degrees: Vec<u8>,
    /// For each edge, its first face, and whether it may get a second.
    first_faces: Vec<usize>,
    is_open: Vec<bool>,
    functions: Vec<u64>,
    /// The axes along which the vertices of the present face are all the same, and one of those vertices.
    pub flat: [bool; 3],
    anchor: Option<Point>,
    pub function: u64,
}

impl Walk {
    fn add_vertex(&mut self, at: Point) -> usize {
        self.shape.vertices.push(at);
        self.arriving.push(SmallVec::new());
        self.leaving.push(SmallVec::new());
        self.degrees.push(0);
        self.shape.vertices.len() - 1
    }

    fn add_edge(&mut self, edge: Edge) -> usize {
        let index = self.shape.edges.len();
        self.leaving[edge.ends[0]].push(index);
        self.arriving[edge.ends[1]].push(index);
        edge.ends.into_iter().for_each(|end| self.degrees[end] = (self.degrees[end] + 1).min(5));
        self.first_faces.push(self.shape.faces.len());
        self.is_open.push(true);
        self.shape.edges.push(edge);
        index
    }

    fn close(&mut self, edge: usize) {
        let [start, end] = self.shape.edges[edge].ends;
        self.leaving[start].retain(|other| *other != edge);
        self.arriving[end].retain(|other| *other != edge);
        self.is_open[edge] = false;
    }

    fn visit(&mut self, vertex: usize) {
        let (at, anchor) =
            (self.shape.vertices[vertex], *self.anchor.get_or_insert(self.shape.vertices[vertex]));
        (0..3).for_each(|axis| self.flat[axis] &= at[axis] == anchor[axis]);
    }

    /// How a move between two vertices lies to the axes, and to the face so far.
    fn lie(&self, from: usize, to: usize) -> u64 {
        let same = [0, 1, 2].map(|axis| self.shape.vertices[from][axis] == self.shape.vertices[to][axis]);
        let count = |flags: [bool; 3]| flags.iter().filter(|flag| **flag).count();
        key!(
            count(same),
            count(self.flat).min(2),
            (0..3).any(|axis| same[axis] && self.flat[axis]),
            self.function == 0
        )
    }

    /// The vertices from which open edges lead on to `start`, the nearest first.
    fn approach(&self, start: usize) -> SmallVec<[usize; REACH]> {
        let back = |&vertex: &usize| {
            let edge = self.leaving[vertex]
                .iter()
                .rfind(|&&edge| self.first_faces[edge] != self.shape.faces.len())?;
            Some(self.shape.edges[*edge].ends[1]).filter(|&next| next != start)
        };
        std::iter::successors(Some(start), back).take(REACH).collect()
    }
}

fn kind_of(curve: &Curve) -> usize {
    match curve {
        Curve::Line => 0,
        Curve::Arc(_) => 1,
        Curve::Spline(_) => 2,
        Curve::OnStored => 3,
    }
}

impl Stream<'_> {
    /// Takes a step into the histories, which hold the last one, two and five.
    pub fn remember(&mut self, step: u64) {
        self.steps.rotate_right(1);
        self.steps[0] = step;
        let [a, b, c, d, e] = self.steps;
        self.history = [a, key!(a, b), key!(a, b, c, d, e)];
    }

    fn contexts(&self, own: u64, more: u64) -> [u64; 5] {
        [
            own,
            key!(own, more),
            key!(own, self.history[0]),
            key!(own, self.history[1]),
            key!(own, self.history[2]),
        ]
    }

    /// Faces that hang together.
    pub fn faces(&mut self, given: Option<&Shape>) -> Option<Shape> {
        let (mut walk, mut frontier) = (Walk::default(), Frontier::default());
        walk.shape.fineness = self.fineness(given.map(|shape| shape.fineness))?;
        let (mut gate, mut was_free) = (None, false);
        loop {
            let face = given.map(|shape| &shape.faces[walk.shape.faces.len()]);
            self.face(&mut walk, gate, given.zip(face))?;
            let new = |sides: &Vec<Side>| {
                sides.iter().filter(|side| !side.reversed).map(|side| side.edge).collect()
            };
            frontier.add(walk.shape.faces.last()?.loops.iter().map(new).collect());
            gate = loop {
                let Some(edge) = frontier.next(|edge| walk.is_open[edge]) else { return Some(walk.shape) };
                let next = given.map(|shape| shape.faces.get(walk.shape.faces.len()));
                let is_free = next.map(|next| next.is_none_or(|face| face.loops[0][0].edge != edge));
                let contexts = [
                    key!(was_free, walk.shape.faces.len() == 1),
                    key!(kind_of(&walk.shape.edges[edge].curve)),
                ];
                was_free = self.mixer.flag(Topic::Gate, &contexts, is_free);
                if !was_free {
                    break Some(edge);
                }
                walk.close(edge);
            };
        }
    }

    fn face(&mut self, walk: &mut Walk, gate: Option<usize>, given: Option<(&Shape, &Face)>) -> Option<()> {
        self.spend(20)?;
        let across = gate.map_or(0, |edge| {
            key!(kind_of(&walk.shape.edges[edge].curve), walk.functions[walk.first_faces[edge]].min(5))
        });
        let gate_size = gate.map_or(0, |edge| self.move_key(walk, walk.shape.edges[edge].ends));
        let contexts = [
            across,
            key!(across, walk.function),
            key!(across, gate_size),
            key!(across, self.history[1]),
            key!(self.history[2]),
        ];
        let function = self.mixer.choice(
            Topic::Function,
            &contexts,
            super::recipes::KINDS,
            given.map(|(_, face)| super::recipes::kind_of(&face.recipe)),
        );
        (walk.function, walk.flat, walk.anchor) = (function as u64, [true; 3], None);
        walk.functions.push(walk.function);
        self.remember(key!(1, function, gate_size));

        let mut loops: Vec<Vec<Side>> = Vec::new();
        loop {
            let wanted = given.map(|(shape, face)| (shape, &face.loops[loops.len()][..]));
            let near = loops
                .last()
                .map(|sides| walk.shape.edges[sides[0].edge].ends[usize::from(sides[0].reversed)]);
            loops.push(self.walk_loop(walk, gate.filter(|_| loops.is_empty()), near, wanted)?);
            let last = loops[loops.len() - 1].len();
            let own = key!(1, function.min(5), loops.len().min(3), last.min(5));
            if !self.mixer.flag(
                Topic::Closes,
                &self.contexts(own, last as u64),
                given.map(|(_, face)| face.loops.len() > loops.len()),
            ) {
                break;
            }
        }
        let (before, curves) = (self.mixer.spent, self.spent.curves);
        let recipe = self.recipe(function, walk, &loops, given.map(|(_, face)| &face.recipe))?;
        let contexts = self.contexts(key!(80, function), self.curves.last_turn);
        let reversed = self.mixer.flag(Topic::Recipe, &contexts, given.map(|(_, face)| face.reversed));
        self.spent.surfaces.push(self.mixer.spent - before);
        self.spent.curves = curves;
        walk.shape.faces.push(Face { loops, recipe, reversed });
        Some(())
    }

    /// Equal for moves that differ by quarter turns and mirrors.
    fn move_key(&self, walk: &Walk, [from, to]: [usize; 2]) -> u64 {
        let [a, b, c] = sizes(minus(walk.shape.vertices[to], walk.shape.vertices[from]));
        // Roughly, since the same length is rounded differently in different places.
        [a, b, c].into_iter().fold(0, |all, size| key!(all, (size as f32).to_bits() >> 19))
    }

    fn walk_loop(
        &mut self,
        walk: &mut Walk,
        gate: Option<usize>,
        near: Option<usize>,
        given: Option<(&Shape, &[Side])>,
    ) -> Option<Vec<Side>> {
        let mut sides = Vec::new();
        let (start, mut here) = match gate {
            Some(edge) => {
                sides.push(Side { edge, reversed: true });
                walk.close(edge);
                (walk.shape.edges[edge].ends[1], walk.shape.edges[edge].ends[0])
            }
            None => {
                let wanted = given.map(|(shape, sides)| {
                    (shape, shape.edges[sides[0].edge].ends[usize::from(sides[0].reversed)])
                });
                let base = near.map_or(self.last_start, |near| walk.shape.vertices[near]);
                let setting = Setting {
                    base,
                    kind: key!(9, near.is_some(), walk.function == 0),
                    flat: walk.flat,
                    ..Setting::default()
                };
                let vertex = self.vertex(walk, &setting, wanted)?;
                if near.is_none() {
                    self.last_start = walk.shape.vertices[vertex];
                }
                (vertex, vertex)
            }
        };
        walk.visit(start);
        loop {
            self.spend(4)?;
            walk.visit(here);
            if here == start && !sides.is_empty() {
                let own = key!(2, walk.function.min(5), sides.len().min(4), walk.arriving[here].is_empty());
                if self.mixer.flag(
                    Topic::Closes,
                    &self.contexts(own, 0),
                    given.map(|(_, wanted)| wanted.len() == sides.len()),
                ) {
                    return Some(sides);
                }
            }
            let wanted = given.map(|(shape, wanted)| (shape, wanted[sides.len()]));
            let side = match self.old_edge(walk, [start, here], &sides, wanted.map(|(_, side)| side)) {
                Some(edge) => Side { edge, reversed: true },
                None => {
                    wanted.is_none_or(|(_, side)| !side.reversed).then_some(())?;
                    Side {
                        edge: self.new_edge(
                            walk,
                            [start, here],
                            &sides,
                            wanted.map(|(shape, side)| (shape, &shape.edges[side.edge])),
                        )?,
                        reversed: false,
                    }
                }
            };
            let edge = &walk.shape.edges[side.edge];
            here = edge.ends[usize::from(!side.reversed)];
            self.remember(key!(
                side.reversed,
                kind_of(&edge.curve),
                self.move_key(walk, edge.ends),
                here == start
            ));
            sides.push(side);
        }
    }

    fn old_edge(
        &mut self,
        walk: &mut Walk,
        [start, here]: [usize; 2],
        sides: &[Side],
        given: Option<Side>,
    ) -> Option<usize> {
        let edge = walk.arriving[here].iter().rev().take(MOST_AT_VERTEX).copied().find(|&edge| {
            let (to, is_own) =
                (walk.shape.edges[edge].ends[0], walk.first_faces[edge] == walk.shape.faces.len());
            let is_last = sides.last().is_some_and(|side| side.edge == edge);
            let same_face = sides
                .last()
                .is_some_and(|side| side.reversed && walk.first_faces[side.edge] == walk.first_faces[edge]);
            let own =
                key!(is_own, is_last, same_face, walk.degrees[here].min(4), to == start, walk.lie(here, to));
            let more = key!(walk.function, kind_of(&walk.shape.edges[edge].curve), sides.len().min(5));
            self.mixer.flag(
                Topic::Takes,
                &self.contexts(own, more),
                given.map(|side| side.reversed && side.edge == edge),
            )
        })?;
        walk.close(edge);
        Some(edge)
    }

    fn new_edge(
        &mut self,
        walk: &mut Walk,
        [start, here]: [usize; 2],
        sides: &[Side],
        given: Option<(&Shape, &Edge)>,
    ) -> Option<usize> {
        let back = |count: usize| {
            sides.len().checked_sub(count).map(|at| (&walk.shape.edges[sides[at].edge], sides[at].reversed))
        };
        let kinds = [1, 2].map(|count| back(count).map_or(4, |(edge, _)| kind_of(&edge.curve)));
        let contexts =
            self.contexts(key!(walk.function, kinds[0], kinds[1]), key!(sides.len().min(6), here == start));
        let kind =
            self.mixer.choice(Topic::CurveKind, &contexts, 4, given.map(|(_, edge)| kind_of(&edge.curve)));

        let (approach, wanted) = (walk.approach(start), given.map(|(shape, edge)| (shape, edge.ends[1])));
        let closed = (kind != 0 && !approach.contains(&here)).then_some((REACH, here));
        let candidates =
            approach.iter().copied().enumerate().filter(|&(_, to)| kind != 0 || to != here).chain(closed);
        let is_curved = walk.function != 0;
        let reached = candidates.into_iter().find(|&(rank, to)| {
            let own = key!(
                kind.min(2),
                (rank + sides.len()).min(5),
                rank.min(2),
                to == here,
                walk.lie(here, to),
                is_curved
            );
            let more = key!(walk.function, walk.degrees[to], self.move_key(walk, [here, to]));
            self.mixer.flag(Topic::Reaches, &self.contexts(own, more), wanted.map(|(_, end)| end == to))
        });
        let at = |vertex: usize| walk.shape.vertices[vertex];
        let end = match reached {
            Some((_, end)) => end,
            None => {
                let opposite = back(2).map(|(edge, reversed)| {
                    minus(at(edge.ends[usize::from(reversed)]), at(edge.ends[usize::from(!reversed)]))
                });
                let setting = Setting {
                    base: at(here),
                    kind: key!(kind, walk.function.min(2)),
                    flat: walk.flat,
                    guides: [0, 1, 2].map(|rank| approach.get(rank).map(|&vertex| at(vertex))),
                    parallel: opposite
                        .or(approach.get(1).map(|&next| minus(at(next), at(start))))
                        .map(|by| plus(at(here), by)),
                };
                self.vertex(walk, &setting, wanted)?
            }
        };
        let (mut ends, wanted) =
            ([here, end].map(|vertex| walk.shape.vertices[vertex]), given.map(|(_, edge)| edge.own_ends));
        let misses = self.mixer.flag(Topic::Gate, &[key!(2)], wanted.map(|ends| ends.is_some()));
        for (at, end) in ends.iter_mut().enumerate().filter(|_| misses) {
            *end = self.point(
                &Setting { base: *end, kind: key!(16), ..Setting::default() },
                wanted.flatten().map(|ends| ends[at]),
            )?;
        }
        let heading = sides.last().and_then(|&side| super::curves::heading(&walk.shape, side));
        let hints = walk.flat.map(|flat| key!(flat, walk.function.min(2)));
        let curve = self.curve(kind, ends, hints, heading, given.map(|(_, edge)| &edge.curve))?;
        Some(walk.add_edge(Edge { ends: [here, end], own_ends: misses.then_some(ends), curve }))
    }

    /// A new vertex, or an old one by its distance from the base.
    fn vertex(
        &mut self,
        walk: &mut Walk,
        setting: &Setting,
        given: Option<(&Shape, usize)>,
    ) -> Option<usize> {
        let count = walk.shape.vertices.len();
        let contexts = self.contexts(key!(1, setting.kind), 0);
        if count == 0
            || !self.mixer.flag(Topic::OldVertex, &contexts, given.map(|(_, vertex)| vertex < count))
        {
            let at = self.point(setting, given.map(|(shape, vertex)| shape.vertices[vertex]))?;
            return Some(walk.add_vertex(at));
        }
        let open = (0..count)
            .rev()
            .take(20 * MOST_RANKED)
            .filter(|&vertex| !walk.arriving[vertex].is_empty())
            .take(MOST_RANKED);
        let remoteness = |vertex: usize| {
            let by = minus(walk.shape.vertices[vertex], setting.base);
            let leaves = walk.function == 0 && (0..3).all(|axis| !setting.flat[axis] || by[axis] != 0);
            (leaves, by.iter().filter(|by| **by != 0).count().clamp(1, 2), point(by).norm().to_bits(), vertex)
        };
        let mut ranked: Vec<_> = open.map(remoteness).collect();
        ranked.sort_unstable();
        let wanted = given.map(|(_, vertex)| vertex);
        self.mixer
            .among([key!(5, setting.kind), self.history[1]], ranked.into_iter().map(|rank| rank.3), wanted)
            .or_else(|| {
                let back =
                    self.mixer.count(Topic::OldVertex, &[key!(2)], wanted.map(|vertex| count - 1 - vertex));
                (count - 1).checked_sub(back)
            })
    }

    /// The edges of wires. Each starts where the last one ended, or at a new vertex.
    pub fn edges(&mut self, given: Option<&Shape>) -> Option<Shape> {
        let mut walk = Walk::default();
        walk.shape.fineness = self.fineness(given.map(|shape| shape.fineness))?;
        for index in 0..self.amount(1, given.map(|shape| shape.edges.len()))? {
            self.spend(4)?;
            let (wanted, mut ends) = (given.map(|shape| (shape, &shape.edges[index])), [0; 2]);
            let kind = self.mixer.choice(
                Topic::CurveKind,
                &self.contexts(key!(99), 0),
                3,
                wanted.map(|(_, edge)| kind_of(&edge.curve)),
            );
            for (at, end) in ends.iter_mut().enumerate() {
                let last = walk.shape.vertices.len().checked_sub(1);
                let contexts = self.contexts(key!(3, at, kind), 0);
                let same = last.filter(|&last| {
                    self.mixer.flag(
                        Topic::OldVertex,
                        &contexts,
                        wanted.map(|(_, edge)| edge.ends[at] == last),
                    )
                });
                let base = last.map_or(self.last_start, |last| walk.shape.vertices[last]);
                let setting = Setting { base, kind: key!(10, at, kind), ..Setting::default() };
                *end = same.or_else(|| {
                    Some(walk.add_vertex(
                        self.point(&setting, wanted.map(|(shape, edge)| shape.vertices[edge.ends[at]]))?,
                    ))
                })?;
            }
            let curve = self.curve(
                kind,
                ends.map(|end| walk.shape.vertices[end]),
                [0; 3],
                None,
                wanted.map(|(_, edge)| &edge.curve),
            )?;
            self.remember(key!(kind, self.move_key(&walk, ends)));
            walk.add_edge(Edge { ends, own_ends: None, curve });
        }
        Some(walk.shape)
    }

    /// A curve that is no edge.
    pub fn lone_curve(
        &mut self,
        base: Point,
        given: Option<(&[Point; 2], &Curve)>,
    ) -> Option<([Point; 2], Curve)> {
        let start = self
            .point(&Setting { base, kind: key!(11), ..Setting::default() }, given.map(|given| given.0[0]))?;
        let end = self.point(
            &Setting { base: start, kind: key!(12), ..Setting::default() },
            given.map(|given| given.0[1]),
        )?;
        let kind = self.mixer.choice(Topic::CurveKind, &[key!(98)], 3, given.map(|given| kind_of(given.1)));
        Some(([start, end], self.curve(kind, [start, end], [0; 3], None, given.map(|given| given.1))?))
    }
}
