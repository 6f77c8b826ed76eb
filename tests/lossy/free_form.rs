//! The cases of Muraki et al., and those that they give up on. Each surface is deleted, and its joins stay G1.

use brepress::pack::Function;
use brepress_fixtures::{Drawing, Spline, SplineSurface, Trim, Unit, Vector, xyz};

use crate::support::*;

type Corner = [f64; 2];

/// A bicubic over 60 by 40 that is no quadric, and is not swept. `waviness` makes it less like its boundary.
fn dome(waviness: f64) -> SplineSurface {
    let heights = [[0.0, 2.0, 2.6, 0.5], [1.8, 4.2, 4.9, 2.6], [1.5, 4.1, 5.1, 3.1], [-0.6, 2.1, 3.3, 1.6]];
    let point = |at: usize| {
        let (column, row) = (at % 4, at / 4);
        let wave = if matches!(at, 5 | 10) { waviness } else { 0.0 };
        xyz(20.0 * column as f64, 40.0 * row as f64 / 3.0, heights[row][column] + wave)
    };
    let knots = vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    SplineSurface {
        degrees: [3; 2],
        knots: [knots.clone(), knots],
        weights: vec![1.0; 16],
        points: (0..16).map(point).collect(),
    }
}

/// Loose faces on copies of `surface`, each with polygons among its parameters for loops.
fn faces(surface: &SplineSurface, outlines: &[&[&[Corner]]]) -> Vec<u8> {
    let polygon = |drawing: &mut Drawing, corners: &[Corner]| {
        let point = |at: usize| xyz(corners[at % corners.len()][0], corners[at % corners.len()][1], 0.0);
        Trim {
            uv: (0..corners.len()).map(|at| drawing.line(point(at), point(at + 1))).collect(),
            model: Vec::new(),
        }
    };
    draw(|drawing| {
        for loops in outlines {
            let trims: Vec<_> = loops.iter().map(|corners| polygon(drawing, corners)).collect();
            let own = drawing.spline_surface(surface);
            drawing.trimmed(own, &trims);
        }
    })
}

const fn rectangle([left, right]: Corner, [front, back]: Corner) -> [Corner; 4] {
    [[left, front], [right, front], [right, back], [left, back]]
}

#[test]
fn a_surface_that_stalls_along_a_side_keeps_a_plain_boundary() {
    let point = |at: usize| {
        let (column, row) = ((at % 11).clamp(2, 8) as f64, (at / 11) as f64);
        xyz(9.0 * column, 13.0 * row, 8.0 * libm::sin(1.7 * column + row))
    };
    let across = [0.0; 3].into_iter().chain((0..=8).map(|at| f64::from(at) / 8.0)).chain([1.0; 3]).collect();
    let surface = SplineSurface {
        knots: [across, dome(0.0).knots[1].clone()],
        weights: vec![1.0; 44],
        points: (0..44).map(point).collect(),
        ..dome(0.0)
    };
    let (packed, back) =
        round_trip(&faces(&surface, &[&[&rectangle([0.0, 1.0], [0.0, 1.0])]]), &within(0.01));
    assert_eq!(faces_by(&packed, Function::Stored), 1);
    let model = read(&back);
    let trims = &model.faces.values().next().unwrap().loops[0].trims;
    let is_straight = |&trim: &_| {
        let trim = model.segment(trim);
        trim.length() < 1.001 * (trim.end() - trim.start()).norm()
    };
    assert!(trims.len() == 4 && trims.iter().all(is_straight), "{trims:?}");
}

/// No surface is stored, and `joins` edges are G1 before and after.
fn assert_predicted(bytes: &[u8], tolerance: f64, joins: usize) -> brepress::pack::Packed {
    let (packed, back) = round_trip(bytes, &within(tolerance));
    assert_eq!(packed.predicted_faces, packed.faces, "{:?}", packed.functions);
    let [before, after] = [bytes, &back].map(|file| creases(&read(file)));
    assert_eq!([before.len(), after.len(), packed.smooth_edges], [joins; 3]);
    assert!(before.iter().all(|&angle| angle < 1e-3) && after.iter().all(|&angle| angle <= 0.5), "{after:?}");
    assert!(packed.max_angle <= 0.5);
    packed
}

#[test]
fn a_four_sided_face_is_a_gregory_patch() {
    let packed = assert_predicted(&faces(&dome(0.0), &[&[&rectangle([0.1, 0.9], [0.1, 0.9])]]), 0.1, 0);
    assert_eq!(faces_by(&packed, Function::Gregory), 1);
}

#[test]
fn a_convex_five_sided_face_is_made_of_gregory_patches() {
    let bytes = faces(&dome(0.0), &[&[&[[0.25, 0.1], [0.75, 0.1], [0.9, 0.6], [0.5, 0.9], [0.1, 0.6]]]]);
    let mut options = within(0.3);
    options.without = vec![Function::Fitted];
    assert_eq!(faces_by(&round_trip(&bytes, &options).0, Function::Gregory), 1);
}

