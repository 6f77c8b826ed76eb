//! A coarser mesh of the same form, by collapsing short edges. The work on it does not grow with the scan.

use super::mesh::{Few, Mesh, after};
use crate::geometry::{angle_between, unit};

/// A boundary keeps a vertex at which it turns by more than this, in radians.
const SHARP: f64 = 0.35;
/// Each pass takes edges that are this much longer.
const GROWTH: f64 = 1.3;

/// Leaves about `wanted` vertices. Gives, for each old vertex, a near one that is left.
pub fn decimate(mesh: &mut Mesh, wanted: usize) -> Vec<u32> {
    let (mut fans, mut left) = (mesh.fans(), mesh.points.len());
    let (mut heirs, mut is_gone): (Vec<u32>, _) =
        ((0..left as u32).collect(), vec![false; mesh.triangles.len()]);
    let spacing = |count: usize| (mesh.area() / count as f64).sqrt();
    let (mut limit, longest) = (0.9 * spacing(left), 3.0 * spacing(wanted));
    while left > wanted && limit < longest {
        for vertex in 0..fans.len() as u32 {
            let Some(heir) = heir(mesh, &fans, vertex, limit).filter(|_| left > wanted / 2) else { continue };
            for index in std::mem::take(&mut fans[vertex as usize]) {
                let triangle = &mut mesh.triangles[index as usize];
                if triangle.contains(&heir) {
                    is_gone[index as usize] = true;
                    triangle.iter().for_each(|&corner| fans[corner as usize].retain(|other| *other != index));
                } else {
                    *triangle = triangle.map(|corner| if corner == vertex { heir } else { corner });
                    fans[heir as usize].push(index);
                }
            }
            (heirs[vertex as usize], left) = (heir, left - 1);
        }
        limit *= GROWTH;
    }
    let mut gone = is_gone.into_iter();
    mesh.triangles.retain(|_| gone.next() == Some(false));
    let numbers = mesh.compact();
    let last_heir = |vertex: usize| {
        let mut at = vertex;
        while heirs[at] as usize != at {
            heirs[at] = heirs[heirs[at] as usize];
            at = heirs[at] as usize;
        }
        numbers[at].unwrap_or(0)
    };
    (0..numbers.len()).map(last_heir).collect()
}

/// The nearest neighbour within `limit` that can take a vertex's place.
fn heir(mesh: &Mesh, fans: &[Few], vertex: u32, limit: f64) -> Option<u32> {
    let fan = &fans[vertex as usize];
    let ring = mesh.ring(vertex, fan);
    let pairs = || fan.iter().map(|&triangle| after(mesh.triangles[triangle as usize], vertex));
    let shared = |other: u32| pairs().filter(|pair| pair.contains(&other)).count();
    let mut near: Few = ring.iter().copied().filter(|&other| mesh.length([vertex, other]) < limit).collect();
    if near.is_empty() || ring.len() > 24 {
        return None;
    } else if ring.len() > fan.len() {
        let [before, next] = ring.iter().copied().filter(|&other| shared(other) == 1).collect::<Few>()[..]
        else {
            return None;
        };
        let point = mesh.point(vertex);
        let is_straight = angle_between(point - mesh.point(before), mesh.point(next) - point) < SHARP;
        near.retain(|other| is_straight && fan.len() > 1 && [before, next].contains(other));
    }
    near.sort_by(|&a, &b| mesh.length([vertex, a]).total_cmp(&mesh.length([vertex, b])));
    let normal = unit(pairs().map(|[b, c]| mesh.normal([vertex, b, c])).sum());
    near.into_iter().find(|&heir| {
        let keeps_side = |[b, c]: [u32; 2]| {
            let (new, size) = (mesh.normal([heir, b, c]), mesh.length([heir, b]).max(mesh.length([heir, c])));
            new.dot(&normal) > 0.6 * new.norm() && new.norm() > 0.1 * size * size
        };
        // Only the far corners of the edge's own triangles may be next to both ends.
        let common =
            || mesh.ring(heir, &fans[heir as usize]).into_iter().filter(|other| ring.contains(other));
        let is_roomy = |other: u32| {
            fans[other as usize].len() > 3 || shared(other) == 2 && fans[other as usize].len() == 2
        };
        pairs().filter(|pair| !pair.contains(&heir)).all(keeps_side)
            && common().count() == shared(heir)
            && common().all(is_roomy)
    })
}
