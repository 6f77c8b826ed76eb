//! Lines, circles and ellipses, also where they are written as splines.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix2, Matrix5, Vector5};

use super::rounding::{Rounder, simplest, typed};
use super::strand::Strand;
use crate::geometry::{Uv, Vec3};
use crate::pack::lossy::coded::{Bend, Bow, Curve, ONE};
use crate::pack::lossy::rebuild::carrier::across;
use crate::pack::lossy::rebuild::curves::{Track, round};
use crate::pack::lossy::rebuild::direction;
use crate::pack::lossy::rebuild::predict::centroid;

/// How closely an edge is to be coded.
#[derive(Clone, Copy)]
pub struct Fidelity {
    /// For the curve itself, and with what its vertices have moved.
    pub own: f64,
    pub whole: f64,
    /// For an arc's axis, in radians.
    pub tilt: f64,
    /// Whether a face takes its radius from the arc.
    pub needs_radius: bool,
}

/// A circle that may be stretched along `long`. The strand runs counter-clockwise about `normal`.
struct Oval {
    centre: Vec3,
    normal: Vec3,
    radius: f64,
    stretch: Option<(Vec3, f64)>,
}

impl Oval {
    fn squeezed(&self, vector: Vec3) -> Vec3 {
        self.stretch
            .map_or(vector, |(long, factor)| vector + long * (long.dot(&vector) * (1.0 / factor - 1.0)))
    }

    fn misses(&self, strand: &Strand) -> f64 {
        let off = |point: &Vec3| {
            let arm = self.squeezed(point - self.centre);
            libm::hypot(arm.dot(&self.normal), arm.cross(&self.normal).norm() - self.radius)
        };
        strand.points.iter().map(off).fold(0.0, |most, off| if off <= most { most } else { off })
    }
}

fn circle(strand: &Strand) -> Option<Oval> {
    let (points, last) = (&strand.points, strand.points.len() - 1);
    let is_round = (points[0] - points[last]).norm() < 0.3 * strand.length;
    let [a, b] =
        if is_round { [last / 3, 2 * last / 3] } else { [last / 2, last] }.map(|at| points[at] - points[0]);
    let normal = a.cross(&b);
    let arm = (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared());
    Some(Oval {
        centre: points[0] + arm,
        normal: normal.try_normalize(0.0)?,
        radius: arm.norm(),
        stretch: None,
    })
}

fn ellipse(strand: &Strand, normal: Vec3) -> Option<Oval> {
    let (middle, x, size) = (centroid(&strand.points), across(normal), strand.length);
    let (y, mut matrix, mut sums) = (normal.cross(&x), Matrix5::zeros(), Vector5::zeros());
    for at in
        strand.points.iter().map(|point| Uv::new(x.dot(&(point - middle)), y.dot(&(point - middle))) / size)
    {
        let terms = Vector5::new(at.x * at.x, 2.0 * at.x * at.y, at.y * at.y, 2.0 * at.x, 2.0 * at.y);
        (matrix, sums) = (matrix + terms * terms.transpose(), sums + terms);
    }
    let found = matrix.lu().solve(&sums)?;
    let form = Matrix2::new(found[0], found[1], found[1], found[2]);
    let centre = -form.try_inverse()? * Uv::new(found[3], found[4]);
    let eigen = (form / (1.0 + centre.dot(&(form * centre)))).try_symmetric_eigen(1e-16, 100)?;
    let (long, [least, most]) = (
        eigen.eigenvectors.column(eigen.eigenvalues.imin()),
        [eigen.eigenvalues.min(), eigen.eigenvalues.max()],
    );
    let stretch = Some((x * long.x + y * long.y, (most / least).sqrt()));
    (least > 1e-4 * most && least > 1e-3).then(|| Oval {
        centre: middle + (x * centre.x + y * centre.y) * size,
        normal,
        radius: size / most.sqrt(),
        stretch,
    })
}

