//! B-spline curves over 0 to 1, and fitting them to points.

use super::band::{Band, Factor};
use super::{Vec3, Vec4, unit};
use crate::pack::lossy::coded::{KnotList, MAX_DEGREE};

const MOST_HALVINGS: usize = 12;
const MOST_SPANS: usize = 400;
const SAMPLES_PER_SPAN: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    pub degree: usize,
    pub knots: Vec<f64>,
}

/// The basis functions that are not zero at a parameter.
#[derive(Clone, Copy, Debug)]
pub struct Blend {
    pub first: usize,
    count: usize,
    values: [f64; MAX_DEGREE + 1],
    rates: [f64; MAX_DEGREE + 1],
}

impl Blend {
    pub fn values(&self) -> &[f64] {
        &self.values[..self.count]
    }

    pub fn rates(&self) -> &[f64] {
        &self.rates[..self.count]
    }

    /// `controls` starts at the first of the basis.
    pub fn mix(&self, controls: &[Vec4]) -> Vec4 {
        self.values()
            .iter()
            .zip(&controls[self.first..])
            .fold(Vec4::zeros(), |sum, (share, at)| sum + at * *share)
    }

    pub fn rate(&self, controls: &[Vec4]) -> Vec4 {
        self.rates()
            .iter()
            .zip(&controls[self.first..])
            .fold(Vec4::zeros(), |sum, (share, at)| sum + at * *share)
    }
}

impl Basis {
    pub fn clamped(degree: usize, inner: impl IntoIterator<Item = f64>) -> Self {
        let end = |at: f64| std::iter::repeat_n(at, degree + 1);
        Self { degree, knots: end(0.0).chain(inner).chain(end(1.0)).collect() }
    }

    pub fn listed(list: &KnotList) -> Self {
        Self::clamped(list.degree, list.inner.iter().map(|&knot| knot as f64 / list.denominator as f64))
    }

    pub fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// The parameter at which a control point acts most, after Greville.
    pub fn node(&self, index: usize) -> f64 {
        self.knots[index + 1..][..self.degree].iter().sum::<f64>() / self.degree as f64
    }

    pub fn nodes(&self) -> Vec<f64> {
        (0..self.count()).map(|index| self.node(index)).collect()
    }

    /// Each different knot from 0 to 1.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.knots[self.degree..=self.count()].to_vec();
        breaks.dedup();
        breaks
    }

    pub fn at(&self, t: f64) -> Blend {
        let (degree, knots) = (self.degree, &self.knots);
        let span = degree + knots[degree + 1..self.count()].partition_point(|&knot| knot <= t);
        let (mut values, mut rates) = ([0.0; MAX_DEGREE + 1], [0.0; MAX_DEGREE + 1]);
        values[0] = 1.0;
        for step in 1..=degree {
            let (mut carried, mut rising) = (0.0, 0.0);
            for at in 0..step {
                let (low, high) = (knots[span + 1 + at - step], knots[span + 1 + at]);
                let share = values[at] / (high - low);
                (values[at], carried) = (carried + (high - t) * share, (t - low) * share);
                (rates[at], rising) = (rising - step as f64 * share, step as f64 * share);
            }
            (values[step], rates[step]) = (carried, rising);
        }
        Blend { first: span - degree, count: degree + 1, values, rates }
    }
}

/// Both ends, and the cuts that divide each interval between `breaks` into `parts`.
pub fn subdivided(breaks: &[f64], parts: usize) -> Vec<f64> {
    let cuts = breaks.windows(2).flat_map(|ends| {
        (0..parts).map(move |part| ends[0] + (ends[1] - ends[0]) * (part as f64 / parts as f64))
    });
    cuts.chain(breaks.last().copied()).collect()
}

pub fn projected(point: Vec4) -> Vec3 {
    point.xyz() / point.w
}

/// Its control points are multiplied by their weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    pub basis: Basis,
    pub controls: Vec<Vec4>,
}

impl Spline {
    pub fn point(&self, t: f64) -> Vec3 {
        projected(self.basis.at(t).mix(&self.controls))
    }

    /// The point and its derivative.
    pub fn jet(&self, t: f64) -> (Vec3, Vec3) {
        let blend = self.basis.at(t);
        let (sum, rate) = (blend.mix(&self.controls), blend.rate(&self.controls));
        (projected(sum), (rate.xyz() - projected(sum) * rate.w) / sum.w)
    }

    pub fn reverse(&mut self) {
        self.controls.reverse();
        self.basis.knots = self.basis.knots.iter().rev().map(|knot| 1.0 - knot).collect();
    }

