//! Products, their shape representations, and assemblies.

use brepress_step::{EntityId, Error};
use foldhash::HashSet;

use super::importer::{Importer, entity};
use super::record::{Problem, Record};
use super::structure::{Link, Structure};
use super::units::Units;
use crate::brep::{Instance, Part, PartId, Style};
use crate::exchange::problem::logged;
use crate::geometry::Transform;

impl Importer<'_> {
    pub fn import_products(&mut self) -> Result<(), Error> {
        let mut structure = self.structure()?;
        let mut candidates: Vec<_> =
            structure.shapes.keys().chain(structure.occurrences.keys()).copied().collect();
        candidates.retain(|&node| {
            self.document
                .kind(node)
                .is_some_and(|kind| kind.starts_with("PRODUCT_DEFINITION") || kind.is_empty())
        });
        let mut roots = self.roots(&candidates, &mut structure)?;
        if self.model.faces.is_empty() && self.model.curves.is_empty() && self.model.skipped.is_empty() {
            let is_shape =
                |kind: &str| kind.ends_with("SHAPE_REPRESENTATION") && !kind.starts_with("CONTEXT_");
            let orphans = self
                .document
                .kinds()
                .enumerate()
                .filter(|(index, (_, kind))| !self.read[*index] && is_shape(kind));
            let orphans: Vec<_> = orphans.map(|(_, (id, _))| id).collect();
            roots.extend(self.roots(&orphans, &mut structure)?);
        }
        for (index, (id, kind)) in self.document.kinds().enumerate() {
            if !self.read[index]
                && matches!(
                    kind,
                    "MANIFOLD_SOLID_BREP" | "BREP_WITH_VOIDS" | "FACETED_BREP" | "SHELL_BASED_SURFACE_MODEL"
                )
            {
                self.warn(id, "this body belongs to no product's shape, and was not read");
            }
        }
        if !matches!(roots[..], [only] if Some(only) == self.model.root()) {
            let instance = |part| Instance {
                entity: None,
                part,
                transform: Transform::IDENTITY,
                style: Style::default(),
            };
            self.model
                .parts
                .add(Part { instances: roots.into_iter().map(instance).collect(), ..Part::default() });
        }
        Ok(())
    }

    /// The parts of those `nodes` that nothing else places.
    fn roots(&mut self, nodes: &[EntityId], structure: &mut Structure) -> Result<Vec<PartId>, Error> {
        let (mut parts, mut seen) = (Vec::new(), HashSet::default());
        for &node in nodes.iter().filter(|&&node| seen.insert(node)) {
            let is_taken = !structure.shapes.contains_key(&node)
                && !structure.occurrences.contains_key(&node)
                && self.document.index_of(node).is_some_and(|index| self.read[index]);
            if !is_taken {
                let part = self.part(node, structure);
                parts.extend(logged(part, &mut self.model.skipped)?.flatten().map(|part| (node, part)));
            }
        }
        Ok(parts
            .into_iter()
            .filter(|(node, _)| !structure.instanced.contains(node))
            .map(|(_, part)| part)
            .collect())
    }

    /// `None` for one that holds nothing.
    fn part(&mut self, node: EntityId, structure: &mut Structure) -> Result<Option<PartId>, Problem> {
        if let Some(&known) = structure.parts.get(&node) {
            return Ok(known);
        }
        let units = self.units;
        let part = self.nested(node, |importer| importer.gather(node, structure));
        self.units = units;
        let holds = |part: &Part| {
            !(part.bodies.is_empty()
                && part.wires.is_empty()
                && part.points.is_empty()
                && part.instances.is_empty())
        };
        let part = Some(part?).filter(holds).map(|part| self.model.parts.add(part));
        structure.parts.insert(node, part);
        Ok(part)
    }

    fn gather(&mut self, node: EntityId, structure: &mut Structure) -> Result<Part, Problem> {
        let record = self.open(node)?;
        let is_product = !record.kind.contains("REPRESENTATION");
        let name = if is_product { self.product_name(&record) } else { record.text(0) };
        let mut part = Part { name: name.map(Into::into), ..Part::default() };
        let own =
            if is_product { structure.shapes.get(&node).cloned().unwrap_or_default() } else { vec![node] };
        let mut family = structure.family(node, &own);
        let is_exact = |id: &&EntityId| {
            self.document
                .kind(**id)
                .is_some_and(|kind| kind.contains("BREP") || kind.contains("SURFACE_SHAPE"))
        };
        family.extend(structure.aspects.get(&node).into_iter().flatten().filter(is_exact));
        // A mesh beside an exact shape is only its picture.
        let (meshes, exact): (Vec<_>, Vec<_>) = family
            .iter()
            .partition(|&&id| self.document.kind(id) == Some("TESSELLATED_SHAPE_REPRESENTATION"));
        let (mut seen, mut mapped) = (HashSet::default(), HashSet::default());
        for representations in [exact, meshes] {
            for representation in if part.bodies.is_empty() { representations } else { Vec::new() } {
                let read = self.representation(representation, structure, &mut seen, &mut mapped, &mut part);
                logged(read, &mut self.model.skipped)?;
            }
        }
        for (occurrence, child, name) in structure.occurrences.get(&node).cloned().unwrap_or_default() {
            structure.instanced.insert(child);
            let link = structure.link_of.get(&occurrence).and_then(|link| structure.links.get(link)).copied();
            let placed = match (link, structure.shapes.get(&occurrence).cloned()) {
                (None, _) if mapped.contains(&child) => continue,
                (None, Some(own)) => own.into_iter().try_for_each(|own| {
                    self.representation(own, structure, &mut seen, &mut HashSet::default(), &mut part)
                }),
                (link, _) => self.occurrence(occurrence, child, link, &family, structure).map(|instance| {
                    part.instances.extend(instance.map(|instance| Instance {
                        style: Style { name: name.map(Into::into), ..instance.style },
                        ..instance
                    }));
                }),
            };
            logged(placed, &mut self.model.skipped)?;
        }
        Ok(part)
    }

    fn product_name(&mut self, definition: &Record) -> Option<String> {
        let formation = self.open(definition.reference(2).ok()?).ok()?;
        let product = self.open(formation.reference(2).ok()?).ok()?;
        product.text(1).or_else(|| product.text(0))
    }

    fn units_of(&mut self, representation: EntityId, structure: &mut Structure) -> Result<Units, Problem> {
        if let Some(&known) = structure.units.get(&representation) {
            return Ok(known);
        }
        let context = self.open(representation)?.reference(2)?;
        let units = self.context(context)?;
        structure.units.insert(representation, units);
        Ok(units)
    }

    /// `seen` holds the items that the part has, and `mapped` the nodes that its mapped items place.
    fn representation(
        &mut self,
        id: EntityId,
        structure: &mut Structure,
        seen: &mut HashSet<EntityId>,
        mapped: &mut HashSet<EntityId>,
        part: &mut Part,
    ) -> Result<(), Problem> {
        let record = self.open(id)?;
        self.units = self.context(record.reference(2)?)?;
        let style = Style { name: None, ..self.style(&record) };
        for item in record.references(1)?.into_iter().filter(|&item| seen.insert(item)) {
            let read = self.open(item).and_then(|item| {
                if item.kind != "MAPPED_ITEM" {
                    return self.item(&item, &style, part);
                }
                let (map, target, units) =
                    (self.open(item.reference(1)?)?, self.transform(item.reference(2)?)?, self.units);
                self.units = self.units_of(map.reference(1)?, structure)?;
                let origin = map.reference(0).and_then(|origin| self.transform(origin));
                self.units = units;
                let (transform, node) = (
                    target.after(&origin?.inverse().unwrap_or(Transform::IDENTITY)),
                    structure.node_of(map.reference(1)?),
                );
                structure.instanced.insert(node);
                mapped.insert(node);
                let style = self.style(&item);
                part.instances.extend(self.part(node, structure)?.map(|part| Instance {
                    entity: Some(entity(item.id)),
                    part,
                    transform,
                    style,
                }));
                Ok(())
            });
            logged(read, &mut self.model.skipped)?;
        }
        for link in structure.placed_in.get(&id).cloned().unwrap_or_default() {
            let child = structure.node_of(link.ends[0]);
            let child = if child == structure.node_of(id) { link.ends[0] } else { child };
            structure.instanced.insert(child);
            part.instances.extend(self.occurrence(id, child, Some(link), &[id], structure)?);
        }
        Ok(())
    }

    /// `parent` is the representations of the assembly.
    fn occurrence(
        &mut self,
        id: EntityId,
        child: EntityId,
        link: Option<Link>,
        parent: &[EntityId],
        structure: &mut Structure,
    ) -> Result<Option<Instance>, Problem> {
        let Some(part) = self.part(child, structure)? else { return Ok(None) };
        let mut transform = Transform::IDENTITY;
        match link {
            Some(Link { ends, transformation: Some(transformation) }) => {
                let record = self.open(transformation)?;
                if record.kind == "ITEM_DEFINED_TRANSFORMATION" {
                    // Each placement is in the units of its own representation.
                    let mut placement = |at: usize| {
                        self.units = self.units_of(ends[at], structure)?;
                        self.transform(record.reference(2 + at)?)
                    };
                    let (from, to) = (placement(0)?, placement(1)?);
                    transform = to.after(&from.inverse().unwrap_or(Transform::IDENTITY));
                } else {
                    self.units = self.units_of(ends[1], structure)?;
                    transform = self.transform(transformation)?;
                }
                if parent.contains(&ends[0]) && !parent.contains(&ends[1]) {
                    transform = transform.inverse().unwrap_or(transform);
                }
            }
            Some(_) => {}
            None => self.warn(id, "the occurrence has no placement, and was put at its assembly's origin"),
        }
        Ok(Some(Instance { entity: Some(entity(id)), part, transform, style: Style::default() }))
    }
}
