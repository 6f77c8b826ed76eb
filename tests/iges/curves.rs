//! Curves and points.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use brepress::geometry::Segment;
use brepress_fixtures::{Drawing, Spline, xyz};
use brepress_iges::Value;

use crate::shapes::*;
use crate::support::*;

#[track_caller]
fn curve<T>(content: impl FnOnce(&mut Drawing) -> T) -> Segment {
    let [only] = wires(&read(&draw(content))).try_into().unwrap();
    only
}

fn conic(form: i32, coefficients: [f64; 6], ends: [f64; 4]) -> Segment {
    let numbers = coefficients.into_iter().chain([0.0]).chain(ends);
    curve(|drawing| drawing.entity(104, form, numbers.map(Value::Real)))
}

#[test]
fn an_arc_100_lies_at_its_height_and_counts_its_angle_from_x() {
    let arc = curve(|drawing| drawing.entity(100, 0, values![7.0, 1.0, 2.0, 1.0, 5.0, -2.0, 2.0]));
    assert_at(arc.start(), xyz(1.0, 5.0, 7.0));
    assert_at(arc.end(), xyz(-2.0, 2.0, 7.0));
    assert_near(arc.range.start, FRAC_PI_2);
    assert_near(arc.length(), 3.0 * FRAC_PI_2);
}

#[test]
fn an_arc_100_that_ends_at_its_start_is_a_circle_in_spite_of_rounding() {
    for slip in [0.0, 1e-9, -1e-9] {
        let arc = curve(|drawing| drawing.entity(100, 0, values![0.0, 0.0, 0.0, 3.0, 0.0, 3.0, slip]));
        assert_near(arc.length(), 3.0 * TAU);
    }
}

#[test]
fn a_composite_102_gives_its_nested_curves_in_order_and_no_points() {
    let model = read(&draw(|drawing| {
        let inner = [drawing.line(ORIGIN, X), drawing.point(X), drawing.arc(ORIGIN, Z, X, Y)];
        let outer = [drawing.composite(&inner), drawing.line(Y, 3.0 * Y)];
        let whole = drawing.composite(&outer);
        placed(drawing, whole, [X, Y, Z], Z)
    }));
    assert_eq!((model.counts().curves, model.counts().points, wires(&model).len()), (1, 0, 3));
    for (part, end) in wires(&model).iter().zip([X, Y, 3.0 * Y]) {
        assert_at(part.end(), end + Z);
    }
}

#[test]
fn an_ellipse_104_runs_anticlockwise_wherever_it_lies() {
    let half = conic(1, [4.0, 0.0, 9.0, 0.0, 0.0, -36.0], [0.0, 2.0, 0.0, -2.0]);
    assert_at(half.at(0.5), -3.0 * X);
    let moved = conic(1, [-4.0, 0.0, -9.0, 8.0, 0.0, 32.0], [4.0, 0.0, -2.0, 0.0]);
    assert_at(moved.at(0.5), xyz(1.0, 2.0, 0.0));
    let turned = conic(1, [5.0, -6.0, 5.0, 0.0, 0.0, -16.0], [2.0, 2.0, -2.0, -2.0]);
    assert_at(turned.at(0.5), xyz(-1.0, 1.0, 0.0));
}

#[test]
fn a_hyperbola_104_is_on_the_branch_of_its_ends() {
    for side in [1.0, -1.0] {
        let arc = conic(2, [1.0, 0.0, -1.0, 0.0, 0.0, -9.0], [5.0 * side, -4.0, 5.0 * side, 4.0]);
        assert_at(arc.start(), xyz(5.0 * side, -4.0, 0.0));
        assert_at(arc.at(0.5), 3.0 * side * X);
        let upright = conic(2, [-1.0, 0.0, 1.0, 0.0, 0.0, -9.0], [4.0, 5.0 * side, -4.0, 5.0 * side]);
        assert_at(upright.end(), xyz(-4.0, 5.0 * side, 0.0));
    }
}

#[test]
fn a_parabola_104_is_known_by_its_coefficients_whatever_its_form() {
    for form in [3, 0, 1] {
        let arc = conic(form, [1.0, 0.0, 0.0, 0.0, -2.0, 0.0], [0.0, 0.0, 1.0, 0.5]);
        assert_near(arc.length(), (SQRT_2 + libm::asinh(1.0)) / 2.0);
    }
}

