//! Edges from their ends and their numbers.

use std::f64::consts::{PI, TAU};

use super::carrier::{Carrier, across, meeting};
use super::spline::{Basis, Spline, trace};
use super::{Vec3, direction, turn, unit};
use crate::pack::lossy::coded::{Bend, Bow, Form, Sketch, real};

/// `centre + a cos t + b sin t`, with t from 0 to `sweep`.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    pub centre: Vec3,
    pub a: Vec3,
    pub b: Vec3,
    pub sweep: f64,
    /// As it was coded, and not tilted to hold the chord.
    pub axis: Vec3,
    /// The shorter semi-axis of an ellipse.
    pub radius: f64,
    pub is_circle: bool,
}

/// A rebuilt edge, over 0 to 1.
#[derive(Clone, Debug)]
pub enum Track {
    Line([Vec3; 2]),
    Round(Round),
    Spline(Spline),
}

impl Track {
    /// The point and its derivative.
    pub fn jet(&self, t: f64) -> (Vec3, Vec3) {
        match self {
            Self::Line([start, end]) => (start + (end - start) * t, end - start),
            Self::Round(Round { centre, a, b, sweep, .. }) => {
                let (sin, cos) = libm::sincos(t * sweep);
                (centre + a * cos + b * sin, (b * cos - a * sin) * *sweep)
            }
            Self::Spline(spline) => spline.jet(t),
        }
    }

    pub fn point(&self, t: f64) -> Vec3 {
        self.jet(t).0
    }

    /// Parameters that cut it into smooth parts that turn little.
    pub fn cuts(&self) -> Vec<f64> {
        use super::spline::subdivided;
        match self {
            Self::Line(_) => vec![0.0, 1.0],
            Self::Round(round) => subdivided(&[0.0, 1.0], 2 + (round.sweep * 2.5) as usize),
            Self::Spline(spline) => {
                let breaks = spline.basis.breaks();
                subdivided(&breaks, 8usize.div_ceil(breaks.len() - 1).max(2))
            }
        }
    }
}

pub fn round(bow: &Bow, [start, end]: [Vec3; 2]) -> Option<Round> {
    let (axis, size) = (direction(bow.axis), real(bow.size));
    let along = unit(end - start);
    let normal = (axis - along * along.dot(&axis)).try_normalize(1e-3)?;
    let x = unit(across(axis) - normal * normal.dot(&across(axis)));
    let in_plane = |angle| {
        let (sin, cos) = turn(angle);
        x * cos + normal.cross(&x) * sin
    };
    let (long, factor) = bow.stretch.map_or((x, 1.0), |[angle, factor]| (in_plane(angle), real(factor)));
    let stretched = |vector: Vec3, factor: f64| vector + long * (long.dot(&vector) * (factor - 1.0));
    let normal_of_travel = if bow.clockwise { -normal } else { normal };

    // The arc is found on the circle that the ellipse was stretched from.
    let half = stretched((end - start) / 2.0, 1.0 / factor);
    let (reach, left) = (half.norm(), normal_of_travel.cross(&unit(half)));
    let depth = || (size * size - reach * reach).max(0.0).sqrt();
    let (radius, depth) = match bow.bend {
        Bend::Minor => (size, depth()),
        Bend::Major => (size, -depth()),
        Bend::Half | Bend::Whole => (size, 0.0),
        Bend::Bulge => {
            let radius = (reach * reach + size * size) / (2.0 * size);
            (radius, radius - size)
        }
    };
    let (arm, sweep, centre) = if bow.bend == Bend::Whole {
        let arm = in_plane(bow.phase) * radius;
        (arm, TAU, start - stretched(arm, factor))
    } else {
        let sweep = if depth == 0.0 { PI } else { 2.0 * libm::atan2(reach, depth) };
        (unit(-half - left * depth) * radius, sweep, (start + end) / 2.0 + stretched(left * depth, factor))
    };
    let [a, b] = [arm, normal_of_travel.cross(&arm)].map(|vector| stretched(vector, factor));
    let is_sound = size > 0.0 && factor > 0.0 && sweep > 0.0 && a.norm() > 0.0 && centre.sum().is_finite();
    is_sound.then_some(Round { centre, a, b, sweep, axis, radius, is_circle: bow.stretch.is_none() })
}

/// The directions of a form's offsets.
pub fn chord_axes([start, end]: [Vec3; 2], normal: Option<Vec3>) -> [Vec3; 3] {
    let chord = end - start;
    let z = normal.unwrap_or_else(|| across(unit(chord)));
    let x = (chord - z * z.dot(&chord)).try_normalize(1e-6 * chord.norm()).unwrap_or_else(|| across(z));
    [x, z.cross(&x), z]
}

pub fn formed(form: &Form, [start, end]: [Vec3; 2], [x, y, z]: [Vec3; 3]) -> Spline {
    let (basis, [along, aside]) = (Basis::listed(&form.knots), form.steps.map(|step| step.size()));
    let inner = form.offsets.iter().enumerate().map(|(index, offsets)| {
        let [a, b, c] = offsets.map(|offset| offset as f64);
        let point = start + (end - start) * basis.node(index + 1) + x * (a * along) + (y * b + z * c) * aside;
        point.push(1.0) * form.weights.get(index).map_or(1.0, |&weight| real(weight))
    });
    let controls = [start.push(1.0)].into_iter().chain(inner).chain([end.push(1.0)]).collect();
    Spline { basis, controls }
}

/// The normal of the first plane among an edge's surfaces.
pub fn plane_normal(carriers: [Option<&Carrier>; 2]) -> Option<Vec3> {
    carriers.into_iter().find_map(|carrier| match carrier? {
        Carrier::Plane { normal, .. } => Some(*normal),
        _ => None,
    })
}

/// `carriers` are those of the edge's faces that are known before it.
pub fn sketched(
    sketch: &Sketch,
    ends: [Vec3; 2],
    carriers: [Option<&Carrier>; 2],
    fineness: f64,
) -> Option<Spline> {
    let [backwards, flip_y, flip_z] = sketch.flips;
    let own_ends = if backwards { [ends[1], ends[0]] } else { ends };
    let [x, y, z] = chord_axes(own_ends, sketch.normal.map(direction).or_else(|| plane_normal(carriers)));
    let mut guide =
        formed(&sketch.form, own_ends, [x, if flip_y { -y } else { y }, if flip_z { -z } else { z }]);
    if backwards {
        guide.reverse();
    }
    let size: f64 = guide.controls.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    let (tolerance, spans) = (fineness.min(1e-4 * size), guide.basis.breaks().len().min(64));
    let probe = |at: usize| Some(carriers[at]?.probe(0.02 * size));
    let mut snapped = match sketch.snaps {
        [false, false] => return Some(guide),
        [true, true] => {
            let mut probes = [probe(0)?, probe(1)?];
            let mut on_both = |t: f64| meeting(&mut probes, [0.0; 2], guide.point(t), 0.01 * tolerance);
            // Where the surfaces touch at a vertex, the vertex itself is the best that is known.
            trace(
                |t| on_both(t).map(|found| found.0).or((t == 0.0 || t == 1.0).then(|| guide.point(t))),
                spans,
                tolerance,
            )?
        }
        [first, _] => {
            let mut probe = probe(usize::from(!first))?;
            trace(|t| Some(probe.foot(guide.point(t)).point), spans, tolerance)?
        }
    };
    snapped.tie(ends);
    Some(snapped)
}
