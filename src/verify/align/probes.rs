//! A few hundred points of each shape, by which a pose is judged and improved.

use nalgebra::{Matrix3, SMatrix, SVector};

use crate::brep::Effort;
use crate::geometry::{Transform, Vec3, unit};
use crate::verify::form::mean;
use crate::verify::shape::{Foot, Pair, Shape, some_of};

/// Spread by size, so that a large face counts for more.
const BY_SIZE: usize = 128;
/// And some for each element, so that a small one counts at all.
const ELEMENTS: usize = 192;
const LEAST_BY_ELEMENT: usize = 64;
const MOST_STEPS: usize = 40;

#[derive(Clone, Copy)]
struct Probe {
    side: usize,
    /// In its own shape's coordinates.
    point: Vec3,
    weight: f64,
}

/// How badly a pose fits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misfit {
    /// Of the probes, by weight, that are out of place.
    pub share: f64,
    /// The sum of their distances, by weight.
    pub depth: f64,
}

pub(super) struct Probes<'a, S> {
    shapes: [&'a S; 2],
    tolerance: f64,
    /// A probe that is further off than this is simply far.
    reach: f64,
    /// Those that last missed come first, so that a wrong pose is soon turned down.
    ranked: Vec<Probe>,
    /// Of the received shape, in an order of which any start is a fair sample.
    fitted: Vec<Probe>,
    /// How many points have been measured.
    pub spent: usize,
}

fn probes_of(shape: &impl Shape, side: usize) -> Vec<Probe> {
    let masses: Vec<_> = (0..shape.count()).map(|element| shape.moments(element).mass.max(0.0)).collect();
    let (total, mut reached, mut probes) = (masses.iter().sum::<f64>(), 0.0, Vec::new());
    for (element, mass) in masses.iter().enumerate() {
        reached += mass / total * BY_SIZE as f64;
        while (probes.len() as f64) + 0.5 < reached.min(BY_SIZE as f64) {
            let point = shape.point_inside(element, probes.len());
            probes.push(Probe { side, point, weight: 0.25 / BY_SIZE as f64 });
        }
    }
    let count = shape.count().min(ELEMENTS);
    let each = LEAST_BY_ELEMENT.div_ceil(2 * count);
    let weight = 0.25 / (2 * each * count) as f64;
    for element in some_of(shape.count(), ELEMENTS) {
        for nth in (0..each).map(|nth| BY_SIZE + element + nth) {
            let points = [shape.point_inside(element, nth), shape.point_on_rim(element, nth)];
            probes.extend(points.map(|point| Probe { side, point, weight }));
        }
    }
    probes
}

fn shuffled(probes: Vec<Probe>) -> Vec<Probe> {
    let mut keyed: Vec<_> = (0_u32..).map(|at| at.wrapping_mul(0x9e37_79b9)).zip(probes).collect();
    keyed.sort_by_key(|(key, _)| *key);
    keyed.into_iter().map(|(_, probe)| probe).collect()
}

