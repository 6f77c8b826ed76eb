//! The plane of a boundary's vertices and arcs.

use super::{Boundary, centroid};
use crate::pack::lossy::coded::{Direction, Point};
use crate::pack::lossy::rebuild::carrier::{Carrier, across};
use crate::pack::lossy::rebuild::{Vec3, direction, point, unit};

pub fn plane(boundary: &Boundary, normal: Option<Direction>, through: Option<Point>) -> Option<Carrier> {
    let points = boundary.points();
    let (origin, area) = (centroid(&points), boundary.area());
    let shared: Vec<_> = (0..3).filter(|&axis| points.iter().all(|at| at[axis] == points[0][axis])).collect();
    let normal = match (normal, &shared[..]) {
        (Some(normal), _) => direction(normal),
        (None, &[axis]) => Vec3::ith(axis, 1.0),
        (None, _) => levelled(&points, origin, area.try_normalize(0.0)?)?,
    };
    let normal = if normal.dot(&area) < 0.0 { -normal } else { normal };
    Some(Carrier::Plane { origin: through.map_or(origin, point), normal })
}

/// Tilts a normal so that the squares of the points' heights are least.
fn levelled(points: &[Vec3], origin: Vec3, normal: Vec3) -> Option<Vec3> {
    let (x, y) = (across(normal), normal.cross(&across(normal)));
    let [mut xx, mut xy, mut yy, mut xz, mut yz] = [0.0; 5];
    for offset in points.iter().map(|point| point - origin) {
        let [a, b, c] = [x, y, normal].map(|axis| axis.dot(&offset));
        (xx, xy, yy, xz, yz) = (xx + a * a, xy + a * b, yy + b * b, xz + a * c, yz + b * c);
    }
    let determinant = xx * yy - xy * xy;
    (determinant > 1e-14 * xx * yy)
        .then(|| unit(normal - (x * (yy * xz - xy * yz) + y * (xx * yz - xy * xz)) / determinant))
}
