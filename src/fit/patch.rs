//! From a scan to one disc with parameters: mended, smoothed, filled and flattened.

use brepress_scan::Scan;
use nalgebra::Matrix2;

use super::mend::{Mending, handles, mend, way_round_handle, welded};
use super::mesh::{Few, Mesh, round};
use super::{Error, Options, cloud, decimate, fill, flatten, smooth};
use crate::geometry::{Bounds, Domain, Interval, Uv, Vec3};

/// About the most vertices of the mesh that is flattened. The other points get their parameters from it.
const WORKING_VERTICES: usize = 8000;
const LEAST_POINTS: usize = 16;
/// A way round a handle that is shorter than this share of the scan's size is the scanner's noise.
const NOISE: f64 = 0.05;
const MOST_HANDLES: usize = 40;

/// A point of the scan, and where on the surface it is thought to be.
#[derive(Clone, Copy)]
pub struct Sample {
    pub point: Vec3,
    pub uv: Uv,
}

pub struct Patch {
    /// The scan's own triangles, then those that fill its holes.
    pub mesh: Mesh,
    pub uvs: Vec<Uv>,
    pub scanned_vertices: usize,
    pub scanned_triangles: usize,
    /// The outline, then the holes that are trimmed away.
    pub loops: Vec<Vec<u32>>,
    pub filled_holes: usize,
    pub is_corner: Vec<bool>,
    pub samples: Vec<Sample>,
    pub domain: Domain,
    /// The scan's points, those that were left out too.
    pub points: usize,
    pub diagonal: f64,
}

impl Patch {
    pub fn new(scan: &Scan, options: &Options, warnings: &mut Vec<String>) -> Result<Self, Error> {
        let mut mesh = welded(&scan.points, &scan.triangles, options.unit);
        let (points, diagonal) = (mesh.points.len(), Bounds::of(mesh.points.iter().copied()).diagonal());
        let missed =
            scan.points.iter().filter(|point| !point.iter().all(|x| (x * options.unit).abs() < 1e15)).count();
        note(warnings, missed, "points that are not finite were left out");
        note(
            warnings,
            scan.triangles.len() - mesh.triangles.len(),
            "triangles without three different corners were left out",
        );
        if points < LEAST_POINTS {
            return Err(Error::TooFewPoints(points));
        }
        let is_cloud = scan.triangles.is_empty();
        let owned = if is_cloud {
            from_cloud(&mut mesh, warnings)?
        } else {
            from_mesh(&mut mesh, diagonal, warnings)?
        };
        let mut loops = mesh.loops();
        let is_corner = corners(&mesh, &loops, options, diagonal)?;
        let unsmoothed = mesh.clone();
        smooth::smooth(&mut mesh, &loops, &is_corner);
        let (scanned_vertices, scanned_triangles) = (mesh.points.len(), mesh.triangles.len());
        fill::fill(&mut mesh, &loops[1..]);
        let mut uvs = flatten::flatten(&mesh, &loops[0], scanned_triangles).ok_or(Error::NotFlattened)?;
        let domain = square_up(&mut uvs, &loops[0]);

        // Among bare points, a hole of a few edges is only a gap in the sampling.
        let (holes, least) = (loops.len() - 1, if is_cloud { 13 } else { 0 });
        let mut is_first = true;
        loops.retain(|ring| std::mem::take(&mut is_first) || (!options.fill_holes && ring.len() >= least));
        let (fans, neighbours) = (unsmoothed.fans(), unsmoothed.neighbours());
        let sample = |(point, vertex)| Sample {
            point,
            uv: parameters(&unsmoothed, &fans, &neighbours, &uvs, point, vertex),
        };
        let samples = owned.into_iter().map(sample).collect();
        let filled_holes = holes + 1 - loops.len();
        Ok(Self {
            mesh,
            uvs,
            scanned_vertices,
            scanned_triangles,
            loops,
            filled_holes,
            is_corner,
            samples,
            domain,
            points,
            diagonal,
        })
    }

    /// The points that were made for the holes.
    pub fn guides(&self) -> Vec<Sample> {
        let made = self.scanned_vertices..self.uvs.len();
        made.map(|at| Sample { point: self.mesh.points[at], uv: self.uvs[at] }).collect()
    }
}

