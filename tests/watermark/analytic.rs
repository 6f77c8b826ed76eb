//! Origins as carriers, and lines that become B-splines: what is written, and what is left alone.

use brepress::brep::Model;
use brepress::exchange::Target;
use brepress::geometry::{Curve, Surface, Uv, Vec3};
use brepress::watermark::stamp;
use brepress_fixtures::{Id, Script, Spline, Vector, xyz};
use brepress_step::{Document, EntityId};

use crate::common::*;
use crate::parts::*;

fn curve_of(model: &Model, id: Id) -> &Curve {
    &model.curves.values().find(|curve| curve.entity.to_string() == id.to_string()).unwrap().geometry
}

#[test]
fn a_part_with_origins_enough_stays_analytic_and_gains_no_entity() {
    let original = row_of_blocks(3);
    let mut file = open(&original);
    let done = stamp(&mut file.model, &key(1), MESSAGE).unwrap();
    assert!(done.origins == done.carriers && done.made == 0 && done.copies >= 3, "{done:?}");
    let release = file.into_bytes().unwrap();
    assert_eq!(message(&release).as_deref(), Some(MESSAGE));
    assert_within(deviation(&release, &original), 0.0, 1e-11);
    let [before, after] = [original, release].map(|bytes| Document::from_bytes(bytes).unwrap());
    assert_eq!(before.len(), after.len());
    let mut changed =
        before.kinds().filter(|&(id, _)| before.entity(id).unwrap() != after.entity(id).unwrap());
    assert!(changed.all(|(_, kind)| kind == "CARTESIAN_POINT"));
}

/// A square whose lines start at their vertices' own points, and whose plane shares its placement with a note.
///
/// Each edge has a curve among the plane's parameters: a line, a B-spline, or a trimmed line.
fn traced_square(script: &mut Script, height: f64) -> Id {
    let corners = [ORIGIN, X, X + Y, Y].map(|corner| corner * 8.0);
    let points = corners.map(|corner| script.point(corner + Z * height));
    let vertices = points.map(|point| script.add(format!("VERTEX_POINT('',{point})")));
    let placement = script.shift(Z * height);
    script.add(format!("!VENDOR_NOTE({placement})"));
    let plane = script.add(format!("PLANE('',{placement})"));
    let context = script.add("REPRESENTATION_CONTEXT('2D','')");
    let edges = [0, 1, 2, 3].map(|side| {
        let (from, to): (Vector, Vector) = (corners[side], corners[(side + 1) % 4]);
        let vector = script.vector(to - from);
        let line = script.add(format!("LINE('',{},{vector})", points[side]));
        let mut trim = if side == 1 { script.spline(&Spline::line(from, to)) } else { script.line(from, to) };
        if side == 2 {
            let ends = "(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.))";
            trim = script.add(format!("TRIMMED_CURVE('',{trim},{ends},.T.,.PARAMETER.)"));
        }
        let holder = script.add(format!("DEFINITIONAL_REPRESENTATION('',({trim}),{context})"));
        let trace = script.add(format!("PCURVE('',{plane},{holder})"));
        let curve = script.add(format!("SURFACE_CURVE('',{line},({trace}),.CURVE_3D.)"));
        (script.edge([vertices[side], vertices[(side + 1) % 4]], curve), true)
    });
    let bound = script.bound(&edges);
    script.face(plane, true, &[bound])
}

#[test]
fn curves_among_a_moved_planes_parameters_still_give_the_points_of_their_edges() {
    let original = part(|script| {
        let faces: Vec<_> = (0..7).map(|level| traced_square(script, f64::from(level))).collect();
        script.sheet(&faces)
    });
    let release = stamped(&original, MESSAGE);
    assert_eq!(message(&release).as_deref(), Some(MESSAGE));
    assert_within(deviation(&release, &original), 0.0, 1e-11);

    let (model, document) = (read(&release), Document::read(&release[..]).unwrap());
    let values = |id: EntityId| document.entity(id).unwrap().parts.remove(0).values;
    let child = |id: EntityId, at: usize, item: usize| {
        let value = values(id).remove(at);
        value.as_list().map_or(&value, |list| &list[item]).as_reference().unwrap()
    };
    let triple = |id: EntityId| Vec3::from(document.coordinates(id).unwrap().0);
    let number =
        |id: EntityId, at: usize, item: usize| values(id)[at].as_list().unwrap()[item].as_real().unwrap();
    let on_line =
        |id: EntityId, t: f64| triple(child(id, 1, 0)) + triple(child(child(id, 2, 0), 1, 0)) * 8.0 * t;
    let mut checked = 0;
    for (id, _) in document.kinds().filter(|&(_, kind)| kind == "SURFACE_CURVE") {
        let (line, trace) = (child(id, 1, 0), child(id, 2, 0));
        let trim = child(child(trace, 2, 0), 1, 0);
        let edge = model
            .edges
            .values()
            .find(|edge| model.curves[edge.stretch.curve].entity.to_string() == line.to_string());
        let range = edge.unwrap().stretch.range;
        assert!(range.start.abs() > 1e-3, "the line's origin has moved");
        for (end, t) in [range.start, range.end].into_iter().enumerate() {
            let uv = match document.kind(trim).unwrap() {
                "LINE" => on_line(trim, t),
                "TRIMMED_CURVE" => on_line(child(trim, 1, 0), number(trim, 2 + end, 0)),
                _ => {
                    assert_near(number(trim, 7, end), t);
                    triple(child(trim, 2, end))
                }
            };
            assert_at(triple(child(child(child(trace, 1, 0), 1, 0), 1, 0)) + uv, on_line(line, t));
            checked += 1;
        }
    }
    assert_eq!(checked, 7 * 4 * 2);
    for (note, _) in document.kinds().filter(|&(_, kind)| kind.ends_with("VENDOR_NOTE")) {
        assert_eq!(triple(child(child(note, 0, 0), 1, 0)).xy(), Uv::zeros());
    }
}

