//! Extrusions and revolutions of a curve, which is mostly one of the face's edges.

use std::f64::consts::FRAC_1_SQRT_2;

use super::rails::Rail;
use super::{Boundary, turned};
use crate::pack::lossy::coded::{Along, Axis, Profile};
use crate::pack::lossy::rebuild::carrier::Carrier;
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::{Basis, Spline, projected, trace};
use crate::pack::lossy::rebuild::{Vec3, direction, point, track};

/// Its parameter is its length, since readers integrate over a swept surface with no regard for its knots.
fn profile(boundary: &Boundary, profile: &Profile) -> Option<Spline> {
    let by_length = |track: &Track| {
        let rail = Rail::of(track);
        trace(|share| Some(rail.point(share)), 2, boundary.fineness())
    };
    match profile {
        Profile::Side(index) => by_length(boundary.track(boundary.face.sides().nth(*index)?)?),
        Profile::Own(ends, curve) => {
            by_length(&track(curve, ends.map(point), [None; 2], boundary.fineness())?)
        }
    }
}

pub fn extrusion(boundary: &Boundary, of: &Profile, along: Along) -> Option<Carrier> {
    let direction = match along {
        Along::Given(given) => direction(given),
        Along::Line => {
            let lines = boundary.face.sides().filter_map(|side| match boundary.track(side)? {
                Track::Line([start, end]) => Some(end - start),
                _ => None,
            });
            lines.reduce(|a, b| if b.norm() > a.norm() { b } else { a })?.normalize()
        }
    };
    let profile = profile(boundary, of)?;
    let points = boundary.points().into_iter().chain(profile.controls.iter().copied().map(projected));
    let heights: Vec<_> = points.map(|point| point.dot(&direction)).collect();
    let reach =
        heights.iter().copied().fold(f64::MIN, f64::max) - heights.iter().copied().fold(f64::MAX, f64::min);
    let row =
        |way: f64| profile.controls.iter().map(move |at| at + (direction * (way * reach * at.w)).push(0.0));
    let net = Net::new([profile.basis.clone(), Basis::clamped(1, [])], row(-1.1).chain(row(1.1)).collect());
    Some(Carrier::Extrusion { profile, direction, net })
}

pub fn revolution(boundary: &Boundary, of: &Profile, axis: Axis) -> Option<Carrier> {
    let (spindle, given) = (turned::spindle(boundary, axis)?, profile(boundary, of)?);
    let onto_seam = |point: Vec3| {
        let (at, _) = spindle.polar(point);
        spindle.origin + spindle.seam * at.x + spindle.axis * at.y
    };
    let profile = trace(|t| Some(onto_seam(given.point(t))), 2, boundary.fineness())?;
    let aside = spindle.axis.cross(&spindle.seam);
    let circle = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)];
    let rows = profile.controls.iter().flat_map(|control| {
        let offset = control.xyz() - spindle.origin;
        let (centre, radius) =
            (spindle.origin + spindle.axis * spindle.axis.dot(&offset), spindle.seam.dot(&offset));
        circle.map(|(x, y)| {
            let point = centre + (spindle.seam * f64::from(x) + aside * f64::from(y)) * radius;
            point.push(1.0) * if x * y == 0 { 1.0 } else { FRAC_1_SQRT_2 }
        })
    });
    let quarters = Basis::clamped(2, [0.25, 0.25, 0.5, 0.5, 0.75, 0.75]);
    let net = Net::new([quarters, profile.basis.clone()], rows.collect());
    Some(Carrier::Revolution { profile, spindle, net })
}
