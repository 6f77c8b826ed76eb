//! A hash of a face's geometry that a safe rational-linear reparameterization leaves alone, and nothing else does.

use crate::brep::{Face, Model};
use crate::geometry::{
    Control, Curve, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Segment, Surface, Vec3, Warp,
};

/// The logarithm of the last weight over the first, along `direction` of a net in rows of `width`.
///
/// `Warp::RationalLinear(c)` lowers it by the degree times the logarithm of c.
pub(super) fn tilt(controls: &[Control], width: usize, direction: usize) -> f64 {
    libm::log(controls[[width - 1, controls.len() - width][direction]].weight / controls[0].weight)
}

/// The warp that takes a spline's tilt down by `change`.
pub(super) fn lowering(knots: &Knots, change: f64) -> Warp {
    Warp::RationalLinear(libm::exp(change / knots.degree() as f64))
}

pub(super) fn of_face(model: &Model, face: &Face) -> [u8; 32] {
    let mut print = Print::default();
    let surface = &model.surfaces[face.surface];
    print.surface(&surface.geometry, !model.leeway[face.surface].pinned);
    print.numbers([face.reversed.into(), face.loops.len() as f64]);
    face.frame.iter().flatten().for_each(|&range| print.range(range));
    for boundary in &face.loops {
        print.numbers([boundary.edges.len() as f64]);
        print.points(boundary.point);
        let mut has_vertices = false;
        for coedge in &boundary.edges {
            let edge = &model.edges[coedge.edge];
            has_vertices |= edge.ends.is_some();
            print.numbers([coedge.reversed.into()]);
            print.points(edge.ends.iter().flatten().map(|&end| model.vertices[end]));
            // Between vertices a range is computed, and changes with the parameter.
            print.segment(&model.segment(edge.stretch), true, edge.ends.is_none());
        }
        boundary.trims.iter().for_each(|&trim| print.segment(&model.segment(trim), true, !has_vertices));
    }
    print.0.finalize().into()
}

pub(super) fn of_curve(curve: &Curve) -> [u8; 32] {
    let mut print = Print::default();
    print.curve(curve, true, true);
    print.0.finalize().into()
}

/// Of the points alone, which no warp touches.
pub(super) fn of_points(controls: &[Control]) -> [u8; 32] {
    let mut print = Print::default();
    print.points(controls.iter().map(|control| control.point));
    print.0.finalize().into()
}

#[derive(Default)]
struct Print(blake3::Hasher);

impl Print {
    fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        // Adding 0 makes the two zeros one.
        numbers.into_iter().for_each(|number| _ = self.0.update(&(number + 0.0).to_le_bytes()));
    }

    fn points(&mut self, points: impl IntoIterator<Item = Vec3>) {
        self.numbers(points.into_iter().flat_map(<[f64; 3]>::from));
    }

    fn range(&mut self, range: Interval) {
        self.numbers([range.start, range.end]);
    }

    /// Knots and weights count to seven digits, since a warp and its undoing round them. No round number lies
    /// near a step.
    fn net(&mut self, directions: &[&Knots], controls: &[Control]) {
        let coarse = |number: f64| (number * 1e7 + std::f64::consts::FRAC_1_PI).floor();
        for knots in directions {
            self.numbers([knots.degree() as f64, knots.count() as f64]);
            self.range(knots.domain());
            self.numbers(knots.values().iter().map(|&knot| coarse(knots.domain().fraction(knot))));
        }
        self.points(controls.iter().map(|control| control.point));
        self.numbers(controls.iter().map(|control| coarse(libm::log(control.weight / controls[0].weight))));
    }

    fn segment(&mut self, segment: &Segment, may_warp: bool, has_range: bool) {
        self.curve(&segment.curve, may_warp, has_range);
        self.numbers([segment.range.is_backward().into()]);
        if has_range {
            self.range(segment.range);
        }
    }

    fn curve(&mut self, curve: &Curve, may_warp: bool, has_ranges: bool) {
        match curve {
            Curve::Line { origin, direction } => self.points([*origin, *direction]),
            Curve::Conic(conic) => {
                self.numbers([(conic.kind as u8).into()]);
                self.points([conic.center, conic.a, conic.b]);
            }
            Curve::Nurbs(nurbs) if may_warp && nurbs.knots().is_clamped() => {
                let level = level_curve(nurbs);
                self.net(&[level.knots()], level.controls());
            }
            Curve::Nurbs(nurbs) => self.net(&[nurbs.knots()], nurbs.controls()),
            Curve::Composite(composite) => {
                composite.parts().for_each(|(part, _)| self.segment(part, may_warp, has_ranges))
            }
            Curve::Offset { base, normal, distance } => {
                self.segment(base, false, true);
                self.points([normal * *distance]);
            }
        }
    }

    fn analytic(&mut self, frame: &Frame, numbers: &[f64]) {
        self.points([frame.origin, frame.x, frame.y, frame.z]);
        self.numbers(numbers.iter().copied());
    }

    fn surface(&mut self, surface: &Surface, may_warp: bool) {
        match surface {
            Surface::Plane(frame) => self.analytic(frame, &[0.0]),
            Surface::Cylinder { frame, radius } => self.analytic(frame, &[1.0, *radius]),
            Surface::Cone { frame, radius, slope } => self.analytic(frame, &[2.0, *radius, *slope]),
            Surface::Sphere { frame, radius } => self.analytic(frame, &[3.0, *radius]),
            Surface::Torus { frame, major, minor } => self.analytic(frame, &[4.0, *major, *minor]),
            Surface::Revolution { origin, axis, profile } => {
                self.points([*origin, *axis]);
                self.segment(profile, false, true);
            }
            Surface::Extrusion { profile, direction } => {
                self.points([*direction]);
                self.segment(profile, false, true);
            }
            Surface::Ruled(rails) => rails.iter().for_each(|rail| self.segment(rail, false, true)),
            Surface::Nurbs(nurbs) => {
                let level = (0..2)
                    .filter(|&at| may_warp && nurbs.knots(at).is_clamped())
                    .fold(nurbs.clone(), level_surface);
                self.net(&[level.knots(0), level.knots(1)], level.controls());
            }
            Surface::Offset { base, distance } => {
                self.numbers([*distance]);
                self.surface(base, false);
            }
        }
    }
}

/// The one warp of the curve that has no tilt.
fn level_curve(nurbs: &NurbsCurve) -> NurbsCurve {
    nurbs.warped(lowering(nurbs.knots(), tilt(nurbs.controls(), nurbs.controls().len(), 0)))
}

fn level_surface(nurbs: NurbsSurface, direction: usize) -> NurbsSurface {
    nurbs.warped(
        direction,
        lowering(nurbs.knots(direction), tilt(nurbs.controls(), nurbs.knots(0).count(), direction)),
    )
}
