//! Cylinders, cones, spheres and tori: an axis, and the line or circle that the boundary makes in a half-plane of it.

use super::{Boundary, centroid};
use crate::pack::lossy::coded::{Axis, Meridian, Turned, real};
use crate::pack::lossy::rebuild::carrier::{Carrier, Spindle, across};
use crate::pack::lossy::rebuild::{Uv, Vec3, direction, point, turn};

/// The axis, with the seam on the face's own, or else away from the face.
pub fn spindle(boundary: &Boundary, axis: Axis) -> Option<Spindle> {
    let arc = |index| boundary.arcs().nth(index);
    let (origin, axis) = match axis {
        Axis::OfArc(index) => (arc(index)?.centre, arc(index)?.axis),
        Axis::ThroughArc(index, axis) => (arc(index)?.centre, direction(axis)),
        Axis::Through(origin, axis) => (point(origin), direction(axis)),
    };
    let spindle = Spindle { origin, axis, seam: across(axis) };
    let outward = |point: Vec3| spindle.polar(point).1 * spindle.polar(point).0.x;
    let seams =
        boundary.face.sides().filter(|side| boundary.shape.faces_of[side.edge] == [Some(boundary.index); 2]);
    let on_seam = seams.flat_map(|side| {
        boundary.shape.ends[side.edge]
            .into_iter()
            .chain(boundary.track(side).map(|track| track.point(0.5)))
            .map(outward)
            .reduce(|a, b| a + b)
    });
    let seam = match on_seam.reduce(|a, b| if b.norm() > a.norm() { b } else { a }) {
        Some(seam) => seam,
        None => widest_gap(&spindle, &boundary.points()),
    };
    let seam = (seam - axis * axis.dot(&seam)).try_normalize(1e-12).unwrap_or(spindle.seam);
    Some(Spindle { seam, ..spindle })
}

/// The direction from the axis that is furthest from the points, or the first one's if they go all round.
fn widest_gap(spindle: &Spindle, points: &[Vec3]) -> Vec3 {
    let (x, y) = (spindle.seam, spindle.axis.cross(&spindle.seam));
    let polar: Vec<_> = points.iter().map(|&point| spindle.polar(point)).collect();
    let widest = polar.iter().map(|at| at.0.x).fold(0.0, f64::max);
    let off_axis = || polar.iter().filter(|at| at.0.x >= 0.02 * widest).map(|at| at.1);
    let mut angles: Vec<_> = off_axis().map(|out| libm::atan2(out.dot(&y), out.dot(&x))).collect();
    angles.sort_by(f64::total_cmp);
    angles.extend(angles.first().map(|first| first + std::f64::consts::TAU));
    match angles.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) {
        Some(&[low, high]) if high - low > 0.5 => {
            let (sin, cos) = libm::sincos((low + high) / 2.0);
            x * cos + y * sin
        }
        _ => off_axis().next().unwrap_or(x),
    }
}

pub fn turned(boundary: &Boundary, turned: &Turned) -> Option<Carrier> {
    let (spindle, points) = (spindle(boundary, turned.axis)?, boundary.points());
    let flat: Vec<_> = points.iter().map(|&point| spindle.polar(point).0).collect();
    let mean = |of: &dyn Fn(Uv) -> f64| flat.iter().map(|&at| of(at)).sum::<f64>() / flat.len() as f64;
    let middle = Uv::new(mean(&|at| at.x), mean(&|at| at.y));
    let spread = mean(&|at| (at.y - middle.y) * (at.y - middle.y));
    let own_radius = match turned.axis {
        Axis::OfArc(index) | Axis::ThroughArc(index, _) => Some(boundary.arcs().nth(index)?.radius),
        Axis::Through(..) => None,
    };
    let torus = |centre: Uv, minor: f64| {
        let spindle = Spindle { origin: spindle.origin + spindle.axis * centre.y, ..spindle };
        (minor > 0.0 && centre.sum().is_finite()).then_some(Carrier::Torus {
            spindle,
            major: centre.x,
            minor,
        })
    };
    match turned.meridian {
        Meridian::Cylinder { radius } => {
            let radius = radius.map(real).or(own_radius).unwrap_or(middle.x);
            (radius > 0.0).then_some(Carrier::Cone { spindle, radius, slope: 0.0 })
        }
        Meridian::Cone { angle, radius } => {
            let radius = radius.map(real).or(own_radius.filter(|_| matches!(turned.axis, Axis::OfArc(_))));
            let pivot = radius.map_or(middle, |radius| Uv::new(radius, 0.0));
            let fitted =
                || mean(&|at| (at - pivot).product()) / mean(&|at| (at.y - pivot.y) * (at.y - pivot.y));
            let slope = angle.map_or_else(fitted, |angle| turn(angle).0 / turn(angle).1);
            (slope.abs() < 1e6).then_some(Carrier::Cone { spindle, radius: pivot.x - slope * pivot.y, slope })
        }
        Meridian::Sphere { height, radius, free_poles } => {
            let fitted = || mean(&|at| at.norm_squared() * (at.y - middle.y)) / (2.0 * spread);
            let centre = Uv::new(0.0, height.map_or_else(fitted, real));
            let on_arc =
                own_radius.map(|radius| if centre.y == 0.0 { radius } else { libm::hypot(radius, centre.y) });
            let radius = radius.map(real).or(on_arc).unwrap_or_else(|| mean(&|at| (at - centre).norm()));
            let mut sphere = torus(centre, radius)?;
            if let (Carrier::Torus { spindle, .. }, true) = (&mut sphere, free_poles) {
                spindle.seam = (spindle.origin - centroid(&points)).try_normalize(1e-3 * radius)?;
                spindle.axis = across(spindle.seam);
            }
            Some(sphere)
        }
        Meridian::TorusOfArc(index) => {
            let tube = boundary.arcs().nth(index)?;
            torus(spindle.polar(tube.centre).0, tube.radius)
        }
        Meridian::TorusAcross { minor, left } => {
            let furthest = |from: Uv| {
                flat.iter()
                    .fold(from, |best, &at| if (at - from).norm() > (best - from).norm() { at } else { best })
            };
            let (start, minor) = (furthest(flat[0]), real(minor));
            let half = (furthest(start) - start) / 2.0;
            let depth = (minor * minor - half.norm_squared()).max(0.0).sqrt() * if left { 1.0 } else { -1.0 };
            torus(start + half + Uv::new(-half.y, half.x).try_normalize(0.0)? * depth, minor)
        }
        Meridian::Torus { major, height, minor } => torus(Uv::new(real(major), real(height)), real(minor)),
    }
}
