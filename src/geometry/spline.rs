//! Changes of basis along one direction, shared by curves and surfaces.

use nalgebra::Vector4;

use super::{Bounds, Interval, Knots, SplineError, Vec3};

/// A control point. `point` is not multiplied by `weight`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Control {
    pub point: Vec3,
    pub weight: f64,
}

impl From<Vec3> for Control {
    fn from(point: Vec3) -> Self {
        Self { point, weight: 1.0 }
    }
}

impl Control {
    /// Moves towards `other` in homogeneous space. Equal weights and equal coordinates keep their bits.
    fn blend(self, other: Self, share: f64) -> Self {
        let weight = self.weight + share * (other.weight - self.weight);
        Self { point: self.point + (other.point - self.point) * (share * other.weight / weight), weight }
    }

    #[inline]
    pub(super) fn homogeneous(&self) -> Vector4<f64> {
        (self.point * self.weight).push(self.weight)
    }

    fn is_valid(&self) -> bool {
        self.weight > 0.0 && self.homogeneous().iter().all(|x| x.is_finite())
    }

    pub(super) fn check(controls: &[Self], expected: usize) -> Result<(), SplineError> {
        if controls.len() != expected {
            return Err(SplineError::PointCount { expected, found: controls.len() });
        }
        controls
            .iter()
            .position(|control| !control.is_valid())
            .map_or(Ok(()), |at| Err(SplineError::Control(at + 1)))
    }

    /// Whether a clamped net in rows of `width` ends where it starts: along its rows, and across them.
    pub(crate) fn closures(controls: &[Self], width: usize) -> [bool; 2] {
        let size = Bounds::of(controls.iter().map(|control| control.point)).diagonal();
        let meet = |(a, b): (&Self, &Self)| (a.point - b.point).norm() <= 1e-12 * size;
        [
            controls.chunks(width).all(|row| meet((&row[0], &row[width - 1]))),
            controls[controls.len() - width..].iter().zip(controls).all(meet),
        ]
    }

    pub(super) fn any_rational(controls: &[Self]) -> bool {
        controls.iter().any(|control| control.weight != controls[0].weight)
    }
}

/// Curves side by side on one basis: a row of `width` control points for each basis function.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Spline {
    pub knots: Knots,
    pub controls: Vec<Control>,
    pub width: usize,
}

impl Spline {
    pub fn row(&self, index: usize) -> &[Control] {
        &self.controls[index * self.width..][..self.width]
    }

    /// Boehm's insertion, in one sweep. Knots outside the domain, or past a multiplicity of the degree, are ignored.
    pub fn insert(&mut self, new: &[f64]) {
        let (degree, width, domain) = (self.knots.degree, self.width, self.knots.domain());
        let mut new: Vec<_> = new.iter().copied().filter(|&t| domain.contains(t)).collect();
        new.sort_by(f64::total_cmp);
        let (mut old_knots, mut old_rows) = (self.knots.values.iter().copied(), self.controls.chunks(width));
        let (mut knots, mut controls) =
            (Vec::new(), Vec::with_capacity(self.controls.len() + new.len() * width));
        let mut ahead = std::collections::VecDeque::new();
        for t in new {
            ahead.extend(old_knots.by_ref().take((degree + 1).saturating_sub(ahead.len())));
            while let Some(knot) = ahead.pop_front_if(|knot| *knot <= t) {
                knots.push(knot);
                ahead.extend(old_knots.next());
            }
            let present = knots.iter().rev().take_while(|&&knot| knot == t).count();
            if present >= degree {
                continue;
            }
            let last = knots.len() - 1 - present;
            while controls.len() < (last + 1) * width {
                controls.extend_from_slice(old_rows.next().unwrap_or_default());
            }
            let span = knots.len() - 1;
            // Rows past `last` may already be here, after an insertion at the same place.
            let copy = controls[last * width..(last + 1) * width].to_vec();
            controls.splice(last * width..last * width, copy);
            for row in (span + 1 - degree..=last).rev() {
                let share = (t - knots[row]) / (ahead[row + degree - span - 1] - knots[row]);
                for at in row * width..(row + 1) * width {
                    controls[at] = controls[at - width].blend(controls[at], share);
                }
            }
            knots.push(t);
        }
        knots.extend(ahead.into_iter().chain(old_knots));
        controls.extend(old_rows.flatten());
        (self.knots.values, self.controls) = (knots, controls);
    }

