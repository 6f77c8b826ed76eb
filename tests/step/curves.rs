use std::f64::consts::PI;

use brepress::geometry::Segment;
use brepress_fixtures::{Id, Script, Spline, Vector, list, xyz};

use crate::common::*;

/// The only curve of a curve set.
fn curve(content: impl FnOnce(&mut Script) -> Id) -> Segment {
    let file = part(|script| {
        let curve = content(script);
        script.add(format!("GEOMETRIC_CURVE_SET('',({curve}))"))
    });
    let [only] = wires(&read(&file)).try_into().unwrap();
    only
}

fn trimmed(script: &mut Script, base: Id, [from, to]: [f64; 2], sense: &str) -> Id {
    script.add(format!(
        "TRIMMED_CURVE('',{base},(PARAMETER_VALUE({from:?})),(PARAMETER_VALUE({to:?})),{sense},.PARAMETER.)"
    ))
}

fn points(script: &mut Script, points: &[Vector]) -> String {
    list(points.iter().map(|&point| script.point(point)))
}

/// `path` is a polyline, with u for x and v for y.
pub fn pcurve(script: &mut Script, surface: Id, path: &Spline) -> Id {
    let flat = |point: &Vector| script.add(format!("CARTESIAN_POINT('',({:?},{:?}))", point.x, point.y));
    let corners = list(path.points.iter().map(flat));
    let path = script.add(format!("POLYLINE('',{corners})"));
    let context = script.add(
        "(GEOMETRIC_REPRESENTATION_CONTEXT(2)PARAMETRIC_REPRESENTATION_CONTEXT()REPRESENTATION_CONTEXT('',''))",
    );
    let definition = script.add(format!("DEFINITIONAL_REPRESENTATION('',({path}),{context})"));
    script.add(format!("PCURVE('',{surface},{definition})"))
}

#[test]
fn a_curve_set_holds_curves_and_points_and_no_face() {
    let file = part(|script| {
        let members = [script.analytic("CIRCLE", ORIGIN, Z, &[1.0]), script.spline(&wave()), script.point(X)];
        script.add(format!("GEOMETRIC_CURVE_SET('',{})", list(members)))
    });
    let counts = read(&file).counts();
    assert_eq!((counts.faces, counts.curves, counts.points), (0, 2, 1));
}

#[test]
fn a_lines_parameter_scales_with_its_vector() {
    let line = curve(|script| {
        let base = script.line(Y, Y + 3.0 * X);
        trimmed(script, base, [1.0, 2.0], ".T.")
    });
    assert_at(line.start(), xyz(3.0, 1.0, 0.0));
    assert_at(line.end(), xyz(6.0, 1.0, 0.0));
}

#[test]
fn an_arc_counts_in_the_contexts_angles_and_goes_the_way_of_its_sense() {
    for (sense, length) in [(".T.", PI), (".F.", 3.0 * PI)] {
        let arc = curve(|script| {
            let (length, angle) = (script.metre(".MILLI."), script.degree());
            script.units(length, angle);
            let circle = script.analytic("CIRCLE", ORIGIN, Z, &[2.0]);
            trimmed(script, circle, [270.0, 0.0], sense)
        });
        assert_at(arc.start(), -2.0 * Y);
        assert_near(arc.length(), length);
    }
}

#[test]
fn an_ellipse_may_have_its_shorter_axis_first_and_be_trimmed_by_points() {
    let arc = curve(|script| {
        let base = script.analytic("ELLIPSE", ORIGIN, Z, &[1.0, 3.0]);
        let [from, to] = [X, -X].map(|point| script.point(point));
        script.add(format!("TRIMMED_CURVE('',{base},({from}),({to}),.T.,.CARTESIAN.)"))
    });
    assert_at(arc.at(0.5), 3.0 * Y);
}

#[test]
fn a_parabola_and_a_hyperbola_have_the_standards_parameters() {
    let end = |kind: &str, sizes: &[f64]| {
        let arc = curve(|script| {
            let base = script.analytic(kind, ORIGIN, Z, sizes);
            trimmed(script, base, [-1.0, 2.0], ".T.")
        });
        arc.end()
    };
    assert_at(end("PARABOLA", &[0.5]), xyz(2.0, 2.0, 0.0));
    assert_at(end("HYPERBOLA", &[2.0, 3.0]), xyz(2.0 * libm::cosh(2.0), 3.0 * libm::sinh(2.0), 0.0));
}

#[test]
fn knots_may_be_implied() {
    let start_and_middle = |kind: &str| {
        let spline = curve(|script| {
            let points = points(script, &[ORIGIN, X + Y, 2.0 * X, 3.0 * X + Y, 4.0 * X]);
            script.add(format!("{kind}('',2,{points},.UNSPECIFIED.,.F.,.F.)"))
        });
        [spline.start(), spline.at(0.5)]
    };
    let (on_polygon, inside) = (2.0 * X, xyz(2.0, 0.25, 0.0));
    for (kind, expected) in [
        ("BEZIER_CURVE", [ORIGIN, on_polygon]),
        ("QUASI_UNIFORM_CURVE", [ORIGIN, inside]),
        ("UNIFORM_CURVE", [(X + Y) / 2.0, inside]),
    ] {
        start_and_middle(kind)
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_at(found, expected));
    }
}

#[test]
fn a_composite_curve_turns_the_segments_that_run_against_it() {
    let file = part(|script| {
        let segments = [([ORIGIN, X], ".T."), ([X + Y, X], ".F.")].map(|(ends, sense)| {
            let ends = points(script, &ends);
            let polyline = script.add(format!("POLYLINE('',{ends})"));
            script.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,{sense},{polyline})"))
        });
        script.add(format!("COMPOSITE_CURVE('',{},.F.)", list(segments)))
    });
    let [first, second] = wires(&read(&file)).try_into().unwrap();
    assert_at(first.end(), second.start());
    assert_at(second.end(), X + Y);
}

#[test]
fn an_offset_curve_lies_along_its_direction_cross_the_tangent() {
    let offset = curve(|script| {
        let (base, up) = (script.analytic("CIRCLE", ORIGIN, Z, &[2.0]), script.direction(Z));
        script.add(format!("OFFSET_CURVE_3D('',{base},0.5,.F.,{up})"))
    });
    assert_near(offset.at(0.3).norm(), 1.5);
}

#[test]
fn a_pcurve_alone_is_lifted_onto_its_surface() {
    let helix = curve(|script| {
        let cylinder = script.analytic("CYLINDRICAL_SURFACE", ORIGIN, Z, &[2.0]);
        pcurve(script, cylinder, &Spline::line(ORIGIN, xyz(PI, 5.0, 0.0)))
    });
    assert_at(helix.end(), xyz(-2.0, 0.0, 5.0));
    assert_near(helix.length(), libm::hypot(2.0 * PI, 5.0));
}
