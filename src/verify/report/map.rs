//! Both parts as scenes in the original's coordinates, coloured by their distance from each other.

use std::collections::{BinaryHeap, HashMap};

use brepress_mesh::{Node, Patch, Scene, Shape as Drawn, Wire};

use crate::brep::{Effort, FaceMesh, Fineness, Mesh, Model, Region};
use crate::exchange::{Scale, Vertex};
use crate::geometry::{Transform, Vec3, unit};
use crate::verify::bodies::Bodies;
use crate::verify::comparison::Overlay;
use crate::verify::faces::Faces;
use crate::verify::motion::rows;
use crate::verify::shape::{Pair, Posed, Shape};
use crate::verify::wireframe::Wireframe;
use crate::words::is_lost_face;

/// The chord tolerance, of a part's size.
const CHORD: f64 = 5e-4;
/// How many triangles are cut in two to follow the deviation: in one part, and in one face.
const MOST_CUTS: [usize; 2] = [24_000, 4_000];
/// Pieces of a changed curve, for each of its nearly straight parts.
const PIECES: usize = 16;

pub(super) struct Map {
    pub scenes: [Scene; 2],
    pub warnings: Vec<String>,
}

/// Without an overlay there is nothing to measure, and both parts are drawn plain.
pub(super) fn map(models: [&Model; 2], overlay: Option<&Overlay>, scale: &Scale) -> Map {
    let (bodies, wires) = (models.map(Bodies::new), models.map(Wireframe::new));
    let faces = bodies.each_ref().map(Faces::new);
    let (pose, tolerance) = (overlay.map_or(Transform::IDENTITY, |overlay| overlay.pose), scale.levels[0]);
    let (faces, wires) =
        (Pair::new(faces.each_ref(), pose, tolerance), Pair::new(wires.each_ref(), pose, tolerance));
    let mut warnings = Vec::new();
    let scenes = [0, 1].map(|side| {
        let changed = overlay.map_or(&[][..], |overlay| &overlay.changed[side]);
        match faces.sides[side].shape.count() {
            0 => of_wires(&Painter { pair: &wires, side, changed, scale }),
            _ => of_faces(&Painter { pair: &faces, side, changed, scale }, &mut warnings),
        }
    });
    Map { scenes, warnings }
}

struct Painter<'a, S> {
    pair: &'a Pair<'a, S>,
    side: usize,
    changed: &'a [(usize, Vec3)],
    scale: &'a Scale,
}

impl<S: Shape> Painter<'_, S> {
    fn own(&self) -> &Posed<'_, S> {
        &self.pair.sides[self.side]
    }

    /// Of an element that has changed.
    fn worst_point(&self, element: usize) -> Option<Vec3> {
        Some(self.changed[self.changed.binary_search_by_key(&element, |changed| changed.0).ok()?].1)
    }

    fn deviation(&self, point: Vec3) -> f64 {
        let effort = Effort { good_enough: 0.5 * self.pair.tolerance, thorough: false };
        let most = self.scale.levels[self.scale.levels.len() - 1];
        self.pair.sides[1 - self.side].nearest(point, most, effort, None).map_or(most, |foot| foot.distance)
    }
}

fn of_wires(painter: &Painter<Wireframe>) -> Scene {
    let (own, mut drawn) = (painter.own(), Drawn::default());
    let fineness = Fineness::new((CHORD * own.shape.size()).max(1e-12));
    for element in 0..own.shape.count() {
        let (segment, placement) = own.shape.curve(element);
        let map = own.pose.after(placement);
        let points: Vec<_> = fineness.polyline(segment).into_iter().map(|point| map.point(point)).collect();
        if own.shape.entity(element).is_none() {
            drawn.points.push(map.point(segment.start()).into());
        } else if painter.worst_point(element).is_none() {
            drawn.wires.push(Wire { points: points.into_iter().map(Into::into).collect(), colour: None });
        } else {
            let cuts = segment.divisions();
            let steps =
                crate::geometry::Interval::between(&cuts).flat_map(|span| span.divide(PIECES).skip(1));
            let mut last = map.point(segment.start());
            for point in steps.map(|t| map.point(segment.curve.point(t))) {
                let band = painter.scale.band(painter.deviation(point).max(painter.deviation(last)));
                let colour = (band > 0).then(|| Scale::colour(band));
                drawn.wires.push(Wire { points: vec![last.into(), point.into()], colour });
                last = point;
            }
        }
    }
    Scene { shapes: vec![drawn], nodes: vec![Node { shape: Some(0), ..Node::default() }], ..Scene::default() }
}

