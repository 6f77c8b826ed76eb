//! Parameters for a disc of triangles: Floater's mean value map onto a circle, then relaxed until it barely stretches.
//!
//! The first map is one to one, but shrinks a deep pocket to nothing. The relaxation is Rabinovich et al.'s
//! reweighted descent of the symmetric Dirichlet energy. As in Jiang et al., the air round the disc is triangulated
//! too, so that the outline cannot cross itself.

use std::f64::consts::TAU;

use nalgebra::Matrix2;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::mesh::{Mesh, Triangle, round};
use super::sparse::System;
use crate::geometry::Uv;

const MOST_STEPS: usize = 60;
/// A step that lowers the energy by less than this share of its excess is the last.
const SETTLED: f64 = 0.02;
/// What a filled hole's shape counts for, beside the scan's.
const FILL_WEIGHT: f64 = 0.2;

/// A triangle, with the gradients of its corners' hat functions over its own shape.
struct Element {
    corners: [usize; 3],
    gradients: [Uv; 3],
    weight: f64,
}

impl Element {
    fn new(corners: [usize; 3], [a, b, c]: [Uv; 3], weight: impl Fn(f64) -> f64) -> Self {
        let twice = (b - a).perp(&(c - a));
        let gradients = [c - b, a - c, b - a].map(|side| Uv::new(-side.y, side.x) / twice);
        Self { corners, gradients, weight: weight(twice / 2.0) }
    }

    fn jacobian(&self, uvs: &[Uv]) -> Matrix2<f64> {
        let from_first =
            |at: usize| (uvs[self.corners[at]] - uvs[self.corners[0]]) * self.gradients[at].transpose();
        from_first(1) + from_first(2)
    }
}

/// A triangle laid flat. Its sides are lengthened a little, so that a sliver has an area.
fn shape(mesh: &Mesh, [a, b, c]: Triangle, least: f64) -> [Uv; 3] {
    let lengths = [[a, b], [b, c], [c, a]].map(|side| mesh.length(side));
    let (sum, longest) = (lengths.iter().sum::<f64>(), lengths.into_iter().fold(0.0, f64::max));
    let [base, far, near] =
        lengths.map(|length| length + (0.02 * longest + least - (sum - 2.0 * longest)).max(0.0));
    let x = (base * base + near * near - far * far) / (2.0 * base);
    [Uv::zeros(), Uv::new(base, 0.0), Uv::new(x, (near * near - x * x).sqrt())]
}

/// Lengths among the parameters are about those in space. The first `scanned` triangles are the scan's own.
pub fn flatten(mesh: &Mesh, outline: &[u32], scanned: usize) -> Option<Vec<Uv>> {
    let area = mesh.area();
    let least = 1e-3 * (area / mesh.triangles.len() as f64).sqrt();
    let shapes: Vec<_> = mesh.triangles.iter().map(|&triangle| shape(mesh, triangle, least)).collect();
    let element = |(index, &triangle): (usize, &Triangle)| {
        let share = if index < scanned { 1.0 } else { FILL_WEIGHT };
        Element::new(triangle.map(|corner| corner as usize), shapes[index], |own| share * own / area)
    };
    let elements: Vec<_> = mesh.triangles.iter().enumerate().map(element).collect();
    let is_sound = |uvs: &Vec<Uv>| energy(&elements, uvs).is_finite();
    let radius = (2.0 * area / TAU).sqrt();
    let mut uvs = mean_value_map(mesh, &shapes, outline, radius, None).filter(is_sound);
    // In a very deep pocket the first map falls below rounding. Weights that pull outwards keep it open.
    if uvs.is_none() {
        uvs = mean_value_map(mesh, &shapes, outline, radius, Some(&depths(mesh, outline))).filter(is_sound);
    }
    let (mut uvs, rigid) = (uvs?, 4.0 * elements.iter().map(|element| element.weight).sum::<f64>());
    let mut before = energy(&elements, &uvs);
    for _ in 0..MOST_STEPS {
        let Some(next) = relaxed(&elements, &uvs, outline, before) else { break };
        let after = energy(&elements, &next);
        uvs = next;
        if before - after < SETTLED * (after - 0.98 * rigid) {
            break;
        }
        before = after;
    }
    Some(uvs)
}

