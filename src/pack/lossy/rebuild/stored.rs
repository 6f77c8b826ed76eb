//! Surfaces that no function predicts, and the edges that are drawn on them.

use super::curves::formed;
use super::net::Net;
use super::spline::{Basis, Spline, trace};
use super::{Uv, Vec3};
use crate::pack::lossy::coded::{Path, Step, Stored, real};

/// The lattice point that stands for a vertex.
pub fn on_lattice(vertex: Vec3, step: Step) -> [i64; 3] {
    (vertex / step.size()).map(|x| x.round() as i64).into()
}

/// A control point on the rim that stands for one of the face's `vertices` is put there exactly.
pub fn net(stored: &Stored, vertices: &[Vec3]) -> Net {
    let [width, height] = stored.knots.each_ref().map(|knots| knots.count());
    let pinned: foldhash::HashMap<_, _> =
        vertices.iter().rev().map(|&vertex| (on_lattice(vertex, stored.step), vertex)).collect();
    let controls = stored.points.iter().enumerate().map(|(index, point)| {
        let is_rim = [0, width - 1].contains(&(index % width)) || [0, height - 1].contains(&(index / width));
        let pin = pinned.get(point).copied().filter(|_| is_rim);
        let point = pin.unwrap_or_else(|| Vec3::from(point.map(|x| x as f64)) * stored.step.size());
        point.push(1.0) * stored.weights.get(index).map_or(1.0, |&weight| real(weight))
    });
    Net::new(stored.knots.each_ref().map(Basis::listed), controls.collect())
}

/// A path's ends and axes, where the parameters are scaled to `lengths`.
pub fn path_frame(ends: [Uv; 2], lengths: Uv) -> ([Vec3; 2], [Vec3; 3]) {
    let ends = ends.map(|end| end.component_mul(&lengths).push(0.0));
    (ends, super::curves::chord_axes(ends, Some(Vec3::z())))
}

/// With u for x, and v for y.
pub fn path(path: &Path, lengths: Uv) -> Spline {
    let ends = path.ends.map(|end| Uv::from(end.map(real)));
    let Some(form) = &path.form else {
        return Spline {
            basis: Basis::clamped(1, []),
            controls: ends.map(|end| end.push(0.0).push(1.0)).into(),
        };
    };
    let (scaled, axes) = path_frame(ends, lengths);
    let mut spline = formed(form, scaled, axes);
    for control in &mut spline.controls {
        (control.x, control.y) = (control.x / lengths.x, control.y / lengths.y);
    }
    spline
}

/// The curve in space that a path draws.
pub fn drawn(net: &Net, path: &Spline, fineness: f64) -> Option<Spline> {
    if let [start, end] = path.controls[..]
        && let Some(along) = (0..2).find(|&at| {
            start[1 - at] == end[1 - at] && (end[at] - start[at]).abs() == 1.0 && start[at] * end[at] == 0.0
        })
    {
        // A line from side to side is a spline on the surface's own knots.
        let ([width, height], blend) = (net.counts(), net.bases[1 - along].at(start[1 - along]));
        let column = |at: usize| net.controls[at..].iter().step_by(width).copied().collect::<Vec<_>>();
        let controls = match along {
            0 => (0..width).map(|at| blend.mix(&column(at))).collect(),
            _ => (0..height).map(|at| blend.mix(&net.controls[at * width..])).collect(),
        };
        let mut spline = Spline { basis: net.bases[along].clone(), controls };
        if start[along] == 1.0 {
            spline.reverse();
        }
        return Some(spline);
    }
    let point = |t: f64| net.point(path.point(t).xy().map(|at| at.clamp(0.0, 1.0)));
    let size: f64 =
        (0..4).map(|part| (point(f64::from(part + 1) / 4.0) - point(f64::from(part) / 4.0)).norm()).sum();
    trace(|t| Some(point(t)), path.basis.breaks().len().min(64), fineness.min(5e-5 * size))
}
