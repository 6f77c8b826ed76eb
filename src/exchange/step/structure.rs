//! The references that tie products to their shapes, and parts to their assemblies.

use std::collections::BTreeMap;

use brepress_step::{EntityId, Error};
use foldhash::{HashMap, HashSet};

use super::importer::Importer;
use super::record::{Problem, Record};
use super::units::Units;
use crate::brep::PartId;
use crate::exchange::problem::logged;

/// A placement of one representation in another.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Meant as child and parent, and sometimes swapped.
    pub ends: [EntityId; 2],
    pub transformation: Option<EntityId>,
}

/// Who points at whom. A node is a product definition, or a representation that belongs to none.
#[derive(Default)]
pub(super) struct Structure {
    pub shapes: BTreeMap<EntityId, Vec<EntityId>>,
    pub owners: HashMap<EntityId, EntityId>,
    /// The representations of a product's aspects, in which old files keep the bodies of a mixed model.
    pub aspects: HashMap<EntityId, Vec<EntityId>>,
    pub links: BTreeMap<EntityId, Link>,
    /// The representations that are part of the same shape.
    pub siblings: HashMap<EntityId, Vec<EntityId>>,
    /// The links that place something in a representation, without an occurrence.
    pub placed_in: HashMap<EntityId, Vec<Link>>,
    /// Each product's occurrences, with their child and their name.
    pub occurrences: BTreeMap<EntityId, Vec<(EntityId, EntityId, Option<String>)>>,
    pub link_of: HashMap<EntityId, EntityId>,
    pub parts: HashMap<EntityId, Option<PartId>>,
    pub instanced: HashSet<EntityId>,
    pub units: HashMap<EntityId, Units>,
}

impl Structure {
    /// `first`, and the representations that belong with them and to no other product.
    pub fn family(&self, node: EntityId, first: &[EntityId]) -> Vec<EntityId> {
        let mut seen = HashSet::default();
        let mut all: Vec<_> = first.iter().copied().filter(|&own| seen.insert(own)).collect();
        let mut next = 0;
        while let Some(representation) = all.get(next) {
            let siblings = self.siblings.get(representation).into_iter().flatten().copied();
            all.extend(siblings.filter(|other| {
                self.owners.get(other).is_none_or(|&owner| owner == node) && seen.insert(*other)
            }));
            next += 1;
        }
        all
    }

    pub fn node_of(&self, representation: EntityId) -> EntityId {
        let family = self.siblings.get(&representation).into_iter().flatten();
        [&representation]
            .into_iter()
            .chain(family)
            .find_map(|own| self.owners.get(own))
            .copied()
            .unwrap_or(representation)
    }
}

impl Importer<'_> {
    pub fn structure(&mut self) -> Result<Structure, Error> {
        let mut structure = Structure::default();
        for (id, kind) in self.document.kinds() {
            let is_wanted = match kind {
                "" => self.document.entity(id)?.part("REPRESENTATION_RELATIONSHIP").is_some(),
                _ => matches!(
                    kind,
                    "SHAPE_DEFINITION_REPRESENTATION"
                        | "SHAPE_REPRESENTATION_RELATIONSHIP"
                        | "NEXT_ASSEMBLY_USAGE_OCCURRENCE"
                        | "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"
                        | "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION"
                        | "DOCUMENT_FILE"
                ),
            };
            if is_wanted {
                let noted = self.open(id).and_then(|record| self.note(&record, &mut structure));
                logged(noted, &mut self.model.skipped)?;
            }
        }
        let claimed: HashSet<_> = structure.link_of.values().copied().collect();
        for (_, &link) in structure.links.iter().filter(|(id, _)| !claimed.contains(id)) {
            let [a, b] = link.ends;
            if link.transformation.is_some() {
                structure.placed_in.entry(b).or_default().push(link);
            } else {
                structure.siblings.entry(a).or_default().push(b);
                structure.siblings.entry(b).or_default().push(a);
            }
        }
        Ok(structure)
    }

    fn note(&mut self, record: &Record, structure: &mut Structure) -> Result<(), Problem> {
        match &*record.kind {
            "SHAPE_DEFINITION_REPRESENTATION" => {
                let (property, representation) = (self.open(record.reference(0)?)?, record.reference(1)?);
                let Some(subject) = property.value(2).as_reference() else { return Ok(()) };
                if property.kind == "PRODUCT_DEFINITION_SHAPE" {
                    structure.shapes.entry(subject).or_default().push(representation);
                    structure.owners.entry(representation).or_insert(subject);
                } else if self.document.kind(subject) == Some("SHAPE_ASPECT") {
                    let shape = self.open(subject)?.reference(2)?;
                    structure
                        .aspects
                        .entry(self.open(shape)?.reference(2)?)
                        .or_default()
                        .push(representation);
                }
            }
            "NEXT_ASSEMBLY_USAGE_OCCURRENCE" => {
                let occurrence = (
                    record.id,
                    record.reference(4)?,
                    record.text(1).or_else(|| record.text(5)).or_else(|| record.text(0)),
                );
                structure.occurrences.entry(record.reference(3)?).or_default().push(occurrence);
            }
            "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION" => {
                structure
                    .link_of
                    .insert(self.open(record.reference(1)?)?.reference(2)?, record.reference(0)?);
            }
            "SHAPE_REPRESENTATION_RELATIONSHIP" | "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION" => {
                let link = Link {
                    ends: [record.reference(2)?, record.reference(3)?],
                    transformation: record.value(4).as_reference(),
                };
                structure.links.insert(record.id, link);
            }
            "DOCUMENT_FILE" => {
                let name = record.text(0).or_else(|| record.text(1)).unwrap_or_default();
                let is_cad = [".stp", ".step", ".stpz", ".p21", ".jt", ".igs", ".catpart", ".prt"]
                    .iter()
                    .any(|ending| name.to_lowercase().ends_with(ending));
                if is_cad {
                    return Err(record.unusable(format!("it refers to the file `{name}`, which is not read")));
                }
                self.warn(record.id, format!("it refers to the file `{name}`, which is not read"));
            }
            _ => {}
        }
        Ok(())
    }
}
