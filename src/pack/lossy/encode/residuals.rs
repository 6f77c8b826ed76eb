//! What a prediction that just misses needs on top: waves on a Gregory patch, or pins under a fitted surface.

use std::f64::consts::PI;

use super::freeform::SPANS;
use super::plan::{Choice, Plan};
use super::trial::Miss;
use crate::geometry::{Uv, Vec3};
use crate::pack::lossy::coded::{Corners, Fitted, Recipe, Residual, Step};
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::predict::fitted::Field;
use crate::pack::lossy::rebuild::predict::gregory::{MOST_WAVES, Patch, waves};

/// The heights are taken on a grid of this many points each way.
const GRID: usize = 20;

impl Residual {
    /// Roughly the bits that it takes.
    pub fn cost(&self) -> f64 {
        12.0 + self
            .values
            .iter()
            .map(|&value| if value == 0 { 0.8 } else { 2.5 + libm::log2(value.abs() as f64) })
            .sum::<f64>()
    }
}

/// Closer together towards the ends, as polynomials want. Each with its weight in an integral.
fn nodes() -> [(f64, f64); GRID] {
    std::array::from_fn(|at| {
        let (sin, cos) = libm::sincos(PI * (at as f64 + 0.5) / GRID as f64);
        ((1.0 - cos) / 2.0, sin * PI / (2.0 * GRID as f64))
    })
}

/// Applies a matrix along both directions of a table.
fn both_ways(table: &[f64], from: usize, to: usize, share: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let along = |table: &[f64]| -> Vec<f64> {
        let mixed =
            |out: usize, row: &[f64]| row.iter().enumerate().map(|(at, value)| value * share(at, out)).sum();
        (0..to).flat_map(|out| table.chunks(from).map(move |row| mixed(out, row))).collect()
    };
    along(&along(table))
}

/// On `step`, without the rows and columns that are zero at the far end.
fn rounded(sizes: &[f64], step: Step) -> Residual {
    // Values near a half go to zero, which costs least.
    let whole = |size: f64| ((size.abs() / step.size() + 0.4).floor().copysign(size)) as i64;
    let used = || (0..sizes.len()).filter(|&at| whole(sizes[at]) != 0);
    let counts = [used().map(|at| at % MOST_WAVES).max(), used().map(|at| at / MOST_WAVES).max()]
        .map(|last| last.unwrap_or(0) + 1);
    let values = sizes
        .chunks(MOST_WAVES)
        .take(counts[1])
        .flat_map(|row| row[..counts[0]].iter().copied().map(whole))
        .collect();
    Residual { step, counts, values }
}

