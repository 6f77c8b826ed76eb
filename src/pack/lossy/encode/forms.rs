//! The cheapest spline between two given ends that follows a strand.
//!
//! Points may slide along the curve, so only their distance across it is made small, and control points along it do
//! the work of free knots. Each control point is rounded in turn, and those that are still free make up for it.

use nalgebra::Matrix3;

use super::knots::Rows;
use super::strand::{Strand, descend};
use crate::geometry::{Vec3, angle_between};
use crate::pack::lossy::coded::{Form, KnotList, ONE, Step, real};
use crate::pack::lossy::rebuild::band::{Band, Factor};
use crate::pack::lossy::rebuild::spline::{Basis, Spline};
use crate::pack::lossy::stream::splines::estimate;

/// The degrees and spans that are tried with even knots.
const EVEN: [(usize, u64); 15] = [
    (2, 1),
    (3, 1),
    (4, 1),
    (4, 2),
    (4, 3),
    (4, 4),
    (4, 5),
    (4, 6),
    (4, 8),
    (4, 10),
    (4, 13),
    (4, 16),
    (4, 20),
    (4, 26),
    (4, 34),
];
/// What sliding counts for, from round to round.
const SLIDING: [f64; 7] = [0.05, 0.01, 3e-3, 1e-3, 1e-3, 5e-4, 5e-4];

/// A strand in the axes of its chord.
pub struct Problem<'a> {
    strand: &'a Strand,
    points: Vec<Vec3>,
    tangents: Vec<Vec3>,
    chord: Vec3,
    /// 2 for a flat one.
    axes: usize,
    tolerance: f64,
}

#[derive(Clone)]
struct Fit {
    knots: KnotList,
    weights: Vec<i64>,
    spline: Spline,
    /// Of each point's foot.
    parameters: Vec<f64>,
    error: f64,
}

impl Form {
    /// Roughly the bits that it takes.
    pub fn cost(&self) -> f64 {
        let uneven = if self.knots == KnotList::uniform(self.knots.degree, self.knots.denominator) {
            0.0
        } else {
            4.0
        };
        let flat = if self.offsets.iter().all(|offset| offset[2] == 0) { 1.0 } else { 0.0 };
        let points = [&[[0; 3]], &self.offsets[..], &[[0; 3]]].concat();
        estimate(&[&self.knots], &points) - flat * self.offsets.len() as f64
            + uneven * self.knots.inner.len() as f64
            + 14.0 * self.weights.len() as f64
    }
}

impl<'a> Problem<'a> {
    /// The strand is sheared onto `ends`. The caller allows for that.
    pub fn new(strand: &'a Strand, ends: [Vec3; 2], axes: [Vec3; 3], tolerance: f64) -> Self {
        let local = |vector: Vec3| Vec3::from(axes.map(|axis| axis.dot(&vector)));
        let (own, mut reached) = (strand.ends(), 0.0);
        let sheared = |(at, point): (usize, &Vec3)| {
            reached += (point - strand.points[at.max(1) - 1]).norm();
            local(point + (ends[0] - own[0]).lerp(&(ends[1] - own[1]), reached / strand.length) - ends[0])
        };
        let (points, chord): (Vec<_>, _) =
            (strand.points.iter().enumerate().map(sheared).collect(), local(ends[1] - ends[0]));
        let rise =
            |point: &Vec3| if chord.x.abs() > 0.0 { point.z - chord.z * point.x / chord.x } else { point.z };
        let is_flat = points.iter().all(|point| rise(point).abs() <= 0.4 * tolerance);
        Self {
            strand,
            tangents: strand.tangents().into_iter().map(local).collect(),
            points,
            chord,
            axes: if is_flat { 2 } else { 3 },
            tolerance,
        }
    }

    fn fit(&self, knots: KnotList, weights: Vec<i64>, parameters: Vec<f64>) -> Fit {
        let basis = Basis::listed(&knots);
        let control = |at: usize| {
            (self.chord * basis.node(at)).push(1.0)
                * at.checked_sub(1).and_then(|at| weights.get(at)).map_or(1.0, |&weight| real(weight))
        };
        Fit {
            spline: Spline { controls: (0..basis.count()).map(control).collect(), basis },
            knots,
            weights,
            parameters,
            error: f64::MAX,
        }
    }

    /// Denser where the strand bends.
    fn even_parameters(&self) -> Vec<f64> {
        let mut reached = vec![0.0];
        for (ends, tangents) in self.points.windows(2).zip(self.tangents.windows(2)) {
            let length = (ends[1] - ends[0]).norm() / self.strand.length;
            reached.push(
                reached[reached.len() - 1]
                    + libm::cbrt(length * length * (length + angle_between(tangents[0], tangents[1]))),
            );
        }
        reached.iter().map(|length| length / reached[reached.len() - 1]).collect()
    }

