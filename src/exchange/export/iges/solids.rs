//! Solids (186), whose faces share their edges.

use brepress_iges::{EntityId, Value};
use foldhash::HashMap;

use super::surfaces::own_seams;
use super::{Writer, reals};
use crate::brep::{EdgeUse, SewnFace, Topology};
use crate::exchange::export::plain::{FIT, plain, tip};
use crate::geometry::{Frame, Surface, Transform, Vec3};
use crate::words::lost_face;

impl Writer<'_> {
    pub fn solid(&mut self, topology: &Topology, outer: usize) -> EntityId {
        let voids: Vec<_> = (0..topology.shells.len())
            .filter(|&shell| topology.shells[shell].void_of == Some(outer))
            .collect();
        let mut values = vec![self.shell(topology, outer, false).into(), true.into(), voids.len().into()];
        for void in voids {
            values.extend([self.shell(topology, void, true).into(), false.into()]);
        }
        self.add(186, 0, values)
    }

    /// `turned` makes a void's faces look out of the cavity, as a solid's would.
    fn shell(&mut self, topology: &Topology, shell: usize, turned: bool) -> EntityId {
        let faces = topology.shells[shell].faces.iter().map(|&face| &topology.faces[face]);
        let (vertex_list, edge_list) =
            (self.add(502, 1, [Value::Default]), self.add(504, 1, [Value::Default]));
        let (mut vertices, mut edges) = (HashMap::default(), HashMap::default());
        for side in faces.clone().flat_map(|face| face.loops.iter().flatten()) {
            let (edge, number) = (&topology.edges[side.edge], edges.len() + 1);
            if *edges.entry(side.edge).or_insert(number) == number {
                let curve = self.curve(&edge.segment);
                self.out.entity(edge_list).1.push(curve.into());
                for vertex in edge.ends {
                    let number = vertices.len() + 1;
                    if *vertices.entry(vertex).or_insert(number) == number {
                        self.out.entity(vertex_list).1.extend(reals(topology.vertices[vertex]));
                    }
                    self.out.entity(edge_list).1.extend([vertex_list.into(), vertices[&vertex].into()]);
                }
            }
        }
        self.out.entity(vertex_list).1[0] = vertices.len().into();
        self.out.entity(edge_list).1[0] = edges.len().into();

        let mut values = Vec::new();
        for face in faces {
            match self.solid_face(topology, face, edge_list, &edges) {
                Some((entity, outward)) => values.extend([entity.into(), (outward != turned).into()]),
                None => self
                    .exported
                    .warnings
                    .push(lost_face(self.model.faces[face.face].entity, "IGES has no form for it")),
            }
        }
        self.exported.faces += values.len() / 2;
        self.add(514, 1, [(values.len() / 2).into()].into_iter().chain(values))
    }

    /// The face, and whether its outside is along its surface's normal.
    fn solid_face(
        &mut self,
        topology: &Topology,
        face: &SewnFace,
        list: EntityId,
        numbers: &HashMap<usize, usize>,
    ) -> Option<(EntityId, bool)> {
        let (plain, chart) = (plain(topology, face, &Transform::IDENTITY)?, &face.region.chart);
        let (surface, outward) = match self.analytic(&plain.surface) {
            Some(surface) => (surface, plain.outward),
            None => {
                let window = face.region.islands(own_seams(&chart.surface)).0;
                (self.surface(&chart.surface, window, false, FIT * chart.size)?.0, !face.reversed)
            }
        };
        let (backwards, outer) = (outward == face.reversed, face.region.outer_ring());
        let mut loops = Vec::new();
        for (ring, sides) in face.loops.iter().enumerate().filter(|(_, sides)| !sides.is_empty()) {
            let entry = |side: &EdgeUse| -> [Value; 5] {
                [
                    0usize.into(),
                    list.into(),
                    numbers[&side.edge].into(),
                    (side.reversed == backwards).into(),
                    0usize.into(),
                ]
            };
            let mut entries: Vec<_> = sides.iter().map(entry).collect();
            if backwards {
                entries.reverse();
            }
            let own = self.add(508, 1, [sides.len().into()].into_iter().chain(entries.into_iter().flatten()));
            loops.insert(if outer == Some(ring) { 0 } else { loops.len() }, own);
        }
        if let Some(tip) = tip(face) {
            let vertices = self.add(502, 1, [1usize.into()].into_iter().chain(reals(tip)));
            // One entry, which is the list's first vertex, with no curves.
            let entry =
                [1usize.into(), 1usize.into(), vertices.into(), 1usize.into(), true.into(), 0usize.into()];
            loops.push(self.add(508, 1, entry));
        }
        let head = [surface.into(), loops.len().into(), outer.is_some().into()];
        let entity = self.add(510, 1, head.into_iter().chain(loops.into_iter().map(Value::from)));
        self.style(entity, &self.model.faces[face.face].style);
        Some((entity, outward))
    }

    /// `None` for a surface that is not one of 190 to 198.
    fn analytic(&mut self, surface: &Surface) -> Option<EntityId> {
        let (kind, frame, numbers): (_, &Frame, _) = match surface {
            Surface::Plane(frame) => (190, frame, vec![]),
            Surface::Cylinder { frame, radius } => (192, frame, vec![*radius]),
            Surface::Cone { frame, radius, slope } => {
                (194, frame, vec![*radius, libm::atan(*slope).to_degrees()])
            }
            Surface::Sphere { frame, radius } => (196, frame, vec![*radius]),
            Surface::Torus { frame, major, minor } => (198, frame, vec![*major, *minor]),
            _ => return None,
        };
        let mut values: Vec<Value> = [self.point(frame.origin).into()]
            .into_iter()
            .chain(numbers.into_iter().map(Value::Real))
            .collect();
        let mut direction = |direction: Vec3| Value::from(self.add(123, 0, reals(direction)));
        values.insert(if kind == 196 { 2 } else { 1 }, direction(frame.z));
        values.push(direction(frame.x));
        Some(self.add(kind, 1, values))
    }
}
