//! The distance between two sets of trimmed faces: sampled on every patch, and refined at its maxima.

use std::collections::BTreeMap;

use super::faces::Faces;
use super::play::excused;
use super::shape::{Pair, Shape, some_of};
use super::survey::{Deviation, Finding, Gauge, Rim, Survey};
use crate::brep::{Effort, Patch};
use crate::geometry::{Uv, Vec3, unit};
use crate::progress::Task;
use crate::threads;

/// How many of the highest samples are climbed from: of those within the tolerance, and of those beyond it.
const CLIMBS: [usize; 2] = [24, 64];
const CLIMBS_PER_FACE: usize = 6;
/// The least samples inside one face.
const PER_FACE: usize = 36;
const MOST_CLIMBING_STEPS: u32 = 300;
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

#[derive(Clone, Copy)]
struct Sample {
    found: Deviation,
    face: usize,
    patch: Patch,
    shares: Uv,
}

/// Measures the faces of one side.
struct Surveyor<'a, 'b> {
    pair: &'a Pair<'a, Faces<'b>>,
    side: usize,
    gauge: Gauge<'a, Faces<'b>>,
    findings: Vec<Finding>,
    /// By face and ring.
    rims: BTreeMap<(usize, usize), Deviation>,
    play: f64,
}

/// Where one side goes on, and the other does not.
struct Gaps {
    /// The other side's boundaries round them.
    rims: Vec<Rim>,
    middles: Vec<Deviation>,
}

pub(super) fn survey(pair: &Pair<Faces>) -> Survey {
    let [(mut received, first), (mut original, second)] = threads::both([0, 1], |side| {
        let gauge = Gauge::new(pair, side);
        let mut surveyor =
            Surveyor { pair, side, gauge, findings: Vec::new(), rims: BTreeMap::new(), play: 0.0 };
        surveyor.sample_all();
        let gaps = surveyor.fill_gaps();
        (surveyor, gaps)
    });
    let fillings = [(&mut original, first), (&mut received, second)].map(|(holed, gaps)| {
        gaps.rims.into_iter().for_each(|rim| holed.record_rim(rim.face, rim.ring, rim.deviation));
        gaps.middles
    });
    let rims = [&received, &original].map(|surveyor| {
        surveyor.rims.iter().map(|(&(face, ring), &deviation)| Rim { face, ring, deviation }).collect()
    });
    Survey {
        play: received.play.max(original.play),
        findings: [received.findings, original.findings],
        rims,
        fillings,
    }
}

/// Keeps the items that are most worth climbing from.
fn keep_highest<T>(items: &mut Vec<T>, tolerance: f64, distance: impl Fn(&T) -> f64) {
    items.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    let mut taken = [0; 2];
    items.retain(|item| {
        let class = usize::from(distance(item) > tolerance);
        taken[class] += 1;
        taken[class] <= CLIMBS[class]
    });
}

impl Surveyor<'_, '_> {
    fn sample_all(&mut self) {
        let (own, mut starts) = (&self.pair.sides[self.side], Vec::new());
        let task = Task::start("comparing faces", own.shape.count() as u64);
        for face in 0..own.shape.count() {
            task.advance(1);
            starts.extend(self.sample(face));
            self.sample_edges(face);
            if starts.len() > 1000 {
                keep_highest(&mut starts, self.pair.tolerance, |start| start.found.distance);
            }
        }
        keep_highest(&mut starts, self.pair.tolerance, |start| start.found.distance);
        for Sample { found, face, patch, shares } in starts {
            if self.gauge.is_worth_climbing(found.distance) {
                let (region, placement) = own.shape.region(face);
                let (map, mut top) = (own.pose.after(placement), found);
                region.climb(patch, (found.distance, shares), 1e-3, |point, shares| {
                    let there = self.measure(face, patch, shares, map.point(point), top.distance);
                    top = top.worse(there);
                    there.distance
                });
                self.record(face, top);
            }
        }
    }

    /// What counts of a distance that has been checked.
    fn accept(&mut self, face: usize, mut found: Deviation) -> Deviation {
        if let Some(left) = excused(self.pair, self.side, face, found) {
            (self.play, found.distance) = (self.play.max(found.distance), left);
        }
        self.gauge.worst = self.gauge.worst.max(found.distance);
        found
    }

    fn confirm(&mut self, face: usize, found: Deviation) -> Deviation {
        let found = self.gauge.checked(found);
        self.accept(face, found)
    }

    fn record(&mut self, face: usize, found: Deviation) {
        if found.distance > self.findings[face].worst.distance {
            let found = self.confirm(face, found);
            self.findings[face].worst = self.findings[face].worst.worse(found);
        }
    }

