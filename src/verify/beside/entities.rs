//! PMI and other entities that the model has no place for, compared by what they say.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use crate::brep::Entity;
use crate::exchange::{CadFile, Extra, Format};
use crate::verify::shape::{Pair, Shape};
use crate::verify::{Aspect, OtherChange};
use crate::words::{counted, listed};

/// More changed entities of one type than this are counted, not quoted.
const QUOTED: usize = 4;

fn aspect(extra: &Extra) -> Aspect {
    if extra.is_pmi { Aspect::Pmi } else { Aspect::Entity }
}

/// What is left of each list when those with equal keys have been paired off.
fn unmatched(lists: [Vec<&Extra>; 2], key: impl Fn(&Extra) -> u64) -> [Vec<&Extra>; 2] {
    let mut surplus = HashMap::<u64, isize>::new();
    for (list, sign) in lists.iter().zip([1, -1]) {
        list.iter().for_each(|extra| *surplus.entry(key(extra)).or_default() += sign);
    }
    let [new, old] = lists;
    [(new, 1), (old, -1)].map(|(mut list, sign)| {
        list.retain(|extra| {
            let left = surplus.entry(key(extra)).or_default();
            (*left * sign > 0).then(|| *left -= sign).is_some()
        });
        list
    })
}

fn tally(extras: &[&Extra]) -> String {
    let mut counts = BTreeMap::new();
    extras.iter().for_each(|extra| *counts.entry(&extra.kind).or_insert(0) += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    listed(counts.into_iter().map(|(kind, count)| format!("{count} of {kind}")), 4)
}

/// One line for the PMI among `extras`, and one for the rest.
fn summed(extras: &[&Extra], what: &str) -> Vec<OtherChange> {
    let line = |(wanted, noun): (Aspect, &str)| {
        let own: Vec<_> = extras.iter().copied().filter(|extra| aspect(extra) == wanted).collect();
        let text = format!("{} {what}: {}", counted(own.len(), noun), tally(&own));
        (!own.is_empty()).then(|| OtherChange::new(wanted, text))
    };
    [(Aspect::Pmi, "PMI entity"), (Aspect::Entity, "other entity")].into_iter().filter_map(line).collect()
}

pub(in crate::verify) fn entities(files: [&CadFile; 2], extras: &[Vec<Extra>; 2]) -> Vec<OtherChange> {
    let all = extras.each_ref().map(Vec::from_iter);
    let [new, old] = files.map(CadFile::header);
    if new.format != old.format {
        let [new, old] = [(&all[0], "this file"), (&all[1], "the original")].map(|(extras, file)| {
            summed(extras, &format!("in {file} not compared, since the formats differ"))
        });
        return [old, new].concat();
    }
    let mut changes = Vec::new();
    if new.product != old.product && new.format == Format::Iges {
        changes.push(OtherChange::new(
            Aspect::Name,
            format!("product \"{}\" -> \"{}\"", old.product, new.product),
        ));
    }
    let touched = unmatched(all, |extra| extra.deep_digest);
    let edited = unmatched(touched.clone(), |extra| extra.content.digest);
    let mut by_kind = BTreeMap::<_, [Vec<&Extra>; 2]>::new();
    for (side, extras) in edited.iter().enumerate() {
        extras
            .iter()
            .for_each(|extra| by_kind.entry((aspect(extra), &extra.kind)).or_default()[side].push(extra));
    }
    for ((aspect, kind), lists) in by_kind {
        changes.extend(
            of_kind(lists).into_iter().map(|text| OtherChange::new(aspect, format!("{kind}: {text}"))),
        );
    }
    let [rewired, _] = unmatched([touched[0].clone(), edited[0].clone()], |extra| extra.deep_digest);
    changes.extend(summed(&rewired, "now pointing at changed or other entities"));
    changes
}

fn of_kind([new, old]: [Vec<&Extra>; 2]) -> Vec<String> {
    let changed = new.len().min(old.len());
    if new.len().max(old.len()) > QUOTED {
        let counts = [(changed, "changed"), (old.len() - changed, "removed"), (new.len() - changed, "added")];
        let said =
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, verb)| format!("{count} {verb}"));
        return vec![said.collect::<Vec<_>>().join(", ")];
    }
    let [mut new, old] =
        [new, old].map(|list| VecDeque::from_iter(list.iter().map(|extra| &extra.content.words)));
    let said = |words: &str, verb: &str| format!("{words} {verb}").trim_start().to_owned();
    let mut lines = Vec::new();
    for old in old {
        let shared = |new: &str| old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
        let likeliest = (0..new.len()).rev().max_by_key(|&at| shared(new[at]));
        lines.push(match likeliest.and_then(|at| new.remove(at)) {
            Some(new) if new == old => said(old, "changed"),
            Some(new) => {
                [old, new].map(|words| if words.is_empty() { "nothing" } else { words }).join(" -> ")
            }
            None => said(old, "removed"),
        });
    }
    lines.extend(new.into_iter().map(|words| said(words, "added")));
    lines
}

/// PMI that says the same as before, but of another face.
pub(in crate::verify) fn attachments<S: Shape>(pair: &Pair<S>, extras: &[Vec<Extra>; 2]) -> Vec<OtherChange> {
    let attached =
        |side: usize| extras[side].iter().filter(|extra| extra.is_pmi && !extra.targets.is_empty());
    let mut targets = HashMap::<u64, BTreeSet<Entity>>::new();
    attached(0).for_each(|extra| targets.entry(extra.deep_digest).or_default().extend(&extra.targets));
    if targets.is_empty() {
        return Vec::new();
    }
    let [received, original] = &pair.sides;
    let faces: HashMap<_, _> =
        (0..original.shape.count()).map(|face| (original.shape.entity(face), face)).collect();
    let moved = |extra: &Extra| {
        let now = targets.get(&extra.deep_digest)?;
        let points = extra
            .targets
            .iter()
            .filter_map(|&target| Some(original.point_inside(*faces.get(&Some(target))?, 0)));
        let is_bare = |&point: &_| {
            let there: Vec<_> = received
                .elements_within(point, pair.tolerance)
                .filter_map(|at| received.shape.entity(at))
                .collect();
            !there.is_empty() && !there.iter().any(|entity| now.contains(entity))
        };
        let at = points.into_iter().find(is_bare)?;
        let text = format!("{}: {} no longer points at its face", extra.kind, extra.content.words)
            .replace("  ", " ");
        Some(OtherChange { aspect: Aspect::Pmi, text, at: Some(at.into()) })
    };
    attached(1).filter_map(moved).collect()
}
