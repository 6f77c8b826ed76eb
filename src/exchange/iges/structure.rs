//! Parts: the entities that stand alone, groups, and subfigures with their instances.

use std::collections::HashSet;

use brepress_iges::{EntityId, Error};

use super::importer::{Importer, Placement, Problem, entity};
use super::layout::{Role, role};
use crate::brep::{Body, BodyKind, FaceId, Instance, Part, PartId, Style, Wire};
use crate::exchange::Error::TooManyPlaced;
use crate::exchange::MAX_PLACED;
use crate::exchange::problem::logged;
use crate::geometry::{Transform, Vec3};

/// A part while its members are gathered.
#[derive(Default)]
struct Gathering {
    part: Part,
    loose: Vec<FaceId>,
    /// Groups may share members.
    seen: HashSet<(EntityId, Placement)>,
    is_root: bool,
}

const ANNOTATION: u8 = 1;
const DEFINITION: u8 = 2;
const PARAMETER_SPACE: u8 = 5;

impl Importer<'_> {
    pub fn import_roots(&mut self) -> Result<(), Error> {
        let mut root = Gathering { is_root: true, ..Gathering::default() };
        let mut unplaced = Vec::new();
        for id in self.document.ids() {
            let holders = self.holders[id.index()];
            match role(self.document.directory(id)) {
                _ if holders.geometry || holders.group || holders.definition => {}
                Role::Definition => unplaced.push(id),
                _ => self.gather(id, self.world, &Style::default(), &mut root)?,
            }
        }
        let is_empty = root.loose.is_empty()
            && root.part.bodies.is_empty()
            && root.part.instances.is_empty()
            && root.part.wires.is_empty();
        for id in unplaced {
            if is_empty {
                self.warn(id, "no instance places this subfigure, and the file holds nothing else: it was taken as it stands");
                let part = self.definition(id)?;
                root.part.instances.push(Instance {
                    entity: None,
                    part,
                    transform: Transform::IDENTITY,
                    style: Style::default(),
                });
            } else {
                self.warn(id, "no instance places this subfigure, so it is no part of the shape");
            }
        }
        let name = self.document.decode(&self.document.global().product);
        self.finish(root, name);
        Ok(())
    }

    fn finish(&mut self, Gathering { mut part, loose, .. }: Gathering, name: String) -> PartId {
        if !loose.is_empty() {
            part.bodies.push(Body { kind: BodyKind::Loose, shells: vec![loose], style: Style::default() });
        }
        let own = part.faces().count() + part.wires.len() + part.points.len();
        let placed = part.instances.iter().map(|instance| 1 + self.part_sizes[instance.part.index()]);
        self.part_sizes.push(placed.fold(own as u64, u64::saturating_add));
        self.model.parts.add(Part { name: (!name.is_empty()).then(|| name.into()), ..part })
    }

    fn gather(
        &mut self,
        id: EntityId,
        placement: Placement,
        inherited: &Style,
        into: &mut Gathering,
    ) -> Result<(), Error> {
        let (directory, holders) = (self.document.directory(id), self.holders[id.index()]);
        let (role, status) = (role(directory), directory.status);
        // Writers get these flags wrong on faces. On curves they are all that tells a leader line from an edge.
        let is_held = status.usage == DEFINITION || status.is_physically_dependent();
        let is_scaffolding = match role {
            Role::Points | Role::Curve => {
                status.usage == PARAMETER_SPACE || (is_held && !holders.group && !holders.definition)
            }
            Role::Face if directory.kind == 108 => !self.is_bounded(id)?,
            Role::Other | Role::Definition => true,
            _ => false,
        };
        let is_drawn = status.usage == ANNOTATION && matches!(role, Role::Points | Role::Curve);
        if is_scaffolding || is_drawn || holders.geometry || (into.is_root && holders.definition) {
            return Ok(());
        }
        self.spend(id, 1)?;
        if holders.group && !into.seen.insert((id, placement)) {
            return Ok(());
        }
        let gathered = self.gather_shape(id, role, placement, inherited, into);
        logged(gathered, &mut self.model.skipped).map(drop)
    }

    fn is_bounded(&self, plane: EntityId) -> Result<bool, Error> {
        let mut record = self.document.parameters(plane);
        record.skip(4);
        Ok(record.optional_pointer()?.is_some())
    }

    fn gather_shape(
        &mut self,
        id: EntityId,
        role: Role,
        placement: Placement,
        inherited: &Style,
        into: &mut Gathering,
    ) -> Result<(), Problem> {
        match role {
            Role::Points => into.part.points.extend(self.points(id, placement)?),
            Role::Curve => {
                let mut stretches = Vec::new();
                if self.kind(id) == 141 {
                    let edges = self.boundary(id, placement)?.edges;
                    stretches.extend(edges.iter().map(|coedge| self.model.edges[coedge.edge].stretch));
                } else {
                    self.stretches(id, placement, &mut stretches)?;
                }
                let style = self.style(id)?.or(inherited);
                into.part.wires.extend((!stretches.is_empty()).then_some(Wire { stretches, style }));
            }
            Role::Face if self.kind(id) == 108 && self.document.directory(id).form < 0 => {
                return Err(self.unusable(id, "it is a hole, and nothing says in which plane"));
            }
            Role::Face => into.loose.push(self.face(id, placement, inherited)?),
            Role::Shell | Role::Solid => into.part.bodies.push(self.solid(id, placement, inherited)?),
            Role::Group => {
                let (placement, style) = (self.enter(id, placement)?, self.style(id)?.or(inherited));
                for member in self.open(id)?.pointer_list()? {
                    self.gather(member, placement, &Style { hidden: false, ..style.clone() }, into)?;
                }
            }
            Role::Instance => self.instance(id, placement, inherited, into)?,
            Role::Unsupported(what) => {
                return Err(self.unusable(id, format!("brepress does not read {what}")));
            }
            Role::Definition | Role::Other => {}
        }
        Ok(())
    }

    fn instance(
        &mut self,
        id: EntityId,
        parent: Placement,
        inherited: &Style,
        into: &mut Gathering,
    ) -> Result<(), Problem> {
        let placement = self.enter(id, parent)?;
        let mut record = self.open(id)?;
        let definition = record.pointer()?;
        let shift = Vec3::new(record.real_or(0.0)?, record.real_or(0.0)?, record.real_or(0.0)?);
        let scale = Some(record.real_or(1.0)?).filter(|&scale| scale != 0.0).unwrap_or(1.0);
        self.close(record)?;
        if self.kind(definition) != 308 {
            return Err(self.unusable(definition, "it stands where a subfigure must"));
        }
        let own = Transform { shift, ..Transform::scaling(scale) };
        let to_file = Transform::scaling(1.0 / self.document.global().millimetres());
        let transform = self.transform(placement).after(&own).after(&to_file);
        let style = self.style(id)?.or(&Style { name: None, ..self.style(definition)? }).or(inherited);
        if transform.is_similarity() {
            into.part.instances.push(Instance {
                entity: Some(entity(id)),
                part: self.definition(definition)?,
                transform,
                style,
            });
        } else {
            // A stretched copy is a shape of its own.
            let (placement, was_root) = (self.placed(placement, &own), std::mem::take(&mut into.is_root));
            self.members(definition, placement, &style, into)?;
            into.is_root = was_root;
        }
        Ok(())
    }

    fn definition(&mut self, id: EntityId) -> Result<PartId, Error> {
        if let Some(&known) = self.parts.get(&id) {
            return Ok(known);
        }
        let mut gathering = Gathering::default();
        let name = self.members(id, self.world, &Style::default(), &mut gathering)?;
        let part = self.finish(gathering, name);
        if self.part_sizes[part.index()] > MAX_PLACED {
            return Err(self.document.place(id).error(TooManyPlaced.to_string()));
        }
        self.parts.insert(id, part);
        Ok(part)
    }

    /// Gathers a subfigure's members, and gives its name.
    fn members(
        &mut self,
        id: EntityId,
        parent: Placement,
        inherited: &Style,
        into: &mut Gathering,
    ) -> Result<String, Error> {
        let placement = self.enter(id, parent)?;
        let mut record = self.open(id)?;
        record.skip(1);
        let name = self.document.decode(&record.text());
        for member in record.pointer_list()? {
            self.gather(member, placement, inherited, into)?;
        }
        Ok(name)
    }
}
