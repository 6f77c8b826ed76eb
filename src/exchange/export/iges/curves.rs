//! Points and curves.

use std::f64::consts::TAU;

use brepress_iges::{EntityId, Value};

use super::{Writer, counted, reals};
use crate::exchange::export::plain::FIT;
use crate::geometry::{ConicKind, Curve, Frame, NurbsCurve, Segment, Vec3};

impl Writer<'_> {
    pub fn point(&mut self, point: Vec3) -> EntityId {
        self.add(116, 0, reals(point).into_iter().chain([0usize.into()]))
    }

    pub fn line(&mut self, start: Vec3, end: Vec3) -> EntityId {
        self.add(110, 0, reals(start).into_iter().chain(reals(end)))
    }

    /// A line runs from 0 to 1, and an arc from the angle 0.
    pub fn curve(&mut self, segment: &Segment) -> EntityId {
        match &*segment.curve {
            Curve::Line { .. } => return self.line(segment.start(), segment.end()),
            Curve::Conic(conic) if conic.kind == ConicKind::Circle => {
                let axis = conic.a.cross(&conic.b) * segment.range.span();
                if let Some(frame) = Frame::new(conic.center, axis, Some(segment.start() - conic.center)) {
                    let (radius, sweep) = (conic.a.norm(), segment.range.length());
                    let (sin, cos) = if sweep > TAU - 1e-9 { (0.0, 1.0) } else { libm::sincos(sweep) };
                    let arc = self.add(
                        100,
                        0,
                        [0.0, 0.0, 0.0, radius, 0.0, radius * cos, radius * sin].map(Value::Real),
                    );
                    self.place(arc, &frame.placement());
                    return arc;
                }
            }
            _ => {}
        }
        self.spline(&segment.to_nurbs(FIT * segment.rough_bounds().diagonal()))
    }

    pub fn spline(&mut self, nurbs: &NurbsCurve) -> EntityId {
        let (controls, domain) = (nurbs.controls(), nurbs.domain());
        let is_flat = controls.iter().all(|control| control.point.z == controls[0].point.z);
        let is_closed = controls[0].point == controls[controls.len() - 1].point;
        let mut values: Vec<Value> = vec![(controls.len() - 1).into(), nurbs.knots().degree().into()];
        values.extend([is_flat, is_closed, !nurbs.is_rational(), false].map(Value::from));
        values.extend(nurbs.knots().values().iter().map(|&knot| Value::Real(knot)));
        values.extend(controls.iter().map(|control| Value::Real(control.weight)));
        values.extend(controls.iter().flat_map(|control| reals(control.point)));
        values.extend([domain.start, domain.end, 0.0, 0.0, f64::from(is_flat)].map(Value::Real));
        self.add(126, 0, values)
    }

    /// Curves end to end, as one.
    pub fn chain(&mut self, curves: &[EntityId]) -> EntityId {
        if let [only] = curves { *only } else { self.add(102, 0, counted(curves)) }
    }
}
