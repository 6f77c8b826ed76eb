//! The coordinates in which a shape's numbers are roundest, and poses for what is placed.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::rounding::{roundness, simplest, simplest_point, typed};
use super::source::Source;
use crate::geometry::{Bounds, Curve, Transform, Vec3, unit};
use crate::pack::lossy::coded::{ONE, Pose};
use crate::pack::lossy::rebuild::carrier::across;
use crate::pack::lossy::rebuild::transform;

const INCH: f64 = 25.4;

/// A pose that puts each point of `bounds` within about `error` of where `map` does, and the distance that it has.
pub fn pose(map: &Transform, bounds: &Bounds, error: f64) -> (Pose, f64) {
    let bounds = if bounds.is_empty() { Bounds::of([Vec3::zeros()]) } else { *bounds };
    let size = map.scale();
    let reach = (bounds.min.abs().sup(&bounds.max.abs()).norm() * size).max(error);
    let scale = typed(size).unwrap_or_else(|| simplest(size, 0.2 * size * error / reach)).max(1)
        * if map.mirrors() { -1 } else { 1 };
    let turn = map.linear / size.copysign(scale as f64);
    let level = libm::hypot(turn[(0, 0)], turn[(1, 0)]);
    let about_z = if level > 1e-7 { libm::atan2(turn[(1, 0)], turn[(0, 0)]) } else { 0.0 };
    let rest = Transform::rotation(Vec3::z(), -about_z).linear * turn;
    let angles =
        [libm::atan2(-rest[(1, 2)], rest[(1, 1)]), libm::atan2(-rest[(2, 0)], rest[(0, 0)]), about_z];
    let angles = angles.map(|angle| {
        match simplest(angle.to_degrees(), (0.25 * error / reach).to_degrees().min(0.01)) {
            half if half == -180 * ONE => -half,
            angle => angle,
        }
    });
    let pose = Pose { scale, angles, shift: simplest_point(map.shift, 0.3 * error) };
    let (found, ends) = (transform(&pose), [bounds.min, bounds.max]);
    let corners = (0..8).map(|at| Vec3::new(ends[at & 1].x, ends[at >> 1 & 1].y, ends[at >> 2].z));
    (pose, corners.map(|corner| (found.point(corner) - map.point(corner)).norm()).fold(0.0, f64::max))
}

/// The axes along which most lines run and most arcs turn.
fn axes(source: &Source, last: &Matrix3<f64>) -> Matrix3<f64> {
    let directions: Vec<_> = source
        .edges
        .iter()
        .filter_map(|edge| {
            let [start, middle, end] = [0.0, 0.4, 0.8].map(|share| edge.segment.at(share));
            let (bend, chord) = ((middle - start).cross(&(end - start)), end - start);
            let is_plane = || {
                matches!(*edge.segment.curve, Curve::Conic(_))
                    || unit(bend).dot(&(edge.segment.at(0.93) - start)).abs() <= 1e-7 * chord.norm()
            };
            if bend.norm() <= 1e-7 * chord.norm_squared() {
                Some(unit(chord))
            } else {
                is_plane().then(|| unit(bend))
            }
        })
        .collect();
    let commonest = |keep: &dyn Fn(&Vec3) -> bool| {
        let mut counts = BTreeMap::<[i64; 3], (usize, Vec3)>::new();
        for direction in directions.iter().filter(|direction| keep(direction)) {
            let direction = direction * direction.dot(&Vec3::new(0.83, 0.47, 0.29)).signum();
            counts.entry(direction.map(|x| (x * 1e4).round() as i64).into()).or_insert((0, direction)).0 += 1;
        }
        counts.into_values().max_by_key(|found| found.0).map(|found| found.1)
    };
    let aligned = |axes: &Matrix3<f64>| {
        directions.iter().filter(|direction| (axes.transpose() * *direction).amax() > 1.0 - 1e-9).count()
    };
    let own = commonest(&|_| true).filter(|z| z.norm() > 0.5).map(|z| {
        let x = commonest(&|direction| direction.dot(&z).abs() < 1e-5)
            .map_or(across(z), |x| unit(x - z * z.dot(&x)));
        // Named so that they are nearest to the world's.
        let all = [x, z.cross(&x), z];
        let signed = |at: usize, axis: usize| all[at] * all[at][axis].signum();
        let pairs = (0..3).flat_map(|a| (0..3).filter(move |&b| b != a).map(move |b| (a, b)));
        let turns = pairs.map(|(a, b)| {
            Matrix3::from_columns(&[signed(a, 0), signed(b, 1), signed(a, 0).cross(&signed(b, 1))])
        });
        turns.max_by(|a, b| a.trace().total_cmp(&b.trace())).unwrap_or(*last)
    });
    let candidates = [(Some(*last), 0), (Some(Matrix3::identity()), 1), (own, 8)];
    let scored =
        candidates.into_iter().filter_map(|(axes, price)| Some((aligned(&axes?) as i64 - price, axes?)));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map_or(*last, |best| best.1)
}

/// The map from a shape's coordinates to its part's. It is `last`, unless another pays for itself.
pub fn frame(source: &Source, last: &Transform, prefers_inches: bool) -> Transform {
    let (turn, error) = (
        axes(source, &(last.linear / last.scale())),
        0.25 * source.least_tolerance().max(1e-5 * source.bounds().diagonal()),
    );
    let values = [0, 1, 2].map(|axis| {
        let mut values: Vec<_> = source.vertices.iter().map(|vertex| turn.column(axis).dot(vertex)).collect();
        values.sort_by(f64::total_cmp);
        let mut runs: Vec<_> = values
            .chunk_by(|a, b| b - a <= 0.01 * error)
            .map(|run| (run.len(), run[run.len() / 2]))
            .collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.0));
        runs.into_iter().take(200).map(|run| run.1).collect::<Vec<_>>()
    });
    let in_unit = |unit: f64| {
        let best = [0, 1, 2].map(|axis| {
            let origins = [(turn.column(axis).dot(&last.shift), 0.0), (0.0, 2.0)]
                .into_iter()
                .chain(values[axis].iter().take(3).map(|&origin| (origin, 22.0)));
            let gain = |(origin, price): (f64, f64)| {
                (
                    values[axis]
                        .iter()
                        .map(|value| roundness((value - origin) / unit, error / unit))
                        .sum::<f64>()
                        - price,
                    origin,
                )
            };
            origins
                .map(gain)
                .reduce(|best, next| if next.0 > best.0 { next } else { best })
                .unwrap_or_default()
        });
        let bonus = if (unit == INCH) == prefers_inches { 8.0 } else { 0.0 };
        (
            best.iter().map(|best| best.0).sum::<f64>() + bonus,
            Transform { linear: turn * unit, shift: turn * Vec3::from(best.map(|best| best.1)) },
        )
    };
    let (metric, inches) = (in_unit(1.0), in_unit(INCH));
    if inches.0 > metric.0 { inches.1 } else { metric.1 }
}
