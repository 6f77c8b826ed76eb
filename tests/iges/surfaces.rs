//! Each type of surface, and what its parameters mean.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use brepress::brep::Measures;
use brepress_fixtures::{Drawing, Spline, xyz};
use brepress_iges::{EntityId, Value};

use crate::shapes::*;
use crate::support::*;

/// A rectangle of the surface's parameters.
#[track_caller]
fn patch(in_u: [f64; 2], in_v: [f64; 2], surface: impl FnOnce(&mut Drawing) -> EntityId) -> Measures {
    measured(|drawing| {
        let (surface, sides) = (surface(drawing), rectangle(drawing, in_u, in_v));
        drawing.trimmed(surface, &[in_parameters(sides)])
    })
}

/// A 108 at z = 3, bounded by a circle.
fn disc(drawing: &mut Drawing, form: i32, radius: f64) -> EntityId {
    let rim = circle(drawing, 3.0 * Z, Z, radius * X);
    drawing.entity(108, form, values![0.0, 0.0, 2.0, 6.0, rim, 0.0, 0.0, 0.0, 0.0])
}

#[test]
fn a_bounded_plane_108_is_a_face_and_an_unbounded_one_is_none() {
    let measures = measured(|drawing| {
        drawing.entity(108, 0, values![1.0, 0.0, 0.0, 0.0, 0, 0.0, 0.0, 0.0, 0.0]);
        let disc = disc(drawing, 1, 5.0);
        placed(drawing, disc, [X, Y, Z], X)
    });
    assert_near(measures.area, 25.0 * PI);
    assert_box(&measures, [-4.0, -5.0, 3.0, 6.0, 5.0, 3.0]);
}

#[test]
fn a_single_parent_402_cuts_holes_in_its_plane() {
    let measures = measured(|drawing| {
        let values = values![1, 1, disc(drawing, 1, 5.0), disc(drawing, -1, 2.0)];
        drawing.entity(402, 9, values)
    });
    assert_near(measures.area, 21.0 * PI);
}

#[test]
fn a_hole_108_that_no_plane_holds_is_reported() {
    let model = open(&draw(|drawing| [disc(drawing, 1, 5.0), disc(drawing, -1, 2.0)])).model;
    assert_says(&model.skipped, "(type 108");
}

#[test]
fn a_polynomial_surface_114_is_read_with_or_without_its_filler() {
    let (u_breaks, v_breaks) = ([0.0, 1.0, 3.0], [0.0, 2.0, 5.0]);
    for filled in [true, false] {
        let mut numbers = [u_breaks, v_breaks].concat();
        let count = if filled { 3 } else { 2 };
        for (u, v) in u_breaks[..count].iter().flat_map(|u| v_breaks[..count].iter().map(move |v| (*u, *v))) {
            // The saddle z = u v.
            let mut terms = [0.0; 48];
            (terms[0], terms[1], terms[16], terms[20]) = (u, 1.0, v, 1.0);
            (terms[32], terms[33], terms[36], terms[37]) = (u * v, v, u, 1.0);
            numbers.extend(terms);
        }
        let values = values![3, 1, 2, 2].into_iter().chain(numbers.into_iter().map(Value::Real));
        let measures = patch([0.5, 2.0], [1.0, 4.0], |drawing| drawing.entity(114, 0, values));
        assert_box(&measures, [0.5, 1.0, 0.5, 2.0, 4.0, 8.0]);
    }
}

#[test]
fn a_ruled_surface_118_may_reverse_its_second_rail_or_end_in_a_point() {
    let strip = measured(|drawing| {
        let values = values![drawing.line(ORIGIN, 4.0 * X), drawing.line(4.0 * X + Y, Y), true, false];
        drawing.entity(118, 1, values)
    });
    assert_near(strip.area, 4.0);
    let cone = measured(|drawing| {
        let (foot, tip) = (circle(drawing, ORIGIN, Z, 3.0 * X), drawing.point(4.0 * Z));
        drawing.ruled(foot, tip)
    });
    assert_near(cone.area, 15.0 * PI);
}

#[test]
fn a_ruled_surface_118_pairs_by_length_or_by_parameter_as_its_form_says() {
    for (form, reach) in [(0, 4.0), (1, 2.0)] {
        let measures = patch([0.0, 0.5], [0.0, 1.0], |drawing| {
            let uneven = Spline::bezier_spans(1, vec![ORIGIN, 2.0 * X, 8.0 * X], vec![1.0; 3]);
            let rails = [uneven.clone(), uneven.map(|point| point + Y)].map(|rail| drawing.spline(&rail));
            drawing.entity(118, form, values![rails[0], rails[1], false, false])
        });
        assert_box(&measures, [0.0, 0.0, 0.0, reach, 1.0, 0.0]);
    }
}

