//! Affine maps.

use std::array::from_fn;

use crate::vector::{Vector, cross, dot};

/// The top three rows of a 4 by 4 matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform(pub [[f64; 4]; 3]);

impl Transform {
    pub const IDENTITY: Self = Self::shift([0.0; 3]);

    pub const fn shift([x, y, z]: Vector) -> Self {
        Self([[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]])
    }

    pub fn linear(&self) -> [Vector; 3] {
        self.0.map(|[x, y, z, _]| [x, y, z])
    }

    pub fn translation(&self) -> Vector {
        self.0.map(|row| row[3])
    }

    pub fn apply(&self, point: Vector) -> Vector {
        self.0.map(|[x, y, z, shift]| dot([x, y, z], point) + shift)
    }

    /// The map that applies `first`, then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self(self.0.map(|[x, y, z, shift]| {
            let [a, b, c, d] = from_fn(|column| dot([x, y, z], first.0.map(|row| row[column])));
            [a, b, c, d + shift]
        }))
    }

    pub fn determinant(&self) -> f64 {
        let [a, b, c] = self.linear();
        dot(a, cross(b, c))
    }

    pub fn inverse(&self) -> Self {
        let [a, b, c] = self.linear();
        let (columns, determinant) = ([cross(b, c), cross(c, a), cross(a, b)], self.determinant());
        Self(from_fn(|row| {
            let [x, y, z] = columns.map(|column| column[row] / determinant);
            [x, y, z, -dot([x, y, z], self.translation())]
        }))
    }
}
