//! The knot vectors that can take inserted knots: those of B-splines, and those that other shapes would have as one.

use super::knots;
use super::origins;
use super::spline::{Spline, Target};
use super::uses::{Role, Uses};
use crate::brep::{Face, FaceId, Model, Region};
use crate::geometry::{Bounds, Curve, Interval, Segment, Surface};

/// What using a host costs the part, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    Spline,
    /// A straight or polynomial edge becomes a B-spline, with the same parameters.
    Recast,
    /// A B-spline surface to which each knot adds many points, for the size of the file.
    Dear,
    /// An arc, a swept curve or a surface becomes a B-spline; or other systems may drop the spline.
    LastResort,
    /// Its file tells other systems to take another curve in its place.
    Secondary,
}

pub(super) struct Host {
    /// Every copy in the model. The first stands for all.
    targets: Vec<Target>,
    pub grade: Grade,
    pub face: Option<FaceId>,
    /// The control points that one more knot adds.
    pub width: usize,
    /// The range that every use of a curve lies in.
    hull: Interval,
    /// Found when first asked for, since a face's extent is dear.
    slots: Option<Vec<(Interval, bool)>>,
    new_knots: Vec<f64>,
}

/// Edges shorter than this many millimetres are often merged away on reading.
const SLIVER: f64 = 0.01;

fn grade(model: &Model, uses: &Uses, target: Target) -> Option<Grade> {
    match target {
        Target::Curve(id) => {
            let (curve, leeway, used) = (&model.curves[id], model.leeway[id], uses.curves[id.index()]);
            let size = |hull: Interval| {
                Bounds::of([0.0, 0.4, 1.0].map(|share| curve.geometry.point(hull.at(share)))).diagonal()
            };
            let bounded = used.filter(|used| used.hull.is_finite());
            let is_sound = !curve.parametric && bounded.is_some_and(|used| size(used.hull) > SLIVER);
            let grade = match &*curve.geometry {
                Curve::Nurbs(_) if curve.writable || (leeway.recastable && curve.edited) => {
                    Some(if is_sound { Grade::Spline } else { Grade::LastResort })
                }
                _ if !leeway.recastable || size(bounded?.hull) == 0.0 => None,
                Curve::Conic(_) => {
                    (!leeway.pinned && bounded?.role < Role::SweptAndTrimmed).then_some(Grade::LastResort)
                }
                Curve::Line { .. } if leeway.movable && origins::is_line_taken(bounded?.longest) => None,
                _ => Some(if is_sound && bounded?.role == Role::Plain {
                    Grade::Recast
                } else {
                    Grade::LastResort
                }),
            };
            grade.map(|grade| if leeway.secondary { Grade::Secondary } else { grade })
        }
        Target::Surface(id, _) => {
            let (surface, leeway, face) = (&model.surfaces[id], model.leeway[id], uses.surfaces[id.index()]);
            let has_no_edge = |face: &Face| face.loops.iter().all(|boundary| boundary.edges.is_empty());
            let is_whole = || {
                face.is_some_and(|face| has_no_edge(&model.faces[face]))
                    && surface.geometry.domain().iter().all(|range| range.is_finite())
                    && model.faces.values().filter(|face| face.surface == id).all(has_no_edge)
            };
            match &*surface.geometry {
                Surface::Nurbs(_) if !surface.writable => leeway.recastable.then_some(Grade::LastResort),
                Surface::Nurbs(_) => Some(if face.is_some() { Grade::Spline } else { Grade::LastResort }),
                _ => (leeway.recastable && !leeway.pinned && is_whole()).then_some(Grade::LastResort),
            }
        }
    }
}

