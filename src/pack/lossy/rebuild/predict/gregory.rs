//! Surface interpolation over four rails, after Chiyokura and Kimura, and Muraki et al., section 3.
//!
//! A Coons patch gives the cross derivatives. Along a G1 edge they are laid into the neighbour's tangent plane, and
//! Gregory's rational weights blend the two corrections that meet at a corner. All is done on the control points.

use super::Boundary;
use super::rails::{self, Rail};
use crate::pack::lossy::coded::{Corners, Residual};
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::follow;
use crate::pack::lossy::rebuild::{Uv, Vec3};

pub const MOST_WAVES: usize = 14;
const PASSES: usize = 3;

/// Orthonormal polynomials over 0 to 1 that vanish at both ends: Gegenbauer's of order 5/2, times 1 - x².
pub fn waves(t: f64) -> [f64; MOST_WAVES] {
    let x = 2.0 * t - 1.0;
    let link = |n: f64| (n * (n + 4.0) / ((2.0 * n + 3.0) * (2.0 * n + 5.0))).sqrt();
    let (mut before, mut now) = (0.0, (1.0 - x * x) * (15.0_f64 / 8.0).sqrt());
    std::array::from_fn(|n| {
        let value = now;
        (before, now) = (now, (x * now - link(n as f64) * before) / link(n as f64 + 1.0));
        value
    })
}

/// A patch before its residual.
pub struct Patch<'a> {
    boundary: Boundary<'a>,
    rails: [Rail<'a>; 4],
    smooth: &'a [bool],
    pub net: Net,
}

pub fn gregory(
    boundary: &Boundary,
    corners: &Corners,
    smooth: &[bool],
    residual: Option<&Residual>,
) -> Option<Net> {
    let patch = Patch::new(boundary, corners, smooth, residual.map(|residual| residual.counts))?;
    Some(match residual {
        Some(Residual { step, counts, values }) => {
            patch.raised(*counts, &values.iter().map(|&value| value as f64 * step.size()).collect::<Vec<_>>())
        }
        None => patch.net,
    })
}

impl<'a> Patch<'a> {
    /// With spans enough for a residual of `counts` waves.
    pub fn new(
        boundary: &Boundary<'a>,
        corners: &Corners,
        smooth: &'a [bool],
        counts: Option<[usize; 2]>,
    ) -> Option<Self> {
        let (rails, fineness) = (rails::four(boundary, corners)?, boundary.fineness());
        let least = if smooth.contains(&true) { 6 } else { 1 };
        let spans = counts.map_or([least; 2], |counts| counts.map(|count| (2 * count + 2).max(least)));
        let pair = |low: &Rail, high: &Rail, spans| {
            follow(
                |t| Some([low.point(t), high.point(1.0 - t)].map(|point| point.push(1.0))),
                spans,
                fineness,
            )
        };
        let (in_u, [bottom, top]) = pair(&rails[0], &rails[2], spans[0])?;
        let (in_v, [right, left]) = pair(&rails[1], &rails[3], spans[1])?;
        let (nodes, last) = (in_u.nodes(), in_u.count() - 1);
        let mut controls = Vec::with_capacity(nodes.len() * in_v.count());
        for (row, v) in in_v.nodes().into_iter().enumerate() {
            let ruled = |at: usize| bottom[at] + (top[at] - bottom[at]) * v;
            let (start, end) = (left[row] - ruled(0), right[row] - ruled(last));
            controls.extend(nodes.iter().enumerate().map(|(at, &u)| ruled(at) + start + (end - start) * u));
        }
        let mut patch = Self { boundary: *boundary, rails, smooth, net: Net::new([in_u, in_v], controls) };
        patch.net = patch.joined(patch.net.clone());
        Some(patch)
    }