    /// The equations of the inner control points' offsets, with x last in each. `held` keeps the x that they have.
    fn equations(&self, fit: &Fit, sliding: f64, held: bool) -> Option<(Factor, Vec<f64>)> {
        let (basis, axes) = (&fit.spline.basis, self.axes);
        let (inner, nodes) = (basis.count() - 2, basis.nodes());
        let (mut band, mut sums) =
            (Band::new(axes * inner, axes * (basis.degree + 1)), vec![0.0; axes * inner]);
        for ((&t, point), tangent) in fit.parameters.iter().zip(&self.points).zip(&self.tangents) {
            let (blend, metric) =
                (basis.at(t), Matrix3::identity() - tangent * tangent.transpose() * (1.0 - sliding));
            let weight = blend.mix(&fit.spline.controls).w;
            let shares = || {
                (blend.first..)
                    .zip(blend.values())
                    .map(|(at, value)| (at, value * fit.spline.controls[at].w / weight))
            };
            let pull =
                metric * (point - self.chord * shares().map(|(at, share)| share * nodes[at]).sum::<f64>());
            let free = || shares().filter(|(at, _)| (1..=inner).contains(at));
            for ((a, share), axis) in free().flat_map(|share| (0..axes).map(move |axis| (share, axis))) {
                let row = a * axes - 1 - axis;
                sums[row] += share * pull[axis];
                for (b, other) in free().take_while(|other| other.0 <= a) {
                    let columns = (0..axes)
                        .map(|across| (b * axes - 1 - across, across))
                        .filter(|column| column.0 <= row);
                    columns.for_each(|(column, across)| {
                        band.add(row, column, share * other * metric[(axis, across)])
                    });
                }
            }
        }
        for (row, sum) in sums.iter_mut().enumerate() {
            let (at, axis) = (row / axes + 1, axes - 1 - row % axes);
            let stiffness = if held && axis == 0 { 1e8 } else { 1e-9 };
            band.add(row, row, stiffness);
            *sum += stiffness
                * (fit.spline.controls[at][axis] / fit.spline.controls[at].w - self.chord[axis] * nodes[at]);
        }
        Some((band.factor()?, sums))
    }

    /// Solves, with each offset on its step if it has one, and finds the feet again. Gives the offsets in steps.
    fn solve(
        &self,
        fit: &mut Fit,
        (factor, sums): &(Factor, Vec<f64>),
        steps: [Option<f64>; 2],
    ) -> Vec<[i64; 3]> {
        let (axes, mut solved, mut whole) = (self.axes, sums.clone(), vec![[0; 3]; sums.len() / self.axes]);
        factor.solve_with(&mut solved, |row, value| {
            let axis = axes - 1 - row % axes;
            steps[axis.min(1)].map_or(value, |step| {
                whole[row / axes][axis] = (value / step).round().clamp(-1e15, 1e15) as i64;
                whole[row / axes][axis] as f64 * step
            })
        });
        for (at, offsets) in (1..).zip(solved.chunks(axes)) {
            let offset = Vec3::from_fn(|axis, _| if axis < axes { offsets[axes - 1 - axis] } else { 0.0 });
            fit.spline.controls[at] =
                (self.chord * fit.spline.basis.node(at) + offset).push(1.0) * fit.spline.controls[at].w;
        }
        self.measure(fit);
        whole
    }

    fn measure(&self, fit: &mut Fit) {
        let last = self.points.len() - 1;
        fit.error = 0.0;
        for at in 1..last {
            let (t, distance) = descend(|t| fit.spline.jet(t), fit.parameters[at], self.points[at]);
            (fit.parameters[at], fit.error) = (t, if distance <= fit.error { fit.error } else { distance });
        }
    }

    /// Whether it stays near the strand between the points too, where a loop or a cusp could hide.
    fn is_tame(&self, fit: &Fit) -> bool {
        let stays = |(ends, t): (&[Vec3], &[f64])| {
            let (middle, chord) = (fit.spline.jet((t[0] + t[1]) / 2.0), ends[1] - ends[0]);
            let is_short = chord.norm() <= 2.0 * self.tolerance;
            (middle.0 - (ends[0] + ends[1]) / 2.0).norm() <= 0.3 * chord.norm() + 2.0 * self.tolerance
                && (is_short || middle.1.dot(&chord) > 0.0)
        };
        let leaves = |end: f64, tangent: &Vec3| angle_between(fit.spline.jet(end).1, *tangent) < 0.5;
        let has_tangents =
            leaves(0.0, &self.tangents[0]) && leaves(1.0, &self.tangents[self.points.len() - 1]);
        fit.error <= self.tolerance
            && (has_tangents || fit.knots.degree == 1)
            && self.points.windows(2).zip(fit.parameters.windows(2)).all(stays)
    }