impl Plan<'_> {
    /// How far the original is from each point, along its direction. `None` if it is met at too flat an angle.
    fn heights(
        &self,
        index: usize,
        rays: impl Iterator<Item = (Vec3, Vec3)>,
        hints: &mut Vec<Uv>,
    ) -> Option<Vec<f64>> {
        let (face, samples) = (&self.source.faces[index], &self.samples[index]);
        let back = self.local.inverse()?;
        let height = |(at, (point, along)): (usize, (Vec3, Vec3))| {
            if hints.len() == at {
                let some = samples.inside.iter().step_by(1 + samples.inside.len() / 300);
                hints.push(
                    some.min_by(|a, b| {
                        (a.point - point).norm_squared().total_cmp(&(b.point - point).norm_squared())
                    })?
                    .uv,
                );
            }
            hints[at] = face.sewn.region.chart.closest_from(hints[at], back.point(point)).0;
            let foot = face.sample(hints[at], &self.local);
            Some(foot.normal.dot(&along))
                .filter(|cosine| cosine.abs() > 0.25)
                .map(|cosine| foot.normal.dot(&(foot.point - point)) / cosine)
        };
        rays.enumerate().map(height).collect()
    }

    /// A Gregory patch with a residual of under `most` bits.
    pub fn with_waves(&self, index: usize, corners: Corners, most: f64) -> Option<Choice> {
        let (smooth, tolerance, nodes) = (self.smooth_sides(index), self.budgets[index].tolerance, nodes());
        let patch = Patch::new(&self.boundary(index), &corners, &smooth, Some([6; 2]))?;
        let (table, grid) = (nodes.map(|node| waves(node.0)), || {
            (0..GRID * GRID).map(|at| Uv::new(nodes[at % GRID].0, nodes[at / GRID].0))
        });
        let normals: Vec<_> = grid().map(|uv| patch.net.normal(uv)).collect();
        let mut hints = Vec::new();
        let mut missing = |net: &Net| {
            let heights =
                self.heights(index, grid().map(|uv| net.point(uv)).zip(normals.iter().copied()), &mut hints)?;
            Some(both_ways(&heights, GRID, MOST_WAVES, |at, wave| table[at][wave] * nodes[at].1))
        };
        let mut sizes = missing(&patch.net)?;
        let coarsest = Step::below(0.7 * tolerance);
        (rounded(&sizes, coarsest).cost() < 1.5 * most).then_some(())?;
        // The waves act through control points, and along normals that are only the patch's, so they are corrected.
        let mut counts = rounded(&sizes, Step(coarsest.0 - 3)).counts;
        let mut correct = |sizes: &mut Vec<f64>, counts: [usize; 2]| {
            let kept: Vec<_> =
                sizes.chunks(MOST_WAVES).take(counts[1]).flat_map(|row| row[..counts[0]].to_vec()).collect();
            let more = missing(
                &Patch::new(&self.boundary(index), &corners, &smooth, Some(counts))?.raised(counts, &kept),
            )?;
            for (at, (size, more)) in sizes.iter_mut().zip(&more).enumerate() {
                *size = more
                    + if at % MOST_WAVES < counts[0] && at / MOST_WAVES < counts[1] { *size } else { 0.0 };
            }
            Some(more.iter().map(|more| more * more).sum::<f64>().sqrt())
        };
        for _ in 0..3 {
            let left = correct(&mut sizes, counts)?;
            counts = rounded(&sizes, Step(coarsest.0 - 3)).counts;
            if left < 0.5 * tolerance {
                break;
            }
        }
        let mut failures = 0;
        for step in (0..14).map(|finer| Step(coarsest.0 - finer)) {
            let residual =
                Some(rounded(&sizes, step)).filter(|residual| residual.cost() < most && failures < 4)?;
            let lost = (0..sizes.len()).map(|at| {
                let [column, row] = [at % MOST_WAVES, at / MOST_WAVES];
                let kept = (column < residual.counts[0] && row < residual.counts[1])
                    .then(|| residual.values[row * residual.counts[0] + column]);
                sizes[at] - kept.unwrap_or(0) as f64 * step.size()
            });
            let errors = both_ways(&lost.collect::<Vec<_>>(), MOST_WAVES, GRID, |wave, at| table[at][wave]);
            if errors
                .iter()
                .all(|error| error.abs() <= 0.8 * tolerance * libm::pow(0.55, f64::from(failures)))
            {
                match self.tried(
                    index,
                    Recipe::Gregory { corners, smooth: smooth.clone(), residual: Some(residual) },
                ) {
                    Ok(choice) => return Some(choice),
                    Err(Miss::Far | Miss::Crease) => failures += 1,
                    Err(_) => return None,
                }
            }
        }
        None
    }

    /// A fitted surface of at least `least` spans, with a residual of under `most` bits.
    pub fn with_pins(&self, index: usize, least: usize, most: f64) -> Option<Choice> {
        let (smooth, step) = (self.smooth_sides(index), Step::below(0.6 * self.budgets[index].tolerance));
        for across in [1_usize, 2, 3, 5, 7, 10] {
            let spans = SPANS.into_iter().find(|&spans| spans >= least.max(across + 2))?;
            let mut fitted = Fitted { spans, guide: None, smooth: smooth.clone(), residual: None };
            let field = Field::new(&self.boundary(index), &fitted)?;
            let net = field.clone().solved()?;
            let counts = net.counts().map(|count| (across * (count - 3)).div_ceil(spans));
            let (pins, mut hints) = (field.pins(counts), Vec::new());
            let mut found: Vec<_> = pins.iter().flatten().map(|&uv| (net.point(uv), 0.0)).collect();
            for _ in 0..2 {
                let rays =
                    found.iter().map(|(point, height)| (point + field.normal() * *height, field.normal()));
                let more = self.heights(index, rays, &mut hints)?;
                found.iter_mut().zip(more).for_each(|(pin, more)| pin.1 += more);
            }
            // A pin that is not used repeats the last value, which costs least.
            let (mut heights, mut last) = (found.iter().map(|pin| (pin.1 / step.size()).round() as i64), 0);
            let values = pins.iter().map(|pin| {
                last = pin.and_then(|_| heights.next()).unwrap_or(last);
                last
            });
            fitted.residual = Some(Residual { step, counts, values: values.collect() });
            (fitted.residual.as_ref()?.cost() < most).then_some(())?;
            match self.tried(index, Recipe::Fitted(fitted)) {
                Ok(choice) => return Some(choice),
                Err(Miss::Unsound) => return None,
                Err(_) => {}
            }
        }
        None
    }
}
