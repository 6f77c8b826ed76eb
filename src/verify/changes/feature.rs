//! Changed elements, gathered so that it does not matter how a kernel has split them.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

use crate::geometry::{Bounds, Vec3};
use crate::verify::form::{Form, Kind, mean};
use crate::verify::moments::Moments;
use crate::verify::shape::{Posed, Shape};
use crate::verify::survey::{Deviation, Finding, Rim};

/// Touching elements of one form, or a ring of one face, in the original's coordinates.
#[derive(Clone)]
pub(super) struct Feature {
    pub side: usize,
    pub elements: Vec<usize>,
    pub form: Form,
    /// A few of its points.
    pub points: Vec<Vec3>,
    pub moments: Moments,
    pub bounds: Bounds,
    pub worst: Deviation,
    /// The greatest share in place among its elements.
    pub in_place: f64,
}

impl Feature {
    pub fn of_element<S: Shape>(
        own: &Posed<S>,
        side: usize,
        element: usize,
        finding: &Finding,
        tolerance: f64,
    ) -> Self {
        let rim = (0..4).map(|nth| own.pose.point(own.shape.point_on_rim(element, nth)));
        Self {
            side,
            elements: vec![element],
            form: own.form(element, finding.worst.point, tolerance),
            points: (0..8).map(|nth| own.point_inside(element, nth)).chain(rim).collect(),
            moments: own.moments(element),
            bounds: own.shape.bounds(element).transformed(&own.pose),
            worst: finding.worst,
            in_place: finding.in_place,
        }
    }

    pub fn of_rim<S: Shape>(own: &Posed<S>, side: usize, rim: &Rim, tolerance: f64) -> Self {
        let points: Vec<_> =
            own.shape.ring(rim.face, rim.ring).iter().map(|&point| own.pose.point(point)).collect();
        let form = Form::of_curve(&points, tolerance);
        let centre = if form.kind == Kind::Circle { form.origin } else { mean(points.iter().copied()) };
        Self {
            side,
            elements: vec![rim.face],
            form,
            moments: Moments::of_point(centre, 1.0),
            bounds: Bounds::of(points.iter().copied()),
            points,
            worst: rim.deviation,
            in_place: 0.0,
        }
    }

    pub fn centre(&self) -> Vec3 {
        self.moments.centre()
    }

    /// Whether it goes right round its axis.
    pub fn is_whole_turn(&self) -> bool {
        self.form.across(self.centre() - self.form.origin).norm() < 0.05 * self.form.radius
    }

    /// The form is that of the first.
    pub fn joined(parts: &[&Self]) -> Self {
        let all = || parts.iter();
        Self {
            elements: all().flat_map(|part| part.elements.iter().copied()).collect(),
            moments: all().map(|part| part.moments).sum(),
            bounds: all().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.bounds)),
            worst: all().map(|part| part.worst).reduce(Deviation::worse).unwrap_or_default(),
            in_place: all().map(|part| part.in_place).fold(0.0, f64::max),
            ..parts[0].clone()
        }
    }
}

/// How many neighbours one feature is tried with, so that a heap of boxes in one place costs no more than that.
const NEIGHBOURS: usize = 64;

/// The groups of features that are linked by touching boxes, and by `belongs` with the group's first.
pub(super) fn clusters(
    features: &[Feature],
    tolerance: f64,
    belongs: impl Fn(&Feature, &Feature) -> bool,
) -> Vec<Vec<&Feature>> {
    let leaf = |at: usize| {
        GeomWithData::<Rectangle<_>, _>::new(features[at].bounds.padded(tolerance).rectangle(), at)
    };
    let mut tree = RTree::bulk_load((0..features.len()).map(leaf).collect());
    let mut groups = Vec::new();
    for first in 0..features.len() {
        let (mut group, mut next) = (Vec::from_iter(tree.remove(&leaf(first)).map(|leaf| leaf.data)), 0);
        while let Some(&member) = group.get(next) {
            next += 1;
            let near = tree.locate_in_envelope_intersecting(leaf(member).envelope()).take(NEIGHBOURS);
            let joining: Vec<_> =
                near.map(|leaf| leaf.data).filter(|&at| belongs(&features[first], &features[at])).collect();
            group.extend(joining.into_iter().filter_map(|at| Some(tree.remove(&leaf(at))?.data)));
        }
        if !group.is_empty() {
            groups.push(group.into_iter().map(|at| &features[at]).collect());
        }
    }
    groups
}
