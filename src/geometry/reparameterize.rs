//! Changes of parameter that keep a B-spline's points and its domain.

use nalgebra::Vector4;

use super::spline::Spline;
use super::{Bounds, Control, Interval, Knots, NurbsCurve, NurbsSurface};

/// A change of parameter, between an old x and a new s that both run from 0 to 1 over the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warp {
    /// `s = c x / (1 + (c - 1) x)`, for c > 0, after Lee and Lucian. Only the knots and the weights change.
    RationalLinear(f64),
    /// `x = s + a s (1 - s)`, for a between -1 and 1. The degree doubles.
    Quadratic(f64),
}

impl Warp {
    /// The new parameter of the point that was at `t`. The ends of `domain` stay exactly.
    pub(crate) fn new_parameter(self, domain: Interval, t: f64) -> f64 {
        let x = domain.fraction(t);
        match self {
            _ if x <= 0.0 || x >= 1.0 => t,
            Self::RationalLinear(c) => domain.at(c * x / (1.0 + (c - 1.0) * x)),
            Self::Quadratic(a) => {
                domain.at(2.0 * x / (1.0 + a + ((1.0 + a) * (1.0 + a) - 4.0 * a * x).sqrt()))
            }
        }
    }
}

impl NurbsCurve {
    /// The same points, clamped, with each at its [`Warp::new_parameter`].
    #[doc(hidden)]
    pub fn warped(&self, warp: Warp) -> Self {
        Self(self.0.warped(warp))
    }
}

impl NurbsSurface {
    /// The same points, clamped in `direction`, and with each at its [`Warp::new_parameter`] there.
    #[doc(hidden)]
    pub fn warped(&self, direction: usize, warp: Warp) -> Self {
        let mut surface = self.clone();
        surface.along(direction, |spline| *spline = spline.warped(warp));
        surface
    }
}

impl Spline {
    fn warped(&self, warp: Warp) -> Self {
        let mut spline = if self.knots.is_clamped() { self.clone() } else { self.clamped() };
        let domain = spline.knots.domain();
        match warp {
            Warp::RationalLinear(c) => {
                let supports = spline.knots.values[1..].windows(spline.knots.degree);
                for (row, knots) in spline.controls.chunks_mut(spline.width).zip(supports) {
                    let divisor: f64 =
                        knots.iter().map(|&knot| 1.0 + (c - 1.0) * domain.fraction(knot)).product();
                    row.iter_mut().for_each(|control| control.weight /= divisor);
                }
                spline.knots.values.iter_mut().for_each(|knot| *knot = warp.new_parameter(domain, *knot));
                spline
            }
            Warp::Quadratic(a) => spline.welded().composed(a),
        }
    }

    /// Composes each Bézier piece with its part of the quadratic, and joins the pieces as smoothly as they were.
    fn composed(mut self, a: f64) -> Self {
        let (degree, width, domain) = (self.knots.degree, self.width, self.knots.domain());
        let old: Vec<_> = self.knots.distinct().collect();
        self.insert(&old.iter().flat_map(|&(knot, _)| vec![knot; degree]).collect::<Vec<_>>());
        let breaks: Vec<_> =
            old.iter().map(|&(knot, _)| Warp::Quadratic(a).new_parameter(domain, knot)).collect();
        let is_rational = Control::any_rational(&self.controls);
        let mut controls = self.controls[..width].to_vec();
        for (piece, span) in Interval::between(&breaks).enumerate() {
            let slope = |t: f64| 1.0 + a * (1.0 - 2.0 * domain.fraction(t));
            let inner = [0.0, slope(span.start) / (2.0 * slope(span.middle())), 1.0];
            let rows = &self.controls[piece * degree * width..][..(degree + 1) * width];
            let columns: Vec<_> = (0..width)
                .map(|column| compose(rows[column..].iter().step_by(width).map(Control::homogeneous), inner))
                .collect();
            for row in 1..2 * degree {
                controls.extend(columns.iter().map(|column| Control {
                    point: column[row].xyz() / column[row].w,
                    weight: if is_rational { column[row].w } else { rows[0].weight },
                }));
            }
            controls.extend_from_slice(&rows[degree * width..]);
        }
        let inner = breaks.iter().flat_map(|&knot| vec![knot; 2 * degree]);
        let values = [domain.start].into_iter().chain(inner).chain([domain.end]).collect();
        let bounds = Bounds::of(controls.iter().map(|control| control.point));
        let rounding = 1e-13 * (bounds.diagonal() + bounds.center().norm());
        let mut spline = Self { knots: Knots { degree: 2 * degree, values }, controls, width };
        for (&knot, &(_, count)) in breaks.iter().zip(&old) {
            (count..degree).take_while(|_| spline.remove(knot, rounding)).for_each(drop);
        }
        spline
    }
}

/// De Casteljau's algorithm at a parameter that is itself a quadratic, with all polynomials in Bernstein form.
fn compose(controls: impl Iterator<Item = Vector4<f64>>, inner: [f64; 3]) -> Vec<Vector4<f64>> {
    let mut polynomials: Vec<_> = controls.map(|control| vec![control]).collect();
    while polynomials.len() > 1 {
        let blend = |pair: &[Vec<Vector4<f64>>]| {
            let top = pair[0].len() + 1;
            let coefficient = |at: usize| {
                let (below, above) = (at as f64, (top - at) as f64);
                let shares = [above * (above - 1.0), 2.0 * below * above, below * (below - 1.0)];
                let terms = (0..3).filter(|&step| shares[step] > 0.0);
                let term =
                    |step: usize| pair[0][at - step].lerp(&pair[1][at - step], inner[step]) * shares[step];
                terms.map(term).sum::<Vector4<f64>>() / (top * (top - 1)) as f64
            };
            (0..=top).map(coefficient).collect()
        };
        polynomials = polynomials.windows(2).map(blend).collect();
    }
    polynomials.pop().unwrap_or_default()
}
