use std::f64::consts::{FRAC_PI_2, PI};

use brepress_fixtures::{Id, Script, list, xyz};

use crate::common::*;

#[test]
fn each_kind_of_surface_seam_and_pole_closes_its_solid() {
    check_known_solids(|known| {
        assert_measures(&known.bytes, [known.area, known.volume]);
        let model = read(&known.bytes);
        assert!(model.warnings.is_empty(), "{:?}", model.warnings);
        assert_eq!((model.counts().solids, model.measure().solids), (1, 1));
    });
}

#[test]
fn a_solid_shares_its_edges_and_vertices() {
    let model = read(&part(brick));
    assert_eq!((model.faces.len(), model.edges.len(), model.vertices.len()), (6, 12, 8));
    assert_measures(&part(brick), [22.0, 6.0]);
}

#[test]
fn an_open_shell_has_an_area_and_no_volume() {
    let file = part(|script| {
        let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
        script.sheet(&faces[..5])
    });
    let measures = measure(&file);
    assert_near(measures.area, 20.0);
    assert_eq!((measures.volume, measures.free_edges), (None, 4));
}

/// `face` gives the record of a face from its bound and its plane.
fn faceted(face: impl Fn(Id, Id) -> String) -> Vec<u8> {
    part(|script| {
        let corners = [ORIGIN, X, Y, Z];
        let points = corners.map(|corner| script.point(corner));
        let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|triangle| {
            let [a, b, c] = triangle.map(|at| corners[at]);
            let bound = script.bound_of(format!("POLY_LOOP('',{})", list(triangle.map(|at| points[at]))));
            let plane = script.analytic("PLANE", a, (b - a).cross(&(c - a)), &[]);
            script.add(face(bound, plane))
        });
        let shell = script.closed_shell(&faces);
        script.add(format!("FACETED_BREP('',{shell})"))
    })
}

#[test]
fn a_faceted_brep_is_read_with_or_without_its_planes() {
    let with_planes = faceted(|bound, plane| format!("FACE_SURFACE('',({bound}),{plane},.T.)"));
    for file in [with_planes, faceted(|bound, _| format!("FACE('',({bound}))"))] {
        assert_measures(&file, [1.5 + 0.75_f64.sqrt(), 1.0 / 6.0]);
        assert_eq!(read(&file).edges.len(), 6);
    }
}

/// The part of a ball of radius 2 that the circle at z = 1 bounds.
fn cap(is_forwards: bool, flag: &str, outward: bool) -> f64 {
    let file = sheet(|script| {
        let rim = Rim::new(script, 3.0_f64.sqrt(), 1.0);
        let bound = script.bound(&[(rim.edge, is_forwards)]);
        *script.record(bound) = script.record(bound).replace(".T.", flag);
        let sphere = script.analytic("SPHERICAL_SURFACE", ORIGIN, Z, &[2.0]);
        script.face(sphere, outward, &[bound])
    });
    measure(&file).area
}

#[test]
fn each_of_three_flags_picks_the_other_side_of_a_loop() {
    assert_near(cap(true, ".T.", true), 4.0 * PI);
    assert_near(cap(false, ".T.", true), 12.0 * PI);
    assert_near(cap(true, ".F.", true), 12.0 * PI);
    assert_near(cap(true, ".T.", false), 12.0 * PI);
    assert_near(cap(false, ".F.", true), 4.0 * PI);
}

#[test]
fn a_band_on_a_torus_is_the_side_that_its_rims_run_round() {
    for (heights, area) in [([-1.0, 1.0], 6.0 * PI * PI + 4.0 * PI), ([1.0, -1.0], 6.0 * PI * PI - 4.0 * PI)]
    {
        let file = sheet(|script| {
            let torus = script.analytic("TOROIDAL_SURFACE", ORIGIN, Z, &[3.0, 1.0]);
            let rims = heights.map(|height| Rim::new(script, 3.0, height));
            band(script, torus, rims)
        });
        assert_near(measure(&file).area, area);
    }
}

#[test]
fn a_torus_that_only_its_seams_bound_is_whole_whichever_way_they_run() {
    for order in [[0, 1], [1, 0]] {
        let file = solid(|script| {
            let (equator, tube) =
                (Rim::new(script, 4.0, 0.0), script.analytic("CIRCLE", 3.0 * X, -Y, &[1.0]));
            let seams = [equator.edge, script.edge([equator.vertex; 2], tube)];
            let [first, second] = order.map(|at| seams[at]);
            let bound = script.bound(&[(first, true), (second, true), (first, false), (second, false)]);
            let torus = script.analytic("TOROIDAL_SURFACE", ORIGIN, Z, &[3.0, 1.0]);
            vec![script.face(torus, true, &[bound])]
        });
        assert_measures(&file, [12.0 * PI * PI, 6.0 * PI * PI]);
    }
}

fn rectangle_of(script: &mut Script, surface: Id, [u0, u1, v0, v1]: [f64; 4]) -> Id {
    script.add(format!("RECTANGULAR_TRIMMED_SURFACE('',{surface},{u0:?},{u1:?},{v0:?},{v1:?},.T.,.T.)"))
}

