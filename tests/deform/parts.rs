//! Faces of real parts, in their files.

use brepress::brep::{Model, Region};
use brepress::deform::{At, Constraint, Error, Influence, Options, Path, deform};
use brepress::exchange::Target;
use brepress::geometry::{Interval, Surface, Uv, Vec3, angle_between};
use brepress_fixtures::{Spline, SplineSurface, catalogue, xyz};
use brepress_iges::Value;

use crate::support::*;

/// For each of the last part's placed faces, a point well inside it, with its normal and its room.
fn spots(model: &Model) -> Vec<(Vec3, Vec3, f64)> {
    let (part, placement) =
        model.placements().filter(|(part, _)| model.parts[*part].faces().count() > 0).last().unwrap();
    let spot = |face| {
        let region = Region::new(model, face).unwrap();
        let (surface, [in_u, in_v]) = (&model.surfaces[model.faces[face].surface].geometry, region.extent());
        let edges: Vec<_> = region.boundaries().into_iter().flatten().map(|pair| pair.1).collect();
        let room = |uv: Uv| edges.iter().map(|edge| edge.closest(surface.point(uv)).1).fold(2.0, f64::min);
        let uvs = (0..49).map(|at| {
            Uv::new(
                in_u.at(f64::from((at + 3) % 7 + 1) / 8.0),
                in_v.at(f64::from((at / 7 + 3) % 7 + 1) / 8.0),
            )
        });
        let uv = uvs
            .rev()
            .filter(|&uv| region.contains(uv))
            .max_by(|&a, &b| (room(a) as f32).total_cmp(&(room(b) as f32)))?;
        Some((placement.point(surface.point(uv)), placement.vector(surface.normal(uv)), room(uv)))
    };
    model.parts[part].faces().filter_map(spot).collect()
}

/// A small bump on some faces in turn changes the measures by no more than its size, and nothing else.
fn check_faces(bytes: &[u8], every: usize) {
    let (model, before) = (read(bytes), measure(bytes));
    for (at, normal, room) in spots(&model).into_iter().step_by(every) {
        let done = deformed(bytes, [pull(at, normal * (0.1 * room), radius(0.4 * room))]);
        let (new, after) = (open(&done.bytes), measure(&done.bytes));
        assert!(
            distance(&new.model, at + normal * (0.1 * room)) < 1e-9 && !done.intersects,
            "{:?}",
            done.warnings
        );
        assert_eq!(
            (after.free_edges, after.solids, &after.faults),
            (before.free_edges, before.solids, &before.faults)
        );
        let [area, volume] =
            [after.area - before.area, after.volume.unwrap_or(0.0) - before.volume.unwrap_or(0.0)]
                .map(f64::abs);
        assert!(
            area < 0.05 * room * room && volume < 0.02 * room * room * room,
            "{area} and {volume} at {at}, in {room}"
        );
        assert_eq!(
            (painted(&new.model), names(&new.model), &new.header().extras),
            (painted(&model), names(&model), &open(bytes).header().extras)
        );
        assert_eq!((&new.model.warnings, &new.model.skipped), (&model.warnings, &model.skipped));
    }
}

#[test]
fn each_kind_of_solid_stays_closed_in_each_form() {
    check_known_solids(|known| {
        check_faces(&known.bytes, 1);
        for solids in [true, false] {
            check_faces(&converted(&known.bytes, Target::Iges { solids }), 2);
        }
    });
}

#[test]
fn each_sample_keeps_its_structure_names_and_colours() {
    check_each(catalogue().into_iter().map(|sample| (sample.name.to_string(), sample.bytes)), |bytes| {
        check_faces(&bytes, 3)
    });
}

