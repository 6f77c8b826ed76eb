//! Degree elevation: each spline rises by 1 to 4 degrees, which is two bits. It is read against the original.

use foldhash::HashSet;

use super::packet::Symbol;
use super::sealed::{Locator, MAX_MESSAGE_BYTES, Sealed, TAG_BYTES};
use super::shuffle::Shuffle;
use super::spline::Target;
use super::twins::Twins;
use super::{Error, Stamped, code};
use crate::brep::Model;

const PER_SYMBOL: usize = 4;
const COPIES: usize = 2;
/// Leaves room below 25, where CAD systems stop.
const HIGHEST: usize = 20;

/// The highest degree among those that cannot be told from `target`.
fn degree_at(model: &Model, twins: &Twins, original: &Model, target: Target) -> Option<usize> {
    twins.of_target(original, target).into_iter().filter_map(|twin| Some(twin.net(model)?.0.degree())).max()
}

/// In keyed order, each with the degree that it is raised from.
fn carriers(model: &Model, locator: Locator) -> Vec<(Target, usize)> {
    let (twins, mut taken) = (Twins::of(model), HashSet::default());
    let carrier = |target: Target| {
        if taken.contains(&target.source(model)) {
            return None;
        }
        taken.extend(twins.of_target(model, target).iter().map(|twin| twin.source(model)));
        Some((target, degree_at(model, &twins, model, target).filter(|&degree| degree <= HIGHEST)?))
    };
    let shuffled = Shuffle::new(&locator).with(b"elevate").order(Target::single(model));
    shuffled
        .into_iter()
        .filter_map(carrier)
        .take(PER_SYMBOL * COPIES * (MAX_MESSAGE_BYTES + TAG_BYTES))
        .collect()
}

pub(super) fn write(model: &mut Model, sealed: &Sealed) -> Result<Stamped, Error> {
    let carriers = carriers(model, sealed.locator);
    let symbols = (carriers.len() / PER_SYMBOL).min(COPIES * sealed.text.len());
    sealed.fits(symbols)?;
    for (position, group) in carriers.chunks(PER_SYMBOL).take(symbols).enumerate() {
        let symbol = usize::from(code::symbol(&sealed.text, position as u8));
        for (at, &(target, degree)) in group.iter().enumerate() {
            if let Some(spline) = target.spline(model) {
                target.replace(model, spline.raised_to(degree + 1 + (symbol >> (2 * at) & 3)));
            }
        }
    }
    Ok(Stamped { carriers: symbols * PER_SYMBOL, copies: symbols / sealed.text.len(), ..Stamped::default() })
}

pub(super) fn read(model: &Model, original: &Model, locator: Locator) -> Vec<Symbol> {
    let twins = Twins::of(model);
    let bits = |&(target, degree): &(Target, usize)| {
        degree_at(model, &twins, original, target)?.checked_sub(degree + 1).filter(|&bits| bits < 4)
    };
    let symbol = |(position, group): (usize, &[(Target, usize)])| {
        let value =
            group.iter().rev().try_fold(0, |value, carrier| Some(value << 2 | bits(carrier)? as u8))?;
        Some(Symbol { position: position as u8, value, doubt: 0.0, body: 0 })
    };
    carriers(original, locator).chunks_exact(PER_SYMBOL).enumerate().filter_map(symbol).collect()
}
