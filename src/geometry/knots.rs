use smallvec::SmallVec;

use super::Interval;

/// Evaluation costs the square of the degree. CAD systems stop at about 25.
pub const MAX_DEGREE: usize = 100;

/// Why numbers do not make a B-spline.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SplineError {
    #[error("degree {0} is not between 1 and {MAX_DEGREE}")]
    Degree(usize),
    #[error("{knots} knots are too few for degree {degree}")]
    TooFewKnots { knots: usize, degree: usize },
    #[error("knot {0} is less than the one before it, or not finite")]
    KnotOrder(usize),
    #[error("the knots leave no parameter range")]
    EmptyDomain,
    #[error("the knots call for {expected} control points, not {found}")]
    PointCount { expected: usize, found: usize },
    #[error("control point {0} is not finite, or has a weight that is not positive")]
    Control(usize),
}

/// A degree and a knot vector: the basis of a B-spline. It may be unclamped, as periodic ones are.
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    pub(super) degree: usize,
    pub(super) values: Vec<f64>,
}

/// For each basis function that is not zero: its value, and its first and second derivatives.
pub(crate) type Basis = SmallVec<[[f64; 3]; 8]>;

impl Knots {
    /// Knots that fall by no more than rounding are levelled.
    pub fn new(degree: usize, mut values: Vec<f64>) -> Result<Self, SplineError> {
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(SplineError::Degree(degree));
        } else if values.len() < 2 * degree + 2 {
            return Err(SplineError::TooFewKnots { knots: values.len(), degree });
        }
        let rounding = 1e-9 * (values[values.len() - 1] - values[0]).abs();
        for index in 1..values.len() {
            if !rounding.is_finite()
                || !values[index].is_finite()
                || values[index] < values[index - 1] - rounding
            {
                return Err(SplineError::KnotOrder(index + 1));
            }
            values[index] = values[index].max(values[index - 1]);
        }
        let knots = Self { degree, values };
        if knots.domain().span() > 0.0 { Ok(knots) } else { Err(SplineError::EmptyDomain) }
    }

    /// The basis of Bézier pieces that meet at rising `breaks`.
    #[doc(hidden)]
    pub fn bezier(degree: usize, breaks: &[f64]) -> Result<Self, SplineError> {
        let inner = breaks.iter().flat_map(|t| std::iter::repeat_n(t, degree));
        Self::new(degree, breaks.first().into_iter().chain(inner).chain(breaks.last()).copied().collect())
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of control points.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn domain(&self) -> Interval {
        Interval::new(self.values[self.degree], self.values[self.count()])
    }

    #[doc(hidden)]
    pub fn is_clamped(&self) -> bool {
        let Interval { start, end } = self.domain();
        self.multiplicity(start) == self.degree + 1 && self.multiplicity(end) == self.degree + 1
    }

    pub(crate) fn multiplicity(&self, t: f64) -> usize {
        self.values.partition_point(|&knot| knot <= t) - self.values.partition_point(|&knot| knot < t)
    }

    /// Each different knot, with its multiplicity.
    #[doc(hidden)]
    pub fn distinct(&self) -> impl Iterator<Item = (f64, usize)> {
        self.values.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()))
    }

    /// The ends of `range`, and the knots between them.
    pub(crate) fn breaks(&self, range: Interval) -> Vec<f64> {
        let first = self.values.partition_point(|&knot| knot <= range.low());
        range.cut_at(self.values[first..].iter().copied().take_while(|&knot| knot < range.high()))
    }

    /// As [`Self::breaks`], with spans cut further so that a curve is unlikely to bend twice in one part.
    pub(crate) fn divisions(&self, range: Interval) -> Vec<f64> {
        let breaks = self.breaks(range);
        let wanted = 12usize.div_ceil(self.count() - self.degree).max(self.degree.div_ceil(2));
        let parts =
            if self.degree == 1 { 1 } else { wanted.max(8usize.div_ceil(breaks.len())).min(2 * self.degree) };
        let inner = Interval::between(&breaks).flat_map(|span| span.divide(parts).skip(1));
        std::iter::once(range.start).chain(inner).collect()
    }

    /// The index of the last knot at or below `t`, among those that start a span of the domain.
    #[inline]
    pub(crate) fn span(&self, t: f64) -> usize {
        let [start, inner @ .., end] = &self.values[self.degree..=self.count()] else { return self.degree };
        let t = t.max(*start);
        self.degree
            + if t < *end {
                inner.partition_point(|&knot| knot <= t)
            } else {
                inner.partition_point(|knot| knot < end)
            }
    }

    /// Fills an empty `basis` at `t`, with `ORDER` derivatives. Gives the first control point that acts there.
    ///
    /// Cox and de Boor's recurrence; the k-th derivative differentiates its last k steps. Outside the
    /// domain the end spans' polynomials go on.
    #[inline(always)]
    pub(crate) fn basis<const ORDER: usize>(&self, t: f64, basis: &mut Basis) -> usize {
        let (span, degree) = (self.span(t), self.degree);
        basis.extend((0..=degree).map(|_| [0.0; 3]));
        let rows = &mut basis[..];
        rows[0] = [1.0, 1.0, if degree > 1 { 1.0 } else { 0.0 }];
        for step in 1..=degree {
            let (lows, highs) = (&self.values[span + 1 - step..=span], &self.values[span + 1..=span + step]);
            let mut carried = [0.0; 3];
            for ((row, low), high) in rows.iter_mut().zip(lows).zip(highs) {
                let width = 1.0 / (high - low);
                for order in 0..=ORDER {
                    let share = row[order] * width;
                    let (down, up) = if step + order <= degree {
                        (high - t, t - low)
                    } else {
                        (-(step as f64), step as f64)
                    };
                    row[order] = carried[order] + down * share;
                    carried[order] = up * share;
                }
            }
            rows[step] = carried;
        }
        span - degree
    }

    /// The same basis over `range`, mirrored if that runs backwards.
    pub(crate) fn mapped_to(&self, range: Interval) -> Self {
        let domain = self.domain();
        let mut values: Vec<_> = self.values.iter().map(|&knot| range.at(domain.fraction(knot))).collect();
        values.sort_by(f64::total_cmp);
        Self { degree: self.degree, values }
    }
}