    fn improved(&self, mut fit: Fit) -> Option<Fit> {
        for (round, sliding) in SLIDING.into_iter().enumerate() {
            let mut next = fit.clone();
            self.solve(&mut next, &self.equations(&fit, sliding, false)?, [None; 2]);
            let is_slow = next.error > 0.9 * fit.error;
            if round > 0 && self.is_tame(&fit) && !(self.is_tame(&next) && next.error < fit.error) {
                break;
            }
            fit = next;
            if fit.error <= 0.2 * self.tolerance
                || (round >= 1 && (is_slow || fit.error > 100.0 * self.tolerance / round as f64))
            {
                break;
            }
        }
        (fit.error <= 0.8 * self.tolerance && self.is_tame(&fit)).then_some(fit)
    }

    /// On the coarsest steps that hold. Those along the chord may be coarser than those across it.
    fn rounded(&self, fit: &Fit) -> Option<Form> {
        let free = self.equations(fit, 2e-3, false)?;
        let coarsest = Step::below(3.0 * self.tolerance).0;
        let tries = (0..10).flat_map(|finer| [2, 1, 0].map(|coarser| (Step(coarsest - finer), coarser)));
        let mut tries: Vec<_> = tries.map(|(aside, coarser)| [Step(aside.0 + 3 * coarser), aside]).collect();
        tries.sort_by_key(|steps| -(steps[0].0 + (self.axes as i32 - 1) * steps[1].0));
        tries.into_iter().find_map(|steps| {
            let (mut tried, sizes) = (fit.clone(), steps.map(|step| Some(step.size())));
            let mut offsets = self.solve(&mut tried, &free, sizes);
            if tried.error > self.tolerance && tried.error < 3.0 * self.tolerance && steps[0] != steps[1] {
                let held = self.equations(&tried, 2e-3, true)?;
                offsets = self.solve(&mut tried, &held, sizes);
            }
            self.is_tame(&tried).then(|| Form {
                knots: fit.knots.clone(),
                weights: fit.weights.clone(),
                steps,
                offsets,
            })
        })
    }

    /// A parabola or a hyperbola: the weight that takes a quadratic from the end tangents through the strand's middle.
    fn conic(&self, parameters: &[f64]) -> Option<Fit> {
        let (start, end) = (self.tangents[0], self.tangents[self.points.len() - 1]);
        let apex = start * (self.chord.cross(&end).norm() / start.cross(&end).norm());
        let (point, area) = (self.points[self.points.len() / 2], apex.cross(&self.chord));
        let [to_apex, to_end] =
            [point.cross(&self.chord), apex.cross(&point)].map(|part| part.dot(&area) / area.norm_squared());
        let weight = to_apex / (2.0 * ((1.0 - to_apex - to_end) * to_end).sqrt());
        (0.1..30.0).contains(&weight).then_some(())?;
        self.improved(self.fit(
            KnotList::uniform(2, 1),
            vec![(weight * 1e3).round() as i64 * (ONE / 1000)],
            parameters.to_vec(),
        ))
    }

    pub fn cheapest(&self) -> Option<Form> {
        let even = self.even_parameters();
        let with_even = |&(degree, spans): &(usize, u64)| {
            self.improved(self.fit(KnotList::uniform(degree, spans), Vec::new(), even.clone()))
        };
        let simple = EVEN[..2]
            .iter()
            .find_map(with_even)
            .or_else(|| self.conic(&even))
            .or_else(|| with_even(&EVEN[2]));
        if let Some(form) = simple.and_then(|fit| self.rounded(&fit)) {
            return Some(form);
        }
        let points: Vec<_> = self.points.iter().map(|point| point.push(1.0)).collect();
        let own = Rows::new(&self.strand.hints, vec![&points], 0.7 * self.tolerance).fewest();
        let most = own.as_ref().map_or(self.points.len() / 3, |knots| knots.count() + knots.inner.len() / 4);
        let fewer = EVEN[3..]
            .iter()
            .take_while(|(degree, spans)| degree + (*spans as usize) < most)
            .skip_while(|(_, spans)| 3 * (*spans as usize + 4) < most)
            .find_map(with_even);
        fewer.and_then(|fit| self.rounded(&fit)).or_else(|| {
            let mut fit = self.fit(own?, Vec::new(), self.strand.hints.parameters.clone());
            let firm = self.equations(&fit, 1.0, false)?;
            self.solve(&mut fit, &firm, [None; 2]);
            self.rounded(&fit).or_else(|| {
                let steps = [Step::below(0.25 * self.tolerance); 2];
                let offsets = self.solve(&mut fit, &firm, steps.map(|step| Some(step.size())));
                Some(Form { knots: fit.knots, weights: Vec::new(), steps, offsets })
            })
        })
    }
}
