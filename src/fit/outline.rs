//! The trims of the fitted surface: the scan's boundaries, as curves among its parameters that do not cross.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::mesh::round;
use super::patch::{Patch, Sample};
use super::refine::{clamped, correct};
use crate::geometry::{Control, Domain, Interval, Knots, NurbsCurve, NurbsSurface, Uv};

/// Closed polygons with the face on their left. No step makes them cross.
pub struct Outline {
    rings: Vec<Vec<Uv>>,
    corners: Vec<Vec<bool>>,
    domain: Domain,
}

/// Each side, with its ring and the place of its first vertex.
type Sides = RTree<GeomWithData<Line<[f64; 2]>, (usize, usize)>>;

fn sides(rings: &[Vec<Uv>]) -> Sides {
    let of_ring = |(ring, points): (usize, &Vec<Uv>)| {
        let side = move |(at, [a, b]): (usize, [Uv; 2])| {
            GeomWithData::new(Line::new(a.into(), b.into()), (ring, at))
        };
        round(points).enumerate().map(side).collect::<Vec<_>>()
    };
    RTree::bulk_load(rings.iter().enumerate().flat_map(of_ring).collect())
}

/// Whether any two sides cross.
fn is_crossed(rings: &[Vec<Uv>]) -> bool {
    let tree = sides(rings);
    let parts = |a: &Line<[f64; 2]>, b: &Line<[f64; 2]>| {
        let side =
            |point: [f64; 2]| (Uv::from(a.to) - Uv::from(a.from)).perp(&(Uv::from(point) - Uv::from(a.from)));
        side(b.from) * side(b.to) < 0.0
    };
    let mut pairs = tree.intersection_candidates_with_other_tree(&tree);
    pairs.any(|(a, b)| parts(a.geom(), b.geom()) && parts(b.geom(), a.geom()))
}

impl Outline {
    /// The smoothed boundaries, brought to their feet on the surface.
    pub fn new(patch: &Patch, surface: &NurbsSurface) -> Self {
        fn each<T>(patch: &Patch, of: impl Fn(usize) -> T) -> Vec<Vec<T>> {
            patch.loops.iter().map(|ring| ring.iter().map(|&vertex| of(vertex as usize)).collect()).collect()
        }
        let (rings, corners) =
            (each(patch, |vertex| patch.uvs[vertex]), each(patch, |vertex| patch.is_corner[vertex]));
        let mut outline = Self { rings, corners, domain: patch.domain };
        outline.move_towards(&each(patch, |vertex| {
            let mut sample = Sample { point: patch.mesh.points[vertex], uv: patch.uvs[vertex] };
            (0..3).for_each(|_| _ = correct(surface, &mut sample, |uv| clamped(patch.domain, uv)));
            sample.uv
        }));
        outline
    }

    /// Moves the sides out past the points that lie `outside`.
    pub fn enclose(&mut self, outside: &[Uv]) {
        let (tree, mut targets) = (sides(&self.rings), self.rings.clone());
        for &uv in outside {
            let Some(side) = tree.nearest_neighbor(uv.into()) else { continue };
            let ((ring, first), push) =
                (side.data, 1.1 * (uv - Uv::from(side.geom().nearest_point(&uv.into()))));
            for at in [first, (first + 1) % self.rings[ring].len()] {
                if push.norm() > (targets[ring][at] - self.rings[ring][at]).norm() {
                    targets[ring][at] = self.rings[ring][at] + push;
                }
            }
        }
        self.move_towards(&targets);
    }

    /// In steps, each under a third of the room between any vertex and any side.
    fn move_towards(&mut self, targets: &[Vec<Uv>]) {
        let inner = self.domain.map(|range| Interval::new(range.at(1e-3), range.at(1.0 - 1e-3)));
        for _ in 0..6 {
            let tree = sides(&self.rings);
            let mut room: Vec<_> = self.rings.iter().map(|ring| vec![f64::INFINITY; ring.len()]).collect();
            for (ring, points) in self.rings.iter().enumerate() {
                for (at, &uv) in points.iter().enumerate() {
                    let is_own = |place: (usize, usize)| {
                        place.0 == ring && [place.1, (place.1 + 1) % points.len()].contains(&at)
                    };
                    let near = tree
                        .nearest_neighbor_iter_with_distance_2(uv.into())
                        .filter(|(side, _)| !is_own(side.data));
                    for (side, square) in near.take(6) {
                        let (other, first) = side.data;
                        for (ring, at) in
                            [(ring, at), (other, first), (other, (first + 1) % self.rings[other].len())]
                        {
                            room[ring][at] = room[ring][at].min(square.sqrt());
                        }
                    }
                }
            }
            let mut moved = self.rings.clone();
            let steps = targets.iter().flatten().zip(room.iter().flatten());
            for (uv, (&target, room)) in moved.iter_mut().flatten().zip(steps) {
                *uv += (clamped(inner, target) - *uv).cap_magnitude(0.3 * room);
            }
            if is_crossed(&moved) {
                return;
            }
            self.rings = moved;
        }
    }

