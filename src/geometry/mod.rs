//! Curves and surfaces, and the questions that can be asked of one alone. Tolerances are arguments.
//!
//! ```
//! use brepress::geometry::{Conic, Curve, Frame, Interval, Segment, Vec3};
//!
//! let circle = Curve::Conic(Conic::circle(&Frame::WORLD, 5.0));
//! let mut arc = Segment::new(circle, Interval::new(0.0, 2.0)).to_nurbs(1e-9);
//! let before = arc.point(0.7);
//! assert!((before.norm() - 5.0).abs() < 1e-12);
//!
//! arc.insert_knots(&[0.3]);
//! assert!((arc.point(0.7) - before).norm() < 1e-12);
//! ```

mod approximate;
mod bounds;
mod closest;
mod conic;
mod curve;
mod extend;
mod interval;
mod knots;
mod nurbs_curve;
mod nurbs_form;
mod nurbs_surface;
mod projector;
pub(crate) mod quadrature;
mod reparameterize;
mod root;
mod segment;
mod simplify;
mod spline;
mod surface;
#[cfg(test)]
mod tests;
mod transform;

pub(crate) use approximate::{approximate, approximate_guided};
pub use bounds::Bounds;
pub(crate) use closest::{descend_curve, descend_surface};
pub use conic::{Conic, ConicKind};
pub use curve::{Composite, Curve};
pub use interval::Interval;
pub(crate) use knots::Basis;
pub use knots::{Knots, MAX_DEGREE, SplineError};
pub use nurbs_curve::NurbsCurve;
pub use nurbs_surface::NurbsSurface;
#[doc(hidden)]
pub use projector::Projector;
pub(crate) use projector::{Cell, cells};
#[doc(hidden)]
pub use reparameterize::Warp;
pub(crate) use root::root;
pub use segment::Segment;
pub use spline::Control;
#[doc(hidden)]
pub use surface::Jet;
pub use surface::Surface;
pub use transform::{Frame, Transform};

/// A point or a vector in space.
pub type Vec3 = nalgebra::Vector3<f64>;
/// A point or a vector among a surface's parameters.
pub type Uv = nalgebra::Vector2<f64>;
/// A rectangle of parameters. Here and wherever a direction is a number, 0 is u and 1 is v.
pub type Domain = [Interval; 2];

/// In radians, and accurate for small angles too.
#[doc(hidden)]
pub fn angle_between(a: Vec3, b: Vec3) -> f64 {
    libm::atan2(a.cross(&b).norm(), a.dot(&b))
}

/// The vector at length 1, or zero if it has no direction.
pub(crate) fn unit(vector: Vec3) -> Vec3 {
    vector.try_normalize(0.0).unwrap_or_default()
}
