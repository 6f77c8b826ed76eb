//! Loose faces: trimmed (144), bounded (143), bounded planes, and surfaces that stand alone.

use brepress_iges::EntityId;

use super::importer::{Importer, Placement, Problem, entity};
use super::surfaces::Sheet;
use crate::brep::{Coedge, Edge, Face, FaceId, Loop, Stretch, Style};
use crate::exchange::problem::logged;

impl Importer<'_> {
    pub fn face(&mut self, id: EntityId, parent: Placement, inherited: &Style) -> Result<FaceId, Problem> {
        let kind = self.kind(id);
        let placement = if matches!(kind, 143 | 144 | 402 | 510) { self.enter(id, parent)? } else { parent };
        let (mut outer, mut holes, mut oriented) = (Vec::new(), Vec::new(), false);
        let base = match kind {
            143 => {
                let mut record = self.open(id)?;
                record.skip(1);
                let base = record.pointer()?;
                outer = record.pointer_list()?;
                base
            }
            144 => {
                let mut record = self.open(id)?;
                let base = record.pointer()?;
                record.skip(1);
                let count = record.count(1)?;
                outer.extend(record.optional_pointer()?);
                holes = (0..count)
                    .filter_map(|_| record.optional_pointer().transpose())
                    .collect::<Result<_, _>>()?;
                base
            }
            402 => {
                let mut record = self.open(id)?;
                record.skip(1);
                let (count, base) = (record.count(1)?, record.pointer()?);
                holes = (0..count).map(|_| record.pointer()).collect::<Result<_, _>>()?;
                base
            }
            510 => {
                let mut record = self.open(id)?;
                let (base, count) = (record.pointer()?, record.count(1)?);
                // Any loop of a closed surface can be called the outer one. Only its direction tells the side.
                oriented = true;
                record.skip(1);
                outer = (0..count).map(|_| record.pointer()).collect::<Result<_, _>>()?;
                base
            }
            _ => id,
        };
        let sheet = self.sheet(base, placement)?;
        if outer.is_empty() && self.kind(base) == 108 {
            outer.push(base);
        }
        if outer.is_empty() && sheet.frame.is_none() {
            return Err(self.unusable(id, "its surface is unbounded, and it has no outer boundary"));
        }
        let mut loops = Vec::with_capacity(outer.len() + holes.len());
        for &boundary in outer.iter().chain(&holes) {
            loops.push(self.boundary(boundary, placement)?);
        }
        let mut style = self.style(id)?;
        if base != id {
            style = style.or(&self.style(base)?);
        }
        let Sheet { surface, trim_map, frame, reversed } = sheet;
        if loops.iter().any(|boundary| !boundary.trims.is_empty()) {
            let trimmed = &mut self.model.leeway[surface];
            (trimmed.movable, trimmed.pinned) = (false, true);
        }
        let trim_map = self.map_for_bare_trims(id, base, &loops, trim_map);
        let (frame, clockwise) = (frame.filter(|_| outer.is_empty()), trim_map.mirrors());
        let style = style.or(inherited);
        let own = if base == id { self.placements.of_surfaces[surface.index()] } else { placement.transform };
        self.placements.of_faces.push(own);
        Ok(self.model.faces.add(Face {
            entity: entity(id),
            surface,
            reversed,
            frame,
            loops,
            trim_map,
            clockwise,
            oriented,
            style,
        }))
    }

    pub fn boundary(&mut self, id: EntityId, parent: Placement) -> Result<Loop, Problem> {
        let kind = self.kind(id);
        if kind == 508 {
            return self.solid_loop(id, parent);
        } else if !matches!(kind, 108 | 141 | 142) {
            return self.either(id, parent, &[(id, false)], &[]);
        }
        let placement = self.enter(id, parent)?;
        let mut record = self.open(id)?;
        let (mut edges, mut trims, mut preference) = (Vec::new(), Vec::new(), 0);
        match kind {
            108 => {
                record.skip(4);
                edges.extend(record.optional_pointer()?.map(|curve| (curve, false)));
            }
            141 => {
                record.skip(3);
                for _ in 0..record.count(3)? {
                    let (curve, sense) = (record.optional_pointer()?, record.integer()?);
                    edges.extend(curve.map(|curve| (curve, sense == 2)));
                    trims.extend(record.pointer_list()?);
                }
            }
            _ => {
                record.skip(2);
                trims.extend(record.optional_pointer()?);
                edges.extend(record.optional_pointer()?.map(|curve| (curve, false)));
                preference = record.integer().unwrap_or(0);
            }
        }
        let boundary = self.either(id, placement, &edges, &trims)?;
        if preference == 1 && !boundary.trims.is_empty() {
            for coedge in &boundary.edges {
                self.model.leeway[self.model.edges[coedge.edge].stretch.curve].secondary = true;
            }
        }
        Ok(Loop { prefers_edges: preference == 2, ..boundary })
    }

    /// A loop of curves in space and among the parameters. One kind will do where the other is unusable.
    fn either(
        &mut self,
        id: EntityId,
        placement: Placement,
        edges: &[(EntityId, bool)],
        trims: &[EntityId],
    ) -> Result<Loop, Problem> {
        let (mut causes, mut stretches) = (Vec::new(), Vec::new());
        let in_space: Result<(), Problem> = edges.iter().try_for_each(|&(curve, reversed)| {
            let first = stretches.len();
            self.stretches(curve, placement, &mut stretches)?;
            if reversed {
                stretches[first..].reverse();
                stretches[first..].iter_mut().for_each(|stretch| stretch.range = stretch.range.reversed());
            }
            Ok(())
        });
        if logged(in_space, &mut causes)?.is_none() {
            stretches.clear();
        }
        let trims = logged(self.trims(trims), &mut causes)?.unwrap_or_default();
        if stretches.is_empty() && trims.is_empty() {
            return Err(causes
                .pop()
                .map_or_else(|| self.unusable(id, "it holds no curve"), Problem::Unusable));
        }
        self.model
            .warnings
            .extend(causes.into_iter().map(|cause| format!("{cause}: its loop's other curves were taken")));
        let edge =
            |stretch| Coedge { edge: self.model.edges.add(Edge { stretch, ends: None }), reversed: false };
        Ok(Loop { edges: stretches.into_iter().map(edge).collect(), trims, ..Loop::default() })
    }

    pub fn trims(&mut self, curves: &[EntityId]) -> Result<Vec<Stretch>, Problem> {
        let mut trims = Vec::new();
        curves.iter().try_for_each(|&curve| self.stretches(curve, self.among_parameters, &mut trims))?;
        Ok(trims)
    }
}
