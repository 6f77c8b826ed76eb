//! Packets as the places of origins, which a line, a plane or a cylinder may have anywhere on it.
//!
//! An origin is measured from an edge, in units of that edge's size, so motion and units leave it alone. Distances
//! have no sign, so that an edge may be reversed.

use std::sync::Arc;

use foldhash::HashMap;

use super::packet::{Layout, Trace};
use super::uses::{Uses, renumber};
use crate::brep::{CurveId, Edge, Entity, Face, FaceId, Model, SurfaceId};
use crate::geometry::{ConicKind, Curve, Frame, Interval, Surface, Vec3};

pub(super) const SINGLE: Layout = Layout { digits: 1, digit_bits: 20, symbols: 1 };
const DOUBLE: Layout = Layout { digits: 2, digit_bits: 20, symbols: 3 };
/// The distances from an edge's middle that stand for the levels 0 to 1. Writers put origins at 0 and at 0.5.
const REACH: Interval = Interval::new(0.031, 0.469);
/// The least size of an edge, over its largest coordinate, at which an origin outlives nine digits.
const SMALL: f64 = 0.02;
/// The same for thirteen digits.
const SMALLEST: f64 = 1e-5;

/// What an origin is measured from.
#[derive(Clone, Copy, Debug)]
struct Ruler {
    middle: Vec3,
    /// The unit of length, along which the origin is placed.
    along: Vec3,
    /// For a plane and a chord, the unit across it. Without one, only the distance from `middle` counts.
    across: Option<Vec3>,
}

impl Ruler {
    fn layout(&self) -> Layout {
        if self.across.is_some() { DOUBLE } else { SINGLE }
    }

    fn trace(&self, origin: Vec3) -> Option<Trace> {
        let (arm, unit) = (origin - self.middle, self.along.norm());
        match self.across {
            Some(across) => DOUBLE
                .trace([self.along, across].map(|axis| REACH.fraction(arm.dot(&axis).abs() / (unit * unit)))),
            None => SINGLE.trace([REACH.fraction(arm.norm() / unit)]),
        }
    }

    fn place(&self, levels: &[f64]) -> Vec3 {
        let axes = std::iter::once(self.along).chain(self.across);
        axes.zip(levels).fold(self.middle, |place, (axis, &level)| place + axis * REACH.at(level))
    }

    /// Its size over its largest coordinate.
    fn fineness(&self) -> f64 {
        self.along.norm() / (self.middle.amax() + self.along.amax())
    }
}

/// The trace of a line's origin, which is its parameter 0, on the edge over `range`.
fn line_trace(range: Interval) -> Option<Trace> {
    SINGLE.trace([REACH.fraction((range.middle() / range.span()).abs())])
}

pub(super) fn is_line_taken(range: Interval) -> bool {
    line_trace(range).is_some_and(|trace| trace.looks_written())
}

/// A plane's or a cylinder's frame, and the rulers of a face on it: its longest chords, then its largest circles.
fn rulers(model: &Model, face: &Face) -> Option<(Frame, Vec<Ruler>)> {
    let (frame, is_plane) = match *model.surfaces[face.surface].geometry {
        Surface::Plane(frame) => (frame, true),
        Surface::Cylinder { frame, .. } => (frame, false),
        _ => return None,
    };
    // An edge may miss its surface by the writer's tolerance.
    let onto = |point: Vec3| {
        let height = frame.z * (point - frame.origin).dot(&frame.z);
        if is_plane { point - height } else { frame.origin + height }
    };
    let chord = |edge: &Edge| {
        let [start, end] = edge.ends.map(|ends| ends.map(|end| model.vertices[end])).unwrap_or_else(|| {
            let segment = model.segment(edge.stretch);
            [segment.start(), segment.end()]
        });
        let along = onto(end) - onto(start);
        is_plane.then(|| Ruler {
            middle: onto(start) + along / 2.0,
            along,
            across: Some(frame.z.cross(&along)),
        })
    };
    let circle = |edge: &Edge| match *model.curves[edge.stretch.curve].geometry {
        Curve::Conic(conic) if conic.kind == ConicKind::Circle => {
            let along = if is_plane { frame.x } else { frame.z } * 2.0 * conic.a.norm();
            Some(Ruler { middle: onto(conic.center), along, across: None })
        }
        _ => None,
    };
    let edges =
        || face.loops.iter().flat_map(|boundary| &boundary.edges).map(|coedge| &model.edges[coedge.edge]);
    let largest = |mut rulers: Vec<Ruler>| {
        let size = rulers.iter().map(|ruler| ruler.along.norm()).fold(0.0, f64::max);
        rulers.retain(|ruler| ruler.along.norm() > 0.999 * size);
        rulers
    };
    Some((
        frame,
        [largest(edges().filter_map(chord).collect()), largest(edges().filter_map(circle).collect())]
            .concat(),
    ))
}