    fn record_rim(&mut self, face: usize, ring: usize, found: Deviation) {
        if found.distance > self.pair.tolerance {
            let rim = self.rims.entry((face, ring)).or_default();
            *rim = rim.worse(found);
        }
    }

    fn measure(&mut self, face: usize, patch: Patch, shares: Uv, point: Vec3, known: f64) -> Deviation {
        let [own, other] = [self.side, 1 - self.side].map(|side| &self.pair.sides[side]);
        // A copy has its faces in the same order, with the same parameters, and then needs no search.
        let twin =
            (face < other.shape.count()).then(|| other.shape.region(face)).and_then(|(twin, placement)| {
                Some(
                    other
                        .pose
                        .point(placement.point(own.shape.region(face).0.counterpart(patch, shares, twin)?)),
                )
            });
        let distance = match twin.map_or(f64::MAX, |twin| (twin - point).norm()) {
            at_most if at_most <= 1e-3 * self.pair.tolerance => at_most,
            at_most => self.gauge.measure(point, known).min(at_most),
        };
        Deviation { distance, point }
    }

    /// Adds the face's finding, and gives the samples to climb from.
    fn sample(&mut self, face: usize) -> Vec<Sample> {
        let (own, tolerance) = (&self.pair.sides[self.side], self.pair.tolerance);
        let (region, placement) = own.shape.region(face);
        let map = own.pose.after(placement);
        let cells = region.patches().iter().filter(|(patch, _)| matches!(patch, Patch::Cell(_))).count();
        let across = PER_FACE.div_ceil(cells.max(1)).isqrt().max(2);
        // Those of the inside, then those of each ring.
        let mut groups = vec![Vec::new(); 1 + region.rings.len()];
        let (mut known, mut starts) = (vec![0.0_f64; groups.len()], Vec::new());
        for &(patch, _) in region.patches() {
            let (group, count) = match patch {
                Patch::Cell(_) => (0, across),
                Patch::Leg { ring, .. } => (1 + ring, 3),
            };
            let first = groups[group].len();
            region.sample(patch, count, |point, shares| {
                let found = self.measure(face, patch, shares, map.point(point), known[group]);
                known[group] = known[group].max(found.distance);
                groups[group].push(Sample { found, face, patch, shares });
                found.distance
            });
            let highest =
                groups[group][first..].iter().max_by(|a, b| a.found.distance.total_cmp(&b.found.distance));
            starts.extend(highest.filter(|start| self.gauge.is_worth_climbing(start.found.distance)));
        }

        let mut finding = Finding::default();
        for (group, samples) in groups.iter_mut().enumerate() {
            samples.sort_by(|a, b| b.found.distance.total_cmp(&a.found.distance));
            let mut worst = Deviation::default();
            for sample in samples {
                if sample.found.distance <= worst.distance {
                    break;
                }
                sample.found = self.confirm(face, sample.found);
                worst = worst.worse(sample.found);
            }
            finding.worst = finding.worst.worse(worst);
            if let Some(ring) = group.checked_sub(1) {
                self.record_rim(face, ring, worst);
            }
        }
        let is_near = |sample: &&Sample| sample.found.distance <= tolerance;
        let counted = groups.iter().find(|samples| !samples.is_empty()).map_or(&[][..], Vec::as_slice);
        finding.in_place = counted.iter().filter(is_near).count() as f64 / counted.len().max(1) as f64;
        if finding.worst.distance > tolerance {
            let near: Vec<_> = groups.iter().flatten().filter(is_near).collect();
            finding.touching = some_of(near.len(), 8).map(|at| near[at].found.point).collect();
        }
        starts.retain(|start: &Sample| start.found.distance <= finding.worst.distance);
        starts.sort_by(|a, b| b.found.distance.total_cmp(&a.found.distance));
        starts.truncate(if finding.worst.distance > tolerance { CLIMBS_PER_FACE } else { CLIMBS[0] });
        self.findings.push(finding);
        starts
    }