    /// Each loop's curves, from corner to corner. They are within about `slack` of the polygons.
    pub fn curves(&self, slack: f64) -> Vec<Vec<NurbsCurve>> {
        let with = |curve: &dyn Fn(&[Uv]) -> Option<NurbsCurve>| -> Vec<Vec<_>> {
            (0..self.rings.len())
                .map(|ring| self.runs(ring).iter().filter_map(|run| curve(run)).collect())
                .collect()
        };
        let traced = |curves: &Vec<NurbsCurve>| -> Vec<Uv> {
            let points = |curve: &NurbsCurve| {
                let breaks = curve.knots().breaks(curve.domain());
                let cuts: Vec<_> =
                    Interval::between(&breaks).flat_map(|span| span.divide(6).take(6)).collect();
                cuts.into_iter().map(|t| curve.point(t).xy()).collect::<Vec<_>>()
            };
            curves.iter().flat_map(points).collect()
        };
        let mut rounded = [1.0, 0.2, 0.04].into_iter().map(|share| with(&|run| rounded(run, share * slack)));
        rounded.find(|loops| !is_crossed(&loops.iter().map(traced).collect::<Vec<_>>())).unwrap_or_else(
            || with(&|run| NurbsCurve::polyline(&run.iter().map(|uv| uv.push(0.0)).collect::<Vec<_>>()).ok()),
        )
    }

    /// A ring's points from each corner to the next. It has at least two such runs, and none is very long.
    fn runs(&self, ring: usize) -> Vec<Vec<Uv>> {
        const LONGEST: usize = 100;
        let (points, mut starts) = (
            &self.rings[ring],
            Vec::from_iter((0..self.rings[ring].len()).filter(|&at| self.corners[ring][at])),
        );
        starts.extend(starts.is_empty().then_some(0));
        let least = if starts.len() == 1 { 2 } else { 1 };
        let mut runs = Vec::new();
        for [start, end] in round(&starts) {
            let sides = (end + points.len() - start - 1) % points.len() + 1;
            let parts = sides.div_ceil(LONGEST).max(least);
            let cut = |part: usize| start + sides * part / parts;
            runs.extend(
                (0..parts)
                    .map(|part| (cut(part)..=cut(part + 1)).map(|at| points[at % points.len()]).collect()),
            );
        }
        runs
    }
}

/// A polygon with its vertices rounded by parabolas, and then with no more knots than it needs.
fn rounded(run: &[Uv], slack: f64) -> Option<NurbsCurve> {
    let (mut controls, mut knots) = (vec![run[0]], vec![0.0; 3]);
    for (at, pair) in run.windows(2).enumerate() {
        // A parabola misses a vertex by an eighth of the difference of its legs.
        let bend = |at: usize| match (at.checked_sub(1), run.get(at + 1)) {
            (Some(before), Some(next)) => {
                ((next - run[at]).normalize() - (run[at] - run[before]).normalize()).norm()
            }
            _ => 0.0,
        };
        let side = pair[1] - pair[0];
        let [first, last] = [at, at + 1].map(|end| (4.0 * slack / (bend(end) * side.norm())).min(1.0));
        if first.min(last) < 0.9 || run.len() == 2 {
            controls.push(pair[0] + side * first.min(0.4));
            controls.push(pair[1] - side * last.min(0.4));
        }
        controls.push(pair[1]);
    }
    let lengths: Vec<_> = controls.windows(2).map(|pair| (pair[1] - pair[0]).norm()).collect();
    for pair in lengths.windows(2) {
        knots.push(knots[knots.len() - 1] + (pair[0] + pair[1]) / 2.0);
    }
    knots.extend([knots[knots.len() - 1]; 2]);
    let controls = controls.into_iter().map(|uv| Control::from(uv.push(0.0))).collect();
    let mut curve = NurbsCurve::new(Knots::new(2, knots.clone()).ok()?, controls).ok()?;
    for stride in [2, 1] {
        knots[3..knots.len() - 3]
            .iter()
            .step_by(stride)
            .for_each(|&knot| _ = curve.remove_knot(knot, 0.1 * slack));
    }
    Some(curve)
}
