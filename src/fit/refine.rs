//! Fits, corrects the parameters, and adds knots where the misses are, until the tolerance holds.

use super::net::Net;
use super::patch::{Patch, Sample};
use super::{Method, global, local, scatter};
use crate::geometry::{Domain, Interval, NurbsSurface, Uv};

/// The most control points in one direction.
pub const MOST_CONTROLS: usize = 256;
/// What a point that fills a hole counts for, beside one of the scan.
const GUIDE_WEIGHT: f64 = 0.05;
/// Until the tolerance holds on them, only this many points are used, or ten for each control point.
const ENOUGH_POINTS: usize = 40_000;
/// Rounds in a row that may gain next to nothing. What is left then is noise.
const MOST_STALLS: usize = 3;

pub struct Fitter {
    pub net: Net,
    /// In no order, so that the first few stand for all.
    pub samples: Vec<Sample>,
    /// Where the flattening put each sample.
    homes: Vec<Uv>,
    /// How far a sample may be corrected from there, so that it stays among its neighbours.
    leash: f64,
    guides: Vec<Sample>,
    method: Method,
    domain: Domain,
    /// The squared distances of the samples that were last corrected.
    misses: Vec<f64>,
}

/// One Gauss-Newton step towards the foot of a sample. Gives its squared distance there.
pub fn correct(surface: &NurbsSurface, sample: &mut Sample, allowed: impl Fn(Uv) -> Uv) -> f64 {
    let jet = surface.jet::<1>(sample.uv);
    let (miss, (uu, uv, vv)) =
        (sample.point - jet.point, (jet.du.norm_squared(), jet.du.dot(&jet.dv), jet.dv.norm_squared()));
    let (along_u, along_v) = (miss.dot(&jet.du), miss.dot(&jet.dv));
    let step =
        Uv::new(vv * along_u - uv * along_v, uu * along_v - uv * along_u) / (uu * vv - uv * uv + 1e-12);
    for share in [1.0, 0.4] {
        let tried = allowed(sample.uv + step * share);
        let left = (sample.point - surface.jet::<0>(tried).point).norm_squared();
        if left < miss.norm_squared() {
            sample.uv = tried;
            return left;
        }
    }
    miss.norm_squared()
}

pub fn clamped(domain: Domain, uv: Uv) -> Uv {
    Uv::from_fn(|at, _| domain[at].clamp(uv[at]))
}

impl Fitter {
    pub fn new(patch: &mut Patch, method: Method, tolerance: f64) -> Option<Self> {
        let (mut samples, domain) = (std::mem::take(&mut patch.samples), patch.domain);
        for at in 1..samples.len() {
            samples.swap(at, ((scatter(at as u32) + 1.0) / 2.0 * at as f64) as usize);
        }
        samples.iter_mut().for_each(|sample| sample.uv = clamped(domain, sample.uv));
        let (homes, guides) = (samples.iter().map(|sample| sample.uv).collect(), patch.guides());
        let leash = 0.015 * libm::hypot(domain[0].length(), domain[1].length());
        let mut net = Net::new(domain, samples[0].point)?;
        let some = &samples[..samples.len().min(ENOUGH_POINTS)];
        // Over one span the local fit is the global one.
        global::fit(&mut net, some.iter().map(|sample| (sample, 1.0)))?;
        let knots = local::subdivide(some, domain, 4.0 * tolerance);
        if 2 * (knots[0].len() + 4) * (knots[1].len() + 4) <= samples.len() {
            net.insert_knots(&knots);
        }
        Some(Self { net, samples, homes, leash, guides, method, domain, misses: Vec::new() })
    }

    /// One fit to the first `count` samples, and their correction. Gives their RMS distance.
    fn round(&mut self, count: usize) -> Option<f64> {
        let points = self.samples[..count].iter().map(|sample| (sample, 1.0));
        let points = points.chain(self.guides.iter().map(|guide| (guide, GUIDE_WEIGHT)));
        match self.method {
            Method::Global => global::fit(&mut self.net, points)?,
            Method::Blend => local::blend(&mut self.net, points),
        }
        Some(self.correct(count))
    }

    fn correct(&mut self, count: usize) -> f64 {
        let surface = self.net.surface();
        let corrected = |(sample, &home): (&mut Sample, &Uv)| {
            correct(&surface, sample, |uv| clamped(self.domain, home + (uv - home).cap_magnitude(self.leash)))
        };
        self.misses = self.samples[..count].iter_mut().zip(&self.homes).map(corrected).collect();
        (self.misses.iter().sum::<f64>() / count as f64).sqrt()
    }

    /// Refines until the RMS distance to the untrimmed surface is within `aim`. Says whether it is.
    pub fn reach(&mut self, aim: f64) -> Option<bool> {
        let (mut best, mut stalls) = (f64::INFINITY, 0);
        loop {
            let (all, known) = (self.samples.len(), self.misses.len());
            let count = all.min(ENOUGH_POINTS.max(10 * self.net.points.len()).max(known));
            if count > known && known > 0 {
                self.correct(count);
            }
            self.round(count)?;
            let mut error = self.round(count)?;
            if error <= aim && count < all {
                self.correct(all);
                error = self.round(all)?;
            }
            stalls = if error > 0.97 * best { stalls + 1 } else { 0 };
            best = best.min(error);
            if error <= aim || stalls == MOST_STALLS || !self.add_knots(error / aim) {
                return Some(error <= aim);
            }
        }
    }

    /// Halves the spans with the greatest misses: more of them, the greater the `excess`. False at the limit.
    fn add_knots(&mut self, excess: f64) -> bool {
        let spans: [Vec<_>; 2] = [0, 1].map(|at| Interval::between(&self.net.breaks(at)).collect());
        let mut sums = spans.each_ref().map(|spans| vec![(0.0, 0); spans.len()]);
        for (sample, miss) in self.samples.iter().zip(&self.misses) {
            let cell = [0, 1].map(|at| self.net.span(at, sample.uv[at]));
            let lengths = [0, 1].map(|at| spans[at][cell[at]].length());
            // A cell's longer side is more to blame.
            for at in 0..2 {
                let (sum, count) = &mut sums[at][cell[at]];
                (*sum, *count) =
                    (*sum + miss * lengths[at] * lengths[at] / Uv::from(lengths).norm_squared(), *count + 1);
            }
        }
        let of = |at: usize| {
            sums[at]
                .iter()
                .zip(&spans[at])
                .filter(|(sum, _)| sum.1 >= 4)
                .map(move |(sum, span)| (sum.0, at, span.middle()))
        };
        let mut worst: Vec<_> = of(0).chain(of(1)).collect();
        worst.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wanted = (worst.len() as f64 * (0.35 * (excess - 1.0)).clamp(0.12, 0.6)).ceil() as usize;
        let (mut counts, mut knots) = (self.net.counts(), [Vec::new(), Vec::new()]);
        for (_, at, knot) in worst.into_iter().take(wanted) {
            // With more, the surface would follow the noise between the points.
            if counts[at] < MOST_CONTROLS && 2 * (counts[at] + 1) * counts[1 - at] <= self.samples.len() {
                counts[at] += 1;
                knots[at].push(knot);
            }
        }
        self.net.insert_knots(&knots);
        knots.iter().any(|knots| !knots.is_empty())
    }
}
