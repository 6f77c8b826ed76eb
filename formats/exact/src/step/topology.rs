//! Follows loops of edges, to guess which known edge or vertex comes next.

use crate::model::{NONE, hash};

pub const NEIGHBOURS: usize = 7;
/// How many of a vertex's edges are looked at, the newest first.
const MAX_DEGREE: usize = 12;

/// What is known of a node as an edge or as a vertex.
#[derive(Clone, Copy)]
struct Link {
    /// An edge's vertices.
    ends: [u32; 2],
    /// For an edge, the next edge at each of its ends. For a vertex, the first is its newest edge.
    next: [u32; 2],
    uses: u8,
    /// The sense of an edge's first use, and the loop that made it.
    forward: bool,
    first_loop: u32,
}

const UNLINKED: Link = Link { ends: [NONE; 2], next: [NONE; 2], uses: 0, forward: false, first_loop: NONE };

pub struct Topology {
    links: Vec<Link>,
    loops: u32,
    /// The two loose ends of the loop so far.
    pub cursor: u32,
    pub start: u32,
    /// How many edges the loop has had, and how many it lacks.
    done: usize,
    left: usize,
    /// The edge being used, and the one before it.
    edge: u32,
    previous: u32,
    /// The first vertex of the edge being defined.
    first_end: u32,
    /// 1 where the last edge was listed against its sense.
    agreement: u32,
}

impl Topology {
    pub fn new() -> Self {
        let [cursor, start, edge, previous, first_end] = [NONE; 5];
        Self {
            links: Vec::new(),
            loops: 0,
            cursor,
            start,
            done: 0,
            left: 0,
            edge,
            previous,
            first_end,
            agreement: 0,
        }
    }

    #[inline]
    fn link(&self, node: u32) -> &Link {
        self.links.get(node as usize).unwrap_or(&UNLINKED)
    }

    pub fn add_node(&mut self) {
        self.links.push(UNLINKED);
    }

    pub fn begin_loop(&mut self, edges: usize) {
        self.loops += 1;
        (self.cursor, self.start, self.done, self.left) = (NONE, NONE, 0, edges);
    }

    fn edges_at(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let known = |edge: u32| Some(edge).filter(|&edge| edge != NONE);
        let next =
            move |&edge: &u32| known(self.link(edge).next[usize::from(self.link(edge).ends[0] != vertex)]);
        std::iter::successors(known(self.link(vertex).next[0]), next).take(MAX_DEGREE)
    }

    /// The edges at `vertex` that have a face on one side only, but for those of this loop.
    fn open_at(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.edges_at(vertex)
            .filter(|&edge| self.link(edge).uses == 1 && self.link(edge).first_loop != self.loops)
    }

    fn across(&self, edge: u32, vertex: u32) -> u32 {
        let ends = self.link(edge).ends;
        if ends[0] == vertex { ends[1] } else { ends[0] }
    }

    pub fn ends(&self, edge: u32) -> [u32; 2] {
        self.link(edge).ends
    }

    /// Whether a vertex is surrounded by faces, or an edge has both of its own, so that no more will use it.
    pub fn is_closed(&self, node: u32) -> bool {
        self.link(node).uses >= 2
            || self.link(node).ends[0] == NONE && self.edges_at(node).all(|edge| self.link(edge).uses >= 2)
    }

    pub fn edge_guesses(&self) -> [u32; NEIGHBOURS] {
        let mut guesses = [NONE; NEIGHBOURS];
        guesses[..3].iter_mut().zip(self.open_at(self.cursor)).for_each(|(guess, edge)| *guess = edge);
        guesses[3..5].iter_mut().zip(self.open_at(self.start)).for_each(|(guess, edge)| *guess = edge);
        let mut seams = self.edges_at(self.cursor).filter(|&edge| self.link(edge).uses == 1);
        guesses[5] = seams.find(|&edge| self.link(edge).first_loop == self.loops).unwrap_or(NONE);
        guesses
    }

    pub fn edge_label(&self, edge: u32) -> u32 {
        let link = self.link(edge);
        let touches = |vertex| link.ends.contains(&vertex);
        let neighbourly = link.first_loop == self.link(self.previous).first_loop;
        let runs_on = (link.ends[0] == self.cursor) == link.forward;
        let age = self.loops.wrapping_sub(link.first_loop).min(3);
        hash!(
            link.uses,
            touches(self.cursor),
            touches(self.start),
            self.left.min(3),
            neighbourly,
            runs_on,
            age
        )
    }

