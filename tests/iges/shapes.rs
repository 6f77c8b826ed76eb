//! Shapes that many tests draw.

use brepress_fixtures::{Drawing, Spline, SplineSurface, Trim, Vector, xyz};
use brepress_iges::{EntityId, Value};

pub use crate::common::plain::*;

pub fn in_space(model: Vec<EntityId>) -> Trim {
    Trim { uv: Vec::new(), model }
}

pub fn in_parameters(uv: Vec<EntityId>) -> Trim {
    Trim { uv, model: Vec::new() }
}

pub fn polygon(drawing: &mut Drawing, corners: &[Vector]) -> Vec<EntityId> {
    corners
        .iter()
        .zip(corners.iter().cycle().skip(1))
        .map(|(&start, &end)| drawing.line(start, end))
        .collect()
}

/// Anticlockwise at z = 0.
pub fn corners([left, right]: [f64; 2], [front, back]: [f64; 2]) -> [Vector; 4] {
    [xyz(left, front, 0.0), xyz(right, front, 0.0), xyz(right, back, 0.0), xyz(left, back, 0.0)]
}

pub fn rectangle(drawing: &mut Drawing, in_x: [f64; 2], in_y: [f64; 2]) -> Vec<EntityId> {
    polygon(drawing, &corners(in_x, in_y))
}

/// Anticlockwise about `axis`, from `centre + spoke`.
pub fn circle(drawing: &mut Drawing, centre: Vector, axis: Vector, spoke: Vector) -> EntityId {
    drawing.arc(centre, axis, centre + spoke, centre + spoke)
}

/// One of 190 to 198, in its parameterised form.
pub fn analytic_at(drawing: &mut Drawing, kind: u32, frame: [Vector; 3], sizes: &[f64]) -> EntityId {
    let [origin, axis, reference] = frame;
    let mut values = values![drawing.point(origin), drawing.direction(axis), drawing.direction(reference)];
    let at = if kind == 196 { 1 } else { 2 };
    values.splice(at..at, sizes.iter().map(|&size| Value::Real(size)));
    drawing.entity(kind, 1, values)
}

/// About the z axis, with angles from x.
pub fn analytic(drawing: &mut Drawing, kind: u32, sizes: &[f64]) -> EntityId {
    analytic_at(drawing, kind, [ORIGIN, Z, X], sizes)
}

pub fn plane_through(drawing: &mut Drawing, [a, b, c, _]: [Vector; 4]) -> EntityId {
    analytic_at(drawing, 190, [a, (b - a).cross(&(c - b)), b - a], &[])
}

/// A bilinear 128.
pub fn quad(drawing: &mut Drawing, [a, b, c, d]: [Vector; 4]) -> EntityId {
    drawing.spline_surface(&SplineSurface::between(&Spline::line(a, b), &Spline::line(d, c)))
}

/// A 128 from the origin to x = 2, y = 3.
pub fn tile(drawing: &mut Drawing) -> EntityId {
    quad(drawing, corners([0.0, 2.0], [0.0, 3.0]))
}

/// Six loose 128s.
pub fn cuboid(drawing: &mut Drawing, low: Vector, high: Vector) -> [EntityId; 6] {
    box_sides(low, high).map(|side| quad(drawing, side))
}

pub fn wavy_sheet(drawing: &mut Drawing) -> EntityId {
    drawing.spline_surface(&SplineSurface::between(&wave(), &wave().map(|point| point + 10.0 * Z)))
}

pub fn shift(drawing: &mut Drawing, by: Vector) -> EntityId {
    drawing.matrix([X, Y, Z], by)
}

/// Gives the entity a matrix.
pub fn placed(drawing: &mut Drawing, id: EntityId, axes: [Vector; 3], shift: Vector) -> EntityId {
    let matrix = drawing.matrix(axes, shift);
    drawing.transform(id, matrix);
    id
}

/// A 402 without back pointers.
pub fn group(drawing: &mut Drawing, members: &[EntityId]) -> EntityId {
    drawing.entity(402, 7, [members.len().into()].into_iter().chain(members.iter().map(|&id| id.into())))
}

/// A 130 at a constant distance, in a level plane.
pub fn offset_curve(drawing: &mut Drawing, base: EntityId, distance: f64, range: [f64; 2]) -> EntityId {
    let values = values![base, 1, 0, 0, 2, distance, 0.0, distance, 0.0, 0.0, 0.0, 1.0, range[0], range[1]];
    drawing.entity(130, 0, values)
}
