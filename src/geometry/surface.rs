use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};
use std::sync::Arc;

use super::{Domain, Frame, Interval, NurbsSurface, Segment, Transform, Uv, Vec3, unit};

/// A surface. Where it has an axis, u is the angle round it, in radians from the frame's x towards its y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Surface {
    /// u and v are lengths along x and y.
    Plane(Frame),
    /// v is the length along z.
    Cylinder {
        frame: Frame,
        radius: f64,
    },
    /// v is the length along z, and the radius there is `radius + slope v`.
    Cone {
        frame: Frame,
        radius: f64,
        slope: f64,
    },
    /// v is the latitude.
    Sphere {
        frame: Frame,
        radius: f64,
    },
    /// v is the angle round the tube, from its outermost circle towards z.
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    /// v is the parameter of the profile's curve. u turns right-handedly about the unit `axis`.
    Revolution {
        origin: Vec3,
        axis: Vec3,
        profile: Segment,
    },
    /// `profile(u) + direction v`, where u is the parameter of the profile's curve.
    Extrusion {
        profile: Segment,
        direction: Vec3,
    },
    /// u is the fraction of each segment's range, and v runs from 0 on the first to 1 on the second.
    Ruled([Segment; 2]),
    Nurbs(NurbsSurface),
    /// `base`, moved by `distance` along its normal.
    Offset {
        base: Arc<Surface>,
        distance: f64,
    },
}

/// A point of a surface, with its derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Jet {
    pub point: Vec3,
    pub du: Vec3,
    pub dv: Vec3,
    pub duu: Vec3,
    pub duv: Vec3,
    pub dvv: Vec3,
}

impl Jet {
    /// The change of the point for a small `step`.
    pub(crate) fn along(&self, step: Uv) -> Vec3 {
        self.du * step.x + self.dv * step.y
    }
}

impl Surface {
    /// `base`, moved by `distance` along its normal. An offset of an offset is one offset.
    pub(crate) fn offset(base: Arc<Self>, distance: f64) -> Self {
        match &*base {
            Self::Offset { base, distance: first } => {
                Self::Offset { base: base.clone(), distance: first + distance }
            }
            _ => Self::Offset { base, distance },
        }
    }

    /// The parameters for which the surface is defined. They may be unbounded, and angles go on past their turn.
    pub fn domain(&self) -> Domain {
        match self {
            Self::Plane(_) => [Interval::ALL; 2],
            Self::Cylinder { .. } | Self::Cone { .. } => [Interval::TURN, Interval::ALL],
            Self::Sphere { .. } => [Interval::TURN, Interval::new(-FRAC_PI_2, FRAC_PI_2)],
            Self::Torus { .. } => [Interval::TURN; 2],
            Self::Revolution { profile, .. } => [Interval::TURN, profile.range.forward()],
            Self::Extrusion { profile, .. } => [profile.range.forward(), Interval::ALL],
            Self::Ruled(_) => [Interval::UNIT; 2],
            Self::Nurbs(nurbs) => nurbs.domain(),
            Self::Offset { base, .. } => base.domain(),
        }
    }

    pub fn point(&self, uv: Uv) -> Vec3 {
        self.jet::<0>(uv).point
    }

    /// The unit vector along du × dv. Where that vanishes, as at a pole, it is taken from just inside the domain.
    pub fn normal(&self, uv: Uv) -> Vec3 {
        let jet = self.jet::<1>(uv);
        let normal = jet.du.cross(&jet.dv);
        let sizes = self.domain().map(|range| if range.is_finite() { range.length() } else { 1.0 });
        let (along_u, along_v) = (jet.du.norm() * sizes[0], jet.dv.norm() * sizes[1]);
        if normal.norm() * sizes[0] * sizes[1] > 1e-9 * (along_u * along_u + along_v * along_v) {
            return unit(normal);
        }
        let domain = self.domain();
        let inward = |at: usize| if domain[at].is_finite() { domain[at].middle() - uv[at] } else { 1.0 };
        let jet = self.jet::<1>(uv + Uv::new(inward(0), inward(1)) * 1e-6);
        unit(jet.du.cross(&jet.dv))
    }