fn of_faces(painter: &Painter<Faces>, warnings: &mut Vec<String>) -> Scene {
    let (own, mut scene) = (painter.own(), Scene::default());
    let (bodies, chord) = (own.shape.bodies, CHORD * own.shape.size());
    let cuts = (MOST_CUTS[0] / painter.changed.len().max(1)).min(MOST_CUTS[1]);
    // A body in place is drawn once for all its instances.
    let (mut meshes, mut shared, mut first) = (HashMap::<usize, Mesh>::new(), HashMap::new(), 0);
    for (body, used) in bodies.placed() {
        let topology = &bodies.sewn[body].topology;
        let mesh = meshes.entry(body).or_insert_with(|| {
            let mut mesh = topology.mesh(bodies.model, Fineness::new(chord / used.placement.scale()));
            let missing = mesh.faults.drain(..).filter(|fault| is_lost_face(fault));
            warnings.extend(missing.map(|fault| format!("in the picture, {fault}")));
            mesh
        });
        let changed: HashMap<_, _> = (topology.faces.iter().enumerate())
            .filter_map(|(at, face)| Some((face.face, (&face.region, painter.worst_point(first + at)?))))
            .collect();
        first += topology.faces.len();
        let map = own.pose.after(&used.placement);
        let mut draw = || {
            let patches = mesh.faces.iter().flat_map(|face| match changed.get(&face.face) {
                Some(&(region, worst)) => Canvas { painter, region, map, worst }.painted(face, cuts),
                None => vec![plain(face)],
            });
            let edges = mesh.edges.iter().map(|edge| edge.iter().map(|&point| point.into()).collect());
            scene.shapes.push(Drawn {
                patches: patches.collect(),
                edges: edges.collect(),
                ..Drawn::default()
            });
            scene.shapes.len() - 1
        };
        let shape = if changed.is_empty() { *shared.entry(body).or_insert_with(draw) } else { draw() };
        scene.nodes.push(Node { shape: Some(shape), transform: rows(&map), ..Node::default() });
    }
    scene
}

fn plain(face: &FaceMesh) -> Patch {
    Patch {
        positions: face.positions.iter().map(|&point| point.into()).collect(),
        normals: face.normals.iter().map(|normal| normal.cast::<f32>().into()).collect(),
        triangles: face.triangles.clone(),
        colour: Some(Scale::colour(0)),
    }
}

/// One changed face.
struct Canvas<'a, 'b> {
    painter: &'a Painter<'a, Faces<'b>>,
    region: &'a Region,
    /// From the face's coordinates to the original's.
    map: Transform,
    worst: Vec3,
}

impl Canvas<'_, '_> {
    /// A triangle lies off its surface by more than many a tolerance, so the surface's own point is measured.
    fn measured(&self, vertex: Vertex) -> Vertex {
        let foot = self.region.closest(vertex.point, f64::INFINITY, Effort::PLAIN);
        let point = foot.map_or(vertex.point, |foot| self.region.chart.point(foot.uv));
        Vertex { deviation: self.painter.deviation(self.map.point(point)), ..vertex }
    }

    /// The triangle with its longest side first, and how much it needs to be cut there.
    fn rated(&self, mut corners: [Vertex; 3]) -> (f64, [Vertex; 3]) {
        let length = |at: usize| (corners[(at + 1) % 3].point - corners[at].point).norm();
        let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let (length, scale) = (length(longest), self.painter.scale);
        corners.rotate_left(longest);
        let bands = corners.map(|corner| scale.band(corner.deviation));
        let middle = self.map.point(corners.iter().map(|corner| corner.point).sum::<Vec3>() / 3.0);
        let is_near_worst = (middle - self.worst).norm() < length * self.map.scale();
        let steps =
            bands[0].abs_diff(bands[1]).max(bands[1].abs_diff(bands[2])).max(bands[2].abs_diff(bands[0]));
        // An even triangle may still hide a change, until it is small beside its face.
        let floor = if steps > 0 || is_near_worst { 1e-5 } else { 0.04 } * self.region.chart.size;
        let height =
            unit(corners[1].point - corners[0].point).cross(&(corners[2].point - corners[0].point)).norm();
        let weight = if is_near_worst && steps == 0 { 100.0 } else { 1.0 + 15.0 * steps as f64 };
        (if length > floor { length.sqrt() * (height + 0.05 * length).sqrt() * weight } else { 0.0 }, corners)
    }

    fn painted(&self, face: &FaceMesh, cuts: usize) -> Vec<Patch> {
        let vertices: Vec<_> = (face.positions.iter().zip(&face.normals))
            .map(|(&point, &normal)| self.measured(Vertex { point, normal, deviation: 0.0 }))
            .collect();
        let mut triangles: Vec<_> = face
            .triangles
            .iter()
            .map(|corners| self.rated(corners.map(|at| vertices[at as usize])))
            .collect();
        // The bits of a number that is not negative sort as it does.
        let mut waiting: BinaryHeap<_> = triangles.iter().map(|rated| rated.0.to_bits()).zip(0..).collect();
        for _ in 0..cuts {
            let Some((1.., at)) = waiting.pop() else { break };
            let (_, [a, b, c]): (f64, [Vertex; 3]) = triangles[at];
            let middle = self.measured(a.towards(&b, 0.5));
            triangles[at] = self.rated([a, middle, c]);
            triangles.push(self.rated([middle, b, c]));
            waiting.extend([at, triangles.len() - 1].map(|at| (triangles[at].0.to_bits(), at)));
        }
        let mut patches = self.painter.scale.patches();
        triangles.into_iter().for_each(|(_, corners)| self.painter.scale.paint(corners, &mut patches));
        patches
    }
}
