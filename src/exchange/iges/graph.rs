//! Which entities are held by others. Only those that no other holds are shapes in their own right.

use brepress_iges::{Document, EntityId, Error};

use super::layout::{Role, has_children, pass_over, role};
use crate::exchange::MAX_NESTING;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holders {
    pub geometry: bool,
    pub group: bool,
    pub definition: bool,
    pub count: u8,
}

/// For each entity, what holds it. Pointers that form a cycle, or nest too deep, are an error.
pub(super) fn holders(document: &Document) -> Result<Vec<Holders>, Error> {
    let mut holders = vec![Holders::default(); document.ids().len()];
    let (mut children, mut starts) = (Vec::new(), vec![0]);
    for id in document.ids() {
        let directory = document.directory(id);
        if has_children(directory) {
            pass_over(directory, &mut document.parameters(id), &mut children)?;
        }
        for child in &children[starts[id.index()]..] {
            let Some(holder) = holders.get_mut(child.index()) else {
                return Err(document
                    .place(id)
                    .error(format!("it points to {child}, which is not in the file")));
            };
            holder.count = holder.count.saturating_add(1);
            match role(directory) {
                Role::Group => holder.group = true,
                Role::Definition => holder.definition = true,
                _ => holder.geometry = true,
            }
        }
        starts.push(children.len());
    }
    let mut walk = Walk { document, children, starts, heights: vec![None; holders.len()], path: Vec::new() };
    document.ids().try_for_each(|id| walk.height(id).map(drop))?;
    Ok(holders)
}

struct Walk<'a> {
    document: &'a Document,
    children: Vec<EntityId>,
    starts: Vec<usize>,
    heights: Vec<Option<usize>>,
    path: Vec<EntityId>,
}

impl Walk<'_> {
    fn height(&mut self, id: EntityId) -> Result<usize, Error> {
        let known = self.heights[id.index()];
        if self.path.len() + known.unwrap_or(0) > MAX_NESTING {
            return Err(self
                .document
                .place(id)
                .error(format!("pointers nest deeper than the limit of {MAX_NESTING}")));
        } else if let Some(height) = known {
            return Ok(height);
        } else if let Some(first) = self.path.iter().position(|&earlier| earlier == id) {
            let cycle: Vec<_> = self.path[first..].iter().chain([&id]).map(EntityId::to_string).collect();
            return Err(self
                .document
                .place(id)
                .error(format!("its pointers form a cycle: {}", cycle.join(" -> "))));
        }
        self.path.push(id);
        let mut height = 0;
        for at in self.starts[id.index()]..self.starts[id.index() + 1] {
            height = height.max(1 + self.height(self.children[at])?);
        }
        self.path.pop();
        self.heights[id.index()] = Some(height);
        Ok(height)
    }
}
