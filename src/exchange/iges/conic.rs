//! Arcs of circles (100) and of conics (104), in their own plane.

use std::f64::consts::TAU;

use crate::geometry::{Conic, ConicKind, Interval, Vec3};

/// Counter-clockwise from `start` to `end`. Ends that only rounding parts make a whole turn.
pub(super) fn turn(conic: &Conic, start: Vec3, end: Vec3, resolution: f64) -> Interval {
    let from = conic.parameter(start);
    let from = if from < -1e-12 { from + TAU } else { from };
    let size = conic.a.norm().max(conic.b.norm());
    let is_whole = (start - end).norm() <= resolution.clamp(1e-9 * size, 1e-6 * size);
    let sweep = (conic.parameter(end) - from).rem_euclid(TAU);
    Interval::new(from, from + if is_whole || sweep == 0.0 { TAU } else { sweep })
}

/// The conic `A x² + B xy + C y² + D x + E y + F = 0` through `start`. `None` if it is degenerate.
pub(super) fn from_coefficients(
    [a, b, c, d, e, f]: [f64; 6],
    start: Vec3,
    says_parabola: bool,
) -> Option<Conic> {
    // Axes along which the cross term vanishes, turned as little as can be.
    let angle = if b == 0.0 { 0.0 } else { libm::atan(b / (a - c)) / 2.0 };
    let (sin, cos) = libm::sincos(angle);
    let axes = [Vec3::new(cos, sin, 0.0), Vec3::new(-sin, cos, 0.0)];
    let squares = axes.map(|axis| a * axis.x * axis.x + b * axis.x * axis.y + c * axis.y * axis.y);
    let slopes = axes.map(|axis| d * axis.x + e * axis.y);
    let (plane, curved) = (Vec3::z() * start.z, usize::from(squares[1].abs() > squares[0].abs()));
    let middle = |at: usize| -slopes[at] / (2.0 * squares[at]);

    let conic =
        if squares[1 - curved].abs() <= squares[curved].abs() * if says_parabola { 1e-6 } else { 1e-14 } {
            let flat = 1 - curved;
            let vertex = (squares[curved] * middle(curved) * middle(curved) - f) / slopes[flat];
            let center = plane + axes[curved] * middle(curved) + axes[flat] * vertex;
            Conic {
                kind: ConicKind::Parabola,
                center,
                a: axes[flat] * (-squares[curved] / slopes[flat]),
                b: axes[curved],
            }
        } else {
            let center = plane + axes[0] * middle(0) + axes[1] * middle(1);
            let level = squares[0] * middle(0) * middle(0) + squares[1] * middle(1) * middle(1) - f;
            let semi = |at: usize| axes[at] * (level / squares[at]).abs().sqrt();
            match squares.map(|square| level / square > 0.0) {
                [true, true] => Conic { kind: ConicKind::Ellipse, center, a: semi(0), b: semi(1) },
                [false, false] => return None,
                [_, second] => {
                    let (a, b) = (semi(usize::from(second)), semi(usize::from(!second)));
                    Conic { kind: ConicKind::Hyperbola, center, a: a * a.dot(&(start - center)).signum(), b }
                }
            }
        };
    let area = conic.a.cross(&conic.b).norm();
    (area > 0.0 && area.is_finite() && conic.center.sum().is_finite()).then_some(conic)
}
