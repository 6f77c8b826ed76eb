//! The surface that a ball sweeps as it rolls on the neighbours of two sides.

use super::Boundary;
use crate::pack::lossy::coded::{Number, real};
use crate::pack::lossy::rebuild::carrier::meeting;
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::{Basis, follow};
use crate::pack::lossy::rebuild::{Vec3, unit};

pub fn blend(boundary: &Boundary, rails: [usize; 2], radius: Number) -> Option<Net> {
    let (radius, fineness) = (real(radius), boundary.fineness());
    let [first, second] = rails.map(|index| boundary.face.sides().nth(index));
    let (sides, near) = ([first?, second?], 1.02 * radius);
    let tracks = [boundary.track(sides[0])?, boundary.track(sides[1])?];
    let mut probes = [boundary.neighbour(sides[0])?.probe(near), boundary.neighbour(sides[1])?.probe(near)];

    // The ball is on that side of each neighbour where the other rail is.
    let middle = tracks[0].point(0.5);
    let facing = tracks[1].cuts().into_iter().map(|t| tracks[1].point(t));
    let contacts = [middle, facing.min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()))?];
    let heights = [0, 1].map(|at| {
        radius.copysign(probes[at].foot(contacts[at]).normal.dot(&(contacts[1 - at] - contacts[at])))
    });

    // Faces end askew, so the ball rolls on past the rail for as far as the boundary goes.
    let (points, is_closed) =
        (boundary.points(), tracks[0].point(0.0).metric_distance(&tracks[0].point(1.0)) <= fineness);
    let beyond = [0.0, 1.0].map(|end| {
        let (point, rate) = tracks[0].jet(end);
        let way = unit(rate) * (2.0 * end - 1.0);
        let near_end = points.iter().map(|at| at - point).filter(|offset| offset.norm() <= 3.0 * radius);
        let reach = near_end.map(|offset| offset.dot(&way)).fold(0.0, f64::max);
        if is_closed || reach <= fineness { 0.0 } else { 1.3 * reach / rate.norm() }
    });
    let section = |share: f64| {
        let t =
            if is_closed && share == 1.0 { 0.0 } else { share * (1.0 + beyond[0] + beyond[1]) - beyond[0] };
        let (point, rate) = tracks[0].jet(t.clamp(0.0, 1.0));
        let foot = probes[0].foot(point + rate * (t - t.clamp(0.0, 1.0)));
        let (centre, feet) =
            meeting(&mut probes, heights, foot.point + foot.normal * heights[0], 0.01 * fineness)?;
        let arms: [Vec3; 2] = [0, 1].map(|at| feet[at].normal * -heights[at]);
        let weight = (arms[0] + arms[1]).norm() / (2.0 * radius);
        let apex = centre + (arms[0] + arms[1]) / (2.0 * weight * weight);
        (weight > 0.05)
            .then(|| [(centre + arms[0]).push(1.0), apex.push(1.0) * weight, (centre + arms[1]).push(1.0)])
    };
    let (basis, rows) = follow(section, 2, fineness)?;
    Some(Net::new([basis, Basis::clamped(2, [])], rows.concat()))
}
