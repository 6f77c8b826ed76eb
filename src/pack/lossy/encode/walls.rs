//! Keeps the two faces of a thin wall, or of a narrow slot, from meeting.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::source::SourceFace;
use crate::brep::{Effort, Patch};
use crate::geometry::Uv;

/// The share of a wall's thickness by which each of its faces may move.
const OF_WALL: f64 = 0.2;
const PROBES: usize = 7;

/// Lowers the tolerance of each face that has another close behind it, or in front.
pub fn protect(faces: &mut [SourceFace]) {
    let boxes = faces
        .iter()
        .enumerate()
        .map(|(at, face)| GeomWithData::new(face.sewn.region.loose_bounds().rectangle(), at));
    let tree = RTree::bulk_load(boxes.collect());
    for index in 0..faces.len() {
        let (region, reach) = (&faces[index].sewn.region, faces[index].tolerance / OF_WALL);
        let cells: Vec<_> =
            region.patches().iter().filter(|patch| matches!(patch.0, Patch::Cell(_))).collect();
        let probe = |at: usize| {
            let shares = Uv::new(at as f64 + 0.5, (3 * at % PROBES) as f64 + 0.5) / PROBES as f64;
            Some(region.uv_in(cells.get((2 * at + 1) * cells.len() / (2 * PROBES))?.0, shares))
                .filter(|&uv| region.contains(uv))
        };
        let thickness = |uv: Uv| {
            let (point, normal) = (region.chart.point(uv), region.chart.normal(uv));
            let others =
                tree.locate_within_distance(point.into(), reach * reach).filter(|leaf| leaf.data != index);
            let facing = others.filter_map(|leaf| {
                let other = &faces[leaf.data].sewn.region;
                let foot = other.closest(point, reach, Effort::PLAIN)?;
                let is_opposite =
                    (other.chart.point(foot.uv) - point).dot(&normal).abs() > 0.8 * foot.distance;
                // Faces that lie on each other are of two bodies, and there is no wall between them.
                (is_opposite && foot.distance > 1e-5 * region.chart.size).then_some(foot.distance)
            });
            facing.fold(reach, f64::min)
        };
        let mut found: Vec<_> = (0..PROBES).filter_map(probe).map(thickness).collect();
        found.sort_by(f64::total_cmp);
        // Not the least, since a wedge thins to nothing at its edge.
        if let Some(thickness) = found.get(found.len() / 3) {
            faces[index].tolerance = OF_WALL * thickness;
        }
    }
}
