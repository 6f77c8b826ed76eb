//! Changes beside the shape, which its verdict does not cover.

mod entities;
mod looks;

use std::collections::BTreeMap;

pub(super) use entities::{attachments, entities};
pub(super) use looks::{Renames, looks, names};

use super::{Aspect, OtherChange};
use crate::brep::Model;
use crate::words::counted;

/// For each aspect.
const MOST_LISTED: usize = 25;

pub(super) fn structure([received, original]: [&Model; 2]) -> impl Iterator<Item = OtherChange> {
    let [new, old] = [received.counts(), original.counts()];
    [("declared solids", old.solids, new.solids), ("instances", old.instances, new.instances)]
        .into_iter()
        .filter(|(_, old, new)| old != new)
        .map(|(name, old, new)| OtherChange::new(Aspect::Structure, format!("{name} {old} -> {new}")))
}

/// Sorted by aspect, with a count in place of the tail of a long list.
pub(super) fn shortened(changes: Vec<OtherChange>) -> Vec<OtherChange> {
    let mut by_aspect = BTreeMap::<_, Vec<_>>::new();
    changes.into_iter().for_each(|change| by_aspect.entry(change.aspect).or_default().push(change));
    for (&aspect, changes) in by_aspect.iter_mut().filter(|(_, changes)| changes.len() > MOST_LISTED + 1) {
        let text = format!("{} of this kind", counted(changes.len() - MOST_LISTED, "more change"));
        changes.splice(MOST_LISTED.., [OtherChange::new(aspect, text)]);
    }
    by_aspect.into_values().flatten().collect()
}
