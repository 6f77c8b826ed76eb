use std::f64::consts::{PI, TAU};

use brepress::exchange::Format;
use brepress::fit::{Error, fit};
use brepress::geometry::Vec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::scans::*;

fn refusal(bytes: &[u8]) -> String {
    fit(bytes, &within(0.5)).unwrap_err().to_string()
}

#[test]
fn strays_islands_pinches_and_turned_triangles_are_mended_and_reported() {
    let is_gone = |point: Vec3| {
        [(12.0, 12.0), (16.0, 16.0)]
            .iter()
            .any(|(x, y)| (*x..x + 4.0).contains(&point.x) && (*y..y + 4.0).contains(&point.y))
    };
    let mut scan = Scan::grid([25, 15], hills)
        .without(is_gone)
        .join(Scan::grid([2, 2], |u, v| Vec3::new(5.0 * u, 5.0 * v, 40.0)));
    scan.points.extend([Vec3::new(50.0, 50.0, 50.0), Vec3::repeat(f64::NAN)]);
    scan.triangles[300].swap(0, 1);
    scan.triangles.extend([scan.triangles[400], [5, 5, 6]]);
    let (report, face) = fitted(&scan.obj(), &within(0.1), Format::Iges);
    for words in [
        "1 points that are not finite",
        "10 points were left out",
        "1 pinched",
        "1 triangles were turned",
        "1 triangles were left out",
        "1 triangles without",
    ] {
        assert_says(&report.warnings, words);
    }
    assert!(report.fitted_points == 26 * 16 && distance(&face, Vec3::new(2.0, 2.0, 40.0)) > 20.0);
}

#[test]
fn what_is_closed_or_has_handles_is_refused() {
    let ring = |major: f64, u: f64, angle: f64| {
        let radius = major + 10.0 * libm::cos(angle);
        Vec3::new(radius * libm::cos(TAU * u), radius * libm::sin(TAU * u), 10.0 * libm::sin(angle))
    };
    let ball = Scan::grid([40, 20], |u, v| ring(0.0, u, PI * (v - 0.5)));
    let torus = Scan::grid([60, 24], |u, v| ring(25.0, u, TAU * v));
    for bytes in [ball.obj(), ball.xyz(), torus.obj(), torus.xyz()] {
        assert!(refusal(&bytes).contains("is closed"), "{}", refusal(&bytes));
    }
    let refusal = refusal(&torus.without(|point| point.x > 30.0).obj());
    assert!(refusal.contains("1 handles") && refusal.contains("closed"));
}

#[test]
fn what_is_no_one_surface_is_refused() {
    let sheet = |height: f64| Scan::grid([6, 6], move |u, v| Vec3::new(u, v, height));
    assert!(refusal(&sheet(0.0).join(sheet(1.0)).join(sheet(2.0)).obj()).contains("in 3 pieces"));
    assert!(matches!(fit(&Scan::grid([2, 2], hills).xyz(), &within(1.0)), Err(Error::TooFewPoints(9))));
    let line = Scan::grid([9, 9], |u, v| Vec3::x() * (u + 0.1 * v));
    assert_eq!([refusal(&line.obj()), refusal(&line.xyz())], ["its points span no surface"; 2]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..ProptestConfig::with_cases(10) })]

    #[test]
    fn a_tattered_scan_gives_a_sound_face(seed in 0..10_000usize, gone in 0.0..0.2, is_cloud: bool) {
        let mut scan = Scan::grid([30, 20], hills).noisy(0.1);
        let mut at = seed;
        scan.triangles.retain(|_| {
            at += 1;
            noise(at) > 2.0 * gone - 1.0
        });
        let (report, face) = fitted(&if is_cloud { scan.xyz() } else { scan.obj() }, &within(0.15), Format::Iges);
        prop_assert!(report.fitted_points > 600 && (4500.0..6800.0).contains(&face.area()));
    }
}
