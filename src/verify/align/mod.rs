//! Finds the pose that lays a received shape on its original.
//!
//! Poses are proposed from the simplest up: none, rigid, mirrored, scaled. Probes judge each by the share of the
//! shapes that it leaves out of place, so that a local change weighs the same however deep it is. A pose that no probe
//! faults is surveyed in full. If that fails, its worst points become probes, which rules out the poses like it.

mod anchors;
mod poses;
mod probes;

use std::cell::LazyCell;

use anchors::{Anchors, Matcher};
use probes::{Misfit, Probes};

use super::moments::Moments;
use super::shape::{Pair, Shape};
use super::survey::Survey;
use crate::geometry::Transform;

/// How exactly two kernels agree on an anchor, at best and at worst. Of the original's size.
const ANCHOR_SLACK: [f64; 2] = [1e-4, 2e-3];
const MOST_SURVEYS: usize = 8;
/// From each side of a survey that fails.
const WITNESSES: usize = 12;
/// Shares of the probes that differ by less than this may differ by chance.
const CHANCE: f64 = 0.01;
/// Of measured points, for each of rigid, mirrored and scaled poses.
const BUDGET: usize = 150_000;
/// How many of the poses by the principal axes are pulled in from afar.
const PULLED: usize = 3;
/// What a mistake of units multiplies by.
const UNIT_FACTORS: [f64; 6] = [25.4, 1000.0, 10.0, 2.54, 100.0, 1000.0 / 25.4];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    InPlace,
    Rigid,
    Mirrored,
    Scaled,
}

pub(super) struct Alignment {
    /// From the received shape's coordinates to the original's. It may mirror and scale.
    pub pose: Transform,
    pub survey: Survey,
    /// The best pose that does neither, if `pose` does.
    pub rigid: Option<Transform>,
    /// Whether rigid poses were left untried.
    pub is_cut_short: bool,
}

struct Best {
    pose: Transform,
    class: Class,
    misfit: Misfit,
    survey: Option<Survey>,
}

struct Search<'a, S> {
    shapes: [&'a S; 2],
    tolerance: f64,
    size: f64,
    slack: f64,
    probes: Probes<'a, S>,
    best: Best,
    surveys: usize,
    is_cut_short: bool,
}

/// `size` is the original's. Neither shape may be empty.
pub(super) fn align<S: Shape>(shapes: [&S; 2], tolerance: f64, size: f64) -> Alignment {
    let mut probes = Probes::new(shapes, tolerance, size);
    let misfit = probes.misfit(Transform::IDENTITY, tolerance, |_| true).unwrap_or_default();
    let best = Best { pose: Transform::IDENTITY, class: Class::InPlace, misfit, survey: None };
    let slack = (2.0 * tolerance).clamp(ANCHOR_SLACK[0] * size, ANCHOR_SLACK[1] * size).max(1e-12);
    let mut search = Search { shapes, tolerance, size, slack, probes, best, surveys: 0, is_cut_short: false };
    if misfit.share < 0.02 {
        search.best.survey = Some(search.survey(Transform::IDENTITY));
    }
    let rigid = if search.is_done() { Transform::IDENTITY } else { search.run() };
    let Best { pose, class, survey, .. } = search.best;
    Alignment {
        pose,
        survey: survey.unwrap_or_else(|| S::survey(&Pair::new(shapes, pose, tolerance))),
        rigid: (class > Class::Rigid).then_some(rigid),
        is_cut_short: search.is_cut_short,
    }
}

