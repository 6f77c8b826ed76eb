//! Invariants of the kernel, on seeded random shapes.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn point() -> impl Strategy<Value = Vec3> {
    [-50.0..50.0, -50.0..50.0, -50.0..50.0].prop_map(Vec3::from)
}

fn control() -> impl Strategy<Value = Control> {
    (point(), 0.5..2.0).prop_map(|(point, weight)| Control { point, weight })
}

/// Clamped or not, and with some inner knots doubled.
fn knots(highest: usize) -> impl Strategy<Value = Knots> {
    (1..=highest, vec((0.2..2.0, any::<bool>()), 1..5), any::<bool>()).prop_map(|(degree, spans, clamped)| {
        let step = if clamped { 0.0 } else { 0.7 };
        let mut values: Vec<_> = (0..=degree).map(|index| index as f64 * step - 3.0).collect();
        for (index, &(length, doubled)) in spans.iter().enumerate() {
            let count = if doubled && degree > 1 && index + 1 < spans.len() { 2 } else { 1 };
            values.extend(vec![values[values.len() - 1] + length; count]);
        }
        (0..degree).for_each(|_| values.push(values[values.len() - 1] + step));
        Knots::new(degree, values).unwrap()
    })
}

fn curve() -> impl Strategy<Value = NurbsCurve> {
    let with_controls = |knots: Knots| (vec(control(), knots.count()), Just(knots));
    knots(9)
        .prop_flat_map(with_controls)
        .prop_map(|(controls, knots)| NurbsCurve::new(knots, controls).unwrap())
}

fn nurbs_surface() -> impl Strategy<Value = NurbsSurface> {
    let with_controls =
        |knots: [Knots; 2]| (vec(control(), knots[0].count() * knots[1].count()), Just(knots));
    let parts = [knots(4), knots(4)].prop_flat_map(with_controls);
    parts.prop_map(|(controls, knots)| NurbsSurface::new(knots, controls).unwrap())
}

fn frame() -> impl Strategy<Value = Frame> {
    (point(), point(), point(), any::<bool>()).prop_map(|(origin, axis, reference, mirrored)| {
        let frame = Frame::new(origin, axis, Some(reference)).unwrap_or(Frame::WORLD);
        if mirrored { Frame { y: -frame.y, ..frame } } else { frame }
    })
}

fn segment() -> impl Strategy<Value = Segment> {
    let kinds = [ConicKind::Ellipse, ConicKind::Hyperbola, ConicKind::Parabola];
    let conic = (0..3usize, frame(), 2.0..9.0, 0.3..4.0).prop_map(move |(kind, frame, b, length)| {
        let conic = Conic { kind: kinds[kind], center: frame.origin, a: frame.x * 5.0, b: frame.y * b };
        Segment::new(Curve::Conic(conic), Interval::new(-2.0, length - 2.0))
    });
    let line = (point(), point()).prop_map(|(a, b)| Segment::line(a, b));
    prop_oneof![line, conic, curve().prop_map(|curve| Segment::whole(Curve::Nurbs(curve)))]
}

/// Each kind that has a NURBS form, with a finite part of its domain.
fn surface() -> impl Strategy<Value = (Surface, Domain)> {
    (0..8, frame(), segment(), nurbs_surface(), 0.5..TAU).prop_map(|(kind, frame, profile, nurbs, sweep)| {
        let (angles, heights, range) =
            (Interval::new(-1.0, sweep - 1.0), Interval::new(-1.0, 1.3), profile.range);
        match kind {
            0 => (Surface::Plane(frame), [angles, heights]),
            1 => (Surface::Cylinder { frame, radius: 3.0 }, [angles, heights]),
            2 => (Surface::Cone { frame, radius: 3.0, slope: 0.7 }, [angles, heights]),
            3 => (Surface::Sphere { frame, radius: 3.0 }, [angles, heights]),
            4 => (Surface::Torus { frame, major: 7.0, minor: 2.0 }, [angles, angles]),
            5 => (Surface::Revolution { origin: frame.origin, axis: frame.z, profile }, [angles, range]),
            6 => (Surface::Extrusion { profile, direction: frame.z * 4.0 }, [range, heights]),
            _ => (Surface::Nurbs(nurbs.clone()), nurbs.domain()),
        }
    })
}

