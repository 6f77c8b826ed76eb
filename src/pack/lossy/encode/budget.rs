//! How a face's tolerance is shared among its vertices, its edges and its surface.

use super::arcs::Fidelity;
use super::plan::Plan;
use super::rounding::{simplest, simplest_point};
use crate::pack::lossy::coded::Point;
use crate::pack::lossy::rebuild::carrier::Carrier;

/// An edge may be this share of its face's size from the surface, so that a coarse tolerance leaves no open seams.
const WIDEST_GAP: f64 = 2e-3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// From the original's surface.
    pub tolerance: f64,
    /// Between the surface and an edge.
    pub gap: f64,
    /// For each number that the surface is made from.
    pub precision: f64,
    /// The share of their usual error that its edges and vertices get.
    pub finer: f64,
}

impl Plan<'_> {
    /// Each miss of a face makes its budget tighter.
    pub fn budget(&self, index: usize) -> Budget {
        let (face, misses) = (&self.source.faces[index], f64::from(self.misses[index]));
        let (tolerance, finer) = (face.tolerance * libm::pow(0.75, misses), libm::pow(0.35, misses));
        let gap = tolerance.min(WIDEST_GAP * face.size);
        // A point that moves tilts the surface, by more as the face is narrower.
        let is_smooth = face.loops.iter().flatten().any(|side| self.joints[side.edge].is_some());
        let for_normals = if is_smooth { 0.2 * self.options.angle * face.width } else { f64::MAX };
        let precision = (0.25 * face.tolerance).min(0.25 * WIDEST_GAP * face.size).min(for_normals) * finer;
        Budget { tolerance, gap, precision, finer }
    }

    fn faces_at(&self, edge: usize) -> impl Iterator<Item = usize> {
        self.rebuilt.faces_of[edge].into_iter().flatten()
    }

    pub fn fidelity(&self, edge: usize) -> Fidelity {
        let (source, strand) = (&self.source.edges[edge], &self.strands[edge]);
        let (mut own, mut tilt, mut needs_radius) =
            (0.45 * source.tolerance * libm::pow(0.4, self.wire_misses.into()), 0.1_f64, false);
        for face in self.faces_at(edge) {
            let Budget { gap, precision, finer, .. } = self.budgets[face];
            own =
                own.min(0.45 * self.source.faces[face].tolerance * finer).min(0.8 * gap).min(4.0 * precision);
            if let Some(Carrier::Cone { .. } | Carrier::Torus { .. }) =
                self.analytic[face].as_ref().map(|found| &found.carrier)
            {
                (tilt, needs_radius) = (tilt.min(self.tilt(face)), true);
            }
        }
        let moved =
            self.rebuilt.ends[edge].into_iter().zip(strand.ends()).map(|(new, old)| (new - old).norm());
        Fidelity { own, whole: own + moved.fold(0.0, f64::max), tilt, needs_radius }
    }

    /// Where an edge's curve ends, if that is so far from its vertices that going to them would spoil it.
    pub fn own_ends(&self, edge: usize) -> Option<[Point; 2]> {
        let (ends, own) = (self.strands[edge].ends(), self.fidelity(edge).own);
        let misses = |at: usize| {
            (self.source.vertices[self.source.edges[edge].ends[at]] - ends[at]).norm() > 0.7 * own
        };
        let ends = if (ends[1] - ends[0]).norm() <= 0.2 * own { [ends[0]; 2] } else { ends };
        let rounded = |at: usize| {
            if misses(at) {
                simplest_point(ends[at], 0.25 * own)
            } else {
                self.shape.vertices[self.source.edges[edge].ends[at]]
            }
        };
        ((misses(0) || misses(1)) && !self.source.faces.is_empty()).then(|| [0, 1].map(rounded))
    }

    /// How far an edge may be from its surfaces.
    pub fn gap_of(&self, edge: usize) -> f64 {
        self.faces_at(edge).map(|face| self.budgets[face].gap).fold(f64::MAX, f64::min)
    }

    /// Coordinates that are equal stay equal: each takes the precision of the most exacting vertex that has it.
    pub fn rounded_vertices(&self) -> Vec<Point> {
        let mut errors = vec![f64::MAX; self.source.vertices.len()];
        for (index, edge) in self.source.edges.iter().enumerate() {
            let own = (0.25 * edge.tolerance * libm::pow(0.4, self.wire_misses.into()))
                .min(0.02 * self.strands[index].length);
            let own = self.faces_at(index).map(|face| self.budgets[face].precision).fold(own, f64::min);
            edge.ends.into_iter().for_each(|end| errors[end] = errors[end].min(own));
        }
        let mut rounded = [0; 3].map(|_| vec![0; errors.len()]);
        for (axis, values) in rounded.iter_mut().enumerate() {
            let value = |vertex: usize| self.source.vertices[vertex][axis];
            let mut order: Vec<_> = (0..errors.len()).collect();
            order.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            let mut rest = &order[..];
            while let Some(&first) = rest.first() {
                let mut error = errors[first];
                let is_same = |&&vertex: &&usize| {
                    let joins = value(vertex) - value(first) <= 0.2 * error.min(errors[vertex]);
                    error = if joins { error.min(errors[vertex]) } else { error };
                    joins
                };
                let (run, later) = rest.split_at(rest.iter().take_while(is_same).count().max(1));
                let number = simplest(value(run[run.len() / 2]), error);
                run.iter().for_each(|&vertex| values[vertex] = number);
                rest = later;
            }
        }
        (0..errors.len()).map(|vertex| rounded.each_ref().map(|values| values[vertex])).collect()
    }
}
