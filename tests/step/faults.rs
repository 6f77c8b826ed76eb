//! Files that users of other readers have reported trouble with.

use std::f64::consts::PI;

use brepress::brep::Topology;
use brepress::exchange::{DEFAULT_CHORD, Target};
use brepress_fixtures::{Script, Spline, xyz};

use crate::common::*;

#[test]
fn an_empty_list_is_accepted() {
    let file = script(|script| {
        let items = [brick(script), script.add("GEOMETRIC_CURVE_SET('',())")];
        script.product("Part", &items)
    });
    assert_near(measure(&replaced(&file, "FILE_DESCRIPTION(('')", "FILE_DESCRIPTION(()")).area, 22.0);
}

#[test]
fn a_header_that_is_not_utf8_is_read_as_latin_1() {
    let mut file = replaced(&part(brick), "00:00',('')", "00:00',('J~rg M^ller')");
    for (mark, letter) in [(b'~', 0xf6), (b'^', 0xfc)] {
        file.iter_mut().filter(|byte| **byte == mark).for_each(|byte| *byte = letter);
    }
    assert_eq!(open(&file).header().author, "Jörg Müller");
    assert!(open(&file).into_bytes().unwrap() == file);
}

#[test]
fn a_real_without_its_point_is_accepted_and_written_with_one() {
    let file = replaced(&part(|script| script.point(xyz(7.0, 0.0, 0.0))), "(7.0,", "(-2E-11,");
    let model = read(&file);
    assert_eq!(model.parts[model.root().unwrap()].points, [xyz(-2e-11, 0.0, 0.0)]);
    let written = String::from_utf8(converted(&file, Target::Step)).unwrap();
    assert!(written.contains("(-2.E-11,") || written.contains("(-2.0E-11,"), "{written}");
}

#[test]
fn the_si_name_and_prefix_give_the_scale() {
    for (prefix, name, size) in [("$", "m", 1e3), (".MILLI.", "mm", 1.0), (".MICRO.", "um", 1e-3)] {
        let file = part(|script| {
            let (length, angle) = (script.metre(prefix), script.radian());
            script.units(length, angle);
            brick(script)
        });
        assert_eq!(open(&file).header().units, name);
        assert_box(&measure(&file), [0.0, 0.0, 0.0, size, 2.0 * size, 3.0 * size]);
    }
}

fn cone_declaring_degrees(per_radian: f64) -> Vec<u8> {
    solid(|script| {
        let (length, angle) = (script.metre(".MILLI."), script.degree());
        script.units(length, angle);
        cone(script, per_radian, true)
    })
}

#[test]
fn a_cones_angle_is_in_the_contexts_unit() {
    let file = cone_declaring_degrees(180.0 / PI);
    assert_measures(&file, CONE);
    assert!(read(&file).warnings.is_empty());
}

#[test]
fn a_cones_angle_in_the_wrong_unit_is_mended() {
    assert_measures(&solid(|script| cone(script, 180.0 / PI, true)), CONE);
    let file = cone_declaring_degrees(1.0);
    assert_measures(&file, CONE);
    assert_says(&read(&file).warnings, "not in the declared unit");
}

#[test]
fn a_rational_spline_as_a_complex_instance_keeps_its_weights() {
    let [circle] = wires(&read(&part(|script| script.spline(&unit_circle())))).try_into().unwrap();
    assert_near(circle.at(0.1).norm(), 1.0);
    assert_measures(&solid(spline_can), CAN);
}

#[test]
fn a_subassembly_that_is_used_twice_is_placed_along_each_path() {
    let file = script(|script| {
        let solid = brick(script);
        let (leaf, aside) = (script.product("Leaf", &[solid]), script.shift(10.0 * X));
        let pair = script.assembly("Inner", &[("", leaf, aside)]);
        let (raised, turned) = (script.shift(20.0 * Z), script.placement(ORIGIN, Z, Y));
        script.assembly("Outer", &[("", pair, raised), ("", pair, turned)])
    });
    assert_eq!((read(&file).faces.len(), read(&file).counts().faces), (6, 12));
    assert_box(&measure(&file), [-2.0, 0.0, 0.0, 11.0, 11.0, 23.0]);
}

#[test]
fn mixed_units_scale_the_part_and_not_its_offset() {
    let file = script(|script| {
        let (millimetres, inch, radian) = (script.context, script.inch(), script.radian());
        script.units(inch, radian);
        let solid = brick(script);
        let leaf = script.product("Leaf", &[solid]);
        script.context = millimetres;
        let aside = script.shift(10.0 * X);
        script.assembly("Top", &[("", leaf, aside)])
    });
    assert_eq!(open(&file).header().units, "inch, mm");
    assert_box(&measure(&file), [10.0, 0.0, 0.0, 35.4, 50.8, 76.2]);
}

