//! Finds the plane, cylinder, cone, sphere or torus in a face's points and normals, whatever its writer called it.

use nalgebra::{Matrix3, Matrix4, SMatrix, Vector4};

use super::samples::{FaceSamples, Sample};
use super::source::SourceFace;
use crate::geometry::{Surface, Transform, Uv, Vec3, unit};
use crate::pack::lossy::rebuild::carrier::{Carrier, Spindle, across};
use crate::pack::lossy::rebuild::predict::centroid;

/// A surface this near to an analytic one, for its size, was meant to be that.
const EXACT: f64 = 2e-6;

/// What a face is, in the shape's coordinates.
#[derive(Clone)]
pub struct Analytic {
    pub carrier: Carrier,
    /// Whether it must come back as this kind. Else it is only within the tolerance of it.
    pub is_exact: bool,
}

/// The unit vector along which a sum of outer products is least, and that least value.
pub fn least_direction(spread: Matrix3<f64>) -> (Vec3, f64) {
    let Some(eigen) = spread.try_symmetric_eigen(1e-16, 200) else { return (Vec3::z(), f64::MAX) };
    let at = eigen.eigenvalues.imin();
    (eigen.eigenvectors.column(at).into(), eigen.eigenvalues[at].max(0.0))
}

/// The direction that all the normals are most nearly across, and the sine by which they miss that.
pub fn sweep_direction(samples: &[Sample]) -> (Vec3, f64) {
    let (direction, _) = least_direction(samples.iter().map(|at| at.normal * at.normal.transpose()).sum());
    (direction, samples.iter().map(|at| at.normal.dot(&direction).abs()).fold(0.0, f64::max))
}

/// The line that all the normals most nearly meet, after Pottmann and Randrup, and the distance by which they miss it.
pub fn turning_axis(samples: &[Sample]) -> Option<(Spindle, f64)> {
    let middle = centroid(&samples.iter().map(|at| at.point).collect::<Vec<_>>());
    let moment = |at: &Sample| (at.point - middle).cross(&at.normal);
    let sum = |term: &dyn Fn(&Sample) -> Matrix3<f64>| samples.iter().map(term).sum::<Matrix3<f64>>();
    let mixed = sum(&|at| at.normal * moment(at).transpose());
    let shift = -sum(&|at| at.normal * at.normal.transpose()).try_inverse()? * mixed;
    let (axis, _) =
        least_direction(sum(&|at| moment(at) * moment(at).transpose()) + mixed.transpose() * shift);
    let origin = middle + axis.cross(&(shift * axis));
    let miss =
        samples.iter().map(|at| axis.cross(&(at.point - origin)).dot(&at.normal).abs()).fold(0.0, f64::max);
    origin.sum().is_finite().then_some((Spindle { origin, axis, seam: across(axis) }, miss))
}

/// The centre and the radius of the sphere through points, or of the circle if their z is 0.
fn ball(points: impl Iterator<Item = Vec3>, is_flat: bool) -> Option<(Vec3, f64)> {
    let points: Vec<_> = points.collect();
    let (middle, mut matrix, mut sums) = (centroid(&points), Matrix4::zeros(), Vector4::zeros());
    for offset in points.iter().map(|point| point - middle) {
        matrix += offset.push(1.0) * offset.push(1.0).transpose();
        sums += offset.push(1.0) * offset.norm_squared();
    }
    matrix[(2, 2)] += f64::from(is_flat);
    let solved: SMatrix<f64, 4, 1> = matrix.lu().solve(&sums)?;
    Some((middle + solved.xyz() / 2.0, (solved.w + solved.xyz().norm_squared() / 4.0).sqrt()))
}

fn declared(surface: &Surface, local: &Transform, probe: Vec3) -> Option<Carrier> {
    let spindle = |frame: &crate::geometry::Frame| Spindle {
        origin: local.point(frame.origin),
        axis: unit(local.vector(frame.z)),
        seam: unit(local.vector(frame.x)),
    };
    let scale = local.scale();
    Some(match surface {
        Surface::Plane(frame) => {
            Carrier::Plane { origin: spindle(frame).origin, normal: spindle(frame).axis }
        }
        Surface::Cylinder { frame, radius } => {
            Carrier::Cone { spindle: spindle(frame), radius: radius.abs() * scale, slope: 0.0 }
        }
        Surface::Cone { frame, radius, slope } => {
            let side = (radius * scale + slope * spindle(frame).polar(probe).0.y).signum();
            Carrier::Cone { spindle: spindle(frame), radius: side * radius * scale, slope: side * slope }
        }
        Surface::Sphere { frame, radius } => {
            Carrier::Torus { spindle: spindle(frame), major: 0.0, minor: radius.abs() * scale }
        }
        Surface::Torus { frame, major, minor } => {
            let (at, minor) = (spindle(frame).polar(probe).0, minor.abs() * scale);
            let off = |major: f64| ((at - Uv::new(major, 0.0)).norm() - minor).abs();
            let major = if off(-major * scale) < off(major * scale) { -major } else { *major } * scale;
            Carrier::Torus { spindle: spindle(frame), major, minor }
        }
        _ => return None,
    })
}

