//! Shells, faces, loops, edges and vertices.

use brepress_step::EntityId;

use super::importer::{Importer, entity};
use super::record::{Problem, Record};
use super::surfaces::Sheet;
use crate::brep::{Coedge, Edge, EdgeId, Face, FaceId, Loop, Stretch, Style, VertexId};
use crate::exchange::edges::between;
use crate::exchange::problem::logged;
use crate::geometry::{Frame, Interval, Segment, Surface, Transform, Vec3};

impl Importer<'_> {
    /// A face that cannot be had is reported, and the others stand.
    pub fn shell(&mut self, id: EntityId, inherited: &Style) -> Result<Vec<FaceId>, Problem> {
        let record = self.open(id)?;
        let style = Style { name: None, ..self.style(&record).or(inherited) };
        if record.kind.starts_with("ORIENTED_") {
            let faces = self.nested(id, |importer| importer.shell(record.reference(2)?, &style))?;
            faces.iter().for_each(|&face| self.model.faces[face].reversed ^= !record.flag(3));
            return Ok(faces);
        }
        let mut faces = Vec::new();
        for face in record.references(1)? {
            let face = self.face(face, &style);
            faces.extend(logged(face, &mut self.model.skipped)?);
        }
        Ok(faces)
    }

    pub fn face(&mut self, id: EntityId, inherited: &Style) -> Result<FaceId, Problem> {
        let record = self.open(id)?;
        let style = self.style(&record).or(inherited);
        if record.kind == "ORIENTED_FACE" {
            let face = self.nested(id, |importer| importer.face(record.reference(2)?, &style))?;
            self.model.faces[face].reversed ^= !record.flag(3);
            return Ok(face);
        } else if !matches!(&*record.kind, "ADVANCED_FACE" | "FACE_SURFACE" | "FACE") {
            return Err(record.unusable(format!("a {} is not read as a face", record.kind)));
        }
        let mut loops = Vec::new();
        for bound in record.references(1)? {
            let bound = self.open(bound)?;
            let mut boundary = self.boundary(bound.reference(1)?)?;
            if !bound.flag(2) {
                boundary.edges.reverse();
                boundary.edges.iter_mut().for_each(|coedge| coedge.reversed ^= true);
            }
            loops.push(boundary);
        }
        let sheet = if record.kind == "FACE" {
            self.plane_through(&record, &loops)?
        } else {
            self.sheet(record.reference(2)?)?
        };
        if matches!(*self.model.surfaces[sheet.surface].geometry, Surface::Cone { .. }) {
            let tips = loops.iter().filter_map(|boundary| boundary.point);
            self.mend_cone(record.reference(2)?, sheet.surface, self.corners(&loops).into_iter().chain(tips));
        }
        if matches!(*self.model.surfaces[sheet.surface].geometry, Surface::Revolution { .. }) {
            self.mend_revolution(sheet.surface, &self.corners(&loops));
        }
        if self.model.surfaces[sheet.surface].writable && !self.trims.is_empty() {
            let mut edges = loops.iter().flat_map(|boundary| &boundary.edges);
            self.model.leeway[sheet.surface].pinned |= edges.any(|own| self.trims.contains_key(&own.edge));
            for boundary in &mut loops {
                boundary.trims = self.trims_of(boundary, record.reference(2)?)?;
            }
        }
        let has_edges = loops.iter().any(|boundary| !boundary.edges.is_empty());
        self.add_face(&record, sheet, !record.flag(3), loops, !has_edges, style)
    }

    /// `framed` says that the surface's own rim is the outer boundary.
    pub fn add_face(
        &mut self,
        record: &Record,
        sheet: Sheet,
        reversed: bool,
        loops: Vec<Loop>,
        framed: bool,
        style: Style,
    ) -> Result<FaceId, Problem> {
        if framed && !sheet.domain.iter().all(|range| range.is_finite()) {
            return Err(record.unusable("its surface is unbounded, and it has no boundary"));
        }
        let reversed = reversed != sheet.reversed;
        Ok(self.model.faces.add(Face {
            entity: entity(record.id),
            surface: sheet.surface,
            reversed,
            frame: framed.then_some(sheet.domain),
            loops,
            trim_map: Transform::IDENTITY,
            clockwise: reversed,
            oriented: true,
            style,
        }))
    }

    /// A loop's curves among the parameters of a spline, where each edge has one. They show the way where it folds.
    fn trims_of(&mut self, boundary: &Loop, surface: EntityId) -> Result<Vec<Stretch>, Problem> {
        let mut trims = Vec::with_capacity(boundary.edges.len());
        for coedge in &boundary.edges {
            let mut own = Vec::new();
            for id in self.trims.get(&coedge.edge).cloned().unwrap_or_default() {
                let record = logged(self.open(id), &mut self.model.warnings)?;
                own.extend(record.filter(|record| {
                    record.kind == "PCURVE" && record.value(1).as_reference() == Some(surface)
                }));
            }
            let [record] = &own[..] else { return Ok(Vec::new()) };
            let path = self.path(record);
            let Some(path) = logged(path, &mut self.model.warnings)? else { return Ok(Vec::new()) };
            let edge = self.model.edges[coedge.edge].stretch;
            let is_part = edge.range.forward() != self.model.curves[edge.curve].geometry.domain();
            let shares_parameter =
                path.range.contains(edge.range.start) && path.range.contains(edge.range.end);
            let is_cut = shares_parameter
                && (!path.range.is_finite() || (is_part && self.model.curves[edge.curve].writable));
            trims.push(if is_cut { Stretch { range: edge.range, ..path } } else { path });
        }
        Ok(if trims.iter().all(|trim| trim.range.is_finite()) { trims } else { Vec::new() })
    }

    fn corners(&self, loops: &[Loop]) -> Vec<Vec3> {
        let start = |coedge: &Coedge| {
            Some(self.model.vertices[self.model.edges[coedge.edge].ends?[usize::from(coedge.reversed)]])
        };
        loops.iter().flat_map(|boundary| &boundary.edges).filter_map(start).collect()
    }

    /// The plane of a faceted face that names none: that of its largest loop.
    fn plane_through(&mut self, record: &Record, loops: &[Loop]) -> Result<Sheet, Problem> {
        let plane = |boundary: &Loop| {
            let corners = self.corners(std::slice::from_ref(boundary));
            let origin = *corners.first()?;
            Some((
                origin,
                corners.windows(2).map(|pair| (pair[0] - origin).cross(&(pair[1] - origin))).sum::<Vec3>(),
            ))
        };
        let largest = loops.iter().filter_map(plane).max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
        let frame = largest.and_then(|(origin, normal)| Frame::new(origin, normal, None));
        let surface = self.add_surface(
            record.id,
            Surface::Plane(frame.ok_or_else(|| record.unusable("its corners span no plane"))?),
        );
        Ok(Sheet { surface, factors: [1.0; 2].into(), domain: [Interval::ALL; 2], reversed: false })
    }

    pub fn boundary(&mut self, id: EntityId) -> Result<Loop, Problem> {
        let (record, mut boundary) = (self.open(id)?, Loop::default());
        match &*record.kind {
            "EDGE_LOOP" | "PATH" => {
                boundary.edges = record
                    .references(1)?
                    .into_iter()
                    .map(|edge| self.coedge(edge))
                    .collect::<Result<_, _>>()?
            }
            "VERTEX_LOOP" => {
                boundary.point =
                    Some(self.vertex(record.reference(1)?).map(|vertex| self.model.vertices[vertex])?)
            }
            "POLY_LOOP" => {
                let corners = record
                    .references(1)?
                    .into_iter()
                    .map(|point| self.vertex(point))
                    .collect::<Result<Vec<_>, _>>()?;
                let sides =
                    corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(start, end)| start != end);
                boundary.edges = sides.map(|(&start, &end)| self.chord(id, start, end)).collect();
            }
            kind => return Err(record.unusable(format!("a {kind} is not read as a loop"))),
        }
        Ok(boundary)
    }

    fn chord(&mut self, id: EntityId, start: VertexId, end: VertexId) -> Coedge {
        if let Some(&edge) = self.chords.get(&[end, start]) {
            return Coedge { edge, reversed: true };
        }
        let stretch = self.add_curve(id, Segment::line(self.model.vertices[start], self.model.vertices[end]));
        let edge = self.model.edges.add(Edge { stretch, ends: Some([start, end]) });
        self.chords.insert([start, end], edge);
        Coedge { edge, reversed: false }
    }

    pub fn coedge(&mut self, id: EntityId) -> Result<Coedge, Problem> {
        if let Some(&edge) = self.edges.get(&self.key(id)) {
            return Ok(Coedge { edge, reversed: false });
        }
        let record = self.open(id)?;
        if record.kind != "ORIENTED_EDGE" {
            let edge = self.edge(&record)?;
            self.edges.insert(self.key(id), edge);
            return Ok(Coedge { edge, reversed: false });
        }
        let inner = self.nested(id, |importer| importer.coedge(record.reference(3)?))?;
        Ok(Coedge { reversed: inner.reversed == record.flag(4), ..inner })
    }

    fn edge(&mut self, record: &Record) -> Result<EdgeId, Problem> {
        if record.kind != "EDGE_CURVE" {
            return Err(record.unusable(format!("a {} is not read as an edge", record.kind)));
        }
        let ends = [self.vertex(record.reference(1)?)?, self.vertex(record.reference(2)?)?];
        let [start, end] = ends.map(|vertex| self.model.vertices[vertex]);
        let base = self.curve(record.reference(3)?)?;
        let segment = self.model.segment(base).reversed_if(!record.flag(4));
        let is_loop = ends[0] == ends[1] || (start - end).norm() <= self.model.resolution.min(1e-6);
        let stretch = self.cut_from(record.id, base, between(&segment, start, end, is_loop));
        let edge = self.model.edges.add(Edge { stretch, ends: Some(ends) });
        if let Some(trims) = self.trims_of_curves.get(&record.reference(3)?) {
            self.trims.insert(edge, trims.clone());
            // Readers take the trims over the same parameters, unless the edge is the whole of a spline.
            self.model.leeway[base.curve].pinned |=
                !self.model.curves[base.curve].writable || stretch.range.forward() != base.range.forward();
        }
        Ok(edge)
    }

    /// A vertex, or a point that serves as one.
    pub fn vertex(&mut self, id: EntityId) -> Result<VertexId, Problem> {
        if let Some(&known) = self.vertices.get(&self.key(id)) {
            return Ok(known);
        }
        let point = if self.document.kind(id) == Some("CARTESIAN_POINT") {
            id
        } else {
            self.open(id)?.reference(1)?
        };
        let point = self.point(point)?;
        let vertex = self.model.vertices.add(point);
        self.vertices.insert(self.key(id), vertex);
        Ok(vertex)
    }
}
