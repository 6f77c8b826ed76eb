//! Chooses the coded form of a model. Nothing here is part of the format, and all of it is free to improve.

mod analytic;
mod arcs;
mod budget;
mod check;
mod cusps;
mod doubt;
mod forms;
mod freeform;
mod knots;
mod nets;
mod order;
mod plan;
mod poses;
mod recognise;
mod repeats;
mod residuals;
mod rounding;
mod samples;
mod shape;
mod sketches;
mod source;
mod strand;
mod trial;
mod walls;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
pub use plan::Settings;
use repeats::Marks;
use shape::{Checked, Failure};
use source::Source;

use super::coded::{self, Colour, Look, Piece, Shape};
use super::rebuild::transform;
use crate::Length;
use crate::brep::{BodyKind, Model, Part, Style, Topology};
use crate::geometry::{Bounds, Segment, Transform};
use crate::progress::Task;
use crate::threads;
use crate::words::is_lost_face;

/// The share of the least tolerance by which a pose may be off.
const PLACING: f64 = 0.02;
/// Coordinates, in millimetres, must be below this.
const FURTHEST: f64 = 1e9;
/// A copy is looked for among this many earlier shapes of the same size.
const MOST_ALIKE: usize = 8;

/// A model's shapes and parts as they will be coded, and what they were measured to hold.
#[derive(Default)]
pub struct Encoded {
    pub shapes: Vec<Shape>,
    pub parts: Vec<coded::Part>,
    /// For each face of each piece, its deviation as a share of its tolerance.
    pub errors: Vec<f64>,
    pub max_deviation: f64,
    pub gap: f64,
    pub crease: f64,
    pub smooth_edges: usize,
    pub warnings: Vec<String>,
}

/// A shape that later ones may be copies of.
struct Prototype {
    shape: usize,
    marks: Marks,
    frame: Transform,
    bounds: Bounds,
    checked: Checked,
}

struct Encoder<'a> {
    model: &'a Model,
    settings: &'a Settings,
    tolerance: Length,
    prefers_inches: bool,
    prototypes: HashMap<(usize, usize, u32), Vec<Prototype>>,
    last_frame: Transform,
    /// Of the present part: the most by which an instance enlarges it, its box, and its least tolerance.
    scale: f64,
    bounds: Bounds,
    least: f64,
    encoded: Encoded,
    task: Task,
}

/// Text as the format holds it.
pub fn text(text: &str) -> std::sync::Arc<str> {
    text.replace('\0', " ").into()
}

fn within_reach(bounds: &Bounds) -> Result<(), String> {
    let is_near = bounds.is_empty() || bounds.min.iter().chain(&bounds.max).all(|x| x.abs() < FURTHEST);
    is_near.then_some(()).ok_or_else(|| format!("it reaches further than {FURTHEST:e} mm"))
}

fn look(style: &Style) -> Look {
    let colour = style.colour.map(|shares| {
        let bytes = shares.map(|share| (share * 255.0).round() as u8);
        let is_bytes =
            bytes.iter().zip(shares).all(|(&byte, share)| (f64::from(byte) / 255.0 - share).abs() < 1e-5);
        if is_bytes {
            Colour::Bytes(bytes)
        } else {
            Colour::Shares(shares.map(|share| rounding::simplest(share, 5e-6)))
        }
    });
    let [name, layer_name] = [&style.name, &style.layer_name]
        .map(|name| name.as_deref().filter(|name| !name.is_empty()).map(text));
    Look { name, colour, layer: style.layer, layer_name, hidden: style.hidden }
}