    /// Undoes one insertion of the inner knot `t`, if no point moves by more than `tolerance`.
    ///
    /// Tiller's method: the insertion equations are solved from both ends, and must meet in the middle.
    pub fn remove(&mut self, t: f64, tolerance: f64) -> bool {
        let (degree, knots, domain) = (self.knots.degree, &self.knots.values, self.knots.domain());
        let present = self.knots.multiplicity(t);
        if present == 0 || present > degree || t <= domain.start || t >= domain.end {
            return false;
        }
        let index = knots.partition_point(|&knot| knot <= t) - 1;
        let (first, last) = (index - degree, index - present);
        let share = |row: usize| (t - knots[row]) / (knots[row + degree + 1] - knots[row]);
        // Each end solves the equations that it divides by the larger share in.
        let spare = (first..last).find(|&row| share(row) + share(row + 1) < 1.0).unwrap_or(last);
        let mut rows = self.controls[(first - 1) * self.width..(last + 2) * self.width].to_vec();
        let at = |row: usize, column: usize| (row + 1 - first) * self.width + column;
        let lightest = rows.iter().map(|control| control.weight).fold(f64::INFINITY, f64::min);
        for column in 0..self.width {
            for row in first..spare {
                rows[at(row, column)] =
                    rows[at(row - 1, column)].blend(rows[at(row, column)], 1.0 / share(row));
            }
            for row in (spare + 1..=last).rev() {
                let back = 1.0 / (1.0 - share(row));
                rows[at(row, column)] = rows[at(row + 1, column)].blend(rows[at(row, column)], back);
            }
            let (old, neighbours) =
                (rows[at(spare, column)], [spare - 1, spare + 1].map(|row| rows[at(row, column)]));
            let rebuilt = neighbours[0].blend(neighbours[1], share(spare));
            let acting = spare.saturating_sub(degree)..(spare + degree + 1).min(self.knots.count());
            let reach =
                acting.map(|row| (self.row(row)[column].point - old.point).norm()).fold(0.0, f64::max);
            let moved = rebuilt.weight * (rebuilt.point - old.point).norm()
                + (rebuilt.weight - old.weight).abs() * reach;
            let holds = moved <= tolerance * lightest;
            if !holds {
                return false;
            }
        }
        rows.drain(at(spare, 0)..at(spare + 1, 0));
        if !rows.iter().all(Control::is_valid) {
            return false;
        }
        self.controls.splice((first - 1) * self.width..(last + 2) * self.width, rows);
        self.knots.values.remove(index);
        true
    }

    /// The part over `range`, clamped. `None` if that leaves nothing of the domain.
    pub fn trimmed(&self, range: Interval) -> Option<Self> {
        let (degree, domain) = (self.knots.degree, self.knots.domain());
        // A cut a rounding error away from a knot would leave a span too short to write.
        let snap = |t: f64| {
            let near = |knot: &&f64| (**knot - t).abs() <= 1e-13 * domain.length();
            self.knots.values[self.knots.span(t)..][..2].iter().find(near).copied().unwrap_or(t)
        };
        let [low, high] = [range.low(), range.high()].map(|t| snap(domain.clamp(t)));
        if high <= low {
            return None;
        }
        let mut cut = self.clone();
        cut.insert(&[vec![low; degree], vec![high; degree]].concat());
        let first = cut.knots.values.partition_point(|&knot| knot <= low) - degree - 1;
        let count = cut.knots.values.partition_point(|&knot| knot < high);
        let values =
            cut.knots.values[first..=count + degree].iter().map(|knot| knot.clamp(low, high)).collect();
        let controls = cut.controls[first * self.width..count * self.width].to_vec();
        Some(Self { knots: Knots { degree, values }, controls, width: self.width })
    }