fn grid(domain: Domain) -> impl Iterator<Item = Uv> {
    domain[0].divide(6).flat_map(move |u| domain[1].divide(6).map(move |v| Uv::new(u, v)))
}

fn curve_gap(a: &NurbsCurve, b: &NurbsCurve) -> f64 {
    b.domain().divide(60).map(|t| (a.point(t) - b.point(t)).norm()).fold(0.0, f64::max)
}

fn surface_gap(a: &NurbsSurface, b: &NurbsSurface) -> f64 {
    grid(b.domain()).map(|uv| (a.jet::<0>(uv).point - b.jet::<0>(uv).point).norm()).fold(0.0, f64::max)
}

fn near(a: Vec3, b: Vec3, tolerance: f64) -> bool {
    (a - b).norm() <= tolerance * (1.0 + a.norm())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..ProptestConfig::with_cases(200) })]

    #[test]
    fn insertion_keeps_the_curve_and_removal_undoes_it(curve in curve(), shares in vec(0.02..0.98, 1..5)) {
        let knots: Vec<_> = shares.iter().map(|&share| curve.domain().at(share)).collect();
        let mut changed = curve.clone();
        changed.insert_knots(&knots);
        prop_assert_eq!(changed.controls().len(), curve.controls().len() + knots.len());
        prop_assert!(curve_gap(&curve, &changed) < 1e-11);
        prop_assert!(knots.iter().all(|&knot| changed.remove_knot(knot, 1e-8)));
        prop_assert_eq!(changed.knots(), curve.knots());
        prop_assert!(curve_gap(&curve, &changed) < 1e-9);
    }

    #[test]
    fn a_warp_keeps_each_point_of_a_curve(curve in curve(), c in 0.3..3.0, a in -0.8..0.8) {
        let (domain, clamped) = (curve.domain(), curve.clamped());
        for (warp, factor) in [(Warp::RationalLinear(c), 1), (Warp::Quadratic(a), 2)] {
            let changed = curve.warped(warp);
            prop_assert_eq!((changed.domain(), changed.knots().degree()), (domain, factor * curve.knots().degree()));
            prop_assert!(factor == 2 || changed.controls().len() == clamped.controls().len());
            for t in domain.divide(40) {
                prop_assert!((changed.point(warp.new_parameter(domain, t)) - curve.point(t)).norm() < 1e-9);
            }
        }
    }

    #[test]
    fn a_warp_keeps_each_point_of_a_surface(surface in nurbs_surface(), c in 0.3..3.0, a in -0.8..0.8) {
        let ([in_u, in_v], [first, second]) = (surface.domain(), [Warp::Quadratic(a), Warp::RationalLinear(c)]);
        let changed = surface.warped(0, first).warped(1, second);
        for (u, v) in in_u.divide(6).flat_map(|u| in_v.divide(6).map(move |v| (u, v))) {
            let moved = Uv::new(first.new_parameter(in_u, u), second.new_parameter(in_v, v));
            prop_assert!((changed.jet::<0>(moved).point - surface.jet::<0>(Uv::new(u, v)).point).norm() < 1e-9);
        }
    }

    #[test]
    fn removal_holds_its_tolerance(curve in curve(), tolerance in 0.1..80.0) {
        for (knot, _) in curve.knots().distinct() {
            let mut changed = curve.clone();
            let allowed = if changed.remove_knot(knot, tolerance) { tolerance } else { 0.0 };
            prop_assert!(curve_gap(&curve, &changed) <= allowed);
        }
    }

    #[test]
    fn elevation_clamping_and_splitting_keep_the_curve(curve in curve(), share in 0.05..0.95) {
        let [before, after] = curve.split(curve.domain().at(share)).unwrap();
        prop_assert_eq!(curve.elevated().knots().degree(), curve.knots().degree() + 1);
        for changed in [curve.elevated(), curve.clamped(), before, after] {
            prop_assert!(changed.knots().is_clamped());
            prop_assert!(curve_gap(&curve, &changed) < 1e-9);
        }
    }

    #[test]
    fn changes_of_basis_keep_the_surface(surface in nurbs_surface(), direction in 0..2usize, share in 0.05..0.95) {
        let knot = surface.domain()[direction].at(share);
        let (mut refined, [before, after]) = (surface.clone(), surface.split(direction, knot).unwrap());
        refined.insert_knots(direction, &[knot]);
        for changed in [&refined, &surface.elevated(direction), &surface.clamped(), &before, &after] {
            prop_assert!(surface_gap(&surface, changed) < 1e-9);
        }
        prop_assert!(refined.remove_knot(direction, knot, 1e-8));
        prop_assert_eq!(refined.controls().len(), surface.controls().len());
    }

    #[test]
    fn curve_derivatives_match_differences(base in segment(), share in 0.01..0.99) {
        let offset = Curve::Offset { base: base.clone(), normal: Vec3::z(), distance: 0.01 };
        let (t, step) = (base.range.at(share), 1e-6);
        for (curve, orders) in [(&*base.curve, 2), (&offset, 1)] {
            let (jet, before, after) = (curve.jet::<2>(t), curve.jet::<2>(t - step), curve.jet::<2>(t + step));
            for order in 0..orders {
                prop_assert!(near(jet[order + 1], (after[order] - before[order]) / (2.0 * step), 1e-5));
            }
        }
    }

    #[test]
    fn surface_derivatives_match_differences(
        (surface, domain) in surface(), rails in [segment(), segment()], u in 0.01..0.99, v in 0.01..0.99
    ) {
        let offset = Surface::Offset { base: Arc::new(surface.clone()), distance: 0.01 };
        for (surface, domain) in [(surface, domain), (offset, domain), (Surface::Ruled(rails), [Interval::UNIT; 2])] {
            let (uv, step) = (Uv::new(domain[0].at(u), domain[1].at(v)), 1e-7);
            let jet = surface.jet::<2>(uv);
            let rate = |along: Uv, of: fn(Jet) -> Vec3| {
                (of(surface.jet::<1>(uv + along * step)) - of(surface.jet::<1>(uv - along * step))) / (2.0 * step)
            };
            prop_assert!(near(jet.du, rate(Uv::x(), |jet| jet.point), 1e-5));
            prop_assert!(near(jet.dv, rate(Uv::y(), |jet| jet.point), 1e-5));
            prop_assert!(near(jet.duu, rate(Uv::x(), |jet| jet.du), 1e-2));
            prop_assert!(near(jet.duv, rate(Uv::y(), |jet| jet.du), 1e-2));
            prop_assert!(near(jet.dvv, rate(Uv::y(), |jet| jet.dv), 1e-2));
        }
    }

    #[test]
    fn the_nurbs_form_of_a_curve_is_exact(first in segment(), second in segment(), backward in any::<bool>()) {
        let second = second.transformed(&Transform::translation(first.end() - second.start())).unwrap();
        let chain = Segment::whole(Curve::Composite(Composite::new(vec![first, second]).unwrap())).reversed_if(backward);
        let nurbs = Segment::whole(Curve::Nurbs(chain.to_nurbs(0.0)));
        prop_assert!(near(nurbs.start(), chain.start(), 1e-10) && near(nurbs.end(), chain.end(), 1e-10));
        prop_assert!(Interval::UNIT.divide(17).all(|share| chain.closest(nurbs.at(share)).1 < 1e-7));
    }

    #[test]
    fn the_nurbs_form_of_a_surface_is_exact((surface, domain) in surface()) {
        let nurbs = Surface::Nurbs(surface.to_nurbs(domain, 0.0).unwrap());
        let corner = Uv::new(domain[0].start, domain[1].start);
        prop_assert!(near(nurbs.normal(corner), surface.normal(corner), 1e-6));
        for uv in grid(domain) {
            let jet = |uv| surface.jet::<2>(uv);
            prop_assert!(descend_surface(jet, domain, uv, nurbs.point(uv)).1 < 1e-8);
        }
    }

    #[test]
    fn no_point_of_a_curve_is_nearer_than_the_closest(segment in segment(), target in point()) {
        let (t, distance) = segment.closest(target);
        prop_assert!(((segment.curve.point(t) - target).norm() - distance).abs() < 1e-12);
        prop_assert!(Interval::UNIT.divide(300).all(|share| (segment.at(share) - target).norm() > distance - 1e-7));
    }

    #[test]
    fn no_point_of_a_surface_is_nearer_than_the_closest((surface, domain) in surface(), target in point()) {
        let surface = Arc::new(surface);
        let (_, distance) = Projector::new(surface.clone(), domain).closest(target, 0.0);
        prop_assert!(grid(domain).all(|uv| (surface.point(uv) - target).norm() > distance - 1e-7));
    }

    #[test]
    fn a_mapped_surface_holds_the_mapped_points((surface, domain) in surface(), frame in frame(), scale in 0.1..30.0) {
        let transform = frame.placement().after(&Transform::scaling(scale));
        let offset = Surface::Offset { base: Arc::new(surface.clone()), distance: 0.2 };
        for surface in [surface, offset] {
            let (mapped, factors) = surface.transformed(&transform).unwrap();
            let uv = Uv::new(domain[0].at(0.31), domain[1].at(0.77));
            prop_assert!(near(mapped.point(uv.component_mul(&factors)), transform.point(surface.point(uv)), 1e-10));
        }
    }
}