#[test]
fn a_concave_face_is_fitted() {
    let ell = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.5], [0.5, 0.5], [0.5, 1.0], [0.0, 1.0]];
    let packed =
        assert_predicted(&faces(&dome(0.0), &[&[&ell], &[&rectangle([0.5, 1.0], [0.5, 1.0])]]), 0.1, 2);
    assert!(faces_by(&packed, Function::Fitted) >= 1, "{:?}", packed.functions);
}

#[test]
fn a_face_with_a_hole_is_deleted() {
    let (outer, hole) =
        ([[0.0, 0.0], [0.8, 0.0], [1.0, 0.3], [1.0, 1.0], [0.0, 1.0]], rectangle([0.3, 0.6], [0.35, 0.7]));
    let packed = assert_predicted(&faces(&dome(0.0), &[&[&outer, &hole], &[&hole]]), 0.1, 4);
    assert!(faces_by(&packed, Function::Fitted) >= 1, "{:?}", packed.functions);
}

#[test]
fn a_hole_across_a_g1_edge_leaves_it_g1() {
    let left = [[0.0, 0.0], [0.5, 0.0], [0.5, 0.35], [0.35, 0.5], [0.5, 0.65], [0.5, 1.0], [0.0, 1.0]];
    let mut right = left.map(|[u, v]| [1.0 - u, v]);
    right.reverse();
    let packed = assert_predicted(&faces(&dome(0.0), &[&[&left], &[&right]]), 0.1, 2);
    assert!(faces_by(&packed, Function::Fitted) >= 1, "{:?}", packed.functions);
}

#[test]
fn a_face_that_is_g1_all_round_is_deleted() {
    let cuts = [[0.0, 0.3], [0.3, 0.7], [0.7, 1.0]];
    let tiles: Vec<_> = (0..9).map(|at| rectangle(cuts[at % 3], cuts[at / 3])).collect();
    let loops: Vec<_> = tiles.iter().map(|tile| [&tile[..]]).collect();
    assert_predicted(&faces(&dome(0.0), &loops.iter().map(|own| &own[..]).collect::<Vec<_>>()), 0.05, 12);
}

#[test]
fn a_prediction_that_just_misses_gets_a_residual() {
    let bytes = faces(&dome(3.0), &[&[&[[0.1, 0.1], [0.9, 0.2], [0.8, 0.9], [0.2, 0.8]]]]);
    assert_eq!(faces_by(&assert_predicted(&bytes, 0.02, 0), Function::Residual), 1);
}

/// An egg's outline: closed and G1, but no conic.
fn ring(size: f64, height: f64) -> Spline {
    let rim = |at: Vector| xyz(size * (at.x + 0.5 * at.x.max(0.0)), size * at.y, height);
    unit_circle().map(rim).map(|at| at + xyz(1.0, 2.0, 4.0) / 7.0)
}

#[test]
fn a_periodic_face_is_deleted_and_its_seam_stays_g1() {
    for (top, function) in [(10.0, Function::Extrusion), (7.0, Function::Ruled)] {
        let bytes = draw(|drawing| {
            drawing.spline_surface(&SplineSurface::between(
                &ring(10.0_f64.sqrt() * 3.0, 0.0),
                &ring(f64::sqrt(top) * 3.0, 15.0),
            ))
        });
        assert_eq!(faces_by(&assert_predicted(&bytes, 0.05, 1), function), 1);
    }
}

#[test]
fn a_spline_of_revolution_is_one_again() {
    let bytes = draw(|drawing| {
        let points = vec![xyz(10.0, 0.0, 0.0), xyz(16.0, 0.0, 5.0), xyz(4.0, 0.0, 12.0), xyz(8.0, 0.0, 20.0)];
        let (axis, profile) =
            (drawing.line(ORIGIN, Z), drawing.spline(&Spline::bezier_spans(3, points, vec![1.0; 4])));
        drawing.revolution(axis, profile, std::f64::consts::TAU)
    });
    assert_eq!(faces_by(&assert_predicted(&bytes, 0.01, 1), Function::Revolution), 1);
}

