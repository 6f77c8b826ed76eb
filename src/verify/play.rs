//! A file gives a face's boundary twice: among the surface's parameters, and in space. Where the two disagree, one
//! reader takes the first and another the second, so a boundary anywhere between them is no change.

use super::faces::Faces;
use super::shape::{Pair, Posed};
use super::survey::Deviation;
use crate::brep::Effort;
use crate::geometry::{Segment, Vec3};

/// The widest disagreement that is allowed for, of the face's size.
const WIDEST: f64 = 1e-3;

/// The nearest point of a face's edges in space, if it is near enough to stand for `point`.
fn on_edges(side: &Posed<Faces>, face: usize, point: Vec3) -> Option<Vec3> {
    let (region, placement) = side.shape.region(face);
    let map = side.pose.after(placement);
    Some(map.point(region.on_edges(map.inverse()?.point(point), WIDEST * region.chart.size)?))
}

/// What is left of a deviation of `pair.sides[side]`, if the play in the two boundaries takes it within the tolerance.
pub(super) fn excused(pair: &Pair<Faces>, side: usize, face: usize, found: Deviation) -> Option<f64> {
    let ([own, other], tolerance) = ([side, 1 - side].map(|side| &pair.sides[side]), pair.tolerance);
    let (region, placement) = own.shape.region(face);
    let widest = WIDEST * region.chart.size * own.scale * placement.scale();
    (found.distance > tolerance && found.distance <= tolerance + 2.0 * widest).then_some(())?;
    // Only an overhang: a face that has left its surface has changed, however its edges lie.
    let here = own.nearest(found.point, tolerance, Effort::PLAIN, Some(face))?;
    let there = other.nearest(found.point, 1.01 * found.distance, Effort::PLAIN, None)?;
    let height = here.tangents[0].cross(&here.tangents[1]).dot(&(there.point - found.point));
    (height.abs() <= tolerance).then_some(())?;
    let left = |point: Vec3| {
        let foot = other.nearest(point, tolerance + widest, Effort::PLAIN, Some(there.element))?;
        // Both faces of an edge are equally near, and either may be the one that falls short of it.
        let faces = other.elements_within(point, 1.5 * foot.distance).take(8);
        let to_edge = |face: usize| {
            let (edge, trim) =
                (on_edges(other, face, point)?, other.shape.nearest_on(face, other.back.point(point))?);
            let trim = other.pose.point(trim);
            (edge != trim).then(|| Segment::line(trim, edge).closest(point).1)
        };
        Some(faces.filter_map(to_edge).fold(foot.distance, f64::min))
    };
    let points = [
        Some(found.point),
        on_edges(own, face, found.point).filter(|&edge| is_inward(edge, found, there.point)),
    ];
    points.into_iter().flatten().filter_map(left).filter(|&left| left <= tolerance).reduce(f64::min)
}

/// Whether a point overhangs its own edge, and is not merely near one.
fn is_inward(edge: Vec3, found: Deviation, foot: Vec3) -> bool {
    (edge - found.point).norm() <= 2.0 * found.distance
        && (edge - found.point).dot(&(foot - found.point)) > 0.0
}
