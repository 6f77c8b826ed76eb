//! Faces whose boundary is given in one space only, or carelessly.

use std::f64::consts::{PI, SQRT_2, TAU};

use brepress::brep::{Measures, Region};
use brepress_fixtures::{Drawing, Trim, Vector, xyz};
use brepress_iges::EntityId;

use crate::shapes::*;
use crate::support::*;

fn face_bytes(kind: u32, sizes: &[f64], trims: impl FnOnce(&mut Drawing) -> Vec<Trim>) -> Vec<u8> {
    draw(|drawing| {
        let (surface, trims) = (analytic(drawing, kind, sizes), trims(drawing));
        drawing.trimmed(surface, &trims)
    })
}

#[track_caller]
fn face(kind: u32, sizes: &[f64], trims: impl FnOnce(&mut Drawing) -> Vec<Trim>) -> Measures {
    measure(&face_bytes(kind, sizes, trims))
}

fn spoke(degrees: f64) -> Vector {
    xyz(libm::cos(degrees.to_radians()), libm::sin(degrees.to_radians()), 0.0)
}

/// The outline of part of the cylinder of radius 5.
fn window(drawing: &mut Drawing, degrees: [f64; 2], heights: [f64; 2]) -> Vec<EntityId> {
    let ([from, to], [low, high]) = (degrees.map(|angle| 5.0 * spoke(angle)), heights.map(|z| z * Z));
    vec![
        drawing.arc(low, Z, from + low, to + low),
        drawing.line(to + low, to + high),
        drawing.arc(high, -Z, to + high, from + high),
        drawing.line(from + high, from + low),
    ]
}

fn level_circle(drawing: &mut Drawing, z: f64, axis: Vector, radius: f64) -> Trim {
    in_space(vec![circle(drawing, z * Z, axis, radius * X)])
}

#[test]
fn a_face_crosses_a_cylinders_seam_in_either_space() {
    let side = 2.5 * 3f64.sqrt();
    for measures in [
        face(192, &[5.0], |drawing| vec![in_space(window(drawing, [-60.0, 60.0], [0.0, 3.0]))]),
        face(192, &[5.0], |drawing| vec![in_parameters(rectangle(drawing, [300.0, 420.0], [0.0, 3.0]))]),
        face(192, &[5.0], |drawing| vec![in_parameters(rectangle(drawing, [-60.0, 60.0], [0.0, 3.0]))]),
    ] {
        assert_near(measures.area, 10.0 * PI);
        assert_box(&measures, [2.5, -side, 0.0, 5.0, side, 3.0]);
    }
}

#[test]
fn a_whole_cylinder_needs_no_seam_and_may_have_one_anywhere() {
    for start in [0.0, 77.0] {
        let seamed = face(192, &[5.0], |drawing| vec![in_space(window(drawing, [start; 2], [0.0, 3.0]))]);
        assert_near(seamed.area, 30.0 * PI);
    }
    for (lower, upper) in [(Z, -Z), (Z, Z), (-Z, Z), (-Z, -Z)] {
        let rims = |drawing: &mut Drawing| {
            vec![level_circle(drawing, 0.0, lower, 5.0), level_circle(drawing, 3.0, upper, 5.0)]
        };
        assert_near(face(192, &[5.0], rims).area, 30.0 * PI);
    }
}

#[test]
fn a_periodic_face_has_holes_on_and_off_its_seam() {
    for seamed in [true, false] {
        let measures = face(192, &[5.0], |drawing| {
            let mut trims = if seamed {
                vec![in_space(window(drawing, [90.0; 2], [0.0, 3.0]))]
            } else {
                vec![level_circle(drawing, 0.0, Z, 5.0), level_circle(drawing, 3.0, -Z, 5.0)]
            };
            trims.push(in_space(window(drawing, [-18.0, 18.0], [1.0, 2.0])));
            trims.push(in_parameters(rectangle(drawing, [162.0, 198.0], [1.0, 2.0])));
            trims
        });
        assert_near(measures.area, 28.0 * PI);
    }
}

#[test]
fn a_hole_may_cover_most_of_a_seam() {
    let measures = face(192, &[5.0], |drawing| {
        let outer = in_space(window(drawing, [0.0; 2], [0.0, 300.0]));
        vec![outer, in_space(window(drawing, [-18.0, 18.0], [1.0, 299.0]))]
    });
    assert_near(measures.area, 2702.0 * PI);
    let ball = measured(|drawing| {
        let (sphere, rim) = (analytic(drawing, 196, &[5.0]), circle(drawing, 3.0 * X, -X, 4.0 * Y));
        let hole = drawing.entity(142, 0, values![0, sphere, 0, rim, 2]);
        drawing.entity(144, 0, values![sphere, 0, 1, 0, hole])
    });
    assert_near(ball.area, 80.0 * PI);
}

