//! Surfaces. A trimmed surface has no flag for its side, so each is written to face outwards.

use std::f64::consts::TAU;

use brepress_iges::{EntityId, Value};
use nalgebra::Matrix3;

use super::{Writer, reals};
use crate::geometry::{
    ConicKind, Curve, Domain, Frame, Interval, NurbsSurface, Surface, Transform, Uv, Vec3,
};

/// For each parameter that repeats, whether the written surface has a seam of its own there, and cannot be turned.
pub(crate) fn own_seams(surface: &Surface) -> [bool; 2] {
    match surface {
        Surface::Offset { base, .. } => own_seams(base),
        _ => match surface.as_revolution() {
            Some((_, _, profile)) => [false, !is_circle(&profile.curve)],
            None => [true; 2],
        },
    }
}

fn is_circle(curve: &Curve) -> bool {
    matches!(curve, Curve::Conic(conic) if conic.kind == ConicKind::Circle)
}

impl Writer<'_> {
    pub fn plane(&mut self, frame: &Frame, reversed: bool) -> EntityId {
        let normal = frame.x.cross(&frame.y) * if reversed { -1.0 } else { 1.0 };
        let head = reals(normal).into_iter().chain([normal.dot(&frame.origin).into(), 0usize.into()]);
        self.add(108, 0, head.chain(reals(frame.origin)).chain([0.0.into()]))
    }

    /// A surface that covers `window`, and the map from the model's parameters to the entity's.
    ///
    /// Its normal is the model surface's, or the opposite if `reversed`.
    pub fn surface(
        &mut self,
        surface: &Surface,
        window: Domain,
        reversed: bool,
        tolerance: f64,
    ) -> Option<(EntityId, Transform)> {
        if let Surface::Offset { base, distance } = surface {
            let (entity, map) = self.surface(base, window, reversed, tolerance)?;
            let covered = if let Surface::Nurbs(nurbs) = &**base { nurbs.domain() } else { window };
            let sign = if reversed { -1.0 } else { 1.0 };
            let indicator = base.normal(Uv::new(covered[0].middle(), covered[1].middle())) * sign;
            return Some((
                self.add(
                    140,
                    0,
                    reals(indicator).into_iter().chain([(distance * sign).into(), entity.into()]),
                ),
                map,
            ));
        }
        let Some((origin, axis, profile)) = surface.as_revolution() else {
            let spline = if let Surface::Nurbs(nurbs) = surface {
                nurbs.welded()
            } else {
                surface.to_spline(within(window, surface.domain()), tolerance)?
            };
            let swap = Transform {
                linear: Matrix3::new(0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0),
                shift: Vec3::zeros(),
            };
            return Some(if reversed {
                (self.spline_surface(&spline.transposed()), swap)
            } else {
                (self.spline_surface(&spline), Transform::IDENTITY)
            });
        };
        // The entity's normal is the opposite of the model's, as its parameters are swapped. Turning back undoes that.
        let (angles, way) = (window[0].reversed_if(!reversed), if reversed { 1.0 } else { -1.0 });
        let turn = Transform::translation(origin)
            .after(&Transform::rotation(axis, angles.start))
            .after(&Transform::translation(-origin));
        let profile = profile.transformed(&turn)?;
        let (generatrix, start, rate) = match &*profile.curve {
            Curve::Line { .. } => {
                (self.curve(&profile.over(window[1])), window[1].start, 1.0 / window[1].length())
            }
            curve if is_circle(curve) => (self.curve(&profile.over(window[1])), window[1].start, 1.0),
            _ => (
                self.spline(&profile.over(within(window, surface.domain())[1]).to_spline(tolerance)),
                0.0,
                1.0,
            ),
        };
        let axis = self.line(origin, origin + axis * way);
        let sweep = if angles.length() > TAU - 1e-9 { TAU } else { angles.length() };
        let entity = self.add(120, 0, [axis.into(), generatrix.into(), 0.0.into(), sweep.into()]);
        let linear = Matrix3::new(0.0, rate, 0.0, way, 0.0, 0.0, 0.0, 0.0, 1.0);
        Some((entity, Transform { linear, shift: Vec3::new(-start * rate, -angles.start * way, 0.0) }))
    }

    pub fn spline_surface(&mut self, nurbs: &NurbsSurface) -> EntityId {
        let (knots, controls) = ([nurbs.knots(0), nurbs.knots(1)], nurbs.controls());
        let width = knots[0].count();
        let closed_in_u = controls.chunks(width).all(|row| row[0] == row[width - 1]);
        let closed_in_v = controls[..width] == controls[controls.len() - width..];
        let mut values: Vec<Value> = knots.map(|knots| (knots.count() - 1).into()).into();
        values.extend(knots.map(|knots| Value::from(knots.degree())));
        values.extend([closed_in_u, closed_in_v, !nurbs.is_rational(), false, false].map(Value::from));
        values.extend(knots.iter().flat_map(|knots| knots.values()).map(|&knot| Value::Real(knot)));
        values.extend(controls.iter().map(|control| Value::Real(control.weight)));
        values.extend(controls.iter().flat_map(|control| reals(control.point)));
        values.extend(nurbs.domain().iter().flat_map(|range| [range.start, range.end]).map(Value::Real));
        self.add(128, 0, values)
    }
}

fn within(window: Domain, domain: Domain) -> Domain {
    [0, 1].map(|at| Interval::new(domain[at].clamp(window[at].start), domain[at].clamp(window[at].end)))
}
