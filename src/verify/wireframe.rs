//! A model's free curves and points, as a shape to compare.

use std::ops::Range;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::form::Form;
use super::moments::Moments;
use super::shape::{Foot, Look, Pair, Posed, Shape, Use, some_of, spread};
use super::survey::{Deviation, Finding, Gauge, Survey};
use crate::brep::{Effort, Entity, Model, Wire};
use crate::geometry::{Bounds, Interval, Segment, Transform, Vec3, descend_curve, unit};

/// A curve, or a point as a line of no length.
struct Element<'a> {
    segment: Segment,
    /// Among the uses.
    used: usize,
    source: Option<(&'a Wire, Entity)>,
    /// Among the spans.
    spans: Range<usize>,
    bounds: Bounds,
}

pub(super) struct Wireframe<'a> {
    model: &'a Model,
    uses: Vec<Use>,
    elements: Vec<Element<'a>>,
    /// The nearly straight parts of the elements.
    spans: Vec<(usize, Interval)>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
    pub has_curves: bool,
}

impl<'a> Wireframe<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (uses, mut elements, mut spans, mut boxes) =
            (Use::all(model), Vec::new(), Vec::new(), Vec::new());
        for (used, Use { part, placement, .. }) in uses.iter().enumerate() {
            let part = &model.parts[*part];
            let stretches =
                part.wires.iter().flat_map(|wire| wire.stretches.iter().map(move |at| (wire, *at)));
            let curves = stretches.flat_map(|(wire, stretch)| {
                let source = Some((wire, model.curves[stretch.curve].entity));
                model.segment(stretch).flattened().into_iter().map(move |segment| (segment, source))
            });
            for (segment, source) in curves.chain(part.points.iter().map(|&at| (Segment::line(at, at), None)))
            {
                let (first, mut bounds) = (spans.len(), Bounds::EMPTY);
                for range in Interval::between(&segment.divisions()) {
                    let [start, middle, end] =
                        [0.0, 0.5, 1.0].map(|share| placement.point(segment.curve.point(range.at(share))));
                    let own = Bounds::of([start, middle, end]);
                    bounds = bounds.union(own);
                    let sag = (middle - (start + end) / 2.0).norm();
                    let inflection = (placement.point(segment.curve.point(range.at(0.25)))
                        - (start + middle) / 2.0)
                        .norm();
                    boxes.push(GeomWithData::new(
                        own.padded(sag.max(2.0 * inflection)).rectangle(),
                        spans.len(),
                    ));
                    spans.push((elements.len(), range));
                }
                elements.push(Element { segment, used, source, spans: first..spans.len(), bounds });
            }
        }
        let has_curves = elements.iter().any(|element| element.source.is_some());
        Self { model, uses, elements, spans, tree: RTree::bulk_load(boxes), has_curves }
    }

    pub fn curve(&self, element: usize) -> (&Segment, &Transform) {
        (&self.elements[element].segment, &self.uses[self.elements[element].used].placement)
    }

    fn jet(&self, element: usize, t: f64) -> [Vec3; 3] {
        let (segment, placement) = self.curve(element);
        let [point, first, second] = segment.curve.jet::<2>(t);
        [placement.point(point), placement.vector(first), placement.vector(second)]
    }

    /// The parameter of a span's nearest point, and its distance.
    fn on_span(&self, span: usize, target: Vec3, effort: Effort) -> (f64, f64) {
        let ((element, range), mut best) = (self.spans[span], (0.0, f64::MAX));
        for &start in &[0.5, 0.0, 1.0, 0.25, 0.75][..if effort.thorough { 5 } else { 3 }] {
            if best.1 > effort.good_enough {
                let found = descend_curve(|t| self.jet(element, t), range, range.at(start), target);
                best = if found.1 < best.1 { found } else { best };
            }
        }
        best
    }

    /// For each span, where a curve of `other` ends on it. A gap in `other`, however short, lies between two cuts.
    fn cuts(own: &Posed<Self>, other: &Posed<Self>, tolerance: f64) -> Vec<Vec<f64>> {
        let (mut cuts, reach) = (vec![Vec::new(); own.shape.spans.len()], tolerance / own.scale);
        for (segment, placement) in other.shape.curves() {
            for end in [segment.start(), segment.end()] {
                let end = own.back.point(other.pose.point(placement.point(end)));
                // Thousands of curves may meet in one point.
                for leaf in own.shape.tree.locate_within_distance(end.into(), reach * reach).take(16) {
                    let (t, distance) =
                        own.shape.on_span(leaf.data, end, Effort { good_enough: reach, thorough: false });
                    cuts[leaf.data].extend((distance <= reach).then_some(t));
                }
            }
        }
        cuts.iter_mut().for_each(|cuts| cuts.sort_by(f64::total_cmp));
        cuts
    }

    fn findings(pair: &Pair<Self>, side: usize) -> Vec<Finding> {
        let (own, mut gauge) = (&pair.sides[side], Gauge::new(pair, side));
        let cuts = Self::cuts(own, &pair.sides[1 - side], pair.tolerance);
        let find = |(index, element): (usize, &Element)| {
            let point = |t: f64| own.pose.point(own.shape.jet(index, t)[0]);
            let (mut finding, mut near) = (Finding::default(), Vec::new());
            for span in element.spans.clone() {
                for range in Interval::between(&own.shape.spans[span].1.cut_at(cuts[span].iter().copied())) {
                    let found = highest(&mut gauge, point, range, finding.worst.distance, &mut near);
                    finding.worst = finding.worst.worse(found);
                    finding.in_place += f64::from(found.distance <= pair.tolerance) * range.length();
                }
            }
            finding.in_place /= element.segment.range.length().max(f64::MIN_POSITIVE);
            if finding.worst.distance > pair.tolerance {
                finding.touching = some_of(near.len(), 8).map(|at| near[at]).collect();
            }
            finding
        };
        own.shape.elements.iter().enumerate().map(find).collect()
    }
}