#[test]
fn a_shared_edge_that_prefers_a_pcurve_keeps_its_curve_in_space() {
    let file = solid(|script| {
        let tube = script.spline_surface(&spline_tube());
        let rims = [0.0, 1.0].map(|v| {
            let circle = script.analytic("CIRCLE", 5.0 * v * Z, Z, &[2.0]);
            let path = crate::curves::pcurve(script, tube, &Spline::line(v * Y, v * Y + X));
            let curve = script.add(format!("SURFACE_CURVE('',{circle},({path}),.PCURVE_S1.)"));
            Rim::on(script, curve, xyz(2.0, 0.0, 5.0 * v))
        });
        vec![band(script, tube, rims), rims[0].disc(script, false), rims[1].disc(script, true)]
    });
    assert_measures(&file, CAN);
    let model = read(&file);
    let curves: Vec<_> = model.edges.values().map(|edge| model.segment(edge.stretch).curve).collect();
    assert_eq!(curves.len(), 2);
    assert!(curves.iter().all(|curve| matches!(**curve, brepress::geometry::Curve::Conic(_))));
}

#[test]
fn a_sphere_that_only_a_seam_bounds_is_whole() {
    let measures = measure(&solid(|script| ball(script, 2.0)));
    assert_near(measures.area, 16.0 * PI);
    assert_box(&measures, [-2.0, -2.0, -2.0, 2.0, 2.0, 2.0]);
}

/// The can's side, with a window of a quarter turn by 1 opposite its seam.
fn tube_with_a_window(script: &mut Script) -> brepress_fixtures::Id {
    let side = seamed_can(script)[0];
    let corners = [2.0 * Y + Z, -2.0 * X + Z, -2.0 * X + 2.0 * Z, 2.0 * Y + 2.0 * Z];
    let [a, b, c, d] = corners.map(|corner| script.vertex(corner));
    let [sill, lintel] = [1.0, 2.0].map(|height| script.analytic("CIRCLE", height * Z, Z, &[2.0]));
    let [left, right] = [0, 1].map(|at| script.line(corners[at], corners[at] + Z));
    let edges = [([a, d], left, true), ([d, c], lintel, true), ([b, c], right, false), ([a, b], sill, false)]
        .map(|(ends, curve, forwards)| (script.edge(ends, curve), forwards));
    let window = script.bound(&edges);
    *script.record(side) = script.record(side).replace("'',(", &format!("'',({window},"));
    side
}

#[test]
fn a_closed_face_with_a_hole_keeps_its_seam_on_a_round_trip() {
    let original = sheet(tube_with_a_window);
    let through_iges = converted(&original, Target::Iges { solids: false });
    for file in [converted(&original, Target::Step), converted(&through_iges, Target::Step)] {
        let model = read(&file);
        let topology = Topology::new(&model, &model.parts[model.root().unwrap()].bodies[0]);
        assert_eq!((topology.faces.len(), topology.faces[0].loops.len()), (1, 2));
        assert_eq!(topology.edges.iter().filter(|edge| edge.uses.len() == 2).count(), 1);
        assert_near(topology.area(), 19.0 * PI);
    }
}

#[test]
fn a_colour_is_the_same_after_a_round_trip() {
    let file = part(|script| {
        let solid = brick(script);
        script.colour(solid, [0.2, 0.5, 0.7]);
        solid
    });
    let through_iges = converted(&file, Target::Iges { solids: false });
    for file in [converted(&file, Target::Step), converted(&through_iges, Target::Step)] {
        assert_eq!(painted(&read(&file)), [(Some([200, 500, 700]), 6)].into());
    }
}

#[test]
fn a_face_that_cannot_be_meshed_is_named_and_the_rest_are_kept() {
    let mut bad = None;
    let file = script(|script| {
        // A cylinder that one rim bounds has no end.
        let rim = Rim::new(script, 2.0, 9.0);
        let cylinder = script.analytic("CYLINDRICAL_SURFACE", ORIGIN, Z, &[2.0]);
        let bound = script.bound(&[(rim.edge, true)]);
        let face = *bad.insert(script.face(cylinder, true, &[bound]));
        let items = [brick(script), script.sheet(&[face])];
        script.product("Part", &items)
    });
    let mesh = open(&file).export(Target::Stl(DEFAULT_CHORD)).unwrap();
    assert_eq!((mesh.faces, mesh.triangles), (6, Some(12)));
    assert_says(&mesh.warnings, &format!("face {} is left out", bad.unwrap()));
}
