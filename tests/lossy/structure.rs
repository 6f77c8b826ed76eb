//! All that is kept beside the shape, and the files that are packed exactly after all.

use brepress::Length;
use brepress::pack::{Lossy, pack_lossy, unpack};
use brepress_fixtures::{Drawing, Spline, SplineSurface, Trim, Unit, Vector, catalogue, xyz};
use brepress_iges::{Global, Value};

use crate::support::*;

#[test]
fn names_colours_instances_units_and_authors_are_kept() {
    for sample in catalogue() {
        let [before, after] =
            [&sample.bytes, &round_trip(&sample.bytes, &within(0.01)).1].map(|bytes| open(bytes));
        assert_eq!(painted(&after.model), painted(&before.model), "{}", sample.name);
        assert!(names(&after.model).is_superset(&names(&before.model)), "{}", sample.name);
        assert_eq!(after.model.counts(), before.model.counts());
        let [before, after] = [&before, &after].map(|file| file.header());
        assert_eq!(
            [&after.units, &after.author, &after.organisation],
            [&before.units, &before.author, &before.organisation]
        );
        assert!(after.writer.contains(&before.writer) && after.extras.is_empty(), "{after:?}");
    }
}

fn sheet_in(drawing: &mut Drawing) -> brepress_iges::EntityId {
    drawing.spline_surface(&SplineSurface::between(&wave(), &wave().map(|point| point + 10.0 * Z)))
}

#[test]
fn inches_layers_and_hidden_faces_are_kept() {
    let bytes = draw_in(Unit::Inch, |drawing| {
        let sheet = sheet_in(drawing);
        (drawing.directory(sheet).level, drawing.directory(sheet).status.hidden) = (42, true);
        drawing.name(&[sheet], "Gehäuse");
    });
    let back = open(&round_trip(&bytes, &within(0.01)).1);
    assert_eq!(back.header().units, "inch");
    assert_eq!(
        back.model.faces.values().next().unwrap().style,
        read(&bytes).faces.values().next().unwrap().style
    );
}

#[test]
fn a_step_layer_keeps_its_name() {
    let bytes = part(|script| {
        let solid = brick(script);
        script.add(format!("PRESENTATION_LAYER_ASSIGNMENT('Housing','',({solid}))"));
        solid
    });
    let back = read(&round_trip(&bytes, &within(0.01)).1);
    let mut bodies = back.parts.values().flat_map(|part| &part.bodies);
    assert_eq!(bodies.next().unwrap().style.layer_name.as_deref(), Some("Housing"));
}

#[test]
fn free_curves_and_points_are_kept() {
    let bytes = draw(|drawing| {
        drawing.spline(&wave());
        drawing.spline(&unit_circle().map(|point| xyz(9.0 * point.x, 4.0 * point.y, 1.0)));
        drawing.spline(&Spline::line(X, xyz(3.25, 8.0, 1.0)));
        drawing.point(xyz(1.0, 2.0, 3.0));
    });
    let (_, back) = round_trip(&bytes, &within(0.001));
    assert_eq!(read(&back).counts(), read(&bytes).counts());
}

#[test]
fn a_moved_or_mirrored_copy_is_stored_once() {
    let sheet =
        SplineSurface::between(&wave(), &wave().map(|point| xyz(point.x, 2.0 * point.y, 10.0 + point.y)));
    let bytes = draw(|drawing| {
        for [x, y] in [[X, Y], [Y, -X], [-X, Y]] {
            let mut copy = sheet.clone();
            copy.points.iter_mut().for_each(|at| *at = x * (at.x + 50.0) + y * at.y + Z * at.z);
            drawing.spline_surface(&copy);
        }
    });
    let (packed, _) = round_trip(&bytes, &within(0.01));
    assert_eq!((packed.faces, packed.repeated_faces), (3, 2));
}

fn assert_exact(bytes: &[u8], options: &Lossy, cause: &str) {
    let packed = pack_lossy(bytes, options).unwrap();
    assert_says(&packed.warnings, cause);
    assert!(!packed.lossy && unpack(&packed.bytes).unwrap() == bytes);
}

#[test]
fn a_drawing_is_dropped_only_when_asked() {
    let bytes = draw(|drawing| {
        sheet_in(drawing);
        drawing.entity(404, 0, [0, 0].map(Value::Integer));
    });
    assert_exact(&bytes, &Lossy::new(Length::Millimetres(0.01)), "more than shapes");
    let (packed, _) = round_trip(&bytes, &within(0.01));
    assert_eq!(packed.dropped.values().sum::<usize>(), 1);
    assert_says(&packed.warnings, "dropped");
}

#[test]
fn a_shape_that_is_not_read_is_never_dropped() {
    let bytes = draw(|drawing| {
        sheet_in(drawing);
        drawing.entity(158, 0, [5.0, 0.0, 0.0, 0.0].map(Value::Real));
    });
    assert_exact(&bytes, &within(0.01), "a shape would be lost");
}

#[test]
fn a_file_whose_size_readers_differ_on_is_packed_exactly() {
    let mut drawing = Drawing::with_global(Global { scale: 2.0, ..Global::default() });
    sheet_in(&mut drawing);
    assert_exact(&drawing.finish(), &within(0.01), "unit");
}

#[test]
fn the_new_file_says_what_it_holds() {
    for sample in catalogue() {
        let text = String::from_utf8(round_trip(&sample.bytes, &within(0.02)).1).unwrap();
        assert!(text.contains("within 0.02 mm of the original"), "{}", sample.name);
    }
}

#[test]
fn a_boundary_that_is_given_twice_and_differently_is_reported() {
    let bytes = draw(|drawing| {
        let side = |y: f64| Spline::line(y * Y, xyz(100.0, y, 0.0));
        let corners = [xyz(0.1, 0.1, 0.0), xyz(0.9, 0.1, 0.0), xyz(0.5, 0.9, 0.0)];
        let mut polygon = |place: &dyn Fn(Vector) -> Vector| {
            (0..3).map(|at| drawing.line(place(corners[at]), place(corners[(at + 1) % 3]))).collect()
        };
        let trim = Trim { uv: polygon(&|uv| uv), model: polygon(&|uv| uv * 100.0 + 0.1 * Y) };
        let surface = drawing.spline_surface(&SplineSurface::between(&side(0.0), &side(100.0)));
        drawing.trimmed(surface, &[trim]);
    });
    assert_says(&round_trip(&bytes, &within(0.01)).0.warnings, "1.00e-1 mm apart");
    assert!(round_trip(&bytes, &within(0.2)).0.warnings.is_empty());
}
