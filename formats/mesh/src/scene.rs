//! What the writers take.

use crate::transform::Transform;

/// Shapes and their instances, in millimetres, Z up. A shape appears only where a node places it.
///
/// Colours are sRGB, from 0 to 1. What has none takes that of the nearest node above it that has one, or
/// else a neutral default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    pub name: String,
    pub shapes: Vec<Shape>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub name: String,
    pub patches: Vec<Patch>,
    /// Polylines along the B-rep's edges, for the viewer only. They should run through the patches' own
    /// boundary vertices: the viewer hides what lies even a little under a face.
    pub edges: Vec<Vec<[f64; 3]>>,
    pub wires: Vec<Wire>,
    pub points: Vec<[f64; 3]>,
}

/// One face.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    pub positions: Vec<[f64; 3]>,
    /// One for each position. One that is missing, zero or not finite is taken from the triangles.
    pub normals: Vec<[f32; 3]>,
    /// Counter-clockwise from outside.
    pub triangles: Vec<[u32; 3]>,
    pub colour: Option<[f64; 3]>,
}

/// A free curve.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wire {
    pub points: Vec<[f64; 3]>,
    pub colour: Option<[f64; 3]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    /// An earlier node.
    pub parent: Option<usize>,
    /// Into the parent's frame, by rows: a rotation with uniform scale, perhaps mirrored, then a translation.
    /// It need be only nearly orthogonal.
    pub transform: [[f64; 4]; 3],
    pub shape: Option<usize>,
    pub colour: Option<[f64; 3]>,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            name: String::new(),
            parent: None,
            transform: Transform::IDENTITY.0,
            shape: None,
            colour: None,
        }
    }
}

impl Shape {
    pub(crate) fn drawn_patches(&self) -> impl Iterator<Item = &Patch> {
        self.patches.iter().filter(|patch| !patch.triangles.is_empty())
    }

    pub(crate) fn drawn_edges(&self) -> impl Iterator<Item = &Vec<[f64; 3]>> {
        self.edges.iter().filter(|edge| edge.len() > 1)
    }

    pub(crate) fn drawn_wires(&self) -> impl Iterator<Item = &Wire> {
        self.wires.iter().filter(|wire| wire.points.len() > 1)
    }

    pub(crate) fn drawn_positions(&self) -> impl Iterator<Item = [f64; 3]> {
        self.drawn_patches()
            .flat_map(|patch| &patch.positions)
            .chain(self.drawn_edges().flatten())
            .chain(self.drawn_wires().flat_map(|wire| &wire.points))
            .chain(&self.points)
            .copied()
    }
}
