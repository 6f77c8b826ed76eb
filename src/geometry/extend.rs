//! Lets a B-spline surface go on a little past its sides.

use nalgebra::Vector4;

use super::spline::Spline;
use super::{Control, Knots, NurbsSurface, Vec3};

/// How far a side may go on, of its span and of the whole domain. Polynomials soon swing beyond that.
const OF_SPAN: f64 = 0.3;
const OF_DOMAIN: f64 = 0.03;

impl NurbsSurface {
    /// The same points at the same parameters, and a margin round them. It must be clamped.
    ///
    /// An edge that is a little past a side then has a foot on the surface. Seams, poles and sides that would fold stay.
    pub(crate) fn with_margin(mut self) -> Self {
        for (direction, at_end) in [(0, false), (0, true), (1, false), (1, true)] {
            self.along(direction, |spline| {
                let mut tries =
                    [1.0, 0.3, 0.1].into_iter().filter_map(|share| spline.extended(at_end, share));
                if let Some(longer) = tries.find(|longer| spline.goes_on_plainly(longer, at_end)) {
                    *spline = longer;
                }
            });
        }
        self
    }
}

impl Spline {
    /// With the polynomials of its first or last span continued by a `share` of the most.
    fn extended(&self, at_end: bool, share: f64) -> Option<Self> {
        let (degree, count, mut values) = (self.knots.degree, self.knots.count(), self.knots.values.clone());
        let span = if at_end { count - 1 } else { degree };
        let margin = share
            * (OF_SPAN * (values[span + 1] - values[span])).min(OF_DOMAIN * self.knots.domain().length());
        let (ends, by) = if at_end { (count..values.len(), margin) } else { (0..degree + 1, -margin) };
        values[ends].iter_mut().for_each(|knot| *knot += by);
        let (mut controls, is_rational) = (self.controls.clone(), Control::any_rational(&self.controls));
        for row in span - degree..=span {
            let shares = self.blossom(span, values[row + 1..=row + degree].iter().copied());
            for column in 0..self.width {
                let acting = (span - degree..=span).map(|old| self.row(old)[column].homogeneous());
                let sum: Vector4<f64> = acting.zip(&shares).map(|(control, share)| control * *share).sum();
                let own = &mut controls[row * self.width + column];
                (sum.w > 0.5 * own.weight).then_some(())?;
                *own = Control {
                    point: sum.xyz() / sum.w,
                    weight: if is_rational { sum.w } else { own.weight },
                };
            }
        }
        Some(Self { knots: Knots { degree, values }, controls, width: self.width })
    }

    /// Whether the `longer` one's side has moved outwards, has about its old shape, and is clear of the other side.
    fn goes_on_plainly(&self, longer: &Self, at_end: bool) -> bool {
        let last = self.knots.count() - 1;
        let [side, inner, opposite] = if at_end { [last, last - 1, 0] } else { [0, 1, last] };
        let points = |spline: &Self, row: usize| {
            spline.row(row).iter().map(|control| control.point).collect::<Vec<Vec3>>()
        };
        let (old, new, inner, opposite) =
            (points(self, side), points(longer, side), points(self, inner), points(self, opposite));
        let length = |row: &[Vec3]| row.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>();
        let steps = || (0..self.width).map(|at| new[at] - old[at]);
        let longest = steps().map(|step| step.norm()).fold(0.0, f64::max);
        let is_outwards = |(at, step): (usize, Vec3)| {
            let way = old[at] - inner[at];
            way.norm() <= 1e-3 * longest || step.dot(&way) > 0.8 * step.norm() * way.norm()
        };
        steps().enumerate().all(is_outwards)
            && length(&steps().collect::<Vec<_>>()) < 0.5 * length(&old)
            && length(&old) > 0.01 * length(&inner)
            && (0..self.width).any(|at| (opposite[at] - old[at]).norm() > 4.0 * longest)
    }
}