fn note(warnings: &mut Vec<String>, count: usize, what: &str) {
    warnings.extend((count > 0).then(|| format!("{count} {what}")));
}

fn check_pieces(mending: &Mending, left_out: usize, warnings: &mut Vec<String>) -> Result<(), Error> {
    if mending.kept_share.is_nan() || mending.kept_share == 0.0 {
        return Err(Error::NoArea);
    } else if mending.kept_share < 0.5 {
        return Err(Error::InPieces { pieces: mending.islands + 1, percent: 100.0 * mending.kept_share });
    }
    let share = 100.0 * (1.0 - mending.kept_share);
    note(
        warnings,
        left_out,
        &format!("points were left out, being strays or on islands, with {share:.1}% of the area"),
    );
    Ok(())
}

/// Makes the mesh coarse. Gives the points to fit, each with a vertex near it.
fn from_mesh(mesh: &mut Mesh, diagonal: f64, warnings: &mut Vec<String>) -> Result<Vec<(Vec3, u32)>, Error> {
    let (points, mending) = (mesh.points.clone(), mend(mesh));
    let numbers = mesh.compact();
    let kept: Vec<_> =
        points.iter().zip(numbers).filter_map(|(&point, number)| Some((point, number?))).collect();
    check_pieces(&mending, points.len() - kept.len(), warnings)?;
    note(
        warnings,
        mending.dropped,
        "triangles were left out, which repeat another or branch off the surface",
    );
    note(warnings, mending.turned, "triangles were turned like their neighbours");
    note(warnings, mending.pinches, "pinched vertices were parted");
    if mesh.loops().is_empty() {
        return Err(Error::Closed);
    }
    let heirs = decimate::decimate(mesh, WORKING_VERTICES);
    let owned = kept.into_iter().map(|(point, number)| (point, heirs[number as usize])).collect();
    without_handles(mesh, owned, NOISE * diagonal, warnings)
}

fn from_cloud(mesh: &mut Mesh, warnings: &mut Vec<String>) -> Result<Vec<(Vec3, u32)>, Error> {
    let (points, heirs);
    points = std::mem::take(&mut mesh.points);
    (*mesh, heirs) = cloud::triangulate(&points, WORKING_VERTICES);
    let (thinned, mending) = (mesh.points.clone(), mend(mesh));
    let numbers = mesh.compact();
    // A point that got no triangle is no stray if it lies among those that did.
    let (tree, spacing) = (cloud::tree(&mesh.points), (mesh.area() / mesh.points.len() as f64).sqrt());
    let near = |point: Vec3| {
        tree.nearest_neighbor(point.into())
            .filter(|found| (Vec3::from(*found.geom()) - point).norm() < 2.0 * spacing)
    };
    let numbers: Vec<_> = thinned
        .iter()
        .zip(numbers)
        .map(|(&point, number)| number.or_else(|| Some(near(point)?.data)))
        .collect();
    let owned: Vec<_> = points
        .iter()
        .zip(heirs)
        .filter_map(|(&point, heir)| Some((point, numbers[heir as usize]?)))
        .collect();
    check_pieces(&mending, points.len() - owned.len(), warnings)?;
    if mesh
        .loops()
        .first()
        .is_none_or(|ring| mesh.perimeter(ring) < (0.35 * mesh.area().sqrt()).max(8.0 * spacing))
    {
        return Err(Error::Closed);
    }
    without_handles(mesh, owned, f64::INFINITY, warnings)
}

