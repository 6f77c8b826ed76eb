//! Solids (186), and the shells, loops, edges and vertices that they are made of.

use std::sync::Arc;

use brepress_iges::{EntityId, Error};
use foldhash::HashMap;

use super::importer::{Importer, Placement, Problem, vector};
use crate::brep::{Body, BodyKind, Coedge, Edge, EdgeId, FaceId, Loop, Stretch, Style, VertexId};
use crate::exchange::edges::between;
use crate::exchange::problem::logged;

/// An item of a list entity, counted from 1.
type Item = (EntityId, i64);

#[derive(Default)]
pub(super) struct Lists {
    vertices: HashMap<(EntityId, Placement), Vec<VertexId>>,
    /// Each edge's curve and vertices.
    edge_lists: HashMap<EntityId, Vec<(EntityId, [Item; 2])>>,
    edges: HashMap<(Item, Placement), EdgeId>,
}

impl Importer<'_> {
    pub fn solid(&mut self, id: EntityId, parent: Placement, inherited: &Style) -> Result<Body, Problem> {
        let (style, skipped) = (self.style(id)?.or(inherited), self.model.skipped.len());
        let is_shell = self.kind(id) == 514;
        let shells = if is_shell { vec![self.shell(id, parent, true)?] } else { self.shells(id, parent)? };
        // A solid that lost a face encloses nothing, whatever the file declares.
        let is_open =
            self.model.skipped.len() > skipped || (is_shell && self.document.directory(id).form == 2);
        Ok(Body { kind: if is_open { BodyKind::Sheet } else { BodyKind::Solid }, shells, style })
    }

    fn shells(&mut self, id: EntityId, parent: Placement) -> Result<Vec<Vec<FaceId>>, Problem> {
        let placement = self.enter(id, parent)?;
        let mut record = self.open(id)?;
        let mut shells = vec![self.shell(record.pointer()?, placement, record.integer()? != 0)?];
        for _ in 0..record.count(2)? {
            shells.push(self.shell(record.pointer()?, placement, record.integer()? != 0)?);
        }
        Ok(shells)
    }

    fn shell(&mut self, id: EntityId, parent: Placement, agrees: bool) -> Result<Vec<FaceId>, Problem> {
        let placement = self.enter(id, parent)?;
        let (mut record, mut faces) = (self.open_as(id, 514, "a shell")?, Vec::new());
        let inherited = Style { name: None, ..self.style(id)? };
        for _ in 0..record.count(2)? {
            let (face, keeps) = (self.face(record.pointer()?, placement, &inherited), record.integer()? != 0);
            if let Some(face) = logged(face, &mut self.model.skipped)? {
                self.model.faces[face].reversed ^= keeps != agrees;
                faces.push(face);
            }
        }
        Ok(faces)
    }

    pub fn solid_loop(&mut self, id: EntityId, parent: Placement) -> Result<Loop, Problem> {
        let placement = self.enter(id, parent)?;
        let (mut record, mut edges, mut trims) = (self.open(id)?, Vec::new(), Vec::new());
        let mut point = None;
        for _ in 0..record.count(5)? {
            let (is_vertex, item) = (record.integer()? == 1, (record.pointer()?, record.integer()?));
            let reversed = record.integer()? == 0;
            if is_vertex {
                point = Some(self.vertex(item, placement).map(|vertex| self.model.vertices[vertex])?);
            } else {
                edges.push(Coedge { edge: self.edge(item, placement)?, reversed });
            }
            for _ in 0..record.count(2)? {
                record.skip(1);
                trims.extend(record.optional_pointer()?);
            }
        }
        let trims = self.trims(&trims);
        Ok(Loop {
            edges,
            trims: logged(trims, &mut self.model.warnings)?.unwrap_or_default(),
            point,
            prefers_edges: false,
        })
    }

    fn edge(&mut self, item: Item, parent: Placement) -> Result<EdgeId, Problem> {
        if let Some(&known) = self.lists.edges.get(&(item, parent)) {
            return Ok(known);
        }
        let list = item.0;
        if !self.lists.edge_lists.contains_key(&list) {
            let mut record = self.open_as(list, 504, "an edge list")?;
            let entries = (0..record.count(5)?).map(|_| {
                Ok((
                    record.pointer()?,
                    [(record.pointer()?, record.integer()?), (record.pointer()?, record.integer()?)],
                ))
            });
            self.lists.edge_lists.insert(list, entries.collect::<Result<_, Error>>()?);
        }
        let (curve, [start, end]) = self.item(&self.lists.edge_lists[&list], item)?;
        let placement = self.enter(list, parent)?;
        let ends = [self.vertex(start, placement)?, self.vertex(end, placement)?];
        let stretch = self.curve(curve, placement)?;
        let stretch = self.cut_to_vertices(curve, stretch, ends, placement);
        let edge = self.model.edges.add(Edge { stretch, ends: Some(ends) });
        self.lists.edges.insert((item, parent), edge);
        Ok(edge)
    }

    /// An edge's curve should run from vertex to vertex. Some run the other way, and some go further.
    fn cut_to_vertices(
        &mut self,
        id: EntityId,
        stretch: Stretch,
        ends: [VertexId; 2],
        placement: Placement,
    ) -> Stretch {
        let (segment, [start, end]) = (self.model.segment(stretch), ends.map(|end| self.model.vertices[end]));
        let (first, last) = (segment.start(), segment.end());
        let [forward, backward] =
            [(start, end), (end, start)].map(|(a, b)| (a - first).norm().max((b - last).norm()));
        let (gap, size) = (forward.min(backward), (segment.at(0.5) - first).norm());
        // A small gap is a loose vertex, unless the curve runs right through both.
        let overshoots = || {
            gap > 1e-4 * size
                && (first - last).norm() > 10.0 * gap
                && [start, end].iter().all(|&vertex| segment.closest(vertex).1 <= 0.01 * gap)
        };
        if gap <= self.model.resolution || (gap <= 0.01 * size && !overshoots()) {
            return Stretch { range: stretch.range.reversed_if(backward < 0.5 * forward), ..stretch };
        }
        match between(&segment, start, end, ends[0] == ends[1]) {
            cut if Arc::ptr_eq(&cut.curve, &segment.curve) => Stretch { range: cut.range, ..stretch },
            cut => self.add_curve(id, cut, placement),
        }
    }

    fn vertex(&mut self, item: Item, parent: Placement) -> Result<VertexId, Problem> {
        let list = item.0;
        if !self.lists.vertices.contains_key(&(list, parent)) {
            let placement = self.enter(list, parent)?;
            let (mut record, transform) =
                (self.open_as(list, 502, "a vertex list")?, self.transform(placement));
            let vertices = (0..record.count(3)?)
                .map(|_| Ok(self.model.vertices.add(transform.point(vector(&mut record)?))));
            let vertices = vertices.collect::<Result<_, Error>>()?;
            self.close(record)?;
            self.lists.vertices.insert((list, parent), vertices);
        }
        Ok(self.item(&self.lists.vertices[&(list, parent)], item)?)
    }

    fn item<T: Copy>(&self, items: &[T], (list, number): Item) -> Result<T, Error> {
        let found = usize::try_from(number).ok().and_then(|number| items.get(number.checked_sub(1)?));
        let missing = || {
            self.document
                .place(list)
                .error(format!("item {number} is asked for, and it holds {}", items.len()))
        };
        found.copied().ok_or_else(missing)
    }
}
