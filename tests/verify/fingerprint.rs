use brepress::brep::Model;

use brepress::geometry::Transform;
use brepress::verify::Fingerprint;
use brepress_fixtures::{Vector, catalogue};

use crate::shapes::*;
use crate::support::*;

fn of(bytes: &[u8]) -> Fingerprint {
    Fingerprint::new(&read(bytes)).unwrap()
}

#[test]
fn motion_format_and_splitting_leave_it_alone() {
    let far = Transform::translation(1e6 * X).after(&askew());
    for sample in catalogue() {
        let own = of(&sample.bytes);
        let copies = EXACT.map(|target| read(&converted(&sample.bytes, target)));
        for copy in copies.iter().chain([&moved(&sample.bytes, far)]) {
            assert!(Fingerprint::new(copy).unwrap().distance(&own) < 1e-5, "{}", sample.name);
        }
    }
    let cube = draw(|drawing| cuboid(drawing, ORIGIN, Vector::repeat(10.0)));
    assert!(of(&split_cube(0.3)).distance(&of(&cube)) < 1e-6);
    // The mean square distance of a cube's faces from its middle is 5/12 of its side's square.
    assert_within(of(&cube).key(), 0.5 * libm::log(500.0 / 12.0), 1e-6);
}

#[test]
fn a_modified_part_is_nearest_to_its_original() {
    let modified = of(&plate_with(|plate| (plate.holes[0].radius, plate.length) = (4.0, 102.0)));
    let originals: Vec<_> = catalogue().iter().map(|sample| of(&sample.bytes)).collect();
    let own = modified.distance(&originals[0]);
    assert!(own < Fingerprint::NEAR && modified.key_range().contains(&originals[0].key()));
    assert!(originals[1..].iter().all(|other| modified.distance(other) > 3.0 * own));
    let family = [60.0, 62.0, 64.0, 66.0].map(|width| of(&plate_with(|plate| plate.width = width)));
    let drilled = of(&plate_with(|plate| plate.holes[1].radius = 3.5));
    let nearest = family.iter().min_by(|a, b| a.distance(&drilled).total_cmp(&b.distance(&drilled)));
    assert_eq!(nearest, Some(&family[2]));
}

#[test]
fn a_wireframe_has_one_and_nothing_has_none() {
    let wire = draw(|drawing| drawing.spline(&wave()));
    assert!(Fingerprint::new(&moved(&wire, askew())).unwrap().distance(&of(&wire)) < 1e-6);
    assert_eq!(of(&wire).distance(&of(&draw(tile))), f64::INFINITY);
    assert_eq!(Fingerprint::new(&Model::default()), None);
    assert_eq!(Fingerprint::new(&read(&draw(|drawing| drawing.point(X)))), None);
}

#[test]
fn its_bytes_come_back_and_others_are_refused() {
    let own = of(&draw(tile));
    let bytes = own.to_bytes();
    assert_eq!((bytes.len(), Fingerprint::from_bytes(&bytes)), (42, Some(own)));
    let not_a_number = [&bytes[..38], &f32::NAN.to_le_bytes()].concat();
    for bad in [&bytes[..41], &bytes[..38], &[], &[&[2], &bytes[1..]].concat(), &not_a_number] {
        assert_eq!(Fingerprint::from_bytes(bad), None);
    }
}

/// Stored fingerprints outlive the program, so other numbers need another version.
#[test]
fn its_numbers_are_those_of_a_rectangle_in_closed_form() {
    let bytes = of(&draw(tile)).to_bytes();
    let (across, along) = (4.0 / 12.0, 9.0 / 12.0);
    let square: f64 = across + along;
    let fourth = 16.0 / 80.0 + 81.0 / 80.0 + 2.0 * across * along;
    let halved_log = |x: f64| 0.5 * libm::log(x);
    let spreads = [0.0, across, along].map(|spread: f64| (spread / square).sqrt());
    let rest = [0.0, halved_log(fourth / (square * square)), 0.0, 1.0, 0.0];
    let expected = [&[halved_log(square), halved_log(6.0 / square)][..], &spreads, &rest].concat();
    assert_eq!(bytes[..2], [1, 2]);
    for (number, expected) in bytes[2..].as_chunks().0.iter().zip(expected) {
        assert_within(f32::from_le_bytes(*number).into(), expected, 1e-6);
    }
}
