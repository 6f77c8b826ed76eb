use brepress::exchange::{Format, Target};
use brepress::geometry::Surface;
use brepress::verify::{Verdict, compare};
use brepress_fixtures::{Spline, SplineSurface, catalogue, xyz};

use crate::common::*;

fn assert_same_shape(written: &[u8], original: &[u8]) {
    let comparison = compare(&read(written), &read(original), None).unwrap();
    assert_eq!(comparison.verdict, Verdict::SameShape, "{comparison:?}");
}

#[test]
fn each_sample_keeps_its_measures_in_each_format() {
    let cases = catalogue().into_iter().flat_map(|sample| {
        EXACT.map(|target| (format!("{} as {target:?}", sample.name), (sample.clone(), target)))
    });
    check_each(cases, |(sample, target)| {
        let exported = open(&sample.bytes).export(target).unwrap();
        assert!(exported.warnings.is_empty(), "{:?}", exported.warnings);
        let format = if target == Target::Step { Format::Step } else { Format::Iges };
        assert_eq!(Format::of(&exported.bytes), Some(format));
        assert_measures(&exported.bytes, [sample.area, sample.volume]);
        assert_box(&measure(&exported.bytes), sample.bounds);
    });
}

fn check_there_and_back(target: Target) {
    check_known_solids(|known| {
        let there = converted(&known.bytes, target);
        assert_measures(&there, [known.area, known.volume]);
        assert_same_shape(&there, &known.bytes);
        let back = converted(&there, Target::Step);
        assert_measures(&back, [known.area, known.volume]);
        assert_eq!(read(&back).counts().solids, 1);
    });
}

#[test]
fn each_kind_of_surface_goes_to_trimmed_surfaces_and_back() {
    check_there_and_back(Target::Iges { solids: false });
}

#[test]
fn each_kind_of_surface_goes_to_an_iges_solid_and_back() {
    check_there_and_back(Target::Iges { solids: true });
}

#[test]
fn each_kind_of_surface_goes_to_step_again() {
    check_there_and_back(Target::Step);
}

fn iges_kinds(file: &[u8], kind: u32) -> usize {
    let document = brepress_iges::Document::read(file).unwrap();
    document.ids().filter(|&id| document.directory(id).kind == kind).count()
}

#[test]
fn iges_holds_solids_only_on_request_and_only_where_faces_close() {
    let file = script(|script| {
        let lid = block(script, 5.0 * X, xyz(6.0, 1.0, 1.0))[5];
        let items = [brick(script), script.sheet(&[lid])];
        script.product("Part", &items)
    });
    for (solids, expected) in [(false, [0, 7]), (true, [1, 1])] {
        let written = converted(&file, Target::Iges { solids });
        assert_eq!([186, 144].map(|kind| iges_kinds(&written, kind)), expected);
    }
}

#[test]
fn loose_faces_are_sewn_into_a_solid_where_they_close_and_a_sheet_where_not() {
    for (sides, solids) in [(6, 1), (5, 0)] {
        let file = draw(|drawing| {
            for [a, b, c, d] in box_sides(ORIGIN, xyz(1.0, 2.0, 3.0)).into_iter().take(sides) {
                drawing.spline_surface(&SplineSurface::between(&Spline::line(a, b), &Spline::line(d, c)));
            }
        });
        let model = read(&converted(&file, Target::Step));
        assert_eq!((model.counts().solids, model.faces.len(), model.edges.len()), (solids, sides, 12));
        assert!(model.surfaces.values().all(|surface| matches!(*surface.geometry, Surface::Plane(_))));
    }
}

#[test]
fn analytic_surfaces_are_analytic_again_after_iges() {
    let through_iges = converted(&solid(|script| cone(script, 1.0, true)), Target::Iges { solids: false });
    let model = read(&converted(&through_iges, Target::Step));
    assert!(model.surfaces.values().any(|surface| matches!(*surface.geometry, Surface::Cone { .. })));
}

#[test]
fn a_line_that_misses_its_vertices_meets_its_neighbours_in_a_trimmed_surface() {
    let file = sheet(|script| {
        let corners = [ORIGIN, X, X + Y, Y];
        let vertices = corners.map(|corner| script.vertex(corner));
        let edges = [(0, 1, 0.0), (1, 2, -1e-4), (2, 3, 0.0), (3, 0, 1e-4)].map(|(from, to, aside)| {
            let line = script.line(corners[from] + aside * X, corners[to] + aside * X);
            (script.edge([vertices[from], vertices[to]], line), true)
        });
        let (plane, bound) = (script.analytic("PLANE", ORIGIN, Z, &[]), script.bound(&edges));
        script.face(plane, true, &[bound])
    });
    let model = read(&converted(&file, Target::Iges { solids: false }));
    let sides: Vec<_> = model.edges.values().map(|edge| model.segment(edge.stretch)).collect();
    (0..4).for_each(|at| assert_at(sides[at].end(), sides[(at + 1) % 4].start()));
}

#[test]
fn a_whole_torus_is_a_trimmed_surface_without_a_loop() {
    let ring = known_solids().into_iter().find(|known| known.name == "a ring").unwrap();
    let written = converted(&ring.bytes, Target::Iges { solids: false });
    assert_eq!([144, 142].map(|kind| iges_kinds(&written, kind)), [1, 0]);
}

#[test]
fn a_pole_that_no_seam_reaches_gets_a_vertex_loop() {
    let dome = known_solids().into_iter().find(|known| known.name == "a revolved dome").unwrap();
    for target in [Target::Step, Target::Iges { solids: true }] {
        let model = read(&converted(&dome.bytes, target));
        let tips = model.faces.values().flat_map(|face| &face.loops).filter_map(|boundary| boundary.point);
        let [tip] = Vec::from_iter(tips).try_into().unwrap();
        assert_at(tip, 2.0 * Z);
    }
}

#[test]
fn free_curves_and_points_come_through() {
    let file = draw(|drawing| {
        drawing.spline(&wave());
        drawing.arc(Z, Y, Z + X, 2.0 * Z);
        drawing.line(-X, -Y);
        drawing.point(5.0 * Z);
    });
    let step = converted(&file, Target::Step);
    for written in [converted(&step, Target::Iges { solids: false }), step] {
        assert_eq!(read(&written).counts(), read(&file).counts());
        assert_same_shape(&written, &file);
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    for sample in catalogue().into_iter().filter(|sample| sample.name.starts_with("assemblies")) {
        for target in EXACT {
            assert!(converted(&sample.bytes, target) == converted(&sample.bytes, target), "{}", sample.name);
        }
    }
}

#[test]
fn a_file_with_no_shape_is_refused() {
    let empty = open(&script(|script| script.product("Nothing", &[])));
    assert_says(&[empty.export(Target::Step).unwrap_err().to_string()], "nothing to write");
}