#[test]
fn a_rectangle_of_a_surface_counts_in_the_contexts_units() {
    let file = part(|script| {
        let (inch, degree) = (script.inch(), script.degree());
        script.units(inch, degree);
        let cylinder = script.analytic("CYLINDRICAL_SURFACE", ORIGIN, Z, &[1.0]);
        rectangle_of(script, cylinder, [270.0, 0.0, 1.0, 3.0])
    });
    assert_box(&measure(&file), [0.0, -25.4, 25.4, 25.4, 0.0, 76.2]);
}

#[test]
fn an_extrusions_parameter_scales_with_its_vector() {
    let file = part(|script| {
        let (line, vector) = (script.line(ORIGIN, 2.0 * X), script.vector(3.0 * Z));
        let surface = script.add(format!("SURFACE_OF_LINEAR_EXTRUSION('',{line},{vector})"));
        rectangle_of(script, surface, [0.0, 2.0, 1.0, 2.0])
    });
    assert_box(&measure(&file), [0.0, 0.0, 3.0, 4.0, 0.0, 6.0]);
}

#[test]
fn a_revolution_has_its_angle_first() {
    let file = part(|script| {
        let line = script.line(2.0 * X, 2.0 * X + Z);
        let surface = script.revolution(line);
        rectangle_of(script, surface, [0.0, FRAC_PI_2, 0.0, 5.0])
    });
    assert_box(&measure(&file), [0.0, 0.0, 0.0, 2.0, 2.0, 5.0]);
}

#[test]
fn an_offset_surface_goes_along_its_bases_normal() {
    for (distance, radius) in [(0.5, 2.5), (-0.5, 1.5)] {
        let file = part(|script| {
            let base = script.spline_surface(&spline_tube());
            script.add(format!("OFFSET_SURFACE('',{base},{distance},.F.)"))
        });
        assert_near(measure(&file).area, 10.0 * PI * radius);
    }
}

#[test]
fn a_curve_bounded_surface_in_a_set_is_a_face() {
    let file = part(|script| {
        let boundaries = [3.0, 1.0].map(|radius| {
            let circle = script.analytic("CIRCLE", ORIGIN, Z, &[radius]);
            let segment = script.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,{circle})"));
            script.add(format!("BOUNDARY_CURVE('',({segment}),.F.)"))
        });
        let plane = script.analytic("PLANE", ORIGIN, Z, &[]);
        let surface = script.add(format!("CURVE_BOUNDED_SURFACE('',{plane},{},.F.)", list(boundaries)));
        script.add(format!("GEOMETRIC_SET('',({surface}))"))
    });
    assert_near(measure(&file).area, 8.0 * PI);
}

#[test]
fn a_closed_spline_edge_is_run_once_wherever_its_vertex_lies() {
    let just_before_the_joint = xyz(1.0, -2e-5, 0.0);
    for start in
        [X, Y, xyz(-0.6, -0.8, 0.0), just_before_the_joint, xyz(1.0, 2e-5, 0.0), xyz(1.0001, 0.0, 0.0)]
    {
        for sense in [".T.", ".F."] {
            let file = sheet(|script| {
                let circle = script.spline(&unit_circle());
                let rim = Rim::on(script, circle, start);
                *script.record(rim.edge) = script.record(rim.edge).replace(".T.", sense);
                rim.disc(script, true)
            });
            let model = read(&file);
            let edge = model.segment(model.edges.values().next().unwrap().stretch);
            assert_within(edge.length(), 2.0 * PI, 1e-4);
            assert_within(model.measure().area, PI, 1e-4);
        }
    }
}

#[test]
fn an_edge_may_cross_the_joint_of_its_closed_spline() {
    let file = sheet(|script| {
        let [below, above] = [-Y, Y].map(|point| script.vertex(point));
        let (circle, chord) = (script.spline(&unit_circle()), script.line(Y, -Y));
        let edges = [script.edge([below, above], circle), script.edge([above, below], chord)];
        let (plane, bound) =
            (script.analytic("PLANE", ORIGIN, Z, &[]), script.bound(&edges.map(|edge| (edge, true))));
        script.face(plane, true, &[bound])
    });
    assert_box(&measure(&file), [0.0, -1.0, 0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_whole_circle_that_crosses_its_axis_is_cut_to_the_arc_that_the_face_is_on() {
    // Half of the cap above z = 4, on a circle of radius 5 that starts on the axis, or whose centre is off it.
    for (aside, area) in [(0.0, 5.0 * PI), (3.0, PI * 5.0 * (5.0 * libm::atan(0.75) * 2.0 * 0.6))] {
        let file = sheet(|script| {
            let centre = aside * X;
            let frame = script.placement(centre, Y, Z);
            let profile = script.add(format!("CIRCLE('',{frame},5.)"));
            let surface = script.revolution(profile);
            let tip = script.vertex(Z * if aside == 0.0 { 5.0 } else { 4.0 });
            let [right, left] = [X, -X].map(|side| script.vertex(side * (aside + 3.0) + 4.0 * Z));
            let far = script.analytic("CIRCLE", -centre, -Y, &[5.0]);
            let rim = script.analytic("CIRCLE", 4.0 * Z, Z, &[aside + 3.0]);
            let edges = [([tip, right], profile), ([right, left], rim), ([tip, left], far)]
                .map(|(ends, curve)| script.edge(ends, curve));
            let bound = script.bound(&[(edges[0], true), (edges[1], true), (edges[2], false)]);
            script.face(surface, false, &[bound])
        });
        assert_within(measure(&file).area, area, 1e-6);
    }
}