/// Curves first, in the file's order.
pub(super) fn all<'a>(model: &'a Model, uses: &'a Uses) -> impl Iterator<Item = Host> {
    // An edge that is cut across the joint of a closed curve names that curve's entity, and is no copy of it.
    let is_curve = |target| matches!(target, Target::Curve(id) if !matches!(*model.curves[id].geometry, Curve::Composite(_)));
    let curves = std::iter::once_with(move || Target::grouped(model, is_curve));
    let surfaces =
        std::iter::once_with(|| Target::grouped(model, |target| matches!(target, Target::Surface(..))));
    curves.flatten().chain(surfaces.flatten()).filter_map(|targets| {
        let grade = targets
            .iter()
            .try_fold(Grade::Spline, |worst, &copy| Some(worst.max(grade(model, uses, copy)?)))?;
        let hulls = targets.iter().filter_map(|&copy| match copy {
            Target::Curve(id) => Some(uses.curves[id.index()]?.hull),
            Target::Surface(..) => None,
        });
        Some(Host {
            grade,
            face: targets[0].face(uses),
            width: targets[0].net(model).map_or(1, |(knots, controls)| controls.len() / knots.count()),
            hull: hulls
                .reduce(|a, b| Interval::new(a.start.min(b.start), a.end.max(b.end)))
                .unwrap_or(Interval::ALL),
            targets,
            slots: None,
            new_knots: Vec::new(),
        })
    })
}

impl Host {
    /// One copy as a B-spline, which it may not be yet.
    fn spline(&self, model: &Model, target: Target) -> Option<Spline> {
        target.spline(model).or_else(|| match target {
            Target::Curve(id) => Some(Spline::Curve(
                Segment { curve: model.curves[id].geometry.clone(), range: self.hull }.to_nurbs(0.0),
            )),
            Target::Surface(id, direction) => {
                let surface = &model.surfaces[id].geometry;
                Some(Spline::Surface(surface.to_nurbs(surface.domain(), 0.0)?, direction))
            }
        })
    }

    /// Only the range that a face or an edge covers is safe from being trimmed away.
    fn used_range(&self, model: &Model, uses: &Uses) -> Option<Interval> {
        match self.targets[0] {
            Target::Curve(id) => Some(uses.curves[id.index()]?.longest),
            Target::Surface(_, direction) => Some(Region::new(model, self.face?).ok()?.extent()[direction]),
        }
    }

    /// The free slots, best last, and whether nine digits hold a packet in each.
    pub fn slots(&mut self, model: &Model, uses: &Uses) -> &mut Vec<(Interval, bool)> {
        let slots = self.slots.take().or_else(|| {
            let spline = self.spline(model, self.targets[0])?;
            let domain = spline.knots().domain();
            let overlaps = |range: &Interval| {
                domain.clamp(range.high()) - domain.clamp(range.low()) > 0.3 * range.length()
            };
            Some(knots::slots(
                spline.knots(),
                self.used_range(model, uses).filter(overlaps).unwrap_or(domain),
            ))
        });
        self.slots.insert(slots.unwrap_or_default())
    }

    pub fn add(&mut self, slot: Interval, levels: &[f64]) {
        self.new_knots.extend(knots::write(slot, levels));
    }

    pub fn is_used(&self) -> bool {
        !self.new_knots.is_empty()
    }

    /// Whether writing changes the kind of its entity.
    pub fn is_made(&self, model: &Model) -> bool {
        match self.targets[0] {
            Target::Curve(id) => !model.curves[id].writable && !model.curves[id].edited,
            Target::Surface(id, _) => !model.surfaces[id].writable && !model.surfaces[id].edited,
        }
    }

    /// Inserts the knots that were added, and gives their number.
    pub fn write(mut self, model: &mut Model) -> usize {
        self.new_knots.sort_by(f64::total_cmp);
        self.new_knots.dedup();
        for &target in &self.targets {
            // Other systems split a spline of degree 1 at its knots.
            let Some(mut spline) = self.spline(model, target).map(|spline| spline.raised_to(2)) else {
                continue;
            };
            self.new_knots.retain(|&knot| spline.knots().multiplicity(knot) == 0);
            spline.insert_knots(&self.new_knots);
            target.replace(model, spline);
        }
        self.new_knots.len()
    }
}
