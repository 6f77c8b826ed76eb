use nalgebra::Vector4;

use super::knots::Basis;
use super::spline::Spline;
use super::{Control, Domain, Jet, Knots, SplineError, Transform, Uv};

/// A rational B-spline surface. Its control points run with u fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsSurface {
    pub(super) u_knots: Knots,
    /// A row of control points for each basis function in v.
    pub(super) rows: Spline,
}

impl NurbsSurface {
    pub fn new([u_knots, v_knots]: [Knots; 2], controls: Vec<Control>) -> Result<Self, SplineError> {
        Control::check(&controls, u_knots.count() * v_knots.count())?;
        Ok(Self { rows: Spline { knots: v_knots, controls, width: u_knots.count() }, u_knots })
    }

    pub fn knots(&self, direction: usize) -> &Knots {
        [&self.u_knots, &self.rows.knots][direction]
    }

    pub fn controls(&self) -> &[Control] {
        &self.rows.controls
    }

    pub fn domain(&self) -> Domain {
        [0, 1].map(|direction| self.knots(direction).domain())
    }

    pub fn is_rational(&self) -> bool {
        Control::any_rational(self.controls())
    }

    /// The point, and its derivatives up to `ORDER`, at most 2. The others are left zero.
    #[doc(hidden)]
    pub fn jet<const ORDER: usize>(&self, uv: Uv) -> Jet {
        let mut basis_u = Basis::new();
        let mut basis_v = Basis::new();
        let first_u = self.u_knots.basis::<ORDER>(uv.x, &mut basis_u);
        let first_v = self.rows.knots.basis::<ORDER>(uv.y, &mut basis_v);
        let mut sums = [[Vector4::zeros(); 3]; 3];
        for (row, in_v) in (first_v..).zip(&basis_v) {
            let mut along = [Vector4::zeros(); 3];
            for (control, in_u) in self.controls()[row * self.rows.width + first_u..].iter().zip(&basis_u) {
                let control = control.homogeneous();
                (0..=ORDER).for_each(|order| along[order] += control * in_u[order]);
            }
            for u in 0..=ORDER {
                (0..=ORDER - u).for_each(|v| sums[u][v] += along[u] * in_v[v]);
            }
        }
        let (top, weight) = (|u: usize, v: usize| sums[u][v].xyz(), |u: usize, v: usize| sums[u][v].w);
        let scale = 1.0 / weight(0, 0);
        let mut jet = Jet { point: top(0, 0) * scale, ..Jet::default() };
        if ORDER >= 1 {
            jet.du = (top(1, 0) - jet.point * weight(1, 0)) * scale;
            jet.dv = (top(0, 1) - jet.point * weight(0, 1)) * scale;
        }
        if ORDER >= 2 {
            jet.duu = (top(2, 0) - jet.du * (2.0 * weight(1, 0)) - jet.point * weight(2, 0)) * scale;
            jet.dvv = (top(0, 2) - jet.dv * (2.0 * weight(0, 1)) - jet.point * weight(0, 2)) * scale;
            jet.duv = (top(1, 1) - jet.du * weight(0, 1) - jet.dv * weight(1, 0) - jet.point * weight(1, 1))
                * scale;
        }
        jet
    }

    /// The same points, with u and v exchanged.
    #[doc(hidden)]
    pub fn transposed(&self) -> Self {
        Self { rows: self.rows.transposed(self.u_knots.clone()), u_knots: self.rows.knots.clone() }
    }

    pub(super) fn along<T>(&mut self, direction: usize, change: impl FnOnce(&mut Spline) -> T) -> T {
        if direction == 1 {
            return change(&mut self.rows);
        }
        let mut turned = self.transposed();
        let result = change(&mut turned.rows);
        *self = turned.transposed();
        result
    }

    /// Keeps shape and parameters. Knots outside the domain, or past a multiplicity of the degree, are ignored.
    #[doc(hidden)]
    pub fn insert_knots(&mut self, direction: usize, knots: &[f64]) {
        self.along(direction, |spline| spline.insert(knots));
    }

    /// Removes an inner knot once, if no point moves by more than `tolerance`. Says whether it did.
    #[doc(hidden)]
    pub fn remove_knot(&mut self, direction: usize, knot: f64, tolerance: f64) -> bool {
        self.along(direction, |spline| spline.remove(knot, tolerance))
    }

    /// The same surface, one degree higher in `direction`, and clamped there.
    #[doc(hidden)]
    pub fn elevated(&self, direction: usize) -> Self {
        let mut surface = self.clone();
        surface.along(direction, |spline| *spline = spline.elevated());
        surface
    }

    /// The same surface over the same domain, with its corners on control points.
    pub(crate) fn clamped(&self) -> Self {
        self.trimmed(self.domain()).unwrap_or_else(|| self.clone())
    }

    /// As [`Self::clamped`], with no inner knot repeated more often than the degree. A gap there closes at its middle.
    pub(crate) fn welded(&self) -> Self {
        let mut surface = self.clamped();
        (0..2).for_each(|direction| surface.along(direction, |spline| *spline = spline.clone().welded()));
        surface
    }

    /// The part over `domain`, with the same parameters. `None` if that leaves nothing.
    #[doc(hidden)]
    pub fn trimmed(&self, domain: Domain) -> Option<Self> {
        let mut surface = self.clone();
        for (direction, range) in domain.into_iter().enumerate() {
            surface.along(direction, |spline| spline.trimmed(range).map(|part| *spline = part))?;
        }
        Some(surface)
    }

    /// The parts before and after `t` in `direction`. `None` unless `t` is inside the domain.
    #[doc(hidden)]
    pub fn split(&self, direction: usize, t: f64) -> Option<[Self; 2]> {
        let (mut before, mut after) = (self.domain(), self.domain());
        (before[direction].start < t && t < before[direction].end).then_some(())?;
        (before[direction].end, after[direction].start) = (t, t);
        Some([self.trimmed(before)?, self.trimmed(after)?])
    }

    #[doc(hidden)]
    pub fn transformed(mut self, transform: &Transform) -> Self {
        self.rows.controls.iter_mut().for_each(|control| control.point = transform.point(control.point));
        self
    }
}
