//! A face in small boxed patches, for finding its nearest point and the maximum of a function on it.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::Region;
use crate::geometry::{Bounds, Cell, Domain, Interval, Uv, Vec3, cells, descend_curve, descend_surface};

/// A nearly flat part of a face. Its points are named by shares from 0 to 1; a leg uses the first only.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Patch {
    /// A rectangle of the surface, some of which may be outside the face.
    Cell(Domain),
    Leg {
        ring: usize,
        leg: usize,
    },
}

#[derive(Debug)]
pub(super) struct Index {
    patches: Vec<(Patch, Bounds)>,
    bounds: Bounds,
    tree: std::sync::OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>>,
}

/// The nearest point of a face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot {
    pub uv: Uv,
    pub distance: f64,
}

impl Region {
    fn index(&self) -> &Index {
        self.patches.get_or_init(|| {
            let mut patches = self.leg_patches();
            patches.extend(self.covered_cells().map(|cell| (Patch::Cell(cell.domain), cell.bounds)));
            let bounds = patches.iter().fold(Bounds::EMPTY, |all, (_, bounds)| all.union(*bounds));
            Index { patches, bounds, tree: Default::default() }
        })
    }

    /// Each with a box that is a little too large. The boxes are not rigorous.
    pub(crate) fn patches(&self) -> &[(Patch, Bounds)] {
        &self.index().patches
    }

    pub(crate) fn loose_bounds(&self) -> Bounds {
        self.index().bounds
    }

