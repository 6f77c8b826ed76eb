//! The little vector arithmetic that the writers need.

use std::array::from_fn;

pub type Vector = [f64; 3];

pub fn add(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] + b[axis])
}

pub fn sub(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] - b[axis])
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

pub fn unit(a: Vector) -> Option<Vector> {
    let square = dot(a, a);
    square.is_normal().then(|| a.map(|x| x / square.sqrt()))
}

/// A triangle's normal, as long as twice its area.
pub fn area_normal([a, b, c]: [Vector; 3]) -> Vector {
    cross(sub(b, a), sub(c, a))
}

/// Rounds to single precision. Adding zero turns -0 into 0, so that equal positions have equal bits.
pub fn narrow(a: Vector) -> [f32; 3] {
    a.map(|x| x as f32 + 0.0)
}