    /// Other systems may build a face from its edges in space, so those count too, beyond their own gap to the face.
    fn sample_edges(&mut self, face: usize) {
        let own = &self.pair.sides[self.side];
        let (region, placement) = own.shape.region(face);
        let map = own.pose.after(placement);
        let edges = region.rings.iter().flat_map(|ring| &ring.pieces).filter_map(|piece| piece.edge.as_ref());
        for local in edges.flat_map(|(_, edge)| edge.outline()) {
            let (point, known) = (map.point(local), self.findings[face].worst.distance);
            let found = Deviation { distance: self.gauge.measure(point, known), point };
            if found.distance > known.max(self.gauge.worst.min(self.pair.tolerance)) {
                let own_gap = region.nearest(local).map_or(0.0, |(_, gap)| gap * map.scale());
                if found.distance - own_gap > known {
                    let distance = self.gauge.checked(found).distance - own_gap;
                    let is_excused = excused(self.pair, self.side, face, found).is_some();
                    if !is_excused {
                        self.gauge.worst = self.gauge.worst.max(distance);
                        self.findings[face].worst =
                            self.findings[face].worst.worse(Deviation { distance, point });
                    }
                    self.play = self.play.max(if is_excused { found.distance } else { 0.0 });
                }
            }
        }
    }

    /// A face of this side within `reach` of `target`, and how far its point there is from the other side.
    fn measure_near(&mut self, target: Vec3, reach: f64) -> Option<(usize, Deviation)> {
        let effort = Effort { good_enough: 0.03 * reach, thorough: false };
        let foot = self.pair.sides[self.side].nearest(target, reach, effort, None)?;
        Some((foot.element, Deviation { distance: self.gauge.measure(foot.point, 0.0), point: foot.point }))
    }

    /// Finds a small hole or notch that only the other side has, which this side's samples could miss.
    ///
    /// From each of its edges it walks out of the face, for as long as this side goes on there and the other does not.
    fn fill_gaps(&mut self) -> Gaps {
        let (holed, tolerance) = (&self.pair.sides[1 - self.side], self.pair.tolerance);
        let (mut deepest, mut rims) = (Vec::new(), Vec::new());
        let task = Task::start("looking for holes", holed.shape.count() as u64);
        for face in 0..holed.shape.count() {
            task.advance(1);
            let (region, placement) = holed.shape.region(face);
            let map = holed.pose.after(placement);
            for (ring, pieces) in region.rings.iter().map(|ring| &ring.pieces).enumerate() {
                for piece in pieces {
                    let t = piece.path.range.at(0.47);
                    let [point, tangent, _] = piece.space_jet(&region.chart, t);
                    let across = tangent.cross(&region.chart.normal(piece.uv(t)));
                    let outward = unit(map.vector(across)) * piece.path.range.span().signum();
                    let start = map.point(point);
                    if let Some((filling, found)) = self.walk(start, outward) {
                        let found = self.confirm(filling, found);
                        rims.push(Rim { face, ring, deviation: Deviation { point: start, ..found } });
                        self.record(filling, found);
                        deepest.push((filling, found, [outward, unit(map.vector(tangent))]));
                    }
                }
            }
        }
        keep_highest(&mut deepest, tolerance, |start| start.1.distance);
        let middle = |(face, found, axes)| {
            let (face, top) = self.climb((face, found), axes);
            self.record(face, top);
            top
        };
        Gaps { rims, middles: deepest.into_iter().map(middle).collect() }
    }

    fn walk(&mut self, start: Vec3, outward: Vec3) -> Option<(usize, Deviation)> {
        let (mut step, mut furthest) = (2.0 * self.pair.tolerance, None::<(usize, Deviation)>);
        while let Some(next) = self.measure_near(start + outward * step, 0.3 * step) {
            if next.1.distance <= furthest.map_or(0.0, |last| last.1.distance).max(0.3 * step) {
                break;
            }
            (step, furthest) = (step * 1.4, Some(next));
        }
        furthest
    }

    /// Moves over this side's faces, to where the distance is greatest: the middle of a hole.
    fn climb(&mut self, mut top: (usize, Deviation), [x, y]: [Vec3; 2]) -> (usize, Deviation) {
        let (mut step, mut failures) = (0.25 * top.1.distance, 0);
        for turn in 0..MOST_CLIMBING_STEPS {
            // The way up may be a narrow ridge, so no direction is tried twice.
            let (sin, cos) = libm::sincos(f64::from(turn) * GOLDEN_ANGLE);
            let next = self.measure_near(top.1.point + (x * cos + y * sin) * step, step);
            match next.filter(|next| next.1.distance > top.1.distance) {
                Some(next) => (top, failures) = (next, 0),
                None if failures < 12 => failures += 1,
                None if step < 1e-3 * top.1.distance || top.1.distance + 8.0 * step < self.floor() => break,
                None => (step, failures) = (step / 2.0, 0),
            }
        }
        top
    }

    /// A maximum below this changes nothing.
    fn floor(&self) -> f64 {
        self.gauge.worst.min(self.pair.tolerance)
    }
}
