use brepress::geometry::{Curve, Surface};
use brepress::verify::compare;
use brepress::watermark::{Error, MAX_MESSAGE_BYTES, read_stamp, stamp};
use brepress_fixtures::{Spline, catalogue};
use brepress_iges::Value;

use crate::shapes::*;
use crate::support::*;

fn message(bytes: &[u8]) -> Option<String> {
    read_stamp(&read(bytes), &key(1))
}

fn rounded_to_nine_digits(bytes: &[u8]) -> Vec<u8> {
    edited(bytes, |_, values| {
        for value in values {
            if let Value::Real(number) = value {
                *number = format!("{number:.8e}").parse().unwrap();
            }
        }
    })
}

#[test]
fn a_stamp_reads_back_with_its_key_and_with_no_other() {
    for sample in catalogue() {
        assert_eq!(message(&sample.bytes), None);
        let bytes = stamped(&sample.bytes, "R-0042 für 東京");
        assert_eq!(message(&bytes).as_deref(), Some("R-0042 für 東京"), "{}", sample.name);
        let model = read(&bytes);
        assert!((2..30).all(|other| read_stamp(&model, &key(other)).is_none()));
        assert!(!String::from_utf8_lossy(&bytes).contains("R-0042"));
        assert!(bytes == stamped(&sample.bytes, "R-0042 für 東京"));
    }
}

#[test]
fn a_stamp_outlives_rounding_to_nine_digits() {
    for sample in iges_samples() {
        assert_eq!(message(&rounded_to_nine_digits(&stamped(&sample.bytes, "R-1"))).as_deref(), Some("R-1"));
    }
    // The worst case: packets as narrow as they may be, on knots whose first digit is 1.
    for (start, end) in [(0.0, 1.0), (1.0, 1.25), (-1.25, -1.0), (100.0, 126.0), (0.0, 1e-7)] {
        let bytes =
            draw(|drawing| drawing.spline(&Spline { knots: [[start; 4], [end; 4]].concat(), ..wave() }));
        for text in (0..50).map(|number| format!("R-{number}")) {
            assert_eq!(message(&rounded_to_nine_digits(&stamped(&bytes, &text))), Some(text));
        }
    }
}

#[test]
fn a_stamp_leaves_every_point_at_its_parameter_where_no_origin_moves() {
    for sample in catalogue() {
        let (before, after) = (read(&sample.bytes), read(&stamped(&sample.bytes, "R-1")));
        for (old, new) in before.curves.values().zip(after.curves.values()) {
            if matches!(*new.geometry, Curve::Line { .. }) {
                continue;
            }
            for t in (0..=20).map(|step| f64::from(step) / 20.0) {
                assert_within((old.geometry.point(t) - new.geometry.point(t)).norm(), 0.0, 1e-11);
            }
        }
        for (old, new) in before.surfaces.values().zip(after.surfaces.values()) {
            if matches!(*new.geometry, Surface::Plane(_) | Surface::Cylinder { .. }) {
                continue;
            }
            for uv in (0..49).map(|step| [step % 7, step / 7].map(|at| f64::from(at) / 6.0).into()) {
                assert_within((old.geometry.point(uv) - new.geometry.point(uv)).norm(), 0.0, 1e-11);
            }
        }
    }
}

#[test]
fn a_periodic_spline_is_stamped_without_opening() {
    let points = [X, Y, -X, -Y, X, Y, -X].map(|point| 10.0 * point).to_vec();
    let ring = Spline { degree: 3, knots: (-3..8).map(f64::from).collect(), weights: vec![1.0; 7], points };
    let bytes = draw(|drawing| drawing.spline(&ring));
    let written = stamped(&bytes, "R-1");
    assert_eq!(message(&written).as_deref(), Some("R-1"));
    assert!(compare(&read(&written), &read(&bytes), None).unwrap().max_deviation.unwrap() < 1e-8);
}

#[test]
fn a_part_without_room_is_refused_and_left_alone() {
    let bytes = draw(|drawing| drawing.point(X));
    let mut file = open(&bytes);
    assert_eq!(stamp(&mut file.model, &key(1), "R-1"), Err(Error::NoRoom { length: 3, capacity: 0 }));
    assert!(file.into_bytes().unwrap() == bytes);
}

#[test]
fn a_lone_sphere_and_a_spline_with_large_knots_take_a_stamp() {
    let narrow = Spline { knots: [[1000.0; 4], [1001.0; 4]].concat(), ..wave() };
    let sphere = draw(|drawing| {
        let centre = drawing.point(X);
        let centre = drawing.child(centre);
        drawing.entity(196, 0, [centre, 1.0.into()])
    });
    for bytes in [sphere, draw(|drawing| drawing.spline(&narrow))] {
        let written = stamped(&bytes, "R-1");
        assert_eq!(message(&written).as_deref(), Some("R-1"));
        assert!(compare(&read(&written), &read(&bytes), None).unwrap().max_deviation.unwrap() < 1e-8);
    }
}

#[test]
fn a_second_stamp_is_refused_under_the_same_key() {
    let mut model = read(&stamped(&draw(wavy_sheet), "R-1"));
    assert_eq!(stamp(&mut model, &key(1), "R-2"), Err(Error::AlreadyStamped));
}

#[test]
fn a_message_of_each_length_fits_up_to_the_longest() {
    let bytes = draw(|drawing| [wavy_sheet(drawing), wavy_sheet(drawing)]);
    for text in (1..=MAX_MESSAGE_BYTES).map(|length| "x".repeat(length)) {
        assert_eq!(message(&stamped(&bytes, &text)), Some(text));
    }
    for length in [0, MAX_MESSAGE_BYTES + 1] {
        assert_eq!(stamp(&mut read(&bytes), &key(1), &"x".repeat(length)), Err(Error::MessageLength(length)));
    }
    let longest = "x".repeat(MAX_MESSAGE_BYTES);
    for sample in iges_samples() {
        assert_eq!(
            message(&rounded_to_nine_digits(&stamped(&sample.bytes, &longest))).as_ref(),
            Some(&longest)
        );
    }
}
