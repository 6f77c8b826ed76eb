//! Points along edges, close enough for the edge and for the faces on both sides.

use super::Fineness;
use super::grid::Grid;
use crate::brep::{EdgeUse, Piece, Region, Topology};
use crate::geometry::{Curve, Interval, Segment, Surface, Uv, Vec3, angle_between, descend_curve};

const MOST_HALVINGS: u32 = 8;
const MOST_PARTS: f64 = 5000.0;
const KINK: f64 = 5.0_f64.to_radians();

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    t: f64,
    pub point: Vec3,
    /// For each use of the edge, the parameter on its piece.
    along: [f64; 2],
    pub uv: [Uv; 2],
}

pub(super) struct Sampler<'a> {
    pub topology: &'a Topology,
    pub samples: Vec<Vec<Sample>>,
    grids: &'a [Grid],
    fineness: Fineness,
}

/// Parameters of a segment, from its start to its end, whose chords hold `fineness`. They include `forced`.
fn stations(segment: &Segment, fineness: Fineness, mut forced: Vec<f64>) -> Vec<f64> {
    forced.extend(segment.kinks(KINK));
    forced.sort_by(f64::total_cmp);
    let mut stations = vec![segment.range.start];
    for run in Interval::between(&segment.range.cut_at(forced)) {
        let cuts = segment.curve.divisions(run);
        let mut needs = vec![0.0];
        for part in Interval::between(&cuts) {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| segment.curve.point(part.at(share)));
            let (sag, turn) =
                (distance_to_chord(middle, start, end), 2.0 * angle_between(middle - start, end - middle));
            let need = (sag / (0.8 * fineness.chord)).sqrt().max(if sag > 1e-4 * fineness.chord {
                turn / fineness.angle
            } else {
                0.0
            });
            needs.push(needs[needs.len() - 1] + need.min(MOST_PARTS));
        }
        let total = needs[needs.len() - 1];
        let count = (total - 1e-3).ceil().clamp(1.0, MOST_PARTS) as usize;
        stations.extend(Interval::new(0.0, total).divide(count).skip(1).take(count - 1).map(|need| {
            let part = needs.partition_point(|&sum| sum <= need).clamp(1, cuts.len() - 1);
            Interval::new(cuts[part - 1], cuts[part])
                .at(Interval::new(needs[part - 1], needs[part]).fraction(need))
        }));
        stations.push(run.end);
    }
    stations
}

fn distance_to_chord(point: Vec3, start: Vec3, end: Vec3) -> f64 {
    let share = (point - start).dot(&(end - start)) / (end - start).norm_squared().max(f64::MIN_POSITIVE);
    (start.lerp(&end, share.clamp(0.0, 1.0)) - point).norm()
}

fn strays(segment: &Segment, range: Interval, chord: f64) -> bool {
    let [start, end] = [range.start, range.end].map(|t| segment.curve.point(t));
    let inner = [0.25, 0.5, 0.75].map(|share| range.at(share));
    !matches!(*segment.curve, Curve::Line { .. })
        && inner.iter().any(|&t| distance_to_chord(segment.curve.point(t), start, end) > chord)
}

pub(super) fn polyline(segment: &Segment, fineness: Fineness) -> Vec<Vec3> {
    let mut points = vec![segment.start()];
    let mut waiting: Vec<_> =
        Interval::between(&stations(segment, fineness, Vec::new())).map(|part| (part, 0)).collect();
    waiting.reverse();
    while let Some((part, halvings)) = waiting.pop() {
        if halvings < MOST_HALVINGS && strays(segment, part, fineness.chord) {
            waiting.extend(
                [Interval::new(part.middle(), part.end), Interval::new(part.start, part.middle())]
                    .map(|half| (half, halvings + 1)),
            );
        } else {
            points.push(segment.curve.point(part.end));
        }
    }
    points
}

impl<'a> Sampler<'a> {
    pub fn new(topology: &'a Topology, grids: &'a [Grid], fineness: Fineness) -> Self {
        let mut sampler = Self { topology, samples: Vec::new(), grids, fineness };
        sampler.samples = sampler
            .seam_crossings()
            .into_iter()
            .enumerate()
            .map(|(edge, forced)| sampler.sample(edge, forced))
            .collect();
        sampler
    }

    fn side(&self, side: &EdgeUse) -> (&'a Region, &'a Piece) {
        let region = &self.topology.faces[side.face].region;
        (region, &region.rings[side.ring].pieces[side.piece])
    }

