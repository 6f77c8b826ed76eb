use brepress::brep::Model;
use brepress::geometry::Transform;
use brepress::verify::{Comparison, compare_files};
use brepress_fixtures::{Drawing, Plate, mounting_plate, xyz};

pub use crate::common::checks::*;
use crate::shapes::*;

pub fn compared(received: &[u8], original: &[u8]) -> Comparison {
    compare_files(&open(received), &open(original), None).unwrap()
}

pub fn texts(comparison: &Comparison) -> Vec<&str> {
    comparison.changes.iter().map(|change| &*change.text).collect()
}

pub fn others(comparison: &Comparison) -> Vec<&str> {
    comparison.other_changes.iter().map(|change| &*change.text).collect()
}

/// The sample plate, after an edit.
pub fn plate_with(edit: impl FnOnce(&mut Plate)) -> Vec<u8> {
    let mut plate = Plate::default();
    edit(&mut plate);
    mounting_plate(plate).bytes
}

/// Along no axis, and by no round amount.
pub fn askew() -> Transform {
    Transform::translation(xyz(31.0, -17.0, 5.5)).after(&Transform::rotation(xyz(1.0, 2.0, 2.0) / 3.0, 0.7))
}

/// The model in another place, with its faces and curves in another order.
pub fn moved(bytes: &[u8], transform: Transform) -> Model {
    let mut model = read(bytes);
    for id in model.parts.ids() {
        let part = &mut model.parts[id];
        part.wires.reverse();
        for shell in part.bodies.iter_mut().flat_map(|body| &mut body.shells) {
            let third = shell.len() / 3;
            shell[third..].reverse();
            shell.rotate_left(third);
        }
    }
    placed_at(model, transform)
}

pub fn placed_at(mut model: Model, transform: Transform) -> Model {
    model.place(transform);
    model
}

/// A cube of side 10 whose faces are cut in two at a share of their length.
pub fn split_cube(share: f64) -> Vec<u8> {
    draw(|drawing| {
        box_sides(ORIGIN, xyz(10.0, 10.0, 10.0)).map(|[a, b, c, d]| {
            let (near, far) = (a.lerp(&b, share), d.lerp(&c, share));
            [quad(drawing, [a, near, far, d]), quad(drawing, [near, b, c, far])]
        })
    })
}

/// A metre square.
pub fn sheet(holes: impl FnOnce(&mut Drawing) -> Vec<Vec<brepress_iges::EntityId>>) -> Vec<u8> {
    draw(|drawing| {
        let surface = quad(drawing, corners([0.0, 1000.0], [0.0, 1000.0]));
        let loops = [vec![rectangle(drawing, [0.0, 1000.0], [0.0, 1000.0])], holes(drawing)].concat();
        drawing.trimmed(surface, &loops.into_iter().map(in_space).collect::<Vec<_>>())
    })
}

pub fn drilled_sheet(centres: &[[f64; 2]]) -> Vec<u8> {
    sheet(|drawing| {
        centres.iter().map(|&[x, y]| vec![circle(drawing, xyz(x, y, 0.0), -Z, 0.5 * X)]).collect()
    })
}
