//! The paper's local fits: knots by recursive subdivision, and a surface blended from one bicubic for each span.
//!
//! After Tekumalla and Cohen, sections 3.4 and 3.5.

use nalgebra::{SMatrix, SVector};

use super::net::Net;
use super::patch::Sample;
use crate::geometry::{Domain, Interval, Uv, Vec3};

/// Halvings of the domain by subdivision. Refinement goes on from there.
const DEEPEST: usize = 4;
/// Keeps a fit with few points from swinging. As a number of points at each of its 16 terms.
const DAMPING: f64 = 0.02;

/// The sums of a weighted least squares fit of a bicubic. Its variables run from -1 to 1 over a cell.
#[derive(Clone, Default)]
struct Bicubic {
    moments: [[f64; 7]; 7],
    sides: SMatrix<f64, 16, 3>,
    squares: f64,
}

fn powers(range: Interval, t: f64) -> [f64; 7] {
    let (x, mut powers) = (2.0 * range.fraction(t) - 1.0, [1.0; 7]);
    (1..7).for_each(|at| powers[at] = powers[at - 1] * x);
    powers
}

impl Bicubic {
    fn add(&mut self, [in_u, in_v]: [&[f64; 7]; 2], value: Vec3, weight: f64) {
        for (row, of_v) in self.moments.iter_mut().zip(in_v) {
            row.iter_mut().zip(in_u).for_each(|(sum, of_u)| *sum += weight * of_v * of_u);
        }
        let terms = SVector::<f64, 16>::from_fn(|at, _| weight * in_u[at % 4] * in_v[at / 4]);
        self.sides += terms * value.transpose();
        self.squares += weight * value.norm_squared();
    }

    /// The coefficients, with the power of u fastest. A damped term of a higher degree costs more.
    fn solve(&self, damping: f64) -> SMatrix<f64, 16, 3> {
        let entry = |a: usize, b: usize| {
            let stiffness = if a == b { damping * ((1 + a % 4) * (1 + a / 4)).pow(2) as f64 } else { 0.0 };
            self.moments[a / 4 + b / 4][a % 4 + b % 4] + stiffness
        };
        let factors = SMatrix::<f64, 16, 16>::from_fn(entry).cholesky();
        factors.map_or_else(SMatrix::zeros, |factors| factors.solve(&self.sides))
    }
}

/// The inner knots in u and in v: a cell is quartered until a bicubic fits its points within an RMS of `error`.
pub fn subdivide(samples: &[Sample], domain: Domain, error: f64) -> [Vec<f64>; 2] {
    let (mut knots, mut waiting) = ([Vec::new(), Vec::new()], vec![(domain, samples.to_vec(), 0)]);
    while let Some((cell, own, depth)) = waiting.pop() {
        if depth == DEEPEST || own.len() < 64 {
            continue;
        }
        let mut fit = Bicubic::default();
        for sample in &own {
            fit.add(
                [0, 1].map(|at| powers(cell[at], sample.uv[at])).each_ref(),
                sample.point - own[0].point,
                1.0,
            );
        }
        if fit.squares - fit.solve(1e-9).dot(&fit.sides) <= error * error * own.len() as f64 {
            continue;
        }
        // A long cell is only halved.
        let halves = [0, 1].map(|at| {
            let parts = 1 + usize::from(cell[at].length() > 0.6 * cell[1 - at].length());
            knots[at].extend((parts == 2).then(|| cell[at].middle()));
            Interval::between(&cell[at].divide(parts).collect::<Vec<_>>()).collect::<Vec<_>>()
        });
        for part in halves[0].iter().flat_map(|&in_u| halves[1].iter().map(move |&in_v| [in_u, in_v])) {
            let holds = |sample: &&Sample| (0..2).all(|at| part[at].contains(sample.uv[at]));
            waiting.push((part, own.iter().filter(holds).copied().collect(), depth + 1));
        }
    }
    knots.map(|mut knots| {
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        knots
    })
}

/// Adds to the net the blend of local fits to what it misses the `points` by. Spans without points keep their shape.
pub fn blend<'a>(net: &mut Net, points: impl Iterator<Item = (&'a Sample, f64)>) {
    let spans: [Vec<_>; 2] = [0, 1].map(|at| Interval::between(&net.breaks(at)).collect());
    let (surface, width) = (net.surface(), spans[0].len());
    let mut fits = vec![Bicubic::default(); width * spans[1].len()];
    for (sample, weight) in points {
        let miss = sample.point - surface.jet::<0>(sample.uv).point;
        let [in_u, in_v] = [0, 1].map(|at| windows(&spans[at], net.span(at, sample.uv[at]), sample.uv, at));
        for (v, of_v, weight_v) in &in_v {
            for (u, of_u, weight_u) in &in_u {
                fits[v * width + u].add([of_u, of_v], miss, weight * weight_u * weight_v);
            }
        }
    }
    let fits: Vec<_> = fits.iter().map(|fit| fit.solve(DAMPING)).collect();
    // A control point is the mean of those of the two spans that it weighs most in, each way.
    let sources = [0, 1].map(|at| {
        let (knots, last) = (net.knots[at].values(), spans[at].len() - 1);
        let source = |index: usize, back: usize| {
            let span = index.saturating_sub(back).min(last);
            let [a, b, c] = [1, 2, 3].map(|next| 2.0 * spans[at][span].fraction(knots[index + next]) - 1.0);
            (span, [1.0, (a + b + c) / 3.0, (a * b + b * c + c * a) / 3.0, a * b * c])
        };
        (0..net.knots[at].count()).map(|index| [source(index, 2), source(index, 1)]).collect::<Vec<_>>()
    });
    for (index, point) in net.points.iter_mut().enumerate() {
        for (v, of_v) in sources[1][index / sources[0].len()] {
            for (u, of_u) in sources[0][index % sources[0].len()] {
                let blossom = SVector::<f64, 16>::from_fn(|at, _| of_u[at % 4] * of_v[at / 4]);
                *point += fits[v * width + u].tr_mul(&blossom) / 4.0;
            }
        }
    }
}

/// The span of a point and its neighbours, each with the point's powers there and its weight: 1 in a span, and a
/// Gaussian beyond it.
fn windows(
    spans: &[Interval],
    own: usize,
    uv: Uv,
    at: usize,
) -> smallvec::SmallVec<[(usize, [f64; 7], f64); 3]> {
    let window = |span: usize| {
        let beyond = (uv[at] - spans[span].clamp(uv[at])) / spans[span].length().min(spans[own].length());
        (beyond.abs() <= 1.0).then(|| (span, powers(spans[span], uv[at]), libm::exp(-4.0 * beyond * beyond)))
    };
    (own.saturating_sub(1)..(own + 2).min(spans.len())).filter_map(window).collect()
}