/// The axis about which the original's parameters turn, where the points alone leave it open, as on a sphere.
fn own_axis(face: &SourceFace, local: &Transform, centre: Vec3, uv: Uv) -> Vec3 {
    let chart = &face.sewn.region.chart;
    let (jet, round) = (chart.jet::<2>(uv), chart.periods[1].is_some());
    let of_circle = if round { jet.dv.cross(&jet.dvv) } else { jet.du.cross(&jet.duu) };
    let axis = chart.poles.first().map_or(local.vector(of_circle), |pole| local.point(pole.point) - centre);
    axis.try_normalize(0.0).unwrap_or(Vec3::z())
}

/// The simplest analytic surface that is exact, or else the simplest within `tolerance`.
pub fn analytic(
    face: &SourceFace,
    samples: &FaceSamples,
    local: &Transform,
    tolerance: f64,
) -> Option<Analytic> {
    let rims = samples.rims.iter().flat_map(|rim| &rim[1..rim.len().max(3) - 1]);
    let all: Vec<_> = samples.inside.iter().chain(rims).copied().collect();
    let probe = all[samples.inside.len() / 2];
    if let Some(carrier) = declared(&face.sewn.region.chart.surface, local, probe.point) {
        return Some(Analytic { carrier, is_exact: true });
    }
    let some: Vec<_> = all.iter().step_by(1 + all.len() / 300).copied().collect();
    let points = || some.iter().map(|at| at.point);
    let middle = centroid(&points().collect::<Vec<_>>());
    let turning = std::cell::LazyCell::new(|| turning_axis(&some).map(|found| found.0));
    let flat = |spindle: Spindle| points().map(move |point| spindle.polar(point).0.push(0.0));
    let fit = |kind: usize| match kind {
        0 => {
            let (normal, _) =
                least_direction(points().map(|point| (point - middle) * (point - middle).transpose()).sum());
            Some(Carrier::Plane { origin: middle, normal })
        }
        1 => {
            let axis = sweep_direction(&some).0;
            let (x, y) = (across(axis), axis.cross(&across(axis)));
            let (centre, radius) = ball(
                points().map(|point| Vec3::new(x.dot(&(point - middle)), y.dot(&(point - middle)), 0.0)),
                true,
            )?;
            Some(Carrier::Cone {
                spindle: Spindle { origin: middle + x * centre.x + y * centre.y, axis, seam: x },
                radius,
                slope: 0.0,
            })
        }
        2 => {
            let (origin, minor) = ball(points(), false)?;
            let axis = own_axis(face, local, origin, probe.uv);
            Some(Carrier::Torus { spindle: Spindle { origin, axis, seam: across(axis) }, major: 0.0, minor })
        }
        3 => {
            let (spindle, mean) = ((*turning)?, centroid(&flat((*turning)?).collect::<Vec<_>>()));
            let sums: Vec3 = flat(spindle).map(|at| (at - mean) * (at.y - mean.y)).sum();
            Some(Carrier::Cone { spindle, radius: mean.x - mean.y * sums.x / sums.y, slope: sums.x / sums.y })
        }
        _ => {
            let (spindle, (centre, minor)) = ((*turning)?, ball(flat((*turning)?), true)?);
            Some(Carrier::Torus {
                spindle: Spindle { origin: spindle.origin + spindle.axis * centre.y, ..spindle },
                major: centre.x,
                minor,
            })
        }
    };
    let (exact, mut near) = ((EXACT * face.size).min(tolerance), None);
    for carrier in (0..5).filter_map(fit) {
        let mut probe = carrier.probe(0.0);
        let off = all
            .iter()
            .map(|at| (probe.foot(at.point).point - at.point).norm())
            .try_fold(0.0, |most: f64, off| (off <= tolerance).then(|| most.max(off)));
        match off {
            Some(off) if off <= exact => return Some(Analytic { carrier, is_exact: true }),
            // A huge radius is a free-form surface that happens to be nearly flat.
            Some(_) if near.is_none() && !is_huge(&carrier, middle, face.size) => {
                near = Some(Analytic { carrier, is_exact: false })
            }
            _ => {}
        }
    }
    near
}

fn is_huge(carrier: &Carrier, middle: Vec3, size: f64) -> bool {
    match carrier {
        Carrier::Cone { spindle, .. } | Carrier::Torus { spindle, .. } => {
            spindle.polar(middle).0.norm() > 100.0 * size
        }
        _ => false,
    }
}
