//! Integrals over a face, by Green's theorem: along the boundary, of the integral across the face up to there.

use std::iter::Sum;
use std::ops::Mul;

use super::chart::compose;
use super::{Region, Ring};
use crate::geometry::quadrature::{gauss, rough_gauss};
use crate::geometry::{Interval, Vec3};

/// With the surface's normal, whichever way the face looks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Integrals {
    pub area: f64,
    /// Of the normal.
    pub normal: Vec3,
    /// Of the point's height along the normal.
    pub flux: f64,
}

impl Mul<f64> for Integrals {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { area: self.area * factor, normal: self.normal * factor, flux: self.flux * factor }
    }
}

impl Integrals {
    fn term(point: Vec3, normal: Vec3) -> Self {
        Self { area: normal.norm(), normal, flux: point.dot(&normal) }
    }

    /// The signed volume of the cone from `apex` to the face.
    pub fn volume_from(&self, apex: Vec3) -> f64 {
        (self.flux - self.normal.dot(&apex)) / 3.0
    }
}

impl Sum for Integrals {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |a, b| Self {
            area: a.area + b.area,
            normal: a.normal + b.normal,
            flux: a.flux + b.flux,
        })
    }
}

impl Region {
    pub fn area(&self) -> f64 {
        self.integrals().area
    }

    /// Six Gauss points for each cell and each leg. The error is not estimated.
    pub(crate) fn integrals(&self) -> Integrals {
        self.integrate(Integrals::term)
    }

    /// Three points, which take a quarter of the time. They do for orienting faces and for telling them apart.
    pub(crate) fn rough_integrals(&self) -> Integrals {
        self.rings.iter().map(|ring| self.inside(ring, rough_gauss, Integrals::term)).sum()
    }

    /// Over the parameters. `term` takes a point and du × dv, whose length is the rate of area there.
    pub(crate) fn integrate<T: Sum + Mul<f64, Output = T>>(&self, term: impl Fn(Vec3, Vec3) -> T) -> T {
        self.rings.iter().map(|ring| self.inside(ring, gauss, &term)).sum()
    }

    fn inside<I: Iterator<Item = (f64, f64)>, T: Sum + Mul<f64, Output = T>>(
        &self,
        ring: &Ring,
        gauss: impl Fn(Interval) -> I + Copy,
        term: impl Fn(Vec3, Vec3) -> T,
    ) -> T {
        let inner = usize::from(self.cuts[1].len() < self.cuts[0].len());
        let (cuts, start) = (&self.cuts[inner], ring.extent(inner).start);
        let first = cuts.partition_point(|&cut| cut <= start);
        let across = |end: f64, other: f64| -> T {
            let between = &cuts[first..cuts.partition_point(|&cut| cut < end).max(first)];
            let stops = || between.iter().copied();
            let parts = [start].into_iter().chain(stops()).zip(stops().chain([end]));
            let nodes =
                parts.filter(|(from, to)| from != to).flat_map(|(from, to)| gauss(Interval::new(from, to)));
            nodes
                .map(|(at, weight)| {
                    let jet = self.chart.jet::<1>(compose(inner, at, other));
                    term(jet.point, jet.du.cross(&jet.dv)) * weight
                })
                .sum()
        };
        let sign = if inner == 0 { 1.0 } else { -1.0 };
        let negligible = 1e-14 * self.extent()[1 - inner].length();
        let rising = ring.legs.iter().filter(|leg| (leg.ends[1] - leg.ends[0])[1 - inner].abs() > negligible);
        let nodes =
            rising.flat_map(|leg| gauss(leg.range).map(move |(t, weight)| (ring.jet::<1>(leg, t), weight)));
        nodes
            .map(|([uv, rate, _], weight)| {
                across(uv[inner], uv[1 - inner]) * (sign * weight * rate[1 - inner])
            })
            .sum()
    }
}