    fn leg_patches(&self) -> Vec<(Patch, Bounds)> {
        let mut patches = Vec::new();
        for (ring, legs) in self.rings.iter().map(|ring| &ring.legs).enumerate() {
            for leg in (0..legs.len()).filter(|&leg| legs[leg].piece.is_some()) {
                let patch = Patch::Leg { ring, leg };
                let points = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]
                    .map(|share| self.chart.point(self.uv_in(patch, Uv::new(share, 0.0))));
                let sag = |at: usize| (points[at] - (points[at - 1] + points[at + 1]) / 2.0).abs();
                let (bounds, pad) = (Bounds::of(points), sag(1).sup(&sag(2)));
                patches.push((patch, Bounds { min: bounds.min - pad, max: bounds.max + pad }));
            }
        }
        patches
    }

    /// The cells of one period that hold some of the face.
    fn covered_cells(&self) -> impl Iterator<Item = Cell> {
        let windows = [0, 1].map(|at| {
            let cuts = &self.cuts[at];
            let end = self.chart.periods[at].map_or(f64::INFINITY, |period| cuts[0] + period);
            Interval::new(cuts[0], end.min(cuts[cuts.len() - 1]))
        });
        let cuts = [0, 1].map(|at| windows[at].cut_at(self.cuts[at].iter().copied()));
        let counts = cuts.each_ref().map(|cuts| cuts.len() - 1);
        let mut crossed = vec![false; counts[0] * counts[1]];
        for leg in self.rings.iter().flat_map(|ring| &ring.legs).filter(|leg| leg.piece.is_some()) {
            for share in [0.01, 0.99] {
                let uv = leg.ends[0].lerp(&leg.ends[1], share);
                let [u, v] = [0, 1].map(|at| {
                    cuts[at][1..counts[at]].partition_point(|&cut| cut <= windows[at].wrap(uv[at]))
                });
                crossed[v * counts[0] + u] = true;
            }
        }
        let all = cells(|uv| self.chart.point(uv), &cuts).into_iter().zip(crossed);
        all.filter(|(cell, crossed)| *crossed || self.contains(cell.middle())).map(|(cell, _)| cell)
    }

    pub(crate) fn uv_in(&self, patch: Patch, shares: Uv) -> Uv {
        match patch {
            Patch::Cell([in_u, in_v]) => Uv::new(in_u.at(shares.x), in_v.at(shares.y)),
            Patch::Leg { ring, leg } => {
                let (ring, leg) = (&self.rings[ring], &self.rings[ring].legs[leg]);
                ring.jet::<0>(leg, leg.range.at(shares.x))[0]
            }
        }
    }

    /// `None` outside the face.
    pub(crate) fn point_in(&self, patch: Patch, shares: Uv) -> Option<Vec3> {
        let uv = self.uv_in(patch, shares);
        (matches!(patch, Patch::Leg { .. }) || self.contains(uv)).then(|| self.chart.point(uv))
    }

    /// The greatest value of `score` on a grid of `count` points each way, and its shares.
    pub(crate) fn sample(
        &self,
        patch: Patch,
        count: usize,
        mut score: impl FnMut(Vec3) -> f64,
    ) -> Option<(f64, Uv)> {
        let grid: Vec<_> = match patch {
            Patch::Cell(_) => {
                let share = |index: usize| (index as f64 + 0.5) / count as f64;
                (0..count * count).map(|index| Uv::new(share(index % count), share(index / count))).collect()
            }
            Patch::Leg { .. } => Interval::UNIT.divide(count).map(|share| Uv::new(share, 0.0)).collect(),
        };
        let scored =
            grid.into_iter().filter_map(|shares| Some((score(self.point_in(patch, shares)?), shares)));
        scored.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Climbs from a sample to a local maximum of `score` in the patch, by a pattern search down to `finest` shares.
    pub(crate) fn climb(
        &self,
        patch: Patch,
        mut best: (f64, Uv),
        finest: f64,
        mut score: impl FnMut(Vec3) -> f64,
    ) -> (f64, Uv) {
        const MOVES: [(f64, f64); 8] = [
            (1.0, 0.0),
            (-1.0, 0.0),
            (0.0, 1.0),
            (0.0, -1.0),
            (1.0, 1.0),
            (-1.0, -1.0),
            (1.0, -1.0),
            (-1.0, 1.0),
        ];
        let moves = &MOVES[..if matches!(patch, Patch::Leg { .. }) { 2 } else { 8 }];
        let mut step = 0.25;
        for _ in 0..100 {
            let tries = moves
                .iter()
                .map(|&(u, v)| (best.1 + Uv::new(u, v) * step).map(|share| share.clamp(0.0, 1.0)));
            let mut scored = tries
                .filter(|&shares| shares != best.1)
                .filter_map(|shares| Some((score(self.point_in(patch, shares)?), shares)));
            match scored.find(|tried| tried.0 > best.0) {
                Some(better) => best = better,
                None if step > finest => step /= 3.0,
                None => break,
            }
        }
        best
    }

    /// The nearest point, if it is nearer than `limit`. Any point within `good_enough` ends the search.
    pub(crate) fn closest(&self, target: Vec3, mut limit: f64, good_enough: f64) -> Option<Foot> {
        let index = self.index();
        let tree = index.tree.get_or_init(|| {
            let boxes = index.patches.iter().enumerate();
            RTree::bulk_load(
                boxes.map(|(at, (_, bounds))| GeomWithData::new(bounds.rectangle(), at)).collect(),
            )
        });
        let mut best = None;
        for (leaf, square) in tree.nearest_neighbor_iter_with_distance_2(target.into()) {
            if square.sqrt() >= limit || limit <= good_enough {
                break;
            }
            if let Some(foot) = self.foot_in(index.patches[leaf.data].0, target, limit) {
                (limit, best) = (foot.distance, Some(foot));
            }
        }
        best
    }

    fn foot_in(&self, patch: Patch, target: Vec3, limit: f64) -> Option<Foot> {
        match patch {
            Patch::Cell(domain) => {
                let middle = self.uv_in(patch, Uv::repeat(0.5));
                let (uv, distance) = descend_surface(|uv| self.chart.jet::<2>(uv), domain, middle, target);
                // A pole lies on the rim of the parameters, and is inside the face all the same.
                (distance < limit && self.contains(uv.lerp(&middle, 1e-10))).then_some(Foot { uv, distance })
            }
            Patch::Leg { ring, leg } => {
                let (ring, leg) = (&self.rings[ring], &self.rings[ring].legs[leg]);
                let piece = &ring.pieces[leg.piece?];
                let (t, distance) =
                    descend_curve(|t| piece.space_jet(&self.chart, t), leg.range, leg.range.middle(), target);
                (distance < limit).then(|| Foot { uv: piece.uv(t), distance })
            }
        }
    }

    /// The nearest point of the face, and its distance.
    pub fn nearest(&self, target: Vec3) -> Option<(Vec3, f64)> {
        self.closest(target, f64::INFINITY, 0.0).map(|foot| (self.chart.point(foot.uv), foot.distance))
    }
}