    /// Joins the pieces at knots that are repeated more often than the degree, which STEP forbids. Gaps close at their middles.
    pub fn welded(mut self) -> Self {
        let (degree, width) = (self.knots.degree, self.width);
        let (mut knots, mut controls, mut factor) = (Vec::new(), Vec::<Control>::new(), 1.0);
        for (index, row) in self.controls.chunks(width).enumerate() {
            let support = &self.knots.values[index..=index + degree + 1];
            if support[0] == support[degree + 1] {
                continue;
            } else if !controls.is_empty() && support[0] == support[degree] {
                let last = controls.len() - width;
                factor = controls[last].weight / row[0].weight;
                controls[last..]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(kept, twin)| kept.point = (kept.point + twin.point) / 2.0);
            } else {
                knots.push(support[0]);
                controls.extend(
                    row.iter().map(|control| Control { weight: control.weight * factor, ..*control }),
                );
            }
        }
        knots.extend(&self.knots.values[self.knots.count()..]);
        (self.knots.values, self.controls) = (knots, controls);
        self
    }

    pub fn clamped(&self) -> Self {
        self.trimmed(self.knots.domain()).unwrap_or_else(|| self.clone())
    }

    /// The same curves, one degree higher: each new control point is a mean of the old curve's blossoms.
    pub fn elevated(&self) -> Self {
        let old = self.clamped();
        let degree = old.knots.degree + 1;
        let values =
            old.knots.distinct().flat_map(|(knot, count)| std::iter::repeat_n(knot, count + 1)).collect();
        let knots = Knots { degree, values };
        let rational = Control::any_rational(&old.controls);
        let mut controls = Vec::with_capacity(knots.count() * old.width);
        for support in knots.values.windows(degree + 2) {
            let widest = Interval::between(support).max_by(|a, b| a.span().total_cmp(&b.span()));
            let span = old.knots.span(widest.map_or(support[0], Interval::middle));
            let mut shares = vec![0.0; degree];
            for omitted in 1..=degree {
                let arguments = (1..=degree).filter(|&at| at != omitted).map(|at| support[at]);
                shares.iter_mut().zip(old.blossom(span, arguments)).for_each(|(sum, share)| *sum += share);
            }
            controls.extend((0..old.width).map(|column| {
                let acting = (span + 1 - degree..=span).map(|row| old.row(row)[column].homogeneous());
                let sum: Vector4<f64> = acting.zip(&shares).map(|(control, share)| control * *share).sum();
                let weight = if rational { sum.w / degree as f64 } else { old.controls[0].weight };
                Control { point: sum.xyz() / sum.w, weight }
            }));
        }
        Self { knots, controls, width: old.width }
    }

    /// The shares of the control points of `span` in its blossom at `arguments`.
    pub fn blossom(&self, span: usize, arguments: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut shares = vec![1.0];
        for (step, t) in (1..).zip(arguments) {
            let mut carried = 0.0;
            for (at, share) in shares.iter_mut().enumerate() {
                let (low, high) = (self.knots.values[span + at + 1 - step], self.knots.values[span + at + 1]);
                let part = *share / (high - low);
                (*share, carried) = (carried + (high - t) * part, (t - low) * part);
            }
            shares.push(carried);
        }
        shares
    }

    /// Rows become columns, on the basis `knots`.
    pub fn transposed(&self, knots: Knots) -> Self {
        let rows = self.knots.count();
        let controls =
            (0..self.width).flat_map(|column| (0..rows).map(move |row| self.row(row)[column])).collect();
        Self { knots, controls, width: rows }
    }
}
