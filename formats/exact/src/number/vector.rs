//! The little vector arithmetic that guesses need. A missing coordinate is NaN, and spreads to what is made of it.

use super::Value;

pub type Vector = [f64; 3];
/// A point or direction as it was written.
pub type Triple = [Value; 3];

pub const ABSENT: Triple = [Value::ABSENT; 3];

pub fn plain(triple: Triple) -> Vector {
    triple.map(|value| value.x)
}

/// NaNs differ in sign between platforms, so all are made the same one.
pub fn guess(x: f64) -> Value {
    if x.abs() < 1e100 { Value::computed(x + 0.0) } else { Value::ABSENT }
}

pub fn computed(vector: Vector) -> Triple {
    vector.map(guess)
}

pub fn minus(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

/// `a` plus `factor` times `b`.
pub fn along(a: Vector, factor: f64, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| a[axis] + factor * b[axis])
}

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

pub fn unit(a: Vector) -> Vector {
    let length = length(a);
    a.map(|x| x / length)
}

pub fn midpoint(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| (a[axis] + b[axis]) / 2.0)
}
