use super::{Transform, Vec3};

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    #[doc(hidden)]
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.zip_map(&other.min, f64::min), max: self.max.zip_map(&other.max, f64::max) }
    }

    pub(crate) fn padded(self, margin: f64) -> Self {
        Self { min: self.min.add_scalar(-margin), max: self.max.add_scalar(margin) }
    }

    /// 0 for an empty box.
    pub fn diagonal(&self) -> f64 {
        if self.is_empty() { 0.0 } else { (self.max - self.min).norm() }
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    /// 0 for a point inside.
    #[doc(hidden)]
    pub fn distance(&self, point: Vec3) -> f64 {
        (self.min - point).sup(&(point - self.max)).sup(&Vec3::zeros()).norm()
    }

    #[doc(hidden)]
    pub fn contains(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.min[axis] <= other.min[axis] && other.max[axis] <= self.max[axis])
    }

    /// The box round the moved box.
    #[doc(hidden)]
    pub fn transformed(&self, transform: &Transform) -> Self {
        if self.is_empty() {
            return *self;
        }
        let (center, half) =
            (transform.point(self.center()), transform.linear.abs() * (self.max - self.min) / 2.0);
        Self { min: center - half, max: center + half }
    }

    /// For an R-tree, which cannot order what is not a number.
    pub(crate) fn rectangle(&self) -> rstar::primitives::Rectangle<[f64; 3]> {
        let finite =
            |corner: Vec3| corner.map(|x| if x.is_nan() { 0.0 } else { x.clamp(-1e90, 1e90) }).into();
        rstar::primitives::Rectangle::from_corners(finite(self.min), finite(self.max))
    }
}