impl<'a, S: Shape> Probes<'a, S> {
    pub fn new(shapes: [&'a S; 2], tolerance: f64, size: f64) -> Self {
        let [received, original] = [0, 1].map(|side| probes_of(shapes[side], side));
        let ranked = shuffled([received.clone(), original].concat());
        Self {
            shapes,
            tolerance,
            reach: (0.02 * size).max(tolerance),
            ranked,
            fitted: shuffled(received),
            spent: 0,
        }
    }

    /// Adds a point, in its own shape's coordinates, at which a pose has been found to fail.
    pub fn add_witness(&mut self, side: usize, point: Vec3) {
        if let Some(foot) = self.shapes[side].nearest(point, f64::MAX, Effort::PLAIN, None) {
            self.ranked.insert(0, Probe { side, point: foot.point, weight: 1e-4 });
        }
    }

    /// Of the probes that are further than `slack` from the other shape. `None` as soon as `is_wanted` fails.
    pub fn misfit(
        &mut self,
        pose: Transform,
        slack: f64,
        is_wanted: impl Fn(Misfit) -> bool,
    ) -> Option<Misfit> {
        let (pair, mut misfit, mut misses) = (Pair::new(self.shapes, pose, slack), Misfit::default(), 0);
        let effort = Effort { good_enough: 0.99 * slack, thorough: false };
        for at in 0..self.ranked.len() {
            let Probe { side, point, weight } = self.ranked[at];
            let distance = |reach: f64| {
                let foot =
                    pair.sides[1 - side].nearest(pair.sides[side].pose.point(point), reach, effort, None);
                Some(foot?.distance)
            };
            self.spent += 1;
            if distance(slack).is_none() {
                self.ranked.swap(at, misses);
                (misfit.share, misses) = (misfit.share + weight, misses + 1);
                is_wanted(misfit).then_some(())?;
                misfit.depth += weight * distance(self.reach).unwrap_or(self.reach);
                is_wanted(misfit).then_some(())?;
            }
        }
        Some(misfit)
    }

    fn foot(&mut self, point: Vec3, reach: f64) -> Option<Foot> {
        self.spent += 1;
        self.shapes[1].nearest(
            point,
            reach,
            Effort { good_enough: 1e-6 * self.tolerance, thorough: false },
            None,
        )
    }

    /// The mean distance of a few probes, each counted up to `reach`.
    pub fn roughly_off(&mut self, pose: Transform, reach: f64) -> f64 {
        let count = self.fitted.len().min(40);
        let distance = |at: usize| {
            self.foot(pose.point(self.fitted[at].point), reach).map_or(reach, |foot| foot.distance)
        };
        (0..count).map(distance).sum::<f64>() / count as f64
    }

    /// Iterative closest points, with Geman-McClure weights whose `width` shrinks to the noise. What has changed on
    /// the part thus loses its say, and the rest is fitted exactly.
    pub fn refine(&mut self, mut pose: Transform, mut width: f64, may_scale: bool) -> Transform {
        let points = || self.fitted.iter().map(|probe| pose.point(probe.point));
        let centre = mean(points());
        let radius = points().map(|point| (point - centre).norm()).fold(self.tolerance, f64::max);
        for _ in 0..MOST_STEPS {
            let (mut matrix, mut sums) = (SMatrix::<f64, 7, 7>::zeros(), SVector::<f64, 7>::zeros());
            let mut distances = Vec::new();
            let count = if width > (0.01 * radius).max(10.0 * self.tolerance) { 96 } else { usize::MAX };
            for at in 0..self.fitted.len().min(count) {
                let point = pose.point(self.fitted[at].point);
                let Some(foot) = self.foot(point, 3.0 * width) else { continue };
                let (arm, mut rates) = ((point - centre) / radius, SMatrix::<f64, 3, 7>::zeros());
                rates.fixed_columns_mut::<3>(0).copy_from(&-arm.cross_matrix());
                rates.fixed_columns_mut::<3>(3).fill_with_identity();
                rates.set_column(6, &(arm * f64::from(may_scale)));
                let fading = 1.0 / (1.0 + foot.distance * foot.distance / (width * width));
                let pull = rates.transpose()
                    * held(&foot, point, width)
                    * (self.fitted[at].weight * fading * fading);
                (matrix, sums) = (matrix + pull * rates, sums + pull * (foot.point - point));
                distances.push(foot.distance);
            }
            // A symmetric part leaves some motions free, and the damping holds those still.
            let damped = matrix + SMatrix::<f64, 7, 7>::identity() * (1e-6 * matrix.trace());
            let Some(step) = damped.cholesky().map(|factors| factors.solve(&sums)) else { break };
            if !(0.0..radius).contains(&step.norm()) {
                break;
            }
            let turn = step.fixed_rows::<3>(0) / radius;
            let linear = Transform::rotation(unit(turn), turn.norm()).linear * libm::exp(step[6] / radius);
            pose =
                Transform { linear, shift: centre + step.fixed_rows::<3>(3) - linear * centre }.after(&pose);

            distances.sort_by(f64::total_cmp);
            let noise =
                (8.0 * distances[distances.len() * 3 / 4]).clamp(0.05 * self.tolerance, 2.0 * self.tolerance);
            if width <= 1.5 * noise && step.norm() < 0.02 * width {
                break;
            } else if step.norm() < 0.2 * width {
                width = (width / 3.0).min(3.0 * distances[distances.len() - 1]).max(noise);
            }
        }
        pose
    }
}

/// Projects onto the directions in which a foot holds its point: not along the shape, unless it is past the rim.
fn held(foot: &Foot, point: Vec3, width: f64) -> Matrix3<f64> {
    let free: Matrix3<f64> = foot.tangents.iter().map(|tangent| tangent * tangent.transpose()).sum();
    let past = free * (point - foot.point);
    let is_past = past.norm() > (0.1 * foot.distance).max(1e-4 * width);
    Matrix3::identity() - free + unit(past) * unit(past).transpose() * f64::from(is_past)
}
