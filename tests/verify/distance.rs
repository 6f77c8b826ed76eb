use brepress::Length;
use brepress::exchange::Format;
use brepress::pack::{Lossy, pack_lossy, unpack_as};
use brepress::verify::{Error, Verdict, compare};
use brepress_fixtures::{Hole, Plate, Spline, SplineSurface, Vector, catalogue, mounting_plate, xyz};

use crate::shapes::*;
use crate::support::*;

/// Whichever is the original.
#[track_caller]
fn assert_modified(first: &[u8], second: &[u8], deviation: f64) {
    for found in [compared(first, second), compared(second, first)] {
        assert_eq!(found.verdict, Verdict::Modified);
        assert_within(found.max_deviation.unwrap(), deviation, 0.01 * deviation);
    }
}

#[track_caller]
fn assert_same(first: &[u8], second: &[u8]) {
    for found in [compared(first, second), compared(second, first)] {
        assert_eq!(found.verdict, Verdict::SameShape, "{found:?}");
    }
}

/// A metre square, with holes a millimetre wide.
fn plate(thickness: f64, centres: &[[f64; 2]]) -> Vec<u8> {
    let holes = centres.iter().map(|&centre| Hole { centre, radius: 0.5, counterbore: None }).collect();
    mounting_plate(Plate { length: 1000.0, width: 1000.0, thickness, corner_radius: 8.0, holes }).bytes
}

#[test]
fn a_stamped_part_has_the_same_shape() {
    for sample in catalogue() {
        let found = compared(&stamped(&sample.bytes, "R-1"), &sample.bytes);
        assert_eq!(found.verdict, Verdict::SameShape, "{}", sample.name);
        assert!(found.max_deviation.unwrap() < 1e-6 && found.notes.is_empty(), "{found:?}");
    }
}

#[test]
fn the_same_shape_in_other_entities_is_the_same() {
    let spline = draw(|drawing| drawing.spline_surface(&spline_torus(10.0, 3.0)));
    assert_same(&spline, &draw(|drawing| analytic(drawing, 198, &[10.0, 3.0])));
    let halves =
        draw(|drawing| [[1.0, 2.0], [0.0, 1.0]].map(|in_x| quad(drawing, corners(in_x, [0.0, 3.0]))));
    assert_same(&halves, &draw(tile));
}

#[test]
fn a_small_hole_that_moved_in_a_large_plate_is_found() {
    assert_modified(&plate(10.0, &[[313.0, 471.0]]), &plate(10.0, &[[313.18, 471.24]]), 0.3);
}

#[test]
fn a_small_hole_that_is_missing_from_a_large_plate_is_found() {
    // The middle of the hole's wall is furthest in a thick plate, and the middle of its mouth in a thin one.
    assert_modified(&plate(10.0, &[[313.0, 471.0]]), &plate(10.0, &[]), 5.0);
    assert_modified(&plate(0.2, &[[313.0, 471.0]]), &plate(0.2, &[]), 0.5);
}

#[test]
fn a_small_hole_that_moved_in_a_single_sheet_is_found() {
    assert_modified(&drilled_sheet(&[[313.0, 471.0]]), &drilled_sheet(&[[313.18, 471.24]]), 0.3);
    assert_modified(&drilled_sheet(&[[313.0, 471.0]]), &drilled_sheet(&[[700.0, 100.0]]), 0.5);
}

#[test]
fn a_small_hole_that_is_missing_from_a_single_sheet_is_found() {
    let (drilled, whole) = (drilled_sheet(&[[313.0, 471.0]]), drilled_sheet(&[]));
    assert_modified(&drilled, &whole, 0.5);
    let worst = Vector::from(compared(&whole, &drilled).worst_point.unwrap());
    assert!((worst - xyz(313.0, 471.0, 0.0)).norm() < 0.01);
    // The circle in this triangle has radius 1, and the middle of no side points at its centre.
    let triangle = [ORIGIN, 4.0 * X, 3.0 * Y].map(|corner| corner + xyz(313.0, 471.0, 0.0));
    assert_modified(&sheet(|drawing| vec![polygon(drawing, &triangle)]), &whole, 1.0);
}

