//! The plainest kind of surface that has the same points, and splines that have the same parameters.

use super::{ConicKind, Curve, Frame, Interval, NurbsCurve, Segment, Surface, Vec3, approximate, unit};

impl Surface {
    /// The plane, cylinder, cone, sphere or torus that a swept surface is, within `tolerance`.
    ///
    /// Its parameters and its normal's sign are its own. Its seam is at the angle `seam` of this surface.
    pub(crate) fn recognised(&self, seam: f64, tolerance: f64) -> Option<Self> {
        let single = |profile: &Segment| {
            <[Segment; 1]>::try_from(profile.flattened()).ok().filter(|[only]| only.range.is_finite())
        };
        match self {
            Self::Revolution { origin, axis, profile } => {
                let [profile] = single(profile)?;
                let radial = |point: Vec3| point - origin - axis * axis.dot(&(point - origin));
                let out = [0.0, 0.3, 0.5, 1.0]
                    .map(|share| radial(profile.at(share)))
                    .into_iter()
                    .max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
                let plane = Frame::new(*origin, *axis, Some(out))?;
                let locals = [0.0, 0.3, 0.5, 1.0].map(|share| plane.local(profile.at(share)));
                locals
                    .iter()
                    .all(|local| local.y.abs() <= tolerance && local.x >= -tolerance)
                    .then_some(())?;
                let at = |height: f64| Frame::new(origin + axis * height, *axis, Some(plane.radial(seam).0));
                let (start, rise) = (locals[0], locals[3] - locals[0]);
                Some(match &*profile.curve {
                    Curve::Conic(conic) if conic.kind == ConicKind::Circle => {
                        match (plane.local(conic.center), conic.a.norm()) {
                            (center, radius) if center.x.abs() <= tolerance => {
                                Self::Sphere { frame: at(center.z)?, radius }
                            }
                            (center, minor) if center.x > minor => {
                                Self::Torus { frame: at(center.z)?, major: center.x, minor }
                            }
                            _ => return None,
                        }
                    }
                    _ if !is_straight(&profile) => return None,
                    _ if rise.z.abs() <= tolerance => Self::Plane(at(start.z)?),
                    _ if rise.x.abs() <= tolerance => Self::Cylinder { frame: at(start.z)?, radius: start.x },
                    _ => {
                        let wide = if rise.x > 0.0 { locals[3] } else { start };
                        Self::Cone { frame: at(wide.z)?, radius: wide.x, slope: rise.x / rise.z }
                    }
                })
            }
            Self::Extrusion { profile, direction } => match (&single(profile)?[0], unit(*direction)) {
                (line, along) if is_straight(line) => {
                    Frame::new(line.start(), (line.end() - line.start()).cross(&along), Some(along))
                        .map(Self::Plane)
                }
                (arc, along) => match &*arc.curve {
                    Curve::Conic(conic)
                        if conic.kind == ConicKind::Circle
                            && conic.a.dot(&along).abs().max(conic.b.dot(&along).abs()) <= tolerance =>
                    {
                        let frame = Frame::new(
                            conic.center,
                            along,
                            Some(self.point([seam, 0.0].into()) - conic.center),
                        )?;
                        Some(Self::Cylinder { frame, radius: conic.a.norm() })
                    }
                    _ => None,
                },
            },
            Self::Nurbs(nurbs) => {
                let [a, b, c, d] = <[_; 4]>::try_from(nurbs.controls()).ok()?.map(|control| control.point);
                let frame = Frame::new(a, (d - a).cross(&(c - b)), Some(b - a))?;
                [b, c, d]
                    .iter()
                    .all(|&corner| frame.local(corner).z.abs() <= tolerance)
                    .then_some(Self::Plane(frame))
            }
            _ => None,
        }
    }
}

fn is_straight(segment: &Segment) -> bool {
    match &*segment.curve {
        Curve::Nurbs(nurbs) => nurbs.controls().len() == 2,
        curve => matches!(curve, Curve::Line { .. }),
    }
}

impl Segment {
    /// A spline with the same point at every parameter of the range, made to rise.
    ///
    /// It is exact for lines and splines. Other curves' parameters are not rational, and it holds `tolerance`.
    pub(crate) fn to_spline(&self, tolerance: f64) -> NurbsCurve {
        let forward = self.over(self.range.forward());
        let is_rational = |part: &Segment| matches!(*part.curve, Curve::Line { .. } | Curve::Nurbs(_));
        if forward.flattened().iter().all(is_rational) {
            forward.to_nurbs(tolerance)
        } else {
            forward.to_polynomial(tolerance)
        }
    }

    /// As [`Self::to_spline`], by cubic pieces with no weights.
    pub(super) fn to_polynomial(&self, tolerance: f64) -> NurbsCurve {
        approximate(|t| self.curve.point(t), &self.curve.divisions(self.range.forward()), tolerance)
    }

    /// As [`Self::to_spline`], over the fraction of the range.
    pub(super) fn to_rail(&self, tolerance: f64) -> Self {
        let spline = Some(self.to_spline(tolerance))
            .filter(|spline| !spline.is_rational())
            .unwrap_or_else(|| self.to_polynomial(tolerance));
        Self::whole(Curve::Nurbs(spline.mapped_to(Interval::UNIT.reversed_if(self.range.is_backward()))))
    }
}

impl Surface {
    /// A spline with the same point at all parameters of a finite `domain`, within `tolerance`.
    ///
    /// `None` for an offset surface, and for one that turns about an axis.
    pub(crate) fn to_spline(&self, domain: super::Domain, tolerance: f64) -> Option<super::NurbsSurface> {
        match self {
            Self::Plane(_) | Self::Nurbs(_) => self.to_nurbs(domain, tolerance),
            Self::Extrusion { profile, direction } => {
                let profile = Segment::whole(Curve::Nurbs(profile.over(domain[0]).to_spline(tolerance)));
                Self::Extrusion { profile, direction: *direction }.to_nurbs(domain, tolerance)
            }
            Self::Ruled(rails) => {
                Self::Ruled(rails.each_ref().map(|rail| rail.to_rail(tolerance))).to_nurbs(domain, tolerance)
            }
            _ => None,
        }
    }

    /// A surface with an axis as a revolution with the same parameters: its origin, its axis and its profile.
    pub(crate) fn as_revolution(&self) -> Option<(Vec3, Vec3, Segment)> {
        let tube = |frame: &Frame, major: f64, minor: f64| {
            Curve::Conic(super::Conic::circle(
                &Frame { origin: frame.origin + frame.x * major, y: frame.z, ..*frame },
                minor,
            ))
        };
        let line = |frame: &Frame, radius: f64, slope: f64| Curve::Line {
            origin: frame.origin + frame.x * radius,
            direction: frame.z + frame.x * slope,
        };
        let (frame, profile) = match self {
            Self::Revolution { origin, axis, profile } => return Some((*origin, *axis, profile.clone())),
            Self::Cylinder { frame, radius } => (frame, line(frame, *radius, 0.0)),
            Self::Cone { frame, radius, slope } => (frame, line(frame, *radius, *slope)),
            Self::Sphere { frame, radius } => (frame, tube(frame, 0.0, *radius)),
            Self::Torus { frame, major, minor } => (frame, tube(frame, *major, *minor)),
            _ => return None,
        };
        Some((frame.origin, frame.x.cross(&frame.y), Segment::new(profile, self.domain()[1])))
    }
}
