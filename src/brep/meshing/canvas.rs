//! A face's constrained Delaunay triangulation, refined until it holds the tolerance.

use foldhash::{HashMap, HashSet};
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{
    ConstrainedDelaunayTriangulation, FloatTriangulation, HasPosition, Point2, PositionInTriangulation,
    Triangulation,
};

use super::FaceMesh;
use super::grid::Grid;
use super::outline::Corner;
use crate::brep::{Region, SewnFace};
use crate::geometry::{Surface, Uv, Vec3};

const MOST_ROUNDS: usize = 14;
const MOST_VERTICES: usize = 1_000_000;
/// The share of the tolerance that probes must hold. On a quadric, a triangle's peak is up to 16/15 of its highest probe.
const PROBED: f64 = 0.93;

#[derive(Clone, Copy)]
struct Vertex {
    position: Point2<f64>,
    uv: Uv,
    /// On an edge, this is the edge's point, which may be a little off the surface.
    point: Vec3,
    on_surface: Vec3,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

pub(super) struct Canvas<'a> {
    region: &'a Region,
    grid: &'a Grid,
    triangulation: ConstrainedDelaunayTriangulation<Vertex>,
    /// The boundary's sides: how often each is run in this direction, less in the other, and its edge.
    sides: HashMap<[FixedVertexHandle; 2], (i32, Option<usize>)>,
    /// The edges whose samples cross another's.
    pub crossed: Vec<usize>,
}

impl<'a> Canvas<'a> {
    /// `None` if a corner is not finite.
    pub fn new(region: &'a Region, grid: &'a Grid, polygons: &[Vec<Corner>]) -> Option<Self> {
        let mut canvas = Self {
            region,
            grid,
            triangulation: Default::default(),
            sides: HashMap::default(),
            crossed: Vec::new(),
        };
        let mut sides = Vec::new();
        for polygon in polygons {
            let insert = |corner: &Corner| {
                canvas
                    .triangulation
                    .insert(Vertex { point: corner.point, ..vertex(region, grid, corner.uv) })
                    .ok()
            };
            let handles: Vec<_> = polygon.iter().map(insert).collect::<Option<_>>()?;
            sides.extend(
                (0..handles.len())
                    .map(|at| (handles[at], handles[(at + 1) % handles.len()], polygon[at].edge)),
            );
        }
        sides
            .into_iter()
            .filter(|side| side.0 != side.1)
            .for_each(|(from, to, edge)| canvas.constrain(from, to, edge, 8));
        Some(canvas)
    }

    fn constrain(
        &mut self,
        from: FixedVertexHandle,
        to: FixedVertexHandle,
        edge: Option<usize>,
        detours: u32,
    ) {
        let made = self.triangulation.try_add_constraint(from, to);
        for ends in
            made.iter().map(|&side| self.triangulation.directed_edge(side).vertices().map(|end| end.fix()))
        {
            for (ends, count) in [(ends, 1), ([ends[1], ends[0]], -1)] {
                let side = self.sides.entry(ends).or_default();
                *side = (side.0 + count, edge);
            }
        }
        if !made.is_empty() {
            return;
        }
        // The side goes round the nearer end of the one that it crosses, so that no new point is needed.
        let Some(blocker) = self.triangulation.get_conflicting_edges_between_vertices(from, to).next() else {
            return;
        };
        self.crossed.extend(
            edge.into_iter()
                .chain(self.sides.get(&blocker.vertices().map(|end| end.fix())).and_then(|side| side.1)),
        );
        let place = |handle: FixedVertexHandle| self.triangulation.vertex(handle).position();
        let way = |via: &FixedVertexHandle| {
            place(from).distance_2(place(*via)).sqrt() + place(*via).distance_2(place(to)).sqrt()
        };
        let via =
            blocker.vertices().map(|end| end.fix()).into_iter().min_by(|a, b| way(a).total_cmp(&way(b)));
        if let Some(via) = via.filter(|&via| detours > 0 && via != from && via != to) {
            self.constrain(from, via, edge, detours - 1);
            self.constrain(via, to, edge, detours - 1);
        }
    }

    /// The triangles that the boundary winds round counter-clockwise.
    fn inside(&self) -> Vec<FixedFaceHandle<InnerTag>> {
        let (mut seen, mut inside) = (vec![false; self.triangulation.num_all_faces()], Vec::new());
        let mut waiting: std::collections::VecDeque<_> =
            self.triangulation.convex_hull().map(|side| (side.rev(), 0)).collect();
        while let Some((side, before)) = waiting.pop_front() {
            let Some(face) = side.face().as_inner().filter(|face| !seen[face.fix().index()]) else {
                continue;
            };
            seen[face.fix().index()] = true;
            let crossing = side
                .is_constraint_edge()
                .then(|| self.sides.get(&side.vertices().map(|end| end.fix())))
                .flatten();
            let winding = before + crossing.map_or(0, |crossing| crossing.0);
            if winding > 0 {
                inside.push(face.fix());
            }
            waiting.extend([side.next(), side.prev()].map(|next| (next.rev(), winding)));
        }
        inside.sort_unstable();
        inside
    }

    fn add(&mut self, uv: Uv) -> bool {
        let vertex = vertex(self.region, self.grid, uv);
        let is_free = match self.triangulation.locate(vertex.position) {
            PositionInTriangulation::OnFace(_) => true,
            PositionInTriangulation::OnEdge(side) => {
                !self.triangulation.directed_edge(side).is_constraint_edge()
            }
            _ => false,
        };
        is_free
            && self.triangulation.num_vertices() < MOST_VERTICES
            && self.triangulation.insert(vertex).is_ok()
    }

