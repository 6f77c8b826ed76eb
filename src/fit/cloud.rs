//! Triangles for bare points: each point's Delaunay star in its tangent plane, kept where the stars do not overlap.

use foldhash::HashMap;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use smallvec::SmallVec;

use super::mesh::{Mesh, Triangle, after};
use super::scatter;
use super::smooth::onto_surface;
use crate::geometry::{Bounds, Frame, Uv, Vec3};

const NEIGHBOURS: usize = 20;
/// No triangle's circumcircle is wider than this, of the distance to its corners' last neighbours.
const WIDEST: f64 = 0.8;

pub type Tree = RTree<GeomWithData<[f64; 3], u32>>;

pub fn tree(points: &[Vec3]) -> Tree {
    RTree::bulk_load(
        points.iter().zip(0..).map(|(&point, index)| GeomWithData::new(point.into(), index)).collect(),
    )
}

/// The means of the points in each cell of a grid. That evens out scan lines, and averages noise.
fn thinned(points: &[Vec3], cell: f64) -> (Vec<Vec3>, Vec<u32>) {
    let (mut cells, mut sums) = (HashMap::default(), Vec::<(Vec3, f64)>::new());
    let place = |&point: &Vec3| {
        // The grid is turned, so that it does not beat against a scanner's own.
        let at = point - points[0];
        let key =
            [at.x * 0.8 + at.y * 0.6, at.y * 0.8 - at.x * 0.6, at.z].map(|x| (x / cell + 0.5).floor() as i64);
        let index = *cells.entry(key).or_insert_with(|| {
            sums.push((Vec3::zeros(), 0.0));
            sums.len() - 1
        });
        sums[index] = (sums[index].0 + point, sums[index].1 + 1.0);
        index as u32
    };
    let heirs = points.iter().map(place).collect();
    (sums.into_iter().map(|(sum, count)| sum / count).collect(), heirs)
}

/// How wide the usual gap round a point is: the distance to its nearest neighbour that lies off the line to the first.
fn spacing(points: &[Vec3]) -> f64 {
    let tree = tree(points);
    let gap = |&point: &Vec3| {
        let mut offsets = tree
            .nearest_neighbor_iter(point.into())
            .skip(1)
            .take(200)
            .map(|other| Vec3::from(*other.geom()) - point);
        let first = offsets.next()?.normalize();
        offsets.find(|offset| offset.dot(&first).abs() < 0.7 * offset.norm()).map(|offset| offset.norm())
    };
    let mut gaps: Vec<_> = points.iter().step_by(1 + points.len() / 2000).filter_map(gap).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied().unwrap_or(0.0)
}

/// A mesh of at most `most` points, and for each of the cloud's points the one that stands for it.
pub fn triangulate(cloud: &[Vec3], most: usize) -> (Mesh, Vec<u32>) {
    let diagonal = Bounds::of(cloud.iter().copied()).diagonal();
    let mut cell =
        if cloud.len() > 4 * most { diagonal / 4.0 / (most as f64).sqrt() } else { 0.7 * spacing(cloud) };
    let (mut points, mut heirs) = thinned(cloud, cell.max(1e-9 * diagonal));
    while points.len() > most {
        cell = cell.max(1e-9 * diagonal) * (points.len() as f64 / most as f64).sqrt().max(1.05);
        (points, heirs) = thinned(cloud, cell);
    }
    let tree = tree(&points);
    let nearest = |&point: &Vec3| -> Vec<u32> {
        tree.nearest_neighbor_iter(point.into()).take(1 + NEIGHBOURS).map(|other| other.data).collect()
    };
    let neighbours: Vec<_> = points.iter().map(nearest).collect();
    let (mut frames, mut reaches) = (Vec::new(), Vec::new());
    for ((&point, near), index) in points.iter().zip(&neighbours).zip(0..) {
        let near: Vec<_> = near.iter().map(|&other| points[other as usize]).collect();
        let reach = (near[near.len() - 1] - point).norm();
        let (foot, normal) = onto_surface(&near, point, 0.6 * reach);
        // On a regular grid four points share each circle, and the stars would disagree.
        let nudge = Vec3::from_fn(|axis, _| scatter(3 * index + axis as u32)) * (0.03 * reach);
        frames.push(
            Frame::new(foot + nudge - normal * nudge.dot(&normal), normal, None).unwrap_or(Frame::WORLD),
        );
        reaches.push(reach);
    }
    let mut votes = HashMap::<Triangle, (u8, f64)>::default();
    for (near, index) in neighbours.iter().zip(0..) {
        for (mut triangle, radius) in star(&frames, index, near) {
            let reach = triangle.iter().map(|&corner| reaches[corner as usize]).fold(f64::INFINITY, f64::min);
            triangle.sort_unstable();
            if radius <= WIDEST * reach.min(reaches[index as usize]).max(0.5 * reaches[index as usize]) {
                votes.entry(triangle).or_insert((0, radius)).0 += 1;
            }
        }
    }
    let mut candidates: Vec<_> = votes.into_iter().collect();
    candidates.sort_by(|a, b| b.1.0.cmp(&a.1.0).then(a.1.1.total_cmp(&b.1.1)).then(a.0.cmp(&b.0)));
    let triangles = without_overlaps(&frames, candidates.into_iter().map(|candidate| candidate.0));
    (Mesh { points, triangles }, heirs)
}