#[test]
fn copious_data_106_is_points_or_a_polyline_by_its_form() {
    let layouts = [
        values![1, 2, 5.0, 0.0, 0.0, 3.0, 4.0],
        values![2, 2, 0.0, 0.0, 5.0, 3.0, 4.0, 5.0],
        values![3, 2, 0.0, 0.0, 5.0, 9.0, 9.0, 9.0, 3.0, 4.0, 5.0, 9.0, 9.0, 9.0],
    ];
    for (form, values) in (1..).zip(layouts) {
        let model = read(&draw(|drawing| drawing.entity(106, form, values.clone())));
        assert_eq!(model.parts[model.root().unwrap()].points, [5.0 * Z, xyz(3.0, 4.0, 5.0)]);
        let line = curve(|drawing| drawing.entity(106, 10 + form, values));
        assert_at(line.end(), xyz(3.0, 4.0, 5.0));
        assert_near(line.length(), 5.0);
    }
    let triangle = curve(|drawing| drawing.entity(106, 63, values![1, 3, 0.0, 0.0, 0.0, 3.0, 0.0, 3.0, 4.0]));
    assert_near(triangle.length(), 12.0);
}

#[test]
fn a_line_110_and_a_point_116_are_placed_by_their_matrix() {
    let model = read(&draw(|drawing| {
        [drawing.line(X, 2.0 * X), drawing.point(X)].map(|id| placed(drawing, id, [Y, -X, Z], Z))
    }));
    assert_at(wires(&model)[0].end(), 2.0 * Y + Z);
    assert_eq!(model.parts[model.root().unwrap()].points, [Y + Z]);
}

#[test]
fn a_polynomial_spline_112_counts_from_each_break_unscaled() {
    // The twisted cubic (t, t², t³), broken at 2.
    let first = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let second = [2.0, 1.0, 0.0, 0.0, 4.0, 4.0, 1.0, 0.0, 8.0, 12.0, 6.0, 1.0];
    let mut values = values![3, 2, 3, 2, 0.0, 2.0, 5.0];
    values.extend([first, second, [0.0; 12]].concat().into_iter().map(Value::Real));
    let cubic = curve(|drawing| drawing.entity(112, 0, values));
    for t in [0.0, 1.5, 3.0, 5.0] {
        assert_at(cubic.at(t / 5.0), xyz(t, t * t, t * t * t));
    }
}

#[test]
fn a_spline_126_keeps_its_weights_and_its_subrange() {
    assert_near(curve(|drawing| drawing.spline(&unit_circle())).length(), TAU);
    let half = curve(|drawing| {
        let id = drawing.spline(&unit_circle());
        let values = drawing.parameters(id);
        let at = values.len() - 5;
        values.splice(at..at + 2, values![0.25, 0.75]);
    });
    assert_at(half.start(), Y);
    assert_near(half.length(), PI);
}

#[test]
fn an_offset_curve_130_lies_along_normal_cross_tangent_also_in_a_mirror() {
    for side in [1.0, -1.0] {
        let offset = curve(|drawing| {
            let arc = drawing.arc(ORIGIN, Z, 5.0 * X, -5.0 * X);
            let offset = offset_curve(drawing, arc, 1.0, [0.0, PI]);
            placed(drawing, offset, [X, side * Y, Z], ORIGIN)
        });
        assert_at(offset.at(0.5), 4.0 * side * Y);
        assert_near(offset.length(), 4.0 * PI);
    }
}

#[test]
fn an_offset_curve_130_may_widen_by_length_by_parameter_or_by_a_function() {
    for (law, measure, end) in [(2usize, 1usize, 10.0), (2, 2, 1.0), (3, 2, 1.0)] {
        let offset = curve(|drawing| {
            let base = drawing.line(ORIGIN, 10.0 * X);
            let function =
                if law == 3 { drawing.spline(&Spline::line(Z, 3.0 * Z)).into() } else { Value::Integer(0) };
            let values =
                values![base, law, function, 3, measure, 1.0, 0.0, 3.0, end, 0.0, 0.0, 1.0, 0.0, 1.0];
            drawing.entity(130, 0, values)
        });
        assert_at(offset.start(), Y);
        assert_at(offset.end(), xyz(10.0, 3.0, 0.0));
    }
}

#[test]
fn annotation_is_no_part_of_the_shape_and_is_counted_as_extra() {
    let file = open(&draw(|drawing| {
        let leader = drawing.line(ORIGIN, X);
        drawing.directory(leader).status.usage = 1;
        drawing.entity(212, 0, values![0])
    }));
    assert_eq!(file.model.counts().total(), 0);
    assert_eq!(file.header().extras.values().sum::<usize>(), 2);
}
