//! What a file holds besides its shapes.

use std::collections::BTreeMap;

use super::curves::is_curve;
use super::importer::Importer;
use super::record::Record;
use super::surfaces::is_surface;

/// Types that only serve others, or that every file has.
const PLUMBING: [&str; 22] = [
    "APPLICATION_",
    "AXIS",
    "CARTESIAN_POINT",
    "COLOUR",
    "CURVE_STYLE",
    "DEFINITIONAL_REPRESENTATION",
    "DERIVED_UNIT",
    "DIMENSIONAL_EXPONENTS",
    "DIRECTION",
    "DRAUGHTING_PRE_DEFINED_",
    "FILL_AREA_STYLE",
    "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_",
    "PRESENTATION_STYLE_ASSIGNMENT",
    "PRODUCT",
    "SHAPE_REPRESENTATION",
    "SI_UNIT",
    "SURFACE_SIDE_STYLE",
    "SURFACE_STYLE_FILL_AREA",
    "SURFACE_STYLE_USAGE",
    "UNCERTAINTY_",
    "VECTOR",
    "CONVERSION_BASED_UNIT",
];

pub(super) fn is_plumbing(kind: &str) -> bool {
    is_curve(kind)
        || is_surface(kind)
        || kind.ends_with("_CONTEXT")
        || kind.ends_with("_UNIT")
        || PLUMBING.iter().any(|start| kind.starts_with(start))
}

impl Importer<'_> {
    /// The entities that are no part of the model, counted by type.
    pub fn extras(&self) -> BTreeMap<String, usize> {
        let mut counts = foldhash::HashMap::<std::borrow::Cow<str>, usize>::default();
        for ((id, kind), _) in self
            .document
            .kinds()
            .zip(&self.read)
            .filter(|((_, kind), read)| !**read && *kind != "CARTESIAN_POINT")
        {
            let complex = || {
                self.document
                    .entity(id)
                    .map(|entity| Record::new(self.document, entity).kind)
                    .unwrap_or_default()
            };
            *counts.entry(if kind.is_empty() { complex() } else { kind.into() }).or_insert(0) += 1;
        }
        counts
            .into_iter()
            .filter(|(kind, _)| !is_plumbing(kind))
            .map(|(kind, count)| (kind.into(), count))
            .collect()
    }
}
