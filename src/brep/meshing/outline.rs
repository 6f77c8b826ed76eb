//! A face's boundary as closed polygons of parameters, cut open along its seams.

use super::edges::Sampler;
use super::grid::Grid;
use crate::brep::region::compose;
use crate::brep::{EdgeUse, SewnFace, Step};
use crate::geometry::{Interval, Uv, Vec3};

#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub uv: Uv,
    pub point: Vec3,
    /// The edge that the polygon follows from here.
    pub edge: Option<usize>,
}

pub(super) fn polygons(face: &SewnFace, grid: &Grid, sampler: &Sampler) -> Vec<Vec<Corner>> {
    let (chart, window) = (&face.region.chart, &grid.window);
    let windings = face.region.rings.iter().map(|ring| ring.winding);
    let rings: Vec<_> = face
        .loops
        .iter()
        .zip(windings)
        .map(|(sides, winding)| corners(face, sides, winding, grid, sampler))
        .collect();
    let legs: Vec<_> =
        rings.iter().map(|ring| ring.windows(2).map(|pair| [pair[0].uv, pair[1].uv]).collect()).collect();
    // Both sides of a seam, and all of a pole, must give the very same point.
    let on_side = |uv: Uv| {
        let low =
            Uv::from_fn(|at, _| if window.is_on_seam(at, uv[at]) { window.domain[at].start } else { uv[at] });
        let point = chart.point(low);
        Corner { uv, point: chart.pole_at(point, uv).map_or(point, |pole| pole.point), edge: None }
    };
    let polygon = |steps: Vec<Step>| {
        let (mut polygon, mut reached) = (Vec::new(), None);
        for step in steps {
            match step {
                Step::Leg { ring, leg, shift } => {
                    let [start, end] = [leg, leg + 1]
                        .map(|at| Corner { uv: window.snap(rings[ring][at].uv + shift), ..rings[ring][at] });
                    polygon.push(start);
                    reached = Some(Corner { edge: None, ..end });
                }
                Step::Side(ends) => {
                    let [start, end] = ends.map(|uv| window.snap(uv));
                    polygon.push(reached.take().unwrap_or_else(|| on_side(start)));
                    polygon.extend(crossings(grid, start, end).map(on_side));
                }
            }
        }
        polygon
    };
    window.unroll(&legs).into_iter().map(polygon).collect()
}

/// Where a straight run along a seam or a pole meets the grid's lines.
fn crossings(grid: &Grid, start: Uv, end: Uv) -> impl Iterator<Item = Uv> {
    let at = (end - start).component_mul(&grid.scale).iamax();
    let (along, across) = (Interval::new(start[at], end[at]), Interval::new(start[1 - at], end[1 - at]));
    grid.lines_within(at, along)
        .into_iter()
        .map(move |line| compose(at, line, across.at(along.fraction(line))))
}

/// A ring's corners, with the first again at the end.
fn corners(face: &SewnFace, sides: &[EdgeUse], winding: Uv, grid: &Grid, sampler: &Sampler) -> Vec<Corner> {
    let mut corners: Vec<Corner> = Vec::new();
    // Edges that meet at a pole are apart among the parameters, and the pole lies between them.
    let join = |corners: &mut Vec<Corner>, next: Corner| {
        if let Some(last) = corners.pop() {
            let gap = (0..2)
                .map(|at| (next.uv - last.uv)[at].abs() / grid.window.domain[at].length())
                .fold(0.0, f64::max);
            let chart = &face.region.chart;
            let is_point =
                || (chart.point((last.uv + next.uv) / 2.0) - next.point).norm() <= 2.0 * chart.tolerance;
            if gap > 0.05 || (gap > 1e-3 && !chart.poles.is_empty() && is_point()) {
                corners.push(Corner { edge: None, ..last });
                corners.extend(crossings(grid, last.uv, next.uv).map(|uv| Corner {
                    uv,
                    point: next.point,
                    edge: None,
                }));
            }
        }
        corners.push(next);
    };
    for side in sides {
        let first = &sampler.topology.edges[side.edge].uses[0];
        let at = usize::from(
            (first.face, first.ring, first.piece, first.range)
                != (side.face, side.ring, side.piece, side.range),
        );
        let mut own: Vec<_> = sampler.samples[side.edge]
            .iter()
            .map(|sample| Corner { uv: sample.uv[at], point: sample.point, edge: Some(side.edge) })
            .collect();
        if side.reversed {
            own.reverse();
        }
        join(&mut corners, own[0]);
        corners.extend(&own[1..]);
    }
    if let Some(&first) = corners.first() {
        join(&mut corners, Corner { uv: first.uv + winding, ..first });
    }
    corners
}
