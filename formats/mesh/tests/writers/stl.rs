use std::array::from_fn;

use brepress_mesh::{Error, MAX_STL_TRIANGLES, Node, Scene, stl};

use crate::scenes::{MIRROR, cross, cube, dot, instance, scene, unit_cube, vector, word};

/// Each is a normal and three corners.
fn facets(scene: &Scene) -> Vec<[[f64; 3]; 4]> {
    let file = stl(scene).unwrap();
    assert_eq!(file.len(), 84 + 50 * word(&file, 80) as usize);
    file[84..].chunks(50).map(|facet| from_fn(|i| vector(facet, 12 * i))).collect()
}

fn assert_closed(facets: &[[[f64; 3]; 4]]) {
    let sides = facets.iter().flat_map(|&[_, a, b, c]| [[a, b], [b, c], [c, a]]);
    let sides: Vec<_> = sides.map(|side| side.map(|end| end.map(f64::to_bits))).collect();
    for &[from, to] in &sides {
        assert_eq!(sides.iter().filter(|&&side| side == [to, from]).count(), 1);
    }
}

#[test]
fn a_placed_solid_stays_closed_and_faces_outward() {
    let turned = [[1.2, -1.6, 0.0, 7.1], [1.6, 1.2, 0.0, -3.3], [0.0, 0.0, 2.0, 0.9]];
    for (outer, inner, expected) in [(turned, turned, 64.0), (turned, MIRROR, 8.0), (MIRROR, MIRROR, 1.0)] {
        let nodes = [
            Node { transform: outer, ..Node::default() },
            Node { parent: Some(0), transform: inner, ..instance() },
        ];
        let facets = facets(&scene(cube([0.1, 0.2, 0.3], 1.0), nodes));
        assert_closed(&facets);
        let volume: f64 = facets.iter().map(|&[_, a, b, c]| dot(a, cross(b, c)) / 6.0).sum();
        assert!((volume / expected - 1.0).abs() < 1e-5, "{volume}");
        for [normal, a, b, c] in facets {
            assert!(dot(normal, cross(from_fn(|i| b[i] - a[i]), from_fn(|i| c[i] - a[i]))) > 0.0);
        }
    }
}

#[test]
fn a_triangle_that_collapses_is_dropped_and_leaves_no_hole() {
    let mut scene = unit_cube();
    let patch = &mut scene.shapes[0].patches[1];
    patch.positions.push([1.0, 1.0 - 1e-12, 1.0 - 1e-12]);
    patch.triangles = vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
    let facets = facets(&scene);
    assert_eq!(facets.len(), 12);
    assert_closed(&facets);
}

#[test]
fn zero_has_one_spelling() {
    let mut scene = unit_cube();
    scene.shapes[0].patches[0].positions[0] = [-1e-60; 3];
    assert_closed(&facets(&scene));
}

#[test]
fn the_header_is_not_that_of_a_text_file() {
    assert!(!stl(&Scene { name: "solid".into(), ..unit_cube() }).unwrap().starts_with(b"solid"));
}

#[test]
fn no_triangles_is_an_error() {
    assert_eq!(stl(&Scene::default()), Err(Error::NoTriangles));
    assert_eq!(stl(&scene(cube([1.0; 3], 1e-12), [instance()])), Err(Error::NoTriangles));
}

#[test]
fn too_many_instances_are_refused() {
    let mut scene = scene(cube([0.0; 3], 1.0), vec![instance(); 1000]);
    scene.shapes[0].patches[0].triangles = vec![[0, 1, 2]; MAX_STL_TRIANGLES as usize / 1000];
    assert!(matches!(stl(&scene), Err(Error::TooLarge { .. })));
}
