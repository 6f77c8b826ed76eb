//! Trims on analytic surfaces, where no curve in space shows what their coordinates mean.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use brepress_iges::EntityId;

use super::importer::Importer;
use crate::brep::Loop;
use crate::geometry::Transform;

impl Importer<'_> {
    /// The map for the trims of a face on `surface`. What has to be guessed is reported.
    pub fn map_for_bare_trims(
        &mut self,
        face: EntityId,
        surface: EntityId,
        loops: &[Loop],
        mut map: Transform,
    ) -> Transform {
        let directory = self.document.directory(surface);
        let is_bare = |boundary: &Loop| boundary.edges.is_empty() && !boundary.trims.is_empty();
        if !matches!(directory.kind, 108 | 190..=198) || !loops.iter().any(is_bare) {
            return map;
        }
        if directory.kind == 108 || directory.form == 0 {
            self.warn(face, "a loop has no curve in space, and the surface has no reference direction: its place was guessed");
        }
        let angle_count = match directory.kind {
            192 | 194 => 1,
            196 | 198 => 2,
            _ => return map,
        };
        let trims = loops.iter().flat_map(|boundary| &boundary.trims).map(|&trim| self.model.segment(trim));
        let points = trims.flat_map(|trim| [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| trim.at(share)));
        let angles: Vec<_> = points.flat_map(|uv| [uv.x, uv.y].into_iter().take(angle_count)).collect();
        if angles.iter().any(|angle| angle.abs() > 2.001 * TAU) {
            return map;
        }
        // No one trims at 3.14159 degrees.
        let is_round = |angle: &f64| angle.abs() > 0.5 && libm::remainder(*angle, FRAC_PI_4).abs() < 1e-5;
        if angles.iter().any(is_round) {
            self.warn(face, "its trims stop at multiples of pi, and were taken as radians, not degrees");
            (0..angle_count).for_each(|at| map.linear.column_mut(at).scale_mut(180.0 / PI));
        } else {
            self.warn(face, "its trims were taken as degrees, and are so small that they may be radians");
        }
        map
    }
}
