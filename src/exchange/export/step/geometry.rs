//! Points, curves and surfaces.

use std::f64::consts::TAU;

use brepress_step::{EntityId, Part, Value};

use super::{Writer, list, unnamed, values};
use crate::exchange::export::plain::{FIT, trim_spline};
use crate::exchange::step::{Spline, spline_parts};
use crate::geometry::{ConicKind, Curve, Frame, Segment, Surface, Transform, Vec3, unit};

fn coordinates(vector: &[f64]) -> Value<'static> {
    vector.iter().map(|&coordinate| Value::Real(coordinate + 0.0)).collect()
}

impl Writer<'_> {
    pub fn point(&mut self, point: Vec3) -> EntityId {
        self.out.add("CARTESIAN_POINT", [unnamed(), coordinates(point.as_slice())])
    }

    fn direction(&mut self, direction: Vec3) -> EntityId {
        self.out.add("DIRECTION", [unnamed(), coordinates(unit(direction).as_slice())])
    }

    fn vector(&mut self, direction: Vec3, length: f64) -> EntityId {
        let direction = self.direction(direction);
        self.out.add("VECTOR", values![unnamed(), direction, length])
    }

    pub fn placement(&mut self, frame: &Frame) -> EntityId {
        let values =
            values![unnamed(), self.point(frame.origin), self.direction(frame.z), self.direction(frame.x)];
        self.out.add("AXIS2_PLACEMENT_3D", values)
    }

    /// A curve among the parameters of `surface`, to which `map` leads.
    pub fn trim(&mut self, surface: EntityId, path: &Segment, map: &Transform) -> EntityId {
        let context = *self.parameter_context.get_or_insert_with(|| {
            self.out.add_complex([
                Part::new("GEOMETRIC_REPRESENTATION_CONTEXT", values![2usize]),
                Part::new("PARAMETRIC_REPRESENTATION_CONTEXT", []),
                Part::new("REPRESENTATION_CONTEXT", [unnamed(), Value::text("2D")]),
            ])
        });
        let nurbs = trim_spline(path).transformed(map);
        let curve = self.spline(unnamed(), &(vec![nurbs.knots()], nurbs.controls()), 2);
        let representation =
            self.out.add("DEFINITIONAL_REPRESENTATION", values![unnamed(), list([curve]), context]);
        self.out.add("PCURVE", values![unnamed(), surface, representation])
    }

    fn spline(&mut self, name: Value<'static>, spline: &Spline, dimensions: usize) -> EntityId {
        let unknown = || Value::enumeration("U");
        let flags = [Value::enumeration("UNSPECIFIED")]
            .into_iter()
            .chain((0..=spline.0.len()).map(|_| unknown()))
            .collect();
        let mut parts = spline_parts(name, spline, flags, |point| {
            self.out.add("CARTESIAN_POINT", [unnamed(), coordinates(&point.as_slice()[..dimensions])])
        });
        match parts.len() {
            1 => self.out.add(&parts[0].name.clone(), parts.remove(0).values),
            _ => self.out.add_complex(parts),
        }
    }

    /// A curve that runs the segment's way. A line, circle or ellipse is written whole, and says so.
    pub fn curve(&mut self, segment: &Segment) -> (EntityId, bool) {
        self.curve_or_named_spline(segment, unnamed())
    }

    fn curve_or_named_spline(&mut self, segment: &Segment, name: Value<'static>) -> (EntityId, bool) {
        let parts = segment.flattened();
        let segment = if let [only] = &parts[..] { only } else { segment };
        let (start, end) = (segment.start(), segment.end());
        let is_straight = match &*segment.curve {
            Curve::Nurbs(nurbs) => nurbs.controls().len() == 2,
            curve => matches!(curve, Curve::Line { .. }),
        };
        if is_straight && start != end {
            let values = values![unnamed(), self.point(start), self.vector(end - start, 1.0)];
            return (self.out.add("LINE", values), true);
        }
        if let Curve::Conic(conic) = &*segment.curve
            && conic.is_closed()
        {
            let (major, minor) = conic.principal_axes();
            if let Some(frame) =
                Frame::new(conic.center, conic.a.cross(&conic.b) * segment.range.span(), Some(major))
            {
                let placement = self.placement(&frame);
                return match conic.kind {
                    ConicKind::Circle => {
                        (self.out.add("CIRCLE", values![unnamed(), placement, conic.a.norm()]), true)
                    }
                    _ => (
                        self.out.add("ELLIPSE", values![unnamed(), placement, major.norm(), minor.norm()]),
                        true,
                    ),
                };
            }
        }
        let nurbs = segment.to_nurbs(FIT * segment.rough_bounds().diagonal());
        (self.spline(name, &(vec![nurbs.knots()], nurbs.controls()), 3), false)
    }

    /// A curve with the segment's ends.
    pub fn bounded_curve(&mut self, segment: &Segment, name: Value<'static>) -> EntityId {
        let (curve, is_whole) = self.curve_or_named_spline(segment, name.clone());
        if !is_whole {
            return curve;
        }
        let [start, end] = [segment.start(), segment.end()].map(|point| list([self.point(point)]));
        self.out.add("TRIMMED_CURVE", values![name, curve, start, end, true, Value::enumeration("CARTESIAN")])
    }

    /// A swept profile. A whole circle stays untrimmed, so that the surface stays periodic.
    fn profile(&mut self, profile: &Segment) -> EntityId {
        let is_turn = matches!(*profile.curve, Curve::Conic(conic) if conic.is_closed())
            && profile.range.length() > TAU - 2e-4;
        if is_turn { self.curve(profile).0 } else { self.bounded_curve(profile, unnamed()) }
    }

    /// `None` for a kind that [`plain`](crate::exchange::export::plain) does not give.
    pub fn surface(&mut self, surface: &Surface) -> Option<EntityId> {
        let (kind, rest): (_, Vec<Value>) = match surface {
            Surface::Plane(frame) => ("PLANE", values![self.placement(frame)].into()),
            Surface::Cylinder { frame, radius } => {
                ("CYLINDRICAL_SURFACE", values![self.placement(frame), *radius].into())
            }
            Surface::Cone { frame, radius, slope } => {
                ("CONICAL_SURFACE", values![self.placement(frame), *radius, libm::atan(*slope)].into())
            }
            Surface::Sphere { frame, radius } => {
                ("SPHERICAL_SURFACE", values![self.placement(frame), *radius].into())
            }
            Surface::Torus { frame, major, minor } => {
                ("TOROIDAL_SURFACE", values![self.placement(frame), *major, *minor].into())
            }
            Surface::Revolution { origin, axis, profile } => {
                let axis = values![unnamed(), self.point(*origin), self.direction(*axis)];
                (
                    "SURFACE_OF_REVOLUTION",
                    values![self.profile(profile), self.out.add("AXIS1_PLACEMENT", axis)].into(),
                )
            }
            // Some readers count the parameter in millimetres, whatever the vector's length. At 1 mm all agree.
            Surface::Extrusion { profile, direction } => (
                "SURFACE_OF_LINEAR_EXTRUSION",
                values![self.profile(profile), self.vector(*direction, 1.0 / self.manner.unit.millimetres)]
                    .into(),
            ),
            Surface::Offset { base, distance } => {
                ("OFFSET_SURFACE", values![self.surface(base)?, *distance, false].into())
            }
            Surface::Nurbs(nurbs) => {
                return Some(self.spline(
                    unnamed(),
                    &(vec![nurbs.knots(0), nurbs.knots(1)], nurbs.controls()),
                    3,
                ));
            }
            Surface::Ruled(_) => return None,
        };
        Some(self.out.add(kind, [unnamed()].into_iter().chain(rest)))
    }
}
