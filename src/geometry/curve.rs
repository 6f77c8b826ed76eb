use std::f64::consts::FRAC_PI_6;

use super::{Conic, Interval, NurbsCurve, Segment, Transform, Vec3, approximate, unit};

/// A curve in space. One among a surface's parameters has u for x, v for y, and no use for z.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Curve {
    /// `origin + direction t`
    Line {
        origin: Vec3,
        direction: Vec3,
    },
    Conic(Conic),
    Nurbs(NurbsCurve),
    Composite(Composite),
    /// `base`, moved by `distance` along `normal` × its tangent. It has the parameter of the base's curve.
    Offset {
        base: Segment,
        normal: Vec3,
        distance: f64,
    },
}

/// Segments end to end. The parameter runs from 0, and takes each segment's length of parameter in turn.
#[derive(Clone, Debug, PartialEq)]
pub struct Composite {
    segments: Vec<Segment>,
    /// Where each segment starts, and the last ends.
    breaks: Vec<f64>,
}

impl Composite {
    /// `None` if there is no segment.
    #[doc(hidden)]
    pub fn new(segments: Vec<Segment>) -> Option<Self> {
        let mut breaks = vec![0.0];
        segments.iter().for_each(|segment| breaks.push(breaks[breaks.len() - 1] + segment.range.length()));
        (!segments.is_empty()).then_some(Self { segments, breaks })
    }

    /// Each segment, with the composite's parameters over it.
    pub fn parts(&self) -> impl Iterator<Item = (&Segment, Interval)> {
        self.segments.iter().zip(Interval::between(&self.breaks))
    }

    fn jet<const ORDER: usize>(&self, t: f64) -> [Vec3; 3] {
        let index = self.breaks[1..self.segments.len()].partition_point(|&start| start <= t);
        let segment = &self.segments[index];
        let sign = segment.range.span().signum();
        let [point, first, second] =
            segment.curve.jet::<ORDER>(segment.range.start + sign * (t - self.breaks[index]));
        [point, first * sign, second]
    }

    fn cuts(&self, range: Interval, of: impl Fn(&Segment) -> Vec<f64>) -> Vec<f64> {
        let touched = self.parts().filter(|(_, part)| part.end > range.low() && part.start < range.high());
        range.cut_at(touched.flat_map(|(segment, part)| {
            of(segment).into_iter().map(move |t| part.start + (t - segment.range.start).abs())
        }))
    }
}

impl Curve {
    /// `base`, moved by `distance` along `normal` × its tangent. An offset within it is first replaced by a fitted
    /// curve, since each level would double the cost of a point.
    pub(crate) fn offset(base: Segment, normal: Vec3, distance: f64) -> Self {
        let nests = base.flattened().iter().any(|part| matches!(*part.curve, Self::Offset { .. }));
        let range = base.range.forward();
        let fitted =
            || approximate(|t| base.curve.point(t), &base.curve.divisions(range), 1e-8 * base.length());
        Self::Offset {
            base: if nests { Segment::new(Self::Nurbs(fitted()), base.range) } else { base },
            normal,
            distance,
        }
    }

    /// The parameters for which the curve is defined. A circle or an ellipse goes on past its turn.
    pub fn domain(&self) -> Interval {
        match self {
            Self::Conic(conic) if conic.is_closed() => Interval::TURN,
            Self::Line { .. } | Self::Conic(_) => Interval::ALL,
            Self::Nurbs(nurbs) => nurbs.domain(),
            Self::Composite(composite) => Interval::new(0.0, composite.breaks[composite.segments.len()]),
            Self::Offset { base, .. } => base.range.forward(),
        }
    }

    pub fn point(&self, t: f64) -> Vec3 {
        self.jet::<0>(t)[0]
    }

    /// The point, and at least `ORDER` derivatives, up to 2. An offset's second is found by differences.
    #[doc(hidden)]
    pub fn jet<const ORDER: usize>(&self, t: f64) -> [Vec3; 3] {
        match self {
            Self::Line { origin, direction } => [origin + direction * t, *direction, Vec3::zeros()],
            Self::Conic(conic) => conic.jet(t),
            Self::Nurbs(nurbs) => nurbs.jet::<ORDER>(t),
            Self::Composite(composite) => composite.jet::<ORDER>(t),
            Self::Offset { base, normal, distance } => {
                let moved = |t: f64| {
                    let [point, first, second] = base.curve.jet::<2>(t);
                    let (side, turning) = (normal.cross(&first), normal.cross(&second));
                    let across = unit(side);
                    let rate = (turning - across * across.dot(&turning)) / side.norm().max(f64::MIN_POSITIVE);
                    (point + across * *distance, first + rate * *distance)
                };
                let ((point, first), step) = (moved(t), 1e-6 * base.range.length().min(1e3));
                let second = if ORDER < 2 { Vec3::zeros() } else { (moved(t + step).1 - first) / step };
                [point, first, second]
            }
        }
    }

    /// The ends of `range`, and the parameters between them that cut the curve into smooth, nearly flat parts.
    pub(crate) fn divisions(&self, range: Interval) -> Vec<f64> {
        match self {
            Self::Line { .. } => vec![range.start, range.end],
            Self::Conic(conic) if conic.is_closed() => range.divide_angle(FRAC_PI_6),
            Self::Conic(_) => range.divide(12).collect(),
            Self::Nurbs(nurbs) => nurbs.knots().divisions(range),
            Self::Composite(composite) => composite.cuts(range, Segment::divisions),
            Self::Offset { base, .. } => base.curve.divisions(range),
        }
    }

    /// The ends of `range`, and the parameters between them where the tangent may jump.
    pub(crate) fn joints(&self, range: Interval) -> Vec<f64> {
        match self {
            Self::Line { .. } | Self::Conic(_) => vec![range.start, range.end],
            Self::Nurbs(nurbs) => {
                let knots = nurbs.knots();
                range.cut_at(
                    knots.distinct().filter(|&(_, count)| count >= knots.degree()).map(|(knot, _)| knot),
                )
            }
            Self::Composite(composite) => {
                composite.cuts(range, |segment| segment.curve.joints(segment.range))
            }
            Self::Offset { base, .. } => base.curve.joints(range),
        }
    }

    /// The mapped curve, with the same parameters. `None` for an offset under a map that changes angles.
    #[doc(hidden)]
    pub fn transformed(&self, transform: &Transform) -> Option<Self> {
        Some(match self {
            Self::Line { origin, direction } => {
                Self::Line { origin: transform.point(*origin), direction: transform.vector(*direction) }
            }
            Self::Conic(conic) => Self::Conic(conic.transformed(transform)),
            Self::Nurbs(nurbs) => Self::Nurbs(nurbs.clone().transformed(transform)),
            Self::Composite(composite) => {
                let segments = composite.segments.iter().map(|segment| segment.transformed(transform));
                Self::Composite(Composite::new(segments.collect::<Option<_>>()?)?)
            }
            Self::Offset { .. } if !transform.is_similarity() => return None,
            Self::Offset { base, normal, distance } => Self::Offset {
                base: base.transformed(transform)?,
                normal: unit(transform.vector(*normal)) * transform.determinant().signum(),
                distance: distance * transform.scale(),
            },
        })
    }
}