    /// What bears on whether the next edge is a known one.
    pub fn edge_situation(&self) -> u32 {
        let mut open = self.open_at(self.cursor);
        let (first, second) = (open.next(), open.next());
        let label = first.map_or(0, |edge| self.edge_label(edge));
        let closes = second.map(|edge| self.across(edge, self.cursor) == self.start);
        let degree = self.edges_at(self.cursor).take(4).count();
        hash!(label, closes.map_or(2, u32::from), degree, self.done.min(2), self.left.min(2))
    }

    /// The vertices along the open border from `vertex`.
    fn border(&self, vertex: u32) -> [u32; 3] {
        let (mut at, mut came_by) = (vertex, NONE);
        [(); 3].map(|()| {
            came_by = self.open_at(at).find(|&edge| edge != came_by).unwrap_or(NONE);
            at = self.across(came_by, at);
            at
        })
    }

    pub fn vertex_guesses(&self, second: bool) -> [u32; NEIGHBOURS] {
        let from = if self.done == 0 && second { self.first_end } else { self.cursor };
        let ([a, b, c], [d, _, e]) = (self.border(self.start), self.border(from));
        let guesses = [from, self.start, a, b, c, d, e];
        guesses.map(|guess| {
            if second && guess == self.first_end && self.done + self.left > 1 && guess != from {
                NONE
            } else {
                guess
            }
        })
    }

    pub fn vertex_label(&self, vertex: u32) -> u32 {
        let degree = self.edges_at(vertex).take(4).count();
        hash!(
            degree,
            self.open_at(vertex).take(2).count(),
            vertex == self.first_end,
            vertex == self.cursor,
            vertex == self.start
        )
    }

    pub fn vertex_situation(&self, second: bool) -> u32 {
        let first = if second {
            1 + u32::from(self.first_end == self.cursor) + 2 * u32::from(self.first_end == self.start)
        } else {
            0
        };
        let fresh = second && self.link(self.first_end).next[0] == NONE;
        hash!(first, fresh, self.done.min(2), self.left.min(3), self.open_at(self.start).next().is_some())
    }

    pub fn set_end(&mut self, edge: u32, second: bool, vertex: u32) {
        if !second {
            self.first_end = vertex;
        } else if self.first_end != NONE && self.first_end != edge && vertex != edge {
            let ends = [self.first_end, vertex];
            self.links[edge as usize].ends = ends;
            self.links[edge as usize].next = ends.map(|end| self.link(end).next[0]);
            ends.into_iter().for_each(|end| self.links[end as usize].next[0] = edge);
        }
    }

    pub fn use_edge(&mut self, edge: u32) {
        self.edge = edge;
    }

    /// What bears on the sense with which the loop uses its latest edge.
    pub fn sense_situation(&self) -> u32 {
        let link = self.link(self.edge);
        let at = |vertex| link.ends.iter().position(|&end| end == vertex).unwrap_or(2);
        hash!(
            at(self.cursor),
            at(self.start),
            link.uses.min(1),
            link.forward,
            self.done.min(2),
            self.agreement & 1
        )
    }

    /// Moves on past the latest edge, and returns it.
    pub fn advance(&mut self, forward: bool) -> u32 {
        let Some(link) = self.links.get_mut(self.edge as usize) else { return NONE };
        if link.uses == 0 {
            (link.forward, link.first_loop) = (forward, self.loops);
        }
        link.uses = link.uses.saturating_add(1);
        let [tail, head] = if forward { link.ends } else { [link.ends[1], link.ends[0]] };
        if self.done == 0 {
            (self.start, self.cursor) = if self.agreement & 1 == 0 { (tail, head) } else { (head, tail) };
        } else {
            // Some writers list a loop backwards, which shows only at its second edge.
            if tail != self.cursor && head != self.cursor {
                std::mem::swap(&mut self.cursor, &mut self.start);
            }
            self.agreement = u32::from(tail != self.cursor);
            self.cursor = if tail == self.cursor { head } else { tail };
        }
        (self.done, self.left) = (self.done + 1, self.left.saturating_sub(1));
        self.previous = std::mem::replace(&mut self.edge, NONE);
        self.previous
    }
}
