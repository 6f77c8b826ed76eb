use std::f64::consts::FRAC_PI_2;

use super::{Control, Frame, Interval, NurbsCurve, Transform, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConicKind {
    /// `center + a cos t + b sin t`, with `a` and `b` orthogonal and equally long.
    Circle,
    /// `center + a cos t + b sin t`
    Ellipse,
    /// `center + a cosh t + b sinh t`
    Hyperbola,
    /// `center + a t² + b t`
    Parabola,
}

/// A conic section. `a` and `b` are any conjugate pair, so that an affine map keeps the parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conic {
    pub kind: ConicKind,
    pub center: Vec3,
    pub a: Vec3,
    pub b: Vec3,
}

impl Conic {
    pub fn circle(frame: &Frame, radius: f64) -> Self {
        Self { kind: ConicKind::Circle, center: frame.origin, a: frame.x * radius, b: frame.y * radius }
    }

    pub(crate) fn is_closed(&self) -> bool {
        matches!(self.kind, ConicKind::Circle | ConicKind::Ellipse)
    }

    /// The point and two derivatives.
    #[doc(hidden)]
    pub fn jet(&self, t: f64) -> [Vec3; 3] {
        let [point, first, second] = match self.kind {
            ConicKind::Circle | ConicKind::Ellipse => {
                let (sin, cos) = libm::sincos(t);
                [(cos, sin), (-sin, cos), (-cos, -sin)]
            }
            ConicKind::Hyperbola => {
                let (sinh, cosh) = (libm::sinh(t), libm::cosh(t));
                [(cosh, sinh), (sinh, cosh), (cosh, sinh)]
            }
            ConicKind::Parabola => [(t * t, t), (2.0 * t, 1.0), (2.0, 0.0)],
        }
        .map(|(x, y)| self.a * x + self.b * y);
        [self.center + point, first, second]
    }

    /// The parameter of a point on the curve. For a closed conic it lies between -π and π.
    pub(crate) fn parameter(&self, point: Vec3) -> f64 {
        let (normal, offset) = (self.a.cross(&self.b), point - self.center);
        let [x, y] = [offset.cross(&self.b), self.a.cross(&offset)]
            .map(|area| area.dot(&normal) / normal.norm_squared());
        match self.kind {
            ConicKind::Circle | ConicKind::Ellipse => libm::atan2(y, x),
            ConicKind::Hyperbola => libm::asinh(y),
            ConicKind::Parabola => y,
        }
    }

    /// An ellipse's longest and shortest semi-axes.
    pub(crate) fn principal_axes(&self) -> (Vec3, Vec3) {
        let (along, lengths) = (2.0 * self.a.dot(&self.b), self.a.norm_squared() - self.b.norm_squared());
        let [point, tangent, _] =
            self.jet(if self.kind == ConicKind::Circle { 0.0 } else { libm::atan2(along, lengths) / 2.0 });
        (point - self.center, tangent)
    }

    #[doc(hidden)]
    pub fn transformed(&self, transform: &Transform) -> Self {
        let stretched = self.kind == ConicKind::Circle && !transform.is_similarity();
        Self {
            kind: if stretched { ConicKind::Ellipse } else { self.kind },
            center: transform.point(self.center),
            a: transform.vector(self.a),
            b: transform.vector(self.b),
        }
    }

    /// The exact arc over a rising `range`. The parameters agree at the knots, and not between them.
    #[doc(hidden)]
    pub fn to_nurbs(&self, range: Interval) -> NurbsCurve {
        let breaks = range.divide_angle(if self.is_closed() { FRAC_PI_2 } else { f64::INFINITY });
        let mut controls = vec![Control::from(self.jet(range.start)[0])];
        for span in Interval::between(&breaks) {
            let half = span.span() / 2.0;
            let (weight, reach) = match self.kind {
                ConicKind::Circle | ConicKind::Ellipse => (libm::cos(half), libm::tan(half)),
                ConicKind::Hyperbola => (libm::cosh(half), libm::tanh(half)),
                ConicKind::Parabola => (1.0, half),
            };
            let [start, tangent, _] = self.jet(span.start);
            controls
                .extend([Control { point: start + tangent * reach, weight }, self.jet(span.end)[0].into()]);
        }
        NurbsCurve::from_beziers(2, &breaks, controls)
    }
}
