//! Gives one face a new surface, and one instance a subfigure of its own.

use brepress_iges::{Directory, Document, EntityId, Error, Value};
use foldhash::HashMap;

use super::Source;
use super::layout::{Role, has_children, pass_over, pointer_places, role};
use super::write_back::{find, undone};
use crate::brep::{Entity, Model};
use crate::exchange::Graft;
use crate::exchange::export::grafted_face;

/// The entities that a shape is made of, and its matrix.
fn parts_of(document: &Document, id: EntityId) -> Result<Vec<EntityId>, Error> {
    let (directory, mut parts) = (document.directory(id), Vec::new());
    if has_children(directory) && !matches!(role(directory), Role::Group | Role::Definition) {
        pass_over(directory, &mut document.parameters(id), &mut parts)?;
    }
    parts.extend(document.resolve(directory.matrix));
    Ok(parts)
}

fn uses(document: &Document) -> Result<Vec<usize>, Error> {
    let mut uses = vec![0; document.ids().len()];
    for id in document.ids() {
        parts_of(document, id)?.iter().for_each(|part| uses[part.index()] += 1);
    }
    Ok(uses)
}

/// Makes null entities of those that had a use `before` and have none left. Readers would take them for shapes.
fn drop_unused(document: &mut Document, before: &[usize]) -> Result<(), Error> {
    let mut left = uses(document)?;
    let mut unused: Vec<_> = document
        .ids()
        .take(before.len())
        .filter(|id| before[id.index()] > 0 && left[id.index()] == 0)
        .collect();
    while let Some(id) = unused.pop() {
        for part in parts_of(document, id)? {
            left[part.index()] -= 1;
            unused.extend((left[part.index()] == 0).then_some(part));
        }
        document.recast(id, 0, &[])?;
    }
    Ok(())
}

/// What follows an entity's own parameters: its pointers to groups and properties.
fn attachments(document: &Document, id: EntityId) -> Result<Vec<Value>, Error> {
    let mut record = document.parameters(id);
    let is_known = pass_over(document.directory(id), &mut record, &mut Vec::new())?;
    let rest = record.rest().to_vec();
    Ok(if is_known && record.attachments().is_some() { rest } else { Vec::new() })
}

/// Takes the curves among the parameters out of a solid's loop. Its edges say the same.
fn drop_trims(document: &mut Document, id: EntityId) -> Result<(), Error> {
    let mut record = document.parameters(id);
    let count = record.count(5)?;
    let mut values = vec![count.into()];
    for _ in 0..count {
        values.extend(record.rest().iter().take(4).cloned().chain([0usize.into()]));
        record.skip(4);
        let trims = record.count(2)?;
        record.skip(2 * trims);
    }
    values.extend_from_slice(record.rest());
    document.replace(id, &values)
}

impl Source {
    /// A solid's face keeps its edges. A loose face becomes a trimmed surface (144), with new curves.
    pub fn graft(mut self, model: &Model, graft: Graft) -> Result<Vec<u8>, Error> {
        let Graft { face: index, surface, islands, .. } = graft;
        let (face, document) = (&model.faces[index], &mut self.document);
        let (id, base) = (find(document, face.entity)?, find(document, model.surfaces[face.surface].entity)?);
        let [placement, of_surface] =
            [self.placements.of_faces[index.index()], self.placements.of_surfaces[face.surface.index()]]
                .map(|id| self.placements.transforms[id]);
        let (is_solid, before) = (document.directory(id).kind == 510, uses(document)?);
        let was_reversed =
            if is_solid { face.trim_map.mirrors() != of_surface.mirrors() } else { face.reversed };
        let loops = match <[_; 1]>::try_from(islands) {
            _ if is_solid => Vec::new(),
            Ok([loops]) => loops,
            Err(_) => {
                return Err(document
                    .place(id)
                    .error("its surface's seam cuts it in parts, which one trimmed surface cannot hold"));
            }
        };
        let local = undone(document, id, &placement)?;
        // A face may take its colour and its name from its surface.
        let mut heir = Directory { kind: 128, form: 0, matrix: 0, ..document.directory(base).clone() };
        heir.status.dependence = 1;
        let mut inherited = attachments(document, base)?;
        let written = document.append(|out| {
            let (surface, loops) =
                grafted_face(out, model, surface, loops, &local, was_reversed != placement.mirrors())?;
            let (directory, values) = out.entity(surface);
            if base != id {
                *directory = heir;
                values.append(&mut inherited);
            }
            Some((surface, loops))
        })?;
        let (surface, loops) =
            written.ok_or_else(|| document.place(id).error("its edges cannot be written"))?;
        if is_solid {
            let (mut values, parts) = (document.parameters(id).rest().to_vec(), parts_of(document, id)?);
            values[0] = surface.into();
            document.replace(id, &values)?;
            for part in parts {
                if document.directory(part).kind == 508 {
                    drop_trims(document, part)?;
                }
            }
        } else {
            let head = [surface.into(), true.into(), (loops.len() - 1).into()].into_iter();
            let values: Vec<_> =
                head.chain(loops.into_iter().map(Value::from)).chain(attachments(document, id)?).collect();
            document.recast(id, 144, &values)?;
        }
        drop_unused(document, &before)?;
        document.to_bytes()
    }

    pub fn unshare(mut self, instance: Entity) -> Result<Vec<u8>, Error> {
        let id = find(&self.document, instance)?;
        let mut record = self.document.parameters(id);
        let mut values = record.rest().to_vec();
        values[0] = copy(&mut self.document, record.pointer()?, &mut HashMap::default())?.into();
        self.document.replace(id, &values)?;
        self.document.to_bytes()
    }
}

/// Copies an entity and its parts, down to the subfigures that it places. Reading has found no cycle among them.
fn copy(
    document: &mut Document,
    id: EntityId,
    copies: &mut HashMap<EntityId, EntityId>,
) -> Result<EntityId, Error> {
    if let Some(&known) = copies.get(&id) {
        return Ok(known);
    }
    let (directory, record) = (document.directory(id).clone(), document.parameters(id));
    let mut values = record.rest().to_vec();
    let Some(places) = pointer_places(&directory, record)? else { return Ok(id) };
    for place in places.into_iter().filter(|_| has_children(&directory)) {
        let part = values[place].as_real().and_then(|pointer| document.resolve(pointer as i32));
        if let Some(part) = part.filter(|&part| role(document.directory(part)) != Role::Definition) {
            values[place] = copy(document, part, copies)?.into();
        }
    }
    let new = document.append(|out| out.add(directory, values))?;
    copies.insert(id, new);
    Ok(new)
}
