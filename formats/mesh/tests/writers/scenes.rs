//! Scenes that the tests share.

use std::array::from_fn;

use brepress_mesh::{Node, Patch, Scene, Shape};

pub const MIRROR: [[f64; 4]; 3] = [[-1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
pub const ODD_TEXT: &str = "</script><!-- <b a=\"1\" b='2'>&amp; \\ \u{2028}\u{0} {{data}} Größe";

/// Six patches, with no normals.
pub fn cube(corner: [f64; 3], side: f64) -> Shape {
    let face = |axis: usize, level: f64| Patch {
        positions: Vec::from(
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
                .map(|[u, v]| from_fn(|i| corner[i] + side * [level, u, v][(i + 3 - axis) % 3])),
        ),
        triangles: if level > 0.0 { vec![[0, 1, 2], [0, 2, 3]] } else { vec![[0, 2, 1], [0, 3, 2]] },
        ..Patch::default()
    };
    let patches = (0..3).flat_map(|axis| [face(axis, 0.0), face(axis, 1.0)]).collect();
    Shape { name: "cube".into(), patches, ..Shape::default() }
}

pub fn instance() -> Node {
    Node { shape: Some(0), ..Node::default() }
}

pub fn scene(shape: Shape, nodes: impl Into<Vec<Node>>) -> Scene {
    Scene { name: "part".into(), shapes: vec![shape], nodes: nodes.into() }
}

pub fn unit_cube() -> Scene {
    scene(cube([0.0; 3], 1.0), [instance()])
}

pub fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(bytes[offset..offset + 4].try_into().unwrap())
}

pub fn vector(bytes: &[u8], offset: usize) -> [f64; 3] {
    from_fn(|axis| f32::from_bits(word(bytes, offset + 4 * axis)).into())
}

pub fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
