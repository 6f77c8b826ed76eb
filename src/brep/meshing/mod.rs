//! Triangles for a body's faces. Each edge is sampled once, for both its faces, so that they meet without cracks.

mod canvas;
mod edges;
mod grid;
mod outline;

use canvas::Canvas;
use edges::Sampler;
use grid::Grid;

use super::{FaceId, Model, Topology};
use crate::geometry::{Segment, Vec3};
use crate::progress::Task;
use crate::words::lost_face;

/// How often the edges of a boundary that crosses itself are sampled more finely.
const RETRIES: usize = 4;

/// How closely triangles follow their surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fineness {
    /// The greatest distance from the surface, in millimetres.
    pub chord: f64,
    /// The greatest turn from one piece of an edge to the next, in radians. It keeps small holes round.
    pub angle: f64,
}

impl Fineness {
    pub fn new(chord: f64) -> Self {
        Self { chord, angle: 20.0_f64.to_radians() }
    }

    /// Points along a free curve.
    pub fn polyline(&self, segment: &Segment) -> Vec<Vec3> {
        edges::polyline(segment, *self)
    }
}

#[derive(Clone, Debug)]
pub struct FaceMesh {
    pub face: FaceId,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    /// Counter-clockwise, seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub faces: Vec<FaceMesh>,
    /// A polyline for each edge that is not a seam. Its points are corners of triangles.
    pub edges: Vec<Vec<Vec3>>,
    /// The greatest distance from the surface, at the middles of the triangles and of their sides.
    pub deviation: f64,
    /// Faces that are missing, or that miss the tolerance.
    pub faults: Vec<String>,
}

impl Topology {
    pub fn mesh(&self, model: &Model, fineness: Fineness) -> Mesh {
        let windows: Vec<_> = self.faces.iter().map(|face| face.region.window([false; 2])).collect();
        let grids: Vec<_> = self
            .faces
            .iter()
            .zip(windows)
            .map(|(face, window)| Grid::new(&face.region, window, fineness))
            .collect();
        let mut sampler = Sampler::new(self, &grids, fineness);
        let canvas = |face: usize, sampler: &Sampler| {
            let (face, grid) = (&self.faces[face], &grids[face]);
            Canvas::new(&face.region, grid, &outline::polygons(face, grid, sampler))
        };

        let mut canvases: Vec<_> = (0..self.faces.len()).map(|face| canvas(face, &sampler)).collect();
        for _ in 0..RETRIES {
            let mut crossed: Vec<_> =
                canvases.iter().flatten().flat_map(|canvas| canvas.crossed.iter().copied()).collect();
            crossed.sort_unstable();
            crossed.dedup();
            let mut touched: Vec<_> =
                crossed.iter().flat_map(|&edge| &self.edges[edge].uses).map(|side| side.face).collect();
            touched.sort_unstable();
            touched.dedup();
            crossed.into_iter().for_each(|edge| sampler.refine(edge));
            touched.into_iter().for_each(|face| canvases[face] = canvas(face, &sampler));
        }

        let (mut mesh, task) = (Mesh::default(), Task::start("meshing", self.faces.len() as u64));
        for (face, canvas) in self.faces.iter().zip(canvases) {
            task.advance(1);
            let entity = model.faces[face.face].entity;
            match canvas
                .map(|canvas| canvas.fill(face, fineness.chord))
                .filter(|(found, _)| !found.triangles.is_empty())
            {
                Some((found, deviation)) => {
                    if deviation > fineness.chord {
                        mesh.faults.push(format!("face {entity}: its mesh is {deviation:.3e} mm from the surface, which is over the tolerance"));
                    }
                    mesh.deviation = mesh.deviation.max(deviation);
                    mesh.faces.push(found);
                }
                // A sliver that is thinner than the tolerance closes up between its neighbours.
                None if face.integrals.area <= fineness.chord * face.region.chart.size => {}
                None => mesh.faults.push(lost_face(entity, "its boundary could not be triangulated")),
            }
        }
        let is_seam = |edge: usize| {
            matches!(self.edges[edge].uses[..], [a, b] if a.face == b.face)
                && self.crease_angle(edge).is_some_and(|angle| angle < fineness.angle)
        };
        let polyline = |edge: usize| sampler.samples[edge].iter().map(|sample| sample.point).collect();
        mesh.edges = (0..self.edges.len()).filter(|&edge| !is_seam(edge)).map(polyline).collect();
        mesh
    }
}
