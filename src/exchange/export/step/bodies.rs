//! Solids, sheets and free curves.

use brepress_step::{EntityId, Value};
use nalgebra::Matrix3;

use super::{Writer, list, named, unnamed, values};
use crate::brep::{Body, EdgeUse, Part, SewnFace, Style, Topology};
use crate::exchange::export::plain::{plain, tip};
use crate::geometry::{Curve, Surface, Transform, Vec3};
use crate::words::lost_face;

/// A body while it is written.
struct Sewn<'a> {
    topology: &'a Topology,
    placement: &'a Transform,
    vertices: Vec<Option<EntityId>>,
    edges: Vec<Option<EntityId>>,
    /// Each face's surface, and whether the face's outside is along its normal.
    surfaces: Vec<Option<(EntityId, bool)>>,
    /// For the faces whose edges get curves among the parameters too, the map to the written surface's parameters.
    trim_maps: Vec<Option<Transform>>,
}

fn is_curved_spline(curve: &Curve) -> bool {
    matches!(curve, Curve::Nurbs(nurbs) if nurbs.controls().len() > 2)
}

impl Writer<'_> {
    /// A part's items, with the kind of representation that holds each sort.
    pub fn shapes(
        &mut self,
        part: &Part,
        placement: &Transform,
        inherited: &Style,
    ) -> [(&'static str, Vec<EntityId>); 3] {
        let (mut solids, mut sheets, mut loose) = (Vec::new(), Vec::new(), Vec::new());
        for body in &part.bodies {
            self.body(body, placement, inherited, &mut solids, &mut sheets);
        }
        for wire in &part.wires {
            let style = wire.style.clone().or(inherited);
            for segment in wire
                .stretches
                .iter()
                .filter_map(|&stretch| self.model.segment(stretch).transformed(placement))
            {
                let curve = self.bounded_curve(&segment, named(&style));
                self.style(curve, &style, true);
                loose.push(curve);
            }
        }
        loose.extend(part.points.iter().map(|&point| self.point(placement.point(point))));
        let set = (!loose.is_empty()).then(|| self.out.add("GEOMETRIC_CURVE_SET", [unnamed(), list(loose)]));
        [
            ("ADVANCED_BREP_SHAPE_REPRESENTATION", solids),
            ("MANIFOLD_SURFACE_SHAPE_REPRESENTATION", sheets),
            ("GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION", set.into_iter().collect()),
        ]
    }

    fn body(
        &mut self,
        body: &Body,
        placement: &Transform,
        inherited: &Style,
        solids: &mut Vec<EntityId>,
        sheets: &mut Vec<EntityId>,
    ) {
        let mut topology = self.manner.topology(self.model, body);
        self.exported.warnings.append(&mut topology.faults);
        self.exported.area += topology.area() * placement.scale() * placement.scale();
        let (vertices, edges) = (vec![None; topology.vertices.len()], vec![None; topology.edges.len()]);
        let mut sewn = Sewn {
            topology: &topology,
            placement,
            vertices,
            edges,
            surfaces: Vec::new(),
            trim_maps: Vec::new(),
        };
        for face in &topology.faces {
            let plain = plain(&topology, face, placement);
            sewn.trim_maps.push(plain.as_ref().and_then(|plain| self.trim_map(face, &plain.surface)));
            sewn.surfaces.push(plain.and_then(|plain| Some((self.surface(&plain.surface)?, plain.outward))));
        }
        let style = body.style.clone().or(inherited);
        let mut voids = vec![Vec::new(); topology.shells.len()];
        for shell in &topology.shells {
            if let Some(holder) = shell.void_of {
                // A void is written as a solid's shell would be, and then turned.
                let own = self.shell(&mut sewn, &shell.faces, "CLOSED_SHELL", true);
                voids[holder].push(
                    self.out.add("ORIENTED_CLOSED_SHELL", values![unnamed(), Value::Derived, own, false]),
                );
            }
        }
        for (shell, voids) in topology.shells.iter().zip(voids).filter(|(shell, _)| shell.void_of.is_none()) {
            let style = style.clone().or(&topology.common_style(self.model, shell));
            let own = self.shell(
                &mut sewn,
                &shell.faces,
                if shell.volume.is_some() { "CLOSED_SHELL" } else { "OPEN_SHELL" },
                false,
            );
            let item = match shell.volume {
                None => self.out.add("SHELL_BASED_SURFACE_MODEL", [named(&style), list([own])]),
                Some(_) if voids.is_empty() => {
                    self.out.add("MANIFOLD_SOLID_BREP", values![named(&style), own])
                }
                Some(_) => self.out.add("BREP_WITH_VOIDS", values![named(&style), own, list(voids)]),
            };
            self.style(item, &style, false);
            self.exported.solids += usize::from(shell.volume.is_some());
            if shell.volume.is_some() { &mut *solids } else { &mut *sheets }.push(item);
        }
    }

    /// A reader can project edges onto an analytic surface. A spline may fold or stall, and mislead it.
    fn trim_map(&self, face: &SewnFace, written: &Surface) -> Option<Transform> {
        face.region.is_plain().then_some(())?;
        match (&*face.region.chart.surface, written) {
            (Surface::Nurbs(_), Surface::Nurbs(_)) => Some(Transform::IDENTITY),
            (Surface::Extrusion { profile: own, .. }, Surface::Extrusion { profile, direction })
                if !own.range.is_backward()
                    && [own, profile].iter().all(|profile| is_curved_spline(&profile.curve)) =>
            {
                let millimetres = direction.norm() * self.manner.unit.millimetres;
                let linear = Matrix3::from_diagonal(&Vec3::new(1.0, millimetres, 1.0));
                Some(Transform { linear, ..Transform::IDENTITY })
            }
            _ => None,
        }
    }

    fn shell(&mut self, sewn: &mut Sewn, faces: &[usize], kind: &str, turned: bool) -> EntityId {
        let mut written = Vec::with_capacity(faces.len());
        for (index, face) in faces.iter().map(|&face| (face, &sewn.topology.faces[face])) {
            match sewn.surfaces[index].and_then(|surface| self.face(sewn, face, surface, turned)) {
                Some(face) => written.push(face),
                None => self
                    .exported
                    .warnings
                    .push(lost_face(self.model.faces[face.face].entity, "STEP has no form for it")),
            }
        }
        self.exported.faces += written.len();
        self.out.add(kind, [unnamed(), list(written)])
    }

    fn face(
        &mut self,
        sewn: &mut Sewn,
        face: &SewnFace,
        (surface, outward): (EntityId, bool),
        turned: bool,
    ) -> Option<EntityId> {
        let (mut bounds, outer) = (Vec::new(), face.region.outer_ring());
        for (ring, sides) in face.loops.iter().enumerate().filter(|(_, sides)| !sides.is_empty()) {
            // Some readers ignore a bound's flag, so the loop itself runs the right way.
            let backwards = face.reversed ^ turned ^ sewn.placement.mirrors();
            let mut edges = Vec::with_capacity(sides.len());
            for side in sides {
                let edge = self.edge(sewn, side.edge)?;
                edges.push(self.out.add(
                    "ORIENTED_EDGE",
                    values![unnamed(), Value::Derived, Value::Derived, edge, side.reversed == backwards],
                ));
            }
            if backwards {
                edges.reverse();
            }
            let own = self.out.add("EDGE_LOOP", [unnamed(), list(edges)]);
            bounds.push(self.out.add(
                if outer == Some(ring) { "FACE_OUTER_BOUND" } else { "FACE_BOUND" },
                values![unnamed(), own, true],
            ));
        }
        if let Some(tip) = tip(face) {
            let point = self.point(sewn.placement.point(tip));
            let vertex = self.out.add("VERTEX_POINT", values![unnamed(), point]);
            let own = self.out.add("VERTEX_LOOP", values![unnamed(), vertex]);
            bounds.push(self.out.add("FACE_BOUND", values![unnamed(), own, true]));
        }
        (!bounds.is_empty()).then_some(())?;
        let style = &self.model.faces[face.face].style;
        let written =
            self.out.add("ADVANCED_FACE", values![named(style), list(bounds), surface, outward != turned]);
        self.style(written, style, false);
        Some(written)
    }

    fn edge(&mut self, sewn: &mut Sewn, index: usize) -> Option<EntityId> {
        if sewn.edges[index].is_none() {
            let edge = &sewn.topology.edges[index];
            let [start, end] = edge.ends.map(|vertex| {
                *sewn.vertices[vertex].get_or_insert_with(|| {
                    let point = self.point(sewn.placement.point(sewn.topology.vertices[vertex]));
                    self.out.add("VERTEX_POINT", values![unnamed(), point])
                })
            });
            let is_placed = *sewn.placement == Transform::IDENTITY;
            let (curve, _) = self.curve(&if is_placed {
                edge.segment.clone()
            } else {
                edge.segment.transformed(sewn.placement)?
            });
            let trim = |side: &EdgeUse| {
                let (map, (surface, _)) = (sewn.trim_maps[side.face]?, sewn.surfaces[side.face]?);
                Some(self.trim(surface, &sewn.topology.trim(side), &map))
            };
            let trims: Vec<_> = edge.uses.iter().filter_map(trim).collect();
            let curve = match trims.len() {
                0 => curve,
                _ => self.out.add(
                    "SURFACE_CURVE",
                    values![unnamed(), curve, list(trims), Value::enumeration("CURVE_3D")],
                ),
            };
            sewn.edges[index] = Some(self.out.add("EDGE_CURVE", values![unnamed(), start, end, curve, true]));
        }
        sewn.edges[index]
    }
}
