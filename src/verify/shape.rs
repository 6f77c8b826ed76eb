//! What comparing needs of a shape, whether its elements are faces or curves.

use std::sync::Arc;

use super::form::Form;
use super::moments::Moments;
use super::survey::Survey;
use crate::brep::{Effort, Entity, Model, PartId, Style};
use crate::geometry::{Bounds, Segment, Transform, Vec3};

/// The nearest point of a shape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    pub element: usize,
    pub point: Vec3,
    pub distance: f64,
    /// Orthogonal unit vectors along the shape: two on a face, one on a curve. The rest are zero.
    pub tangents: [Vec3; 2],
}

/// How an element is named and shown, with what it takes from those that hold it.
#[derive(Clone, Debug)]
pub(super) struct Look {
    pub style: Style,
    /// The element's own first, and its part's last.
    pub names: Vec<Arc<str>>,
}

/// Elements are numbered from 0, with every instance placed.
pub(super) trait Shape: Sized {
    /// 2 for faces, and 1 for curves and points.
    const DIMENSION: u8;

    fn count(&self) -> usize;
    /// A little too large.
    fn bounds(&self, element: usize) -> Bounds;
    fn moments(&self, element: usize) -> Moments;
    /// The `nth` of a sequence of points that spreads over the element.
    fn point_inside(&self, element: usize, nth: usize) -> Vec3;
    /// The same for its boundary.
    fn point_on_rim(&self, element: usize, nth: usize) -> Vec3;
    /// The edges or the curves, each with its placement.
    fn curves(&self) -> impl Iterator<Item = (&Segment, &Transform)>;
    /// The nearest point that is nearer than `reach`. The element `hint` is tried first.
    fn nearest(&self, target: Vec3, reach: f64, effort: Effort, hint: Option<usize>) -> Option<Foot>;
    fn elements_within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = usize>;
    /// The simplest form that holds the element, and `witness` in particular.
    fn form(&self, element: usize, witness: Vec3, tolerance: f64) -> Form;
    /// Points round one of a face's boundaries.
    fn ring(&self, element: usize, ring: usize) -> Vec<Vec3>;
    /// The normal near a point, if the element bounds a solid.
    fn outward(&self, element: usize, near: Vec3) -> Option<Vec3>;
    fn entity(&self, element: usize) -> Option<Entity>;
    fn look(&self, element: usize) -> Look;
    /// Measures every element of each against the other.
    fn survey(pair: &Pair<Self>) -> Survey;

    /// The diagonal of the box.
    fn size(&self) -> f64 {
        (0..self.count()).fold(Bounds::EMPTY, |all, element| all.union(self.bounds(element))).diagonal()
    }

    fn whole(&self) -> Moments {
        (0..self.count()).map(|element| self.moments(element)).sum::<Moments>().centred()
    }
}

/// A shape, seen in the original's coordinates.
pub(super) struct Posed<'a, S> {
    pub shape: &'a S,
    pub pose: Transform,
    pub back: Transform,
    pub scale: f64,
}

impl<'a, S: Shape> Posed<'a, S> {
    fn new(shape: &'a S, pose: Transform) -> Self {
        Self { shape, pose, back: pose.inverse().unwrap_or(Transform::IDENTITY), scale: pose.scale() }
    }

    pub fn nearest(&self, target: Vec3, reach: f64, effort: Effort, hint: Option<usize>) -> Option<Foot> {
        let effort = Effort { good_enough: effort.good_enough / self.scale, ..effort };
        let foot = self.shape.nearest(self.back.point(target), reach / self.scale, effort, hint)?;
        Some(Foot {
            element: foot.element,
            point: self.pose.point(foot.point),
            distance: foot.distance * self.scale,
            tangents: foot.tangents.map(|tangent| self.pose.vector(tangent) / self.scale),
        })
    }

    pub fn elements_within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = usize> {
        self.shape.elements_within(self.back.point(target), reach / self.scale)
    }

    pub fn moments(&self, element: usize) -> Moments {
        self.shape.moments(element).placed(&self.pose, S::DIMENSION)
    }

    pub fn point_inside(&self, element: usize, nth: usize) -> Vec3 {
        self.pose.point(self.shape.point_inside(element, nth))
    }

    pub fn form(&self, element: usize, witness: Vec3, tolerance: f64) -> Form {
        self.shape.form(element, self.back.point(witness), tolerance / self.scale).placed(&self.pose)
    }
}

/// The received shape and the original. Wherever there are two of a thing, they come in this order.
pub(super) struct Pair<'a, S> {
    pub sides: [Posed<'a, S>; 2],
    pub tolerance: f64,
}

impl<'a, S: Shape> Pair<'a, S> {
    /// `pose` lays the received shape on the original.
    pub fn new([received, original]: [&'a S; 2], pose: Transform, tolerance: f64) -> Self {
        Self { sides: [Posed::new(received, pose), Posed::new(original, Transform::IDENTITY)], tolerance }
    }
}

/// One use of a part.
pub(super) struct Use {
    pub part: PartId,
    pub placement: Transform,
    /// Of the instances that lead to it.
    style: Style,
}

impl Use {
    pub fn all(model: &Model) -> Vec<Self> {
        let root = |part| Self { part, placement: Transform::IDENTITY, style: Style::default() };
        let (mut waiting, mut uses) = (Vec::from_iter(model.root().map(root)), Vec::new());
        while let Some(next) = waiting.pop() {
            waiting.extend(model.parts[next.part].instances.iter().rev().map(|instance| Self {
                part: instance.part,
                placement: next.placement.after(&instance.transform),
                style: instance.style.clone().or(&next.style),
            }));
            uses.push(next);
        }
        uses
    }

    /// `styles` are an element's own, and then its body's.
    pub fn look(&self, model: &Model, styles: &[&Style]) -> Look {
        let all = || styles.iter().copied().chain([&self.style]);
        let names = all().map(|style| &style.name).chain([&model.parts[self.part].name]);
        Look { style: all().fold(Style::default(), Style::or), names: names.flatten().cloned().collect() }
    }
}

/// The `nth` point of Roberts's R2 sequence, extended to three numbers between 0 and 1.
pub(super) fn spread(nth: usize) -> [f64; 3] {
    [0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902].map(|step| (0.37 + step * nth as f64).fract())
}

/// The item at a share of a list's length. The list must not be empty.
pub(super) fn pick<T>(items: &[T], share: f64) -> &T {
    &items[((share * items.len() as f64) as usize).min(items.len() - 1)]
}

/// At most `most` of the numbers below `count`, evenly spaced.
pub(super) fn some_of(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(most);
    (0..taken).map(move |at| at * count / taken)
}