/// The error says why the model cannot be held within the tolerance.
pub fn encode(
    model: &Model,
    tolerance: Length,
    prefers_inches: bool,
    settings: &Settings,
) -> Result<Encoded, String> {
    let (prototypes, encoded) = Default::default();
    let last_frame = Transform::IDENTITY;
    let mut encoder = Encoder {
        model,
        settings,
        tolerance,
        prefers_inches,
        prototypes,
        last_frame,
        scale: 1.0,
        bounds: Bounds::EMPTY,
        least: f64::MAX,
        encoded,
        task: Task::start("packing faces", model.faces.len() as u64),
    };
    // Each part comes after those that it holds, so one pass back and one forth reach every placement.
    let mut scales = vec![0.0_f64; model.parts.len()];
    for (index, part) in model.parts.values().enumerate().rev() {
        scales[index] = if index + 1 == scales.len() { 1.0 } else { scales[index] };
        for instance in &part.instances {
            scales[instance.part.index()] =
                scales[instance.part.index()].max(scales[index] * instance.transform.scale());
        }
    }
    let share = PLACING / model.depth().max(1) as f64;
    let (mut numbers, mut held) = (Vec::new(), Vec::<(Bounds, f64, f64)>::new());
    for (part, scale) in model.parts.values().zip(scales) {
        numbers.push(encoder.encoded.parts.len());
        (encoder.scale, encoder.bounds, encoder.least, encoder.encoded.max_deviation) =
            (scale, Bounds::EMPTY, f64::MAX, 0.0);
        if scale > 0.0 {
            let mut own = encoder.part(part)?;
            for instance in &part.instances {
                let ((bounds, least, deviation), size) =
                    (held[instance.part.index()], instance.transform.scale());
                let error = (share * least * size).min(1.0);
                let (pose, off) = poses::pose(&instance.transform, &bounds, error);
                within_reach(&Bounds::of([instance.transform.shift]))?;
                if off > 1.5 * error {
                    return Err("an instance is placed by a matrix that is not a rotation".into());
                }
                own.instances.push((numbers[instance.part.index()], pose, look(&instance.style)));
                encoder.bounds = encoder.bounds.union(bounds.transformed(&instance.transform));
                encoder.least = encoder.least.min(least * size);
                encoder.encoded.max_deviation = encoder.encoded.max_deviation.max(deviation * size + off);
            }
            encoder.encoded.parts.push(own);
        }
        held.push((encoder.bounds, encoder.least, encoder.encoded.max_deviation));
    }
    encoder.encoded.warnings.extend(doubt::warning(model, tolerance));
    Ok(encoder.encoded)
}

