//! Meshes and materials, each written when a node first needs it.
//!
//! A glTF material belongs to the mesh, not to the node. So a shape has a mesh for each colour that it
//! inherits, and these share their accessors.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::buffer::Buffer;
use crate::Shape;
use crate::colour::{Colour, group_by_colour};
use crate::surface::surfaces;
use crate::vector::{Vector, narrow, sub};

const POINTS: u32 = 0;
const LINES: u32 = 1;

/// A glTF primitive that lacks its material, and its own colour.
type Primitive = (Value, Option<Colour>);

#[derive(Default)]
pub struct Meshes<'a> {
    pub meshes: Vec<Value>,
    pub materials: Vec<Value>,
    pub buffer: Buffer,
    shapes: &'a [Shape],
    origins: &'a [Vector],
    primitives: BTreeMap<usize, Vec<Primitive>>,
    mesh_indices: BTreeMap<(usize, Option<Colour>), usize>,
    material_indices: BTreeMap<Colour, usize>,
}

impl<'a> Meshes<'a> {
    pub fn new(shapes: &'a [Shape], origins: &'a [Vector]) -> Self {
        Self { shapes, origins, ..Self::default() }
    }

    /// The mesh of a shape under a node of that colour, unless the shape has nothing to draw.
    pub fn index(&mut self, shape: usize, inherited: Option<Colour>) -> Option<usize> {
        let primitives = (self.primitives.entry(shape))
            .or_insert_with(|| primitives(&self.shapes[shape], self.origins[shape], &mut self.buffer));
        if primitives.is_empty() {
            return None;
        }
        let inherited = inherited.filter(|_| primitives.iter().any(|(_, own)| own.is_none()));
        Some(*self.mesh_indices.entry((shape, inherited)).or_insert_with(|| {
            let painted = primitives.iter().cloned().map(|(mut primitive, own)| {
                let colour = own.or(inherited).unwrap_or(Colour::NEUTRAL);
                primitive["material"] = json!(self.material_indices.entry(colour).or_insert_with(|| {
                    self.materials.push(material(colour));
                    self.materials.len() - 1
                }));
                primitive
            });
            self.meshes
                .push(json!({ "name": self.shapes[shape].name, "primitives": Vec::from_iter(painted) }));
            self.meshes.len() - 1
        }))
    }
}

fn primitives(shape: &Shape, origin: Vector, buffer: &mut Buffer) -> Vec<Primitive> {
    let local = |&point: &Vector| narrow(sub(point, origin));
    let mut primitives = Vec::new();
    for surface in surfaces(shape, origin) {
        let attributes = json!({ "POSITION": buffer.positions(&surface.positions), "NORMAL": buffer.vectors(&surface.normals) });
        let indices = buffer.indices(&surface.indices, surface.positions.len());
        primitives.push((json!({ "attributes": attributes, "indices": indices }), surface.colour));
    }
    for (colour, wires) in group_by_colour(shape.drawn_wires(), |wire| wire.colour) {
        let (mut positions, mut indices) = (Vec::new(), Vec::new());
        for wire in wires {
            let first = positions.len();
            positions.extend(wire.points.iter().map(local));
            indices.extend((first + 1..positions.len()).flat_map(|end| [(end - 1) as u32, end as u32]));
        }
        let attributes = json!({ "POSITION": buffer.positions(&positions) });
        let indices = buffer.indices(&indices, positions.len());
        primitives.push((json!({ "mode": LINES, "attributes": attributes, "indices": indices }), colour));
    }
    if !shape.points.is_empty() {
        let positions = buffer.positions(&Vec::from_iter(shape.points.iter().map(local)));
        primitives.push((json!({ "mode": POINTS, "attributes": { "POSITION": positions } }), None));
    }
    primitives
}

fn material(colour: Colour) -> Value {
    let [red, green, blue] = colour.linear();
    let [r, g, b] = colour.srgb().map(|channel| (channel * 255.0).round() as u8);
    json!({
        "name": format!("#{r:02x}{g:02x}{b:02x}"),
        "doubleSided": true,
        "pbrMetallicRoughness": {
            "baseColorFactor": [red, green, blue, 1.0],
            "metallicFactor": 0.0,
            "roughnessFactor": 0.5,
        },
    })
}