/// A ball of radius 2 rolls on the floor z = 0, along a wall that stands on a parabola.
#[test]
fn a_rolling_ball_blend_is_found_from_its_neighbours() {
    let plan = |offset: f64, height: f64| {
        let at = |t: f64| {
            let (x, slope) = (40.0 * t - 20.0, (40.0 * t - 20.0) / 30.0);
            let normal = xyz(-slope, 1.0, 0.0).normalize();
            (
                xyz(x, x * x / 60.0, height) + normal * offset,
                xyz(1.0, slope, 0.0) * 40.0 * (1.0 - offset * normal.y * normal.y * normal.y / 30.0),
            )
        };
        let span = |index: usize| {
            let [(start, leaving), (end, arriving)] = [index, index + 1].map(|knot| at(knot as f64 / 12.0));
            [start + leaving / 36.0, end - arriving / 36.0, end]
        };
        Spline::bezier_spans(
            3,
            [at(0.0).0].into_iter().chain((0..12).flat_map(span)).collect(),
            vec![1.0; 37],
        )
    };
    let bytes = draw(|drawing| {
        drawing.spline_surface(&SplineSurface::between(&plan(0.0, 12.0), &plan(0.0, 2.0)));
        drawing.spline_surface(&SplineSurface::between(&plan(2.0, 0.0), &plan(9.0, 0.0)));
        let mut blend = SplineSurface::between(&plan(0.0, 2.0), &plan(2.0, 0.0));
        blend.points.splice(37..37, plan(0.0, 0.0).points);
        blend.weights.splice(37..37, [std::f64::consts::FRAC_1_SQRT_2; 37]);
        (blend.degrees[1], blend.knots[1]) = (2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
        drawing.spline_surface(&blend);
    });
    let mut options = within(0.01);
    options.without = vec![Function::Gregory];
    let (packed, back) = round_trip(&bytes, &options);
    assert_eq!(faces_by(&packed, Function::Blend), 1, "{:?}", packed.functions);
    assert!(matches!(creases(&read(&back))[..], [_, most] if most <= 0.5));
}

#[test]
fn without_any_function_the_surface_itself_is_stored() {
    let bytes =
        faces(&dome(3.0), &[&[&rectangle([0.0, 0.5], [0.0, 1.0])], &[&[[0.5, 0.0], [1.0, 0.4], [0.5, 1.0]]]]);
    let mut options = within(0.001);
    options.without = vec![Function::Gregory, Function::Fitted];
    options.angle = 0.05;
    let (packed, back) = round_trip(&bytes, &options);
    assert_eq!((faces_by(&packed, Function::Stored), packed.predicted_faces), (2, 0));
    assert!(matches!(creases(&read(&back))[..], [angle] if angle <= 0.05));
}

#[test]
fn the_faces_of_a_thin_wall_do_not_meet() {
    let (lower, mut upper) = (dome(3.0), dome(3.0));
    upper.points.iter_mut().enumerate().for_each(|(at, point)| point.z += 0.05 + 0.002 * at as f64);
    let bytes = draw(|drawing| [&lower, &upper].map(|surface| drawing.spline_surface(surface)));
    let (packed, _) = round_trip(&bytes, &within(1.0));
    assert!(packed.max_deviation < 0.025, "{packed:?}");
}

/// Readers clamp an edge that is past a surface's side, and its boundary then runs back over itself.
#[test]
fn a_spline_reaches_past_its_edges() {
    let mut options = within(0.01);
    options.without = vec![Function::Gregory, Function::Fitted];
    let model = read(&round_trip(&faces(&dome(3.0), &[&[&rectangle([0.0, 1.0], [0.0, 1.0])]]), &options).1);
    let (id, face) = model.faces.iter().next().unwrap();
    let (extent, domain) = (
        brepress::brep::Region::new(&model, id).unwrap().extent(),
        model.surfaces[face.surface].geometry.domain(),
    );
    assert!((0..2).all(
        |at| domain[at].fraction(extent[at].start) > 1e-3 && domain[at].fraction(extent[at].end) < 0.999
    ));
}

#[test]
fn an_extruded_spline_has_its_trims_in_step_in_any_unit() {
    for (unit, millimetres) in [(Unit::Millimetre, 1.0), (Unit::Inch, 25.4)] {
        let (mut drawing, net) = (Drawing::new("wall.igs", unit), dome(0.0));
        let profile = Spline {
            degree: 3,
            knots: net.knots[0].clone(),
            weights: vec![1.0; 4],
            points: [0.0, 30.0, -10.0, 0.0]
                .iter()
                .zip(0..)
                .map(|(&y, x)| xyz(20.0 * f64::from(x), y, 0.0))
                .collect(),
        };
        let profile = drawing.spline(&profile);
        drawing.extrusion(profile, xyz(0.0, 0.0, 25.0));
        let (packed, _) = round_trip(&drawing.finish(), &within(0.01));
        assert_eq!(faces_by(&packed, Function::Extrusion), 1);
        let step = brepress::pack::unpack_as(&packed.bytes, brepress::exchange::Format::Step).unwrap();
        let document = brepress_step::Document::from_bytes(step).unwrap();
        let of_kind = |kind: &'static str| document.kinds().filter(move |own| own.1 == kind).map(|own| own.0);
        let value = |id, at: usize| document.entity(id).unwrap().parts.remove(0).values.remove(at);
        let sweep = value(of_kind("SURFACE_OF_LINEAR_EXTRUSION").next().unwrap(), 2).as_reference().unwrap();
        let among_parameters =
            document.ids().filter_map(|id| document.coordinates(id)).filter(|own| own.1 == 2);
        let heights = Vec::from_iter(among_parameters.map(|own| own.0[1]));
        let span = heights.iter().flat_map(|a| heights.iter().map(move |b| a - b)).fold(0.0, f64::max);
        assert_eq!(of_kind("PCURVE").count(), 4);
        assert!((value(sweep, 2).as_real().unwrap() * millimetres - 1.0).abs() < 1e-12);
        assert!((span - 25.0 * millimetres).abs() < 0.01, "{span}");
    }
}
