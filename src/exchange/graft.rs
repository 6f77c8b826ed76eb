//! Edits that add entities to a file: a new surface for one face, and a part of its own for one instance.

use std::sync::Arc;

use super::{CadFile, Error, Source};
use crate::brep::{Entity, FaceId, Model, Trim};
use crate::geometry::{NurbsSurface, Surface};

/// A new surface for a face. Its normal is on the same side as the old one's.
pub(crate) struct Graft {
    pub face: FaceId,
    pub surface: NurbsSurface,
    /// The face's connected parts on the new surface, each its outer loop and then its holes.
    pub islands: Vec<Vec<Vec<Trim>>>,
    /// Whether the old surface is a B-spline, and the face's old curves hold on the new one.
    pub keeps_curves: bool,
    pub moves_edges: bool,
}

/// Whether anything but the face is made from its surface's entity.
fn shares_surface(model: &Model, id: FaceId) -> bool {
    let own = &model.surfaces[model.faces[id].surface];
    model.faces.iter().any(|(other, face)| {
        let surface = &model.surfaces[face.surface];
        let is_offset =
            matches!(&*surface.geometry, Surface::Offset { base, .. } if Arc::ptr_eq(base, &own.geometry));
        other != id && (is_offset || surface.entity == own.entity)
    })
}

impl CadFile {
    /// The file's bytes with the graft, and what that cost it. No other face changes.
    pub(crate) fn grafted(mut self, graft: Graft) -> Result<(Vec<u8>, Vec<String>), Error> {
        let surface = self.model.faces[graft.face].surface;
        if graft.keeps_curves
            && self.model.surfaces[surface].writable
            && !shares_surface(&self.model, graft.face)
        {
            self.model.surfaces[surface].replace(Surface::Nurbs(graft.surface));
            return self.write_back();
        }
        match self.source {
            Source::Iges(source) => Ok((source.graft(&self.model, graft)?, Vec::new())),
            Source::Step(source) => Ok(source.graft(&self.model, graft)?),
        }
    }

    /// The file's bytes, with the instance placing a copy of its part. The parts that the copy places are not copied.
    pub(crate) fn unshared(self, instance: Entity) -> Result<(Vec<u8>, Vec<String>), Error> {
        match self.source {
            Source::Iges(source) => Ok((source.unshare(instance)?, Vec::new())),
            Source::Step(source) => Ok(source.unshare(instance)?),
        }
    }
}
