//! The paper's cases, on one lone surface.

use std::f64::consts::TAU;

use brepress::Length;
use brepress::deform::{At, Constraint, Error, Influence, Path, deform_surface};
use brepress::geometry::{Control, Interval, Knots, NurbsSurface, Uv, Vec3, angle_between};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// A flat square of 100 mm whose parameters are x and y.
fn square(spans: usize) -> NurbsSurface {
    let knots = Knots::bezier(1, &[0.0, 100.0]).unwrap();
    let corners = [ORIGIN, 100.0 * X, 100.0 * Y, 100.0 * (X + Y)].map(Control::from);
    let mut surface = NurbsSurface::new([knots.clone(), knots], corners.into()).unwrap();
    for at in 0..2 {
        surface = surface.elevated(at).elevated(at);
        surface.insert_knots(at, &Interval::new(0.0, 100.0).divide(spans).collect::<Vec<_>>());
    }
    surface
}

fn moved(surface: &NurbsSurface, x: f64, y: f64) -> Vec3 {
    surface.jet::<0>(Uv::new(x, y)).point - Vec3::new(x, y, 0.0)
}

const MIDDLE: Vec3 = Vec3::new(50.0, 50.0, 0.0);

#[test]
fn natural_influence_moves_sixteen_control_points_and_adds_none() {
    let (before, at) = (square(10), Vec3::new(43.0, 57.0, 0.0));
    let after = deform_surface(&before, &[pull(at, 9.0 * Z, Influence::Natural)]).unwrap();
    assert_eq!(before.controls().iter().zip(after.controls()).filter(|(old, new)| old != new).count(), 16);
    assert!(after.knots(0) == before.knots(0) && (moved(&after, 43.0, 57.0) - 9.0 * Z).norm() < 1e-9);
}

#[test]
fn gaussian_influence_is_a_bell() {
    let after = deform_surface(&square(1), &[pull(MIDDLE, Z, Influence::Gaussian(Length::Millimetres(8.0)))])
        .unwrap();
    for deviations in [1.0, 2.0, 4.5] {
        assert!(
            (moved(&after, 50.0 + 8.0 * deviations, 50.0).z - libm::exp(-deviations * deviations / 2.0))
                .abs()
                < 0.03
        );
    }
}

#[test]
fn knots_are_added_within_the_zone_only() {
    let after = deform_surface(&square(1), &[pull(MIDDLE, Z, radius(5.0))]).unwrap();
    let knots = after.knots(0).values();
    assert!(
        knots.len() < 36 && knots[4..knots.len() - 4].iter().all(|knot| (knot - 50.0).abs() < 6.0),
        "{knots:?}"
    );
}

#[test]
fn a_star_shaped_zone_moves_its_arms_and_not_the_gaps_between_them() {
    let corner = |at: usize, reach: f64| {
        MIDDLE + Vec3::new(libm::cos(TAU * at as f64 / 10.0), libm::sin(TAU * at as f64 / 10.0), 0.0) * reach
    };
    let star: Vec<_> = (0..10).map(|at| corner(at, [40.0, 15.0][at % 2])).collect();
    let after = deform_surface(&square(1), &[pull(MIDDLE, 10.0 * Z, Influence::Zone(star.clone()))]).unwrap();
    for (at, point) in (0..10).map(|at| (at, corner(at, 16.0))) {
        let height = moved(&after, point.x, point.y).z;
        assert!(if at % 2 == 0 { height > 1.0 } else { height.abs() < 1e-12 }, "{at}: {height}");
    }
    let aside = pull(corner(0, 25.0), Z, Influence::Zone(star));
    assert!(matches!(deform_surface(&square(1), &[aside]), Err(Error::NotStarShaped)));
}

#[test]
fn a_path_makes_a_hook_whose_tip_turns_with_it() {
    let points = [(0.0, 20.0), (8.0, 38.0), (25.0, 42.0), (38.0, 30.0)].map(|(x, z)| MIDDLE + X * x + Z * z);
    let hook = Constraint::new(At::Point(MIDDLE), Path::Through(points.into()), radius(15.0));
    let after = deform_surface(&square(1), &[hook]).unwrap();
    let tip = after.jet::<1>(Uv::new(50.0, 50.0));
    assert!((tip.point - points[3]).norm() < 1e-9 && angle_between(tip.du.cross(&tip.dv), Z) > 2.0);
    // Each ring round the anchor is threaded on the path.
    let centre = |reach: f64| {
        [X, Y, -X, -Y].iter().map(|way| after.jet::<0>((MIDDLE + way * reach).xy()).point).sum::<Vec3>() / 4.0
    };
    for via in &points[..3] {
        assert!(
            Interval::new(0.0, 12.0).divide(400).any(|reach| (centre(reach) - via).norm() < 1.0),
            "{via}"
        );
    }
}

#[test]
fn two_goals_for_one_point_are_refused() {
    let both = [Z, -Z].map(|by| pull(MIDDLE, by, radius(10.0)));
    assert!(matches!(deform_surface(&square(1), &both), Err(Error::Conflict)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..ProptestConfig::with_cases(24) })]

    #[test]
    fn overlapping_constraints_are_each_met_and_reach_no_further(
        pulls in [([-9.0..9.0, -9.0..9.0, -9.0..9.0], 8.0..20.0, any::<bool>()), ([-9.0..9.0, -9.0..9.0, -9.0..9.0], 8.0..20.0, any::<bool>())],
        offset in [3.0..9.0, -5.0..5.0],
    ) {
        let anchors = [MIDDLE, MIDDLE + Uv::from(offset).push(0.0)];
        let constraint = |(&at, (by, reach, is_bent)): (&Vec3, ([f64; 3], f64, bool))| {
            let goal = at + Vec3::from(by);
            let path = if is_bent { Path::Through(vec![at + 5.0 * Z, goal]) } else { Path::Straight(goal) };
            Constraint::new(At::Point(at), path, radius(reach))
        };
        let after = deform_surface(&square(3), &anchors.iter().zip(pulls).map(constraint).collect::<Vec<_>>()).unwrap();
        for (at, (by, ..)) in anchors.iter().zip(pulls) {
            prop_assert!((moved(&after, at.x, at.y) - Vec3::from(by)).norm() < 1e-9);
        }
        for point in (0..2500).map(|at| Vec3::new(f64::from(at % 50), f64::from(at / 50), 0.0) * 2.0) {
            let is_far = anchors.iter().zip(pulls).all(|(at, (_, reach, _))| (point - at).norm() > reach);
            prop_assert!(!is_far || moved(&after, point.x, point.y).norm() < 1e-11);
        }
    }
}
