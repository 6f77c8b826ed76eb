use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::region::{Effort, Foot, Region};
use crate::geometry::{Transform, Vec3};

/// Finds the nearest point among placed faces.
pub(crate) struct Locator<'a> {
    /// Each face, the map from the world to its coordinates, and the factor on its lengths.
    faces: Vec<(&'a Region, Transform, f64)>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl<'a> Locator<'a> {
    pub fn new(placed: impl IntoIterator<Item = (&'a Region, Transform)>) -> Self {
        let (mut faces, mut boxes) = (Vec::new(), Vec::new());
        for (region, placement) in placed {
            boxes.push(GeomWithData::new(
                region.loose_bounds().transformed(&placement).rectangle(),
                faces.len(),
            ));
            faces.push((region, placement.inverse().unwrap_or(Transform::IDENTITY), placement.scale()));
        }
        Self { faces, tree: RTree::bulk_load(boxes) }
    }

    /// The indices of the faces within `reach` of `target`.
    pub fn faces_within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = usize> {
        let effort = Effort { good_enough: 0.5 * reach, thorough: false };
        let near = self.tree.locate_within_distance(target.into(), reach * reach);
        near.filter_map(move |leaf| Some(self.on_face(leaf.data, target, reach, effort)?.0))
    }

    /// The index of the nearest face, and the point on it.
    ///
    /// The face `hint` is tried first: the next point is mostly nearest to the face that the last one was.
    pub fn closest(&self, target: Vec3, effort: Effort, hint: Option<usize>) -> Option<(usize, Foot)> {
        self.closest_within(target, f64::INFINITY, effort, hint)
    }

    /// As [`Self::closest`], among the points that are nearer than `reach`.
    pub fn closest_within(
        &self,
        target: Vec3,
        reach: f64,
        effort: Effort,
        hint: Option<usize>,
    ) -> Option<(usize, Foot)> {
        let good_enough = effort.good_enough;
        let (of_hint, searched) = if reach.is_finite() { (reach, hint) } else { (2.0 * good_enough, None) };
        let mut best = hint.and_then(|index| self.on_face(index, target, of_hint, effort));
        let limit = |best: &Option<(usize, Foot)>| best.map_or(reach, |(_, foot)| foot.distance);
        if limit(&best) > good_enough {
            for (leaf, square) in self.tree.nearest_neighbor_iter_with_distance_2(target.into()) {
                if square.sqrt() >= limit(&best) * effort.reach() || limit(&best) <= good_enough {
                    break;
                } else if Some(leaf.data) != searched {
                    best = self.on_face(leaf.data, target, limit(&best), effort).or(best);
                }
            }
        }
        best
    }

    fn on_face(&self, index: usize, target: Vec3, limit: f64, effort: Effort) -> Option<(usize, Foot)> {
        let (region, inverse, scale) = &self.faces[index];
        let effort = Effort { good_enough: effort.good_enough / scale, ..effort };
        let foot = region.closest(inverse.point(target), limit / scale, effort)?;
        Some((index, Foot { distance: foot.distance * scale, ..foot }))
    }
}