    /// Shears the curve so that it has these ends.
    pub fn tie(&mut self, ends: [Vec3; 2]) {
        let last = self.controls.len() - 1;
        let gaps = [ends[0] - projected(self.controls[0]), ends[1] - projected(self.controls[last])];
        for (index, control) in self.controls.iter_mut().enumerate() {
            *control += (gaps[0].lerp(&gaps[1], self.basis.node(index)) * control.w).push(0.0);
        }
        for (end, at) in ends.into_iter().zip([0, last]) {
            self.controls[at] = end.push(1.0) * self.controls[at].w;
        }
    }
}

/// Least squares on one basis at fixed parameters, which run from 0 to 1. The ends are met exactly.
pub struct Fitter {
    pub blends: Vec<Blend>,
    factor: Factor,
    count: usize,
}

impl Fitter {
    const PINNED: f64 = 1e12;

    /// `None` if the parameters leave a control point free.
    pub fn new(basis: &Basis, parameters: &[f64]) -> Option<Self> {
        let (count, blends) = (basis.count(), parameters.iter().map(|&t| basis.at(t)).collect::<Vec<_>>());
        let mut band = Band::new(count, basis.degree);
        for blend in &blends {
            for (row, a) in blend.values().iter().enumerate() {
                for (column, b) in blend.values()[..=row].iter().enumerate() {
                    band.add(blend.first + row, blend.first + column, a * b);
                }
            }
        }
        [0, count - 1].into_iter().for_each(|end| band.add(end, end, Self::PINNED));
        Some(Self { blends, factor: band.factor()?, count })
    }

    pub fn fit(&self, points: &[Vec4]) -> Vec<Vec4> {
        let (mut sums, start, end) = (vec![Vec4::zeros(); self.count], points[0], points[points.len() - 1]);
        // Measured from the start, so that a coordinate that is constant stays so to the last bit.
        for (blend, point) in self.blends.iter().zip(points) {
            let offset = point - start;
            sums[blend.first..]
                .iter_mut()
                .zip(blend.values())
                .for_each(|(sum, share)| *sum += offset * *share);
        }
        sums[self.count - 1] += (end - start) * Self::PINNED;
        self.factor.solve(&mut sums);
        sums.iter_mut().for_each(|sum| *sum += start);
        (sums[0], sums[self.count - 1]) = (start, end);
        sums
    }
}

/// Cubic splines on one basis that follow `curves` within `tolerance`, as far as halving `spans` spans gets them.
pub fn follow<const N: usize>(
    mut curves: impl FnMut(f64) -> Option<[Vec4; N]>,
    spans: usize,
    tolerance: f64,
) -> Option<(Basis, [Vec<Vec4>; N])> {
    let mut breaks = subdivided(&[0.0, 1.0], spans);
    let mut known: Vec<(f64, [Vec4; N])> = Vec::new();
    for round in 0.. {
        let parameters =
            subdivided(&breaks, if breaks.len() == 2 { 2 * SAMPLES_PER_SPAN } else { SAMPLES_PER_SPAN });
        let mut earlier = std::mem::take(&mut known).into_iter().peekable();
        for &t in &parameters {
            while earlier.next_if(|sample| sample.0 < t).is_some() {}
            known.push(earlier.next_if(|sample| sample.0 == t).or_else(|| Some((t, curves(t)?)))?);
        }
        let basis = Basis::clamped(3, breaks[1..breaks.len() - 1].iter().copied());
        let fitter = Fitter::new(&basis, &parameters)?;
        let fitted: [_; N] = std::array::from_fn(|curve| {
            fitter.fit(&known.iter().map(|sample| sample.1[curve]).collect::<Vec<_>>())
        });
        let mut misses = vec![false; breaks.len() - 1];
        for (blend, (_, points)) in fitter.blends.iter().zip(&known) {
            // Sliding along a curve changes its shape little.
            let off = |curve: usize| {
                let (sum, rate) = (blend.mix(&fitted[curve]), blend.rate(&fitted[curve]));
                let (off, along) =
                    (projected(sum) - projected(points[curve]), unit(rate.xyz() - projected(sum) * rate.w));
                (off - along * (0.95 * off.dot(&along))).norm()
            };
            misses[blend.first] |= (0..N).any(|curve| off(curve) > tolerance);
        }
        if !misses.contains(&true) || round == MOST_HALVINGS || breaks.len() > MOST_SPANS {
            return Some((basis, fitted));
        }
        let middles = breaks
            .windows(2)
            .zip(misses)
            .filter(|(_, miss)| *miss)
            .map(|(ends, _)| (ends[0] + ends[1]) / 2.0);
        breaks.extend(middles.collect::<Vec<_>>());
        breaks.sort_by(f64::total_cmp);
    }
    None
}

/// As [`follow`], for one curve.
pub fn trace(mut curve: impl FnMut(f64) -> Option<Vec3>, spans: usize, tolerance: f64) -> Option<Spline> {
    let (basis, [controls]) = follow(|t| Some([curve(t)?.push(1.0)]), spans, tolerance)?;
    Some(Spline { basis, controls })
}