#[test]
fn swept_and_offset_surfaces_are_deformed() {
    let sheet = SplineSurface::between(&wave(), &wave().map(|point| point + 20.0 * Z));
    for kind in 0..4 {
        let bytes = draw(|drawing| match kind {
            0 => {
                let (axis, profile) = (drawing.line(20.0 * Y, 20.0 * Y + X), drawing.spline(&wave()));
                drawing.revolution(axis, profile, 2.0)
            }
            1 => {
                let arc = drawing.arc(ORIGIN, Z, 9.0 * X, 9.0 * Y);
                drawing.extrusion(arc, xyz(9.0, 2.0, 20.0))
            }
            2 => {
                let (arc, line) =
                    (drawing.arc(ORIGIN, Z, 9.0 * X, 9.0 * Y), drawing.line(9.0 * (X + Z), 9.0 * (Y + Z)));
                drawing.ruled(arc, line)
            }
            _ => {
                let base = drawing.spline_surface(&sheet);
                let base = drawing.child(base);
                drawing.entity(140, 0, [0.0, 1.0, 0.0, 1.5].map(Value::Real).into_iter().chain([base]))
            }
        });
        check_faces(&bytes, 1);
    }
}

fn brick_of(height: f64) -> Vec<u8> {
    solid(|script| block(script, ORIGIN, xyz(100.0, 60.0, height)))
}

fn new_surface(bytes: &[u8]) -> Surface {
    let model = read(bytes);
    let mut surfaces = model.faces.values().map(|face| &*model.surfaces[face.surface].geometry);
    surfaces.find(|surface| matches!(surface, Surface::Nurbs(_))).unwrap().clone()
}

#[test]
fn a_zone_that_reaches_an_edge_is_clipped_and_the_edge_stays_g1() {
    let done = deformed(&brick_of(20.0), [pull(xyz(50.0, 8.0, 20.0), 5.0 * Z, radius(25.0))]);
    assert_says(&done.warnings, "clipped");
    let (model, surface) = (read(&done.bytes), new_surface(&done.bytes));
    let projector = brepress::geometry::Projector::new(surface.clone().into(), surface.domain());
    for x in Interval::new(0.0, 100.0).divide(50) {
        let (uv, off) = projector.closest(xyz(x, 0.0, 20.0), 0.0);
        assert!(off < 1e-10 && surface.normal(uv).cross(&Z).norm() < 1e-10);
    }
    assert!(distance(&model, xyz(58.0, 8.0, 20.0)) > 0.3);
    let at_edge = Options::new(vec![pull(xyz(50.0, 0.0, 20.0), Z, radius(5.0))]);
    assert!(matches!(deform(open(&brick_of(20.0)), &at_edge), Err(Error::AtEdge { .. })));
}

#[test]
fn a_bump_on_a_cylinder_has_no_crease_at_the_circle_s_knots() {
    let done =
        deformed(&solid(can), [pull(xyz(-1.9, 0.39_f64.sqrt(), 2.5), xyz(-0.5, 0.1, 0.1), radius(2.0))]);
    let Surface::Nurbs(nurbs) = new_surface(&done.bytes) else { unreachable!() };
    let normal = |u: f64, v: f64| Surface::Nurbs(nurbs.clone()).normal(Uv::new(u, v));
    for (knot, _) in nurbs.knots(0).distinct().filter(|knot| knot.1 == 3) {
        assert!(
            nurbs.domain()[1]
                .divide(9)
                .all(|v| angle_between(normal(knot - 1e-9, v), normal(knot + 1e-9, v)) < 1e-6)
        );
    }
}

#[test]
fn constraints_on_several_faces_are_met_with_each_influence() {
    let (top, side) = (xyz(30.0, 30.0, 20.0), xyz(70.0, 0.0, 10.0));
    let zone = [(-9.0, -9.0), (9.0, -9.0), (0.0, 12.0)].map(|(x, y)| top + xyz(40.0 + x, y, 0.0));
    let pulls = [
        pull(top, Z, Influence::Natural),
        pull(side, -Y, Influence::Gaussian("1%".parse().unwrap())),
        pull(top + 40.0 * X, -Z, Influence::Zone(zone.into())),
    ];
    let done = deformed(&brick_of(20.0), pulls);
    let model = read(&done.bytes);
    assert!([top + Z, side - Y, top + 40.0 * X - Z].into_iter().all(|goal| distance(&model, goal) < 1e-9));
    assert_eq!((done.deformed_faces.len(), measure(&done.bytes).solids, done.warnings.len()), (2, 1, 0));
}