fn revolved_line(drawing: &mut Drawing, start: f64, end: f64) -> EntityId {
    let values = values![drawing.line(ORIGIN, Z), drawing.line(2.0 * X, 2.0 * X + 6.0 * Z), start, end];
    drawing.entity(120, 0, values)
}

#[test]
fn a_revolution_120_turns_right_handedly_between_its_angles() {
    let whole = measured(|drawing| revolved_line(drawing, FRAC_PI_2, PI));
    assert_near(whole.area, 6.0 * PI);
    assert_box(&whole, [-2.0, 0.0, 0.0, 0.0, 2.0, 6.0]);
    let trimmed = patch([0.0, 0.5], [FRAC_PI_2, PI], |drawing| revolved_line(drawing, 1.0, 4.0));
    assert_box(&trimmed, [-2.0, 0.0, 0.0, 0.0, 2.0, 3.0]);
    let mirrored = patch([0.0, 0.5], [FRAC_PI_2, PI], |drawing| {
        let surface = revolved_line(drawing, 1.0, 4.0);
        placed(drawing, surface, [X, -Y, Z], ORIGIN)
    });
    assert_box(&mirrored, [-2.0, -2.0, 0.0, 0.0, 0.0, 3.0]);
}

#[test]
fn a_revolution_120_of_a_half_circle_is_a_closed_ball() {
    let ball = measured(|drawing| {
        let (axis, arc) = (drawing.line(ORIGIN, X), drawing.arc(ORIGIN, Z, 3.0 * X, -3.0 * X));
        drawing.revolution(axis, arc, TAU)
    });
    assert_near(ball.area, 36.0 * PI);
    assert_near(ball.volume.unwrap(), 36.0 * PI);
}

#[test]
fn a_revolution_120_of_a_composite_sums_its_childrens_parameters() {
    let measures = patch([1.0, 1.0 + FRAC_PI_2], [0.0, TAU], |drawing| {
        let parts = [drawing.line(2.0 * Y + 5.0 * X, 2.0 * Y), drawing.arc(ORIGIN, Z, 2.0 * Y, -2.0 * X)];
        let (axis, profile) = (drawing.line(ORIGIN, X), drawing.composite(&parts));
        drawing.revolution(axis, profile, TAU)
    });
    assert_near(measures.area, 8.0 * PI);
    assert_box(&measures, [-2.0, -2.0, -2.0, 0.0, 2.0, 2.0]);
}

#[test]
fn an_extrusion_122_runs_over_the_unit_square() {
    let wall = |drawing: &mut Drawing| {
        let arc = drawing.arc(ORIGIN, Z, 2.0 * Y, -2.0 * Y);
        let wall = drawing.extrusion(arc, 2.0 * Y + 6.0 * Z);
        placed(drawing, wall, [X, Y, Z], Z)
    };
    assert_near(measured(wall).area, 12.0 * PI);
    assert_box(&patch([0.0, 0.5], [0.5, 1.0], wall), [-2.0, 0.0, 4.0, 0.0, 2.0, 7.0]);
}

#[test]
fn a_spline_surface_128_keeps_its_weights_and_its_subrange() {
    let torus = measured(|drawing| drawing.spline_surface(&spline_torus(10.0, 3.0)));
    assert_near(torus.area, 120.0 * PI * PI);
    assert_near(torus.volume.unwrap(), 180.0 * PI * PI);
    let part = measured(|drawing| {
        let id = drawing.spline_surface(&spline_torus(10.0, 3.0));
        let values = drawing.parameters(id);
        values.splice(values.len() - 4.., values![0.0, 0.25, 0.0, 0.5]);
    });
    assert_box(&part, [0.0, 0.0, 0.0, 13.0, 13.0, 3.0]);
}

#[test]
fn an_offset_surface_140_goes_to_the_side_of_its_indicator() {
    for (side, distance) in [(1.0, 2.0), (-1.0, 2.0), (1.0, -2.0)] {
        let measures = measured(|drawing| {
            let base = tile(drawing);
            drawing.entity(140, 0, values![0.0, 0.0, side, distance, base])
        });
        assert_box(&measures, [0.0, 0.0, side * distance, 2.0, 3.0, side * distance]);
    }
    let wider = patch([0.0, 90.0], [0.0, 4.0], |drawing| {
        let base = analytic(drawing, 192, &[5.0]);
        drawing.entity(140, 0, values![1.0, 0.0, 0.0, 1.0, base])
    });
    assert_near(wider.area, 12.0 * PI);
}

#[test]
fn an_offset_surface_140_of_an_unbounded_cone_reads_its_indicator_at_the_origin_of_parameters() {
    let wider = patch([0.0, 360.0], [0.0, 2.0], |drawing| {
        let base = analytic(drawing, 194, &[3.0, 45.0]);
        drawing.entity(140, 0, values![1.0, 0.0, -1.0, SQRT_2, base])
    });
    assert_box(&wider, [-6.0, -6.0, -1.0, 6.0, 6.0, 1.0]);
}

