//! Chooses a shape's numbers, in the order in which they are rebuilt, and goes round again where a face misses.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use foldhash::HashMap;

use super::budget::Budget;
use super::recognise::{self, Analytic};
use super::rounding::Rounder;
use super::samples::{FaceSamples, Joint, joints};
use super::sketches::{Forms, Subject, likeness};
use super::source::Source;
use super::strand::Strand;
use super::{arcs, trial};
use crate::geometry::{Transform, Vec3, angle_between};
use crate::pack::Function;
use crate::pack::lossy::coded::{Curve, Edge, Face, Path, Recipe, Shape, Step};
use crate::pack::lossy::rebuild::Rebuilt;
use crate::pack::lossy::rebuild::carrier::Carrier;
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::predict::Boundary;

/// After this many misses a face is stored, and after one more it gets a path for each side.
const MISSES_TO_STORE: u8 = 2;
pub const MOST_MISSES: u8 = 5;

/// What the encoder is asked for.
pub struct Settings {
    /// For G1 edges, in radians.
    pub angle: f64,
    pub without: Vec<Function>,
}

#[derive(Clone)]
pub struct Choice {
    pub recipe: Recipe,
    pub carrier: Arc<Carrier>,
    pub reversed: bool,
}

/// Results by a key of all that they depend on, so that a later round does only what has changed.
#[derive(Default)]
pub struct Memory {
    rounder: Rounder,
    forms: Forms,
    curves: HashMap<u64, Option<(Curve, Arc<Track>)>>,
    choices: HashMap<u64, Option<Choice>>,
    paths: HashMap<u64, Option<Path>>,
}

pub struct Plan<'a> {
    /// In the shape's coordinates, to which `local` maps the part's.
    pub source: &'a Source<'a>,
    pub local: Transform,
    pub options: &'a Settings,
    pub samples: Vec<FaceSamples>,
    pub joints: Vec<Option<Joint>>,
    pub strands: Vec<Strand>,
    pub analytic: Vec<Option<Analytic>>,
    pub misses: Vec<u8>,
    pub wire_misses: u8,
    is_stored: Vec<bool>,
    pub budgets: Vec<Budget>,
    pub shape: Shape,
    pub rebuilt: Rebuilt,
    /// For each edge and each face, a key of what it was rebuilt as.
    edge_keys: Vec<u64>,
    pub face_keys: Vec<u64>,
}

