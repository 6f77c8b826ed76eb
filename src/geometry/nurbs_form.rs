//! The NURBS forms of the other curves and surfaces.

use super::spline::Spline;
use super::{
    Conic, Control, Curve, Domain, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Segment, Surface,
};
use super::{Uv, Vec3, approximate};

impl Segment {
    /// The same points in the order of travel, over the same range of parameters, made to rise.
    ///
    /// It is exact, but for an offset, which holds `tolerance`. Conics keep their parameter at the knots only.
    pub fn to_nurbs(&self, tolerance: f64) -> NurbsCurve {
        let range = self.range.forward();
        let chord = || {
            let ends = [range.start, range.end];
            NurbsCurve::from_beziers(1, &ends, ends.map(|t| self.curve.point(t).into()).into())
        };
        let forward = match &*self.curve {
            Curve::Line { .. } => chord(),
            Curve::Conic(conic) => conic.to_nurbs(range),
            Curve::Nurbs(nurbs) => nurbs.trimmed(range).map_or_else(chord, |part| part.welded()),
            Curve::Composite(_) => {
                let parts =
                    self.over(range).flattened().iter().map(|part| part.to_nurbs(tolerance)).collect();
                NurbsCurve::joined(parts).map_or_else(chord, |joined| joined.mapped_to(range))
            }
            Curve::Offset { .. } => {
                approximate(|t| self.curve.point(t), &self.curve.divisions(range), tolerance)
            }
        };
        if self.range.is_backward() { forward.mapped_to(self.range) } else { forward }
    }
}

impl Surface {
    /// The same points over a finite `domain`, with the same normals. Angles keep their parameter at the knots only.
    ///
    /// It is exact, but for a swept offset curve, which holds `tolerance`. `None` for an offset surface, and for a
    /// ruled one whose rails' parameters no one basis follows.
    pub fn to_nurbs(&self, [in_u, in_v]: Domain, tolerance: f64) -> Option<NurbsSurface> {
        let line = |start: Uv, end: Uv, range: Interval| {
            NurbsCurve::from_beziers(
                1,
                &[range.start, range.end],
                vec![self.point(start).into(), self.point(end).into()],
            )
        };
        let meridian = |frame: &Frame, major: f64, minor: f64| {
            let tube = Frame { origin: frame.origin + frame.x * major, y: frame.z, ..*frame };
            Conic::circle(&tube, minor).to_nurbs(in_v)
        };
        let about = |frame: &Frame, profile: NurbsCurve| {
            revolve(frame.origin, frame.x.cross(&frame.y), &profile, in_u)
        };
        match self {
            Self::Plane(_) => {
                let rail = |v: f64| line(Uv::new(in_u.start, v), Uv::new(in_u.end, v), in_u);
                loft(rail(in_v.start), rail(in_v.end), in_v)
            }
            Self::Cylinder { frame, .. } | Self::Cone { frame, .. } => {
                Some(about(frame, line(Uv::new(0.0, in_v.start), Uv::new(0.0, in_v.end), in_v)))
            }
            Self::Sphere { frame, radius } => Some(about(frame, meridian(frame, 0.0, *radius))),
            Self::Torus { frame, major, minor } => Some(about(frame, meridian(frame, *major, *minor))),
            Self::Revolution { origin, axis, profile } => {
                Some(revolve(*origin, *axis, &profile.over(in_v).to_nurbs(tolerance), in_u))
            }
            Self::Extrusion { profile, direction } => {
                let profile = profile.over(in_u).to_nurbs(tolerance);
                let rail =
                    |v: f64| profile.clone().transformed(&super::Transform::translation(direction * v));
                loft(rail(in_v.start), rail(in_v.end), in_v)
            }
            Self::Ruled(rails) => {
                let is_conic = |rail: &Segment| {
                    rail.flattened().iter().any(|part| matches!(*part.curve, Curve::Conic(_)))
                };
                (is_conic(&rails[0]) == is_conic(&rails[1])).then_some(())?;
                let [a, b] = rails.each_ref().map(|rail| rail.to_nurbs(tolerance).mapped_to(Interval::UNIT));
                let [a, b] = on_one_basis(a, b);
                loft(a, b, Interval::UNIT)?.trimmed([in_u, in_v])
            }
            Self::Nurbs(nurbs) => nurbs.trimmed([in_u, in_v]),
            Self::Offset { .. } => None,
        }
    }
}

fn revolve(origin: Vec3, axis: Vec3, profile: &NurbsCurve, angles: Interval) -> NurbsSurface {
    let circle = Conic::circle(&Frame::WORLD, 1.0).to_nurbs(angles);
    let row = |control: &Control| {
        let center = origin + axis * axis.dot(&(control.point - origin));
        let (arm, weight) = (control.point - center, control.weight);
        circle.controls().iter().map(move |turn| Control {
            point: center + arm * turn.point.x + axis.cross(&arm) * turn.point.y,
            weight: weight * turn.weight,
        })
    };
    let controls = profile.controls().iter().flat_map(row).collect();
    let rows = Spline { knots: profile.knots().clone(), controls, width: circle.controls().len() };
    NurbsSurface { u_knots: circle.0.knots, rows }
}

/// Straight lines between two curves on one basis. `None` if their weights differ, which would bend the parameter.
fn loft(a: NurbsCurve, b: NurbsCurve, range: Interval) -> Option<NurbsSurface> {
    let factor = a.controls()[0].weight / b.controls()[0].weight;
    let agree = |(a, b): (&Control, &Control)| (a.weight - b.weight * factor).abs() <= 1e-12 * a.weight;
    (a.controls().len() == b.controls().len() && a.controls().iter().zip(b.controls()).all(agree))
        .then_some(())?;
    let second =
        a.controls().iter().zip(b.controls()).map(|(a, b)| Control { point: b.point, weight: a.weight });
    let controls = a.controls().iter().copied().chain(second).collect();
    NurbsSurface::new([a.0.knots, Knots::bezier(1, &[range.start, range.end]).ok()?], controls).ok()
}

fn on_one_basis(a: NurbsCurve, b: NurbsCurve) -> [NurbsCurve; 2] {
    let degree = a.knots().degree().max(b.knots().degree());
    let raised =
        [a, b].map(|curve| (curve.knots().degree()..degree).fold(curve, |curve, _| curve.elevated()));
    [0, 1].map(|index| {
        let mut curve = raised[index].clone();
        let lacking =
            |(knot, count): (f64, usize)| vec![knot; count.saturating_sub(curve.knots().multiplicity(knot))];
        let knots: Vec<_> = raised[1 - index].knots().distinct().flat_map(lacking).collect();
        curve.insert_knots(&knots);
        curve
    })
}
