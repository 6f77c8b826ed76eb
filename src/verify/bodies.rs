//! A model's bodies, sewn, weighed and placed.

use std::iter::Sum;
use std::ops::{Mul, Range};

use nalgebra::Vector4;

use super::moments::Moments;
use super::shape::Use;
use crate::brep::{Body, Model, Topology};
use crate::geometry::{Bounds, Vec3};
use crate::threads;
use crate::words::is_lost_face;

pub(super) struct SewnBody<'a> {
    pub body: &'a Body,
    pub topology: Topology,
    /// For each face.
    pub moments: Vec<Moments>,
    /// For each face, whether its shell is closed.
    pub encloses: Vec<bool>,
    /// The volume, and its centroid.
    solid: Option<(f64, Vec3)>,
    /// Of the faces that bound that volume.
    bounding_area: f64,
}

pub(super) struct Bodies<'a> {
    pub model: &'a Model,
    pub sewn: Vec<SewnBody<'a>>,
    /// Each with its bodies among `sewn`.
    pub uses: Vec<(Use, Range<usize>)>,
}

/// A face's moments, and those of the cone from an apex to it: the first, then the volume.
struct Weights(Moments, Vector4<f64>);

impl Mul<f64> for Weights {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

impl Sum for Weights {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut cone = Vector4::zeros();
        let moments = terms.inspect(|term| cone += term.1).map(|term| term.0).sum();
        Self(moments, cone)
    }
}

impl<'a> SewnBody<'a> {
    fn new(model: &Model, body: &'a Body) -> Self {
        let topology = Topology::new(model, body);
        let boxes = topology.faces.iter().map(|face| face.region.loose_bounds());
        let apex = boxes.fold(Bounds::EMPTY, Bounds::union).center();
        let mut encloses = vec![false; topology.faces.len()];
        let closed = topology.shells.iter().filter(|shell| shell.volume.is_some());
        closed.flat_map(|shell| &shell.faces).for_each(|&face| encloses[face] = true);
        let weights = threads::map_shown("weighing faces", topology.faces.len(), |at| {
            let region = &topology.faces[at].region;
            let origin = region.loose_bounds().center();
            region.integrate(|point, normal| {
                let cone = ((point - apex) / 4.0).push(1.0 / 3.0) * (point - apex).dot(&normal);
                Weights(Moments::term(origin, point, normal), cone)
            })
        });
        let (mut moments, mut cones) = (Vec::new(), [Vector4::zeros(); 2]);
        for ((face, &encloses), Weights(own, cone)) in topology.faces.iter().zip(&encloses).zip(weights) {
            moments.push(own.centred());
            cones[usize::from(encloses)] += if face.reversed { -cone } else { cone };
        }
        // A declared solid has its volume even where its edges do not close.
        let (closed, all, volume) = (cones[1], cones[0] + cones[1], topology.volume());
        let is_of_all =
            volume.is_some_and(|volume| (all.w.abs() - volume).abs() < (closed.w.abs() - volume).abs());
        let cone = if is_of_all { all } else { closed };
        let solid =
            volume.map(|volume| (volume, if cone.w == 0.0 { apex } else { apex + cone.xyz() / cone.w }));
        let bounding = moments.iter().zip(&encloses).filter(|(_, encloses)| is_of_all || **encloses);
        let bounding_area = bounding.map(|(face, _)| face.mass).sum();
        Self { body, topology, moments, encloses, solid, bounding_area }
    }
}

impl<'a> Bodies<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (mut sewn, mut of_parts) = (Vec::new(), vec![None; model.parts.len()]);
        let uses = Use::all(model).into_iter().map(|used| {
            let own = of_parts[used.part.index()].get_or_insert_with(|| {
                let first = sewn.len();
                sewn.extend(model.parts[used.part].bodies.iter().map(|body| SewnBody::new(model, body)));
                first..sewn.len()
            });
            (used, own.clone())
        });
        let uses = uses.collect();
        Self { model, sewn, uses }
    }

    /// Each placed body, by its index among `sewn`.
    pub fn placed(&self) -> impl Iterator<Item = (usize, &Use)> {
        self.uses.iter().flat_map(|(used, bodies)| bodies.clone().map(move |body| (body, used)))
    }

    /// The shapes of the file that cannot be compared, each with its cause.
    pub fn left_out(&self) -> impl Iterator<Item = &String> {
        let short = self.sewn.iter().filter(|sewn| sewn.topology.faces.len() < sewn.body.faces().count());
        let faults = short.flat_map(|sewn| &sewn.topology.faults);
        self.model.skipped.iter().chain(faults.filter(|fault| is_lost_face(fault)))
    }

    /// The area of the faces that bound [`Self::solid`].
    pub fn bounding_area(&self) -> f64 {
        let placed = |(body, used): (usize, &Use)| {
            self.sewn[body].bounding_area * used.placement.scale() * used.placement.scale()
        };
        self.placed().map(placed).sum()
    }

    /// The volume of all that is closed, as a mass at its centroid.
    pub fn solid(&self) -> Option<Moments> {
        let masses = self.placed().filter_map(|(body, used)| {
            let (volume, centroid) = self.sewn[body].solid?;
            Some(Moments::of_point(centroid, volume).placed(&used.placement, 3))
        });
        Some(masses.sum::<Moments>()).filter(|all| all.mass > 0.0)
    }
}
