//! The roundest numbers that will do.

use crate::geometry::Vec3;
use crate::pack::lossy::coded::{Direction, LEVELS, Number, ONE, Point, decimal_step, real};
use crate::pack::lossy::rebuild::direction;

fn nearest(value: f64, level: usize) -> Number {
    let step = decimal_step(level);
    ((value * ONE as f64 / step as f64).round() as Number).saturating_mul(step)
}

/// The coarsest level that rounds by no more than `error`.
fn level_for(error: f64) -> usize {
    (0..LEVELS).take_while(|&level| real(decimal_step(level)) <= 2.0 * error).last().unwrap_or(0)
}

/// The coarsest level, down to `finest`, at which a value is round as it stands.
pub fn own_level(value: f64, finest: usize) -> Option<usize> {
    let slack = 0.004 * real(decimal_step(finest));
    let is_round = |&level: &usize| (real(nearest(value, level)) - value).abs() <= slack;
    (finest..LEVELS)
        .take_while(|&level| real(decimal_step(level)) <= 2.0 * value.abs().max(1.0))
        .filter(is_round)
        .last()
}

/// The bits that a value saves by being round, against one that is rounded by `error`.
pub fn roundness(value: f64, error: f64) -> f64 {
    let level = level_for(error);
    own_level(value, level.saturating_sub(2)).map_or(0.0, |own| 2.0 + (own as f64 - level as f64).min(6.0))
}

/// A value within `error`. One that is round at a little finer level stays as it is.
pub fn simplest(value: f64, error: f64) -> Number {
    let level = level_for(error);
    nearest(value, own_level(value, level.saturating_sub(2)).unwrap_or(level))
}

/// The value, if it is one that a designer typed: it has at most four digits, or is a count of 64ths.
pub fn typed(value: f64) -> Option<Number> {
    let level = 3 * (level_for(5e-4 * value.abs()) / 3);
    let candidates = [nearest(value, level), (value * 64.0).round() as Number * (ONE / 64)];
    candidates.into_iter().find(|&number| number != 0 && (real(number) - value).abs() <= 1e-6 * value.abs())
}

pub fn simplest_point(point: Vec3, error: f64) -> Point {
    point.map(|x| simplest(x, error)).into()
}

/// Rounds so that the same number comes up again, since a repeat costs little.
#[derive(Default)]
pub struct Rounder {
    sizes: Vec<Number>,
    directions: Vec<(Direction, Vec3)>,
}

impl Rounder {
    const REMEMBERED: usize = 256;

    /// A radius or an angle. A typed one is kept whatever the error.
    pub fn size(&mut self, value: f64, error: f64) -> Number {
        let mut known = self.sizes.iter().rev().take(Self::REMEMBERED).copied();
        typed(value).or_else(|| known.find(|&size| (real(size) - value).abs() <= error)).unwrap_or_else(
            || {
                self.sizes.push(simplest(value, error));
                self.sizes[self.sizes.len() - 1]
            },
        )
    }

    /// `error` is in radians.
    pub fn direction(&mut self, vector: Vec3, error: f64) -> Direction {
        let vector = vector.normalize();
        let axes = Direction::AXES.into_iter().map(|axis| (axis, direction(axis)));
        let mut known = axes.chain(self.directions.iter().rev().take(Self::REMEMBERED).copied());
        if let Some((found, _)) = known.find(|known| known.1.cross(&vector).norm() <= error) {
            return found;
        }
        let (level, slack) = (vector.xy().norm(), (0.7 * error).to_degrees());
        let mut azimuth = simplest(libm::atan2(vector.y, vector.x).to_degrees(), (slack / level).min(20.0));
        let mut elevation = simplest(libm::atan2(vector.z, level).to_degrees(), slack);
        if !(0..180 * ONE).contains(&azimuth) {
            (azimuth, elevation) = (azimuth.rem_euclid(180 * ONE), -elevation);
        }
        let found = Direction { azimuth, elevation };
        self.directions.push((found, direction(found)));
        found
    }
}