/// What each origin would say, with its body.
pub(super) fn read<'a>(model: &'a Model, uses: &'a Uses) -> impl Iterator<Item = (Trace, usize)> {
    let lines = model.edges.values().filter_map(|edge| {
        let id = edge.stretch.curve;
        matches!(*model.curves[id].geometry, Curve::Line { .. }).then_some(())?;
        Some((line_trace(edge.stretch.range)?, uses.body(uses.curves[id.index()]?.face)))
    });
    let surfaces =
        model.faces.iter().filter_map(|(id, face)| Some((uses.body(Some(id)), rulers(model, face)?)));
    lines.chain(surfaces.flat_map(|(body, (frame, rulers))| {
        rulers.into_iter().filter_map(move |ruler| Some((ruler.trace(frame.origin)?, body)))
    }))
}

#[derive(Clone, Copy, Debug)]
enum Owner {
    Line(CurveId),
    Surface(SurfaceId),
}

/// An origin that is free to carry a packet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    owner: Owner,
    ruler: Ruler,
    pub face: Option<FaceId>,
    /// Systems that save IGES seldom keep origins.
    pub lasts: bool,
}

/// Those of planes and cylinders.
pub(super) fn of_surfaces<'a>(model: &'a Model, uses: &'a Uses) -> impl Iterator<Item = Origin> {
    let copies = copies(model.surfaces.values().map(|surface| surface.entity));
    let movable = model
        .surfaces
        .iter()
        .filter(move |&(id, surface)| model.leeway[id].movable && copies[&surface.entity] == 1);
    movable.filter_map(|(id, surface)| {
        let face = uses.surfaces[id.index()]?;
        let (frame, rulers) = rulers(model, &model.faces[face])?;
        let is_taken =
            rulers.iter().filter_map(|ruler| ruler.trace(frame.origin)).any(|trace| trace.looks_written());
        let size = rulers.iter().map(|ruler| ruler.along.norm()).fold(0.0, f64::max);
        let ruler = *rulers.iter().find(|ruler| ruler.along.norm() > 0.4 * size)?;
        let lasts = matches!(surface.entity, Entity::Step(_));
        (!is_taken && ruler.fineness() > SMALLEST).then_some(Origin {
            owner: Owner::Surface(id),
            ruler,
            face: Some(face),
            lasts,
        })
    })
}

pub(super) fn of_lines<'a>(model: &'a Model, uses: &'a Uses) -> impl Iterator<Item = Origin> {
    let copies = copies(model.curves.values().map(|curve| curve.entity));
    let movable = model
        .curves
        .iter()
        .filter(move |&(id, curve)| model.leeway[id].movable && copies[&curve.entity] == 1);
    movable.filter_map(|(id, curve)| {
        let used =
            uses.curves[id.index()].filter(|used| used.face.is_some() && !is_line_taken(used.longest))?;
        let Curve::Line { origin, direction } = *curve.geometry else { return None };
        let (middle, along) = (origin + direction * used.longest.middle(), direction * used.longest.span());
        let ruler = Ruler { middle, along, across: None };
        (ruler.fineness() > SMALLEST).then_some(Origin {
            owner: Owner::Line(id),
            ruler,
            face: used.face,
            lasts: true,
        })
    })
}

fn copies(entities: impl Iterator<Item = Entity>) -> HashMap<Entity, usize> {
    let mut counts = HashMap::default();
    entities.for_each(|entity| *counts.entry(entity).or_default() += 1);
    counts
}

impl Origin {
    pub fn layout(&self) -> Layout {
        self.ruler.layout()
    }

    /// Whether nine digits hold its packet.
    pub fn is_fine(&self) -> bool {
        self.ruler.fineness() > SMALL
    }

    /// Says whether it did: a line may have become a B-spline since it was listed.
    pub fn write(&self, model: &mut Model, levels: &[f64]) -> bool {
        let place = self.ruler.place(levels);
        match self.owner {
            Owner::Line(id) => {
                let curve = &mut model.curves[id];
                let Curve::Line { origin, direction } = *curve.geometry else { return false };
                curve.geometry = Arc::new(Curve::Line { origin: place, direction });
                model.leeway[id].slid += place - origin;
                let delay = (place - origin).dot(&direction) / direction.norm_squared();
                renumber(model, |curve, t| if curve == id { t - delay } else { t });
            }
            Owner::Surface(id) => {
                let surface = &mut model.surfaces[id];
                let (Surface::Plane(frame) | Surface::Cylinder { frame, .. }) =
                    Arc::make_mut(&mut surface.geometry)
                else {
                    return false;
                };
                model.leeway[id].slid += place - std::mem::replace(&mut frame.origin, place);
            }
        }
        true
    }
}