/// How many edges each vertex is from the outline.
fn depths(mesh: &Mesh, outline: &[u32]) -> Vec<usize> {
    let (neighbours, mut depths) = (mesh.neighbours(), vec![usize::MAX; mesh.points.len()]);
    outline.iter().for_each(|&vertex| depths[vertex as usize] = 0);
    for vertex in super::mesh::within(&neighbours, outline, mesh.points.len()).into_iter().skip(outline.len())
    {
        let least = neighbours[vertex as usize].iter().map(|&other| depths[other as usize]).min();
        depths[vertex as usize] = least.unwrap_or(0).saturating_add(1);
    }
    depths
}

/// Each inner vertex is a mean of its neighbours, and the outline goes round a circle by chord length.
fn mean_value_map(
    mesh: &Mesh,
    shapes: &[[Uv; 3]],
    outline: &[u32],
    radius: f64,
    depths: Option<&[usize]>,
) -> Option<Vec<Uv>> {
    let (mut system, mut is_fixed) = (System::<2>::new(mesh.points.len()), vec![false; mesh.points.len()]);
    let perimeter = mesh.perimeter(outline);
    let mut angle = 0.0;
    for side @ [vertex, _] in round(outline) {
        let (vertex, (sin, cos)) = (vertex as usize, libm::sincos(angle));
        (system.sides[vertex], is_fixed[vertex]) = ([radius * cos, radius * sin], true);
        system.add(vertex, vertex, 1.0);
        angle += TAU * (0.9 * mesh.length(side) / perimeter + 0.1 / outline.len() as f64);
    }
    for (triangle, shape) in mesh.triangles.iter().zip(shapes) {
        for at in (0..3).filter(|&at| !is_fixed[triangle[at] as usize]) {
            let (own, others) = (triangle[at] as usize, [(at + 1) % 3, (at + 2) % 3]);
            let [a, b] = others.map(|other| shape[other] - shape[at]);
            let half_tangent = a.perp(&b) / (a.norm() * b.norm() + a.dot(&b));
            for (other, side) in others.into_iter().map(|other| triangle[other] as usize).zip([a, b]) {
                let pull = depths.map_or(1.0, |depths| if depths[other] < depths[own] { 8.0 } else { 1.0 });
                let weight = pull * half_tangent * radius / side.norm();
                system.add(own, own, weight);
                system.add(own, other, -weight);
            }
        }
    }
    Some(system.solve()?.into_iter().map(Uv::from).collect())
}

/// Infinite where a triangle is turned over.
fn energy(elements: &[Element], uvs: &[Uv]) -> f64 {
    let own = |element: &Element| {
        let jacobian = element.jacobian(uvs);
        let (size, area) = (jacobian.norm_squared(), jacobian.determinant());
        if area > 1e-24 { element.weight * (size + size / (area * area)) } else { f64::INFINITY }
    };
    elements.iter().map(own).sum()
}

/// The triangles between the outline and a ring of further points, which are added to `uvs`.
fn air(uvs: &mut Vec<Uv>, outline: &[u32], weight: f64) -> Option<Vec<Element>> {
    const POSTS: usize = 16;
    let centre = outline.iter().map(|&vertex| uvs[vertex as usize]).sum::<Uv>() / outline.len() as f64;
    let reach = outline.iter().map(|&vertex| (uvs[vertex as usize] - centre).norm()).fold(0.0, f64::max);
    let vertices: Vec<_> =
        outline.iter().map(|&vertex| vertex as usize).chain(uvs.len()..uvs.len() + POSTS).collect();
    uvs.extend(
        (0..POSTS)
            .map(|at| libm::sincos(TAU * at as f64 / POSTS as f64))
            .map(|(y, x)| centre + Uv::new(x, y) * (1.5 * reach)),
    );
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let insert = |&vertex: &usize| mesh.insert(Point2::new(uvs[vertex].x, uvs[vertex].y)).ok();
    let handles = vertices.iter().map(insert).collect::<Option<Vec<_>>>()?;
    (mesh.num_vertices() == vertices.len()).then_some(())?;
    for [from, to] in round(&handles[..outline.len()]) {
        (mesh.try_add_constraint(from, to).len() == 1).then_some(())?;
    }
    // A triangle whose corners follow the outline's order is inside it.
    let is_outside = |&[a, b, c]: &[usize; 3]| {
        a.max(b).max(c) >= outline.len() || [a < b, b < c, c < a].iter().filter(|&&rises| rises).count() == 1
    };
    let triangles: Vec<_> = mesh
        .inner_faces()
        .map(|face| face.vertices().map(|corner| corner.fix().index()))
        .filter(is_outside)
        .collect();
    let element = |triangle: &[usize; 3]| {
        let corners = triangle.map(|at| vertices[at]);
        Element::new(corners, corners.map(|corner| uvs[corner]), |_| weight / triangles.len() as f64)
    };
    Some(triangles.iter().map(element).collect())
}