#[test]
fn a_small_bump_is_measured_at_its_top() {
    let ridge = |height: f64| {
        let mut row = Spline::bezier_spans(2, (0..=80).map(|x| f64::from(x) * X).collect(), vec![1.0; 81]);
        row.points[33].z = 2.0 * height;
        draw(|drawing| {
            drawing.spline_surface(&SplineSurface::between(&row, &row.map(|point| point + 50.0 * Y)))
        })
    };
    assert_modified(&ridge(0.01), &ridge(0.0), 0.01);
}

#[test]
fn the_tolerance_decides_and_may_be_relative() {
    let [widened, original] =
        [3.01, 3.0].map(|x| read(&draw(|drawing| quad(drawing, corners([0.0, x], [0.0, 4.0])))));
    for (tolerance, verdict) in [
        (Length::Millimetres(0.011), Verdict::SameShape),
        (Length::Millimetres(0.004), Verdict::Modified),
        (Length::Percent(0.22), Verdict::SameShape),
        (Length::Percent(0.08), Verdict::Modified),
    ] {
        assert_eq!(compare(&widened, &original, Some(tolerance)).unwrap().verdict, verdict);
    }
}

#[test]
fn another_part_is_different() {
    let samples = catalogue();
    assert_eq!(compared(&samples[0].bytes, &samples[1].bytes).verdict, Verdict::Different);
    let found = compared(&draw(tile), &draw(|drawing| drawing.line(ORIGIN, X)));
    assert_eq!((found.verdict, found.max_deviation), (Verdict::Different, None));
}

#[test]
fn an_instance_that_moved_is_found() {
    let pair = |gap: f64| {
        draw(|drawing| {
            let faces = cuboid(drawing, ORIGIN, Vector::repeat(10.0));
            let cube = drawing.subfigure("cube", 0, &faces);
            [0.0, 10.0 + gap].map(|x| drawing.entity(408, 0, values![cube, x, 0.0, 0.0, 1.0]))
        })
    };
    assert_modified(&pair(5.0), &pair(5.25), 0.25);
}

#[test]
fn wireframes_are_compared_by_their_curves_and_points() {
    let frame = |radius: f64, z: f64| {
        draw(|drawing| {
            (drawing.spline(&wave()), circle(drawing, ORIGIN, Z, radius * X), drawing.point(z * Z))
        })
    };
    assert_same(&stamped(&frame(5.0, 9.0), "R-1"), &frame(5.0, 9.0));
    assert_modified(&frame(5.0, 9.0), &frame(5.1, 9.0), 0.1);
    assert_modified(&frame(5.0, 9.0), &frame(5.0, 9.2), 0.2);
    assert_same(
        &draw(|drawing| drawing.spline(&unit_circle())),
        &draw(|drawing| circle(drawing, ORIGIN, -Z, Y)),
    );
}

#[test]
fn a_short_gap_in_a_long_wire_is_found() {
    let whole = draw(|drawing| drawing.line(ORIGIN, 1000.0 * X));
    let broken = draw(|drawing| [drawing.line(ORIGIN, 313.0 * X), drawing.line(314.0 * X, 1000.0 * X)]);
    assert_modified(&whole, &broken, 0.5);
}

#[test]
fn free_curves_that_differ_beside_the_same_faces_are_noted() {
    let found = compared(&draw(|drawing| (tile(drawing), drawing.line(ORIGIN, Z))), &draw(tile));
    assert_eq!(found.verdict, Verdict::SameShape);
    assert_eq!(others(&found), ["1 free curve or point added"]);
}

