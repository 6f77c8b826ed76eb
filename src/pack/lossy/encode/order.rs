//! Cuts faces into those that hang together, and numbers each set as `stream` will meet it.

use crate::geometry::Vec3;
use crate::pack::lossy::coded::Side;
use crate::pack::lossy::stream::frontier::Frontier;

/// Holes are put in a tour up to this many, which takes their number squared.
const MOST_TOURED: usize = 3000;

/// Each side comes with a label of the caller's.
pub type Loops = Vec<Vec<(Side, usize)>>;

/// Faces in any order. An edge has one side along it, one against it, or both.
pub struct Tangle {
    pub vertices: Vec<Vec3>,
    pub ends: Vec<[usize; 2]>,
    pub faces: Vec<Loops>,
}

/// Faces that hang together. The first side of an edge runs along it.
#[derive(Default)]
pub struct Ordered {
    /// The tangle's.
    pub vertices: Vec<usize>,
    /// The tangle's, whether each was turned, and its new ends.
    pub edges: Vec<(Side, [usize; 2])>,
    pub faces: Vec<(usize, Loops)>,
}

impl Tangle {
    fn start(&self, side: Side) -> usize {
        self.ends[side.edge][usize::from(side.reversed)]
    }

    pub fn ordered(&self) -> Vec<Ordered> {
        let mut faces_of = vec![[None; 2]; self.ends.len()];
        for (face, loops) in self.faces.iter().enumerate() {
            loops
                .iter()
                .flatten()
                .for_each(|(side, _)| faces_of[side.edge][usize::from(side.reversed)] = Some(face));
        }
        let (mut is_done, mut new_edges) = (vec![false; self.faces.len()], vec![None; self.ends.len()]);
        let mut all = Vec::new();
        for first in 0..self.faces.len() {
            let (mut ordered, mut frontier) = (Ordered::default(), Frontier::default());
            let mut new_vertices = foldhash::HashMap::default();
            let mut next = (!is_done[first]).then_some((first, None));
            while let Some((face, gate)) = next {
                is_done[face] = true;
                let mut loops = self.loops_from(face, gate, &new_edges);
                for (side, _) in loops.iter_mut().flatten() {
                    let reversed = new_edges[side.edge].is_some();
                    let edge = *new_edges[side.edge].get_or_insert_with(|| {
                        let ends = [*side, Side { reversed: !side.reversed, ..*side }].map(|side| {
                            *new_vertices.entry(self.start(side)).or_insert_with(|| {
                                ordered.vertices.push(self.start(side));
                                ordered.vertices.len() - 1
                            })
                        });
                        ordered.edges.push((*side, ends));
                        ordered.edges.len() - 1
                    });
                    *side = Side { edge, reversed };
                }
                let new = |sides: &Vec<(Side, usize)>| {
                    sides.iter().filter(|side| !side.0.reversed).map(|side| side.0.edge).collect()
                };
                frontier.add(loops.iter().map(new).collect());
                ordered.faces.push((face, loops));
                let beyond = |edge: usize| {
                    let old = ordered.edges[edge].0;
                    Some((
                        faces_of[old.edge][usize::from(!old.reversed)].filter(|&face| !is_done[face])?,
                        Some(old.edge),
                    ))
                };
                next = frontier.next(|edge| beyond(edge).is_some()).and_then(beyond);
            }
            all.extend((!ordered.faces.is_empty()).then_some(ordered));
        }
        all
    }

    /// A face's loops, with the gate first. The others start at a known edge, or at their lowest vertex, so that
    /// equal features are walked alike.
    fn loops_from(&self, face: usize, gate: Option<usize>, known: &[Option<usize>]) -> Loops {
        let mut loops = self.faces[face].clone();
        let place = |side: &(Side, usize)| self.vertices[self.start(side.0)];
        for sides in &mut loops {
            let rank = |side: &(Side, usize)| {
                (
                    Some(side.0.edge) != gate,
                    known[side.0.edge].is_none(),
                    <[i64; 3]>::from(place(side).map(|x| (x * 1e4 + 0.123).floor() as i64)),
                )
            };
            let first = (0..sides.len()).min_by_key(|&at| rank(&sides[at])).unwrap_or(0);
            sides.rotate_left(first);
        }
        let first = loops.iter().position(|sides| Some(sides[0].0.edge) == gate).unwrap_or(0);
        loops.swap(0, first);
        for at in (1..loops.len()).take_while(|_| self.faces[face].len() <= MOST_TOURED) {
            let distance = |other: usize| {
                (place(&loops[other][0]) - place(&loops[at - 1][0]))
                    .component_mul(&Vec3::new(1.0, 1.01, 1.02))
                    .norm()
            };
            let nearest =
                (at..loops.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(at);
            loops.swap(at, nearest);
        }
        loops
    }
}
