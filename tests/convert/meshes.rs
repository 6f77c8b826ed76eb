//! Triangles, as an STL file gives them.

use std::collections::HashMap;

use brepress::Length;
use brepress::brep::{Fineness, Topology};
use brepress::exchange::{DEFAULT_CHORD, Target};
use brepress_fixtures::{Vector, catalogue, xyz};

use crate::common::*;
use crate::structure::mirrored;

type Triangle = [Vector; 3];

fn triangles(file: &[u8], chord: f64) -> Vec<Triangle> {
    let exported = open(file).export(Target::Stl(Length::Millimetres(chord))).unwrap();
    assert!(exported.warnings.is_empty(), "{:?}", exported.warnings);
    assert!(exported.max_deviation.unwrap() <= chord);
    let facet = |bytes: &[u8]| {
        let number = |at: usize| f64::from(f32::from_le_bytes(bytes[4 * at..][..4].try_into().unwrap()));
        [3, 6, 9].map(|at| xyz(number(at), number(at + 1), number(at + 2)))
    };
    exported.bytes[84..].chunks(50).map(facet).collect()
}

/// Each side is run as often in one direction as in the other.
#[track_caller]
fn assert_closed(triangles: &[Triangle]) {
    let mut balance = HashMap::new();
    for triangle in triangles {
        let corners = triangle.map(|corner| [corner.x, corner.y, corner.z].map(|x| (x + 0.0).to_bits()));
        for (from, to) in [0, 1, 2].map(|at| (corners[at], corners[(at + 1) % 3])) {
            *balance.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
        }
    }
    assert_eq!(balance.values().filter(|&&sum| sum != 0).count(), 0, "of {} sides", balance.len());
}

fn volume(triangles: &[Triangle]) -> f64 {
    triangles.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum()
}

fn assert_follows(known: &Known, file: &[u8], chord: f64) {
    let mesh = triangles(file, chord);
    assert_closed(&mesh);
    assert_within(volume(&mesh), known.volume, chord * known.area);
    // The mesher itself looks only at the middles of triangles and of their sides.
    let shares = (0..=6).flat_map(|i| (0..=6 - i).map(move |j| (f64::from(i) / 6.0, f64::from(j) / 6.0)));
    let points =
        mesh.iter().flat_map(|[a, b, c]| shares.clone().map(move |(s, t)| a + (b - a) * s + (c - a) * t));
    assert_within(points.map(known.distance).fold(0.0, f64::max), 0.0, chord);
}

#[test]
fn a_solids_mesh_is_closed_faces_out_and_holds_its_tolerance() {
    check_known_solids(|known| {
        for chord in [1.0, 0.02, 0.003] {
            assert_follows(&known, &known.bytes, chord);
        }
    });
}

#[test]
fn loose_faces_meet_without_cracks() {
    check_known_solids(|known| {
        assert_follows(&known, &converted(&known.bytes, Target::Iges { solids: false }), 0.01);
    });
}

#[test]
fn each_samples_mesh_is_closed_and_has_its_volume() {
    check_each(catalogue().into_iter().map(|sample| (sample.name.into(), sample)), |sample| {
        let mesh = triangles(&sample.bytes, 0.02);
        assert_closed(&mesh);
        assert_within(volume(&mesh), sample.volume, 0.02 * sample.area);
    });
}

#[test]
fn a_mirrored_and_enlarged_instance_faces_out_and_holds_the_tolerance() {
    let known = known_solids().into_iter().find(|known| known.name == "a dome").unwrap();
    let mesh = triangles(&mirrored(&known), 0.01);
    assert_closed(&mesh);
    assert_within(volume(&mesh), 8.0 * known.volume, 0.01 * 4.0 * known.area);
    let at_home = |point: Vector| xyz(point.x - 12.0, -point.y - 4.0, point.z - 6.0) / 2.0;
    assert!(mesh.iter().all(|[a, b, c]| 2.0 * (known.distance)(at_home((a + b + c) / 3.0)) <= 0.01));
}

#[test]
fn normals_are_unit_and_on_the_outside_of_their_triangles_at_poles_too() {
    check_known_solids(|known| {
        let model = read(&known.bytes);
        let topology = Topology::new(&model, &model.parts[model.root().unwrap()].bodies[0]);
        for face in topology.mesh(&model, Fineness::new(0.01)).faces {
            for triangle in &face.triangles {
                let [a, b, c] = triangle.map(|corner| face.positions[corner as usize]);
                let outwards = (b - a).cross(&(c - a)).normalize();
                for normal in triangle.map(|corner| face.normals[corner as usize]) {
                    assert_near(normal.norm(), 1.0);
                    assert!(normal.dot(&outwards) > 0.5, "{normal:?} at {a:?} {b:?} {c:?}");
                }
            }
        }
    });
}

#[test]
fn a_seam_is_not_drawn_as_an_edge() {
    let model = read(&solid(seamed_can));
    let topology = Topology::new(&model, &model.parts[model.root().unwrap()].bodies[0]);
    assert_eq!((topology.edges.len(), topology.mesh(&model, Fineness::new(0.01)).edges.len()), (3, 2));
}

#[test]
fn triangles_are_spent_only_where_the_surface_bends() {
    assert_eq!(triangles(&part(brick), 1e-4).len(), 12);
    let [coarse, fine] = [0.01, 0.0001].map(|chord| triangles(&solid(can), chord).len());
    assert!(coarse < 250 && (5 * coarse..15 * coarse).contains(&fine), "{coarse}, {fine}");
}

#[test]
fn a_tolerance_too_fine_and_an_stl_of_curves_are_refused() {
    let too_fine = open(&solid(can)).export(Target::Stl(Length::Millimetres(1e-9)));
    assert_says(&[too_fine.unwrap_err().to_string()], "finer than the limit");
    let curves = open(&part(|script| script.spline(&wave())));
    assert_says(&[curves.export(Target::Stl(DEFAULT_CHORD)).unwrap_err().to_string()], "triangle");
    assert!(curves.export(Target::Glb(DEFAULT_CHORD)).unwrap().bytes.starts_with(b"glTF"));
}
