//! What each curve and surface of a model serves as.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::brep::{Coedge, CurveId, FaceId, Model, Stretch};
use crate::geometry::{Curve, Interval, Segment, Surface};

#[derive(Clone, Copy, Debug)]
pub(super) struct CurveUse {
    /// The first face that it bounds or is swept into. `None` for a free curve.
    pub face: Option<FaceId>,
    /// The longest stretch that is used, and the range round all of them. Both rise.
    pub longest: Interval,
    pub hull: Interval,
    pub role: Role,
}

/// The most that depends on a curve, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// An edge, a free curve, or a boundary that is given among a surface's parameters, alone or by preference.
    Plain,
    /// A surface or an offset is made from it.
    Swept,
    /// A surface is made from it, and trimmed by its parameter.
    SweptAndTrimmed,
}

pub(super) struct Uses {
    pub curves: Vec<Option<CurveUse>>,
    /// The first face on each surface.
    pub surfaces: Vec<Option<FaceId>>,
    /// For each face, the number of its body, from 1.
    bodies: Vec<usize>,
}

impl Uses {
    pub fn of(model: &Model) -> Self {
        let mut finder = Finder { model, curves: vec![None; model.curves.len()], ids: None };
        let (mut surfaces, mut bodies) = (vec![None; model.surfaces.len()], vec![0; model.faces.len()]);
        for (number, body) in (1..).zip(model.parts.values().flat_map(|part| &part.bodies)) {
            for id in body.faces() {
                let face = &model.faces[id];
                bodies[id.index()] = number;
                surfaces[face.surface.index()].get_or_insert(id);
                for coedge in face.loops.iter().flat_map(|boundary| &boundary.edges) {
                    let stretch = model.edges[coedge.edge].stretch;
                    finder.note(stretch.curve, stretch.range, Some(id), Role::Plain);
                }
                let is_secondary = |own: &Coedge| model.leeway[model.edges[own.edge].stretch.curve].secondary;
                let by_trims = face.loops.iter().filter(|own| own.edges.iter().all(is_secondary));
                for trim in by_trims.flat_map(|own| &own.trims) {
                    finder.note(trim.curve, trim.range, Some(id), Role::Plain);
                }
            }
        }
        for stretch in model.parts.values().flat_map(|part| &part.wires).flat_map(|wire| &wire.stretches) {
            finder.note(stretch.curve, stretch.range, None, Role::Plain);
        }
        for ((id, surface), &face) in model.surfaces.iter().zip(&surfaces) {
            let profiles = match &*surface.geometry {
                Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. } => {
                    std::slice::from_ref(profile)
                }
                Surface::Ruled(rails) => rails,
                _ => &[],
            };
            let role = if model.leeway[id].pinned { Role::SweptAndTrimmed } else { Role::Swept };
            profiles.iter().for_each(|profile| finder.note_segment(profile, face, role));
        }
        Self { curves: finder.curves, surfaces, bodies }
    }

    /// 0 for no face.
    pub fn body(&self, face: Option<FaceId>) -> usize {
        face.map_or(0, |face| self.bodies[face.index()])
    }
}

struct Finder<'a> {
    model: &'a Model,
    curves: Vec<Option<CurveUse>>,
    /// Segments hold their curves by pointer.
    ids: Option<HashMap<*const Curve, CurveId>>,
}

impl Finder<'_> {
    fn note(&mut self, id: CurveId, range: Interval, face: Option<FaceId>, role: Role) {
        let (range, model) = (range.forward(), self.model);
        let known =
            self.curves[id.index()].get_or_insert(CurveUse { face, longest: range, hull: range, role });
        known.hull = Interval::new(known.hull.start.min(range.start), known.hull.end.max(range.end));
        known.role = known.role.max(role);
        if range.length() > known.longest.length() {
            known.longest = range;
        }
        match &*model.curves[id].geometry {
            Curve::Composite(composite) => {
                composite.parts().for_each(|(part, _)| self.note_segment(part, face, role))
            }
            Curve::Offset { base, .. } => self.note_segment(base, face, role.max(Role::Swept)),
            _ => {}
        }
    }

    fn note_segment(&mut self, segment: &Segment, face: Option<FaceId>, role: Role) {
        let all = || self.model.curves.iter().map(|(id, curve)| (Arc::as_ptr(&curve.geometry), id)).collect();
        if let Some(&id) = self.ids.get_or_insert_with(all).get(&Arc::as_ptr(&segment.curve)) {
            self.note(id, segment.range, face, role);
        }
    }
}

/// Gives each edge the parameters that its curve now has at its ends.
pub(super) fn renumber(model: &mut Model, new: impl Fn(CurveId, f64) -> f64) {
    for edge in model.edges.ids() {
        let Stretch { curve, range } = &mut model.edges[edge].stretch;
        *range = Interval::new(new(*curve, range.start), new(*curve, range.end));
    }
}

/// The surfaces that an offset is made from. A change to one would not stay as small on its offset.
pub(super) fn offset_bases(model: &Model) -> HashSet<*const Surface> {
    let base = |surface: &Surface| match surface {
        Surface::Offset { base, .. } => Some(Arc::as_ptr(base)),
        _ => None,
    };
    model.surfaces.values().filter_map(|surface| base(&surface.geometry)).collect()
}