impl Encoder<'_> {
    /// In the present part's coordinates.
    fn tolerance(&self) -> Length {
        match self.tolerance {
            Length::Millimetres(length) => Length::Millimetres(length / self.scale),
            relative => relative,
        }
    }

    fn part(&mut self, part: &Part) -> Result<coded::Part, String> {
        let (model, tolerance) = (self.model, self.tolerance());
        let mut own = coded::Part {
            name: part.name.as_deref().filter(|name| !name.is_empty()).map(text),
            ..coded::Part::default()
        };
        for body in &part.bodies {
            let widest = match tolerance {
                Length::Millimetres(length) if body.kind != BodyKind::Solid => source::SEWING * length,
                _ => f64::MAX,
            };
            let topology = Topology::sewn_within(model, body, widest);
            if topology.faces.len() < body.faces().count() {
                return Err(topology
                    .faults
                    .into_iter()
                    .find(|fault| is_lost_face(fault))
                    .unwrap_or_default());
            }
            let sources = source::sources(&topology, body.kind, tolerance).map_err(|face| {
                format!(
                    "face {} has no boundary that can be coded",
                    model.faces[topology.faces[face].face].entity
                )
            })?;
            let pieces = sources.iter().map(|source| self.piece(source)).collect::<Result<_, _>>()?;
            own.bodies.push(coded::Body {
                is_solid: body.kind == BodyKind::Solid,
                look: look(&body.style),
                pieces,
            });
        }
        let has_length = |segment: &Segment| segment.rough_bounds().diagonal() > 1e-7;
        let segments = |wire: &crate::brep::Wire| {
            wire.stretches
                .iter()
                .flat_map(|&stretch| model.segment(stretch).flattened())
                .filter(has_length)
                .collect()
        };
        let wires: Vec<Vec<_>> = part.wires.iter().map(segments).collect();
        if wires.iter().any(|wire| !wire.is_empty()) {
            let piece = self.piece(&source::wires(&wires, tolerance))?;
            own.wires = Some((
                Piece { looks: part.wires.iter().map(|wire| look(&wire.style)).collect(), ..piece },
                wires.iter().map(Vec::len).collect(),
            ));
        }
        self.bounds = self.bounds.union(Bounds::of(part.points.iter().copied()));
        if !part.points.is_empty() {
            self.least = self.least.min(tolerance.of(0.1 * self.bounds.diagonal()));
        }
        for &point in &part.points {
            own.points.push(rounding::simplest_point(point, 0.25 * self.least));
            let off = (super::rebuild::point(own.points[own.points.len() - 1]) - point).norm();
            self.encoded.max_deviation = self.encoded.max_deviation.max(off);
        }
        within_reach(&self.bounds).map(|()| own)
    }

    fn piece(&mut self, source: &Source) -> Result<Piece, String> {
        let (bounds, marks) = (source.bounds(), Marks::new(source));
        within_reach(&bounds)?;
        let allowed =
            source.faces.iter().map(|face| face.allowed).reduce(f64::min).unwrap_or(source.least_tolerance());
        (self.bounds, self.least) = (self.bounds.union(bounds), self.least.min(allowed));
        let looks = |order: &mut dyn Iterator<Item = usize>| {
            order.map(|at| look(&self.model.faces[source.faces[at].sewn.face].style)).collect()
        };
        let known = self
            .prototypes
            .get(&marks.key())
            .filter(|_| !source.faces.is_empty())
            .into_iter()
            .flatten()
            .rev();
        let copy = known.into_iter().find_map(|prototype| {
            let (map, order) = prototype.marks.onto(&marks, 0.05 * allowed)?;
            let (pose, _) = poses::pose(&map.after(&prototype.frame), &prototype.bounds, PLACING * allowed);
            // The first miss ends the search.
            let has_missed = AtomicBool::new(false);
            let deviations = threads::map(order.len().min(prototype.checked.regions.len()), |at| {
                let (face, region) = (&source.faces[order[at]], &prototype.checked.regions[at]);
                (!has_missed.load(Relaxed)).then_some(())?;
                let found = shape::face_deviation(face, region, &transform(&pose));
                has_missed.fetch_or(found.is_none(), Relaxed);
                Some((found?, face.allowed))
            });
            let deviations: Option<Vec<_>> = deviations.into_iter().collect();
            Some((
                deviations?,
                prototype.checked.smooth_edges,
                Piece { shape: prototype.shape, pose, looks: looks(&mut order.into_iter()) },
            ))
        });
        let (deviations, smooth_edges, piece) = match copy {
            Some(copy) => copy,
            None => {
                let frame = poses::frame(source, &self.last_frame, self.prefers_inches);
                let own_bounds = bounds.transformed(&frame.inverse().unwrap_or(frame));
                let (pose, _) = poses::pose(&frame, &own_bounds, PLACING * allowed);
                let resolution = super::assemble::resolution(
                    self.tolerance.of(0.0),
                    matches!(self.tolerance, Length::Percent(_)),
                );
                let mut checked =
                    shape::planned(source, &frame, &transform(&pose), resolution, self.settings).map_err(
                        |failure| match failure {
                            Failure::Face(face) => format!(
                                "face {} could not be held within the tolerance",
                                self.model.faces[face].entity
                            ),
                            Failure::Wire => "a curve could not be held within the tolerance".into(),
                        },
                    )?;
                let piece = Piece {
                    shape: self.encoded.shapes.len(),
                    pose,
                    looks: looks(&mut (0..source.faces.len())),
                };
                let allowances = source.faces.iter().map(|face| face.allowed).chain([allowed]);
                let found = (
                    checked.deviations.iter().copied().zip(allowances).collect(),
                    checked.smooth_edges,
                    piece,
                );
                self.encoded.shapes.push(std::mem::take(&mut checked.shape));
                (self.encoded.gap, self.encoded.crease) =
                    (self.encoded.gap.max(checked.gap * self.scale), self.encoded.crease.max(checked.crease));
                self.last_frame = frame;
                let alike = self.prototypes.entry(marks.key()).or_default();
                if alike.len() == MOST_ALIKE {
                    alike.remove(0);
                }
                alike.push(Prototype { shape: found.2.shape, marks, frame, bounds: own_bounds, checked });
                found
            }
        };
        let deviations: Vec<(f64, f64)> = deviations;
        self.encoded.smooth_edges += smooth_edges;
        self.encoded.max_deviation =
            deviations.iter().map(|deviation| deviation.0).fold(self.encoded.max_deviation, f64::max);
        self.encoded
            .errors
            .extend(deviations.iter().take(source.faces.len()).map(|(off, allowed)| off / allowed));
        self.task.advance(source.faces.len() as u64);
        Ok(piece)
    }
}
