//! Gives a body's faces their shared edges, and finds its shells.

mod declared;
pub(crate) mod sets;
mod shells;
mod stitching;
mod strands;

use strands::Strands;

use super::region::Integrals;
use super::{Body, BodyKind, FaceId, Model, Region, Style};
use crate::geometry::{Interval, Segment, Vec3, angle_between};
use crate::progress::Task;
use crate::threads;
use crate::words::lost_face;

/// A body's faces, joined along their edges. Its indices are into its own lists.
#[derive(Debug)]
pub struct Topology {
    pub vertices: Vec<Vec3>,
    pub edges: Vec<SewnEdge>,
    pub faces: Vec<SewnFace>,
    pub shells: Vec<SewnShell>,
    /// Boundaries that were mended, and faces that were left out, each with its entity.
    pub faults: Vec<String>,
    /// The volume by the file's own orientation, for a declared solid whose edges do not close.
    declared_volume: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct SewnEdge {
    pub segment: Segment,
    pub ends: [usize; 2],
    /// One on a free edge, else two. Both are of one face on a seam.
    pub uses: Vec<EdgeUse>,
}

/// An edge as part of one face's boundary.
#[derive(Clone, Copy, Debug)]
pub struct EdgeUse {
    pub edge: usize,
    pub face: usize,
    /// Whether the boundary runs against the edge.
    pub reversed: bool,
    pub(crate) ring: usize,
    pub(crate) piece: usize,
    /// The part of the piece, in the boundary's direction.
    pub(crate) range: Interval,
}

#[derive(Debug)]
pub struct SewnFace {
    pub face: FaceId,
    pub region: Region,
    /// Whether the outside is against the surface's normal. Faces of one shell agree, whatever the file said.
    pub reversed: bool,
    /// Each runs with the face on its left, seen from the surface's normal.
    pub loops: Vec<Vec<EdgeUse>>,
    pub(crate) integrals: Integrals,
}

/// Faces that hang together.
#[derive(Clone, Debug)]
pub struct SewnShell {
    pub faces: Vec<usize>,
    /// What it encloses. `None` if it is open.
    pub volume: Option<f64>,
    /// The shell in which this one is a cavity.
    pub void_of: Option<usize>,
}

impl Topology {
    /// Takes the edges that the file declares to be shared. Where there are none, or they leave gaps, sews by geometry.
    pub fn new(model: &Model, body: &Body) -> Self {
        Self::sewn(model, body, f64::MAX, Region::integrals)
    }

    /// As [`Self::new`], but no gap that is wider than `widest` is closed, and areas and volumes are rough.
    pub(crate) fn sewn_within(model: &Model, body: &Body, widest: f64) -> Self {
        Self::sewn(model, body, widest, Region::rough_integrals)
    }

    fn sewn(model: &Model, body: &Body, widest: f64, integrals: fn(&Region) -> Integrals) -> Self {
        let (mut faces, mut faults) = (Vec::new(), Vec::new());
        let ids: Vec<_> = body.faces().collect();
        let measured = threads::map_shown("tracing boundaries", ids.len(), |at| {
            Region::new(model, ids[at]).map(|region| (integrals(&region), region))
        });
        for (id, measured) in ids.into_iter().zip(measured) {
            let entity = model.faces[id].entity;
            match measured {
                Ok((integrals, region)) if integrals.flux.is_finite() => {
                    faults.extend(region.faults().iter().map(|fault| format!("face {entity}: {fault}")));
                    faces.push(SewnFace {
                        face: id,
                        region,
                        reversed: model.faces[id].reversed,
                        loops: Vec::new(),
                        integrals,
                    });
                }
                Ok(_) => faults.push(lost_face(entity, "its surface is not finite inside its boundary")),
                Err(cause) => faults.push(lost_face(entity, cause)),
            }
        }
        let is_whole = faces.len() == body.faces().count();
        let _task = Task::start("sewing", 0);
        let mut strands = Strands::new(&faces);
        if body.kind != BodyKind::Loose {
            declared::join(model, &mut strands);
        }
        stitching::stitch(&mut strands, model.resolution, widest);
        let (vertices, edges, loops) = strands.finish();
        faces.iter_mut().zip(loops).for_each(|(face, loops)| face.loops = loops);
        let mut topology = Self { vertices, edges, faces, shells: Vec::new(), faults, declared_volume: None };
        let declared = topology.signed_volume(0..topology.faces.len()).abs();
        // Normals cancel over a closed surface, and some writers call any shell closed.
        let facing = |face: &SewnFace| face.integrals.normal * if face.reversed { -1.0 } else { 1.0 };
        let is_whole =
            is_whole && topology.faces.iter().map(facing).sum::<Vec3>().norm() <= 1e-4 * topology.area();
        topology.find_shells();
        let is_open = topology.shells.iter().any(|shell| shell.volume.is_none());
        topology.declared_volume = (body.kind == BodyKind::Solid && is_whole && is_open).then_some(declared);
        topology
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().map(|face| face.integrals.area).sum()
    }

    /// Of the closed shells, less their voids. `None` if no shell is closed.
    pub fn volume(&self) -> Option<f64> {
        let signed =
            |shell: &SewnShell| Some(if shell.void_of.is_some() { -shell.volume? } else { shell.volume? });
        self.declared_volume.or_else(|| self.shells.iter().filter_map(signed).reduce(|a, b| a + b))
    }

    /// What all of a shell's faces have in common. Loose faces carry their body's name and colour so.
    pub(crate) fn common_style(&self, model: &Model, shell: &SewnShell) -> Style {
        let styles = shell.faces.iter().map(|&face| model.faces[self.faces[face].face].style.clone());
        let common = styles.reduce(|a, b| Style {
            name: a.name.filter(|name| Some(name) == b.name.as_ref()),
            colour: a.colour.filter(|&colour| Some(colour) == b.colour),
            ..Style::default()
        });
        common.unwrap_or_default()
    }

    pub fn free_edges(&self) -> usize {
        self.edges.iter().filter(|edge| edge.uses.len() == 1).count()
    }

    /// The greatest angle between the two faces' normals, at five points of an edge. `None` on a free edge.
    ///
    /// The edge is G1 where this is within the caller's tolerance.
    pub fn crease_angle(&self, edge: usize) -> Option<f64> {
        let edge = &self.edges[edge];
        let [first, second] = edge.uses[..] else { return None };
        let angle = |share: f64| {
            let point = edge.segment.at(share);
            angle_between(self.normal_near(&first, point), self.normal_near(&second, point))
        };
        Some([0.03, 0.27, 0.5, 0.73, 0.97].into_iter().map(angle).fold(0.0, f64::max))
    }

    /// An edge among the parameters of one of its faces, in the edge's direction.
    pub(crate) fn trim(&self, side: &EdgeUse) -> Segment {
        let mut piece = self.faces[side.face].region.rings[side.ring].pieces[side.piece].clone();
        piece.path.range = side.range.reversed_if(side.reversed);
        piece.trim()
    }

    /// The outward normal of a face at the point of its boundary that is nearest to `point`.
    fn normal_near(&self, side: &EdgeUse, point: Vec3) -> Vec3 {
        let SewnFace { region, reversed, .. } = &self.faces[side.face];
        let t = region.locate(side.ring, side.piece, side.range, point);
        region.chart.normal(region.rings[side.ring].pieces[side.piece].uv(t))
            * if *reversed { -1.0 } else { 1.0 }
    }
}
