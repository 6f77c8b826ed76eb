//! The distance between a face of the original and its rebuilt one: both ways, inside the trims and along them.
//!
//! It uses the kernel that reads files, and nothing of the encoder's. Samples follow knot spans and curvature, and
//! the highest are climbed from.

use crate::brep::{Effort, Patch, Region};
use crate::geometry::{Surface, Transform, Uv, Vec3};

const CLIMBED: usize = 4;
/// A face with more cells than this gets one sample in each.
const MANY_CELLS: usize = 250;

/// Measures to one face, in that face's coordinates.
struct Gauge<'a> {
    to: &'a Region,
    tolerance: f64,
    hint: Option<Uv>,
    worst: f64,
}

impl Gauge<'_> {
    /// It may be too high where it is far below the worst.
    fn measure(&mut self, point: Vec3) -> f64 {
        let good_enough = (0.7 * self.worst).max(0.02 * self.tolerance);
        let near = self.hint.map(|hint| self.to.chart.closest_from(hint, point));
        let (mut uv, mut distance) = near
            .filter(|near| near.1 <= self.tolerance && self.to.contains(near.0))
            .unwrap_or((Uv::zeros(), f64::MAX));
        // A search can stall short of the nearest point, so a miss is checked before it is believed.
        for (thorough, above) in [(false, self.tolerance), (true, 0.8 * self.tolerance)] {
            if distance > above
                && distance > self.worst
                && let Some(foot) = self.to.closest(point, distance, Effort { good_enough, thorough })
            {
                (uv, distance) = (foot.uv, foot.distance);
            }
        }
        (self.hint, self.worst) = (Some(uv), self.worst.max(distance));
        distance
    }
}

/// It stops at the first point beyond `tolerance`. Both are in the coordinates of `to`, which `map` leads to.
fn one_way(from: &Region, to: &Region, map: &Transform, tolerance: f64) -> f64 {
    let mut gauge = Gauge { to, tolerance, hint: None, worst: 0.0 };
    let is_flat = [from, to].iter().all(|region| matches!(*region.chart.surface, Surface::Plane(_)));
    let cells = from.patches().iter().filter(|patch| matches!(patch.0, Patch::Cell(_))).count();
    let mut highest = Vec::new();
    for &(patch, _) in from.patches() {
        let count = match patch {
            Patch::Leg { .. } => {
                if is_flat {
                    2
                } else {
                    3
                }
            }
            Patch::Cell(_) if cells > MANY_CELLS => 1,
            Patch::Cell(_) => {
                if cells > 12 || is_flat {
                    2
                } else {
                    4
                }
            }
        };
        highest.extend(
            from.sample(patch, count, |point, _| gauge.measure(map.point(point))).map(|best| (best, patch)),
        );
        if gauge.worst > tolerance {
            return gauge.worst;
        }
    }
    highest.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    for (start, patch) in highest.into_iter().take(CLIMBED) {
        if start.0 > (0.7 * gauge.worst).max(0.4 * tolerance) {
            from.climb(patch, start, 0.05, |point, _| gauge.measure(map.point(point)));
        }
    }
    gauge.worst
}

/// Whether a face reaches just across a spline's seam, where a writer would have to cut a sliver off it.
fn has_sliver(region: &Region) -> bool {
    let (chart, winds) = (&region.chart, region.rings.iter().any(|ring| ring.winds().is_some()));
    let is_sliver = |share: f64| (1e-4..5e-3).contains(&share);
    let crosses = |at: usize| {
        let [start, end] =
            [region.extent()[at].start, region.extent()[at].end].map(|end| chart.domain[at].fraction(end));
        chart.periods[at].is_some() && (is_sliver(start.ceil() - start) || is_sliver(end - end.floor()))
    };
    matches!(*chart.surface, Surface::Nurbs(_)) && !winds && (0..2).any(crosses)
}

/// In the original's coordinates, which `map` leads to. `None` beyond `tolerance`, or if a boundary needed mending.
pub fn deviation(original: &Region, rebuilt: &Region, map: &Transform, tolerance: f64) -> Option<f64> {
    (rebuilt.faults().len() <= original.faults().len() && (!has_sliver(rebuilt) || has_sliver(original)))
        .then_some(())?;
    let there = Some(one_way(rebuilt, original, map, tolerance)).filter(|&distance| distance <= tolerance)?;
    let back = one_way(original, rebuilt, &map.inverse()?, tolerance / map.scale()) * map.scale();
    (back <= tolerance).then(|| there.max(back))
}
