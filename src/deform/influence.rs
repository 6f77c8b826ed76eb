//! Which control points a constraint may move, and by how much: the paper's f(i, j).
//!
//! One moves only if all that it shapes is within the zone and off the edges. The edges thus keep their place, and
//! every derivative.

use super::zone::{Shape, Zone};
use crate::brep::Piece;
use crate::geometry::{Basis, Bounds, Interval, NurbsSurface, Uv, Vec3};

/// The knot spans of a surface, and those of them that an edge runs through.
pub struct Grid<'a> {
    surface: &'a NurbsSurface,
    /// Repeated knots make empty cells, so that control point i shapes the cells from i less the degree to i.
    cuts: [&'a [f64]; 2],
    is_crossed: Vec<bool>,
    /// Points of the edges, about a cell apart.
    rim: Vec<(Uv, Vec3)>,
    joints: Vec<Joint>,
}

/// A control point at a knot of full multiplicity, and its neighbours across that. The surface is G1 there as long as
/// it stays at `share` of the way between them.
struct Joint {
    between: [usize; 2],
    own: usize,
    share: f64,
}

pub struct Weights {
    /// For each control point.
    pub values: Vec<f64>,
    pub is_clipped: bool,
}

/// The control points that act at `uv`, with their rational basis functions there.
pub fn acting(surface: &NurbsSurface, uv: Uv) -> Vec<(usize, f64)> {
    let mut bases = [Basis::new(), Basis::new()];
    let first = [0, 1].map(|at| surface.knots(at).basis::<0>(uv[at], &mut bases[at]));
    let mut terms = Vec::new();
    for (row, in_v) in (first[1]..).zip(&bases[1]) {
        for (index, in_u) in (row * surface.knots(0).count() + first[0]..).zip(&bases[0]) {
            terms.push((index, in_u[0] * in_v[0] * surface.controls()[index].weight));
        }
    }
    let total: f64 = terms.iter().map(|term| term.1).sum();
    terms.into_iter().map(|(index, term)| (index, term / total)).collect()
}

fn joints(surface: &NurbsSurface) -> Vec<Joint> {
    let (width, points, mut joints) = (surface.knots(0).count(), surface.controls(), Vec::new());
    for (at, stride) in [1, width].into_iter().enumerate() {
        let (knots, degree) = (surface.knots(at).values(), surface.knots(at).degree());
        for index in
            (1..surface.knots(at).count() - 1).filter(|&index| knots[index + 1] == knots[index + degree])
        {
            let line =
                (0..surface.knots(1 - at).count()).map(|other| index * stride + other * [width, 1][at]);
            let legs = |own: usize| {
                [
                    points[own].point - points[own - stride].point,
                    points[own + stride].point - points[own].point,
                ]
            };
            let [before, after] =
                [0, 1].map(|leg| line.clone().map(|own| legs(own)[leg].norm()).sum::<f64>());
            let bend: f64 =
                line.clone().map(|own| (legs(own)[0] * after - legs(own)[1] * before).norm()).sum();
            if bend < 0.02 * before * after {
                joints.extend(line.map(|own| Joint {
                    between: [own - stride, own + stride],
                    own,
                    share: before / (before + after),
                }));
            }
        }
    }
    joints
}

impl<'a> Grid<'a> {
    pub fn new(surface: &'a NurbsSurface, edges: &[&Piece]) -> Self {
        let cuts = [0, 1]
            .map(|at| &surface.knots(at).values()[surface.knots(at).degree()..=surface.knots(at).count()]);
        let is_crossed = vec![false; (cuts[0].len() - 1) * (cuts[1].len() - 1)];
        let mut grid = Self { surface, cuts, is_crossed, rim: Vec::new(), joints: joints(surface) };
        for piece in edges {
            Interval::between(&piece.path.divisions()).for_each(|range| grid.mark(piece, range, 0));
        }
        grid
    }

    fn cell(&self, at: usize, t: f64) -> usize {
        self.surface.knots(at).span(t) - self.surface.knots(at).degree()
    }

    fn mark(&mut self, piece: &Piece, range: Interval, depth: usize) {
        let uvs = [0.0, 0.5, 1.0].map(|share| piece.uv(range.at(share)));
        let (bounds, sag) =
            (Bounds::of(uvs.map(|uv| uv.push(0.0))), (uvs[1] - (uvs[0] + uvs[2]) / 2.0).abs());
        let [in_u, in_v] = [0, 1]
            .map(|at| self.cell(at, bounds.min[at] - sag[at])..=self.cell(at, bounds.max[at] + sag[at]));
        let lines = |at: usize, cells: &std::ops::RangeInclusive<usize>| {
            self.cuts[at][*cells.start()..=*cells.end()].chunk_by(|a, b| a == b).count()
        };
        if lines(0, &in_u) + lines(1, &in_v) > 3 && depth < 16 {
            let halves =
                [Interval::new(range.start, range.middle()), Interval::new(range.middle(), range.end)];
            return halves.into_iter().for_each(|half| self.mark(piece, half, depth + 1));
        }
        for v in in_v {
            self.is_crossed[v * (self.cuts[0].len() - 1)..][in_u.clone()].fill(true);
        }
        self.rim.extend(uvs[..2].iter().map(|&uv| (uv, self.surface.jet::<0>(uv).point)));
    }

