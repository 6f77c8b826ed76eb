//! Finds the curves and surfaces whose parameters other entities quote, whether or not those are in the model.

use brepress_step::EntityId;
use foldhash::HashMap;

use super::curves::is_surface_curve;
use super::importer::{Importer, entity};
use super::record::Record;
use crate::brep::{Entity, Leeway, Model};

/// Whether an entity of this type is made from the curve or surface in its second attribute, by its parameters.
fn quotes_parameters(kind: &str) -> bool {
    matches!(
        kind,
        "TRIMMED_CURVE"
            | "OFFSET_CURVE_3D"
            | "CURVE_REPLICA"
            | "POINT_ON_CURVE"
            | "SURFACE_OF_REVOLUTION"
            | "SURFACE_OF_LINEAR_EXTRUSION"
            | "RECTANGULAR_TRIMMED_SURFACE"
            | "CURVE_BOUNDED_SURFACE"
            | "OFFSET_SURFACE"
            | "SURFACE_REPLICA"
            | "POINT_ON_SURFACE"
            | "DEGENERATE_PCURVE"
            | "EVALUATED_DEGENERATE_PCURVE"
    )
}

impl Importer<'_> {
    pub fn pin_bases(&mut self) {
        // For each base, whether the model knows how far each use of it reaches.
        let mut bases = HashMap::<Entity, bool>::default();
        let base_of =
            |id: EntityId| Record::new(self.document, self.document.entity(id).ok()?).value(1).as_reference();
        for (index, (id, kind)) in
            self.document.kinds().enumerate().filter(|(_, (_, kind))| quotes_parameters(kind))
        {
            let Some(mut base) = base_of(id) else { continue };
            if self.document.kind(base).is_some_and(is_surface_curve) {
                base = base_of(base).unwrap_or(base);
            }
            *bases.entry(entity(base)).or_insert(true) &= kind == "TRIMMED_CURVE" && self.read[index];
        }
        let pin = |leeway: &mut Leeway, is_known: bool| {
            (leeway.pinned, leeway.movable) = (true, false);
            leeway.recastable &= is_known;
        };
        let Model { curves, surfaces, leeway, .. } = &mut self.model;
        for (id, curve) in curves.iter() {
            bases.get(&curve.entity).inspect(|&&is_known| pin(&mut leeway[id], is_known));
        }
        for (id, surface) in surfaces.iter() {
            bases.get(&surface.entity).inspect(|&&is_known| pin(&mut leeway[id], is_known));
        }
    }
}