    /// Moved along its normals by a sum of waves.
    pub fn raised(&self, counts: [usize; 2], sizes: &[f64]) -> Net {
        let [in_u, in_v] = self.net.bases.each_ref().map(|basis| basis.nodes());
        let across: Vec<_> = in_u.iter().map(|&u| waves(u)).collect();
        let mut controls = self.net.controls.clone();
        for (row, &v) in controls.chunks_mut(in_u.len()).zip(&in_v) {
            let mut mixed = [0.0; MOST_WAVES];
            for (sizes, wave) in sizes.chunks(counts[0]).zip(waves(v)) {
                mixed.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += size * wave);
            }
            for ((control, &u), waves) in row.iter_mut().zip(&in_u).zip(&across) {
                let height: f64 = mixed.iter().zip(waves).map(|(size, wave)| size * wave).sum();
                *control += (self.net.normal(Uv::new(u, v)) * height).push(0.0);
            }
        }
        self.joined(Net::new(self.net.bases.clone(), controls))
    }

    /// With the neighbours' tangent planes along the smooth sides.
    fn joined(&self, mut net: Net) -> Net {
        if !self.smooth.contains(&true) {
            return net;
        }
        let nodes = net.bases.each_ref().map(|basis| basis.nodes());
        let planes = [0, 1, 2, 3].map(|rail| self.planes(rail, &nodes[rail % 2]));
        let is_held = planes.each_ref().map(|normals| normals.iter().any(|normal| *normal != Vec3::zeros()));
        for _ in 0..PASSES {
            let mut moves = vec![Vec3::zeros(); net.controls.len()];
            for rail in (0..4).filter(|&rail| is_held[rail]) {
                let (along, is_high) = (rail % 2, rail == 1 || rail == 2);
                let depths: Vec<_> =
                    nodes[1 - along].iter().map(|&t| if is_high { 1.0 - t } else { t }).collect();
                let first = depths[if is_high { depths.len() - 2 } else { 1 }];
                for (at, &t) in nodes[along].iter().enumerate().skip(1).take(nodes[along].len() - 2) {
                    let rim = f64::from(is_high);
                    let jet = net.jet(if along == 0 { Uv::new(t, rim) } else { Uv::new(rim, t) });
                    let (inward, normal) = (jet[2 - along] * (1.0 - 2.0 * rim), planes[rail][at]);
                    let change = normal * (-normal.dot(&inward) / ((1.0 - first) * (1.0 - first)));
                    for (level, &depth) in depths.iter().enumerate() {
                        let rivals = [[3, 1], [0, 2]][along].map(|rival| is_held[rival]);
                        let near = |held: bool, distance: f64| {
                            if held { depth * depth / (distance * distance) } else { 0.0 }
                        };
                        let weight = 1.0 / (1.0 + near(rivals[0], t) + near(rivals[1], 1.0 - t));
                        let index = if along == 0 {
                            level * nodes[0].len() + at
                        } else {
                            at * nodes[0].len() + level
                        };
                        moves[index] += change * (depth * (1.0 - depth) * (1.0 - depth) * weight);
                    }
                }
            }
            net.controls.iter_mut().zip(moves).for_each(|(control, by)| *control += by.push(0.0));
        }
        net
    }

    /// The neighbours' normals at a rail's nodes, or zero where the side is not smooth.
    fn planes(&self, rail: usize, nodes: &[f64]) -> Vec<Vec3> {
        let (sides, near) = (self.boundary.face.sides().collect::<Vec<_>>(), 40.0 * self.boundary.fineness());
        let mut last = None;
        let normal = |&t: &f64| {
            let (point, side) = self.rails[rail].at(if rail < 2 { t } else { 1.0 - t });
            let side = side.filter(|&side| self.smooth.get(side) == Some(&true))?;
            if last.as_ref().is_none_or(|(known, _)| *known != side) {
                last = Some((side, self.boundary.neighbour(sides[side])?.probe(near)));
            }
            Some(last.as_mut()?.1.foot(point).normal)
        };
        nodes.iter().map(normal).map(Option::unwrap_or_default).collect()
    }
}
