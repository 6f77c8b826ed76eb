//! Poses from points that both shapes have: corners, centres of circles, and centroids of faces.
//!
//! Three anchors of the original are looked for in the received shape, by their sizes and the distances between
//! them. Each match is a pose, and the other anchors vote on it. An anchor that a change or another kernel has
//! moved or made finds no match, and costs only the try.

use std::collections::HashSet;
use std::ops::Range;

use rstar::RTree;

use super::poses::fit;
use crate::geometry::{Transform, Vec3};
use crate::verify::form::Form;
use crate::verify::shape::{Shape, pick, some_of, spread};

const TRIANGLES: usize = 64;
/// For one triangle.
const MOST_CHECKS: usize = 200_000;
const MOST_MATCHES: usize = 1000;
/// Over all triangles.
const MOST_POSES: usize = 4000;
const MOST_VOTES: usize = 150_000;
const KEPT: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Whole,
    Element,
    Circle,
    Chord,
    Corner,
}

#[derive(Clone, Copy)]
struct Anchor {
    kind: Kind,
    /// A length that a motion leaves alone.
    size: f64,
    point: Vec3,
}

/// Sorted by kind and size.
pub(super) struct Anchors(Vec<Anchor>);

/// The cell of a grid, for telling what has been seen.
fn cell(point: Vec3, width: f64) -> [i64; 3] {
    point.map(|x| (x / width).round() as i64).into()
}

impl Anchors {
    /// Anchors within `slack` of each other are mostly kept once.
    pub fn new(shape: &impl Shape, slack: f64) -> Self {
        let mut all = vec![Anchor { kind: Kind::Whole, size: 0.0, point: shape.whole().centre() }];
        all.extend((0..shape.count()).map(|element| shape.moments(element)).map(|moments| Anchor {
            kind: Kind::Element,
            size: moments.radius(),
            point: moments.centre(),
        }));
        for (segment, placement) in shape.curves() {
            let points = [0.0, 0.17, 0.39, 0.58, 0.81, 1.0].map(|share| placement.point(segment.at(share)));
            let [start, .., end] = points;
            all.extend([start, end].map(|point| Anchor { kind: Kind::Corner, size: 0.0, point }));
            let length: f64 = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum();
            let is_round =
                |circle: &Form| circle.radius < 3.0 * length && circle.holds(&points, 1e-4 * length);
            all.push(match Form::circle(&points).filter(is_round) {
                Some(circle) => Anchor { kind: Kind::Circle, size: circle.radius, point: circle.origin },
                None => Anchor { kind: Kind::Chord, size: (end - start).norm(), point: (start + end) / 2.0 },
            });
        }
        let mut seen = HashSet::new();
        all.retain(|Anchor { kind, size, point }| {
            (size + point.sum()).abs() < 1e90
                && seen.insert((*kind, (size / slack) as i64, cell(*point, slack)))
        });
        all.sort_by(|a, b| a.kind.cmp(&b.kind).then(a.size.total_cmp(&b.size)));
        Self(all)
    }

    fn like(&self, kind: Kind, size: f64, slack: f64) -> Range<usize> {
        let before = |size: f64| self.0.partition_point(|anchor| (anchor.kind, anchor.size) < (kind, size));
        before(size - slack)..before(size + slack)
    }
}

/// An anchor of the original, and those of the received shape that it could be.
type Lead<'a> = (Anchor, &'a [Anchor]);

pub(super) struct Matcher<'a> {
    /// The rarest first.
    leads: Vec<Lead<'a>>,
    tree: RTree<[f64; 3]>,
    /// The factor on the received shape's lengths.
    scale: f64,
    slack: f64,
    size: f64,
}

impl<'a> Matcher<'a> {
    /// `slack` and `size` are in the original's lengths.
    pub fn new([received, original]: &'a [Anchors; 2], scale: f64, slack: f64, size: f64) -> Self {
        let lead = |anchor: &Anchor| {
            (*anchor, &received.0[received.like(anchor.kind, anchor.size / scale, slack / scale)])
        };
        let mut leads: Vec<_> = original.0.iter().map(lead).filter(|lead| !lead.1.is_empty()).collect();
        leads.sort_by_key(|lead| lead.1.len());
        let tree = RTree::bulk_load(received.0.iter().map(|anchor| anchor.point.into()).collect());
        Self { leads, tree, scale, slack, size }
    }

    /// The poses that keep hands, and those that mirror. In each list the likeliest come first.
    pub fn poses(&self) -> [Vec<Transform>; 2] {
        let (mut poses, mut seen) = ([Vec::new(), Vec::new()], HashSet::new());
        let mut tried = HashSet::new();
        for triangle in (0..TRIANGLES).filter_map(|nth| self.triangle(nth)) {
            let corners = triangle.map(|lead| lead.0.point);
            if poses[0].len() > MOST_POSES || !tried.insert(corners.map(|corner| cell(corner, self.slack))) {
                continue;
            }
            for found in self.matches(triangle) {
                for (mirrors, poses) in [false, true].into_iter().zip(&mut poses) {
                    let pairs: Vec<_> = found.into_iter().zip(corners).collect();
                    let pose = fit(&pairs, self.scale, mirrors);
                    poses.extend(pose.filter(|pose| seen.insert(self.mark(pose))));
                }
            }
        }
        poses.map(|poses| self.elect(self.elect(poses, 24, KEPT), usize::MAX, KEPT))
    }

