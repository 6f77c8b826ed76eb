//! From deviations to changes that an engineer would name.
//!
//! An element that is beyond the tolerance has either left its surface, or only ends elsewhere on it. Those of the
//! first sort are paired between the parts, as moved, resized or reshaped, or else are added or removed. The second
//! sort mostly follows from them, and is listed only where it does not.

mod feature;
mod pairing;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use feature::{Feature, clusters};
use pairing::Pairing;
use wording::{Wording, noun, tally};

use super::form::{Form, Kind};
use super::shape::{Pair, Shape};
use super::survey::{Deviation, Rim, Survey};
use super::{Change, ChangeKind, Sides};
use crate::brep::Effort;
use crate::geometry::{Bounds, Vec3, unit};
use crate::words::counted;

const MOST_CHANGES: usize = 200;
const MOST_ENTITIES: usize = 8;
/// More features than this that come, go or move together are one change.
const FEW: usize = 3;
/// An element with this share in place is still there, whatever has happened to the rest.
const STILL_THERE: f64 = 0.25;

struct Lister<'a, S> {
    pair: &'a Pair<'a, S>,
    survey: &'a Survey,
    words: Wording,
    /// The original's centroid.
    middle: Vec3,
    changes: Vec<Change>,
}

pub(super) fn changes<S: Shape>(pair: &Pair<S>, survey: &Survey) -> Vec<Change> {
    let (words, middle) = (Wording { tolerance: pair.tolerance }, pair.sides[1].shape.whole().centre());
    let mut lister = Lister { pair, survey, words, middle, changes: Vec::new() };
    let [(new, new_ends), (old, old_ends)] = [0, 1].map(|side| lister.features(side));
    let strayed = [&new, &old].map(|side| side.iter().flat_map(|feature| feature.elements.clone()).collect());
    let Pairing { pairs, single } = pairing::pair([new, old], pair.tolerance);
    lister.list_pairs(&pairs);
    single.iter().for_each(|features| lister.list_singles(features));
    let following = lister.list_rims(&strayed);
    if S::DIMENSION == 1 {
        lister.list_ends([new_ends, old_ends]);
    }
    let worst = survey.worst();
    // Whatever the rules above have made of it, the worst deviation must be on the list.
    let listed = lister.changes.iter().chain(&following).map(|change| change.deviation).fold(0.0, f64::max);
    if worst.distance > pair.tolerance.max(2.0 * listed) {
        let text = format!("the parts differ by {} mm", words.length(worst.distance));
        let whole = Change::of_whole(ChangeKind::Reshaped, text, worst.distance);
        lister.changes.push(Change { at: Some(worst.point.into()), reach: worst.distance, ..whole });
    }
    let mut changes = lister.changes;
    changes.sort_by(|a, b| b.deviation.total_cmp(&a.deviation));
    if changes.len() > MOST_CHANGES {
        let (rest, deviation) = (changes.len() - MOST_CHANGES, changes[MOST_CHANGES].deviation);
        let text = format!("{} of up to {} mm", counted(rest, "more change"), words.length(deviation));
        changes.splice(MOST_CHANGES.., [Change::of_whole(ChangeKind::Unlisted, text, deviation)]);
    }
    changes.extend(following);
    changes
}