    /// The point, and its derivatives at least up to `ORDER`, at most 2. An offset's second are found by differences.
    #[doc(hidden)]
    pub fn jet<const ORDER: usize>(&self, uv: Uv) -> Jet {
        let (u, v) = (uv.x, uv.y);
        let circular = |major: f64, minor: f64| {
            let (sin, cos) = libm::sincos(v);
            [(major + minor * cos, minor * sin), (-minor * sin, minor * cos), (-minor * cos, -minor * sin)]
        };
        match self {
            Self::Plane(Frame { origin, x, y, .. }) => {
                Jet { point: origin + x * u + y * v, du: *x, dv: *y, ..Jet::default() }
            }
            Self::Cylinder { frame, radius } => turned(frame, u, [(*radius, v), (0.0, 1.0), (0.0, 0.0)]),
            Self::Cone { frame, radius, slope } => {
                turned(frame, u, [(radius + slope * v, v), (*slope, 1.0), (0.0, 0.0)])
            }
            Self::Sphere { frame, radius } => turned(frame, u, circular(0.0, *radius)),
            Self::Torus { frame, major, minor } => turned(frame, u, circular(*major, *minor)),
            Self::Revolution { origin, axis, profile } => {
                let ([point, first, second], (sin, cos)) = (profile.curve.jet::<ORDER>(v), libm::sincos(u));
                let turn =
                    |arm: Vec3| arm * cos + axis.cross(&arm) * sin + axis * (axis.dot(&arm) * (1.0 - cos));
                let (arm, dv) = (turn(point - origin), turn(first));
                let du = axis.cross(&arm);
                Jet {
                    point: origin + arm,
                    du,
                    dv,
                    duu: axis.cross(&du),
                    duv: axis.cross(&dv),
                    dvv: turn(second),
                }
            }
            Self::Extrusion { profile, direction } => {
                let [point, du, duu] = profile.curve.jet::<ORDER>(u);
                Jet { point: point + direction * v, du, dv: *direction, duu, ..Jet::default() }
            }
            Self::Ruled(rails) => {
                let [a, b] = rails.each_ref().map(|rail| {
                    let ([point, first, second], rate) =
                        (rail.curve.jet::<ORDER>(rail.range.at(u)), rail.range.span());
                    [point, first * rate, second * (rate * rate)]
                });
                let [point, du, duu] = [0, 1, 2].map(|order| a[order].lerp(&b[order], v));
                Jet { point, du, dv: b[0] - a[0], duu, duv: b[1] - a[1], dvv: Vec3::zeros() }
            }
            Self::Nurbs(nurbs) => nurbs.jet::<ORDER>(uv),
            Self::Offset { base, distance } => offset_jet::<ORDER>(base, *distance, uv),
        }
    }

    /// The ends of `range`, and the parameters between them that cut the surface into smooth, nearly flat strips.
    pub(crate) fn divisions(&self, direction: usize, range: Interval) -> Vec<f64> {
        match (self, direction) {
            (Self::Plane(_), _) | (Self::Cylinder { .. } | Self::Cone { .. } | Self::Extrusion { .. }, 1) => {
                vec![range.start, range.end]
            }
            (Self::Revolution { profile, .. }, 1) | (Self::Extrusion { profile, .. }, _) => {
                profile.curve.divisions(range)
            }
            (Self::Ruled(rails), 0) => {
                let fractions = |rail: &Segment| -> Vec<_> {
                    rail.divisions().iter().map(|&t| rail.range.fraction(t)).collect()
                };
                let mut cuts: Vec<_> = rails.iter().flat_map(fractions).chain([0.5]).collect();
                cuts.sort_by(f64::total_cmp);
                range.cut_at(cuts)
            }
            (Self::Ruled(_), _) => range.divide(2).collect(),
            (Self::Nurbs(nurbs), _) => nurbs.knots(direction).divisions(range),
            (Self::Offset { base, .. }, _) => base.divisions(direction, range),
            _ => range.divide_angle(FRAC_PI_6),
        }
    }

    /// Whether a straight line runs through every point, so that a face's extremes lie on its boundary.
    pub(crate) fn is_ruled(&self) -> bool {
        use Surface::{Cone, Cylinder, Extrusion, Plane, Ruled};
        matches!(self, Plane(_) | Cylinder { .. } | Cone { .. } | Extrusion { .. } | Ruled(_))
    }