#[test]
fn other_instances_stay_unless_asked() {
    for sample in catalogue().into_iter().filter(|sample| sample.name.contains("assemblies")) {
        let model = read(&sample.bytes);
        let last =
            model.placements().filter(|(part, _)| model.parts[*part].faces().count() > 0).last().unwrap().0;
        let uses = model.placements().filter(|(part, _)| *part == last).count();
        let (at, normal, room) = spots(&model).into_iter().max_by(|a, b| a.2.total_cmp(&b.2)).unwrap();
        let mut options = Options::new(vec![pull(at, normal * room, radius(0.9 * room))]);
        let [one, all] = [false, true].map(|all| {
            options.all_instances = all;
            measure(&deform(open(&sample.bytes), &options).unwrap().bytes).area - sample.area
        });
        assert!(
            uses > 1 && one > 0.1 && (all / one - uses as f64).abs() < 0.01,
            "{}: {one} and {all} in {uses}",
            sample.name
        );
    }
}

#[test]
fn all_other_entities_stay() {
    let bytes = replaced(&brick_of(20.0), "ENDSEC;\nEND-", "#9001=DATUM('',$,#9002,.F.,'A');\nENDSEC;\nEND-");
    let text =
        String::from_utf8(deformed(&bytes, [pull(xyz(50.0, 30.0, 20.0), Z, radius(9.0))]).bytes).unwrap();
    let changed: Vec<_> =
        str::from_utf8(&bytes).unwrap().lines().filter(|line| !text.contains(line)).collect();
    assert!(matches!(changed[..], [line] if line.contains("ADVANCED_FACE")), "{changed:?}");
}

#[test]
fn intersections_are_reported() {
    let top = xyz(50.0, 30.0, 4.0);
    let through = deformed(&brick_of(4.0), [pull(top, -9.0 * Z, radius(15.0))]);
    let arch = Path::Through(
        [(0.0, 20.0), (15.0, 30.0), (30.0, 15.0), (30.0, -2.0)].map(|(x, z)| top + xyz(x, 0.0, z)).into(),
    );
    let onto_itself = deformed(&brick_of(4.0), [Constraint::new(At::Point(top), arch, radius(8.0))]);
    let folded = deformed(&brick_of(4.0), [pull(top, 20.0 * X, radius(8.0))]);
    assert_says(&through.warnings, "intersects face");
    assert!(
        [&onto_itself, &folded]
            .iter()
            .all(|done| done.intersects && done.warnings[0].contains("intersects itself"))
    );
    assert!(!deformed(&brick_of(4.0), [pull(top, -3.5 * Z, radius(15.0))]).intersects);
}

#[test]
fn a_face_is_named_with_its_parameters_and_its_edges_may_be_freed() {
    let bytes = draw(|drawing| {
        drawing.spline_surface(&SplineSurface::between(
            &Spline::line(ORIGIN, 40.0 * X),
            &Spline::line(40.0 * Y, 40.0 * (X + Y)),
        ))
    });
    let options = |entity: &str, u: f64| {
        let at = At::Face { entity: entity.into(), uv: Uv::new(u, 0.1) };
        let mut options =
            Options::new(vec![Constraint::new(at, Path::Straight(xyz(20.0, 4.0, 5.0)), radius(20.0))]);
        options.free_edges = true;
        options
    };
    let done = deform(open(&bytes), &options("D1", 0.5)).unwrap();
    assert!(new_surface(&done.bytes).point(Uv::new(0.5, 0.0)).z > 2.0 && done.warnings.is_empty());
    assert!(matches!(deform(open(&bytes), &options("D3", 0.5)), Err(Error::NoSuchFace(_))));
    assert!(matches!(deform(open(&bytes), &options("1", 1.5)), Err(Error::OffFace { .. })));
}