/// The Delaunay triangles at a point, with the radii of their circumcircles.
///
/// They are the corners of its Voronoi cell, which is a square clipped by each neighbour's bisector.
fn star(frames: &[Frame], index: u32, near: &[u32]) -> Vec<(Triangle, f64)> {
    let own = &frames[index as usize];
    let size = 4.0 * (frames[near[near.len() - 1] as usize].origin - own.origin).norm();
    // Each corner, with the neighbour whose bisector leaves it.
    let mut cell = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
        .map(|(x, y)| (Uv::new(x, y) * size, None))
        .to_vec();
    for &other in near.iter().filter(|&&other| other != index) {
        let offset = own.local(frames[other as usize].origin);
        if offset.z.abs() > offset.xy().norm() {
            continue;
        }
        let beyond = |corner: Uv| corner.dot(&offset.xy()) - offset.norm_squared() / 2.0;
        let mut clipped = Vec::with_capacity(cell.len() + 1);
        for [(start, side), (end, _)] in super::mesh::round(&cell) {
            let (from, to) = (beyond(start), beyond(end));
            clipped.extend((from <= 0.0).then_some((start, side)));
            if (from <= 0.0) != (to <= 0.0) {
                clipped.push((
                    start.lerp(&end, from / (from - to)),
                    if from <= 0.0 { Some(other) } else { side },
                ));
            }
        }
        cell = clipped;
    }
    let triangle = |[(_, before), (corner, next)]: [(Uv, Option<u32>); 2]| {
        Some(([index, before?, next?], corner.norm()))
    };
    super::mesh::round(&cell).filter_map(triangle).collect()
}

/// Takes each triangle in turn, unless it covers an angle that an earlier one does, at one of its corners.
fn without_overlaps(frames: &[Frame], candidates: impl Iterator<Item = Triangle>) -> Vec<Triangle> {
    let mut taken = vec![SmallVec::<[[Uv; 2]; 8]>::new(); frames.len()];
    let fits = |&triangle: &Triangle| {
        let sectors = triangle.map(|corner| {
            let [a, b] = after(triangle, corner)
                .map(|other| frames[corner as usize].local(frames[other as usize].origin).xy());
            if a.perp(&b) > 0.0 { [a, b] } else { [b, a] }
        });
        let holds = |[from, to]: [Uv; 2], ray: Uv| from.perp(&ray) > 0.0 && ray.perp(&to) > 0.0;
        let overlaps = |a: [Uv; 2], b: [Uv; 2]| a[0] == b[0] || holds(a, b[0]) || holds(b, a[0]);
        let is_free =
            |at: usize| !taken[triangle[at] as usize].iter().any(|&other| overlaps(sectors[at], other));
        let is_kept = (0..3).all(is_free);
        (0..3).filter(|_| is_kept).for_each(|at| taken[triangle[at] as usize].push(sectors[at]));
        is_kept
    };
    candidates.filter(fits).collect()
}
