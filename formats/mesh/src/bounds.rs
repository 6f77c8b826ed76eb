//! Axis-aligned boxes.

use std::array::from_fn;

use crate::transform::Transform;
use crate::vector::{Vector, add, dot, sub};

#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub min: Vector,
    pub max: Vector,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Vector>) -> Option<Self> {
        points.into_iter().map(|point| Self { min: point, max: point }).reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: from_fn(|axis| self.min[axis].min(other.min[axis])),
            max: from_fn(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    pub fn centre(&self) -> Vector {
        add(self.min, self.max).map(|x| x / 2.0)
    }

    pub fn half_size(&self) -> Vector {
        sub(self.max, self.min).map(|x| x / 2.0)
    }

    pub fn placed(&self, transform: &Transform) -> Self {
        let centre = transform.apply(self.centre());
        let half_size = transform.linear().map(|row| dot(row.map(f64::abs), self.half_size()));
        Self { min: sub(centre, half_size), max: add(centre, half_size) }
    }
}
