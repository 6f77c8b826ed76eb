//! Finds the stretch of a curve that lies between an edge's vertices.

use std::f64::consts::TAU;

use crate::geometry::{Composite, Curve, Interval, Segment, Vec3};

/// The part of `curve` from `start` to `end`, in the curve's direction where it has a choice.
///
/// It is on the same curve, unless it crosses the joint of a closed spline.
pub(super) fn between(curve: &Segment, start: Vec3, end: Vec3, is_loop: bool) -> Segment {
    let parameter = |point: Vec3| match &*curve.curve {
        Curve::Line { origin, direction } => {
            (point - origin).dot(direction) / direction.norm_squared().max(f64::MIN_POSITIVE)
        }
        Curve::Conic(conic) => conic.parameter(point),
        _ => curve.closest(point).0,
    };
    match &*curve.curve {
        Curve::Conic(conic) if conic.is_closed() => {
            let (from, sign) = (Interval::TURN.wrap(parameter(start)), curve.range.span().signum());
            let sweep = (sign * (parameter(end) - from)).rem_euclid(TAU);
            return curve
                .over(Interval::new(from, from + sign * if is_loop || sweep < 1e-9 { TAU } else { sweep }));
        }
        Curve::Line { .. } | Curve::Conic(_) => {
            return curve.over(Interval::new(parameter(start), parameter(end)));
        }
        _ => {}
    }
    let (first, last) = (curve.start(), curve.end());
    let size = (curve.at(0.3) - first).norm() + (curve.at(0.6) - last).norm();
    let near = |a: Vec3, b: Vec3| (a - b).norm() <= 1e-6 * size;
    let snapped = |point: Vec3, own: Vec3, t: f64| if near(point, own) { t } else { parameter(point) };
    let range = Interval::new(snapped(start, first, curve.range.start), snapped(end, last, curve.range.end));
    let (from, to) = (curve.range.fraction(range.start), curve.range.fraction(range.end));
    let is_closed = (first - last).norm() <= 1e-3 * size;
    if !is_closed || to - from > if is_loop { 0.5 } else { 0.0 } {
        return if from == to { curve.clone() } else { curve.over(range) };
    }
    let parts = [Interval::new(range.start, curve.range.end), Interval::new(curve.range.start, range.end)];
    let is_short = |part: Interval| {
        (curve.curve.point(part.middle()) - first).norm() <= 1e-4 * size
            && part.length() < 0.1 * curve.range.length()
    };
    match parts.map(is_short) {
        [true, true] => curve.clone(),
        [true, false] => curve.over(parts[1]),
        [false, true] => curve.over(parts[0]),
        [false, false] => {
            let joined = Composite::new(parts.map(|part| curve.over(part)).into());
            joined.map_or_else(|| curve.clone(), |joined| Segment::whole(Curve::Composite(joined)))
        }
    }
}
