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

    /// A point of some face within `reach` of `target`.
    pub fn point_within(&self, target: Vec3, reach: f64) -> Option<Vec3> {
        self.tree.locate_within_distance(target.into(), reach * reach).find_map(|leaf| {
            let (region, inverse, scale) = &self.faces[leaf.data];
            let foot = region.closest(inverse.point(target), reach / scale, Effort::PLAIN)?;
            Some(inverse.inverse()?.point(region.chart.point(foot.uv)))
        })
    }

    /// The index of the nearest face, and the point on it.
    ///
    /// The face `hint` is tried first: the next point is mostly nearest to the face that the last one was.
    pub fn closest(&self, target: Vec3, effort: Effort, hint: Option<usize>) -> Option<(usize, Foot)> {
        let good_enough = effort.good_enough;
        let on_face = |index: usize, limit: f64| {
            let (region, inverse, scale) = &self.faces[index];
            let foot = region.closest(
                inverse.point(target),
                limit / scale,
                Effort { good_enough: good_enough / scale, ..effort },
            )?;
            Some((index, Foot { distance: foot.distance * scale, ..foot }))
        };
        let mut best = hint.and_then(|index| on_face(index, 2.0 * good_enough));
        let limit = |best: &Option<(usize, Foot)>| best.map_or(f64::INFINITY, |(_, foot)| foot.distance);
        if limit(&best) > good_enough {
            for (leaf, square) in self.tree.nearest_neighbor_iter_with_distance_2(target.into()) {
                if square.sqrt() >= limit(&best) * effort.reach() || limit(&best) <= good_enough {
                    break;
                }
                best = on_face(leaf.data, limit(&best)).or(best);
            }
        }
        best
    }
}
