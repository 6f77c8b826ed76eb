//! The distance between two sets of trimmed faces.

use std::collections::HashMap;

use super::Deviation;
use crate::brep::{Effort, Locator, Model, Patch, Region};
use crate::geometry::{Bounds, Transform, Uv, Vec3, unit};

/// How many of the highest samples are climbed from.
const REFINED: usize = 24;
/// The least samples inside one face.
const PER_FACE: usize = 36;
const MOST_CLIMBING_STEPS: u32 = 300;
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// A model's faces, placed.
pub(super) struct Faces {
    regions: Vec<Region>,
    placed: Vec<(usize, Transform)>,
    pub left_out: Vec<String>,
}

/// Measures to the other model, and remembers the worst.
struct Gauge<'a> {
    locator: &'a Locator<'a>,
    tolerance: f64,
    hint: Option<usize>,
    worst: Deviation,
}

impl Gauge<'_> {
    /// The distance. It may be too high where it is both within the tolerance and far below the worst.
    fn measure(&mut self, point: Vec3) -> f64 {
        let good_enough = (0.5 * self.worst.distance).clamp(1e-4 * self.tolerance, self.tolerance);
        let distance = self.search(point, Effort { good_enough, thorough: false });
        // A search can stall short of the nearest point, so a new worst is checked before it is believed.
        if distance > self.worst.distance.max(0.1 * self.tolerance) {
            return distance.min(self.search(point, Effort { good_enough, thorough: true }));
        }
        distance
    }

    fn search(&mut self, point: Vec3, effort: Effort) -> f64 {
        let found = self.locator.closest(point, effort, self.hint);
        self.hint = found.map(|(face, _)| face);
        found.map_or(f64::MAX, |(_, foot)| foot.distance)
    }

    /// As [`Self::measure`], for a point that is known to be within `at_most`.
    fn record(&mut self, point: Vec3, at_most: f64) -> f64 {
        let distance =
            if at_most <= 1e-3 * self.tolerance { at_most } else { self.measure(point).min(at_most) };
        self.worst = self.worst.worse(Deviation { distance, point, in_place: 0.0 });
        distance
    }

    /// Moves `point` over the faces `on`, to where the distance is greatest: the middle of a hole.
    fn climb(&mut self, on: &Locator, mut point: Vec3, mut distance: f64, [x, y]: [Vec3; 2]) {
        let (mut step, mut failures) = (0.25 * distance, 0);
        for turn in 0..MOST_CLIMBING_STEPS {
            // The way up may be a narrow ridge, so no direction is tried twice.
            let (sin, cos) = libm::sincos(f64::from(turn) * GOLDEN_ANGLE);
            let next = on.point_within(point + (x * cos + y * sin) * step, step);
            match next.map(|next| (next, self.record(next, f64::MAX))).filter(|next| next.1 > distance) {
                Some(next) => ((point, distance), failures) = (next, 0),
                None if failures < 12 => failures += 1,
                None if step < 1e-3 * distance => break,
                None => (step, failures) = (step / 2.0, 0),
            }
        }
    }
}

impl Faces {
    pub fn new(model: &Model) -> Self {
        let mut faces = Self { regions: Vec::new(), placed: Vec::new(), left_out: Vec::new() };
        let mut of_part = HashMap::new();
        for (part, placement) in model.placements() {
            let own = of_part.entry(part).or_insert_with(|| {
                let first = faces.regions.len();
                for face in model.parts[part].faces() {
                    match Region::new(model, face) {
                        Ok(region) => faces.regions.push(region),
                        Err(cause) => faces
                            .left_out
                            .push(format!("face {} is left out: {cause}", model.faces[face].entity)),
                    }
                }
                first..faces.regions.len()
            });
            faces.placed.extend(own.clone().map(|region| (region, placement)));
        }
        faces
    }

    fn iter(&self) -> impl Iterator<Item = (&Region, Transform)> {
        self.placed.iter().map(|&(region, placement)| (&self.regions[region], placement))
    }

    pub fn is_empty(&self) -> bool {
        self.placed.is_empty()
    }

    pub fn size(&self) -> f64 {
        self.iter()
            .fold(Bounds::EMPTY, |all, (region, placement)| {
                all.union(region.loose_bounds().transformed(&placement))
            })
            .diagonal()
    }

    pub fn deviation_between(&self, other: &Self, tolerance: f64) -> Deviation {
        let locators = [self, other].map(|faces| Locator::new(faces.iter()));
        let [mut to_self, mut to_other] = locators.each_ref().map(|locator| Gauge {
            locator,
            tolerance,
            hint: None,
            worst: Deviation::default(),
        });
        self.sample(other, &mut to_other);
        other.sample(self, &mut to_self);
        self.probe_outwards(&locators[1], &mut to_self);
        other.probe_outwards(&locators[0], &mut to_other);
        to_self.worst.worse(to_other.worst)
    }

