//! Moving least squares (Levin; Alexa et al.), for surfaces and for their boundaries.

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::mesh::{Mesh, within};
use crate::geometry::{Frame, Vec3, angle_between};

/// The points on each side that a boundary's point is smoothed by, and that tell a corner.
const REACH: usize = 4;

fn weight(point: Vec3, centre: Vec3, width: f64) -> f64 {
    libm::exp(-(point - centre).norm_squared() / (width * width)).max(1e-12)
}

/// The weighted mean, with x along the points' widest spread and z along their least.
pub fn principal_frame(points: &[Vec3], centre: Vec3, width: f64) -> Frame {
    let weighed = || points.iter().map(|&point| (point - centre, weight(point, centre, width)));
    let total: f64 = weighed().map(|(_, weight)| weight).sum();
    let mean = weighed().map(|(offset, weight)| offset * weight).sum::<Vec3>() / total;
    let spread: Matrix3<f64> =
        weighed().map(|(offset, weight)| (offset - mean) * (offset - mean).transpose() * weight).sum();
    let origin = centre + mean;
    let axes = spread.try_symmetric_eigen(1e-12, 100).and_then(|eigen| {
        let [x, z] = [eigen.eigenvalues.imax(), eigen.eigenvalues.imin()]
            .map(|at| Vec3::from(eigen.eigenvectors.column(at)));
        Frame::new(origin, z, Some(x))
    });
    axes.unwrap_or(Frame { origin, ..Frame::WORLD })
}

/// The point of the surface through `points` that is over `target`, and the surface's normal there, either way.
pub fn onto_surface(points: &[Vec3], target: Vec3, width: f64) -> (Vec3, Vec3) {
    // The plane's weights are centred on the target's foot, which the plane itself gives.
    let foot = |frame: &Frame| target - frame.z * frame.local(target).z;
    let frame = principal_frame(points, foot(&principal_frame(points, target, width)), width);
    let frame = Frame { origin: foot(&frame), ..frame };
    let (mut normal, mut side) = (Matrix6::zeros(), Vector6::zeros());
    for &point in points {
        let (at, weight) = (frame.local(point) / width, weight(point, frame.origin, width));
        let terms = Vector6::new(1.0, at.x, at.y, at.x * at.x, at.x * at.y, at.y * at.y);
        normal += terms * terms.transpose() * weight;
        side += terms * (at.z * weight);
    }
    (1..6).for_each(|at| normal[(at, at)] += 1e-5 * normal[(0, 0)]);
    let height = normal.cholesky().map_or(Vector6::zeros(), |factors| factors.solve(&side));
    let slope = frame.z - frame.x * height[1] - frame.y * height[2];
    (frame.origin + frame.z * (height[0] * width), slope.normalize())
}

/// As [`onto_surface`], for points along a space curve: a parabola over their best line.
fn onto_curve(points: &[Vec3], target: Vec3, width: f64) -> Vec3 {
    let along = principal_frame(points, target, width).x;
    let (mut normal, mut sides) = (Matrix3::zeros(), Matrix3::zeros());
    for &point in points {
        let (at, weight) = (along.dot(&(point - target)) / width, weight(point, target, width));
        let terms = Vec3::new(1.0, at, at * at);
        normal += terms * terms.transpose() * weight;
        sides += terms * (point - target).transpose() * weight;
    }
    normal.cholesky().map_or(target, |factors| target + factors.solve(&sides).row(0).transpose())
}

/// `to`, or as far towards it as `most` allows. More than noise is a feature.
fn towards(from: Vec3, to: Vec3, most: f64) -> Vec3 {
    from + (to - from).cap_magnitude(most)
}

