//! What may be changed about each curve and surface, and still be written back to its file.

use std::ops::{Index, IndexMut};

use super::{CurveId, SurfaceId};
use crate::geometry::Vec3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Leeway {
    /// Whether the entity is no B-spline, and one can be written in its place.
    pub recastable: bool,
    /// Whether it is a line, a plane or a cylinder whose origin can be written elsewhere on it.
    pub movable: bool,
    /// Whether the file relies on which parameter each point has, as trims and sweeps do.
    pub pinned: bool,
    /// Whether it is an edge's curve, and the file tells readers to take the trim in its place.
    pub secondary: bool,
    /// How far the origin of a movable one is from where the file has it.
    pub slid: Vec3,
}

static NONE: Leeway = Leeway {
    recastable: false,
    movable: false,
    pinned: false,
    secondary: false,
    slid: Vec3::new(0.0, 0.0, 0.0),
};

/// A [`Leeway`] for each curve and surface, by its id. One that no file stands behind has none.
#[derive(Clone, Debug, Default)]
pub struct Leeways {
    curves: Vec<Leeway>,
    surfaces: Vec<Leeway>,
}

impl Leeways {
    pub(crate) fn has_slid(&self) -> bool {
        self.curves.iter().chain(&self.surfaces).any(|leeway| leeway.slid != Vec3::zeros())
    }
}

fn grown(all: &mut Vec<Leeway>, index: usize) -> &mut Leeway {
    all.resize(all.len().max(index + 1), NONE);
    &mut all[index]
}

impl Index<CurveId> for Leeways {
    type Output = Leeway;

    fn index(&self, id: CurveId) -> &Leeway {
        self.curves.get(id.index()).unwrap_or(&NONE)
    }
}

impl IndexMut<CurveId> for Leeways {
    fn index_mut(&mut self, id: CurveId) -> &mut Leeway {
        grown(&mut self.curves, id.index())
    }
}

impl Index<SurfaceId> for Leeways {
    type Output = Leeway;

    fn index(&self, id: SurfaceId) -> &Leeway {
        self.surfaces.get(id.index()).unwrap_or(&NONE)
    }
}

impl IndexMut<SurfaceId> for Leeways {
    fn index_mut(&mut self, id: SurfaceId) -> &mut Leeway {
        grown(&mut self.surfaces, id.index())
    }
}
