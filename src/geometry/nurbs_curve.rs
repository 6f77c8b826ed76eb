use nalgebra::Vector4;

use super::knots::Basis;
use super::spline::Spline;
use super::{Control, Interval, Knots, SplineError, Transform, Vec3};

/// A rational B-spline curve.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsCurve(pub(super) Spline);

impl NurbsCurve {
    pub fn new(knots: Knots, controls: Vec<Control>) -> Result<Self, SplineError> {
        Control::check(&controls, knots.count())?;
        Ok(Self(Spline { knots, controls, width: 1 }))
    }

    /// Straight between the points, with point `i` at parameter `i`.
    pub(crate) fn polyline(points: &[Vec3]) -> Result<Self, SplineError> {
        let breaks: Vec<_> = (0..points.len()).map(|index| index as f64).collect();
        Self::new(Knots::bezier(1, &breaks)?, points.iter().map(|&point| point.into()).collect())
    }

    /// For Bézier pieces that are sound by construction.
    pub(super) fn from_beziers(degree: usize, breaks: &[f64], controls: Vec<Control>) -> Self {
        let inner = breaks.iter().flat_map(|t| std::iter::repeat_n(t, degree));
        let values = breaks.first().into_iter().chain(inner).chain(breaks.last()).copied().collect();
        Self(Spline { knots: Knots { degree, values }, controls, width: 1 })
    }

    pub fn knots(&self) -> &Knots {
        &self.0.knots
    }

    pub fn controls(&self) -> &[Control] {
        &self.0.controls
    }

    pub fn domain(&self) -> Interval {
        self.knots().domain()
    }

    pub fn is_rational(&self) -> bool {
        Control::any_rational(self.controls())
    }

    pub fn point(&self, t: f64) -> Vec3 {
        self.jet::<0>(t)[0]
    }

    /// The point, and `ORDER` derivatives, up to 2. The others are left zero.
    #[doc(hidden)]
    pub fn jet<const ORDER: usize>(&self, t: f64) -> [Vec3; 3] {
        let mut basis = Basis::new();
        let first = self.knots().basis::<ORDER>(t, &mut basis);
        let mut sums = [Vector4::zeros(); 3];
        for (control, values) in self.controls()[first..].iter().zip(&basis) {
            let control = control.homogeneous();
            (0..=ORDER).for_each(|order| sums[order] += control * values[order]);
        }
        let mut jet = [sums[0].xyz() / sums[0].w, Vec3::zeros(), Vec3::zeros()];
        if ORDER >= 1 {
            jet[1] = (sums[1].xyz() - jet[0] * sums[1].w) / sums[0].w;
        }
        if ORDER >= 2 {
            jet[2] = (sums[2].xyz() - jet[1] * (2.0 * sums[1].w) - jet[0] * sums[2].w) / sums[0].w;
        }
        jet
    }

    /// Keeps shape and parameters. Knots outside the domain, or past a multiplicity of the degree, are ignored.
    pub fn insert_knots(&mut self, knots: &[f64]) {
        self.0.insert(knots);
    }

    /// Removes an inner knot once, if no point moves by more than `tolerance`. Says whether it did.
    #[doc(hidden)]
    pub fn remove_knot(&mut self, knot: f64, tolerance: f64) -> bool {
        self.0.remove(knot, tolerance)
    }

    /// Without the corners between pieces that nearly have one tangent. No point moves by much more than `tolerance`.
    pub(crate) fn faired(mut self, tolerance: f64) -> Self {
        let degree = self.knots().degree();
        let corners: Vec<_> = self.knots().distinct().filter(|knot| degree > 1 && knot.1 == degree).collect();
        corners.into_iter().for_each(|(knot, _)| _ = self.remove_knot(knot, tolerance));
        self
    }

    /// The same curve, one degree higher, and clamped.
    #[doc(hidden)]
    pub fn elevated(&self) -> Self {
        Self(self.0.elevated())
    }

    /// The same curve over the same domain, starting and ending on control points.
    pub(crate) fn clamped(&self) -> Self {
        Self(self.0.clamped())
    }

    /// As [`Self::clamped`], with no inner knot repeated more often than the degree. A gap there closes at its middle.
    pub(crate) fn welded(&self) -> Self {
        Self(self.0.clamped().welded())
    }

    /// The part over `range`, with the same parameters. `None` if that leaves nothing.
    #[doc(hidden)]
    pub fn trimmed(&self, range: Interval) -> Option<Self> {
        self.0.trimmed(range).map(Self)
    }

    /// The parts before and after `t`. `None` unless `t` is inside the domain.
    #[doc(hidden)]
    pub fn split(&self, t: f64) -> Option<[Self; 2]> {
        let Interval { start, end } = self.domain();
        (start < t && t < end).then_some(())?;
        Some([self.trimmed(Interval::new(start, t))?, self.trimmed(Interval::new(t, end))?])
    }

    /// The same points, with the domain's start at `range.start` and its end at `range.end`.
    pub(crate) fn mapped_to(&self, range: Interval) -> Self {
        let mut controls = self.controls().to_vec();
        if range.is_backward() {
            controls.reverse();
        }
        Self(Spline { knots: self.knots().mapped_to(range), controls, width: 1 })
    }

    #[doc(hidden)]
    pub fn transformed(mut self, transform: &Transform) -> Self {
        self.0.controls.iter_mut().for_each(|control| control.point = transform.point(control.point));
        self
    }

    /// One curve through `parts`, each over the parameters that follow the last. Gaps close at their middles.
    pub(super) fn joined(parts: Vec<Self>) -> Option<Self> {
        let degree = parts.iter().map(|part| part.knots().degree).max()?;
        let raised =
            |part: Self| (part.knots().degree..degree).fold(part.clamped(), |part, _| part.elevated());
        let joined = parts.into_iter().map(|part| raised(part).0).reduce(|mut whole, part| {
            let shift = whole.knots.domain().end - part.knots.domain().start;
            whole.knots.values.pop();
            whole.knots.values.extend(part.knots.values[degree + 1..].iter().map(|knot| knot + shift));
            let last = whole.controls.len() - 1;
            whole.controls[last].point = (whole.controls[last].point + part.controls[0].point) / 2.0;
            let factor = whole.controls[last].weight / part.controls[0].weight;
            let rest = part.controls[1..]
                .iter()
                .map(|control| Control { weight: control.weight * factor, ..*control });
            whole.controls.extend(rest);
            whole
        });
        joined.map(Self)
    }
}