#[test]
fn a_cone_reaches_its_apex() {
    let (cone, rim) = ([2.0, 45.0], xyz(4.0, 0.0, 2.0));
    let seamed = |drawing: &mut Drawing| {
        let curves =
            [drawing.line(-2.0 * Z, rim), drawing.arc(2.0 * Z, -Z, rim, rim), drawing.line(rim, -2.0 * Z)];
        vec![in_space(curves.into())]
    };
    for measures in [
        face(194, &cone, |drawing| vec![level_circle(drawing, 2.0, Z, 4.0)]),
        face(194, &cone, |drawing| vec![level_circle(drawing, 2.0, -Z, 4.0)]),
        face(194, &cone, seamed),
        face(194, &cone, |drawing| vec![in_parameters(rectangle(drawing, [0.0, 360.0], [-2.0, 2.0]))]),
    ] {
        assert_near(measures.area, 16.0 * SQRT_2 * PI);
        assert_box(&measures, [-4.0, -4.0, -2.0, 4.0, 4.0, 2.0]);
    }
}

#[test]
fn a_spheres_cap_is_on_the_left_of_its_rim_wherever_the_poles_are() {
    for axis in [Z, -Z, X, -X, xyz(0.6, 0.0, 0.8), xyz(0.0, 0.8, 0.6), xyz(0.0, 0.96, -0.28)] {
        let across = axis.cross(&xyz(1.0, 2.0, 3.0)).normalize();
        let cap = face(196, &[5.0], |drawing| {
            vec![in_space(vec![circle(drawing, 3.0 * axis, axis, 4.0 * across)])]
        });
        assert_near(cap.area, 20.0 * PI);
    }
    assert_near(face(196, &[5.0], |drawing| vec![level_circle(drawing, 3.0, -Z, 4.0)]).area, 80.0 * PI);
    let cap =
        face(196, &[4.0], |drawing| vec![in_parameters(rectangle(drawing, [0.0, 360.0], [30.0, 90.0]))]);
    assert_near(cap.area, 16.0 * PI);
}

#[test]
fn a_hemisphere_is_bounded_through_both_poles() {
    let one_circle = |start: Vector| {
        face(196, &[5.0], |drawing| vec![in_space(vec![circle(drawing, ORIGIN, Y, 5.0 * start)])])
    };
    let two_arcs = |drawing: &mut Drawing| {
        vec![in_space([5.0, -5.0].map(|z| drawing.arc(ORIGIN, Y, z * Z, -z * Z)).into())]
    };
    for measures in [
        one_circle(X),
        one_circle(Z),
        one_circle(-Z),
        face(196, &[5.0], two_arcs),
        face(196, &[5.0], |drawing| vec![in_parameters(rectangle(drawing, [0.0, 180.0], [-90.0, 90.0]))]),
    ] {
        assert_near(measures.area, 50.0 * PI);
        assert_box(&measures, [-5.0, 0.0, -5.0, 5.0, 5.0, 5.0]);
    }
}

#[test]
fn the_directions_of_two_rims_choose_a_toruss_band() {
    for (side, reach) in [(1.0, 13.0), (-1.0, 10.0)] {
        let band = face(198, &[10.0, 3.0], |drawing| {
            vec![level_circle(drawing, -3.0, side * Z, 10.0), level_circle(drawing, 3.0, -side * Z, 10.0)]
        });
        assert_near(band.area, 3.0 * TAU * (10.0 * PI + 6.0 * side));
        assert_box(&band, [-reach, -reach, -3.0, reach, reach, 3.0]);
    }
    let elbow = face(198, &[10.0, 3.0], |drawing| {
        [(X, Y), (Y, X)].map(|(at, axis)| in_space(vec![circle(drawing, 10.0 * at, axis, 3.0 * Z)])).into()
    });
    assert_near(elbow.area, 30.0 * PI * PI);
    let outer = face(198, &[10.0, 3.0], |drawing| {
        vec![in_parameters(rectangle(drawing, [-90.0, 90.0], [0.0, 360.0]))]
    });
    assert_near(outer.area, 3.0 * TAU * (10.0 * PI + 6.0));
}

#[test]
fn curves_of_a_loop_may_be_reversed_or_out_of_order() {
    let [a, b, c, d] = corners([0.0, 4.0], [0.0, 3.0]);
    for sides in [
        [(a, d), (d, c), (c, b), (b, a)],
        [(a, b), (c, b), (c, d), (a, d)],
        [(a, b), (c, d), (b, c), (d, a)],
        [(b, a), (c, d), (a, d), (b, c)],
    ] {
        for space in [in_space, in_parameters] {
            let trims =
                |drawing: &mut Drawing| vec![space(sides.map(|(from, to)| drawing.line(from, to)).into())];
            assert_near(face(190, &[], trims).area, 12.0);
        }
    }
}

