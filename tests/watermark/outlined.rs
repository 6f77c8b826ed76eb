//! The methods that the papers outline.

use brepress::Length;
use brepress::exchange::Target;
use brepress::geometry::{Surface, Uv};
use brepress::watermark::{Error, Method, read_against, stamp_by};
use brepress_fixtures::Trim;

use crate::common::*;
use crate::edits::{rounded, without_spare_knots};
use crate::parts::*;

fn against(release: &[u8], original: &[u8], number: u8) -> Option<String> {
    read_against(&read(release), &read(original), &key(number))
}

/// The most that a point of any surface is from the point that had its parameters.
fn drift(release: &[u8], original: &[u8], places: impl Iterator<Item = Uv> + Clone) -> f64 {
    let (after, before) = (read(release), read(original));
    let pairs = after.surfaces.values().zip(before.surfaces.values());
    let gaps = pairs.flat_map(|(a, b)| {
        places.clone().map(move |uv| (a.geometry.point(uv) - b.geometry.point(uv)).norm())
    });
    gaps.fold(0.0, f64::max)
}

fn grid() -> impl Iterator<Item = Uv> + Clone {
    (0..61 * 61).map(|index| Uv::new(f64::from(index % 61), f64::from(index / 61)) / 60.0)
}

#[test]
fn raising_degrees_keeps_the_shape_and_is_read_against_the_original() {
    for (method, original) in [
        (Method::Elevate, waves(60)),
        (Method::Elevate, hills(28, 1)),
        (Method::Compose, waves(20)),
        (Method::Compose, hills(14, 2)),
    ] {
        let release = stamped_by(&original, MESSAGE, method, None);
        assert_eq!(against(&release, &original, 1).as_deref(), Some(MESSAGE), "{method}");
        assert_eq!(
            [against(&release, &original, 2), against(&original, &original, 1), message(&release)],
            [None, None, None]
        );
        assert_within(deviation(&release, &original), 0.0, 1e-8);
    }
}

#[test]
fn elevation_outlives_rounding_and_knot_removal() {
    let release = rounded(&stamped_by(&waves(60), MESSAGE, Method::Elevate, None)).unwrap();
    let found = read_against(&without_spare_knots(read(&release)), &read(&waves(60)), &key(1));
    assert_eq!(found.as_deref(), Some(MESSAGE));
}

#[test]
fn modulated_knots_keep_their_number_and_the_tolerance_and_are_read_with_the_key_alone() {
    let original = hills(1, 24);
    for tolerance in [1e-2, 1e-5] {
        let release = stamped_by(&original, MESSAGE, Method::Modulate, Some(tolerance));
        assert_eq!(message(&release).as_deref(), Some(MESSAGE));
        assert_eq!(sizes(&read(&release)), sizes(&read(&original)));
        assert!((1e-13..tolerance).contains(&drift(&release, &original, grid())));
    }
}

#[test]
fn modulated_knots_move_a_face_that_has_neighbours_by_less_than_the_resolution() {
    let original = hills(2, 24);
    let release = stamped_by(&original, MESSAGE, Method::Modulate, Some(1.0));
    assert_eq!(message(&release).as_deref(), Some(MESSAGE));
    assert!(drift(&release, &original, grid()) <= read(&original).resolution / 2.0);
}

#[test]
fn a_ripple_holds_its_tolerance_and_leaves_every_boundary_where_it_was() {
    let (centre, radius) = ((X + Y) * 0.3, 0.15);
    let original = draw(|drawing| {
        let surface = drawing.spline_surface(&hill(3, 0.0));
        let corners = [ORIGIN, X, X + Y, Y];
        let outer = (0..4).map(|side| drawing.line(corners[side], corners[(side + 1) % 4])).collect();
        let hole = vec![drawing.arc(centre, Z, centre + X * radius, centre + X * radius)];
        drawing.trimmed(surface, &[outer, hole].map(|uv| Trim { uv, model: vec![] }))
    });
    let release = stamped_by(&original, MESSAGE, Method::Dct, Some(0.02));
    assert_eq!(against(&release, &original, 1).as_deref(), Some(MESSAGE));
    assert_eq!([against(&release, &original, 2), against(&original, &original, 1)], [None, None]);
    assert!((0.004..0.02).contains(&drift(&release, &original, grid())));
    let is_on_a_boundary =
        |uv: &Uv| uv.min() == 0.0 || uv.max() == 1.0 || (uv - centre.xy()).norm() <= radius;
    assert_within(drift(&release, &original, grid().filter(is_on_a_boundary)), 0.0, 1e-12);
}

#[test]
fn a_ripple_outlives_conversion_knot_removal_and_a_finer_refit() {
    let original = hills(1, 3);
    let release = stamped_by(&original, MESSAGE, Method::Dct, Some(0.05));
    assert_eq!(against(&converted(&release, Target::Step), &original, 1).as_deref(), Some(MESSAGE));

    // The refit has none of the marked surface's knots, and other parameters.
    let mut model = without_spare_knots(read(&release));
    let id = model.surfaces.ids().next().unwrap();
    let Surface::Nurbs(mut nurbs) = Surface::clone(&model.surfaces[id].geometry) else { panic!() };
    for direction in 0..2 {
        let old = nurbs.knots(direction).values().to_vec();
        nurbs.insert_knots(direction, &(1..70).map(|at| f64::from(at) / 70.1).collect::<Vec<_>>());
        assert!(old[4..old.len() - 4].iter().all(|&knot| nurbs.remove_knot(direction, knot, 0.002)));
    }
    model.surfaces[id]
        .replace(Surface::Nurbs(nurbs.warped(0, brepress::geometry::Warp::RationalLinear(1.4)).transposed()));
    assert_eq!(read_against(&model, &read(&original), &key(1)).as_deref(), Some(MESSAGE));
}

#[test]
fn only_the_methods_that_change_the_shape_take_a_tolerance() {
    for method in Method::ALL {
        let wrong = (!method.changes_shape()).then_some(Length::Millimetres(0.1));
        let expected =
            if wrong.is_some() { Error::TakesNoTolerance(method) } else { Error::NeedsTolerance(method) };
        assert_eq!(stamp_by(&mut read(&waves(1)), &key(1), "R", method, wrong), Err(expected));
    }
}

#[test]
fn a_part_without_splines_is_refused_by_each_and_left_alone() {
    let original = row_of_blocks(1);
    for method in Method::ALL.into_iter().skip(1) {
        let mut file = open(&original);
        let refused = stamp_by(
            &mut file.model,
            &key(1),
            "R",
            method,
            method.changes_shape().then_some(Length::Percent(0.1)),
        );
        assert_eq!(refused, Err(Error::NoRoom { length: 1, capacity: 0 }), "{method}");
        assert!(file.into_bytes().unwrap() == original);
    }
}

#[test]
fn a_ripple_that_would_not_read_back_is_refused() {
    // The hills lie within a ripple's height of each other, so the nearest face is seldom the marked one.
    let original =
        draw(|drawing| (0..40).for_each(|at| _ = drawing.spline_surface(&hill(1, 0.005 * f64::from(at)))));
    let mut file = open(&original);
    let refused = stamp_by(&mut file.model, &key(1), MESSAGE, Method::Dct, Some(Length::Millimetres(0.1)));
    assert_eq!(refused, Err(Error::Unreadable));
    assert!(file.into_bytes().unwrap() == original);
}
