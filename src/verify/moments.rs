//! Moments of area or of length. They add up and move exactly, however a shape is cut into faces.

use std::iter::Sum;
use std::ops::Mul;

use nalgebra::Matrix3;

use crate::brep::Region;
use crate::geometry::quadrature::gauss;
use crate::geometry::{Interval, Segment, Transform, Vec3, unit};

/// Integrals of powers of p, the offset from `origin`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    /// Near the shape, so that high powers keep their digits.
    origin: Vec3,
    pub mass: f64,
    first: Vec3,
    /// Of p pᵀ.
    pub second: Matrix3<f64>,
    /// Of |p|² p.
    pub third: Vec3,
    /// Of |p|⁴.
    pub fourth: f64,
    /// Of n nᵀ, for a face's unit normal or a curve's unit tangent.
    pub facing: Matrix3<f64>,
}

impl Moments {
    pub fn of_point(origin: Vec3, mass: f64) -> Self {
        Self { origin, mass, ..Self::default() }
    }

    /// The integrand at `point`. The length of `direction` is its mass.
    pub fn term(origin: Vec3, point: Vec3, direction: Vec3) -> Self {
        let (p, mass) = (point - origin, direction.norm());
        let (first, square) = (p * mass, p.norm_squared());
        Self {
            origin,
            mass,
            first,
            second: first * p.transpose(),
            third: first * square,
            fourth: mass * square * square,
            facing: direction * unit(direction).transpose(),
        }
    }

    pub fn of_face(region: &Region) -> Self {
        let origin = region.loose_bounds().center();
        region.integrate(|point, normal| Self::term(origin, point, normal)).centred()
    }

    pub fn of_curve(segment: &Segment) -> Self {
        let (origin, cuts) = (segment.start(), segment.divisions());
        let terms = Interval::between(&cuts).flat_map(gauss).map(|(t, weight)| {
            let [point, tangent, _] = segment.curve.jet::<1>(t);
            Self::term(origin, point, tangent * weight)
        });
        terms.sum::<Self>().centred()
    }

    pub fn centre(&self) -> Vec3 {
        if self.mass > 0.0 { self.origin + self.first / self.mass } else { self.origin }
    }

    pub fn centred(&self) -> Self {
        self.about(self.centre())
    }

    /// The root mean square of the distance from the centre.
    pub fn radius(&self) -> f64 {
        if self.mass > 0.0 { (self.centred().second.trace() / self.mass).max(0.0).sqrt() } else { 0.0 }
    }

    fn about(&self, origin: Vec3) -> Self {
        let Self { mass, first, second, third, fourth, facing, .. } = *self;
        let d = self.origin - origin;
        let (square, along, trace, pulled) = (d.norm_squared(), first.dot(&d), second.trace(), second * d);
        Self {
            origin,
            mass,
            first: first + d * mass,
            second: second + first * d.transpose() + d * (first + d * mass).transpose(),
            third: third + 2.0 * pulled + first * square + d * (trace + 2.0 * along + mass * square),
            fourth: fourth
                + 4.0 * (third + pulled).dot(&d)
                + square * (2.0 * trace + 4.0 * along + mass * square),
            facing,
        }
    }

    /// `map` must keep angles. `dimension` is 2 for faces, 1 for curves and 0 for points.
    pub fn placed(&self, map: &Transform, dimension: u8) -> Self {
        let (linear, scale) = (map.linear, map.scale());
        let square = scale * scale;
        let moved = Self {
            origin: map.point(self.origin),
            mass: self.mass,
            first: linear * self.first,
            second: linear * self.second * linear.transpose(),
            third: linear * self.third * square,
            fourth: self.fourth * square * square,
            facing: linear * self.facing * linear.transpose() / square,
        };
        moved * libm::pow(scale, dimension.into())
    }
}

impl Mul<f64> for Moments {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            origin: self.origin,
            mass: self.mass * factor,
            first: self.first * factor,
            second: self.second * factor,
            third: self.third * factor,
            fourth: self.fourth * factor,
            facing: self.facing * factor,
        }
    }
}

impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let add = |a: Self, b: Self| {
            // The terms of Green's theorem have both signs, so a mass of 0 alone is not nothing.
            if a.mass == 0.0 && a.first == Vec3::zeros() && a.fourth == 0.0 {
                return b;
            }
            let b = if b.origin == a.origin { b } else { b.about(a.origin) };
            Self {
                origin: a.origin,
                mass: a.mass + b.mass,
                first: a.first + b.first,
                second: a.second + b.second,
                third: a.third + b.third,
                fourth: a.fourth + b.fourth,
                facing: a.facing + b.facing,
            }
        };
        terms.reduce(add).unwrap_or_default()
    }
}

/// A symmetric matrix's eigenvalues, rising, and its eigenvectors as the columns of a rotation.
pub(super) fn principal(matrix: Matrix3<f64>) -> (Vec3, Matrix3<f64>) {
    let finite = Some(matrix).filter(|matrix| matrix.sum().is_finite());
    let Some(eigen) = finite.and_then(|matrix| matrix.try_symmetric_eigen(1e-16, 200)) else {
        return (Vec3::zeros(), Matrix3::identity());
    };
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let [x, y, _] = order.map(|at| Vec3::from(eigen.eigenvectors.column(at)));
    (order.map(|at| eigen.eigenvalues[at].max(0.0)).into(), Matrix3::from_columns(&[x, y, x.cross(&y)]))
}
