//! Where a point lies in the parameters of an analytic surface.

use std::f64::consts::TAU;

use super::vector::{ABSENT, Triple, Vector, cross, dot, minus, plain};

#[derive(Clone, Copy)]
pub struct Frame {
    pub origin: Triple,
    pub z: Triple,
    pub x: Triple,
}

impl Frame {
    pub const ABSENT: Self = Self { origin: ABSENT, z: ABSENT, x: ABSENT };

    pub fn direction(&self, vector: Vector) -> Vector {
        let (z, x) = (plain(self.z), plain(self.x));
        [dot(vector, x), dot(vector, cross(z, x)), dot(vector, z)]
    }

    pub fn point(&self, point: Vector) -> Vector {
        self.direction(minus(point, plain(self.origin)))
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    Plane,
    /// A cylinder or a cone.
    Ruled,
    /// A torus of this major radius, or a sphere for 0.
    Round(f64),
}

/// The angle of (x, y), from 0 to a full turn.
fn turn(y: f64, x: f64) -> f64 {
    let angle = libm::atan2(y, x);
    if angle < -1e-9 { angle + TAU } else { angle }
}

pub fn parameters(kind: Kind, frame: &Frame, point: Vector) -> Vector {
    let [x, y, z] = frame.point(point);
    match kind {
        Kind::Plane => [x, y, 0.0],
        Kind::Ruled => [turn(y, x), z, 0.0],
        Kind::Round(0.0) => [turn(y, x), libm::atan2(z, (x * x + y * y).sqrt()), 0.0],
        Kind::Round(major) => [turn(y, x), turn(z, (x * x + y * y).sqrt() - major), 0.0],
    }
}
