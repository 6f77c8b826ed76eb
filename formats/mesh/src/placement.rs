//! Checks a scene, and resolves what each node inherits.

use crate::colour::Colour;
use crate::transform::Transform;
use crate::{Error, Scene, Shape};

/// The largest coordinate or scale factor taken. The product of two still fits single precision.
pub const MAX_MAGNITUDE: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub world: Transform,
    pub colour: Option<Colour>,
    pub shape: Option<usize>,
}

/// One placement for each node. After this, every index in the scene is safe to follow.
pub fn place(scene: &Scene) -> Result<Vec<Placement>, Error> {
    for (index, shape) in scene.shapes.iter().enumerate() {
        check_shape(index, shape)?;
    }
    let mut placements = Vec::<Placement>::with_capacity(scene.nodes.len());
    for (index, node) in scene.nodes.iter().enumerate() {
        if let Some(shape) = node.shape.filter(|&shape| shape >= scene.shapes.len()) {
            return Err(Error::Shape { node: index, shape });
        }
        let (mut world, mut colour) = (Transform(node.transform), node.colour.map(Colour::new));
        if let Some(parent) = node.parent {
            let above = placements.get(parent).ok_or(Error::Parent { node: index, parent })?;
            world = above.world.after(&world);
            colour = colour.or(above.colour);
        }
        if !in_range(world.0.as_flattened()) || libm::cbrt(world.determinant().abs()) < 1.0 / MAX_MAGNITUDE {
            return Err(Error::Transform { node: index });
        }
        placements.push(Placement { world, colour, shape: node.shape });
    }
    Ok(placements)
}

fn check_shape(index: usize, shape: &Shape) -> Result<(), Error> {
    for (patch_index, patch) in shape.patches.iter().enumerate() {
        let mut corners = patch.triangles.as_flattened().iter();
        if let Some(&vertex) = corners.find(|&&vertex| vertex as usize >= patch.positions.len()) {
            return Err(Error::Vertex { shape: index, patch: patch_index, vertex });
        }
    }
    if shape.drawn_positions().all(|position| in_range(&position)) {
        Ok(())
    } else {
        Err(Error::Coordinate { shape: index })
    }
}

fn in_range(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.abs() <= MAX_MAGNITUDE)
}
