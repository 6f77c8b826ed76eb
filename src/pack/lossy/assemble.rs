//! Rebuilt shapes as a [`Model`].

use super::coded::{Coded, Colour, Look, Piece, Shape, real};
use super::rebuild::carrier::{Carrier, Spindle};
use super::rebuild::curves::Track;
use super::rebuild::spline::{Basis, Spline, projected};
use super::rebuild::{Rebuilt, Vec4, point, transform};
use crate::brep::{
    Body, BodyKind, Coedge, Edge, Entity, Face, FaceId, Instance, Loop, Model, Part, Sourced, Stretch, Style,
    Wire,
};
use crate::geometry::{
    Conic, ConicKind, Control, Curve, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Segment, Surface,
    Transform,
};

fn knots(basis: &Basis) -> Option<Knots> {
    Knots::new(basis.degree, basis.knots.clone()).ok()
}

fn controls(controls: &[Vec4]) -> Vec<Control> {
    // Weights that are 1 but for rounding would make a writer call the spline rational.
    let weight = |control: &Vec4| if (control.w - 1.0).abs() < 1e-12 { 1.0 } else { control.w };
    controls.iter().map(|control| Control { point: projected(*control), weight: weight(control) }).collect()
}

fn spline(spline: &Spline) -> Option<Segment> {
    Some(Segment::whole(Curve::Nurbs(
        NurbsCurve::new(knots(&spline.basis)?, controls(&spline.controls)).ok()?,
    )))
}

fn segment(track: &Track) -> Option<Segment> {
    match track {
        Track::Line([start, end]) => Some(Segment::line(*start, *end)),
        Track::Round(round) => {
            let kind = if round.is_circle { ConicKind::Circle } else { ConicKind::Ellipse };
            Some(Segment::new(
                Curve::Conic(Conic { kind, center: round.centre, a: round.a, b: round.b }),
                Interval::new(0.0, round.sweep),
            ))
        }
        Track::Spline(own) => spline(own),
    }
}

/// The surface, and whether its normal is against the carrier's.
fn surface(carrier: &Carrier) -> Option<(Surface, bool)> {
    let frame = |spindle: &Spindle| Frame::new(spindle.origin, spindle.axis, Some(spindle.seam));
    let surface = match *carrier {
        Carrier::Plane { origin, normal } => Surface::Plane(Frame::new(origin, normal, None)?),
        Carrier::Cone { ref spindle, radius, slope: 0.0 } => {
            Surface::Cylinder { frame: frame(spindle)?, radius }
        }
        Carrier::Cone { ref spindle, radius, slope } => {
            Surface::Cone { frame: frame(spindle)?, radius, slope }
        }
        Carrier::Torus { ref spindle, major: 0.0, minor } => {
            Surface::Sphere { frame: frame(spindle)?, radius: minor }
        }
        // The inner part of a tube that crosses the axis is the far side of the same torus.
        Carrier::Torus { ref spindle, major, minor } => {
            return Some((Surface::Torus { frame: frame(spindle)?, major: major.abs(), minor }, major < 0.0));
        }
        Carrier::Spline(ref net) => Surface::Nurbs(
            NurbsSurface::new([knots(&net.bases[0])?, knots(&net.bases[1])?], controls(&net.controls))
                .ok()?
                .with_margin(),
        ),
        Carrier::Extrusion { ref profile, direction, .. } => {
            Surface::Extrusion { profile: spline(profile)?, direction }
        }
        Carrier::Revolution { ref profile, spindle, .. } => {
            Surface::Revolution { origin: spindle.origin, axis: spindle.axis, profile: spline(profile)? }
        }
    };
    Some((surface, false))
}

impl From<&Look> for Style {
    fn from(look: &Look) -> Self {
        let colour = look.colour.map(|colour| match colour {
            Colour::Bytes(bytes) => bytes.map(|byte| f64::from(byte) / 255.0),
            Colour::Shares(shares) => shares.map(|share| real(share).clamp(0.0, 1.0)),
        });
        Self {
            name: look.name.clone(),
            colour,
            layer: look.layer,
            layer_name: look.layer_name.clone(),
            hidden: look.hidden,
        }
    }
}

fn add_curve(model: &mut Model, segment: Segment) -> Stretch {
    let entity = Entity::Packed(model.faces.len() as u32 + 1);
    let curve = model.curves.add(Sourced {
        geometry: segment.curve,
        entity,
        writable: false,
        parametric: false,
        edited: false,
    });
    Stretch { curve, range: segment.range }
}

/// A shape's edges, moved by `map`.
fn stretches(model: &mut Model, rebuilt: &Rebuilt, map: &Transform) -> Option<Vec<Stretch>> {
    let placed = |track: &Track| {
        if *map == Transform::IDENTITY { segment(track) } else { segment(track)?.transformed(map) }
    };
    rebuilt.tracks.iter().map(|track| Some(add_curve(model, placed(track.as_ref()?)?))).collect()
}

