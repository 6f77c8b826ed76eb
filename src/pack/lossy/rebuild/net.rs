//! B-spline surfaces over the unit square, and their nearest points.

use std::sync::OnceLock;

use super::spline::{Basis, projected};
use super::{Uv, Vec3, Vec4, unit};

/// Searches start from the nearest few of a grid of about this many points at most.
const MOST_SEEDS: usize = 3000;
const STARTS: usize = 6;

/// Its control points are multiplied by their weights, and run with u fastest.
#[derive(Clone, Debug)]
pub struct Net {
    pub bases: [Basis; 2],
    pub controls: Vec<Vec4>,
    seeds: OnceLock<Vec<(Uv, Vec3)>>,
}

impl Net {
    pub fn new(bases: [Basis; 2], controls: Vec<Vec4>) -> Self {
        Self { bases, controls, seeds: OnceLock::new() }
    }

    pub fn counts(&self) -> [usize; 2] {
        self.bases.each_ref().map(Basis::count)
    }

    /// The point, and its derivatives along u and v.
    pub fn jet(&self, uv: Uv) -> [Vec3; 3] {
        let (along, across, width) = (self.bases[0].at(uv.x), self.bases[1].at(uv.y), self.bases[0].count());
        let [mut sum, mut du, mut dv] = [Vec4::zeros(); 3];
        for (row, (&value, &rate)) in (across.first..).zip(across.values().iter().zip(across.rates())) {
            let controls = &self.controls[row * width..];
            let mixed = along.mix(controls);
            (sum, du, dv) = (sum + mixed * value, du + along.rate(controls) * value, dv + mixed * rate);
        }
        let point = projected(sum);
        [point, (du.xyz() - point * du.w) / sum.w, (dv.xyz() - point * dv.w) / sum.w]
    }

    pub fn point(&self, uv: Uv) -> Vec3 {
        self.jet(uv)[0]
    }

    /// Taken from just inside, since a side may be a point.
    pub fn normal(&self, uv: Uv) -> Vec3 {
        let [_, du, dv] = self.jet(uv.map(|t| t.clamp(1e-6, 1.0 - 1e-6)));
        unit(du.cross(&dv))
    }

    /// The longest row of control points, and the longest column.
    pub fn lengths(&self) -> Uv {
        let [width, height] = self.counts();
        let longest = |lines: usize, gap: usize, count: usize, stride: usize| {
            let point = |line: usize, at: usize| projected(self.controls[line * gap + at * stride]);
            let length = |line| (1..count).map(|at| (point(line, at) - point(line, at - 1)).norm()).sum();
            (0..lines).map(length).fold(0.0, f64::max)
        };
        Uv::new(longest(height, width, width, 1), longest(width, 1, height, width))
    }

    /// The nearest point's parameters. The one that is reached from `hint` will do if it is within `near`.
    pub fn closest(&self, target: Vec3, hint: Option<Uv>, near: f64) -> Uv {
        let mut best = hint.map_or((Uv::zeros(), f64::INFINITY), |hint| self.descend(hint, target));
        // A closed surface goes on at its other side.
        for way in (0..2).filter(|_| hint.is_some()) {
            let mut across = best.0;
            across[way] = 1.0 - across[way];
            if across[way].fract() == 0.0 && (self.point(across) - target).norm() <= 1.001 * best.1 {
                best =
                    Some(self.descend(across, target)).filter(|found| found.1 < 0.9 * best.1).unwrap_or(best);
            }
        }
        if best.1 > near {
            let mut starts = [(Uv::zeros(), f64::INFINITY); STARTS];
            for &(uv, point) in self.seeds.get_or_init(|| self.grid()) {
                let square = (point - target).norm_squared();
                if square < starts[STARTS - 1].1 {
                    starts[STARTS - 1] = (uv, square);
                    starts.sort_by(|a, b| a.1.total_cmp(&b.1));
                }
            }
            for (start, _) in starts {
                if best.1 > near {
                    best = Some(self.descend(start, target)).filter(|found| found.1 < best.1).unwrap_or(best);
                }
            }
        }
        best.0
    }

    fn grid(&self) -> Vec<(Uv, Vec3)> {
        let wanted = self.counts().map(|count| (2 * count).max(7));
        let share = (MOST_SEEDS as f64 / (wanted[0] * wanted[1]) as f64).sqrt().min(1.0);
        let [in_u, in_v] = [0, 1].map(|way| {
            let (breaks, count) = (self.bases[way].breaks(), ((wanted[way] as f64 * share) as usize).max(3));
            let spans = breaks.len() - 1;
            let at = |index: usize| {
                let place = (index as f64 + 0.5) * spans as f64 / count as f64;
                let ends = &breaks[place as usize..];
                ends[0] + (ends[1] - ends[0]) * place.fract()
            };
            (0..count).map(at).collect::<Vec<_>>()
        });
        let all = in_v.iter().flat_map(|&v| in_u.iter().map(move |&u| Uv::new(u, v)));
        all.map(|uv| (uv, self.point(uv))).collect()
    }

    /// Gauss and Newton's method, kept in the square and made to descend.
    fn descend(&self, mut uv: Uv, target: Vec3) -> (Uv, f64) {
        let mut jet = self.jet(uv);
        let mut distance = (jet[0] - target).norm();
        'descent: for _ in 0..30 {
            let [point, du, dv] = jet;
            let pull = Uv::new(du.dot(&(target - point)), dv.dot(&(target - point)));
            let (both, damping) = (du.dot(&dv), 1e-13 * (du.norm_squared() + dv.norm_squared()));
            let alone = Uv::new(du.norm_squared(), dv.norm_squared()).add_scalar(damping + f64::MIN_POSITIVE);
            let mut step = Uv::new(alone.y * pull.x - both * pull.y, alone.x * pull.y - both * pull.x)
                / (alone.x * alone.y - both * both).max(f64::MIN_POSITIVE);
            let is_blocked =
                |at: usize, way: f64| (uv[at] <= 0.0 && way < 0.0) || (uv[at] >= 1.0 && way > 0.0);
            if is_blocked(0, step.x) || is_blocked(1, step.y) {
                let free = usize::from(is_blocked(0, step.x) && !is_blocked(1, pull.y));
                step = Uv::ith(free, pull[free] / alone[free]);
            }
            for _ in 0..6 {
                let next = (uv + step).map(|t| t.clamp(0.0, 1.0));
                let moved = (du * (next.x - uv.x) + dv * (next.y - uv.y)).norm();
                if moved <= 1e-4 * distance + 1e-13 * target.amax() {
                    break 'descent;
                }
                let there = self.jet(next);
                if (there[0] - target).norm() < distance {
                    (uv, jet, distance) = (next, there, (there[0] - target).norm());
                    continue 'descent;
                }
                step /= 3.0;
            }
            break;
        }
        (uv, distance)
    }
}