impl<S: Shape> Lister<'_, S> {
    /// Those that have left their surface or their curve, and those that only end elsewhere.
    fn features(&self, side: usize) -> (Vec<Feature>, Vec<Feature>) {
        let (own, tolerance) = (&self.pair.sides[side], self.pair.tolerance);
        let mut forms = BTreeMap::new();
        let (ends, strayed): (Vec<_>, Vec<_>) = (self.survey.changed(side, tolerance))
            .map(|element| {
                Feature::of_element(own, side, element, &self.survey.findings[side][element], tolerance)
            })
            .partition(|feature| self.keeps_its_form(feature, &mut forms));
        let is_one =
            |a: &Feature, b: &Feature| a.form.kind == b.form.kind && a.form.holds(&b.points, tolerance);
        (clusters(&strayed, tolerance, is_one).iter().map(|parts| Feature::joined(parts)).collect(), ends)
    }

    /// `forms` are those of the other side's elements, as far as they are known.
    fn keeps_its_form(&self, feature: &Feature, forms: &mut BTreeMap<usize, Form>) -> bool {
        let (tolerance, side) = (self.pair.tolerance, feature.side);
        let (own, other) = (&self.pair.sides[side], &self.pair.sides[1 - side]);
        let touching = &self.survey.findings[side][feature.elements[0]].touching;
        let mut touched = touching.iter().flat_map(|&point| other.elements_within(point, tolerance).take(8));
        let has_twin = touched.any(|element| {
            let witness = self.survey.findings[1 - side][element].worst;
            let witness =
                if witness.distance > tolerance { witness.point } else { other.point_inside(element, 0) };
            let form = forms.entry(element).or_insert_with(|| other.form(element, witness, tolerance));
            form.kind == feature.form.kind && form.holds(&feature.points, tolerance)
        });
        // A free form has no twin to find. If it has only grown, the other part lies beside its worst point.
        let lies_beside = || {
            let [here, there] =
                [own, other].map(|side| side.nearest(feature.worst.point, f64::MAX, Effort::PLAIN, None));
            let (here, there) = here.zip(there)?;
            let along = here.tangents.map(|tangent| tangent.dot(&unit(there.point - here.point)));
            Some(libm::hypot(along[0], along[1]) > 0.8)
        };
        has_twin || (feature.in_place >= STILL_THERE && lies_beside() == Some(true))
    }

    fn outward(&self, feature: &Feature) -> Option<Vec3> {
        let own = &self.pair.sides[feature.side];
        Some(unit(
            own.pose.vector(own.shape.outward(feature.elements[0], own.back.point(feature.points[0]))?),
        ))
    }

    /// What a cylinder is to the solid that it bounds.
    fn role(&self, feature: &Feature) -> &'static str {
        let is_tube = feature.form.kind == Kind::Cylinder && feature.is_whole_turn();
        let arm = feature.form.across(feature.points[0] - feature.form.origin);
        if is_tube && self.outward(feature).is_some_and(|out| out.dot(&arm) < 0.0) { " (a hole)" } else { "" }
    }

    fn change(&self, kind: ChangeKind, text: String, features: &[&Feature]) -> Change {
        let entities = [0, 1].map(|side| {
            let elements =
                features.iter().filter(|feature| feature.side == side).flat_map(|feature| &feature.elements);
            let named = elements.filter_map(|&element| self.pair.sides[side].shape.entity(element));
            BTreeSet::from_iter(named).iter().take(MOST_ENTITIES).map(ToString::to_string).collect()
        });
        let (first, worst) = (features[0], features.iter().map(|feature| feature.worst));
        let worst = worst.reduce(Deviation::worse).unwrap_or_default();
        let own =
            Feature::joined(&Vec::from_iter(features.iter().copied().filter(|at| at.side == first.side)));
        let is_local = matches!(kind, ChangeKind::Reshaped | ChangeKind::Retrimmed);
        let at = if is_local { worst.point } else { own.centre() };
        let bounds = features.iter().fold(Bounds::EMPTY, |all, feature| all.union(feature.bounds));
        // A hole is seen down its axis, from the nearer side of the part. A face is seen from outside.
        let away = |direction: Vec3| direction * direction.dot(&(at - self.middle)).signum();
        let outlook = match first.form.kind {
            Kind::Cylinder | Kind::Circle if first.is_whole_turn() => away(first.form.axis),
            _ => self.outward(first).unwrap_or_else(|| away(first.form.axis) + 0.3 * unit(at - self.middle)),
        };
        Change {
            kind,
            text,
            at: Some(at.into()),
            deviation: worst.distance,
            entities: Sides::of(entities),
            reach: bounds.diagonal() / 2.0,
            outlook,
        }
    }

    fn add(&mut self, kind: ChangeKind, text: String, features: &[&Feature]) {
        self.changes.push(self.change(kind, text, features));
    }

    fn element() -> &'static str {
        if S::DIMENSION == 2 { "face" } else { "curve" }
    }

    fn list_pairs(&mut self, pairs: &[[Feature; 2]]) {
        let (words, mut by_shift) = (self.words, BTreeMap::<_, Vec<_>>::new());
        for pair in pairs.iter().map(<[_; 2]>::each_ref) {
            // Not a round step, or round shifts would fall between two cells.
            let cell = |shift: Vec3| -> [i64; 3] {
                shift.map(|x| (x / (3.1 * words.tolerance)).round() as i64).into()
            };
            by_shift.entry(words.translation(pair).map(cell)).or_default().push(pair);
        }
        for (shift, pairs) in by_shift {
            if shift.is_some() && pairs.len() > FEW {
                let new: Vec<_> = pairs.iter().map(|pair| pair[0]).collect();
                let shift = words.shift(pairs[0][0].centre() - pairs[0][1].centre());
                let text = format!("{} {shift}: {}", counted(pairs.len(), Self::element()), tally(&new));
                self.add(ChangeKind::Moved, text, pairs.as_flattened());
                continue;
            }
            for pair in pairs {
                let (kind, text) = words.pair(pair);
                self.add(kind, text + self.role(pair[0]), &pair);
            }
        }
    }

    fn list_singles(&mut self, features: &[Feature]) {
        let (dented, gone): (Vec<_>, Vec<_>) =
            features.iter().cloned().partition(|at| at.in_place >= 2.0 * STILL_THERE);
        for feature in &dented {
            let text = format!(
                "{} reshaped by up to {} mm",
                noun(feature.form.kind),
                self.words.length(feature.worst.distance)
            );
            self.add(ChangeKind::Reshaped, text, &[feature]);
        }
        for group in clusters(&gone, self.pair.tolerance, |_, _| true) {
            let (kind, verb) =
                [(ChangeKind::Added, "added"), (ChangeKind::Removed, "removed")][group[0].side];
            if group.len() > FEW {
                self.add(
                    kind,
                    format!("{} {verb}: {}", counted(group.len(), Self::element()), tally(&group)),
                    &group,
                );
                continue;
            }
            for feature in group {
                self.add(
                    kind,
                    format!("{} {verb}{}", self.words.feature(feature), self.role(feature)),
                    &[feature],
                );
            }
        }
    }

    /// Lists the boundaries that have changed by themselves, and gives one change for those that follow `strayed`.
    fn list_rims(&mut self, strayed: &[BTreeSet<usize>; 2]) -> Option<Change> {
        let (pair, tolerance) = (self.pair, self.pair.tolerance);
        let adjoins = |point: Vec3| {
            (0..2).any(|side| {
                pair.sides[side].elements_within(point, 2.0 * tolerance).any(|at| strayed[side].contains(&at))
            })
        };
        let (mut faces, mut deepest) = ([BTreeSet::new(), BTreeSet::new()], 0.0_f64);
        let alone = [0, 1].map(|side| {
            let rims = self.survey.rims[side].iter().filter(|rim| !strayed[side].contains(&rim.face));
            let (following, alone): (Vec<&Rim>, Vec<_>) = rims.partition(|rim| adjoins(rim.deviation.point));
            faces[side].extend(following.iter().map(|rim| rim.face));
            deepest = following.iter().map(|rim| rim.deviation.distance).fold(deepest, f64::max);
            alone.into_iter().map(|rim| Feature::of_rim(&pair.sides[side], side, rim, tolerance)).collect()
        });
        let Pairing { pairs, single } = pairing::pair(alone, tolerance);
        let ends = |features: &[&Feature]| {
            let depth = features.iter().map(|feature| feature.worst.distance).fold(0.0, f64::max);
            (
                ChangeKind::Retrimmed,
                format!("a face's boundary changed by up to {} mm", self.words.length(depth)),
            )
        };
        let mut found = Vec::new();
        for rims in pairs.iter().map(<[_; 2]>::each_ref) {
            let is_round = rims.iter().all(|rim| rim.form.kind == Kind::Circle);
            let (kind, text) = if is_round { self.words.pair(rims) } else { ends(&rims) };
            found.push(self.change(
                kind,
                if is_round { text + " (in a face's boundary)" } else { text },
                &rims,
            ));
        }
        for rim in single.iter().flatten() {
            let (kind, text) = match (rim.form.kind, rim.side) {
                (Kind::Circle, 0) => {
                    (ChangeKind::Added, self.words.feature(rim) + " added to a face's boundary")
                }
                (Kind::Circle, _) => {
                    (ChangeKind::Removed, self.words.feature(rim) + " removed from a face's boundary")
                }
                _ => ends(&[rim]),
            };
            found.push(self.change(kind, text, &[rim]));
        }
        self.changes.extend(found);
        let count = faces[0].len().max(faces[1].len());
        let text = format!("{} trimmed to suit", counted(count, "adjoining face"));
        (count > 0).then(|| Change::of_whole(ChangeKind::Retrimmed, text, deepest))
    }

    /// Lists the curves that have grown or shrunk along themselves.
    fn list_ends(&mut self, ends: [Vec<Feature>; 2]) {
        for feature in ends.iter().flatten() {
            let verb = ["has grown", "is cut short"][feature.side];
            let depth = self.words.length(feature.worst.distance);
            self.add(
                ChangeKind::Retrimmed,
                format!("{} {verb}, by up to {depth} mm", noun(feature.form.kind)),
                &[feature],
            );
        }
    }
}
