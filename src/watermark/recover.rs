//! From symbols, some of them chance, to the message.

use std::collections::BTreeMap;

use super::packet::Symbol;
use super::sealed::{self, MAX_MESSAGE_BYTES, TAG_BYTES};
use super::{Key, code};

/// Bounds the texts whose tag is tested, and with them the chance that one passes by luck.
const MOST_TRIES: usize = 1 << 13;
const FEW: usize = TAG_BYTES + MAX_MESSAGE_BYTES + 10;

/// Tries all symbols together, then each body's alone: other parts of an assembly may drown or contradict a stamp.
pub(super) fn message(mut symbols: Vec<Symbol>, key: &Key) -> Option<String> {
    symbols.sort_by(|a, b| a.doubt.total_cmp(&b.doubt));
    let mut bodies = BTreeMap::<usize, Vec<Symbol>>::new();
    symbols.iter().for_each(|&symbol| bodies.entry(symbol.body).or_default().push(symbol));
    if bodies.len() < 2 {
        bodies.clear();
    }
    let groups = std::iter::once(symbols).chain(bodies.into_values());
    groups.flat_map(texts).take(MOST_TRIES).find_map(|text| sealed::open(key, &text))
}

/// Decodes `symbols`, which come surest first, and again with more and more of the last left out.
///
/// A few symbols have none to spare for errors, so each packet of them is also left out in turn.
fn texts(symbols: Vec<Symbol>) -> impl Iterator<Item = Vec<u8>> {
    let all = points(symbols.iter());
    let counts = std::iter::successors(Some(all.len()), |&count| Some(count - count.div_ceil(6)));
    let shorter = counts.take_while(|&count| count > TAG_BYTES).map(move |count| all[..count].to_vec());
    let mut doubts: Vec<_> =
        symbols.iter().map(|symbol| symbol.doubt).filter(|_| symbols.len() <= FEW).collect();
    doubts.dedup();
    let gapped = doubts.into_iter().map(move |doubt| points(symbols.iter().filter(|own| own.doubt != doubt)));
    shorter
        .chain(gapped)
        .flat_map(|points| code::texts(&points, TAG_BYTES + 1..=TAG_BYTES + MAX_MESSAGE_BYTES))
}

/// The first value for each position.
fn points<'a>(symbols: impl Iterator<Item = &'a Symbol>) -> Vec<(u8, u8)> {
    let mut is_taken = [false; 256];
    let is_first = |symbol: &&Symbol| !std::mem::replace(&mut is_taken[usize::from(symbol.position)], true);
    symbols.filter(is_first).map(|symbol| (symbol.position, symbol.value)).collect()
}
