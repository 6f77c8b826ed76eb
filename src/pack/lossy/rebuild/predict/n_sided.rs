//! Gregory patches over a convex loop of N sides, which Catmull and Clark's split makes into N quadrilaterals.

use super::rails::Rail;
use super::{Boundary, centroid};
use crate::pack::lossy::rebuild::{Vec3, unit};

const SAMPLES: usize = 4;

/// A cubic, and the normals at its ends.
#[derive(Clone, Copy)]
struct Rib {
    controls: [Vec3; 4],
    normals: [Vec3; 2],
}

fn flattened(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * normal.dot(&vector)
}

impl Rib {
    /// The cubic through a rail's points at the thirds of `from` to `to`.
    fn along(rail: &Rail, from: f64, to: f64, normals: [Vec3; 2]) -> Self {
        let [a, b, c, d] =
            [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0].map(|share| rail.point(from + (to - from) * share));
        let handle =
            |a: Vec3, b: Vec3, c: Vec3, d: Vec3| a + ((b - a) * 18.0 - (c - a) * 9.0 + (d - a) * 2.0) / 6.0;
        Self { controls: [a, handle(a, b, c, d), handle(d, c, b, a), d], normals }
    }

    fn between(start: Vec3, end: Vec3, normals: [Vec3; 2]) -> Self {
        let third = (end - start) / 3.0;
        let [out, back] = normals.map(|normal| unit(flattened(third, normal)) * third.norm());
        Self { controls: [start, start + out, end - back, end], normals }
    }

    /// The two inner control points beside it, from the cross vectors at its ends.
    fn inner(&self, crosses: [Vec3; 2]) -> [Vec3; 2] {
        [1, 2].map(|at| {
            let share = at as f64 / 3.0;
            let normal = unit(self.normals[0].lerp(&self.normals[1], share));
            self.controls[at] + flattened(crosses[0].lerp(&crosses[1], share), normal)
        })
    }
}

/// Points inside the patches. `normal_on` gives a side's tangent plane at a point, if a neighbour sets it.
pub fn points(
    boundary: &Boundary,
    outer: usize,
    normal_on: &dyn Fn(usize, Vec3) -> Option<Vec3>,
) -> Option<Vec<Vec3>> {
    let sides = boundary.face.loops.get(outer).filter(|sides| (3..=12).contains(&sides.len()))?;
    let (count, before) = (sides.len(), boundary.face.loops[..outer].iter().map(Vec::len).sum::<usize>());
    let rail = |at: usize| {
        Rail::new(boundary, &[(at, sides[at])], [at, at + 1].map(|at| boundary.start(sides[at % count])))
    };
    let rails: Vec<_> = (0..count).map(rail).collect::<Option<_>>()?;
    let (up, previous) = (unit(boundary.area()), |at: usize| (at + count - 1) % count);
    let upward = |normal: Vec3| if normal.dot(&up) < 0.0 { -normal } else { normal };
    let tangent =
        |at: usize, t: f64| unit(rails[at].point((t + 1e-3).min(1.0)) - rails[at].point((t - 1e-3).max(0.0)));
    let corner = |at: usize| {
        upward(tangent(previous(at), 1.0).cross(&tangent(at, 0.0)).try_normalize(0.05).unwrap_or(up))
    };
    let middles: Vec<_> = rails.iter().map(|rail| rail.point(0.5)).collect();
    let normals: Vec<_> = (0..count)
        .map(|at| {
            let free = || unit(flattened(corner(at) + corner((at + 1) % count), tangent(at, 0.5)));
            normal_on(before + at, middles[at]).map_or_else(free, upward)
        })
        .collect();

    // The centre is where a parabola from each side's tangent plane would have its top.
    let mean = centroid(&middles);
    let rise = |at: usize| normals[at].dot(&(middles[at] - mean)) / (1.0 + normals[at].dot(&up));
    let lift =
        (0..count).map(|at| rise(at) - up.dot(&(middles[at] - mean)) / 2.0).sum::<f64>() / count as f64;
    let centre = mean + up * lift;
    let spokes: Vec<_> = (0..count).map(|at| Rib::between(middles[at], centre, [normals[at], up])).collect();
    let patches = (0..count).flat_map(|at| {
        let bottom = Rib::along(&rails[at], 0.0, 0.5, [corner(at), normals[at]]);
        let left = Rib::along(&rails[previous(at)], 1.0, 0.5, [corner(at), normals[previous(at)]]);
        sampled([bottom, spokes[previous(at)]], [left, spokes[at]])
    });
    Some(patches.collect())
}

/// Points of the bicubic Gregory patch with these ribs along u, and along v.
fn sampled(rows: [Rib; 2], columns: [Rib; 2]) -> impl Iterator<Item = Vec3> {
    let beside = |ribs: [Rib; 2], others: [Rib; 2]| {
        [(0, 0, 1), (1, 3, 2)]
            .map(|(at, end, next)| ribs[at].inner(others.map(|rib| rib.controls[next] - rib.controls[end])))
    };
    let (from_rows, from_columns) = (beside(rows, columns), beside(columns, rows));
    (0..SAMPLES * SAMPLES).map(move |index| {
        let [u, v] = [index % SAMPLES, index / SAMPLES].map(|at| (at as f64 + 0.5) / SAMPLES as f64);
        let bernstein = |t: f64, s: f64| [s * s * s, 3.0 * t * s * s, 3.0 * t * t * s, t * t * t];
        let control = |i: usize, j: usize| match (i, j) {
            (_, 0 | 3) => rows[j / 3].controls[i],
            (0 | 3, _) => columns[i / 3].controls[j],
            _ => {
                let (a, b) = (if i == 1 { u } else { 1.0 - u }, if j == 1 { v } else { 1.0 - v });
                (from_rows[j - 1][i - 1] * a + from_columns[i - 1][j - 1] * b) / (a + b)
            }
        };
        let (in_u, in_v) = (bernstein(u, 1.0 - u), bernstein(v, 1.0 - v));
        (0..16).fold(Vec3::zeros(), |sum, at| sum + control(at % 4, at / 4) * (in_u[at % 4] * in_v[at / 4]))
    })
}
