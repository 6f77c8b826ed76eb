use std::f64::consts::{PI, TAU};

use brepress::exchange::Format;
use brepress::fit::{Error, Method, Options, fit};
use brepress::geometry::Vec3;

use crate::scans::*;

#[test]
fn both_methods_find_the_shape_under_the_noise() {
    let scan = Scan::grid([60, 40], hills).noisy(0.1);
    for (method, format) in [(Method::Global, Format::Iges), (Method::Blend, Format::Step)] {
        let mut options = within(0.065);
        options.method = method;
        let (fitted, face) = fitted(&scan.obj(), &options, format);
        assert!(fitted.control_points[0] * fitted.control_points[1] < 600, "{:?}", fitted.control_points);
        let squares = (0..100)
            .map(|at| distance(&face, hills(0.5 + 0.48 * noise(at), 0.5 + 0.48 * noise(at + 100))))
            .map(|off| off * off);
        assert!((squares.sum::<f64>() / 100.0).sqrt() < 0.045, "{method:?}");
    }
}

#[test]
fn a_finer_tolerance_gets_more_control_points_and_the_corners_stay() {
    let scan = Scan::grid([70, 50], hills).obj();
    let [coarse, fine] = [0.1, 0.002].map(|tolerance| fitted(&scan, &within(tolerance), Format::Iges));
    assert!(coarse.0.control_points < fine.0.control_points);
    for (u, v) in [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)] {
        assert!(distance(&fine.1, hills(u, v)) < 0.03);
    }
    assert!(distance(&fine.1, hills(1.02, 0.5)) > 1.5);
}

#[test]
fn a_tolerance_below_the_noise_is_refused_with_what_was_reached() {
    let scan = Scan::grid([30, 20], hills).noisy(1.0).obj();
    assert!(matches!(fit(&scan, &within(0.01)), Err(Error::OutOfReach { rms: 0.1..0.7, .. })));
    assert_says(&fit(&scan, &Options::new(None)).unwrap().warnings, "cannot be held");
}

#[test]
fn a_hole_is_trimmed_away_or_filled() {
    let (middle, scan) = (hills(0.4, 0.5), Scan::grid([60, 40], hills));
    let scan = scan.without(|point| (point - middle).norm() < 10.0);
    for bytes in [scan.obj(), scan.xyz()] {
        let mut options = within(0.02);
        let (report, face) = fitted(&bytes, &options, Format::Step);
        assert!(report.holes == 1 && distance(&face, middle) > 7.0, "{report:?}");
        options.fill_holes = true;
        let (report, face) = fitted(&bytes, &options, Format::Iges);
        assert!(
            (report.holes, report.filled_holes) == (0, 1) && distance(&face, middle) < 0.4,
            "{}",
            distance(&face, middle)
        );
    }
}

#[test]
fn a_concave_outline_is_followed() {
    let scan = Scan::grid([60, 40], hills).without(|point| point.x > 30.0 && (20.0..40.0).contains(&point.y));
    for bytes in [scan.obj(), scan.xyz()] {
        let (_, face) = fitted(&bytes, &within(0.03), Format::Iges);
        assert!(distance(&face, hills(0.7, 0.5)) > 8.0 && distance(&face, hills(0.9, 0.1)) < 0.1);
    }
}

/// A tube of radius 10 that is four times as deep as it is wide, with a round toe.
fn sock(u: f64, v: f64) -> Vec3 {
    let (along, (sin, cos)) = ((1.0 - v) * (70.0 + 5.0 * PI), libm::sincos(TAU * u));
    let (radius, height) = if along < 5.0 * PI {
        (libm::sin(along / 10.0), -libm::cos(along / 10.0))
    } else {
        (1.0, along / 10.0 - PI / 2.0)
    };
    Vec3::new(radius * cos, radius * sin, height) * 10.0
}

#[test]
fn a_deep_sock_is_one_face() {
    let scan = Scan::grid([40, 60], sock);
    for bytes in [scan.obj(), scan.xyz()] {
        let (_, face) = fitted(&bytes, &within(0.1), Format::Iges);
        assert_within(face.area() / (1600.0 * PI), 1.0, 0.03);
        assert!(distance(&face, Vec3::new(0.0, 0.0, -10.0)) < 0.4);
    }
}

#[test]
fn a_large_scan_is_fitted_to_all_its_points() {
    let scan = Scan::grid([200, 120], hills).noisy(0.02);
    for bytes in [scan.obj(), scan.xyz()] {
        let (report, _) = fitted(&bytes, &within(0.015), Format::Iges);
        assert_eq!([report.points, report.fitted_points], [201 * 121; 2]);
    }
}

#[test]
fn the_unit_scales_and_a_given_corner_stays() {
    let bent = |u: f64, v: f64| Vec3::new(u, v * (1.0 - 0.25 * (u - 0.5).abs()), 0.1 * u * u);
    let (scan, mut options) = (Scan::grid([20, 20], bent).obj(), within(5.0));
    options.unit = 1000.0;
    let rounded = distance(&fitted(&scan, &options, Format::Iges).1, bent(0.5, 1.0) * 1000.0);
    options.corners = vec![bent(0.5, 1.0) * 1000.0];
    assert!(distance(&fitted(&scan, &options, Format::Iges).1, options.corners[0]) < 0.5 * rounded);
    options.corners = vec![bent(0.5, 0.5) * 1000.0];
    assert!(matches!(fit(&scan, &options), Err(Error::CornerOffBoundary(_))));
}
