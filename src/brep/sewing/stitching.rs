//! Joins free strands that lie along each other.
//!
//! The tolerance rises step by step, and each step sees only what is still free. So a small feature is sewn at a
//! tolerance that keeps it, and a sloppy seam elsewhere still closes.

use std::collections::HashMap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::strands::Strands;
use crate::geometry::{Bounds, Interval, Vec3, angle_between};

/// The first and the last tolerance, of the body's size. A file's resolution may raise the last to `LOOSEST`.
const TIGHTEST: f64 = 1e-7;
const LOOSE: f64 = 2e-4;
const LOOSEST: f64 = 1e-3;
const KINK: f64 = 3.0_f64.to_radians();
/// Strands with the same ends are compared in pairs, so each looks at only this many.
const MOST_ALIKE: usize = 64;

pub(super) fn stitch(strands: &mut Strands, resolution: f64, widest: f64) {
    let last = (2.0 * resolution).max(LOOSE * strands.size).min(LOOSEST * strands.size).min(widest);
    let rising = std::iter::successors(Some(TIGHTEST * strands.size), |tolerance| Some(tolerance * 10.0));
    let ladder: Vec<_> = rising.take_while(|&tolerance| tolerance < 0.7 * last).chain([last]).collect();
    strands.shortest = 2.0 * last;
    // Whole strands come first: splitting at a tight tolerance would cut slivers off the ends of sloppy ones.
    ladder.iter().for_each(|&tolerance| pair_up(strands, tolerance));
    split_at_kinks(strands);
    for &tolerance in &ladder {
        pair_up(strands, tolerance);
        if split_at_junctions(strands, tolerance, (30.0 * tolerance).min(last)) {
            ladder.iter().filter(|&&looser| looser >= tolerance).for_each(|&looser| pair_up(strands, looser));
        }
    }
}

/// Some writers give a whole loop as one curve.
fn split_at_kinks(strands: &mut Strands) {
    for index in strands.free() {
        let kinks = strands.all[index].segment.kinks(KINK);
        strands.split(index, kinks);
    }
}

/// Splits free strands where another ends on them, at least `clearance` from their own ends. Says whether it split any.
fn split_at_junctions(strands: &mut Strands, tolerance: f64, clearance: f64) -> bool {
    let (free, before) = (strands.free(), strands.all.len());
    let ends = free.iter().flat_map(|&index| strands.all[index].ends.map(|end| (end, index)));
    let finite = ends.filter(|&(end, _)| strands.points[end].sum().is_finite());
    let tree = RTree::bulk_load(
        finite.map(|(end, index)| GeomWithData::new(<[f64; 3]>::from(strands.points[end]), index)).collect(),
    );
    for index in free {
        let segment = strands.all[index].segment.clone();
        let mut taken = vec![segment.start(), segment.end()];
        let mut cuts = Vec::new();
        for part in Interval::between(&segment.divisions()).map(|part| segment.over(part)) {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| part.at(share));
            let bounds =
                Bounds::of([start, middle, end]).padded(tolerance + (middle - (start + end) / 2.0).norm());
            for other in tree.locate_in_envelope(AABB::from_corners(bounds.min.into(), bounds.max.into())) {
                let point = Vec3::from(*other.geom());
                // In a sharp corner a face's own vertex is near its other side, and is no junction.
                let face = strands.all[index].face;
                let is_own = strands.all[other.data].face == face
                    && strands.faces[face].region.chart.periods == [None; 2];
                if is_own || taken[..2].iter().any(|end| (end - point).norm() <= clearance) {
                    continue;
                }
                let (t, distance) = part.closest(point);
                // The other strand must go on along this one, and not merely touch it.
                let along = || {
                    let other = &strands.all[other.data].segment;
                    let near =
                        if (other.start() - point).norm() < (other.end() - point).norm() { 0.0 } else { 1.0 };
                    let tangents = [near, 1.0 - near].map(|share| other.tangent(other.range.at(share)));
                    tangents.iter().any(|tangent| tangent.dot(&part.tangent(t)).abs() > 0.95)
                };
                if distance <= tolerance
                    && along()
                    && taken[2..].iter().all(|cut| (cut - point).norm() > clearance)
                {
                    taken.push(point);
                    cuts.push(t);
                }
            }
        }
        strands.split(index, cuts);
    }
    strands.all.len() > before
}