    fn add_grid(&mut self) {
        let [in_u, in_v] = self.grid.lines.each_ref().map(|lines| &lines[1..lines.len() - 1]);
        for (row, &v) in in_v.iter().enumerate() {
            for (column, &u) in in_u.iter().enumerate() {
                let uv = Uv::new(u, v);
                let spacing = |at: usize, index: usize| {
                    (self.grid.lines[at][index + 2] - self.grid.lines[at][index]) / 2.0 * self.grid.scale[at]
                };
                let clearance = 0.35 * spacing(0, column).min(spacing(1, row));
                let mut near =
                    self.triangulation.get_edges_in_circle(position(self.grid, uv), clearance * clearance);
                if self.region.contains(uv) && !near.any(|side| side.is_constraint_edge()) {
                    drop(near);
                    self.add(uv);
                }
            }
        }
    }

    /// How far the mean of `corners` is from the surface, and its parameters. It may be too high below `chord`.
    fn deviation(&self, corners: &[Vertex], chord: f64) -> (f64, Uv) {
        let (chart, count) = (&self.region.chart, corners.len() as f64);
        let uv = corners.iter().map(|corner| corner.uv).sum::<Uv>() / count;
        let point = corners.iter().map(|corner| corner.on_surface).sum::<Vec3>() / count;
        let jet = chart.jet::<1>(uv);
        let (offset, normal) = (jet.point - point, crate::geometry::unit(jet.du.cross(&jet.dv)));
        let slides = offset.norm()
            > 0.2 * corners.iter().map(|corner| (corner.on_surface - point).norm()).fold(0.0, f64::max);
        match offset.norm() {
            distance if distance <= chord => (distance, uv),
            // A triangle that leaps a fold of the surface may well touch it elsewhere.
            distance if slides && offset.dot(&normal).abs() > chord => {
                (offset.dot(&normal).abs().min(distance), uv)
            }
            _ => (chart.closest_from(uv, point).1, uv),
        }
    }

    /// Adds points until the tolerance holds. Gives the triangles, and their greatest deviation.
    fn refine(&mut self, chord: f64) -> (Vec<FixedFaceHandle<InnerTag>>, f64) {
        let (mut passed, mut round) = (HashMap::<[FixedVertexHandle; 3], f64>::default(), 0);
        loop {
            let (inside, mut wanted, mut worst, mut halved) =
                (self.inside(), Vec::new(), 0.0_f64, HashSet::default());
            for face in inside.iter().map(|&face| self.triangulation.face(face)) {
                let mut key = face.vertices().map(|corner| corner.fix());
                key.sort_unstable();
                if let Some(&deviation) = passed.get(&key) {
                    worst = worst.max(deviation);
                    continue;
                }
                let free = face.adjacent_edges().into_iter().filter(|side| !side.is_constraint_edge());
                let middles = free.map(|side| {
                    (
                        self.deviation(&side.vertices().map(|end| *end.data()), chord),
                        Some(side.fix().as_undirected()),
                    )
                });
                let middle = (self.deviation(&face.vertices().map(|corner| *corner.data()), chord), None);
                let ((deviation, uv), side) =
                    middles.chain([middle]).max_by(|a, b| a.0.0.total_cmp(&b.0.0)).unwrap_or(middle);
                worst = worst.max(deviation);
                if deviation <= chord {
                    passed.insert(key, deviation);
                } else if side.is_none_or(|side| halved.insert(side)) {
                    wanted.push(uv);
                }
            }
            round += 1;
            if round > MOST_ROUNDS || wanted.into_iter().filter(|&uv| self.add(uv)).count() == 0 {
                return (inside, worst);
            }
        }
    }

    /// The face's mesh, and its greatest deviation.
    pub fn fill(mut self, face: &SewnFace, chord: f64) -> (FaceMesh, f64) {
        let (inside, deviation) = if matches!(*self.region.chart.surface, Surface::Plane(_)) {
            (self.inside(), 0.0)
        } else {
            self.add_grid();
            self.refine(PROBED * chord)
        };
        let mut mesh =
            FaceMesh { face: face.face, positions: Vec::new(), normals: Vec::new(), triangles: Vec::new() };
        let mut numbers = vec![None; self.triangulation.num_vertices()];
        for corners in inside.into_iter().map(|triangle| self.triangulation.face(triangle).vertices()) {
            // At a pole, two corners are one point.
            if (0..3).any(|at| corners[at].data().point == corners[(at + 1) % 3].data().point) {
                continue;
            }
            let [a, b, c] = corners.map(|corner| {
                *numbers[corner.fix().index()].get_or_insert_with(|| {
                    mesh.positions.push(corner.data().point);
                    mesh.normals.push(
                        self.region.chart.normal(corner.data().uv) * if face.reversed { -1.0 } else { 1.0 },
                    );
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.triangles.push(if face.reversed { [a, c, b] } else { [a, b, c] });
        }
        (mesh, deviation)
    }
}

fn position(grid: &Grid, uv: Uv) -> Point2<f64> {
    let scaled =
        (uv - Uv::new(grid.window.domain[0].start, grid.window.domain[1].start)).component_mul(&grid.scale);
    // On a lattice, points that only rounding moved off a straight side are on it again.
    let [x, y] = [scaled.x, scaled.y].map(|value| (value * 2e9).round() / 2e9);
    Point2::new(x, y)
}

fn vertex(region: &Region, grid: &Grid, uv: Uv) -> Vertex {
    let point = region.chart.point(uv);
    Vertex { position: position(grid, uv), uv, point, on_surface: point }
}
