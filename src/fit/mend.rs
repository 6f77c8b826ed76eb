//! Makes one oriented manifold of a scan's triangles.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::mesh::{Few, Mesh, after, sides};
use crate::geometry::Vec3;

/// What was done to get there.
#[derive(Default)]
pub struct Mending {
    /// Triangles that repeat another, or are a third at an edge, or cannot be turned like their neighbours.
    pub dropped: usize,
    pub turned: usize,
    pub pinches: usize,
    pub islands: usize,
    /// The share of the area that is left.
    pub kept_share: f64,
}

/// Each finite point once, and the triangles that still have three.
pub fn welded(points: &[[f64; 3]], triangles: &[[u32; 3]], scale: f64) -> Mesh {
    let (mut mesh, mut known) = (Mesh::default(), HashMap::default());
    let number = |point: &[f64; 3]| {
        let point = Some(Vec3::from(*point) * scale).filter(|point| point.iter().all(|x| x.abs() < 1e15))?;
        Some(*known.entry([point.x, point.y, point.z].map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            mesh.points.push(point);
            mesh.points.len() as u32 - 1
        }))
    };
    let numbers: Vec<_> = points.iter().map(number).collect();
    let renumbered = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| numbers[vertex as usize]);
        Some([a?, b?, c?]).filter(|_| a != b && b != c && a != c)
    };
    mesh.triangles = triangles.iter().filter_map(renumbered).collect();
    mesh
}

/// Keeps the largest piece. A pinched vertex gets a copy for each further fan, after the other points.
pub fn mend(mesh: &mut Mesh) -> Mending {
    let mut mending = Mending::default();
    keep_largest_piece(mesh, &mut mending);
    for (fan, vertex) in mesh.fans().into_iter().zip(0..) {
        for wedge in wedges(mesh, vertex, &fan).into_iter().skip(1) {
            mending.pinches += 1;
            mesh.points.push(mesh.point(vertex));
            for triangle in wedge {
                let corners = mesh.triangles[triangle as usize].iter_mut();
                corners
                    .filter(|corner| **corner == vertex)
                    .for_each(|corner| *corner = mesh.points.len() as u32 - 1);
            }
        }
    }
    mending
}

