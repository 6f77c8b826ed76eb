//! The items of a shape representation: solids, sheets, curves and points.

use brepress_step::EntityId;

use super::curves::is_curve;
use super::importer::Importer;
use super::record::{Problem, Record};
use super::surfaces::is_surface;
use crate::brep::{Body, BodyKind, Coedge, Edge, FaceId, Loop, Part, Stretch, Style, Wire};
use crate::exchange::problem::logged;

/// Words in the types of items that carry no shape.
const SHAPELESS: [&str; 10] = [
    "AXIS",
    "DIRECTION",
    "TRANSFORMATION",
    "REPRESENTATION_ITEM",
    "STYLED_",
    "ANNOTATION_",
    "CALLOUT",
    "TEXT",
    "LEADER",
    "SYMBOL",
];

impl Importer<'_> {
    pub fn item(&mut self, record: &Record, inherited: &Style, part: &mut Part) -> Result<(), Problem> {
        let style = self.style(record).or(inherited);
        let mut body = |kind: BodyKind, shells: Vec<Vec<FaceId>>| {
            part.bodies.push(Body { kind, shells, style: style.clone() })
        };
        // A body's style stays on the body.
        let plain = Style::default();
        match &*record.kind {
            "MANIFOLD_SOLID_BREP" | "FACETED_BREP" | "BREP_WITH_VOIDS" => {
                let shells = [record.reference(1)?].into_iter().chain(record.references(2)?);
                body(
                    BodyKind::Solid,
                    shells.map(|shell| self.shell(shell, &plain)).collect::<Result<_, _>>()?,
                );
            }
            "SHELL_BASED_SURFACE_MODEL" | "FACE_BASED_SURFACE_MODEL" => {
                body(
                    BodyKind::Sheet,
                    record
                        .references(1)?
                        .into_iter()
                        .map(|shell| self.shell(shell, &plain))
                        .collect::<Result<_, _>>()?,
                );
            }
            "OPEN_SHELL" | "CLOSED_SHELL" | "CONNECTED_FACE_SET" => {
                body(BodyKind::Sheet, vec![self.shell(record.id, &plain)?])
            }
            "ADVANCED_FACE" | "FACE_SURFACE" => loose(part, self.face(record.id, inherited)?),
            "GEOMETRIC_SET"
            | "GEOMETRIC_CURVE_SET"
            | "EDGE_BASED_WIREFRAME_MODEL"
            | "CONNECTED_EDGE_SET"
            | "SHELL_BASED_WIREFRAME_MODEL"
            | "WIRE_SHELL" => {
                let style = Style { name: None, ..style };
                for member in record.references(1)? {
                    let read = self.open(member).and_then(|member| {
                        self.nested(record.id, |importer| importer.item(&member, &style, part))
                    });
                    logged(read, &mut self.model.skipped)?;
                }
            }
            "EDGE_CURVE" | "ORIENTED_EDGE" | "EDGE_LOOP" | "PATH" => {
                let edges = if record.kind.contains("LOOP") || record.kind == "PATH" {
                    self.boundary(record.id)?.edges
                } else {
                    vec![self.coedge(record.id)?]
                };
                part.wires.push(Wire {
                    stretches: edges.iter().map(|coedge| self.model.edges[coedge.edge].stretch).collect(),
                    style,
                });
            }
            "CARTESIAN_POINT" | "VERTEX_POINT" => {
                part.points.push(self.vertex(record.id).map(|vertex| self.model.vertices[vertex])?)
            }
            "CURVE_BOUNDED_SURFACE" => loose(part, self.bounded_surface(record, style)?),
            // Datum planes and axes have no extent, and are no part of the shape.
            "PLANE" | "LINE" | "CYLINDRICAL_SURFACE" => {}
            kind if SHAPELESS.iter().any(|word| kind.contains(word)) => {
                self.document.index_of(record.id).into_iter().for_each(|index| self.read[index] = false);
            }
            kind if kind.starts_with("TESSELLATED_") || kind.contains("TRIANGULATED_") => {
                return Err(record.unusable(format!(
                    "a {kind} is a mesh with no exact shape, which brepress does not read"
                )));
            }
            kind if is_curve(kind) => part.wires.push(Wire { stretches: self.stretches(record)?, style }),
            kind if is_surface(kind) => {
                let sheet = self.sheet(record.id)?;
                loose(part, self.add_face(record, sheet, false, Vec::new(), true, style)?);
            }

            kind => return Err(record.unusable(format!("brepress does not read a {kind}"))),
        }
        Ok(())
    }

    fn bounded_surface(&mut self, record: &Record, style: Style) -> Result<FaceId, Problem> {
        let boundary = |id: EntityId| {
            let curve = self.open(id)?;
            let stretches = self.stretches(&curve)?;
            let coedge = |stretch: Stretch| Coedge {
                edge: self.model.edges.add(Edge { stretch, ends: None }),
                reversed: false,
            };
            Ok(Loop { edges: stretches.into_iter().map(coedge).collect(), ..Loop::default() })
        };
        let loops = record.references(2)?.into_iter().map(boundary).collect::<Result<Vec<_>, Problem>>()?;
        let (sheet, framed) =
            (self.sheet(record.id)?, record.value(3).as_bool() == Some(true) || loops.is_empty());
        let face = self.add_face(record, sheet, false, loops, framed, style)?;
        self.model.faces[face].oriented = false;
        Ok(face)
    }
}

/// Adds a face to the part's loose ones.
fn loose(part: &mut Part, face: FaceId) {
    match part.bodies.last_mut().filter(|body| body.kind == BodyKind::Loose) {
        Some(body) => body.shells[0].push(face),
        None => part.bodies.push(Body {
            kind: BodyKind::Loose,
            shells: vec![vec![face]],
            style: Style::default(),
        }),
    }
}
