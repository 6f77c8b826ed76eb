use nalgebra::Matrix3;

use super::Vec3;

/// An affine map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub linear: Matrix3<f64>,
    pub shift: Vec3,
}

impl Transform {
    pub const IDENTITY: Self = Self::scaling(1.0);

    #[doc(hidden)]
    pub const fn scaling(factor: f64) -> Self {
        let linear = Matrix3::new(factor, 0.0, 0.0, 0.0, factor, 0.0, 0.0, 0.0, factor);
        Self { linear, shift: Vec3::new(0.0, 0.0, 0.0) }
    }

    #[doc(hidden)]
    pub fn translation(shift: Vec3) -> Self {
        Self { shift, ..Self::IDENTITY }
    }

    /// Right-handed about a unit `axis` through the origin.
    #[doc(hidden)]
    pub fn rotation(axis: Vec3, angle: f64) -> Self {
        let (sin, cos) = libm::sincos(angle);
        let linear =
            Matrix3::identity() * cos + axis.cross_matrix() * sin + axis * axis.transpose() * (1.0 - cos);
        Self { linear, shift: Vec3::zeros() }
    }

    pub fn point(&self, point: Vec3) -> Vec3 {
        self.linear * point + self.shift
    }

    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.linear * vector
    }

    /// This map, applied after `first`.
    pub fn after(&self, first: &Self) -> Self {
        Self { linear: self.linear * first.linear, shift: self.point(first.shift) }
    }

    pub fn inverse(&self) -> Option<Self> {
        let linear = self.linear.try_inverse().filter(|inverse| inverse.iter().all(|x| x.is_finite()))?;
        Some(Self { linear, shift: -(linear * self.shift) })
    }

    pub(crate) fn determinant(&self) -> f64 {
        self.linear.determinant()
    }

    pub fn mirrors(&self) -> bool {
        self.determinant() < 0.0
    }

    /// The factor on lengths, or its mean over the axes if it depends on the direction.
    pub fn scale(&self) -> f64 {
        (self.linear.norm_squared() / 3.0).sqrt()
    }

    /// Whether angles are kept, as nearly as a matrix written with four digits keeps them.
    pub(crate) fn is_similarity(&self) -> bool {
        let square = self.linear.norm_squared() / 3.0;
        square > 0.0 && (self.linear.transpose() * self.linear / square - Matrix3::identity()).amax() < 1e-3
    }

    /// Equal for equal maps, for use as a key.
    pub(crate) fn bits(&self) -> [u64; 12] {
        std::array::from_fn(|index| {
            if index < 9 { self.linear[index] } else { self.shift[index - 9] }.to_bits()
        })
    }
}

/// An origin and three orthogonal unit axes. A mirrored frame is left-handed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub origin: Vec3,
    pub x: Vec3,
    pub y: Vec3,
    pub z: Vec3,
}

impl Frame {
    pub const WORLD: Self = Self {
        origin: Vec3::new(0.0, 0.0, 0.0),
        x: Vec3::new(1.0, 0.0, 0.0),
        y: Vec3::new(0.0, 1.0, 0.0),
        z: Vec3::new(0.0, 0.0, 1.0),
    };

    /// A right-handed frame, with x as near to `reference` as it can be. `None` if `axis` is zero.
    #[doc(hidden)]
    pub fn new(origin: Vec3, axis: Vec3, reference: Option<Vec3>) -> Option<Self> {
        let z = axis.try_normalize(0.0).filter(|z| z.iter().all(|x| x.is_finite()))?;
        let across = |vector: Vec3| (vector - z * vector.dot(&z)).try_normalize(1e-7 * vector.norm());
        let x = reference.into_iter().chain([Vec3::x(), Vec3::y()]).find_map(across)?;
        Some(Self { origin, x, y: z.cross(&x), z })
    }

    pub(crate) fn is_left_handed(&self) -> bool {
        self.x.cross(&self.y).dot(&self.z) < 0.0
    }

    /// From this frame's coordinates to the world's.
    #[doc(hidden)]
    pub fn placement(&self) -> Transform {
        Transform { linear: Matrix3::from_columns(&[self.x, self.y, self.z]), shift: self.origin }
    }

    /// From the world's coordinates to this frame's.
    pub(crate) fn localisation(&self) -> Transform {
        let linear = self.placement().linear.transpose();
        Transform { linear, shift: -(linear * self.origin) }
    }

    pub(crate) fn local(&self, point: Vec3) -> Vec3 {
        let offset = point - self.origin;
        Vec3::new(offset.dot(&self.x), offset.dot(&self.y), offset.dot(&self.z))
    }

    /// The unit vector at `angle` from x towards y, and its derivative.
    pub(crate) fn radial(&self, angle: f64) -> (Vec3, Vec3) {
        let (sin, cos) = libm::sincos(angle);
        (self.x * cos + self.y * sin, self.y * cos - self.x * sin)
    }

    pub(crate) fn transformed(&self, transform: &Transform) -> Option<Self> {
        let frame = Self::new(
            transform.point(self.origin),
            transform.vector(self.z),
            Some(transform.vector(self.x)),
        )?;
        Some(Self { y: frame.y * frame.y.dot(&transform.vector(self.y)).signum(), ..frame })
    }
}
