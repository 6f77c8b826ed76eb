//! Fills holes by an advancing front, whose new points lie on the moving least squares surface round the hole.
//!
//! After Tekumalla and Cohen, section 3.2.

use std::f64::consts::{PI, TAU};

use foldhash::HashSet;

use super::mesh::{Mesh, sides, within};
use super::smooth::onto_surface;
use crate::geometry::{Vec3, unit};

/// A narrower angle of the front is closed by one triangle.
const NARROW: f64 = 5.0 * PI / 9.0;
/// A large hole gets triangles of this share of its perimeter, so that it has few.
const COARSEST: f64 = 1.0 / 50.0;
/// The most area of a filling, of that of one with no new points. A half ball has 2.
const MOST_SWELLING: f64 = 2.0;
const MOST_SUPPORTS: usize = 400;

/// A vertex of the front, with the surface's normal. The hole is on the front's left.
type Post = (u32, Vec3);

struct Filler<'a> {
    mesh: &'a mut Mesh,
    edges: &'a mut HashSet<[u32; 2]>,
    /// The scan's points round the hole.
    supports: Vec<Vec3>,
    spacing: f64,
    points_left: usize,
    /// Whether the hole is only cut along its shortest diagonals.
    is_plain: bool,
}

/// Adds points and triangles after the mesh's own.
pub fn fill(mesh: &mut Mesh, holes: &[Vec<u32>]) {
    let (neighbours, fans) = (mesh.neighbours(), mesh.fans());
    let mut edges: HashSet<_> = mesh.triangles.iter().flat_map(|&triangle| sides(triangle)).collect();
    for hole in holes {
        let normal = |vertex: u32| {
            let near = within(&neighbours, &[vertex], 1).into_iter().flat_map(|other| &fans[other as usize]);
            unit(near.map(|&triangle| mesh.normal(mesh.triangles[triangle as usize])).sum())
        };
        let front: Vec<_> = hole.iter().rev().map(|&vertex| (vertex, normal(vertex))).collect();
        let band = within(&neighbours, hole, 3);
        let supports =
            band.iter().step_by(1 + band.len() / MOST_SUPPORTS).map(|&vertex| mesh.point(vertex)).collect();
        let spacing = mesh.perimeter(hole) * COARSEST.max(1.0 / hole.len() as f64);
        let first = (mesh.points.len(), mesh.triangles.len());
        let mut filler =
            Filler { mesh, edges: &mut edges, supports, spacing, points_left: 0, is_plain: false };
        // A front can pass through itself at a neck, and then runs away. Its area shows that.
        let plain = filler.attempt(&front, first, 0);
        if filler.attempt(&front, first, 20 * hole.len().min(100)) > MOST_SWELLING * plain {
            filler.attempt(&front, first, 0);
        }
    }
}