#[test]
fn a_line_whose_parameters_another_entity_quotes_is_left_alone() {
    let mut lines = Vec::new();
    let original = script(|script| {
        let items = blocks(script, 1);
        let all = (1..script.next_id().0).map(Id);
        lines = all.filter(|&id| script.record(id).starts_with("LINE")).take(6).collect();
        lines.iter().for_each(|line| _ = script.add(format!("POINT_ON_CURVE('',{line},0.5)")));
        script.product("Block", &items)
    });
    let (before, after) = (read(&original), read(&stamped(&original, MESSAGE)));
    assert_eq!(lines.len(), 6);
    assert!(lines.iter().all(|&line| curve_of(&before, line) == curve_of(&after, line)));
}

#[test]
fn a_part_that_is_short_of_carriers_gets_splines_which_outlive_a_conversion() {
    let mut file = open(&row_of_blocks(1));
    assert!(stamp(&mut file.model, &key(1), MESSAGE).unwrap().made > 0);
    let release = file.into_bytes().unwrap();
    assert_within(deviation(&release, &row_of_blocks(1)), 0.0, 1e-11);
    assert_eq!(message(&converted(&release, Target::Iges { solids: true })).as_deref(), Some(MESSAGE));
}

#[test]
fn the_origins_of_iges_planes_carry_a_stamp_too() {
    let original = converted(&row_of_blocks(3), Target::Iges { solids: true });
    let release = stamped(&original, MESSAGE);
    assert_within(deviation(&release, &original), 0.0, 1e-11);
    let stripped = crate::edits::without_spare_knots(read(&release));
    assert_eq!(brepress::watermark::read_stamp(&stripped, &key(1)).as_deref(), Some(MESSAGE));
}

#[test]
fn a_recast_line_keeps_its_name_and_colour_and_an_axis_stays_a_line() {
    let original = draw(|drawing| {
        let (axis, profile) = (drawing.line(ORIGIN, Z), drawing.line(X, xyz(2.0, 0.0, 3.0)));
        drawing.revolution(axis, profile, 2.0);
        let rail = drawing.line(5.0 * X, 5.0 * X + Y);
        drawing.name(&[rail], "rail");
        drawing.colour(&[rail], [10.0, 20.0, 30.0]);
    });
    let release = stamped(&original, &"x".repeat(60));
    let document = brepress_iges::Document::read(&release[..]).unwrap();
    let kinds: Vec<_> = document.ids().take(4).map(|id| document.directory(id).kind).collect();
    assert_eq!(kinds, [110, 126, 120, 126]);
    let style = |bytes: &[u8]| read(bytes).parts.values().next_back().unwrap().wires[0].style.clone();
    assert_eq!((style(&release), style(&release).name.as_deref()), (style(&original), Some("rail")));
    assert_within(deviation(&release, &original), 0.0, 1e-9);
}

#[test]
fn a_sphere_with_no_edge_becomes_a_spline() {
    let original = solid(|script| {
        let (sphere, bound) =
            (script.analytic("SPHERICAL_SURFACE", ORIGIN, Z, &[3.0]), vertex_bound(script, 3.0 * Z));
        vec![script.face(sphere, true, &[bound])]
    });
    let release = stamped(&original, MESSAGE);
    assert!(matches!(*read(&release).surfaces.values().next().unwrap().geometry, Surface::Nurbs(_)));
    assert_measures(&release, [36.0 * std::f64::consts::PI; 2]);
}