/// Grows pieces across edges, and turns each triangle like the one that it was reached from.
fn keep_largest_piece(mesh: &mut Mesh, mending: &mut Mending) {
    let (fans, count) = (mesh.fans(), mesh.triangles.len());
    let (mut pieces, mut is_met, mut is_turned) = (vec![None; count], vec![false; count], vec![false; count]);
    let mut areas = Vec::new();
    for seed in 0..count {
        let (mut waiting, mut area) = (VecDeque::from([(seed, None)]), None);
        while let Some((index, wanted)) = waiting.pop_front() {
            if std::mem::replace(&mut is_met[index], true) {
                continue;
            }
            let mut triangle = mesh.triangles[index];
            if wanted.is_some_and(|side| !sides(triangle).contains(&side)) {
                triangle.swap(1, 2);
                is_turned[index] = true;
            }
            let at_edge = |[a, b]: [u32; 2]| {
                let fan = std::cmp::min_by_key(&fans[a as usize], &fans[b as usize], |fan| fan.len());
                let holds = |other: &usize| [a, b].iter().all(|end| mesh.triangles[*other].contains(end));
                fan.iter().map(|&other| other as usize).filter(holds).collect::<smallvec::SmallVec<[_; 4]>>()
            };
            let others = sides(triangle).map(at_edge);
            let clashes = |(side, others): (&[u32; 2], &smallvec::SmallVec<[usize; 4]>)| {
                let mut kept = others
                    .iter()
                    .filter(|&&other| pieces[other].is_some())
                    .map(|&other| mesh.triangles[other]);
                kept.any(|other| {
                    sides(other).contains(side) || triangle.iter().all(|corner| other.contains(corner))
                })
            };
            if sides(triangle).iter().zip(&others).any(clashes) {
                mending.dropped += 1;
                continue;
            }
            for ([a, b], others) in sides(triangle).into_iter().zip(others) {
                waiting.extend(
                    others.into_iter().filter(|&other| !is_met[other]).map(|other| (other, Some([b, a]))),
                );
            }
            (mesh.triangles[index], pieces[index]) = (triangle, Some(areas.len()));
            *area.get_or_insert(0.0) += mesh.normal(triangle).norm();
        }
        areas.extend(area);
    }
    let largest = (0..areas.len()).max_by(|&a, &b| f64::total_cmp(&areas[a], &areas[b]));
    mending.islands = areas.len().saturating_sub(1);
    mending.kept_share = largest.map_or(0.0, |largest| areas[largest] / areas.iter().sum::<f64>());
    let kept: Vec<_> =
        (0..count).filter(|&index| pieces[index].is_some() && pieces[index] == largest).collect();
    mesh.triangles = kept.iter().map(|&index| mesh.triangles[index]).collect();
    // The outside is the side that most triangles showed.
    let turned = kept.iter().filter(|&&index| is_turned[index]).count();
    if 2 * turned > kept.len() {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    mending.turned = turned.min(kept.len() - turned);
}

/// The triangles at a vertex, in groups that share edges.
fn wedges(mesh: &Mesh, vertex: u32, fan: &[u32]) -> Vec<Few> {
    let mut pairs: smallvec::SmallVec<[_; 8]> =
        fan.iter().map(|&triangle| (after(mesh.triangles[triangle as usize], vertex), triangle)).collect();
    pairs.sort_unstable();
    let following = |at: usize| pairs.binary_search_by_key(&pairs[at].0[1], |pair| pair.0[0]).ok();
    let mut is_first: smallvec::SmallVec<[_; 16]> = smallvec::smallvec![true; pairs.len()];
    (0..pairs.len()).filter_map(following).for_each(|next| is_first[next] = false);
    let mut is_taken: smallvec::SmallVec<[_; 16]> = smallvec::smallvec![false; pairs.len()];
    let starts = (0..pairs.len()).filter(|&at| is_first[at]).chain(0..pairs.len());
    let wedge = |start: usize| {
        let walk = std::iter::successors(Some(start), |&at| following(at));
        walk.take_while(|&at| !std::mem::replace(&mut is_taken[at], true))
            .map(|at| pairs[at].1)
            .collect::<Few>()
    };
    starts.map(wedge).filter(|wedge| !wedge.is_empty()).collect()
}

/// Of a connected manifold with these `loops`, by Euler's formula.
pub fn handles(mesh: &Mesh, loops: &[Vec<u32>]) -> usize {
    let mut is_used = vec![false; mesh.points.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
    let (vertices, faces) = (is_used.iter().filter(|&&used| used).count(), mesh.triangles.len());
    let edges = (3 * faces + loops.iter().map(Vec::len).sum::<usize>()) / 2;
    (2 + edges).saturating_sub(vertices + faces + loops.len()) / 2
}

/// The vertices of a short way round a handle, and its length.
///
/// The edges that are in neither a tree of the vertices nor a tree of the faces each close such a way.
pub fn way_round_handle(mesh: &Mesh, loops: &[Vec<u32>]) -> Option<(HashSet<u32>, f64)> {
    let (neighbours, root) = (mesh.neighbours(), mesh.triangles.first()?[0]);
    let (mut parents, mut waiting) = (vec![None; mesh.points.len()], VecDeque::from([root]));
    parents[root as usize] = Some((root, 0));
    while let Some(vertex) = waiting.pop_front() {
        let depth = parents[vertex as usize]?.1 + 1;
        for &other in &neighbours[vertex as usize] {
            if parents[other as usize].is_none() {
                parents[other as usize] = Some((vertex, depth));
                waiting.push_back(other);
            }
        }
    }
    let parent = |vertex: u32| parents[vertex as usize].unwrap_or((root, 0));
    let mut faces = HashMap::default();
    for (face, &triangle) in mesh.triangles.iter().enumerate() {
        faces.extend(sides(triangle).map(|side| (side, face)));
    }
    for (hole, ring) in (mesh.triangles.len()..).zip(loops) {
        faces.extend(super::mesh::round(ring).map(|[a, b]| ([b, a], hole)));
    }
    let way = |mut ends: [u32; 2]| {
        let (mut vertices, mut length) = (ends.to_vec(), mesh.length(ends));
        while ends[0] != ends[1] {
            let deeper = usize::from(parent(ends[1]).1 > parent(ends[0]).1);
            let from = std::mem::replace(&mut ends[deeper], 0);
            ends[deeper] = parent(from).0;
            length += mesh.length([from, ends[deeper]]);
            vertices.push(ends[deeper]);
        }
        (vertices, length)
    };
    let is_spare = |&[a, b]: &[u32; 2]| a < b && parent(a).0 != b && parent(b).0 != a;
    let mut spare: Vec<_> = faces.keys().copied().filter(is_spare).map(|side| (way(side).1, side)).collect();
    spare.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut joined = crate::brep::Sets::new(mesh.triangles.len() + loops.len());
    let mut shortest = None;
    for (_, [a, b]) in spare {
        let [left, right] = [[a, b], [b, a]].map(|side| joined.find(faces[&side]));
        if left == right { shortest = Some([a, b]) } else { joined.unite(left, right) }
    }
    shortest.map(way).map(|(vertices, length)| (vertices.into_iter().collect(), length))
}