    /// The mapped surface, and the factors on u and v that give the mapped points.
    ///
    /// `None` where the map changes angles, and the surface would not stay of its kind.
    #[doc(hidden)]
    pub fn transformed(&self, transform: &Transform) -> Option<(Self, Uv)> {
        let (scale, handedness) = (transform.scale(), transform.determinant().signum());
        let surface = match self {
            Self::Nurbs(nurbs) => Self::Nurbs(nurbs.clone().transformed(transform)),
            Self::Ruled([a, b]) => Self::Ruled([a.transformed(transform)?, b.transformed(transform)?]),
            Self::Extrusion { profile, direction } => Self::Extrusion {
                profile: profile.transformed(transform)?,
                direction: transform.vector(*direction),
            },
            _ if !transform.is_similarity() => return None,
            Self::Plane(frame) => Self::Plane(frame.transformed(transform)?),
            Self::Cylinder { frame, radius } => {
                Self::Cylinder { frame: frame.transformed(transform)?, radius: radius * scale }
            }
            Self::Cone { frame, radius, slope } => {
                Self::Cone { frame: frame.transformed(transform)?, radius: radius * scale, slope: *slope }
            }
            Self::Sphere { frame, radius } => {
                Self::Sphere { frame: frame.transformed(transform)?, radius: radius * scale }
            }
            Self::Torus { frame, major, minor } => Self::Torus {
                frame: frame.transformed(transform)?,
                major: major * scale,
                minor: minor * scale,
            },
            Self::Revolution { origin, axis, profile } => Self::Revolution {
                origin: transform.point(*origin),
                axis: unit(transform.vector(*axis)) * handedness,
                profile: profile.transformed(transform)?,
            },
            Self::Offset { base, distance } => {
                let (base, factors) = base.transformed(transform)?;
                return Some((
                    Self::Offset { base: Arc::new(base), distance: distance * scale * handedness },
                    factors,
                ));
            }
        };
        let factors = match self {
            Self::Plane(_) => Uv::new(scale, scale),
            Self::Cylinder { .. } | Self::Cone { .. } => Uv::new(1.0, scale),
            _ => Uv::new(1.0, 1.0),
        };
        Some((surface, factors))
    }
}

/// The jet of a profile of radius and height, given with two derivatives, at `angle` round the frame's z.
fn turned(frame: &Frame, angle: f64, profile: [(f64, f64); 3]) -> Jet {
    let (out, round) = frame.radial(angle);
    let [arm, dv, dvv] = profile.map(|(radius, height)| out * radius + frame.z * height);
    let radius = profile[0].0;
    Jet {
        point: frame.origin + arm,
        du: round * radius,
        dv,
        duu: out * -radius,
        duv: round * profile[1].0,
        dvv,
    }
}

fn offset_jet<const ORDER: usize>(base: &Surface, distance: f64, uv: Uv) -> Jet {
    if ORDER == 0 {
        return Jet { point: base.point(uv) + base.normal(uv) * distance, ..Jet::default() };
    }
    let moved = |uv: Uv| {
        let Jet { point, du, dv, duu, duv, dvv } = base.jet::<2>(uv);
        let (normal, size) = (base.normal(uv), du.cross(&dv).norm());
        let rate = |change: Vec3| {
            if size > 1e-30 { (change - normal * normal.dot(&change)) / size } else { Vec3::zeros() }
        };
        Jet {
            point: point + normal * distance,
            du: du + rate(duu.cross(&dv) + du.cross(&duv)) * distance,
            dv: dv + rate(duv.cross(&dv) + du.cross(&dvv)) * distance,
            ..Jet::default()
        }
    };
    let mut jet = moved(uv);
    if ORDER >= 2 {
        let steps = base.domain().map(|range| 1e-7 * range.length().min(1e3));
        let (past_u, past_v) = (moved(uv + Uv::x() * steps[0]), moved(uv + Uv::y() * steps[1]));
        jet.duu = (past_u.du - jet.du) / steps[0];
        jet.duv = (past_u.dv - jet.dv) / steps[0];
        jet.dvv = (past_v.dv - jet.dv) / steps[1];
    }
    jet
}
