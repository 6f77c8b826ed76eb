//! The distance between two sets of free curves and points.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::Deviation;
use crate::brep::Model;
use crate::geometry::{Bounds, Interval, Segment, Transform, Vec3, descend_curve};

/// A model's curves, in nearly straight parts. A point is a part of no length.
pub(super) struct Wireframe {
    parts: Vec<(Segment, Transform)>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
    bounds: Bounds,
    /// Of the whole curves.
    ends: Vec<Vec3>,
}

impl Wireframe {
    pub fn new(model: &Model) -> Self {
        let (mut parts, mut boxes, mut all) = (Vec::new(), Vec::new(), Bounds::EMPTY);
        let mut ends = Vec::new();
        for (part, placement) in model.placements().map(|(part, placement)| (&model.parts[part], placement)) {
            let curves =
                part.wires.iter().flat_map(|wire| &wire.stretches).map(|&stretch| model.segment(stretch));
            for curve in curves.chain(part.points.iter().map(|&point| Segment::line(point, point))) {
                ends.extend([curve.start(), curve.end()].map(|end| placement.point(end)));
                for segment in Interval::between(&curve.divisions()).map(|range| curve.over(range)) {
                    let [start, middle, end] =
                        [0.0, 0.5, 1.0].map(|share| placement.point(segment.at(share)));
                    let bounds = Bounds::of([start, middle, end]);
                    all = all.union(bounds);
                    boxes.push(GeomWithData::new(
                        bounds.padded((middle - (start + end) / 2.0).norm()).rectangle(),
                        parts.len(),
                    ));
                    parts.push((segment, placement));
                }
            }
        }
        Self { parts, tree: RTree::bulk_load(boxes), bounds: all, ends }
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn size(&self) -> f64 {
        self.bounds.diagonal()
    }

    fn distance(&self, target: Vec3, good_enough: f64) -> f64 {
        let mut best = f64::MAX;
        for (leaf, square) in self.tree.nearest_neighbor_iter_with_distance_2(target.into()) {
            if square.sqrt() >= best || best <= good_enough {
                break;
            }
            let (segment, placement) = &self.parts[leaf.data];
            let jet = |t: f64| {
                let [point, first, second] = segment.curve.jet::<2>(t);
                [placement.point(point), placement.vector(first), placement.vector(second)]
            };
            for start in [0.5, 0.0, 1.0] {
                if best > good_enough {
                    best = best.min(descend_curve(jet, segment.range, segment.range.at(start), target).1);
                }
            }
        }
        best
    }

    /// The parts, cut where a curve of `other` ends on them. A gap in `other`, however short, is then a part.
    fn cut_at_ends_of(&self, other: &Self, tolerance: f64) -> Vec<(Segment, Transform)> {
        let mut cuts = vec![Vec::new(); self.parts.len()];
        for &end in &other.ends {
            for leaf in self.tree.locate_within_distance(end.into(), tolerance * tolerance) {
                let (segment, placement) = &self.parts[leaf.data];
                let is_inner = [0.0, 1.0]
                    .iter()
                    .all(|&share| (placement.point(segment.at(share)) - end).norm() > tolerance);
                if let Some(inverse) = is_inner.then(|| placement.inverse()).flatten() {
                    let (t, distance) = segment.closest(inverse.point(end));
                    cuts[leaf.data].extend((distance * placement.scale() <= tolerance).then_some(t));
                }
            }
        }
        let mut parts = Vec::with_capacity(self.parts.len());
        for ((segment, placement), mut cuts) in self.parts.iter().zip(cuts) {
            cuts.sort_by(f64::total_cmp);
            let cuts = segment.range.cut_at(cuts);
            parts.extend(Interval::between(&cuts).map(|range| (segment.over(range), *placement)));
        }
        parts
    }

    pub fn deviation_from(&self, other: &Self, tolerance: f64) -> Deviation {
        let (mut worst, mut in_place) = (Deviation::default(), 0);
        let parts = self.cut_at_ends_of(other, tolerance);
        for (segment, placement) in &parts {
            let measure = |share: f64| {
                let point = placement.point(segment.at(share));
                (Deviation { distance: other.distance(point, 1e-4 * tolerance), point, in_place: 0.0 }, share)
            };
            let highest = |range: Interval| {
                range.divide(4).map(measure).max_by(|a, b| a.0.distance.total_cmp(&b.0.distance))
            };
            let (mut range, mut found) = (Interval::UNIT, Deviation::default());
            while let Some((best, share)) = highest(range) {
                found = found.worse(best);
                let step = range.length() / 4.0;
                if step < 1e-3 || best.distance <= (0.7 * worst.distance).max(1e-3 * tolerance) {
                    break;
                }
                range = Interval::new((share - step).max(0.0), (share + step).min(1.0));
            }
            in_place += usize::from(found.distance <= tolerance);
            worst = worst.worse(found);
        }
        Deviation { in_place: in_place as f64 / parts.len() as f64, ..worst }
    }
}
