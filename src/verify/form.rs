//! What a face or a curve is to an engineer, from its points alone, whatever its writer called it.

use nalgebra::Matrix3;

use super::moments::principal;
use crate::geometry::{Bounds, Jet, Transform, Vec3, angle_between, unit};

/// Points this near to a form, for their box, were meant to lie on it.
const EXACT: f64 = 1e-7;
/// And those that are further than this were not, whatever the tolerance.
const ROUGH: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Plane,
    Cylinder,
    Cone,
    Sphere,
    Torus,
    Freeform,
    Point,
    Line,
    Circle,
    Curve,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Form {
    pub kind: Kind,
    /// The centre, a cone's apex, or else any point of the axis or the plane.
    pub origin: Vec3,
    /// A unit vector, or zero for a form without one. A plane's is its normal.
    pub axis: Vec3,
    /// Of a cylinder, a sphere, a circle, or a torus's tube.
    pub radius: f64,
    /// Of the circle in the middle of a torus's tube.
    pub major: f64,
    /// Between a cone and its axis.
    pub angle: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub point: Vec3,
    pub normal: Vec3,
}

pub(super) fn mean(points: impl Iterator<Item = Vec3>) -> Vec3 {
    let (sum, count) = points.fold((Vec3::zeros(), 0.0), |(sum, count), point| (sum + point, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// The direction in which vectors are shortest.
fn thinnest(vectors: impl Iterator<Item = Vec3>) -> Vec3 {
    principal(vectors.map(|vector| vector * vector.transpose()).sum()).1.column(0).into()
}

impl Form {
    fn new(kind: Kind, origin: Vec3, axis: Vec3) -> Self {
        Self { kind, origin, axis, radius: 0.0, major: 0.0, angle: 0.0 }
    }

    /// `jet` is taken at the first sample.
    pub fn of_face(samples: &[Sample], jet: &Jet, tolerance: f64) -> Self {
        let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
        let middle = mean(points.iter().copied());
        let plane = Self::new(Kind::Plane, middle, thinnest(points.iter().map(|point| point - middle)));
        let sweep = thinnest(samples.iter().map(|sample| sample.normal));
        let [first, second] = curvature_radii(jet).map(|radius| Self::torus(samples, radius));
        let round = [(Kind::Cylinder, sweep), (Kind::Sphere, Vec3::zeros())]
            .map(|(kind, axis)| Some(Self::round(kind, samples, axis)));
        let forms = [Some(plane), round[0], Self::cone(samples), round[1], first, second];
        Self::simplest(&forms, &points, tolerance).unwrap_or(Self::new(Kind::Freeform, middle, Vec3::zeros()))
    }

    pub fn of_curve(points: &[Vec3], tolerance: f64) -> Self {
        let middle = mean(points.iter().copied());
        let line =
            Self::new(Kind::Line, middle, unit(furthest(points, |point| (point - middle).norm()) - middle));
        if Bounds::of(points.iter().copied()).diagonal() <= 1e-12 * (1.0 + middle.norm()) {
            return Self::new(Kind::Point, middle, Vec3::zeros());
        }
        Self::simplest(&[Some(line), Self::circle(points)], points, tolerance).unwrap_or(Self::new(
            Kind::Curve,
            middle,
            Vec3::zeros(),
        ))
    }

    /// An exact form goes before a simpler one that is only within the tolerance.
    fn simplest(forms: &[Option<Self>], points: &[Vec3], tolerance: f64) -> Option<Self> {
        let size = Bounds::of(points.iter().copied()).diagonal();
        [EXACT * size, (ROUGH * size).min(0.5 * tolerance)]
            .into_iter()
            .find_map(|slack| forms.iter().flatten().copied().find(|form| form.holds(points, slack)))
    }

    /// A cylinder along `axis`, or a sphere if that is zero: each point is the centre plus the radius times its normal.
    fn round(kind: Kind, samples: &[Sample], axis: Vec3) -> Self {
        let middle = mean(samples.iter().map(|sample| sample.point));
        let facing = mean(samples.iter().map(|sample| sample.normal));
        let sum = |term: &dyn Fn(&Sample) -> Vec3| -> f64 {
            samples.iter().map(|sample| term(sample).dot(&(sample.normal - facing))).sum()
        };
        let radius = sum(&|sample| sample.point - middle) / sum(&|sample| sample.normal - facing);
        Self { radius: radius.abs(), ..Self::new(kind, middle - facing * radius, axis) }
    }

    /// Its normals make one angle with the axis, and its tangent planes meet in the apex.
    fn cone(samples: &[Sample]) -> Option<Self> {
        let middle = mean(samples.iter().map(|sample| sample.point));
        let facing = mean(samples.iter().map(|sample| sample.normal));
        let axis = thinnest(samples.iter().map(|sample| sample.normal - facing));
        let across = |sample: &Sample| sample.normal * sample.normal.transpose();
        let inverse = samples.iter().map(across).sum::<Matrix3<f64>>().try_inverse()?;
        let apex = middle + inverse * samples.iter().map(|at| across(at) * (at.point - middle)).sum::<Vec3>();
        let axis = axis * axis.dot(&(middle - apex)).signum();
        Some(Self {
            angle: libm::asin(facing.dot(&axis).abs().min(1.0)),
            ..Self::new(Kind::Cone, apex, axis)
        })
    }

    /// The middles of its tube lie on a circle.
    fn torus(samples: &[Sample], radius: f64) -> Option<Self> {
        let middles: Vec<_> = samples.iter().map(|sample| sample.point + sample.normal * radius).collect();
        let circle = Self::circle(&middles)?;
        Some(Self { kind: Kind::Torus, radius: radius.abs(), major: circle.radius, ..circle })
    }

    /// Through three of the points that are far apart.
    pub fn circle(points: &[Vec3]) -> Option<Self> {
        let start = *points.first()?;
        let a = furthest(points, |point| (point - start).norm()) - start;
        let b = furthest(points, |point| (point - start).cross(&a).norm()) - start;
        let normal = a.cross(&b);
        let arm =
            (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared());
        let circle = Self { radius: arm.norm(), ..Self::new(Kind::Circle, start + arm, unit(normal)) };
        (circle.radius < 1e4 * a.norm()).then_some(circle)
    }

    /// Never for a free form.
    pub fn holds(&self, points: &[Vec3], slack: f64) -> bool {
        points.iter().all(|&point| self.distance(point) <= slack)
    }

    fn distance(&self, point: Vec3) -> f64 {
        let offset = point - self.origin;
        let (height, out) = (offset.dot(&self.axis), self.across(offset).norm());
        match self.kind {
            Kind::Plane => height.abs(),
            Kind::Cylinder | Kind::Sphere | Kind::Line | Kind::Point => (out - self.radius).abs(),
            Kind::Cone => (out * libm::cos(self.angle) - height * libm::sin(self.angle)).abs(),
            Kind::Torus => (libm::hypot(out - self.major, height) - self.radius).abs(),
            Kind::Circle => libm::hypot(out - self.radius, height),
            Kind::Freeform | Kind::Curve => f64::INFINITY,
        }
    }

    /// What is left of a vector without its part along the axis.
    pub fn across(&self, vector: Vec3) -> Vec3 {
        vector - self.axis * vector.dot(&self.axis)
    }

    /// The angle between the axes, whichever way they point.
    pub fn tilt(&self, other: &Self) -> f64 {
        angle_between(self.axis, other.axis).min(angle_between(self.axis, -other.axis))
    }

    pub fn placed(&self, map: &Transform) -> Self {
        let (origin, axis) = (map.point(self.origin), unit(map.vector(self.axis)));
        Self { origin, axis, radius: self.radius * map.scale(), major: self.major * map.scale(), ..*self }
    }
}

fn furthest(points: &[Vec3], by: impl Fn(Vec3) -> f64) -> Vec3 {
    points.iter().copied().max_by(|&a, &b| by(a).total_cmp(&by(b))).unwrap_or_default()
}

/// The principal radii, positive where the centre is on the normal's side.
fn curvature_radii(jet: &Jet) -> [f64; 2] {
    let normal = jet.du.cross(&jet.dv);
    let [l, m, n] = [jet.duu, jet.duv, jet.dvv].map(|second| second.dot(&unit(normal)));
    let gauss = (l * n - m * m) / normal.norm_squared();
    let mean = (jet.du.norm_squared() * n - 2.0 * jet.du.dot(&jet.dv) * m + jet.dv.norm_squared() * l)
        / (2.0 * normal.norm_squared());
    let gap = (mean * mean - gauss).max(0.0).sqrt();
    [mean + gap, mean - gap].map(f64::recip)
}
