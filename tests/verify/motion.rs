use std::f64::consts::TAU;

use brepress::brep::Model;
use brepress::geometry::Transform;
use brepress::verify::{ChangeKind, Comparison, Motion, Verdict, compare};
use brepress_fixtures::{Hole, Plate, Vector, catalogue, mounting_plate, xyz};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::known_solids;
use crate::shapes::*;
use crate::support::*;

fn against(received: &Model, original: &[u8]) -> Comparison {
    compare(received, &read(original), None).unwrap()
}

/// The motion, rebuilt from the steps that it names.
fn rebuilt(motion: &Motion) -> Transform {
    let axis = Vector::from(motion.axis);
    let mut map =
        Transform::rotation(axis, motion.angle.to_radians()).after(&Transform::scaling(motion.scale));
    if motion.mirrored {
        map.linear -= 2.0 * map.linear * axis * axis.transpose();
    }
    Transform::translation(motion.translation.into()).after(&map)
}

#[track_caller]
fn assert_motion(found: &Comparison, expected: Transform) {
    let motion = found.motion.unwrap();
    for point in [ORIGIN, 100.0 * X, 100.0 * Y, 100.0 * Z] {
        let by_matrix =
            Vector::from(motion.matrix.map(|row| xyz(row[0], row[1], row[2]).dot(&point) + row[3]));
        for image in [by_matrix, rebuilt(&motion).point(point)] {
            assert!((image - expected.point(point)).norm() < 1e-6 * expected.scale(), "{motion:?}");
        }
    }
}

fn mirror() -> Transform {
    let mut map = Transform::IDENTITY;
    map.linear.m11 = -1.0;
    map
}