#[test]
fn a_periodic_curve_closes_smoothly() {
    let square = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
        .map(|(x, y)| Control::from(Vec3::new(x, y, 0.0)));
    let knots = Knots::new(3, (0..11).map(f64::from).collect()).unwrap();
    let curve = NurbsCurve::new(knots, square.into_iter().cycle().take(7).collect()).unwrap();
    assert_eq!(curve.domain(), Interval::new(3.0, 7.0));
    assert!(curve.jet::<2>(3.0).iter().zip(curve.jet::<2>(7.0)).all(|(start, end)| near(*start, end, 1e-14)));
}

#[test]
fn fitted_curves_hold_their_tolerance() {
    let arc = Segment::new(Curve::Conic(Conic::circle(&Frame::WORLD, 10.0)), Interval::new(0.0, PI));
    let inner =
        Segment::whole(Curve::Offset { base: arc.clone(), normal: Vec3::z(), distance: 2.0 }).to_nurbs(1e-7);
    assert!(inner.domain().divide(500).all(|t| (inner.point(t).norm() - 8.0).abs() < 1.1e-7));
    let even = Segment::whole(Curve::Nurbs(arc.to_nurbs(0.0))).by_length(1e-7);
    assert!(Interval::UNIT.divide(500).all(|share| (even.point(share) - arc.at(share)).norm() < 1.1e-7));
    assert!((arc.length() - 10.0 * PI).abs() < 1e-12);
}

