//! A curve of the original as dense points, and distances between such points and a rebuilt edge.

use super::knots::Hints;
use crate::geometry::{Curve, Interval, Segment, Vec3, unit};
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::spline::subdivided;

const LEAST_POINTS: usize = 40;

pub struct Strand {
    pub hints: Hints,
    /// At the parameters of the hints.
    pub points: Vec<Vec3>,
    pub length: f64,
}

impl Strand {
    pub fn new(hints: Hints, points: Vec<Vec3>) -> Self {
        Self { length: points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum(), hints, points }
    }

    pub fn of(segment: &Segment, tolerance: f64) -> Self {
        if let Curve::Line { .. } | Curve::Conic(_) = *segment.curve {
            let count = if matches!(*segment.curve, Curve::Line { .. }) { 2 } else { LEAST_POINTS };
            let hints = Hints { degree: 3, knots: Vec::new(), parameters: subdivided(&[0.0, 1.0], count) };
            return Self::new(hints.clone(), hints.parameters.iter().map(|&t| segment.at(t)).collect());
        }
        let nurbs = segment.to_nurbs(0.01 * tolerance).mapped_to(Interval::UNIT);
        let hints = Hints::over(nurbs.knots(), Interval::UNIT, false, LEAST_POINTS);
        let points = hints.parameters.iter().map(|&t| nurbs.point(t)).collect();
        Self::new(hints, points)
    }

    pub fn ends(&self) -> [Vec3; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    pub fn tangents(&self) -> Vec<Vec3> {
        let last = self.points.len() - 1;
        (0..=last).map(|at| unit(self.points[(at + 1).min(last)] - self.points[at.max(1) - 1])).collect()
    }

    /// Whether a track passes within `error` of each point, and goes nowhere else.
    pub fn is_followed_by(&self, track: &Track, error: f64) -> bool {
        let (mut finder, mut last) = (Finder::new(track), 0.0);
        let probes = [2, 1, 3].map(|quarter| self.points[quarter * self.points.len() / 4]);
        let is_near = probes.iter().all(|&point| finder.nearest(point, 0.0).1 <= error);
        let mut length = 0.0;
        let mut step = |point: &Vec3| {
            let (t, distance) = finder.nearest(*point, error);
            length += (track.point(t) - track.point(last)).norm();
            last = t;
            distance <= error
        };
        let whole = || {
            subdivided(&track.cuts(), 4)
                .windows(2)
                .map(|pair| (track.point(pair[1]) - track.point(pair[0])).norm())
                .sum::<f64>()
        };
        is_near && self.points.iter().all(&mut step) && whole() <= 1.01 * length + 4.0 * error
    }
}

/// Finds the nearest points of a track to points that follow each other.
pub struct Finder<'a> {
    track: &'a Track,
    outline: Vec<(f64, Vec3)>,
    last: Option<f64>,
}

/// The locally nearest parameter, and its distance.
pub fn descend(jet: impl Fn(f64) -> (Vec3, Vec3), mut t: f64, target: Vec3) -> (f64, f64) {
    let (mut here, mut share) = (jet(t), 1.0);
    for _ in 0..16 {
        let distance = (here.0 - target).norm();
        let next = (t + share * (target - here.0).dot(&here.1)
            / here.1.norm_squared().max(f64::MIN_POSITIVE))
        .clamp(0.0, 1.0);
        if (next - t).abs() * here.1.norm() <= 0.02 * distance + 1e-13 * target.amax() {
            break;
        }
        let there = jet(next);
        if (there.0 - target).norm() < distance {
            (t, here, share) = (next, there, 1.0)
        } else {
            share /= 3.0
        }
    }
    (t, (here.0 - target).norm())
}

impl<'a> Finder<'a> {
    pub fn new(track: &'a Track) -> Self {
        let cuts = subdivided(&track.cuts(), 2);
        let outline =
            Interval::between(&cuts).map(|part| (part.middle(), track.point(part.middle()))).collect();
        Self { track, outline, last: None }
    }

    /// The parameter and the distance. A point within `near` of the last one's neighbourhood ends the search.
    pub fn nearest(&mut self, target: Vec3, near: f64) -> (f64, f64) {
        let from = |start: f64| descend(|t| self.track.jet(t), start, target);
        let mut best = self.last.map_or((0.0, f64::MAX), from);
        if best.1 > near {
            let mut starts = [(0.0, f64::MAX); 2];
            for &(t, point) in &self.outline {
                let square = (point - target).norm_squared();
                if square < starts[1].1 {
                    starts = if square < starts[0].1 {
                        [(t, square), starts[0]]
                    } else {
                        [starts[0], (t, square)]
                    };
                }
            }
            best = starts
                .into_iter()
                .map(|start| from(start.0))
                .fold(best, |best, found| if found.1 < best.1 { found } else { best });
        }
        self.last = Some(best.0);
        best
    }
}