    /// For each edge, the parameters at which a face's seam meets it.
    fn seam_crossings(&self) -> Vec<Vec<f64>> {
        let mut forced = vec![Vec::new(); self.topology.edges.len()];
        for (face, window) in self.topology.faces.iter().zip(self.grids.iter().map(|grid| &grid.window)) {
            let rings = if window.cut.contains(&true) { face.region.cut_rings(window) } else { Vec::new() };
            for (ring, side) in rings
                .iter()
                .zip(&face.loops)
                .flat_map(|(ring, sides)| sides.iter().map(move |side| (ring, side)))
            {
                let edge = &self.topology.edges[side.edge].segment;
                let meets = |ends: [Uv; 2]| {
                    (0..2).any(|at| window.is_on_seam(at, ends[0][at]) != window.is_on_seam(at, ends[1][at]))
                };
                for leg in ring.legs_of(side.piece).filter(|leg| meets(leg.ends)) {
                    for (t, uv) in [leg.range.start, leg.range.end].into_iter().zip(leg.ends) {
                        let is_near = |end: f64| {
                            (0..2).all(|at| {
                                (ring.pieces[side.piece].uv(end) - uv)[at].abs()
                                    <= 1e-3 * window.domain[at].length()
                            })
                        };
                        let is_inner =
                            side.range.contains(t) && !is_near(side.range.start) && !is_near(side.range.end);
                        if is_inner && (0..2).any(|at| window.is_on_seam(at, uv[at])) {
                            forced[side.edge].push(edge.closest(face.region.chart.point(uv)).0);
                        }
                    }
                }
            }
        }
        for (edge, cuts) in self.topology.edges.iter().zip(&mut forced) {
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|a, b| (*a - *b).abs() <= 5e-4 * edge.segment.range.length());
            cuts.retain(|&t| (1e-6..1.0 - 1e-6).contains(&edge.segment.range.fraction(t)));
        }
        forced
    }

    fn end(&self, edge: usize, end: usize) -> Sample {
        let edge = &self.topology.edges[edge];
        let (t, point) = (edge.segment.range.at(end as f64), self.topology.vertices[edge.ends[end]]);
        let mut sample = Sample { t, point, along: [0.0; 2], uv: [Uv::zeros(); 2] };
        for (at, side) in edge.uses.iter().enumerate() {
            sample.along[at] = side.range.reversed_if(side.reversed).at(end as f64);
            sample.uv[at] = self.side(side).1.uv(sample.along[at]);
        }
        sample
    }

    /// The sample at `t`, which lies between two others.
    fn between(&self, edge: usize, from: &Sample, to: &Sample, t: f64) -> Sample {
        let edge = &self.topology.edges[edge];
        let mut sample = Sample { t, point: edge.segment.curve.point(t), ..*from };
        for (at, side) in edge.uses.iter().enumerate() {
            let ((region, piece), range) = (self.side(side), Interval::new(from.along[at], to.along[at]));
            let mut along = range.at(Interval::new(from.t, to.t).fraction(t));
            if (region.chart.point(piece.uv(along)) - sample.point).norm() > 1e-6 * region.chart.size {
                let (found, distance) =
                    descend_curve(|t| piece.space_jet(&region.chart, t), range, along, sample.point);
                along = if distance <= 10.0 * region.chart.tolerance {
                    found
                } else {
                    region.locate(side.ring, side.piece, range, sample.point)
                };
            }
            (sample.along[at], sample.uv[at]) = (along, piece.uv(along));
        }
        sample
    }

    fn sample(&self, edge: usize, forced: Vec<f64>) -> Vec<Sample> {
        let stations = stations(&self.topology.edges[edge].segment, self.fineness, forced);
        let (mut samples, last) = (vec![self.end(edge, 0)], self.end(edge, 1));
        for &t in &stations[1..] {
            let from = samples[samples.len() - 1];
            let mut waiting = vec![(if t == last.t { last } else { self.between(edge, &from, &last, t) }, 0)];
            while let Some((to, halvings)) = waiting.pop() {
                let from = samples[samples.len() - 1];
                if halvings < MOST_HALVINGS && self.is_too_long(edge, &from, &to) {
                    waiting.extend([
                        (to, halvings + 1),
                        (self.between(edge, &from, &to, (from.t + to.t) / 2.0), halvings + 1),
                    ]);
                } else {
                    samples.push(to);
                }
            }
        }
        samples
    }

    fn is_too_long(&self, edge: usize, from: &Sample, to: &Sample) -> bool {
        let (edge, chord) = (&self.topology.edges[edge], self.fineness.chord);
        let for_face = |(at, side): (usize, &EdgeUse)| {
            let (chart, [start, end]) = (&self.side(side).0.chart, [from.uv[at], to.uv[at]]);
            if matches!(*chart.surface, Surface::Plane(_)) {
                return false;
            }
            // A side that spans several cells would leave slivers beside it.
            let cells = (end - start).component_mul(&self.grids[side.face].scale).amax();
            cells > 1.6
                || distance_to_chord(chart.point((start + end) / 2.0), chart.point(start), chart.point(end))
                    > 0.9 * chord
        };
        strays(&edge.segment, Interval::new(from.t, to.t), 0.9 * chord)
            || edge.uses.iter().enumerate().any(for_face)
    }

    /// Halves every piece of an edge.
    pub fn refine(&mut self, edge: usize) {
        let old = &self.samples[edge];
        let halves = old.windows(2).flat_map(|pair| {
            [self.between(edge, &pair[0], &pair[1], (pair[0].t + pair[1].t) / 2.0), pair[1]]
        });
        self.samples[edge] = [old[0]].into_iter().chain(halves).collect();
    }
}
