//! A shape's patches, merged by colour into the arrays that a GPU draws.

use std::cell::LazyCell;

use crate::colour::{Colour, group_by_colour};
use crate::vector::{Vector, add, area_normal, narrow, sub, unit};
use crate::{Patch, Shape};

#[derive(Default)]
pub struct Surface {
    pub colour: Option<Colour>,
    pub positions: Vec<[f32; 3]>,
    /// Of unit length.
    pub normals: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
}

/// Positions are taken from `origin` before they are rounded.
pub fn surfaces(shape: &Shape, origin: Vector) -> impl Iterator<Item = Surface> {
    group_by_colour(shape.drawn_patches(), |patch| patch.colour).into_iter().map(move |(colour, patches)| {
        let mut surface = Surface { colour, ..Surface::default() };
        for patch in patches {
            // More vertices than u32 holds are refused later, by each writer's size limit.
            let first = surface.positions.len();
            surface
                .indices
                .extend(patch.triangles.iter().flatten().map(|&index| (first + index as usize) as u32));
            surface.positions.extend(patch.positions.iter().map(|&position| narrow(sub(position, origin))));
            surface.normals.extend(unit_normals(patch));
        }
        surface
    })
}

/// Little-endian indices, and the bytes that each takes. 65,535 is not an index: it restarts a strip.
pub fn index_bytes(indices: &[u32], vertex_count: usize) -> (Vec<u8>, usize) {
    if vertex_count <= usize::from(u16::MAX) {
        (indices.iter().flat_map(|&index| (index as u16).to_le_bytes()).collect(), 2)
    } else {
        (indices.iter().flat_map(|index| index.to_le_bytes()).collect(), 4)
    }
}

pub fn float_bytes(numbers: &[f32]) -> impl Iterator<Item = u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes())
}

fn unit_normals(patch: &Patch) -> impl Iterator<Item = [f32; 3]> {
    let from_triangles = LazyCell::new(|| area_weighted_normals(patch));
    (0..patch.positions.len()).map(move |vertex| {
        let given = patch.normals.get(vertex).and_then(|normal| unit(normal.map(f64::from)));
        narrow(given.or_else(|| unit(from_triangles[vertex])).unwrap_or([0.0, 0.0, 1.0]))
    })
}

fn area_weighted_normals(patch: &Patch) -> Vec<Vector> {
    let mut sums = vec![[0.0; 3]; patch.positions.len()];
    for triangle in &patch.triangles {
        let normal = area_normal(triangle.map(|vertex| patch.positions[vertex as usize]));
        for &vertex in triangle {
            sums[vertex as usize] = add(sums[vertex as usize], normal);
        }
    }
    sums
}
