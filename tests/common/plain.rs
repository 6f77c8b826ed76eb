//! Geometry that belongs to no format.

use std::f64::consts::FRAC_1_SQRT_2;

use brepress_fixtures::{Spline, SplineSurface, Vector, xyz};

pub const ORIGIN: Vector = xyz(0.0, 0.0, 0.0);
pub const X: Vector = xyz(1.0, 0.0, 0.0);
pub const Y: Vector = xyz(0.0, 1.0, 0.0);
pub const Z: Vector = xyz(0.0, 0.0, 1.0);

/// Each anticlockwise, seen from outside. The top is the last.
pub fn box_sides(low: Vector, high: Vector) -> [[Vector; 4]; 6] {
    let corner = |bits: usize| Vector::from_fn(|axis, _| [low, high][bits >> axis & 1][axis]);
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]
        .map(|side| side.map(corner))
}

pub fn unit_circle() -> Spline {
    let square = [X, X + Y, Y, Y - X, -X, -X - Y, -Y, X - Y, X];
    Spline::bezier_spans(2, square.into(), (0..9).map(|at| [1.0, FRAC_1_SQRT_2][at % 2]).collect())
}

/// u runs round the z axis and v round the tube, each over 0..1.
pub fn spline_torus(major: f64, minor: f64) -> SplineSurface {
    let Spline { knots, weights, points, .. } = unit_circle();
    let point = |tube: &Vector, spoke: &Vector| spoke * (major + minor * tube.x) + Z * (minor * tube.y);
    SplineSurface {
        degrees: [2, 2],
        knots: [knots.clone(), knots],
        weights: weights.iter().flat_map(|a| weights.iter().map(move |b| a * b)).collect(),
        points: points.iter().flat_map(|tube| points.iter().map(move |spoke| point(tube, spoke))).collect(),
    }
}

/// A cubic from the origin to x = 30, whose numbers need all their digits.
pub fn wave() -> Spline {
    let points = vec![ORIGIN, xyz(10.1, 20.0 / 3.0, 0.7), xyz(19.9, -5.0 / 7.0, 0.3), xyz(30.0, 0.1, 0.0)];
    Spline::bezier_spans(3, points, vec![1.0, 0.9, 1.3, 1.0])
}