/// A line or an arc between `ends` that follows the strand.
pub fn simple(
    strand: &Strand,
    ends: [Vec3; 2],
    is_closed: bool,
    fidelity: Fidelity,
    rounder: &mut Rounder,
) -> Option<Curve> {
    let [start, end] = strand.ends();
    let aside = |point: &Vec3| (point - start).cross(&(end - start)).norm() / (end - start).norm();
    let bulge = strand.points.iter().map(aside).fold(0.0, f64::max);
    let circle = circle(strand).filter(|circle| circle.radius < 1e4 * strand.length);
    // A true arc stays one, however flat it is.
    let is_true_arc = circle
        .as_ref()
        .is_some_and(|circle| circle.misses(strand) < 1e-3 * bulge && bulge > 1e-3 * fidelity.own);
    let line = (!is_closed
        && ends[0] != ends[1]
        && bulge <= fidelity.own
        && strand.is_followed_by(&Track::Line(ends), fidelity.whole))
    .then_some(Curve::Line);
    if line.is_some() && !(is_true_arc && fidelity.needs_radius) {
        return line;
    }
    let circle = circle?;
    let is_circle = circle.misses(strand) <= 0.6 * fidelity.own;
    let oval = if is_circle {
        circle
    } else {
        ellipse(strand, circle.normal)
            .filter(|oval| oval.misses(strand) <= (0.1 * fidelity.own).min(2e-5 * strand.length))?
    };
    bow(strand, &oval, ends, is_closed, fidelity, rounder).map(Curve::Arc).or(line)
}

fn bow(
    strand: &Strand,
    oval: &Oval,
    ends: [Vec3; 2],
    is_closed: bool,
    fidelity: Fidelity,
    rounder: &mut Rounder,
) -> Option<Bow> {
    let arms: Vec<_> = strand.points.iter().map(|point| oval.squeezed(point - oval.centre)).collect();
    let sweep: f64 = arms
        .windows(2)
        .map(|pair| libm::atan2(pair[0].cross(&pair[1]).dot(&oval.normal), pair[0].dot(&pair[1])))
        .sum();
    let factor = oval.stretch.map_or(1.0, |stretch| stretch.1);
    let height = oval.radius * (1.0 - libm::cos(sweep.min(TAU) / 2.0));
    let axis = rounder.direction(oval.normal, fidelity.tilt.min(0.3 * fidelity.own / (height * factor)));
    let (up, x) = (direction(axis), across(direction(axis)));
    let (reach, turn) = (oval.radius * factor, |vector: Vec3| {
        libm::atan2(up.cross(&x).dot(&vector), x.dot(&vector)).to_degrees()
    });
    let slack = (0.2 * fidelity.own / reach).min(0.01);
    let stretch = oval.stretch.map(|(long, factor)| {
        [simplest(turn(long), slack.to_degrees()).rem_euclid(180 * ONE), rounder.size(factor, slack * factor)]
    });
    let phase = if is_closed { simplest(turn(arms[0]), slack.to_degrees()).rem_euclid(360 * ONE) } else { 0 };
    let by_radius = match sweep {
        _ if is_closed => Bend::Whole,
        _ if (sweep - PI).abs() * oval.radius <= fidelity.own => Bend::Half,
        _ if sweep < PI => Bend::Minor,
        _ => Bend::Major,
    };
    let mut bends = [by_radius, Bend::Bulge];
    if !(fidelity.needs_radius || is_closed || typed(oval.radius).is_some() || sweep > 1.5) {
        bends.reverse();
    }
    bends.into_iter().filter(|&bend| bend != Bend::Bulge || !is_closed).find_map(|bend| {
        let size = if bend == Bend::Bulge {
            simplest(height, 0.4 * fidelity.own / factor)
        } else {
            rounder.size(oval.radius, 0.3 * fidelity.own / factor)
        };
        let bow = Bow { axis, clockwise: up.dot(&oval.normal) < 0.0, bend, size, phase, stretch };
        let track = Track::Round(round(&bow, ends)?);
        ((track.point(0.0) - ends[0]).norm() <= fidelity.own && strand.is_followed_by(&track, fidelity.whole))
            .then_some(bow)
    })
}