/// A round plate with holes on a circle, of which the one at `odd` is `off` further out.
fn flange(count: usize, odd: usize, off: f64) -> Vec<u8> {
    draw(|drawing| {
        let surface = quad(drawing, corners([-110.0, 110.0], [-110.0, 110.0]));
        let mut loops = vec![in_space(vec![circle(drawing, ORIGIN, Z, 100.0 * X)])];
        for at in 0..count {
            let (sin, cos) = libm::sincos(TAU * at as f64 / count as f64);
            let centre = xyz(cos, sin, 0.0) * if at == odd { 80.0 + off } else { 80.0 };
            loops.push(in_space(vec![circle(drawing, centre, -Z, X)]));
        }
        drawing.trimmed(surface, &loops)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_rigid_motion_is_found(axis in [0.1..1.0, -1.0..1.0, -1.0..1.0], angle in -3.2..3.2, shift in [-1e4..1e4, -1.0..1.0, -99.0..99.0], sample in 0..6_usize) {
        let motion = Transform::translation(shift.into()).after(&Transform::rotation(Vector::from(axis).normalize(), angle));
        let original = catalogue().swap_remove(sample).bytes;
        let found = against(&moved(&original, motion), &original);
        prop_assert_eq!(found.verdict, Verdict::SameShape);
        prop_assert!(found.max_deviation.unwrap() < 0.1 * found.tolerance && found.motion.unwrap().is_rigid());
        let [old, new] = found.properties.map(|sides| [sides.original, sides.received]).unwrap();
        prop_assert!((Vector::from(old.centroid.unwrap()) - Vector::from(new.centroid.unwrap())).norm() < 1e-6);
    }
}

#[test]
fn the_motion_is_reported() {
    let plate = plate_with(|_| ());
    let found = against(&moved(&plate, askew()), &plate);
    assert_motion(&found, askew());
    let words = "turned 40.107° about (0.3333, 0.6667, 0.6667), moved by (31.0, -17.0, 5.5) mm";
    assert_eq!(found.motion.unwrap().to_string(), words);
    for map in [Transform::rotation(Y, TAU / 2.0), Transform::translation(0.002 * X)] {
        assert_motion(&against(&moved(&plate, map), &plate), map);
    }
    assert_eq!(compared(&plate, &plate).motion, None);
}

#[test]
fn bodies_that_turn_into_themselves_are_aligned() {
    for known in known_solids() {
        let found = against(&moved(&known.bytes, askew()), &known.bytes);
        assert_eq!(found.verdict, Verdict::SameShape, "{}", known.name);
    }
}

#[test]
fn a_symmetric_copy_in_the_same_order_gives_its_true_motion() {
    let turn = askew().after(&Transform::rotation(Z, 2.0));
    assert_motion(&against(&placed_at(read(&split_cube(0.5)), turn), &split_cube(0.5)), turn);
}

#[test]
fn a_cube_is_aligned_however_its_faces_are_split() {
    let whole = draw(|drawing| cuboid(drawing, ORIGIN, Vector::repeat(10.0)));
    for original in [whole, split_cube(0.45)] {
        assert_eq!(against(&moved(&split_cube(0.3), askew()), &original).verdict, Verdict::SameShape);
    }
}

#[test]
fn a_slight_asymmetry_picks_the_one_turn_that_fits() {
    for (count, off) in [(6, 2.0), (90, 0.5), (24, 0.01)] {
        let found = against(&moved(&flange(count, 4, off), askew()), &flange(count, 1, off));
        assert_eq!(found.verdict, Verdict::SameShape, "{count} holes");
    }
    let found = against(&moved(&flange(24, 4, 0.5), askew()), &flange(24, 4, 0.0));
    assert_eq!(found.verdict, Verdict::Modified);
    assert_within(found.max_deviation.unwrap(), 0.5, 1e-3);
}

#[test]
fn a_local_change_does_not_drag_the_alignment() {
    type Edit = fn(&mut Plate);
    let edits: [(Edit, f64); 3] = [
        (|plate| plate.holes[0].radius += 0.002, 0.002),
        (|plate| plate.holes[3].centre[0] += 1.5, 1.5),
        (|plate| plate.length += 6.0, 6.0),
    ];
    for (edit, deviation) in edits {
        let found = against(&moved(&plate_with(edit), askew()), &plate_with(|_| ()));
        assert_eq!(found.verdict, Verdict::Modified);
        assert_within(found.max_deviation.unwrap(), deviation, 0.01 * deviation);
        assert_motion(&found, askew());
        assert_eq!(compared(&plate_with(edit), &plate_with(|_| ())).motion, None);
    }
}

#[test]
fn a_tiny_hole_that_moved_in_a_large_plate_that_moved_is_found() {
    let plate = |x: f64| {
        let holes = vec![Hole { centre: [x, 171.0], radius: 0.25, counterbore: None }];
        mounting_plate(Plate { length: 500.0, width: 500.0, thickness: 5.0, corner_radius: 8.0, holes }).bytes
    };
    assert_eq!(against(&moved(&plate(313.0), askew()), &plate(313.0)).verdict, Verdict::SameShape);
    let found = against(&moved(&plate(313.2), askew()), &plate(313.0));
    assert_eq!(found.verdict, Verdict::Modified);
    assert_within(found.max_deviation.unwrap(), 0.2, 1e-3);
}

#[test]
fn a_mirrored_copy_is_named() {
    let (plate, map) = (plate_with(|_| ()), askew().after(&mirror()));
    let found = against(&moved(&plate, map), &plate);
    assert_eq!((found.verdict, texts(&found)), (Verdict::Modified, vec!["the part is mirrored"]));
    assert!(found.max_deviation.unwrap() > 1.0);
    assert_motion(&found, map);

    let found = against(&moved(&split_cube(0.3), map), &split_cube(0.3));
    assert!(found.verdict == Verdict::SameShape && found.motion.unwrap().is_rigid());
}

#[test]
fn a_scaled_copy_is_named() {
    let plate = plate_with(|_| ());
    for (factor, words) in
        [(25.4, "25.4, as when millimetres are read as inches"), (1.0002, "1.0002"), (0.5, "0.5")]
    {
        let map = askew().after(&Transform::scaling(factor));
        let found = against(&moved(&plate, map), &plate);
        assert_eq!(found.verdict, Verdict::Modified);
        assert_eq!(texts(&found), [format!("the part is scaled by {words}")]);
        assert!(found.max_deviation.unwrap() > 50.0 * (factor - 1.0_f64).abs());
        assert_motion(&found, map);
    }
}

#[test]
fn a_change_is_seen_through_mirroring_and_scaling() {
    let map = askew().after(&mirror()).after(&Transform::scaling(2.0));
    let found = against(&moved(&plate_with(|plate| plate.holes[1].radius = 4.0), map), &plate_with(|_| ()));
    let kinds: Vec<_> = found.changes.iter().map(|change| change.kind).collect();
    assert_eq!(kinds, [ChangeKind::Mirrored, ChangeKind::Scaled, ChangeKind::Resized, ChangeKind::Retrimmed]);
    assert_motion(&found, map);
}

#[test]
fn curves_and_points_are_aligned() {
    let frame = |radius: f64| {
        draw(|drawing| {
            (drawing.spline(&wave()), circle(drawing, 4.0 * Y, Z, radius * X), drawing.line(X, 9.0 * Z))
        })
    };
    assert_motion(&against(&moved(&frame(5.0), askew()), &frame(5.0)), askew());
    let found = against(&moved(&frame(5.5), askew()), &frame(5.0));
    assert_eq!(texts(&found), ["circle radius 5.0 -> 5.5 mm"]);
    for alone in [
        draw(|drawing| drawing.line(X, Y)),
        draw(|drawing| circle(drawing, X, Y, Z)),
        draw(|drawing| drawing.point(X)),
        draw(|drawing| [X, 2.0 * Y, 3.0 * Z, ORIGIN].map(|point| drawing.point(point))),
    ] {
        assert_eq!(against(&moved(&alone, askew()), &alone).verdict, Verdict::SameShape);
    }
}

#[test]
fn no_two_samples_are_taken_for_each_other() {
    let samples = catalogue();
    for (at, sample) in samples.iter().enumerate() {
        let found = compared(&sample.bytes, &samples[(at + 1) % samples.len()].bytes);
        assert_eq!((found.verdict, found.changes.len()), (Verdict::Different, 0), "{}", sample.name);
    }
}