/// The square of the weight under which the distance to the nearest rotation has the energy's gradient, and that rotation.
fn proxy(jacobian: Matrix2<f64>) -> (Matrix2<f64>, Matrix2<f64>) {
    let turn = Uv::new(jacobian.m11 + jacobian.m22, jacobian.m21 - jacobian.m12).normalize();
    let rotation = Matrix2::new(turn.x, -turn.y, turn.y, turn.x);
    let stretch = jacobian * rotation.transpose();
    let (mean, half_gap) =
        (stretch.trace() / 2.0, libm::hypot((stretch.m11 - stretch.m22) / 2.0, stretch.m12));
    let [large, small] = [mean + half_gap, jacobian.determinant() / (mean + half_gap)];
    // (s - s^-3) / (s - 1), without its hole at 1.
    let [of_large, of_small] = [large, small].map(|s| (s + 1.0) * (s * s + 1.0) / (s * s * s));
    let slope = if half_gap > 1e-9 * mean { (of_large - of_small) / (2.0 * half_gap) } else { 0.0 };
    (
        Matrix2::identity() * ((of_large + of_small) / 2.0) + (stretch - Matrix2::identity() * mean) * slope,
        rotation,
    )
}

/// One step. `None` if none lowers the energy.
fn relaxed(elements: &[Element], uvs: &[Uv], outline: &[u32], before: f64) -> Option<Vec<Uv>> {
    let mut all = uvs.to_vec();
    let air = air(&mut all, outline, 2e-4 * before.min(100.0))?;
    let (mut system, mut diagonal) = (System::<1>::new(2 * all.len()), vec![0.0; 2 * all.len()]);
    for element in elements.iter().chain(&air) {
        let jacobian = element.jacobian(&all);
        let (weight, rotation) = proxy(jacobian);
        let (weight, ends) = (weight * element.weight, element.corners.into_iter().zip(element.gradients));
        for (vertex, gradient) in ends.clone() {
            let pull = weight * (rotation - jacobian) * gradient;
            for axis in 0..2 {
                let row = 2 * vertex + axis;
                system.sides[row][0] += pull[axis];
                diagonal[row] += weight[(axis, axis)] * gradient.norm_squared();
                for (other, own) in ends.clone() {
                    for across in (0..2).filter(|across| 2 * other + across <= row) {
                        system.add(row, 2 * other + across, weight[(axis, across)] * gradient.dot(&own));
                    }
                }
            }
        }
    }
    // The energy does not mind a shift of the whole.
    diagonal.into_iter().enumerate().for_each(|(row, size)| system.add(row, row, 1e-10 * size));
    let step: Vec<_> =
        system.solve_symmetric()?.as_flattened().chunks(2).map(|pair| Uv::new(pair[0], pair[1])).collect();
    let moved =
        |share: f64| -> Vec<Uv> { all.iter().zip(&step).map(|(uv, step)| uv + step * share).collect() };
    let total = |share: f64| {
        let uvs = moved(share);
        energy(elements, &uvs) + energy(&air, &uvs)
    };
    // The proxy is stiffer than the energy, so a longer step often does better.
    let shares = std::iter::successors(Some(3.0), |share| Some(share * 0.7)).take(50);
    let (start, mut best) = (total(0.0), None::<(f64, f64)>);
    for (share, found) in shares.map(|share| (share, total(share))).filter(|tried| tried.1 < start) {
        if best.is_some_and(|best| best.1 <= found) {
            break;
        }
        best = Some((share, found));
    }
    Some(moved(best?.0)[..uvs.len()].to_vec())
}