/// The vertices of a boundary at which two nearly straight runs meet at an angle.
pub fn corners(mesh: &Mesh, ring: &[u32]) -> Vec<u32> {
    let point = |at: usize| mesh.point(ring[at % ring.len()]);
    let reach = REACH.min(ring.len() / 8).max(1);
    let turn = |at: usize| angle_between(point(at) - point(at - reach), point(at + reach) - point(at));
    let is_corner = |&at: &usize| {
        let is_straight = |middle: usize| reach == 1 || turn(middle) < 0.5 * turn(at);
        turn(at) > 0.7
            && is_straight(at - reach)
            && is_straight(at + reach)
            && (at + 1 - reach..at + reach).all(|other| turn(other) <= turn(at))
    };
    (2 * ring.len()..3 * ring.len()).filter(is_corner).map(|at| ring[at % ring.len()]).collect()
}

/// Smooths the surface, and then each boundary between its `corners`, which stay.
pub fn smooth(mesh: &mut Mesh, loops: &[Vec<u32>], is_corner: &[bool]) {
    let neighbours = mesh.neighbours();
    let smoothed = |vertex: u32| {
        let (own, point) = (&neighbours[vertex as usize], mesh.point(vertex));
        let spacing = own.iter().map(|&other| mesh.length([vertex, other])).sum::<f64>() / own.len() as f64;
        if is_corner[vertex as usize] || spacing == 0.0 {
            return point;
        }
        let near: Vec<_> =
            within(&neighbours, &[vertex], 2).into_iter().take(60).map(|other| mesh.point(other)).collect();
        towards(point, onto_surface(&near, point, 1.5 * spacing).0, 0.5 * spacing)
    };
    mesh.points = (0..mesh.points.len() as u32).map(smoothed).collect();
    for ring in loops.iter().filter(|ring| ring.len() > 4 * REACH) {
        let vertex = |at: usize| ring[at % ring.len()];
        let smoothed = |at: usize| {
            let end = |step: &dyn Fn(usize) -> usize| {
                (0..REACH).map(step).find(|&other| is_corner[vertex(other) as usize]).unwrap_or(step(REACH))
            };
            let near: Vec<_> =
                (end(&|by| at - by)..=end(&|by| at + by)).map(|other| mesh.point(vertex(other))).collect();
            let point = mesh.point(vertex(at));
            let spacing =
                near.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>() / near.len() as f64;
            if near.len() < 5 || spacing == 0.0 {
                return point;
            }
            towards(point, onto_curve(&near, point, 3.0 * spacing), 0.4 * spacing)
        };
        let points: Vec<_> = (ring.len()..2 * ring.len()).map(smoothed).collect();
        ring.iter().zip(points).for_each(|(&vertex, point)| mesh.points[vertex as usize] = point);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A flat square of 20 by 20 cells, with noise of up to 0.15 across it and along it.
    fn noisy_square() -> Mesh {
        let point = |at: u32| {
            let noise = |axis: u32| 0.15 * super::super::scatter(3 * at + axis);
            Vec3::new(f64::from(at % 21) + noise(0), f64::from(at / 21) + noise(1), noise(2))
        };
        let cells = (0..420).filter(|at| at % 21 < 20);
        let triangles = cells.flat_map(|at| [[at, at + 1, at + 22], [at, at + 22, at + 21]]).collect();
        Mesh { points: (0..441).map(point).collect(), triangles }
    }

    #[test]
    fn noise_falls_on_the_surface_and_on_the_boundary_and_corners_stay() {
        let (before, mut after) = (noisy_square(), noisy_square());
        let loops = before.loops();
        let mut found = corners(&before, &loops[0]);
        found.sort_unstable();
        assert_eq!(found, [0, 20, 420, 440]);
        smooth(&mut after, &loops, &(0..441).map(|vertex| found.contains(&vertex)).collect::<Vec<_>>());
        let across = |mesh: &Mesh| mesh.points.iter().map(|point| point.z * point.z).sum::<f64>();
        let along = |mesh: &Mesh| {
            (1..20)
                .flat_map(|at| [mesh.points[at].y, mesh.points[21 * at].x])
                .map(|off| off * off)
                .sum::<f64>()
        };
        assert!(across(&after) < 0.5 * across(&before) && along(&after) < 0.6 * along(&before));
        assert!(found.iter().all(|&corner| after.point(corner) == before.point(corner)));
    }
}
