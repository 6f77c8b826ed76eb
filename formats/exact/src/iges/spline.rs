//! Evaluates the surfaces that trimming curves lie on. Results are guesses only, and may be NaN.

use crate::number::Value;
use crate::number::vector::{Vector, along, cross, dot, minus, unit};

const MAX_ORDER: usize = 8;
const NOWHERE: Vector = [f64::NAN; 3];

#[derive(Clone, Default)]
struct Basis {
    degree: usize,
    knots: Vec<f64>,
}

impl Basis {
    fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// The first control point that bears on `t`, and the weights of those that do (Piegl and Tiller, A2.2).
    fn at(&self, t: f64) -> (usize, [f64; MAX_ORDER]) {
        let (degree, knots) = (self.degree, &self.knots);
        let (mut span, mut end) = (degree, self.count());
        while span + 1 < end {
            let middle = (span + end) / 2;
            (span, end) = if t < knots[middle] { (span, middle) } else { (middle, end) };
        }
        let mut weights = [0.0; MAX_ORDER];
        weights[0] = 1.0;
        for order in 1..=degree {
            let mut carried = 0.0;
            for at in 0..order {
                let (right, left) = (knots[span + at + 1] - t, t - knots[span + 1 + at - order]);
                let share = weights[at] / (right + left);
                (weights[at], carried) = (carried + right * share, left * share);
            }
            weights[order] = carried;
        }
        (span - degree, weights)
    }
}

/// A rational B-spline surface, or a curve as a surface of one row.
#[derive(Clone)]
pub struct Spline {
    bases: [Basis; 2],
    weights: Vec<f64>,
    points: Vec<Vector>,
}

impl Spline {
    /// From the last indices and degrees of each direction, and the numbers from the first knot on.
    pub fn read(shape: &[[i32; 2]], mut numbers: &[Value]) -> Option<Self> {
        let mut take =
            |count: usize| Some(numbers.split_off(..count)?.iter().map(|value| value.x).collect::<Vec<_>>());
        let mut bases = [(); 2].map(|()| Basis { degree: 0, knots: vec![0.0, 1.0] });
        for (basis, &[last, degree]) in bases.iter_mut().zip(shape) {
            let degree = usize::try_from(degree).ok().filter(|&order| order < MAX_ORDER && degree <= last)?;
            *basis = Basis { degree, knots: take(last as usize + degree + 2)? };
        }
        let count = bases[0].count().checked_mul(bases[1].count())?;
        Some(Self { bases, weights: take(count)?, points: take(3 * count)?.as_chunks().0.to_vec() })
    }

    pub fn line(start: Vector, end: Vector) -> Self {
        let bases = [
            Basis { degree: 1, knots: vec![0.0, 0.0, 1.0, 1.0] },
            Basis { degree: 0, knots: vec![0.0, 1.0] },
        ];
        Self { bases, weights: vec![1.0; 2], points: vec![start, end] }
    }

    fn domain(&self, direction: usize) -> [f64; 2] {
        let basis = &self.bases[direction];
        [basis.knots[basis.degree], basis.knots[basis.count()]]
    }

    fn at(&self, u: f64, v: f64) -> Vector {
        let ((column, across), (row, down)) = (self.bases[0].at(u), self.bases[1].at(v));
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for (j, down) in down.iter().enumerate().take(self.bases[1].degree + 1) {
            for (i, across) in across.iter().enumerate().take(self.bases[0].degree + 1) {
                let at = (row + j) * self.bases[0].count() + column + i;
                let weight = across * down * self.weights[at];
                (sum, total) = (along(sum, weight, self.points[at]), total + weight);
            }
        }
        sum.map(|x| x / total)
    }
}

/// The curve that is turned or swept to make a surface.
#[derive(Clone)]
pub enum Profile {
    Spline(Spline),
    /// A centre, two radii at a right angle, and the angle at which the arc starts.
    Arc([Vector; 3], f64),
}

impl Profile {
    fn at(&self, t: f64) -> Vector {
        match self {
            Self::Spline(spline) => spline.at(t, 0.0),
            Self::Arc([centre, x, y], _) => along(along(*centre, libm::cos(t), *x), libm::sin(t), *y),
        }
    }

    fn domain(&self) -> [f64; 2] {
        match self {
            Self::Spline(spline) => spline.domain(0),
            Self::Arc(_, start) => [*start, start + 1.5],
        }
    }
}

pub enum Surface {
    Unknown,
    Spline(Spline),
    Revolution { axis: [Vector; 2], profile: Profile, angles: [f64; 2] },
    Extrusion { profile: Spline, end: Vector },
}

impl Surface {
    pub fn is_flat(&self) -> bool {
        matches!(self, Self::Spline(spline) if spline.points.len() == 4)
    }

    pub fn at(&self, [u, v, _]: Vector) -> Vector {
        match self {
            Self::Unknown => NOWHERE,
            Self::Spline(spline) => spline.at(u, v),
            Self::Revolution { axis: [start, end], profile, .. } => {
                let (axis, offset) = (unit(minus(*end, *start)), minus(profile.at(u), *start));
                let (height, (sine, cosine)) = (dot(offset, axis), libm::sincos(v));
                let foot = along(*start, height, axis);
                along(along(foot, cosine, along(offset, -height, axis)), sine, cross(axis, offset))
            }
            Self::Extrusion { profile, end } => {
                let [first, last] = profile.domain(0);
                along(profile.at(first + u * (last - first), 0.0), v, minus(*end, profile.at(first, 0.0)))
            }
        }
    }

    pub fn domain(&self) -> [[f64; 2]; 2] {
        match self {
            Self::Unknown => [[f64::NAN; 2]; 2],
            Self::Spline(spline) => [spline.domain(0), spline.domain(1)],
            Self::Revolution { profile, angles, .. } => [profile.domain(), *angles],
            Self::Extrusion { .. } => [[0.0, 1.0]; 2],
        }
    }

    /// The parameters of `point`, by Gauss-Newton steps from `near`, or else from the middle.
    pub fn parameters(&self, point: Vector, near: Vector) -> Vector {
        let domain = self.domain();
        let sizes = domain.map(|[low, high]| high - low);
        let start =
            |axis: usize| if near[axis].is_nan() { domain[axis][0] + sizes[axis] / 2.0 } else { near[axis] };
        let (mut u, mut v) = (start(0), start(1));
        let [du, dv] = sizes.map(|size| size * if self.is_flat() { 1.0 } else { 1e-7 });
        for _ in 0..if self.is_flat() { 2 } else { 8 } {
            let here = self.at([u, v, 0.0]);
            let (a, b, gap) = (
                minus(self.at([u + du, v, 0.0]), here),
                minus(self.at([u, v + dv, 0.0]), here),
                minus(point, here),
            );
            let determinant = dot(a, a) * dot(b, b) - dot(a, b) * dot(a, b);
            let step_u = du * (dot(gap, a) * dot(b, b) - dot(gap, b) * dot(a, b)) / determinant;
            let step_v = dv * (dot(gap, b) * dot(a, a) - dot(gap, a) * dot(a, b)) / determinant;
            (u, v) = (u + step_u, v + step_v);
            let moved = (step_u / sizes[0]).abs() + (step_v / sizes[1]).abs();
            if moved.is_nan() || moved < 1e-9 {
                break;
            }
        }
        [u, v, 0.0]
    }
}