    /// The cells that are within the zone, and are reached from its anchor without crossing an edge.
    fn free_cells(&self, zone: &Zone) -> Vec<bool> {
        let [width, height] = self.cuts.map(|cuts| cuts.len() - 1);
        let (mut is_free, mut is_within) =
            (vec![false; width * height], vec![None; (width + 1) * (height + 1)]);
        let mut waiting = vec![[0, 1].map(|at| self.cell(at, zone.uv[at]))];
        while let Some([u, v]) = waiting.pop() {
            let corner_is_within = |[u, v]: [usize; 2]| {
                *is_within[v * (width + 1) + u].get_or_insert_with(|| {
                    let uv = Uv::new(self.cuts[0][u], self.cuts[1][v]);
                    zone.gauge(uv, self.surface.jet::<0>(uv).point) <= 1.0
                })
            };
            let is_open =
                u < width && v < height && !is_free[v * width + u] && !self.is_crossed[v * width + u];
            if is_open && [[u, v], [u + 1, v], [u, v + 1], [u + 1, v + 1]].into_iter().all(corner_is_within) {
                is_free[v * width + u] = true;
                waiting.extend([[u + 1, v], [u, v + 1], [u.wrapping_sub(1), v], [u, v.wrapping_sub(1)]]);
            }
        }
        is_free
    }

    fn movable(&self, zone: &Zone) -> Vec<bool> {
        let (is_free, knots) = (self.free_cells(zone), [0, 1].map(|at| self.surface.knots(at)));
        let shaped = |at: usize, index: usize| {
            index.saturating_sub(knots[at].degree())..(index + 1).min(self.cuts[at].len() - 1)
        };
        let is_movable = |index: usize| {
            let in_u = shaped(0, index % knots[0].count());
            shaped(1, index / knots[0].count())
                .all(|v| !is_free[v * (self.cuts[0].len() - 1)..][in_u.clone()].contains(&false))
        };
        let mut movable: Vec<_> = (0..self.surface.controls().len()).map(is_movable).collect();
        for joint in &self.joints {
            joint.between.iter().for_each(|&other| movable[other] &= movable[joint.own]);
        }
        movable
    }

    /// Keeps the surface G1 where it was so across a repeated knot, whatever the `field` of moves.
    pub fn keep_smooth<T: Copy + std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>(
        &self,
        field: &mut [T],
    ) {
        for &Joint { between: [before, after], own, share } in &self.joints {
            field[own] = field[before] * (1.0 - share) + field[after] * share;
        }
    }

    pub fn weights(&self, zone: &Zone) -> Weights {
        let (movable, width) = (self.movable(zone), self.surface.knots(0).count());
        let near: Vec<_> = self.rim.iter().filter(|(uv, point)| zone.gauge(*uv, *point) < 2.0).collect();
        let is_natural = matches!(zone.shape, Shape::Natural);
        let is_clipped = !is_natural && near.iter().any(|(uv, point)| zone.gauge(*uv, *point) < 1.0);
        // Greville's abscissae are the paper's parametric images of the control points.
        let images = [0, 1].map(|at| {
            let (knots, degree) = (self.surface.knots(at).values(), self.surface.knots(at).degree());
            knots[1..knots.len() - 1]
                .windows(degree)
                .map(|own| own.iter().sum::<f64>() / degree as f64)
                .collect::<Vec<_>>()
        });
        let weight = |index: usize| {
            let uv = Uv::new(images[0][index % width], images[1][index / width]);
            let point = self.surface.jet::<0>(uv).point;
            let clearance = || {
                near.iter().map(|edge| (edge.1 - point).norm_squared()).fold(f64::INFINITY, f64::min).sqrt()
            };
            let own = zone.profile(zone.gauge(uv, point));
            if is_clipped && own > 0.0 { own * zone.fade(clearance()) } else { own }
        };
        let mut values = vec![0.0; movable.len()];
        if is_natural {
            acting(self.surface, zone.uv)
                .into_iter()
                .filter(|term| movable[term.0])
                .for_each(|(index, term)| values[index] = term);
        } else {
            (0..values.len()).filter(|&index| movable[index]).for_each(|index| values[index] = weight(index));
        }
        self.keep_smooth(&mut values);
        Weights { values, is_clipped }
    }
}