impl Filler<'_> {
    /// Replaces all past the `first` point and triangle by a filling with up to `points` new points, and gives its area.
    fn attempt(&mut self, front: &[Post], first: (usize, usize), points: usize) -> f64 {
        self.mesh.points.truncate(first.0);
        self.mesh.triangles.drain(first.1..).flat_map(sides).for_each(|side| _ = self.edges.remove(&side));
        (self.points_left, self.is_plain) = (points, points == 0);
        let mut fronts = vec![front.to_vec()];
        while let Some(front) = fronts.pop() {
            self.close(front, &mut fronts);
        }
        self.mesh.triangles[first.1..].iter().map(|&triangle| self.mesh.normal(triangle).norm() / 2.0).sum()
    }

    fn add(&mut self, triangle: [u32; 3]) {
        self.mesh.triangles.push(triangle);
        self.edges.extend(sides(triangle));
    }

    fn are_joined(&self, a: u32, b: u32) -> bool {
        a == b || self.edges.contains(&[a, b]) || self.edges.contains(&[b, a])
    }

    /// The hole's angle at a post, or for a plain filling the diagonal across it. The least is closed first.
    fn angle(&self, front: &[Post], at: usize) -> f64 {
        let ((vertex, normal), count) = (front[at], front.len());
        let [next, before] = [at + 1, at + count - 1]
            .map(|other| self.mesh.point(front[other % count].0) - self.mesh.point(vertex));
        if self.is_plain {
            return (next - before).norm();
        }
        libm::atan2(next.cross(&before).dot(&normal), next.dot(&before)).rem_euclid(TAU)
    }

    /// A front that meets itself is parted, and one part goes to `waiting`.
    fn close(&mut self, mut front: Vec<Post>, waiting: &mut Vec<Vec<Post>>) {
        let mut angles: Vec<_> = (0..front.len()).map(|at| self.angle(&front, at)).collect();
        while front.len() > 3 {
            let count = front.len();
            let is_open =
                |&at: &usize| !self.are_joined(front[(at + count - 1) % count].0, front[(at + 1) % count].0);
            let mut order: Vec<_> = (0..count).collect();
            let narrowest =
                |order: &[usize]| order.iter().copied().min_by(|&a, &b| angles[a].total_cmp(&angles[b]));
            let Some(at) = narrowest(&order).filter(is_open).or_else(|| {
                order.retain(is_open);
                narrowest(&order)
            }) else {
                return self.fan(&front);
            };
            // The post comes to be the last, between the one before it and the first.
            front.rotate_left((at + 1) % count);
            angles.rotate_left((at + 1) % count);
            let [before, own, next] = [count - 2, count - 1, 0].map(|at| front[at].0);
            let is_short = self.mesh.length([before, next]) < 1.2 * self.spacing && angles[count - 1] < PI;
            let apex = (angles[count - 1] >= NARROW && !is_short && self.points_left > 0)
                .then(|| self.apex(&front))
                .flatten();
            match apex {
                None => {
                    self.add([before, own, next]);
                    front.pop();
                    angles.pop();
                }
                Some(Ok(post)) => {
                    self.add([own, next, post.0]);
                    front.push(post);
                    angles.push(0.0);
                }
                Some(Err(met)) => {
                    self.add([own, next, front[met].0]);
                    waiting.extend(
                        [front[..=met].to_vec(), front[met..].to_vec()]
                            .into_iter()
                            .filter(|part| part.len() > 2),
                    );
                    return;
                }
            }
            [0, front.len() - 2, front.len() - 1]
                .into_iter()
                .for_each(|at| angles[at] = self.angle(&front, at));
        }
        self.add([front[0].0, front[1].0, front[2].0]);
    }

    /// The third corner over the edge from the last post to the first: a new post, or the place of one that is there.
    fn apex(&mut self, front: &[Post]) -> Option<Result<Post, usize>> {
        let [(own, first), (next, second)] = [front[front.len() - 1], front[0]];
        let (edge, normal) = (self.mesh.point(next) - self.mesh.point(own), unit(first + second));
        let side = self.spacing.min(2.0 * edge.norm()).max(0.7 * edge.norm());
        let height = (4.0 * side * side - edge.norm_squared()).sqrt() / 2.0;
        let guess = self.mesh.point(own) + edge / 2.0 + unit(normal.cross(&edge)) * height;
        let distance = |at: usize| (self.mesh.point(front[at].0) - guess).norm();
        let nearest = (1..front.len() - 1).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        if distance(nearest) < 0.7 * side {
            let met = front[nearest].0;
            let is_free = |end: u32, is_next: bool| is_next || !self.are_joined(end, met);
            return (is_free(own, nearest == front.len() - 2) && is_free(next, nearest == 1))
                .then_some(Err(nearest));
        }
        let gap = self.supports.iter().map(|support| (support - guess).norm()).fold(f64::INFINITY, f64::min);
        let (point, found) = onto_surface(&self.supports, guess, (2.0 * gap).max(2.0 * self.spacing));
        self.mesh.points.push(guess + (point - guess).cap_magnitude(0.5 * side));
        self.points_left -= 1;
        Some(Ok((self.mesh.points.len() as u32 - 1, unit(normal + found * found.dot(&normal)))))
    }

    /// For a front whose posts are all joined already, outside the hole.
    fn fan(&mut self, front: &[Post]) {
        let centre = front.iter().map(|post| self.mesh.point(post.0)).sum::<Vec3>() / front.len() as f64;
        self.mesh.points.push(centre);
        super::mesh::round(front).for_each(|[a, b]| self.add([a.0, b.0, self.mesh.points.len() as u32 - 1]));
    }
}