#[test]
fn a_hole_is_one_whichever_way_it_runs_and_wherever_it_is_listed() {
    for (radii, axis) in [([5.0, 2.0], Z), ([5.0, 2.0], -Z), ([2.0, 5.0], Z)] {
        let ring = face(190, &[], |drawing| {
            vec![level_circle(drawing, 0.0, Z, radii[0]), level_circle(drawing, 0.0, axis, radii[1])]
        });
        assert_near(ring.area, 21.0 * PI);
    }
}

#[test]
fn trims_in_radians_give_way_to_the_curves_in_space() {
    let measures = face(192, &[5.0], |drawing| {
        let model = window(drawing, [0.0, 90.0], [0.0, 3.0]);
        vec![Trim { uv: rectangle(drawing, [0.0, PI / 2.0], [0.0, 3.0]), model }]
    });
    assert_near(measures.area, 7.5 * PI);
}

#[test]
fn trims_in_radians_with_nothing_in_space_are_known_by_their_multiples_of_pi() {
    for (kind, sizes, in_u, in_v, area) in [
        (192, &[5.0][..], [0.0, TAU], [0.0, 30.0], 300.0 * PI),
        (196, &[5.0], [0.0, PI], [0.0, PI / 2.0], 25.0 * PI),
        (198, &[10.0, 3.0], [0.0, PI], [0.0, 1.0], 30.0 * PI),
    ] {
        let bytes = face_bytes(kind, sizes, |drawing| vec![in_parameters(rectangle(drawing, in_u, in_v))]);
        assert_near(measure(&bytes).area, area);
        assert_says(&read(&bytes).warnings, "radians");
    }
}

#[test]
fn small_angles_that_could_be_either_stay_degrees_and_are_reported() {
    let bytes =
        face_bytes(192, &[5.0], |drawing| vec![in_parameters(rectangle(drawing, [0.0, 3.0], [0.0, 12.0]))]);
    assert_near(measure(&bytes).area, PI);
    assert_says(&read(&bytes).warnings, "radians");
}

#[test]
fn trims_alone_on_a_surface_that_has_no_parameters_are_reported() {
    let model = read(&draw(|drawing| {
        let plane = drawing.entity(108, 0, values![1.0, 1.0, 0.0, 4.0, 0, 0.0, 0.0, 0.0, 0.0]);
        let sides = rectangle(drawing, [0.0, 1.0], [0.0, 1.0]);
        drawing.trimmed(plane, &[in_parameters(sides)])
    }));
    assert_says(&model.warnings, "no reference direction");
}

#[test]
fn a_clockwise_loop_across_the_seam_of_a_closed_spline_is_a_hole_in_the_whole() {
    let (whole, patch) = (120.0 * PI * PI, 3.0 * PI * (5.0 * PI + 3.0));
    for (clockwise, area) in [(true, whole - patch), (false, patch)] {
        let measures = measured(|drawing| {
            let mut corners = corners([-0.25, 0.25], [0.0, 0.25]);
            if clockwise {
                corners.reverse();
            }
            let (torus, sides) =
                (drawing.spline_surface(&spline_torus(10.0, 3.0)), polygon(drawing, &corners));
            drawing.trimmed(torus, &[in_parameters(sides)])
        });
        assert_near(measures.area, area);
    }
}

#[test]
fn a_face_gets_the_kind_of_trim_that_it_lacks() {
    for bytes in [
        face_bytes(192, &[5.0], |drawing| vec![in_space(window(drawing, [-60.0, 60.0], [0.0, 3.0]))]),
        face_bytes(196, &[5.0], |drawing| vec![in_parameters(vec![circle(drawing, 40.0 * X, Z, 30.0 * X)])]),
    ] {
        let model = read(&bytes);
        let surface = &model.surfaces.values().next().unwrap().geometry;
        let curves = Region::new(&model, model.faces.ids().next().unwrap()).unwrap().boundaries().concat();
        assert!(!curves.is_empty());
        for (trim, edge) in curves {
            for share in [0.0, 0.37, 1.0] {
                assert_within(edge.closest(surface.point(trim.at(share).xy())).1, 0.0, 1e-5);
            }
        }
    }
}

#[test]
fn a_loop_that_is_open_or_off_its_surface_is_reported() {
    let open = face_bytes(190, &[], |drawing| {
        vec![in_space(rectangle(drawing, [0.0, 4.0], [0.0, 3.0])[..3].into())]
    });
    assert_says(&read(&open).measure().faults, "a loop is open");
    let lifted = face_bytes(190, &[], |drawing| vec![level_circle(drawing, 1.0, Z, 5.0)]);
    assert_says(&read(&lifted).measure().faults, "off the surface");
}