impl<S: Shape> Search<'_, S> {
    fn is_done(&self) -> bool {
        self.best.survey.as_ref().is_some_and(|survey| survey.worst().distance <= self.tolerance)
    }

    /// Gives the best rigid pose.
    fn run(&mut self) -> Transform {
        let (shapes, slack, size) = (self.shapes, self.slack, self.size);
        let wholes = shapes.map(S::whole);
        let ratio =
            Some(wholes[1].radius() / wholes[0].radius()).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
        let anchors =
            LazyCell::new(|| [Anchors::new(shapes[0], slack / ratio), Anchors::new(shapes[1], slack)]);
        let mut rigid = Transform::IDENTITY;
        let mut scales = vec![1.0];
        if (ratio - 1.0).abs() * size > 0.5 * self.tolerance {
            let factors = UNIT_FACTORS.into_iter().flat_map(|factor| [factor, 1.0 / factor]);
            scales.extend(factors.filter(|factor| (ratio / factor - 1.0).abs() < 0.1).chain([ratio]));
        }
        for (nth, scale) in scales.into_iter().enumerate() {
            let matched = LazyCell::new(|| Matcher::new(&anchors, scale, slack, size).poses());
            for (mirrors, unscaled) in [(false, Class::Rigid), (true, Class::Mirrored)] {
                let class = if nth == 0 { unscaled } else { Class::Scaled };
                self.probes.spent = 0;
                self.consider_all(poses::by_order(shapes, scale, mirrors), class);
                if !self.is_done() {
                    self.consider_all(matched[usize::from(mirrors)].iter().copied(), class);
                }
                self.consider_axes(&wholes, scale, mirrors, class);
                if class == Class::Rigid {
                    rigid = self.best.pose;
                }
            }
        }
        if self.best.class == Class::Scaled && !self.best.pose.mirrors() {
            let (centre, linear) = (wholes[0].centre(), self.best.pose.linear / self.best.pose.scale());
            rigid = Transform { linear, shift: self.best.pose.point(centre) - linear * centre };
        }
        rigid
    }

    fn consider_all(&mut self, poses: impl IntoIterator<Item = Transform>, class: Class) {
        for pose in poses {
            if self.is_done() {
                return;
            } else if self.probes.spent > BUDGET {
                self.is_cut_short |= class == Class::Rigid;
                return;
            }
            self.consider(pose, class);
        }
    }

    /// The axes are exact for an unchanged part, and otherwise only somewhere to start from.
    fn consider_axes(&mut self, wholes: &[Moments; 2], scale: f64, mirrors: bool, class: Class) {
        let poses = poses::by_axes(wholes, scale, mirrors);
        self.probes.spent = 0;
        self.consider_all(poses.iter().copied(), class);
        if self.is_done() || self.best.misfit.share < if class == Class::Rigid { 0.02 } else { 0.3 } {
            return;
        }
        let reach = 0.1 * self.size;
        let mut ranked: Vec<_> =
            poses.into_iter().map(|pose| (self.probes.roughly_off(pose, reach), pose)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (off, pose) in ranked.into_iter().take(PULLED) {
            if !self.is_done() && off < 0.5 * reach {
                let pose = self.probes.refine(pose, (3.0 * off).max(self.slack), class == Class::Scaled);
                self.consider(pose, class);
            }
        }
    }

    /// Whether a pose of `class` would be taken. A less simple one than the best must explain much more.
    fn bar(&self, class: Class) -> impl Fn(Misfit) -> bool + Copy + use<S> {
        let (Misfit { share, depth }, is_peer) = (self.best.misfit, class == self.best.class);
        let most = match class {
            _ if is_peer => share - CHANCE,
            Class::InPlace | Class::Rigid => (0.6 * share).min(share - 0.05).max(share - 0.2),
            Class::Mirrored | Class::Scaled => (0.25 * share).min(share - 0.05).max(share - 0.3),
        };
        // A hole that has moved a little is as much out of place as one that is somewhere else, but less deeply.
        move |misfit| {
            misfit.share <= most || (is_peer && misfit.share <= share + CHANCE && misfit.depth < 0.7 * depth)
        }
    }

    fn consider(&mut self, pose: Transform, class: Class) {
        let (bar, loose) = (self.bar(class), (3.0 * self.slack).max(2.0 * self.tolerance));
        if self.probes.misfit(pose, loose, bar).is_none() {
            return;
        }
        let pose = self.probes.refine(pose, loose, class == Class::Scaled);
        if class == Class::Scaled && (pose.scale() - 1.0).abs() * self.size < 0.5 * self.tolerance {
            return;
        }
        let Some(misfit) = self.probes.misfit(pose, self.tolerance, bar) else { return };
        let is_flawless = misfit.share == 0.0;
        self.is_cut_short |= is_flawless && class == Class::Rigid && self.surveys == MOST_SURVEYS;
        let survey = (is_flawless && self.surveys < MOST_SURVEYS).then(|| self.survey(pose));
        let [own, best] = [&survey, &self.best.survey].map(|survey| Some(survey.as_ref()?.worst().distance));
        let is_better = match own.zip(best) {
            Some((own, best)) => own <= self.tolerance || (class == self.best.class && own < 0.7 * best),
            None => own.is_some_and(|own| own <= self.tolerance) || bar(misfit),
        };
        if is_better {
            self.best = Best { pose, class, misfit, survey };
        }
    }

    fn survey(&mut self, pose: Transform) -> Survey {
        let pair = Pair::new(self.shapes, pose, self.tolerance);
        let survey = S::survey(&pair);
        for (side, posed) in pair.sides.iter().enumerate() {
            for found in survey.witnesses(side, self.tolerance, WITNESSES) {
                self.probes.add_witness(side, posed.back.point(found.point));
            }
        }
        self.surveys += 1;
        survey
    }
}
