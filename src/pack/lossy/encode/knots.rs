//! The fewest knots on which rows of points can be fitted at their own parameters.

use crate::geometry::{Interval, Knots, unit};
use crate::pack::lossy::coded::{KnotList, MAX_DEGREE};
use crate::pack::lossy::rebuild::Vec4;
use crate::pack::lossy::rebuild::spline::{Basis, Fitter, projected, subdivided};

const MOST_ROUNDS: usize = 60;
/// Up to this many knots, each is tried for whether the others can do without it.
const MOST_PRUNED: usize = 24;

/// What the original's own knots say about one direction.
#[derive(Clone)]
pub struct Hints {
    pub degree: usize,
    /// Between 0 and 1, each as often as it is repeated.
    pub knots: Vec<f64>,
    /// Where the points are taken. They are enough to fit on all the knots.
    pub parameters: Vec<f64>,
}

impl Hints {
    /// For the part of a spline over `window`, which may go round if the spline is closed. With at least `least` parameters.
    pub fn over(knots: &Knots, window: Interval, is_closed: bool, least: usize) -> Self {
        let (domain, degree) = (knots.domain(), knots.degree());
        let inner = knots.distinct().filter(|knot| domain.start < knot.0 && knot.0 < domain.end);
        let own: Vec<_> = is_closed.then_some((domain.start, degree)).into_iter().chain(inner).collect();
        let first = if is_closed { ((window.start - domain.start) / domain.length()).floor() } else { 0.0 };
        let turns = (0..=u8::from(is_closed)).map(|turn| (first + f64::from(turn)) * domain.length());
        let shares = turns.flat_map(|shift| {
            own.iter().flat_map(move |&(knot, count)| {
                std::iter::repeat_n(window.fraction(knot + shift), count.min(degree))
            })
        });
        Self::new(degree, shares.filter(|share| (1e-6..1.0 - 1e-6).contains(share)).collect(), least)
    }

    pub fn new(degree: usize, mut knots: Vec<f64>, least: usize) -> Self {
        (1..knots.len()).for_each(|at| {
            knots[at] = if knots[at] - knots[at - 1] < 1e-7 { knots[at - 1] } else { knots[at] }
        });
        let mut parameters = vec![0.0];
        let ends = knots.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).chain([(1.0, degree)]);
        let mut before = (0.0, degree);
        for (knot, count) in ends {
            let parts = ((knot - before.0) * least as f64).ceil() as usize;
            parameters.extend(
                &subdivided(
                    &[before.0, knot],
                    parts.max((2 + count.max(before.1)) * if degree > MAX_DEGREE { 4 } else { 1 }),
                )[1..],
            );
            before = (knot, count);
        }
        Self { degree, knots, parameters }
    }
}

/// Rows of points, with their weights, at the parameters of some hints.
pub struct Rows<'a> {
    hints: &'a Hints,
    rows: Vec<&'a [Vec4]>,
    tangents: Vec<Vec<crate::geometry::Vec3>>,
    tolerance: f64,
}

impl<'a> Rows<'a> {
    pub fn new(hints: &'a Hints, rows: Vec<&'a [Vec4]>, tolerance: f64) -> Self {
        let last = hints.parameters.len() - 1;
        let tangents = |row: &&[Vec4]| {
            (0..=last)
                .map(|at| unit(projected(row[(at + 1).min(last)]) - projected(row[at.max(1) - 1])))
                .collect()
        };
        Self { hints, tangents: rows.iter().map(tangents).collect(), rows, tolerance }
    }

    /// The greatest error at each parameter, over the tolerance. Sliding along a row counts for little.
    fn errors(&self, basis: &Basis) -> Option<Vec<f64>> {
        let fitter = Fitter::new(basis, &self.hints.parameters)?;
        let mut errors = vec![0.0_f64; fitter.blends.len()];
        for (row, tangents) in self.rows.iter().zip(&self.tangents) {
            let controls = fitter.fit(row);
            controls.iter().all(|control| control.w > 1e-3 * row[0].w).then_some(())?;
            for (at, blend) in fitter.blends.iter().enumerate() {
                let off = projected(blend.mix(&controls)) - projected(row[at]);
                errors[at] =
                    errors[at].max((off - tangents[at] * (0.75 * off.dot(&tangents[at]))).norm_squared());
            }
        }
        Some(errors.into_iter().map(|square| square.sqrt() / self.tolerance).collect())
    }

    fn holds(&self, basis: &Basis, slack: f64) -> bool {
        self.errors(basis).is_some_and(|errors| errors.iter().all(|&error| error <= slack))
    }