    fn sample(&self, other: &Self, gauge: &mut Gauge) {
        // A copy has its faces in the same order, with the same parameters, and then needs no search.
        let measure = |gauge: &mut Gauge, index: usize, patch: Patch, point: Vec3, shares: Uv| {
            let (region, placement) = &self.placed[index];
            let point = placement.point(point);
            let twin = other.placed.get(index).and_then(|(twin, placement)| {
                Some(placement.point(self.regions[*region].counterpart(
                    patch,
                    shares,
                    &other.regions[*twin],
                )?))
            });
            gauge.record(point, twin.map_or(f64::MAX, |twin| (twin - point).norm()))
        };
        let (mut highest, mut in_place) = (Vec::new(), 0.0);
        for (index, (region, placement)) in self.iter().enumerate() {
            let cells = region.patches().iter().filter(|(patch, _)| matches!(patch, Patch::Cell(_))).count();
            let across = PER_FACE.div_ceil(cells.max(1)).isqrt().max(2);
            let (mut near, mut all) = (0, 0);
            for &(patch, _) in region.patches() {
                let count = if matches!(patch, Patch::Cell(_)) { across } else { 3 };
                let score = |point: Vec3, shares: Uv| {
                    let distance = measure(gauge, index, patch, point, shares);
                    (near, all) = (near + usize::from(distance <= gauge.tolerance), all + 1);
                    distance
                };
                let best = region.sample(patch, count, score).filter(|best| best.0 > 1e-3 * gauge.tolerance);
                highest.extend(best.map(|best| (best, region, index, patch)));
            }
            in_place += near as f64 / all.max(1) as f64;
            Self::sample_edges(region, &placement, gauge);
            if highest.len() > 16 * REFINED {
                highest.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
                highest.truncate(REFINED);
            }
        }
        highest.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        for (start, region, index, patch) in highest.into_iter().take(REFINED) {
            if start.0 > 0.3 * gauge.worst.distance {
                region.climb(patch, start, 1e-3, |point, shares| measure(gauge, index, patch, point, shares));
            }
        }
        gauge.worst.in_place = in_place / self.placed.len() as f64;
    }

    /// Other systems may build a face from its edges in space, so those count too, beyond their own gap to the face.
    fn sample_edges(region: &Region, placement: &Transform, gauge: &mut Gauge) {
        let edges = region.rings.iter().flat_map(|ring| &ring.pieces).filter_map(|piece| piece.edge.as_ref());
        for point in edges.flat_map(|(_, edge)| edge.outline()) {
            let (placed, distance) = (placement.point(point), gauge.measure(placement.point(point)));
            if distance > gauge.worst.distance {
                let own_gap = region.nearest(point).map_or(0.0, |(_, gap)| gap * placement.scale());
                gauge.worst = gauge.worst.worse(Deviation {
                    distance: distance - own_gap,
                    point: placed,
                    in_place: 0.0,
                });
            }
        }
    }

    /// Finds a small hole or notch that only these faces have, which the other's samples could miss.
    ///
    /// From each edge it walks out of the face, for as long as the other model goes on there and this one does not.
    fn probe_outwards(&self, other: &Locator, to_self: &mut Gauge) {
        let mut deepest = Vec::new();
        for (region, placement) in self.iter() {
            for piece in region.rings.iter().flat_map(|ring| &ring.pieces) {
                let t = piece.path.range.at(0.47);
                let [point, tangent, _] = piece.space_jet(&region.chart, t);
                let normal = region.chart.normal(piece.uv(t));
                let outward =
                    unit(placement.vector(tangent.cross(&normal))) * piece.path.range.span().signum();
                let (start, mut step, mut last) = (placement.point(point), 2.5 * to_self.tolerance, 0.0);
                let mut furthest = start;
                while let Some(beyond) = other.point_within(start + outward * step, 0.3 * step) {
                    let distance = to_self.record(beyond, f64::MAX);
                    if distance <= last || distance < 0.3 * step {
                        break;
                    }
                    (step, last, furthest) = (step * 1.15, distance, beyond);
                }
                if last > 0.3 * to_self.worst.distance {
                    deepest.push((last, furthest, [outward, unit(placement.vector(tangent))]));
                }
            }
        }
        deepest.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (distance, point, axes) in deepest.into_iter().take(REFINED) {
            if distance > 0.3 * to_self.worst.distance {
                to_self.climb(other, point, distance, axes);
            }
        }
    }
}
