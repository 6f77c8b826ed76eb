//! Gathers sewn faces into shells, turns them to face out, and finds the voids.

use rstar::primitives::GeomWithData;
use rstar::{RTree, RTreeObject};

use super::{SewnShell, Topology};
use crate::brep::{Effort, Locator};
use crate::geometry::{Bounds, Transform, Uv};

impl Topology {
    pub(super) fn find_shells(&mut self) {
        let mut seen = vec![false; self.faces.len()];
        for first in 0..self.faces.len() {
            if !seen[first] {
                let shell = self.grow_shell(first, &mut seen);
                self.shells.push(shell);
            }
        }
        self.find_voids();
    }

    /// By the faces' present orientation.
    pub(super) fn signed_volume(&self, faces: impl Iterator<Item = usize> + Clone) -> f64 {
        // Gaps between faces matter least as seen from the middle.
        let corners = faces.clone().flat_map(|face| self.faces[face].loops.iter().flatten());
        let bounds = Bounds::of(corners.map(|side| self.edges[side.edge].segment.at(0.4)));
        let apex = if bounds.is_empty() { Default::default() } else { bounds.center() };
        let cone = |face: &super::SewnFace| {
            face.integrals.volume_from(apex) * if face.reversed { -1.0 } else { 1.0 }
        };
        faces.map(|face| cone(&self.faces[face])).sum()
    }

    fn grow_shell(&mut self, first: usize, seen: &mut [bool]) -> SewnShell {
        let (mut faces, mut next, mut closed, mut turned) = (vec![first], 0, true, 0);
        seen[first] = true;
        while let Some(&face) = faces.get(next) {
            next += 1;
            for edge in self.faces[face].loops.iter().flatten().map(|side| side.edge).collect::<Vec<_>>() {
                let [a, b] = self.edges[edge].uses[..] else {
                    closed = false;
                    continue;
                };
                // Neighbours that face the same way run along their edge in opposite directions.
                let other = if a.face == face { b.face } else { a.face };
                let wanted = self.faces[face].reversed ^ (a.reversed == b.reversed);
                if seen[other] {
                    closed &= self.faces[other].reversed == wanted;
                } else {
                    turned += usize::from(self.faces[other].reversed != wanted);
                    (seen[other], self.faces[other].reversed) = (true, wanted);
                    faces.push(other);
                }
            }
        }
        faces.sort_unstable();
        let (volume, area) = (
            self.signed_volume(faces.iter().copied()),
            faces.iter().map(|&face| self.faces[face].integrals.area).sum::<f64>(),
        );
        // A face and its copy close on nothing.
        closed &= volume.abs() > 1e-9 * area * area.sqrt();
        if if closed { volume < 0.0 } else { 2 * turned > faces.len() } {
            self.turn(&faces);
        }
        SewnShell { faces, volume: closed.then_some(volume.abs()), void_of: None }
    }

    fn turn(&mut self, faces: &[usize]) {
        faces.iter().for_each(|&face| self.faces[face].reversed ^= true);
    }

    /// A shell is a void if the smallest shell round it is not one.
    fn find_voids(&mut self) {
        let mut closed: Vec<_> =
            (0..self.shells.len()).filter(|&shell| self.shells[shell].volume.is_some()).collect();
        if closed.len() < 2 {
            return;
        }
        let volume = |shell: usize| self.shells[shell].volume.unwrap_or_default();
        closed.sort_by(|&a, &b| volume(b).total_cmp(&volume(a)));
        let bounds = |shell: usize| {
            let faces = self.shells[shell].faces.iter();
            faces.fold(Bounds::EMPTY, |all, &face| all.union(self.faces[face].region.loose_bounds()))
        };
        let boxes: Vec<_> = closed
            .iter()
            .enumerate()
            .map(|(rank, &shell)| GeomWithData::new(bounds(shell).rectangle(), rank))
            .collect();
        let tree = RTree::bulk_load(boxes.clone());
        let mut holders = vec![None; closed.len()];
        for (rank, &outer) in closed.iter().enumerate() {
            let mut locator = None;
            for inner in tree
                .locate_in_envelope(boxes[rank].envelope())
                .map(|leaf| leaf.data)
                .filter(|&inner| inner > rank)
            {
                let regions = self.shells[outer]
                    .faces
                    .iter()
                    .map(|&face| (&self.faces[face].region, Transform::IDENTITY));
                if self.holds(outer, locator.get_or_insert_with(|| Locator::new(regions)), closed[inner]) {
                    holders[inner] = Some(outer);
                }
            }
        }
        for (shell, holder) in closed.into_iter().zip(holders) {
            self.shells[shell].void_of = holder.filter(|&holder| self.shells[holder].void_of.is_none());
            if self.shells[shell].void_of.is_some() {
                self.turn(&self.shells[shell].faces.clone());
            }
        }
    }

    /// Whether samples of `inner` all lie behind the nearest face of `outer`, and none on it.
    fn holds(&self, outer: usize, locator: &Locator, inner: usize) -> bool {
        let faces = &self.shells[inner].faces;
        let mut behind = false;
        for region in faces.iter().step_by(faces.len().div_ceil(40)).map(|&face| &self.faces[face].region) {
            let patches = region.patches().iter().step_by(region.patches().len().div_ceil(5).max(1));
            for point in patches.filter_map(|(patch, _)| region.point_in(*patch, Uv::repeat(0.4))) {
                let Some((index, foot)) = locator.closest(point, Effort::PLAIN, None) else { return false };
                let nearest = &self.faces[self.shells[outer].faces[index]];
                let chart = &nearest.region.chart;
                let height = (point - chart.point(foot.uv)).dot(&chart.normal(foot.uv))
                    * if nearest.reversed { -1.0 } else { 1.0 };
                // Nearest to an edge, one face's normal does not tell the side.
                let decides = height.abs() > 0.99 * foot.distance;
                if foot.distance <= chart.tolerance || (decides && height > 0.0) {
                    return false;
                }
                behind |= decides;
            }
        }
        behind
    }
}