#[test]
fn a_bounded_surface_143_takes_boundaries_141_in_either_space_and_sense() {
    let measures = measured(|drawing| {
        let surface = quad(drawing, corners([0.0, 10.0], [0.0, 10.0]));
        let (a, b, c) = (ORIGIN, 10.0 * X, 10.0 * Y);
        let sides = [drawing.line(a, b), drawing.line(c, b), drawing.line(c, a)];
        let outer = values![0, 1, surface, 3, sides[0], 1, 0, sides[1], 2, 0, sides[2], 1, 0];
        let rim = circle(drawing, xyz(2.0, 2.0, 0.0), Z, X);
        let uv = circle(drawing, xyz(0.2, 0.2, 0.0), -Z, 0.1 * X);
        let boundaries =
            [outer, values![1, 2, surface, 1, rim, 2, 1, uv]].map(|values| drawing.entity(141, 0, values));
        drawing.entity(143, 0, values![0, surface, 2, boundaries[0], boundaries[1]])
    });
    assert_near(measures.area, 50.0 - PI);
}

#[test]
fn a_trimmed_surface_144_with_no_outer_loop_has_the_domains_edge() {
    let measures = measured(|drawing| {
        let (surface, rim) = (tile(drawing), circle(drawing, X + Y, Z, 0.5 * X));
        let hole = drawing.entity(142, 0, values![0, surface, 0, rim, 2]);
        drawing.entity(144, 0, values![surface, 0, 1, 0, hole])
    });
    assert_near(measures.area, 6.0 - PI / 4.0);
}

#[test]
fn a_plane_190_counts_lengths_from_its_reference_direction_123() {
    let plane = |drawing: &mut Drawing| analytic_at(drawing, 190, [Z, 7.0 * Z, 2.0 * Y], &[]);
    assert_box(&patch([0.0, 2.0], [0.0, 3.0], plane), [-3.0, 0.0, 1.0, 0.0, 2.0, 1.0]);
}

#[test]
fn a_sheared_plane_190_carries_its_trims_along() {
    let measures = patch([0.0, 2.0], [0.0, 3.0], |drawing| {
        let plane = analytic(drawing, 190, &[]);
        placed(drawing, plane, [X, X + Y, Z], ORIGIN)
    });
    assert_near(measures.area, 6.0);
    assert_box(&measures, [0.0, 0.0, 0.0, 5.0, 3.0, 0.0]);
}

#[test]
fn round_surfaces_192_to_198_count_degrees() {
    let cylinder = patch([90.0, 180.0], [1.0, 3.0], |drawing| analytic(drawing, 192, &[5.0]));
    assert_box(&cylinder, [-5.0, 0.0, 1.0, 0.0, 5.0, 3.0]);
    let cone = patch([0.0, 90.0], [0.0, 2.0], |drawing| analytic(drawing, 194, &[3.0, 45.0]));
    assert_near(cone.area, 4.0 * SQRT_2 * PI);
    assert_box(&cone, [0.0, 0.0, 0.0, 5.0, 5.0, 2.0]);
    let sphere = patch([0.0, 90.0], [0.0, 30.0], |drawing| analytic(drawing, 196, &[4.0]));
    assert_box(&sphere, [0.0, 0.0, 0.0, 4.0, 4.0, 2.0]);
    let torus = patch([0.0, 180.0], [0.0, 90.0], |drawing| analytic(drawing, 198, &[10.0, 3.0]));
    assert_near(torus.area, 15.0 * PI * PI);
    assert_box(&torus, [0.0, -13.0, 0.0, 13.0, 0.0, 3.0]);
}

#[test]
fn a_sphere_196_and_a_torus_198_stand_alone() {
    let ball = measured(|drawing| {
        let centre = drawing.point(X);
        drawing.entity(196, 0, values![centre, 3.0])
    });
    assert_near(ball.volume.unwrap(), 36.0 * PI);
    assert_box(&ball, [-2.0, -3.0, -3.0, 4.0, 3.0, 3.0]);
    assert_near(measured(|drawing| analytic(drawing, 198, &[10.0, 3.0])).volume.unwrap(), 180.0 * PI * PI);
}

#[test]
fn a_shape_that_cannot_be_had_is_named_and_the_others_stand() {
    let model = open(&draw(|drawing| {
        tile(drawing);
        drawing.entity(158, 0, values![1.0, 0.0, 0.0, 0.0]);
        analytic(drawing, 196, &[-1.0]);
        let endless = analytic(drawing, 192, &[1.0]);
        drawing.trimmed(endless, &[])
    }))
    .model;
    assert_eq!((model.counts().faces, model.skipped.len()), (1, 3));
    for kind in ["(type 158", "(type 196", "(type 144"] {
        assert_says(&model.skipped, kind);
    }
}