pub fn key_of(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl<'a> Plan<'a> {
    pub fn new(source: &'a Source<'a>, local: Transform, options: &'a Settings) -> Self {
        let samples: Vec<_> = source.faces.iter().map(|face| face.samples(source, &local)).collect();
        let blank = Recipe::Plane { normal: None, through: None };
        let widest = source.edges.iter().map(|edge| edge.tolerance).fold(0.0, f64::max);
        let shape = Shape {
            fineness: Step::below(widest / 25.0),
            vertices: vec![[0; 3]; source.vertices.len()],
            edges: source
                .edges
                .iter()
                .map(|edge| Edge { ends: edge.ends, own_ends: None, curve: Curve::Line })
                .collect(),
            faces: source
                .faces
                .iter()
                .map(|face| Face { loops: face.loops.clone(), recipe: blank.clone(), reversed: false })
                .collect(),
        };
        let mut plan = Self {
            joints: joints(source, &samples, &local, options.angle),
            strands: source.edges.iter().map(|edge| Strand::of(&edge.segment, edge.tolerance)).collect(),
            analytic: Vec::new(),
            misses: vec![0; samples.len()],
            wire_misses: 0,
            is_stored: vec![false; samples.len()],
            budgets: Vec::new(),
            rebuilt: Rebuilt::default(),
            edge_keys: vec![0; source.edges.len()],
            face_keys: vec![0; samples.len()],
            source,
            local,
            options,
            samples,
            shape,
        };
        let recognised = |at: usize| {
            let found =
                recognise::analytic(&source.faces[at], &plan.samples[at], &local, 0.3 * plan.budget(at).gap);
            found.filter(|found| plan.allows(Function::of_carrier(&found.carrier)))
        };
        plan.analytic = (0..source.faces.len()).map(recognised).collect();
        plan
    }

    pub fn boundary(&self, index: usize) -> Boundary<'_> {
        Boundary { shape: &self.rebuilt, index, face: &self.shape.faces[index] }
    }

    /// Of a face's budget and edges as they are now, and of its known neighbours across G1 edges if `with_neighbours`.
    pub fn face_key(&self, index: usize, with_neighbours: bool) -> u64 {
        let side = |side: crate::pack::lossy::coded::Side| {
            let others = self.rebuilt.faces_of[side.edge].map(|face| {
                face.filter(|&face| with_neighbours && face != index && self.joints[side.edge].is_some())
            });
            (
                self.shape.ends_of(&self.shape.edges[side.edge]),
                self.edge_keys[side.edge],
                others.map(|face| face.map(|face| self.face_keys[face])),
            )
        };
        key_of((index, self.misses[index], self.shape.faces[index].sides().map(side).collect::<Vec<_>>()))
    }

    fn edge_key(&self, index: usize) -> u64 {
        let fidelity = self.fidelity(index);
        let faces = self.rebuilt.faces_of[index].map(|face| face.map(|face| self.face_keys[face]));
        key_of((
            index,
            self.shape.ends_of(&self.shape.edges[index]),
            fidelity.own.to_bits(),
            fidelity.tilt.to_bits(),
            faces,
        ))
    }

    fn set_edge(&mut self, index: usize, curve: Curve, track: Arc<Track>) {
        self.edge_keys[index] =
            key_of([0.0, 0.23, 0.5, 0.81].map(|t| <[u64; 3]>::from(track.point(t).map(f64::to_bits))));
        (self.shape.edges[index].curve, self.rebuilt.tracks[index]) = (curve, Some(track));
    }

    fn set_face(&mut self, index: usize, choice: Choice) {
        let (mut probe, rims) = (choice.carrier.probe(f64::MAX), &self.samples[index].rims);
        let probes = rims.iter().take(6).map(|rim| rim[rim.len() / 2].point);
        let feet: Vec<_> =
            probes.map(|point| <[u64; 3]>::from(probe.foot(point).point.map(f64::to_bits))).collect();
        self.face_keys[index] = key_of((&choice.recipe, feet));
        self.rebuilt.set_surface(index, &choice.recipe, choice.carrier);
        (self.shape.faces[index].recipe, self.shape.faces[index].reversed) = (choice.recipe, choice.reversed);
    }

    /// The next round is stricter with this face. False if that has been tried often enough.
    pub fn tighten(&mut self, index: usize) -> bool {
        self.misses[index] += 1;
        if self.analytic[index].as_ref().is_some_and(|found| !found.is_exact) {
            (self.analytic[index], self.misses[index]) = (None, 0);
        }
        self.is_stored[index] |= self.analytic[index].is_none() && self.misses[index] >= MISSES_TO_STORE;
        self.misses[index] <= MOST_MISSES
    }

    /// Plans everything once. `Ok(false)` asks for another round, and the error has the faces that missed.
    pub fn round(&mut self, memory: &mut Memory) -> Result<bool, Vec<usize>> {
        let (faces, edges) = (0..self.shape.faces.len(), 0..self.shape.edges.len());
        self.rebuilt = Rebuilt::start(&self.shape);
        self.budgets = faces.clone().map(|at| self.budget(at)).collect();
        self.shape.vertices = self.rounded_vertices();
        edges.clone().for_each(|at| self.shape.edges[at].own_ends = self.own_ends(at));
        self.rebuilt = Rebuilt::start(&self.shape);
        self.edge_keys.fill(0);
        self.face_keys.fill(0);
        edges.clone().for_each(|at| self.simple_edge(at, memory));
        let mut missed: Vec<_> = faces
            .clone()
            .filter(|&at| self.analytic[at].is_some() && self.analytic_face(at, memory).is_none())
            .collect();
        missed.extend(
            faces
                .clone()
                .filter(|&at| self.is_stored[at] && self.stored_face(at, memory).is_none())
                .collect::<Vec<_>>(),
        );
        if !missed.is_empty() {
            return Err(missed);
        }
        let mut twins = HashMap::<_, usize>::default();
        self.strands.iter().for_each(|strand| *twins.entry(likeness(strand)).or_default() += 1);
        let failed: Vec<_> = edges
            .filter(|&at| {
                self.rebuilt.tracks[at].is_none()
                    && self.spline_edge(at, twins[&likeness(&self.strands[at])] > 1, memory).is_none()
            })
            .collect();
        if !failed.is_empty() {
            return Err(failed.into_iter().flat_map(|edge| self.rebuilt.faces_of[edge]).flatten().collect());
        }
        let mut is_settled = true;
        for at in faces {
            if self.rebuilt.carriers[at].is_none() {
                is_settled &= self.free_face(at, memory);
            }
        }
        Ok(is_settled)
    }

    fn simple_edge(&mut self, index: usize, memory: &mut Memory) {
        let found = memory.curves.entry(self.edge_key(index)).or_insert_with(|| {
            let (ends, [start, end]) = (self.rebuilt.ends[index], self.shape.edges[index].ends);
            let curve = arcs::simple(
                &self.strands[index],
                ends,
                start == end && ends[0] == ends[1],
                self.fidelity(index),
                &mut memory.rounder,
            )?;
            Some((curve.clone(), self.rebuilt.track(index, &curve)?.into()))
        });
        found.clone().into_iter().for_each(|(curve, track)| self.set_edge(index, curve, track));
    }

    fn analytic_face(&mut self, index: usize, memory: &mut Memory) -> Option<()> {
        let meant = &self.analytic[index].as_ref()?.carrier;
        let choice = memory
            .choices
            .entry(self.face_key(index, true))
            .or_insert_with(|| self.analytic_choice(index, meant, &mut memory.rounder));
        self.set_face(index, choice.clone()?);
        Some(())
    }

    /// The stored surface, as it is found before any spline edge or free-form neighbour is known.
    fn stored(&mut self, index: usize, memory: &mut Memory) -> Option<Choice> {
        let sides: Vec<_> = self.shape.faces[index].sides().collect();
        let (mut tracks, mut carriers) = (Vec::new(), Vec::new());
        for side in &sides {
            if matches!(self.rebuilt.tracks[side.edge].as_deref(), Some(Track::Spline(_))) {
                tracks.push((
                    side.edge,
                    self.rebuilt.tracks[side.edge].take(),
                    std::mem::take(&mut self.edge_keys[side.edge]),
                ));
            }
            for face in self.rebuilt.faces_of[side.edge]
                .into_iter()
                .flatten()
                .filter(|&face| self.analytic[face].is_none())
            {
                carriers.push((
                    face,
                    self.rebuilt.carriers[face].take(),
                    std::mem::take(&mut self.face_keys[face]),
                ));
            }
        }
        let choice = memory
            .choices
            .entry(!self.face_key(index, true))
            .or_insert_with(|| self.stored_choice(index))
            .clone();
        tracks
            .into_iter()
            .for_each(|(edge, track, key)| (self.rebuilt.tracks[edge], self.edge_keys[edge]) = (track, key));
        carriers.into_iter().rev().for_each(|(face, carrier, key)| {
            (self.rebuilt.carriers[face], self.face_keys[face]) = (carrier, key)
        });
        choice
    }

    fn stored_face(&mut self, index: usize, memory: &mut Memory) -> Option<()> {
        let (mut choice, sides) =
            (self.stored(index, memory)?, self.shape.faces[index].sides().collect::<Vec<_>>());
        let key = key_of(&choice.recipe);
        let Recipe::Stored(stored) = &mut choice.recipe else { return None };
        // Without paths, edges that are a hair off would reach across the seam.
        let (mut drawn, has_seam) = (Vec::new(), self.boundary(index).seam().is_some());
        let stalls = self.stalls(index);
        let needs_paths = has_seam || stalls || self.misses[index] > MISSES_TO_STORE;
        for (at, side) in sides.iter().enumerate() {
            // A line or an arc beside the path would have to be projected.
            let is_redrawn = stalls && self.rebuilt.faces_of[side.edge][1].is_none();
            let is_open = (is_redrawn || self.rebuilt.tracks[side.edge].is_none())
                && drawn.iter().all(|&other: &usize| sides[other].edge != side.edge);
            let draws = is_open && (self.is_level(index, at) || !self.is_crossing(side.edge));
            if draws || needs_paths {
                let error = self.fidelity(side.edge).own;
                let path = memory
                    .paths
                    .entry(key_of((key, index, at, error.to_bits())))
                    .or_insert_with(|| self.path(index, at, &choice.carrier, error, stalls));
                Arc::make_mut(stored).paths[at].clone_from(path);
                drawn.extend((is_open && path.is_some()).then_some(at));
            }
        }
        self.set_face(index, choice);
        for at in drawn {
            self.set_edge(sides[at].edge, Curve::OnStored, self.rebuilt.drawn(index, at, sides[at])?.into());
        }
        Some(())
    }

    /// Whether two faces that come before the spline edges meet at a clear angle in the middle of this one.
    fn is_crossing(&self, edge: usize) -> bool {
        let middle = self.strands[edge].points[self.strands[edge].points.len() / 2];
        let normal = |face: Option<usize>| -> Option<Vec3> {
            let face = face.filter(|&face| self.analytic[face].is_some() || self.is_stored[face])?;
            let rim = self.shape.faces[face]
                .sides()
                .zip(&self.samples[face].rims)
                .find(|(side, _)| side.edge == edge)?
                .1;
            rim.iter()
                .min_by(|a, b| (a.point - middle).norm().total_cmp(&(b.point - middle).norm()))
                .map(|sample| sample.normal)
        };
        let [first, second] = self.rebuilt.faces_of[edge];
        first != second
            && normal(first)
                .zip(normal(second))
                .is_some_and(|(a, b)| (0.1..3.0).contains(&angle_between(a, b)))
    }

    fn spline_edge(&mut self, index: usize, has_twin: bool, memory: &mut Memory) -> Option<()> {
        let found = memory.curves.entry(!self.edge_key(index)).or_insert_with(|| {
            let subject = Subject {
                strand: &self.strands[index],
                ends: self.rebuilt.ends[index],
                carriers: self.rebuilt.carriers_of(index),
                is_crossing: self.is_crossing(index),
                has_twin,
                fidelity: self.fidelity(index),
                gap: self.gap_of(index),
                fineness: self.rebuilt.fineness,
            };
            subject.sketch(&mut memory.forms, &mut memory.rounder).map(|(curve, track)| (curve, track.into()))
        });
        found.clone().map(|(curve, track)| self.set_edge(index, curve, track))
    }

    /// False if the face is to be stored after all, which changes its edges.
    fn free_face(&mut self, index: usize, memory: &mut Memory) -> bool {
        let key = key_of(self.face_key(index, true));
        if !memory.choices.contains_key(&key) {
            let choice = self
                .predicted(index, &mut memory.rounder)
                .or_else(|spans| self.corrected(index, spans, memory).ok_or(()));
            memory.choices.insert(key, choice.ok());
        }
        let choice = memory.choices[&key].clone();
        self.is_stored[index] = choice.is_none();
        choice
            .or_else(|| self.stored(index, memory))
            .into_iter()
            .for_each(|choice| self.set_face(index, choice));
        !self.is_stored[index]
    }

    /// A prediction with more numbers, if that is cheaper than the stored surface less the edges that it would draw.
    fn corrected(&mut self, index: usize, spans: Option<usize>, memory: &mut Memory) -> Option<Choice> {
        if let Some(choice) = self.swept(index, true, &mut memory.rounder) {
            return Some(choice);
        }
        self.allows(Function::Residual).then_some(())?;
        let corners = self.corners(index).filter(|_| self.allows(Function::Gregory));
        let spans = spans.filter(|_| self.allows(Function::Fitted));
        (corners.is_some() || spans.is_some()).then_some(())?;
        let saved = self.shape.faces[index].sides().enumerate().map(|(at, side)| {
            let is_shared = self.rebuilt.faces_of[side.edge]
                .into_iter()
                .flatten()
                .any(|face| face != index && self.analytic[face].is_none());
            match &self.shape.edges[side.edge].curve {
                Curve::Spline(sketch) if self.is_level(index, at) => {
                    sketch.form.cost() * if is_shared { 0.6 } else { 1.0 }
                }
                _ => 0.0,
            }
        });
        let saved: f64 = saved.sum();
        let stored = self.stored(index, memory).and_then(|choice| {
            if let Recipe::Stored(stored) = choice.recipe { Some(stored.cost()) } else { None }
        });
        let most = stored.map_or(f64::MAX, |stored| stored - saved);
        corners
            .and_then(|corners| self.with_waves(index, corners, most))
            .or_else(|| self.with_pins(index, spans?, most))
    }

    /// The widest gap between an edge and its vertices or surfaces.
    pub fn widest_gap(&self) -> f64 {
        let of_edge =
            |(index, track): (usize, &Option<Arc<Track>>)| {
                let (track, ends) =
                    (track.as_deref()?, self.shape.edges[index].ends.map(|end| self.rebuilt.vertices[end]));
                let near = 0.1 * self.gap_of(index);
                let off = self
                    .rebuilt
                    .carriers_of(index)
                    .into_iter()
                    .flatten()
                    .map(|carrier| trial::gap(track, &mut carrier.probe(near)));
                Some(off.fold(
                    (track.point(0.0) - ends[0]).norm().max((track.point(1.0) - ends[1]).norm()),
                    f64::max,
                ))
            };
        self.rebuilt.tracks.iter().enumerate().filter_map(of_edge).fold(0.0, f64::max)
    }
}