/// Pairs the free strands whose ends and middles agree.
fn pair_up(strands: &mut Strands, tolerance: f64) {
    let mut clusters = Clusters { tolerance, leaders: Vec::new(), grid: HashMap::new() };
    let mut keyed: Vec<_> = strands
        .free()
        .into_iter()
        .map(|index| {
            let [a, b] =
                strands.all[index].ends.map(|end| clusters.of(strands.points[strands.vertices.find(end)]));
            ((a.min(b), a.max(b)), index)
        })
        .collect();
    keyed.sort_unstable();

    let mut crowded = Vec::new();
    for group in keyed.chunk_by(|a, b| a.0 == b.0) {
        let mut left: Vec<_> = group.iter().map(|&(_, index)| index).collect();
        while let Some(first) = left.pop() {
            let mut bundle = vec![(first, true)];
            for at in (left.len().saturating_sub(MOST_ALIKE)..left.len()).rev() {
                if let Some(same_way) = coincide(strands, first, left[at], tolerance) {
                    bundle.push((left.remove(at), same_way));
                }
            }
            match bundle[..] {
                [_] => {}
                [_, (second, same_way)] => strands.pair(first, second, same_way),
                _ => crowded.push(bundle),
            }
        }
    }
    crowded.into_iter().for_each(|bundle| pair_crowded(strands, bundle));
}

/// Where bodies touch, an edge has more than two faces. Those of one shell go together, then neighbours in the file.
fn pair_crowded(strands: &mut Strands, mut bundle: Vec<(usize, bool)>) {
    while bundle.len() >= 2 {
        let faces: Vec<_> = bundle.iter().map(|&(index, _)| strands.all[index].face).collect();
        let shells: Vec<_> = faces.iter().map(|&face| strands.shells.find(face)).collect();
        let point = strands.all[bundle[0].0].segment.at(0.5);
        let inward: Vec<_> = bundle.iter().map(|&(index, _)| inward(strands, index, point)).collect();
        // Two faces that lie on each other are of two bodies, so each goes with a face that lies on none.
        let is_covered: Vec<_> = inward
            .iter()
            .map(|own| inward.iter().filter(|other| angle_between(*own, **other) < KINK).count() > 1)
            .collect();
        let rank = |&(a, b): &(usize, usize)| {
            (shells[a] != shells[b], is_covered[a] == is_covered[b], faces[a].abs_diff(faces[b]))
        };
        let pairs = (1..bundle.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let Some((a, b)) = pairs.min_by_key(rank) else { return };
        let (second, first) = (bundle.remove(b), bundle.remove(a));
        strands.pair(first.0, second.0, first.1 == second.1);
    }
}

/// The direction from a strand into its face, near `point`.
fn inward(strands: &Strands, index: usize, point: Vec3) -> Vec3 {
    let strand = &strands.all[index];
    let region = &strands.faces[strand.face].region;
    let piece = &region.rings[strand.ring].pieces[strand.piece];
    let t = region.locate(strand.ring, strand.piece, strand.range, point);
    region.chart.normal(piece.uv(t)).cross(&piece.space_jet(&region.chart, t)[1]) * strand.range.span()
}

/// Whether two strands with the same ends run the same way. `None` if they part between their ends.
fn coincide(strands: &Strands, a: usize, b: usize, tolerance: f64) -> Option<bool> {
    let (a, b) = (&strands.all[a], &strands.all[b]);
    // The two sides of a sliver are not a seam.
    let chart = &strands.faces[a.face].region.chart;
    if a.face == b.face
        && chart.periods.iter().all(Option::is_none)
        && tolerance > 0.01 * chart.size.min(chart.tolerance * 100.0)
    {
        return None;
    }
    let mut agreement = 0.0;
    for (from, to, share) in [(a, b, 0.31), (b, a, 0.5), (a, b, 0.77)] {
        let t = from.segment.range.at(share);
        let (other, distance) = to.segment.closest(from.segment.curve.point(t));
        (distance <= tolerance).then_some(())?;
        agreement += from.segment.tangent(t).dot(&to.segment.tangent(other));
    }
    (agreement.abs() > 1.5).then_some(agreement > 0.0)
}

/// Gives each point the first earlier one within the tolerance as its leader.
struct Clusters {
    tolerance: f64,
    leaders: Vec<Vec3>,
    grid: HashMap<[i64; 3], Vec<usize>>,
}

impl Clusters {
    fn of(&mut self, point: Vec3) -> usize {
        let cell = |offset: f64| point.map(|x| ((x + offset) / (8.0 * self.tolerance)).floor() as i64);
        let (low, high) = (cell(-self.tolerance), cell(self.tolerance));
        let near =
            |axis: usize| [low[axis]].into_iter().chain((high[axis] != low[axis]).then_some(high[axis]));
        let cells = near(0).flat_map(|x| near(1).flat_map(move |y| near(2).map(move |z| [x, y, z])));
        let candidates = cells.filter_map(|key| self.grid.get(&key)).flatten().copied();
        let found =
            candidates.filter(|&leader| (self.leaders[leader] - point).norm() <= self.tolerance).min();
        found.unwrap_or_else(|| {
            self.grid.entry(cell(0.0).into()).or_default().push(self.leaders.len());
            self.leaders.push(point);
            self.leaders.len() - 1
        })
    }
}