/// The furthest point within `range`, by grids that close in on it. Those within the tolerance are added to `near`.
fn highest(
    gauge: &mut Gauge<Wireframe>,
    point: impl Fn(f64) -> Vec3,
    whole: Interval,
    known: f64,
    near: &mut Vec<Vec3>,
) -> Deviation {
    let (mut range, mut top, mut at) = (Interval::UNIT, Deviation::default(), 0.5);
    loop {
        for share in range.divide(4) {
            let point = point(whole.at(share));
            let found = Deviation { distance: gauge.measure(point, known), point };
            near.extend((found.distance <= gauge.tolerance).then_some(point));
            (top, at) = if found.distance > top.distance { (found, share) } else { (top, at) };
        }
        let step = range.length() / 4.0;
        if step < 1e-3 || top.distance <= 0.7 * known || !gauge.is_worth_climbing(top.distance) {
            return gauge.confirm(top);
        }
        range = Interval::new((at - step).max(0.0), (at + step).min(1.0));
    }
}

impl Shape for Wireframe<'_> {
    const DIMENSION: u8 = 1;

    fn count(&self) -> usize {
        self.elements.len()
    }

    fn bounds(&self, element: usize) -> Bounds {
        self.elements[element].bounds
    }

    fn moments(&self, element: usize) -> Moments {
        let (segment, placement) = self.curve(element);
        match self.elements[element].source {
            Some(_) => Moments::of_curve(segment).placed(placement, 1),
            None => Moments::of_point(placement.point(segment.start()), f64::from(!self.has_curves)),
        }
    }

    fn point_inside(&self, element: usize, nth: usize) -> Vec3 {
        self.jet(element, self.elements[element].segment.range.at(spread(nth)[0]))[0]
    }

    fn point_on_rim(&self, element: usize, nth: usize) -> Vec3 {
        self.jet(element, self.elements[element].segment.range.at((nth % 2) as f64))[0]
    }

    fn curves(&self) -> impl Iterator<Item = (&Segment, &Transform)> {
        (0..self.count()).map(|element| self.curve(element))
    }

    fn nearest(&self, target: Vec3, mut reach: f64, effort: Effort, _: Option<usize>) -> Option<Foot> {
        let mut best = None;
        for (leaf, square) in self.tree.nearest_neighbor_iter_with_distance_2(target.into()) {
            if square.sqrt() >= reach * effort.reach() || (best.is_some() && reach <= effort.good_enough) {
                break;
            }
            let (t, distance) = self.on_span(leaf.data, target, effort);
            if distance < reach {
                (reach, best) = (distance, Some((self.spans[leaf.data].0, t)));
            }
        }
        let (element, t) = best?;
        let [point, tangent, _] = self.jet(element, t);
        Some(Foot { element, point, distance: reach, tangents: [unit(tangent), Vec3::zeros()] })
    }

    fn elements_within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = usize> {
        let effort = Effort { good_enough: reach, thorough: false };
        (self.tree.locate_within_distance(target.into(), reach * reach))
            .filter(move |leaf| self.on_span(leaf.data, target, effort).1 <= reach)
            .map(|leaf| self.spans[leaf.data].0)
    }

    fn form(&self, element: usize, witness: Vec3, tolerance: f64) -> Form {
        let points = self.elements[element].segment.range.divide(17).map(|t| self.jet(element, t)[0]);
        Form::of_curve(&Vec::from_iter(points.chain([witness])), tolerance)
    }

    fn ring(&self, _: usize, _: usize) -> Vec<Vec3> {
        Vec::new()
    }

    fn outward(&self, _: usize, _: Vec3) -> Option<Vec3> {
        None
    }

    fn entity(&self, element: usize) -> Option<Entity> {
        Some(self.elements[element].source?.1)
    }

    fn look(&self, element: usize) -> Look {
        let Element { used, source, .. } = &self.elements[element];
        self.uses[*used].look(self.model, source.map(|(wire, _)| &wire.style).as_slice())
    }

    fn survey(pair: &Pair<Self>) -> Survey {
        Survey { findings: [0, 1].map(|side| Self::findings(pair, side)), ..Survey::default() }
    }
}