    /// A knot for a span: one of the original's if it is near the middle or is a corner, or else the middle.
    fn knot_for(&self, degree: usize, inner: &[f64], [low, high]: [f64; 2]) -> Option<f64> {
        let count = |knots: &[f64], knot: f64| {
            knots.partition_point(|&other| other <= knot) - knots.partition_point(|&other| other < knot)
        };
        let wanted = |knot: f64| {
            (count(&self.hints.knots, knot) + degree).saturating_sub(self.hints.degree).clamp(1, degree)
        };
        let (middle, own) = ((low + high) / 2.0, &self.hints.knots);
        let inside = &own[own.partition_point(|&knot| knot <= low)..own.partition_point(|&knot| knot < high)];
        let nearest = inside.iter().copied().min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
        let doubled = [low, high]
            .into_iter()
            .filter(|&end| count(own, end) > 0 && count(inner, end) < wanted(end))
            .min_by_key(|&end| count(inner, end));
        let points = self.hints.parameters.iter().filter(|t| (low..high).contains(t)).count();
        nearest
            .filter(|&knot| (knot - middle).abs() <= 0.3 * (high - low) || wanted(knot) > 1 || points < 6)
            .or(doubled.filter(|_| inside.is_empty()))
            .or((points >= 4).then_some(middle))
    }

    /// Adds knots where the error is greatest, until it holds or there are more than `most` control points.
    fn grown(&self, degree: usize, most: usize) -> Option<Vec<f64>> {
        let mut inner = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let basis = Basis::clamped(degree, inner.iter().copied());
            let (errors, breaks) = (
                Some(&basis).filter(|basis| basis.count() <= most).and_then(|basis| self.errors(basis))?,
                basis.breaks(),
            );
            let mut worst = vec![0.0_f64; breaks.len() - 1];
            for (&t, error) in self.hints.parameters.iter().zip(errors) {
                let span = breaks[1..breaks.len() - 1].partition_point(|&cut| cut <= t);
                worst[span] = worst[span].max(error);
            }
            if worst.iter().all(|&error| error <= 0.9) {
                return Some(inner);
            }
            let knots = |keep: &dyn Fn(usize) -> bool| {
                (0..worst.len())
                    .filter(|&at| keep(at))
                    .filter_map(|at| self.knot_for(degree, &inner, [breaks[at], breaks[at + 1]]))
                    .collect::<Vec<_>>()
            };
            let near = |at: usize, reach: usize| {
                worst[at.saturating_sub(reach)..(at + reach + 1).min(worst.len())]
                    .iter()
                    .copied()
                    .fold(0.0, f64::max)
            };
            let mut new = knots(&|at| {
                worst[at] > 0.9 && (worst[at] == near(at, 1) || worst[at] > 30.0_f64.max(0.3 * near(at, 1)))
            });
            if new.is_empty() {
                new = knots(&|at| near(at, 2) > 0.9);
            }
            new.dedup();
            inner.extend(Some(new).filter(|new| !new.is_empty())?);
            inner.sort_by(f64::total_cmp);
        }
        None
    }

    fn pruned(&self, degree: usize, mut inner: Vec<f64>) -> Vec<f64> {
        for at in (0..inner.len()).rev().filter(|&at| at < MOST_PRUNED).take(if inner.len() <= MOST_PRUNED {
            MOST_PRUNED
        } else {
            0
        }) {
            let knot = inner.remove(at);
            if !self.holds(&Basis::clamped(degree, inner.iter().copied()), 0.9) {
                inner.insert(at, knot);
            }
        }
        inner
    }

    /// On the coarsest grid that holds.
    fn listed(&self, degree: usize, inner: &[f64]) -> Option<KnotList> {
        let spans = inner.chunk_by(|a, b| a == b).count() as u64 + 1;
        let own = self.hints.knots.chunk_by(|a, b| a == b).count() as u64 + 1;
        let denominators = [spans, own]
            .into_iter()
            .chain([3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 30].map(|bits| 1 << bits));
        let on_grid = |denominator: u64| KnotList {
            degree,
            denominator,
            inner: inner.iter().map(|knot| (knot * denominator as f64).round() as u64).collect(),
        };
        let is_sound = |list: &KnotList| {
            let is_inside = list.inner.first().is_none_or(|&first| first > 0)
                && list.inner.last().is_none_or(|&last| last < list.denominator);
            is_inside && list.inner.chunk_by(|a, b| a == b).all(|run| run.len() <= degree)
        };
        denominators.map(on_grid).filter(is_sound).find(|list| self.holds(&Basis::listed(list), 1.0))
    }

    pub fn fewest(&self) -> Option<KnotList> {
        let own = self.hints.degree;
        let is_enough = |&degree: &usize| self.holds(&Basis::clamped(degree, []), 1.0);
        if let Some(degree) = (1..=own.clamp(5, MAX_DEGREE)).find(is_enough) {
            return Some(KnotList::uniform(degree, 1));
        }
        let mut best = (own <= MAX_DEGREE
            && self.holds(&Basis::clamped(own, self.hints.knots.iter().copied()), 0.9))
        .then(|| (own, self.hints.knots.clone()));
        for degree in [3, if own == 3 { 4 } else { own.min(MAX_DEGREE) }] {
            let most = best.as_ref().map_or(usize::MAX, |(degree, inner)| {
                degree + inner.len() + inner.len().min(MOST_PRUNED) / 4
            });
            let size = |(degree, inner): &(usize, Vec<f64>)| degree + inner.len();
            let found = self.grown(degree, most).map(|inner| (degree, self.pruned(degree, inner)));
            best = best.into_iter().chain(found).min_by_key(size);
        }
        best.and_then(|(degree, inner)| self.listed(degree, &inner))
    }
}
