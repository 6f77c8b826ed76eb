//! Which feature of the received part each of the original's has become.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::feature::Feature;
use crate::verify::form::Kind;

/// Of its own kind, and of any.
const CANDIDATES: usize = 6;
/// A feature that has tilted further than this is another one.
const MOST_TILT: f64 = 0.5;

/// The received features and the original's, as pairs and as what is left of each.
pub(super) struct Pairing {
    pub pairs: Vec<[Feature; 2]>,
    pub single: [Vec<Feature>; 2],
}

/// Whether one could be the other, moved.
pub(super) fn is_congruent([a, b]: [&Feature; 2], tolerance: f64) -> bool {
    let near = |a: f64, b: f64| (a - b).abs() <= tolerance + 1e-4 * a.abs();
    a.form.kind == b.form.kind
        && near(a.form.radius, b.form.radius)
        && near(a.moments.radius(), b.moments.radius())
        && (a.moments.mass - b.moments.mass).abs() <= 0.01 * a.moments.mass
}

/// `None` if the one is not the other, changed.
fn cost([a, b]: [&Feature; 2], tolerance: f64) -> Option<f64> {
    let apart = (a.centre() - b.centre()).norm();
    let [small, large] = [f64::min, f64::max].map(|by| by(a.bounds.diagonal(), b.bounds.diagonal()));
    let is_free = |feature: &Feature| matches!(feature.form.kind, Kind::Freeform | Kind::Curve);
    let is_parallel = a.form.tilt(&b.form) <= MOST_TILT;
    let is_likely = match a.form.kind == b.form.kind {
        true if is_congruent([a, b], tolerance) => is_parallel || apart <= small,
        true => is_parallel && apart <= 0.5 * large && large <= 5.0 * small,
        false => (is_free(a) || is_free(b)) && apart <= 0.25 * small && large <= 1.5 * small,
    };
    is_likely.then(|| apart + (large - small) + large * a.form.tilt(&b.form))
}

pub(super) fn pair(features: [Vec<Feature>; 2], tolerance: f64) -> Pairing {
    let place = |feature: &Feature| -> [f64; 3] {
        feature.centre().map(|x| if x.is_nan() { 0.0 } else { x.clamp(-1e90, 1e90) }).into()
    };
    let mut by_kind = BTreeMap::<_, Vec<_>>::new();
    for (at, feature) in features[0].iter().enumerate() {
        for kind in [None, Some(feature.form.kind)] {
            by_kind.entry(kind).or_default().push(GeomWithData::new(place(feature), at));
        }
    }
    let trees: BTreeMap<_, _> =
        by_kind.into_iter().map(|(kind, leaves)| (kind, RTree::bulk_load(leaves))).collect();
    let mut offers = Vec::new();
    for (at, old) in features[1].iter().enumerate() {
        for tree in [None, Some(old.form.kind)].iter().filter_map(|kind| trees.get(kind)) {
            let near = tree.nearest_neighbor_iter(place(old)).take(CANDIDATES);
            offers.extend(
                near.filter_map(|new| {
                    Some((cost([&features[0][new.data], old], tolerance)?, [new.data, at]))
                }),
            );
        }
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [mut new, mut old] = features.map(|side| side.into_iter().map(Some).collect::<Vec<_>>());
    let mut pairs = Vec::new();
    for (_, [a, b]) in offers {
        if new[a].is_some() && old[b].is_some() {
            pairs.extend(new[a].take().zip(old[b].take()).map(<[_; 2]>::from));
        }
    }
    Pairing { pairs, single: [new, old].map(|side| side.into_iter().flatten().collect()) }
}
