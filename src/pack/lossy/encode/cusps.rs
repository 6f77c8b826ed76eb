//! Two edges that leave a vertex the same way may cross once they are rounded, and then their face is not valid.

use super::plan::Plan;
use super::strand::Finder;
use crate::geometry::{Vec3, angle_between, unit};
use crate::pack::lossy::coded::Side;
use crate::pack::lossy::rebuild::curves::Track;

/// Edges that leave a vertex within this many radians of each other make a cusp.
const CUSP: f64 = 0.1;
/// The shares of an edge, from the cusp, at which its side of the other edge is looked at.
const SHARES: [f64; 8] = [0.1, 0.04, 0.015, 6e-3, 2e-3, 8e-4, 3e-4, 1e-4];
/// A crossing that is shallower than this, for the edge's length, is lost in any reader's rounding.
const SHALLOW: f64 = 1e-9;

impl Plan<'_> {
    /// Whether the boundary crosses itself near a cusp.
    pub fn crosses_at_cusp(&self, index: usize) -> bool {
        let (face, mut rims) = (&self.shape.faces[index], self.samples[index].rims.iter());
        face.loops.iter().any(|sides| {
            let normals: Vec<_> = rims.by_ref().take(sides.len()).map(|rim| rim[1].normal).collect();
            let before = |at: usize| sides[(at + sides.len() - 1) % sides.len()];
            (0..sides.len()).any(|at| self.crosses(before(at), sides[at], normals[at]) == Some(true))
        })
    }

    fn crosses(&self, arriving: Side, leaving: Side, normal: Vec3) -> Option<bool> {
        let mut sides = [Side { reversed: !arriving.reversed, ..arriving }, leaving];
        sides.sort_by(|a, b| self.strands[a.edge].length.total_cmp(&self.strands[b.edge].length));
        let [short, long] = [0, 1].map(|at| self.rebuilt.tracks[sides[at].edge].as_deref());
        let (short, long) = (short?, long.filter(|_| arriving.edge != leaving.edge)?);
        let along = |side: Side, share: f64| if side.reversed { 1.0 - share } else { share };
        let heading = |track, side: Side| {
            Track::jet(track, along(side, 1e-4)).1 * if side.reversed { -1.0 } else { 1.0 }
        };
        (angle_between(heading(short, sides[0]), heading(long, sides[1])) < CUSP).then_some(())?;
        let (mut finder, least) = (Finder::new(long), SHALLOW * self.strands[sides[0].edge].length);
        let offsets = SHARES.map(|share| {
            let point = short.point(along(sides[0], share));
            let (foot, rate) = long.jet(finder.nearest(point, 0.0).0);
            unit(rate).cross(&(point - foot)).dot(&normal)
        });
        Some(offsets.iter().any(|&offset| offset > least) && offsets.iter().any(|&offset| offset < -least))
    }
}