/// Cuts through the handles that are at most `longest` round. Any other is an error.
fn without_handles(
    mesh: &mut Mesh,
    mut owned: Vec<(Vec3, u32)>,
    longest: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Vec3, u32)>, Error> {
    let count = handles(mesh, &mesh.loops());
    if count == 0 {
        return Ok(owned);
    }
    let (area, error) = (mesh.area(), Error::Handles(count));
    for cuts in 0.. {
        let Some((way, length)) = way_round_handle(mesh, &mesh.loops()) else { break };
        if length > longest || cuts == MOST_HANDLES {
            return Err(error);
        }
        mesh.triangles.retain(|triangle| !triangle.iter().any(|corner| way.contains(corner)));
        mend(mesh);
    }
    let numbers = mesh.compact();
    if mesh.area() < 0.8 * area {
        return Err(error);
    }
    let tree = cloud::tree(&mesh.points);
    for (point, vertex) in &mut owned {
        let nearest = || tree.nearest_neighbor((*point).into()).map_or(0, |found| found.data);
        *vertex = numbers[*vertex as usize].unwrap_or_else(nearest);
    }
    note(warnings, count, "small handles were cut through");
    Ok(owned)
}

/// Those that are plain to see, and the vertices of a boundary that are nearest to the given ones.
fn corners(mesh: &Mesh, loops: &[Vec<u32>], options: &Options, diagonal: f64) -> Result<Vec<bool>, Error> {
    let mut is_corner = vec![false; mesh.points.len()];
    loops
        .iter()
        .flat_map(|ring| smooth::corners(mesh, ring))
        .for_each(|vertex| is_corner[vertex as usize] = true);
    for &given in &options.corners {
        let off = |vertex: u32| (mesh.point(vertex) - given).norm();
        let nearest = loops.iter().flatten().copied().min_by(|&a, &b| off(a).total_cmp(&off(b)));
        let nearest = nearest.filter(|&vertex| off(vertex) <= 0.05 * diagonal);
        is_corner[nearest.ok_or(Error::CornerOffBoundary(given.into()))? as usize] = true;
    }
    Ok(is_corner)
}

/// Turns the parameters so that the rectangle round them is smallest, and moves it to the origin, with a margin.
fn square_up(uvs: &mut [Uv], outline: &[u32]) -> Domain {
    let rectangle = |turn: &Matrix2<f64>| {
        Bounds::of(outline.iter().map(|&vertex| (turn * uvs[vertex as usize]).push(0.0)))
    };
    let area = |turn: &Matrix2<f64>| (rectangle(turn).max - rectangle(turn).min).xy().product();
    let turns = (0..180).map(|half_degrees| libm::sincos(f64::from(half_degrees).to_radians() / 2.0));
    let turns = turns.map(|(sin, cos)| Matrix2::new(cos, -sin, sin, cos));
    let turn = turns.min_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or_else(Matrix2::identity);
    let side = round(outline).map(|[a, b]| (uvs[a as usize] - uvs[b as usize]).norm()).sum::<f64>()
        / outline.len() as f64;
    let bounds = rectangle(&turn);
    let bounds = bounds.padded(side.clamp(0.01 * bounds.diagonal(), 0.03 * bounds.diagonal()));
    uvs.iter_mut().for_each(|uv| *uv = turn * *uv - bounds.min.xy());
    [0, 1].map(|at| Interval::new(0.0, bounds.max[at] - bounds.min[at]))
}

/// By the triangle that a point lies over, or is least outside of, at the nearest vertex that is reached from `vertex`.
fn parameters(mesh: &Mesh, fans: &[Few], neighbours: &[Few], uvs: &[Uv], point: Vec3, mut vertex: u32) -> Uv {
    let off = |vertex: u32| (mesh.point(vertex) - point).norm_squared();
    while let Some(&nearer) = neighbours[vertex as usize].iter().find(|&&other| off(other) < off(vertex)) {
        vertex = nearer;
    }
    let mut best = (f64::INFINITY, uvs[vertex as usize]);
    for triangle in fans[vertex as usize]
        .iter()
        .map(|&index| mesh.triangles[index as usize])
        .filter(|_| off(vertex) > 0.0)
    {
        let (normal, [a, b, c]) = (mesh.normal(triangle), triangle.map(|corner| mesh.point(corner) - point));
        let shares =
            [b.cross(&c), c.cross(&a), a.cross(&b)].map(|twice| twice.dot(&normal) / normal.norm_squared());
        let outside: f64 = shares.iter().map(|share| share.abs()).sum();
        if outside < best.0 && outside < 4.0 {
            best = (outside, (0..3).map(|at| uvs[triangle[at] as usize] * shares[at]).sum());
        }
    }
    best.1
}