#[test]
fn a_ruled_surface_between_unlike_splines_has_an_exact_form() {
    let zigzag =
        NurbsCurve::polyline(&[Vec3::zeros(), Vec3::new(1.0, 2.0, 0.0), Vec3::new(3.0, 0.0, 0.0)]).unwrap();
    let rails =
        [Segment::whole(Curve::Nurbs(zigzag.elevated())), Segment::line(Vec3::z(), Vec3::new(3.0, 0.0, 2.0))];
    let ruled = Surface::Ruled(rails);
    let nurbs = ruled.to_nurbs(ruled.domain(), 0.0).unwrap();
    assert!(grid(ruled.domain()).all(|uv| near(nurbs.jet::<0>(uv).point, ruled.point(uv), 1e-13)));
}

#[test]
fn numbers_that_make_no_spline_are_named() {
    assert_eq!(Knots::new(0, vec![0.0, 1.0]), Err(SplineError::Degree(0)));
    assert_eq!(Knots::new(1, vec![0.0, 2.0, 1.0, 3.0]), Err(SplineError::KnotOrder(3)));
    assert_eq!(Knots::new(1, vec![1.0; 4]), Err(SplineError::EmptyDomain));
    let weightless = vec![Vec3::x().into(), Control { point: Vec3::y(), weight: 0.0 }];
    assert_eq!(
        NurbsCurve::new(Knots::bezier(1, &[0.0, 1.0]).unwrap(), weightless),
        Err(SplineError::Control(2))
    );
}

#[test]
fn welding_joins_pieces_that_were_written_apart() {
    let points = [
        (0.0, 0.0, 1.0),
        (1.0, 1.0, 0.5),
        (2.0, 0.0, 1.0),
        (2.0, 0.0, 3.0),
        (3.0, -1.0, 1.0),
        (4.0, 0.0, 3.0),
    ];
    let controls = points.map(|(x, y, weight)| Control { point: Vec3::new(x, y, 0.0), weight });
    let knots = Knots::new(2, [[0.0; 3], [1.0; 3], [2.0; 3]].concat()).unwrap();
    let apart = NurbsCurve::new(knots, controls.into()).unwrap();
    assert_eq!(apart.welded().knots().multiplicity(1.0), 2);
    assert!(curve_gap(&apart, &apart.welded()) < 1e-14);
}