#[test]
fn a_surface_with_coincident_control_points_is_not_called_modified() {
    let rows = [
        [ORIGIN, ORIGIN, xyz(9.0, 3.0, 0.0), 10.0 * X],
        [ORIGIN, ORIGIN, ORIGIN, xyz(10.0, 2.0, 0.0)],
        [ORIGIN, xyz(5.0, 4.0, 0.0), xyz(5.0, 4.0, 0.0), 10.0 * X],
        [ORIGIN, ORIGIN, 10.0 * X, 10.0 * X],
    ];
    for row in rows.map(|points| Spline::bezier_spans(3, points.into(), vec![1.0; 4])) {
        for far in [row.map(|point| 1.5 * point + 8.0 * Z), row.map(|_| 8.0 * Z)] {
            let original = draw(|drawing| drawing.spline_surface(&SplineSurface::between(&row, &far)));
            // Other parameters, so that each point has to be searched for.
            let turned = SplineSurface::between(&far.reversed(), &row.reversed());
            assert_same(&draw(|drawing| drawing.spline_surface(&turned)), &original);
            assert_same(&stamped(&original, "R-1"), &original);
        }
    }
}

#[test]
fn a_part_with_a_shape_that_was_not_read_is_never_called_the_same() {
    let with_ball = open(&draw(|drawing| (tile(drawing), drawing.entity(158, 0, values![1.0])))).model;
    assert!(matches!(compare(&with_ball, &read(&draw(tile)), None), Err(Error::Incomplete(_))));
    let empty = read(&draw(|drawing| drawing.entity(212, 0, values![0])));
    assert_eq!(compare(&empty, &empty, None), Err(Error::NoShape));
}

#[test]
fn a_lossy_pack_has_the_same_shape_at_its_tolerance() {
    for sample in catalogue() {
        for tolerance in [Length::Millimetres(0.01), Length::Percent(1.0)] {
            let packed = pack_lossy(&sample.bytes, &Lossy::new(tolerance)).unwrap();
            let unpacked = read(&unpack_as(&packed.bytes, Format::Step).unwrap());
            let found = compare(&unpacked, &read(&sample.bytes), Some(tolerance)).unwrap();
            assert_eq!((found.verdict, found.motion), (Verdict::SameShape, None), "{}", sample.name);
        }
    }
}

#[test]
fn a_received_file_cannot_loosen_the_default_tolerance_far() {
    let mut models =
        [0; 2].map(|_| read(&draw(|drawing| quad(drawing, corners([0.0, 300.0], [0.0, 400.0])))));
    for (resolutions, expected) in
        [([0.0, 0.0], 5e-4), ([0.002, 0.001], 0.002), ([9.0, 0.0], 0.005), ([0.0, 9.0], 0.05)]
    {
        models.iter_mut().zip(resolutions).for_each(|(model, resolution)| model.resolution = resolution);
        assert_near(compare(&models[0], &models[1], None).unwrap().tolerance, expected);
    }
}

#[test]
fn a_doubled_face_is_noted() {
    let found = compared(&draw(|drawing| [tile(drawing), tile(drawing)]), &draw(tile));
    assert_eq!(found.verdict, Verdict::SameShape);
    assert_says(&found.notes, "from 6.0 to 12.0 mm²");
}

#[test]
fn a_boundary_between_a_files_own_edge_and_trim_is_noted_and_no_change() {
    let sheet = |edge: f64, trim: f64| {
        read(&draw(|drawing| {
            let surface = quad(drawing, corners([0.0, 100.0], [0.0, 100.0]));
            let model = rectangle(drawing, [10.0, edge], [10.0, 90.0]);
            let uv = rectangle(drawing, [0.1, trim / 100.0], [0.1, 0.9]);
            drawing.trimmed(surface, &[brepress_fixtures::Trim { uv, model }])
        }))
    };
    let tolerance = Some(Length::Millimetres(0.002));
    for sloppy in [sheet(90.0, 90.01), sheet(90.0, 89.99)] {
        for (plain, verdict) in
            [(90.0, Verdict::SameShape), (90.02, Verdict::Modified), (89.98, Verdict::Modified)]
        {
            let plain = sheet(plain, plain);
            for found in
                [compare(&sloppy, &plain, tolerance), compare(&plain, &sloppy, tolerance)].map(Result::unwrap)
            {
                assert_eq!(found.verdict, verdict);
                assert!(
                    verdict == Verdict::Modified || found.notes[0].contains("up to 0.01 mm were let pass")
                );
            }
        }
    }
    assert_eq!(
        compare(&sheet(90.01, 90.01), &sheet(90.0, 90.0), tolerance).unwrap().verdict,
        Verdict::Modified
    );
}
