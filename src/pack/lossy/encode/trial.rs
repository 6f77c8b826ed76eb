//! Whether a candidate surface will do for a face. This is a quick look at samples: `check` has the last word.

use super::plan::Plan;
use super::samples::{Joint, Sample};
use super::strand::Finder;
use crate::geometry::angle_between;
use crate::pack::lossy::rebuild::carrier::{Carrier, Probe};
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::spline::subdivided;
use crate::pack::lossy::rebuild::{Phase, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    /// It could not be made, or it folds.
    Unsound,
    /// It is too far from an edge.
    Gap,
    /// It is too far from the original.
    Far,
    /// It makes a crease at a G1 edge.
    Crease,
}

/// The greatest distance of a track from a surface.
pub fn gap(track: &Track, probe: &mut Probe) -> f64 {
    let cuts = track.cuts();
    let points = subdivided(&cuts, if cuts.len() == 2 { 6 } else { 1 + usize::from(cuts.len() < 40) })
        .into_iter()
        .map(|t| track.point(t));
    points
        .map(|point| (probe.foot(point).point - point).norm())
        .fold(0.0, |most, gap| if gap <= most { most } else { gap })
}

impl Plan<'_> {
    /// Whether the face's outside is against the candidate's normal.
    pub fn trial(&self, index: usize, candidate: &Carrier, phase: Phase) -> Result<bool, Miss> {
        let (face, samples, own) = (&self.shape.faces[index], &self.samples[index], self.budgets[index]);
        let mut probe = candidate.probe(0.8 * own.tolerance);
        let (mut sides, window) = ([0; 2], self.window(index));
        // A stored surface has the original's parameters, which tell its sheets apart where it folds or coils.
        let start_near = |probe: &mut Probe, sample: &Sample| {
            if phase == Phase::Stored {
                probe.start_at(self.in_window(index, window, sample.uv));
            }
        };
        let mut meets = |probe: &mut Probe, sample: &Sample, within: f64, has_normal: bool| {
            start_near(probe, sample);
            let foot = probe.foot(sample.point);
            let cosine = foot.normal.dot(&sample.normal);
            sides[usize::from(cosine < 0.0)] += usize::from(has_normal);
            ((foot.point - sample.point).norm() <= within).then_some(()).ok_or(Miss::Far)
        };
        let few = samples.inside.iter().skip(samples.inside.len() / 10).step_by(1 + samples.inside.len() / 5);
        let is_fitted = phase == Phase::Predicted;
        few.clone()
            .filter(|_| !is_fitted)
            .try_for_each(|sample| meets(&mut probe, sample, 0.85 * own.tolerance, true))?;
        for (at, side) in face.sides().enumerate() {
            if let Some(track) = &self.rebuilt.tracks[side.edge] {
                start_near(
                    &mut probe,
                    &samples.rims[at][if side.reversed { samples.rims[at].len() - 1 } else { 0 }],
                );
                (gap(track, &mut probe) <= own.gap + samples.gaps[at]).then_some(()).ok_or(Miss::Gap)?;
            }
        }
        few.chain(&samples.inside)
            .try_for_each(|sample| meets(&mut probe, sample, 0.85 * own.tolerance, true))?;
        for (side, rim) in face.sides().zip(&samples.rims) {
            // An edge that is not known yet will have to lie on this surface, and on its neighbour.
            let is_awaited =
                self.rebuilt.tracks[side.edge].is_none() && self.rebuilt.faces_of[side.edge][1].is_some();
            let within = if is_awaited { 0.5 * own.gap } else { 0.8 * own.tolerance };
            for (at, sample) in rim.iter().enumerate() {
                meets(
                    &mut probe,
                    sample,
                    within,
                    samples.inside.is_empty() || (at > 0 && at + 1 < rim.len() && is_fitted),
                )?;
            }
        }
        let reversed = sides[1] > sides[0];
        (phase == Phase::Stored || sides[usize::from(!reversed)] <= sides[usize::from(reversed)] / 200)
            .then_some(())
            .ok_or(Miss::Unsound)?;
        for side in face.sides() {
            let Some(joint) = &self.joints[side.edge] else { continue };
            let other = self.rebuilt.faces_of[side.edge][usize::from(!side.reversed)].unwrap_or(index);
            let beyond = if other == index { Some((candidate, reversed)) } else { self.surface_of(other) };
            let share = match beyond {
                Some(_) => 0.95,
                None if phase == Phase::Analytic && self.analytic[other].is_some() => 0.8,
                None => 0.5,
            };
            let crease =
                self.crease(side.edge, joint, usize::from(side.reversed), (candidate, reversed), beyond);
            (crease <= joint.crease + share * (joint.limit - joint.crease))
                .then_some(())
                .ok_or(Miss::Crease)?;
        }
        Ok(reversed)
    }

    /// A face's surface so far, and whether its outside is against the normal.
    pub fn surface_of(&self, face: usize) -> Option<(&Carrier, bool)> {
        Some((self.rebuilt.carriers[face].as_deref()?, self.shape.faces[face].reversed))
    }

    /// The greatest angle across a G1 edge, between the surface on the hand `own` and the other or the original's.
    pub fn crease(
        &self,
        edge: usize,
        joint: &Joint,
        own: usize,
        surface: (&Carrier, bool),
        other: Option<(&Carrier, bool)>,
    ) -> f64 {
        let (near, track) = (
            2.0 * self.source.edges[edge].tolerance,
            self.rebuilt.tracks[edge].as_deref().filter(|_| other.is_some()),
        );
        let mut finder = track.map(Finder::new);
        let mut probes = [Some(surface), other].map(|side| {
            side.map(|(carrier, reversed)| (carrier.probe(near), if reversed { -1.0 } else { 1.0 }))
        });
        let angle = |&(point, normals): &(Vec3, [Vec3; 2])| {
            let point = finder
                .as_mut()
                .zip(track)
                .map_or(point, |(finder, track)| track.point(finder.nearest(point, near).0));
            let [a, b] = probes.each_mut().map(|probe| {
                probe.as_mut().map_or(normals[1 - own], |(probe, sign)| probe.foot(point).normal * *sign)
            });
            angle_between(a, b)
        };
        joint.points.iter().map(angle).fold(0.0, f64::max)
    }
}
