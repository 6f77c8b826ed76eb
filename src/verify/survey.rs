//! How far each element of two shapes is from the other shape.

use super::shape::{Pair, Posed, Shape};
use crate::brep::Effort;
use crate::geometry::Vec3;

/// A point of one shape, in the original's coordinates, and its distance from the other.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Deviation {
    pub distance: f64,
    pub point: Vec3,
}

impl Deviation {
    pub fn worse(self, other: Self) -> Self {
        if other.distance > self.distance { other } else { self }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Finding {
    pub worst: Deviation,
    /// The share of the element that is within the tolerance.
    pub in_place: f64,
    /// A few of its points that are within the tolerance, if others are not.
    pub touching: Vec<Vec3>,
}

/// A boundary of a face, where the other shape ends earlier or goes on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rim {
    pub face: usize,
    pub ring: usize,
    /// Its point is on the boundary.
    pub deviation: Deviation,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Survey {
    /// For each element.
    pub findings: [Vec<Finding>; 2],
    pub rims: [Vec<Rim>; 2],
    /// The middles of the places where one side fills a gap in the other. A face may have many.
    pub fillings: [Vec<Deviation>; 2],
    /// The greatest distance that was put down to the play in a boundary.
    pub play: f64,
}

impl Survey {
    pub fn worst_of(&self, side: usize) -> Deviation {
        self.findings[side].iter().map(|finding| finding.worst).reduce(Deviation::worse).unwrap_or_default()
    }

    pub fn worst(&self) -> Deviation {
        self.worst_of(0).worse(self.worst_of(1))
    }

    /// Some points that are beyond the tolerance, the worst first.
    pub fn witnesses(&self, side: usize, tolerance: f64, most: usize) -> Vec<Deviation> {
        let all = self.findings[side]
            .iter()
            .map(|finding| finding.worst)
            .chain(self.fillings[side].iter().copied());
        let mut beyond: Vec<_> = all.filter(|found| found.distance > tolerance).collect();
        beyond.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        beyond.truncate(most);
        beyond
    }

    /// The elements that are beyond the tolerance somewhere.
    pub fn changed(&self, side: usize, tolerance: f64) -> impl Iterator<Item = usize> {
        (0..self.findings[side].len()).filter(move |&at| self.findings[side][at].worst.distance > tolerance)
    }

    /// The share of each shape that is in place: half by size, and half by the count of elements.
    pub fn in_place<S: Shape>(&self, pair: &Pair<S>) -> [f64; 2] {
        [0, 1].map(|side| {
            let (mut mass, mut by_mass, mut by_count) = (0.0, 0.0, 0.0);
            for (element, finding) in self.findings[side].iter().enumerate() {
                let own = pair.sides[side].shape.moments(element).mass;
                (mass, by_mass) = (mass + own, by_mass + own * finding.in_place);
                by_count += finding.in_place / self.findings[side].len() as f64;
            }
            if mass > 0.0 { (by_mass / mass + by_count) / 2.0 } else { by_count }
        })
    }
}

/// Measures points against one shape, as closely as each answer matters.
pub(super) struct Gauge<'a, S> {
    to: &'a Posed<'a, S>,
    pub tolerance: f64,
    hint: Option<usize>,
    /// The greatest distance that was confirmed.
    pub worst: f64,
}

impl<'a, S: Shape> Gauge<'a, S> {
    /// For the points of `pair.sides[from]`.
    pub fn new(pair: &'a Pair<'a, S>, from: usize) -> Self {
        Self { to: &pair.sides[1 - from], tolerance: pair.tolerance, hint: None, worst: 0.0 }
    }

    fn search(&mut self, point: Vec3, reach: f64, good_enough: f64, thorough: bool) -> Option<f64> {
        let least = (0.3 * self.worst).clamp(1e-4 * self.tolerance, 0.3 * self.tolerance);
        let effort = Effort { good_enough: good_enough.max(least), thorough };
        let foot = self.to.nearest(point, reach, effort, self.hint)?;
        self.hint = Some(foot.element);
        Some(foot.distance)
    }

    /// The distance. It may be too high where it is far within the tolerance, or beyond it and far below `known`.
    pub fn measure(&mut self, point: Vec3, known: f64) -> f64 {
        let near = self.search(point, self.tolerance, 0.0, false);
        near.or_else(|| self.search(point, f64::MAX, 0.7 * known, false)).unwrap_or(f64::MAX)
    }

    /// A search can stall short of the nearest point, so a distance that matters is checked before it is believed.
    pub fn checked(&mut self, found: Deviation) -> Deviation {
        let reach = match found.distance {
            distance if distance > (1.001 * self.worst).max(0.1 * self.tolerance) => distance,
            distance if distance > self.tolerance => self.tolerance,
            _ => return found,
        };
        Deviation { distance: self.search(found.point, reach, 0.0, true).unwrap_or(found.distance), ..found }
    }

    /// As [`Self::checked`], for a point that counts.
    pub fn confirm(&mut self, found: Deviation) -> Deviation {
        let found = self.checked(found);
        self.worst = self.worst.max(found.distance);
        found
    }

    /// Whether a maximum near a sample at this distance could change the verdict, or the greatest deviation.
    pub fn is_worth_climbing(&self, distance: f64) -> bool {
        distance > (0.3 * self.worst.min(self.tolerance)).max(1e-3 * self.tolerance)
    }
}