/// Adds a shape's faces, moved by `map`, with their edges and vertices.
pub fn add_faces(
    model: &mut Model,
    shape: &Shape,
    rebuilt: &Rebuilt,
    map: &Transform,
) -> Option<Vec<FaceId>> {
    let vertices: Vec<_> =
        rebuilt.vertices.iter().map(|&vertex| model.vertices.add(map.point(vertex))).collect();
    let stretches = stretches(model, rebuilt, map)?.into_iter().zip(&shape.edges);
    let edges: Vec<_> = stretches
        .map(|(stretch, edge)| {
            model.edges.add(Edge { stretch, ends: Some(edge.ends.map(|end| vertices[end])) })
        })
        .collect();
    let mut faces = Vec::with_capacity(shape.faces.len());
    for ((face, carrier), mut paths) in
        shape.faces.iter().zip(&rebuilt.carriers).zip(rebuilt.paths.iter().map(|paths| paths.iter()))
    {
        let (own, is_turned) = surface(carrier.as_ref()?)?;
        let (entity, clockwise) = (Entity::Packed(model.faces.len() as u32 + 1), face.reversed != is_turned);
        let surface = model.surfaces.add(Sourced::new(
            if *map == Transform::IDENTITY { own } else { own.transformed(map)?.0 },
            entity,
        ));
        let mut loops = Vec::with_capacity(face.loops.len());
        for sides in &face.loops {
            let own: Vec<_> = paths.by_ref().take(sides.len()).collect();
            let trims: Option<Vec<_>> = own.into_iter().map(|path| spline(path.as_ref()?)).collect();
            loops.push(Loop {
                edges: sides
                    .iter()
                    .map(|side| Coedge { edge: edges[side.edge], reversed: side.reversed })
                    .collect(),
                trims: trims.unwrap_or_default().into_iter().map(|trim| add_curve(model, trim)).collect(),
                ..Loop::default()
            });
        }
        let (reversed, trim_map) = (clockwise != map.mirrors(), Transform::IDENTITY);
        faces.push(model.faces.add(Face {
            entity,
            surface,
            reversed,
            frame: None,
            loops,
            trim_map,
            clockwise,
            oriented: true,
            style: Style::default(),
        }));
    }
    Some(faces)
}

/// Where points are taken for one in reading a boundary. Each face lowers it to what its size can bear.
pub fn resolution(tolerance: f64, is_relative: bool) -> f64 {
    if is_relative { 1e30 } else { tolerance }
}

/// In units of `unit` millimetres. The faces are in the order of the parts, their bodies, and their pieces.
pub fn model(coded: &Coded, rebuilt: &[Rebuilt], unit: f64) -> Option<Model> {
    let mut model = Model {
        resolution: resolution(real(coded.title.tolerance), coded.title.is_relative) / unit,
        ..Model::default()
    };
    let placed = |piece: &Piece| {
        let map = transform(&piece.pose);
        Transform { linear: map.linear / unit, shift: map.shift / unit }
    };
    let mut parts = Vec::new();
    for part in &coded.parts {
        let mut own = Part {
            name: part.name.clone(),
            points: part.points.iter().map(|&at| point(at) / unit).collect(),
            ..Part::default()
        };
        for body in &part.bodies {
            let mut shells = Vec::new();
            for piece in &body.pieces {
                let faces =
                    add_faces(&mut model, &coded.shapes[piece.shape], &rebuilt[piece.shape], &placed(piece))?;
                faces
                    .iter()
                    .zip(&piece.looks)
                    .for_each(|(&face, look)| model.faces[face].style = look.into());
                shells.push(faces);
            }
            own.bodies.push(Body {
                kind: if body.is_solid { BodyKind::Solid } else { BodyKind::Sheet },
                shells,
                style: (&body.look).into(),
            });
        }
        if let Some((piece, lengths)) = &part.wires {
            let mut all = stretches(&mut model, &rebuilt[piece.shape], &placed(piece))?.into_iter();
            let wire = |(&length, look): (&usize, &Look)| Wire {
                stretches: all.by_ref().take(length).collect(),
                style: look.into(),
            };
            own.wires = lengths.iter().zip(&piece.looks).filter(|wire| *wire.0 > 0).map(wire).collect();
        }
        for (used, pose, look) in &part.instances {
            let map = transform(pose);
            own.instances.push(Instance {
                entity: None,
                part: parts[*used],
                transform: Transform { shift: map.shift / unit, ..map },
                style: look.into(),
            });
        }
        parts.push(model.parts.add(own));
    }
    Some(model)
}
