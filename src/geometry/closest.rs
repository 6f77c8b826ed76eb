//! Newton's method for the nearest point, kept inside its range and made to descend.

use super::{Domain, Interval, Jet, Uv, Vec3};

const MOST_STEPS: usize = 40;
const MOST_HALVINGS: usize = 10;

/// A step shorter than this is lost in the rounding of the coordinates, or changes the distance by nothing.
fn negligible(target: Vec3, distance: f64) -> f64 {
    1e-14 * target.amax() + 1e-9 * distance
}

/// The parameter and the distance of the locally nearest point that is reached from `start`.
pub(crate) fn descend_curve(
    jet: impl Fn(f64) -> [Vec3; 3],
    range: Interval,
    start: f64,
    target: Vec3,
) -> (f64, f64) {
    let (mut t, mut here) = (start, jet(start));
    let mut distance = (here[0] - target).norm();
    'descent: for _ in 0..MOST_STEPS {
        let (offset, speed) = (here[0] - target, here[1].norm_squared());
        let bend = (speed + offset.dot(&here[2])).max(0.05 * speed);
        let mut step = range.clamp(t - offset.dot(&here[1]) / bend.max(f64::MIN_POSITIVE)) - t;
        for _ in 0..MOST_HALVINGS {
            if step.abs() * speed.sqrt() <= negligible(target, distance) {
                break;
            }
            let there = jet(t + step);
            let reached = (there[0] - target).norm();
            if reached < distance {
                (t, here, distance) = (t + step, there, reached);
                continue 'descent;
            }
            step /= 2.0;
        }
        break;
    }
    (t, distance)
}

/// The parameters and the distance of the locally nearest point that is reached from `start`.
pub(crate) fn descend_surface(jet: impl Fn(Uv) -> Jet, domain: Domain, start: Uv, target: Vec3) -> (Uv, f64) {
    let inside = |uv: Uv| Uv::new(domain[0].clamp(uv.x), domain[1].clamp(uv.y));
    let mut uv = inside(start);
    let mut here = jet(uv);
    let mut distance = (here.point - target).norm();
    'descent: for _ in 0..MOST_STEPS {
        let mut step = newton_step(&here, here.point - target, uv, domain);
        for _ in 0..MOST_HALVINGS {
            let next = inside(uv + step);
            if here.along(next - uv).norm() <= negligible(target, distance) {
                break;
            }
            let there = jet(next);
            let reached = (there.point - target).norm();
            if reached < distance {
                (uv, here, distance) = (next, there, reached);
                continue 'descent;
            }
            step /= 3.0;
        }
        break;
    }
    (uv, distance)
}

fn newton_step(jet: &Jet, offset: Vec3, uv: Uv, domain: Domain) -> Uv {
    let slope = Uv::new(offset.dot(&jet.du), offset.dot(&jet.dv));
    let flat = [jet.du.norm_squared(), jet.dv.norm_squared(), jet.du.dot(&jet.dv)];
    let curved =
        [flat[0] + offset.dot(&jet.duu), flat[1] + offset.dot(&jet.dvv), flat[2] + offset.dot(&jet.duv)];
    let determinant = |[a, b, c]: [f64; 3]| a * b - c * c;
    let is_bowl = curved[0] > 0.0 && determinant(curved) > 0.01 * determinant(flat);
    let matrix = if is_bowl { curved } else { flat };
    let alone = |at: usize| {
        let bend = if curved[at] > 0.05 * flat[at] { curved[at] } else { flat[at] };
        if bend > 1e-24 * flat[1 - at] { Uv::ith(at, -slope[at] / bend) } else { Uv::zeros() }
    };
    if determinant(matrix) <= 1e-14 * matrix[0] * matrix[1]
        || flat[0].min(flat[1]) <= 1e-24 * flat[0].max(flat[1])
    {
        return alone(usize::from(flat[1] > flat[0]));
    }
    let step = Uv::new(matrix[2] * slope.y - matrix[1] * slope.x, matrix[2] * slope.x - matrix[0] * slope.y)
        / determinant(matrix);
    let blocked = |at: usize, step: f64| {
        (uv[at] <= domain[at].low() && step < 0.0) || (uv[at] >= domain[at].high() && step > 0.0)
    };
    match [blocked(0, step.x), blocked(1, step.y)] {
        [false, false] => step,
        [true, false] if !blocked(1, -slope.y) => alone(1),
        [false, true] if !blocked(0, -slope.x) => alone(0),
        _ => alone(usize::from(blocked(0, -slope.x))),
    }
}
