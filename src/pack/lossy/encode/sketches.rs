//! Edges that are neither lines nor arcs: where two surfaces cross, a repeat of an earlier edge, or a new spline.

use std::sync::Arc;

use foldhash::HashMap;

use super::arcs::Fidelity;
use super::forms::Problem;
use super::recognise::least_direction;
use super::rounding::Rounder;
use super::strand::Strand;
use crate::geometry::{Vec3, unit};
use crate::pack::lossy::coded::{Curve, Direction, Form, KnotList, Sketch};
use crate::pack::lossy::rebuild::carrier::Carrier;
use crate::pack::lossy::rebuild::curves::{Track, chord_axes, plane_normal};
use crate::pack::lossy::rebuild::{direction, track};

/// How far the guide of a crossing may be from it, of its length.
const GUIDES: [f64; 3] = [0.05, 0.012, 0.003];
const MOST_ALIKE: usize = 6;

/// An edge that is to be sketched.
pub struct Subject<'a> {
    pub strand: &'a Strand,
    pub ends: [Vec3; 2],
    pub carriers: [Option<&'a Carrier>; 2],
    /// Whether the two surfaces cross here, and are not tangent.
    pub is_crossing: bool,
    /// Whether another edge has the same lengths.
    pub has_twin: bool,
    pub fidelity: Fidelity,
    /// How far it may be from the surfaces.
    pub gap: f64,
    pub fineness: f64,
}

/// The forms so far, by [`likeness`].
#[derive(Default)]
pub struct Forms(HashMap<[u32; 2], Vec<Arc<Form>>>);

/// Equal for edges of the same chord and length.
pub fn likeness(strand: &Strand) -> [u32; 2] {
    [(strand.ends()[1] - strand.ends()[0]).norm() + 0.1 * strand.length, strand.length]
        .map(|length| (length as f32 * 1.0137).to_bits() >> 16)
}

impl Subject<'_> {
    fn tried(&self, sketch: Sketch) -> Option<(Curve, Track)> {
        let curve = Curve::Spline(sketch);
        let track = track(&curve, self.ends, self.carriers, self.fineness)?;
        self.strand.is_followed_by(&track, self.fidelity.whole).then_some((curve, track))
    }

    /// As it is, or else pulled onto the surface that it strays from.
    fn on_surfaces(&self, sketch: Sketch) -> Option<(Curve, Track)> {
        let (curve, track) = self.tried(sketch.clone())?;
        let gaps = self.carriers.map(|carrier| {
            carrier.map_or(0.0, |carrier| super::trial::gap(&track, &mut carrier.probe(self.gap)))
        });
        let snaps = [gaps[0] >= gaps[1], gaps[0] < gaps[1]];
        (gaps[0].max(gaps[1]) > self.gap)
            .then(|| self.tried(Sketch { snaps, ..sketch }))
            .flatten()
            .or(Some((curve, track)))
    }

    /// The normal of the plane through the chord that the strand is nearest to, unless the default does as well.
    fn normal(&self, tolerance: f64, rounder: &mut Rounder) -> Option<Direction> {
        let ([start, end], default) = (self.strand.ends(), chord_axes(self.ends, None)[2]);
        let along = if (end - start).norm() > tolerance { unit(end - start) } else { Vec3::zeros() };
        let offsets: Vec<_> = self
            .strand
            .points
            .iter()
            .map(|point| point - start)
            .map(|arm| arm - along * along.dot(&arm))
            .collect();
        let most = |of: &dyn Fn(&Vec3) -> f64| offsets.iter().map(of).fold(0.0, f64::max);
        if plane_normal(self.carriers).is_some() || most(&|arm| arm.dot(&default).abs()) <= 0.3 * tolerance {
            return None;
        }
        let spread: nalgebra::Matrix3<f64> = offsets.iter().map(|arm| arm * arm.transpose()).sum();
        let (normal, _) = least_direction(spread + along * along.transpose() * spread.trace());
        let (height, depth) = (most(&|arm| arm.norm()), most(&|arm| arm.dot(&normal).abs()));
        let is_flat = depth <= 0.3 * tolerance;
        (self.has_twin || is_flat || height > 30.0 * depth.max(tolerance)).then(|| {
            rounder.direction(
                normal,
                (if self.has_twin || is_flat { 0.15 * tolerance } else { depth } / height).min(0.2),
            )
        })
    }

    fn new_form(&self, tolerance: f64, normal: Option<Direction>) -> Option<Arc<Form>> {
        let axes = chord_axes(self.ends, normal.map(direction).or(plane_normal(self.carriers)));
        Problem::new(self.strand, self.ends, axes, tolerance).cheapest().map(Arc::new)
    }

    fn crossing(&self, forms: &mut Vec<Arc<Form>>, rounder: &mut Rounder) -> Option<(Curve, Track)> {
        let snapped = |form: Arc<Form>, normal| Sketch { form, normal, flips: [false; 3], snaps: [true; 2] };
        let straight = Form {
            knots: KnotList::uniform(1, 1),
            weights: Vec::new(),
            steps: Default::default(),
            offsets: Vec::new(),
        };
        let is_shallow = self.strand.length < 1.3 * (self.ends[1] - self.ends[0]).norm();
        let is_lean =
            |found: &(Curve, Track)| matches!(&found.1, Track::Spline(spline) if spline.controls.len() < 150);
        let found =
            is_shallow.then(|| self.tried(snapped(Arc::new(straight), None))).flatten().filter(is_lean);
        found.or_else(|| {
            GUIDES
                .into_iter()
                .map(|share| share * self.strand.length)
                .filter(|&rough| rough > 4.0 * self.fidelity.own)
                .find_map(|rough| {
                    let normal = self.normal(rough, rounder);
                    let old = forms
                        .iter()
                        .rev()
                        .take(MOST_ALIKE)
                        .flat_map(|form| flipped(snapped(form.clone(), normal)))
                        .find_map(|sketch| self.tried(sketch));
                    old.or_else(|| {
                        let form = self.new_form(rough, normal)?;
                        self.tried(snapped(form.clone(), normal))
                            .filter(is_lean)
                            .inspect(|_| forms.push(form))
                    })
                })
        })
    }

    pub fn sketch(&self, forms: &mut Forms, rounder: &mut Rounder) -> Option<(Curve, Track)> {
        let forms = forms.0.entry(likeness(self.strand)).or_default();
        if let Some(found) = self.is_crossing.then(|| self.crossing(forms, rounder)).flatten() {
            return Some(found);
        }
        let normal = self.normal(self.fidelity.own, rounder);
        let plain =
            |form: &Arc<Form>| Sketch { form: form.clone(), normal, flips: [false; 3], snaps: [false; 2] };
        let old = forms
            .iter()
            .rev()
            .take(MOST_ALIKE)
            .flat_map(|form| flipped(plain(form)))
            .find_map(|sketch| self.on_surfaces(sketch));
        old.or_else(|| {
            [0.95, 0.4].into_iter().find_map(|share| {
                let form = self.new_form(share * self.fidelity.own, normal)?;
                self.on_surfaces(plain(&form)).inspect(|_| forms.push(form))
            })
        })
    }
}

fn flipped(sketch: Sketch) -> impl Iterator<Item = Sketch> {
    let count = if sketch.form.offsets.iter().all(|offset| offset[2] == 0) { 4 } else { 8 };
    (0..count).map(move |bits| Sketch { flips: [1, 2, 4].map(|bit| bits & bit != 0), ..sketch.clone() })
}