    /// Mostly equal for poses that put the part in the same place.
    fn mark(&self, pose: &Transform) -> [[i64; 3]; 4] {
        let middle = self.leads[0].1[0].point;
        [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()]
            .map(|arm| cell(pose.point(middle + arm * (0.5 * self.size / self.scale)), 2.0 * self.slack))
    }

    /// Three anchors that are rare and far apart. The centroid leads some: it holds unless the part has changed.
    fn triangle(&self, nth: usize) -> Option<[&Lead<'a>; 3]> {
        self.leads.get(2)?;
        let choice = |corner: usize, count: usize| {
            (0..count).map(move |at| {
                let share = spread(nth * 17 + at)[corner];
                pick(&self.leads, if nth % 4 == 3 { share } else { share * share * share })
            })
        };
        let best = |corner: usize, by: &dyn Fn(Vec3) -> f64| {
            let worth = |lead: &&Lead| by(lead.0.point) / (lead.1.len() as f64).sqrt().sqrt();
            choice(corner, 3 + 4 * (nth % 3)).max_by(|a, b| worth(a).total_cmp(&worth(b)))
        };
        let whole =
            self.leads.iter().take_while(|lead| lead.1.len() == 1).find(|lead| lead.0.kind == Kind::Whole);
        let first = whole.filter(|_| nth < TRIANGLES / 4).or_else(|| choice(0, 1).next())?;
        let second = best(1, &|point| (point - first.0.point).norm())?;
        let side = second.0.point - first.0.point;
        let height = |point: Vec3| (point - first.0.point).cross(&side).norm() / side.norm();
        let third = best(2, &height)?;
        (side.norm().min(height(third.0.point)) > 4.0 * self.slack).then_some([first, second, third])
    }

    fn matches(&self, triangle: [&Lead; 3]) -> Vec<[Vec3; 3]> {
        let [a, b, c] = triangle.map(|lead| lead.0.point);
        let [ab, ac, bc] = [b - a, c - a, c - b].map(|side| side.norm());
        let spans = |from: Vec3, to: Vec3, length: f64| {
            ((to - from).norm() * self.scale - length).abs() <= self.slack
        };
        let (mut found, mut checks) = (Vec::new(), 0);
        for first in triangle[0].1.iter().map(|anchor| anchor.point) {
            let at = |lead: &Lead, length: f64| -> Vec<Vec3> {
                lead.1
                    .iter()
                    .map(|anchor| anchor.point)
                    .filter(|&point| spans(first, point, length))
                    .collect()
            };
            let thirds = at(triangle[2], ac);
            checks += triangle[1].1.len() + triangle[2].1.len();
            for second in at(triangle[1], ab) {
                found.extend(
                    thirds
                        .iter()
                        .filter(|&&third| spans(second, third, bc))
                        .map(|&third| [first, second, third]),
                );
                checks += thirds.len();
                if checks > MOST_CHECKS || found.len() > MOST_MATCHES {
                    break;
                }
            }
            if checks > MOST_CHECKS || found.len() > MOST_MATCHES {
                break;
            }
        }
        found.truncate(MOST_MATCHES);
        found
    }

    /// The poses with most votes. Between equals, the one that turns least goes first.
    fn elect(&self, poses: Vec<Transform>, voters: usize, kept: usize) -> Vec<Transform> {
        let (count, reach) = (voters.min(MOST_VOTES / poses.len().max(1)), 2.0 * self.slack / self.scale);
        let rarest = 0..self.leads.len().min(count / 4);
        let voters: Vec<_> =
            rarest.chain(some_of(self.leads.len(), count)).map(|at| self.leads[at].0.point).collect();
        let votes = |pose: &Transform| {
            let back = pose.inverse().unwrap_or(Transform::IDENTITY);
            let near = |point: Vec3| {
                self.tree.locate_within_distance(back.point(point).into(), reach * reach).next()
            };
            voters.iter().filter_map(|&point| near(point)).count()
        };
        let mut counted: Vec<_> = poses.into_iter().map(|pose| (votes(&pose), pose)).collect();
        counted.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.linear.trace().total_cmp(&a.1.linear.trace())));
        let most = counted.first().map_or(0, |first| first.0);
        counted
            .into_iter()
            .take(kept)
            .take_while(|(votes, _)| 4 * votes >= most)
            .map(|(_, pose)| pose)
            .collect()
    }
}
