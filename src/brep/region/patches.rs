//! A face in small boxed patches, for finding its nearest point and the maximum of a function on it.

use std::collections::BTreeSet;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::ring::Leg;
use super::{Piece, Region};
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

/// How hard to search for a nearest point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Any point this near ends the search.
    pub good_enough: f64,
    /// Whether to start from many places in each patch, for surfaces that fold or stall within one.
    pub thorough: bool,
}

impl Effort {
    pub const PLAIN: Self = Self { good_enough: 0.0, thorough: false };
    pub const THOROUGH: Self = Self { good_enough: 0.0, thorough: true };

    /// How far boxes are searched, over the best distance so far. They may be a little too small.
    pub fn reach(self) -> f64 {
        if self.thorough { 1.1 } else { 1.0 }
    }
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

    /// A bridge over a gap does too, but not one along a pole, or one that only closes a polygon.
    fn bounds_face(&self, leg: &Leg) -> bool {
        let gap = || (self.chart.point(leg.ends[1]) - self.chart.point(leg.ends[0])).norm();
        leg.piece.is_some() || (!leg.closing && gap() > 1e-6 * self.chart.size)
    }

    fn leg_patches(&self) -> Vec<(Patch, Bounds)> {
        let mut patches = Vec::new();
        for (ring, legs) in self.rings.iter().map(|ring| &ring.legs).enumerate() {
            for leg in (0..legs.len()).filter(|&leg| self.bounds_face(&legs[leg])) {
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

    /// The point of `twin` with the same parameters, if it has one. In a copy of this face it is the same point.
    pub(crate) fn counterpart(&self, patch: Patch, shares: Uv, twin: &Self) -> Option<Vec3> {
        let Patch::Leg { ring, leg } = patch else { return twin.point_in(patch, shares) };
        let leg = &self.rings[ring].legs[leg];
        let piece = twin.rings.get(ring)?.pieces.get(leg.piece?)?;
        Some(twin.chart.point(piece.uv(piece.path.range.clamp(leg.range.at(shares.x)))))
    }

    /// The greatest value of `score` on a grid of `count` points each way, and its shares.
    pub(crate) fn sample(
        &self,
        patch: Patch,
        count: usize,
        mut score: impl FnMut(Vec3, Uv) -> f64,
    ) -> Option<(f64, Uv)> {
        let grid: Vec<_> = match patch {
            Patch::Cell(_) => {
                let share = |index: usize| (index as f64 + 0.5) / count as f64;
                (0..count * count).map(|index| Uv::new(share(index % count), share(index / count))).collect()
            }
            Patch::Leg { .. } => Interval::UNIT.divide(count).map(|share| Uv::new(share, 0.0)).collect(),
        };
        let scored = grid
            .into_iter()
            .filter_map(|shares| Some((score(self.point_in(patch, shares)?, shares), shares)));
        scored.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Climbs from a sample to a local maximum of `score` in the patch, by a pattern search down to `finest` shares.
    pub(crate) fn climb(
        &self,
        patch: Patch,
        mut best: (f64, Uv),
        finest: f64,
        mut score: impl FnMut(Vec3, Uv) -> f64,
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
                .filter_map(|shares| Some((score(self.point_in(patch, shares)?, shares), shares)));
            match scored.find(|tried| tried.0 > best.0) {
                Some(better) => best = better,
                None if step > finest => step /= 3.0,
                None => break,
            }
        }
        best
    }

    fn tree(&self) -> &RTree<GeomWithData<Rectangle<[f64; 3]>, usize>> {
        self.index().tree.get_or_init(|| {
            let boxes = self.patches().iter().enumerate();
            RTree::bulk_load(
                boxes.map(|(at, (_, bounds))| GeomWithData::new(bounds.rectangle(), at)).collect(),
            )
        })
    }

    /// The nearest point of the edges that the file gives in space, if it is within `reach`.
    pub(crate) fn on_edges(&self, target: Vec3, reach: f64) -> Option<Vec3> {
        let near = self.tree().locate_within_distance(target.into(), reach * reach);
        let pieces = near.filter_map(|leaf| match self.patches()[leaf.data].0 {
            Patch::Leg { ring, leg } => Some((ring, self.rings[ring].legs[leg].piece?)),
            Patch::Cell(_) => None,
        });
        let feet = BTreeSet::from_iter(pieces).into_iter().filter_map(|(ring, piece)| {
            let (_, edge) = self.rings[ring].pieces[piece].edge.as_ref()?;
            let (t, distance) = edge.closest(target);
            (distance <= reach).then(|| (distance, edge.curve.point(t)))
        });
        feet.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    }

    /// The nearest point, if it is nearer than `limit`.
    pub(crate) fn closest(&self, target: Vec3, mut limit: f64, effort: Effort) -> Option<Foot> {
        let (index, tree) = (self.index(), self.tree());
        let mut best = None;
        for (leaf, square) in tree.nearest_neighbor_iter_with_distance_2(target.into()) {
            if square.sqrt() >= limit * effort.reach() || limit <= effort.good_enough {
                break;
            }
            let parts = if effort.thorough { 5 } else { 1 };
            let patch = index.patches[leaf.data].0;
            for part in 0..if matches!(patch, Patch::Cell(_)) { parts * parts } else { parts } {
                let shares = [part % parts, part / parts]
                    .map(|at| Interval::new(at as f64 / parts as f64, (at + 1) as f64 / parts as f64));
                if let Some(foot) = self.foot_in(patch, shares, target, limit) {
                    (limit, best) = (foot.distance, Some(foot));
                }
            }
        }
        best
    }

    fn foot_in(&self, patch: Patch, shares: Domain, target: Vec3, limit: f64) -> Option<Foot> {
        let part =
            |range: Interval, at: usize| Interval::new(range.at(shares[at].start), range.at(shares[at].end));
        let (uv, distance) = match patch {
            Patch::Cell([in_u, in_v]) => {
                let domain = [part(in_u, 0), part(in_v, 1)];
                let middle = Uv::new(domain[0].middle(), domain[1].middle());
                let (uv, distance) = descend_surface(|uv| self.chart.jet::<2>(uv), domain, middle, target);
                // A pole lies on the rim of the parameters, and is inside the face all the same.
                (distance < limit && self.contains(uv.lerp(&middle, 1e-10))).then_some((uv, distance))?
            }
            Patch::Leg { ring, leg } => {
                let (ring, leg) = (&self.rings[ring], &self.rings[ring].legs[leg]);
                let bridge = leg.piece.is_none().then(|| Piece::line(leg.ends[0], leg.ends[1]));
                let piece = bridge.as_ref().or_else(|| Some(&ring.pieces[leg.piece?]))?;
                let range = part(if bridge.is_some() { Interval::UNIT } else { leg.range }, 0);
                let (t, distance) =
                    descend_curve(|t| piece.space_jet(&self.chart, t), range, range.middle(), target);
                (piece.uv(t), distance)
            }
        };
        (distance < limit).then_some(Foot { uv, distance })
    }

    /// The nearest point of the face, and its distance.
    pub fn nearest(&self, target: Vec3) -> Option<(Vec3, f64)> {
        self.closest(target, f64::INFINITY, Effort::THOROUGH)
            .map(|foot| (self.chart.point(foot.uv), foot.distance))
    }
}
