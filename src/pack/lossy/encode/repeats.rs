//! Finds a set of faces that is a moved, turned or mirrored copy of an earlier one.

use nalgebra::Matrix3;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::source::Source;
use crate::geometry::{Transform, Vec3};
use crate::pack::lossy::rebuild::predict::centroid;

/// How many pairs of points are tried as the images of two.
const MOST_TRIES: usize = 200;

/// Points that a copy has in the same places.
pub struct Marks {
    /// The vertices, and the middles of the edges.
    points: Vec<Vec3>,
    /// Each face's mean point, and its area.
    faces: Vec<(Vec3, f64)>,
    middle: Vec3,
}

impl Marks {
    pub fn new(source: &Source) -> Self {
        let middles: Vec<_> = source.edges.iter().map(|edge| edge.segment.at(0.5)).collect();
        let mean = |loops: &Vec<Vec<crate::pack::lossy::coded::Side>>| {
            centroid(&loops.iter().flatten().map(|side| middles[side.edge]).collect::<Vec<_>>())
        };
        let faces = source.faces.iter().map(|face| (mean(&face.loops), face.sewn.integrals.area)).collect();
        let points = [&source.vertices[..], &middles].concat();
        Self { middle: centroid(&points), points, faces }
    }

    /// Equal for copies, but for a rare one that is rounded the other way.
    pub fn key(&self) -> (usize, usize, u32) {
        (
            self.points.len(),
            self.faces.len(),
            (self.faces.iter().map(|face| face.1).sum::<f64>() as f32 * 1.0137).to_bits() >> 15,
        )
    }

    /// The map from these marks to those of `copy`, and for each face here, the copy's.
    pub fn onto(&self, copy: &Self, slack: f64) -> Option<(Transform, Vec<usize>)> {
        let arms = |marks: &Self| marks.points.iter().map(|point| point - marks.middle).collect::<Vec<_>>();
        let (own, theirs) = (arms(self), arms(copy));
        let first = own.iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        let second = own.iter().max_by(|a, b| a.cross(first).norm().total_cmp(&b.cross(first).norm()))?;
        let axes = |first: &Vec3, second: &Vec3, way: f64| {
            let (x, z) =
                (first.try_normalize(slack)?, first.cross(second).try_normalize(slack * first.norm())?);
            Some(Matrix3::from_columns(&[x, z.cross(&x), z * way]))
        };
        let is_like = |a: Vec3, b: Vec3| (a.norm() - b.norm()).abs() <= slack;
        let pairs = theirs.iter().filter(|a| is_like(**a, *first)).take(MOST_TRIES).flat_map(|a| {
            theirs
                .iter()
                .filter(move |b| is_like(**b, *second) && is_like(*b - a, second - first))
                .map(move |b| (a, b))
        });
        let pairs: Vec<_> = pairs.take(MOST_TRIES).collect();
        let turns = [1.0, -1.0].into_iter().flat_map(|way| {
            pairs
                .iter()
                .filter_map(move |(a, b)| Some(axes(a, b, way)? * axes(first, second, 1.0)?.transpose()))
        });

        let tree = |points: Vec<Vec3>| {
            RTree::bulk_load(
                points
                    .into_iter()
                    .enumerate()
                    .map(|(at, point)| GeomWithData::new(<[f64; 3]>::from(point), at))
                    .collect(),
            )
        };
        let (points, faces) =
            (tree(copy.points.clone()), tree(copy.faces.iter().map(|face| face.0).collect()));
        std::iter::once(Matrix3::identity()).chain(turns).find_map(|linear| {
            let map = Transform { linear, shift: copy.middle - linear * self.middle };
            let is_met = |point: &Vec3| {
                points.locate_within_distance(map.point(*point).into(), slack * slack).next().is_some()
            };
            self.points.iter().all(is_met).then_some(())?;
            let mut is_taken = vec![false; self.faces.len()];
            let twin = |&(mean, area): &(Vec3, f64)| {
                let near =
                    faces.locate_within_distance(map.point(mean).into(), slack * slack).map(|leaf| leaf.data);
                let found = near
                    .filter(|&at| !is_taken[at] && (copy.faces[at].1 - area).abs() <= 1e-3 * area)
                    .min()?;
                is_taken[found] = true;
                Some(found)
            };
            Some((map, self.faces.iter().map(twin).collect::<Option<_>>()?))
        })
    }
}
