//! Triangles over points, and who is next to whom.

use foldhash::HashSet;
use smallvec::SmallVec;

use crate::geometry::Vec3;

pub type Triangle = [u32; 3];
pub type Few = SmallVec<[u32; 8]>;

#[derive(Clone, Default)]
pub struct Mesh {
    pub points: Vec<Vec3>,
    pub triangles: Vec<Triangle>,
}

pub fn sides([a, b, c]: Triangle) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The two corners that follow `vertex`.
pub fn after(triangle: Triangle, vertex: u32) -> [u32; 2] {
    let at = usize::from(triangle[1] == vertex) + 2 * usize::from(triangle[2] == vertex);
    [triangle[(at + 1) % 3], triangle[(at + 2) % 3]]
}

/// Each item of a closed ring, with the next.
pub fn round<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    (0..ring.len()).map(|at| [ring[at], ring[(at + 1) % ring.len()]])
}

impl Mesh {
    pub fn point(&self, vertex: u32) -> Vec3 {
        self.points[vertex as usize]
    }

    /// Its length is twice the area.
    pub fn normal(&self, triangle: Triangle) -> Vec3 {
        let [a, b, c] = triangle.map(|vertex| self.point(vertex));
        (b - a).cross(&(c - a))
    }

    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|&triangle| self.normal(triangle).norm() / 2.0).sum()
    }

    pub fn length(&self, [a, b]: [u32; 2]) -> f64 {
        (self.point(a) - self.point(b)).norm()
    }

    pub fn perimeter(&self, ring: &[u32]) -> f64 {
        round(ring).map(|side| self.length(side)).sum()
    }

    /// The triangles at each vertex.
    pub fn fans(&self) -> Vec<Few> {
        let mut fans = vec![Few::new(); self.points.len()];
        for (index, triangle) in (0..).zip(&self.triangles) {
            triangle.iter().for_each(|&vertex| fans[vertex as usize].push(index));
        }
        fans
    }

    pub fn neighbours(&self) -> Vec<Few> {
        self.fans().iter().zip(0..).map(|(fan, vertex)| self.ring(vertex, fan)).collect()
    }

    /// The neighbours of a vertex. On a boundary they are one more than its triangles.
    pub fn ring(&self, vertex: u32, fan: &[u32]) -> Few {
        let mut ring = Few::new();
        for other in fan.iter().flat_map(|&triangle| after(self.triangles[triangle as usize], vertex)) {
            ring.push(other);
        }
        ring.sort_unstable();
        ring.dedup();
        ring
    }

    /// The boundaries of a manifold, from the longest. The mesh is on their left.
    pub fn loops(&self) -> Vec<Vec<u32>> {
        let follower = |(fan, vertex): (&Few, u32)| {
            let pairs = || fan.iter().map(|&triangle| after(self.triangles[triangle as usize], vertex));
            let mut entered: Few = pairs().map(|pair| pair[1]).collect();
            entered.sort_unstable();
            pairs().map(|pair| pair[0]).find(|next| entered.binary_search(next).is_err())
        };
        let mut next: Vec<_> = self.fans().iter().zip(0..).map(follower).collect();
        let mut loops = Vec::new();
        for start in 0..next.len() as u32 {
            let (mut ring, mut at) = (Vec::new(), start);
            while let Some(following) = next[at as usize].take() {
                ring.push(std::mem::replace(&mut at, following));
            }
            loops.extend((!ring.is_empty()).then(|| (self.perimeter(&ring), ring)));
        }
        loops.sort_by(|a, b| b.0.total_cmp(&a.0));
        loops.into_iter().map(|(_, ring)| ring).collect()
    }

    /// Drops the points that no triangle has, and gives each old point's new number.
    pub fn compact(&mut self) -> Vec<Option<u32>> {
        let (mut numbers, mut points) = (vec![None; self.points.len()], Vec::new());
        for vertex in self.triangles.as_flattened_mut() {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                points.push(self.points[*vertex as usize]);
                points.len() as u32 - 1
            });
        }
        self.points = points;
        numbers
    }
}

/// The vertices that are at most `steps` edges from `starts`, the nearest first.
pub fn within(neighbours: &[Few], starts: &[u32], steps: usize) -> Vec<u32> {
    let (mut found, mut seen, mut done) = (starts.to_vec(), HashSet::from_iter(starts.iter().copied()), 0);
    for _ in 0..steps {
        for at in std::mem::replace(&mut done, found.len())..done {
            found.extend(neighbours[found[at] as usize].iter().filter(|&&other| seen.insert(other)));
        }
    }
    found
}
