//! Fits cubic pieces to a curve that is known only by its points.
//!
//! Each piece passes through four evenly spaced points, and is tested at the three between them. Those are
//! the new points that its halves need, if it fails. No derivative is used, so poles and kinks do no harm.

use super::{Control, Interval, NurbsCurve, Vec3};

/// Halvings of one part. A jump in the curve would otherwise be chased for ever.
const DEEPEST: u32 = 9;
/// The pieces that one part may become. Noise would otherwise fill every level.
const MOST_PIECES: usize = 48;

/// A curve with the same parameter that stays within `tolerance`, where it is tested. `cuts` must rise.
pub(crate) fn approximate(point: impl Fn(f64) -> Vec3, cuts: &[f64], tolerance: f64) -> NurbsCurve {
    let nodes: Vec<_> = cuts.iter().map(|&t| (t, point(t))).collect();
    approximate_guided(&nodes, |t, _| point(t), |a, b| (a - b).norm() <= tolerance)
}

/// As [`approximate`], from known `nodes`, for a `point` that is searched for from a guess.
pub(crate) fn approximate_guided(
    nodes: &[(f64, Vec3)],
    point: impl Fn(f64, Vec3) -> Vec3,
    near_enough: impl Fn(Vec3, Vec3) -> bool,
) -> NurbsCurve {
    let (mut breaks, mut controls) = (vec![nodes[0].0], vec![Control::from(nodes[0].1)]);
    for pair in nodes.windows(2) {
        let (range, start, end) = (Interval::new(pair[0].0, pair[1].0), pair[0].1, pair[1].1);
        let inner = |share: f64| point(range.at(share), start.lerp(&end, share));
        let mut waiting = vec![(range, [start, inner(1.0 / 3.0), inner(2.0 / 3.0), end], 0)];
        let limit = breaks.len() + MOST_PIECES;
        while let Some((range, [a, b, c, d], depth)) = waiting.pop() {
            let guesses = [
                (a * 5.0 + b * 15.0 - c * 5.0 + d) / 16.0,
                ((b + c) * 9.0 - a - d) / 16.0,
                (a - b * 5.0 + c * 15.0 + d * 5.0) / 16.0,
            ];
            let found = [0, 1, 2].map(|at| point(range.at((2 * at + 1) as f64 / 6.0), guesses[at]));
            let spent = depth == DEEPEST || breaks.len() + waiting.len() >= limit;
            if spent || (0..3).all(|at| near_enough(guesses[at], found[at])) {
                let handle = |a: Vec3, b: Vec3, c: Vec3, d: Vec3| {
                    a + ((b - a) * 18.0 - (c - a) * 9.0 + (d - a) * 2.0) / 6.0
                };
                controls.extend([handle(a, b, c, d), handle(d, c, b, a), d].map(Control::from));
                breaks.push(range.end);
            } else {
                waiting.push((
                    Interval::new(range.middle(), range.end),
                    [found[1], c, found[2], d],
                    depth + 1,
                ));
                waiting.push((
                    Interval::new(range.start, range.middle()),
                    [a, found[0], b, found[1]],
                    depth + 1,
                ));
            }
        }
    }
    NurbsCurve::from_beziers(3, &breaks, controls)
}
