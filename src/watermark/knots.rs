//! Packets as inserted knots, after Ohbuchi and Masuda.
//!
//! Three knots cut a span into four gaps. Each of the three ratios of neighbouring gaps carries 17 bits. Motion,
//! units, renumbering and a linear change of parameter leave the ratios alone.

use super::payload::PACKET_BITS;
use crate::geometry::{Interval, Knots};

const SYMBOL_BITS: u32 = PACKET_BITS / 3;
const LEVELS: f64 = (1u32 << SYMBOL_BITS) as f64;
/// A gap's share of itself and the next. Near a half, so that no new span is much shorter than its neighbours.
const SHARES: Interval = Interval::new(0.35, 0.65);
/// The least width of a packet, over the size of its knots, at which it outlives rounding to nine digits.
const NARROWEST: f64 = 0.05;

/// How many packets a span holds.
pub(super) fn room(span: Interval) -> usize {
    (span.length() / (NARROWEST * span.start.abs().max(span.end.abs()))) as usize
}

/// The knots to insert for `packets`, which share the span equally.
pub(super) fn write(span: Interval, packets: &[u64]) -> Vec<f64> {
    let slots: Vec<_> = span.divide(packets.len()).collect();
    let mut knots = slots[1..packets.len()].to_vec();
    for (slot, packet) in Interval::between(&slots).zip(packets) {
        let (mut gap, mut ends) = (1.0, vec![1.0]);
        for symbol in (0..3).rev().map(|at| packet >> (at * SYMBOL_BITS) & ((1 << SYMBOL_BITS) - 1)) {
            let share = SHARES.at((symbol as f64 + 0.5) / LEVELS);
            gap *= (1.0 - share) / share;
            ends.push(ends[ends.len() - 1] + gap);
        }
        knots.extend(ends[..3].iter().map(|end| slot.at(end / ends[3])));
    }
    knots
}

/// What each run of five knots would say, read in both directions.
pub(super) fn read(knots: &Knots) -> Vec<u64> {
    let mut values: Vec<_> = knots.distinct().map(|(knot, _)| knot).collect();
    let packet = |run: &[f64]| {
        run.windows(3).try_fold(0, |packet, three| {
            let level = SHARES.fraction((three[1] - three[0]) / (three[2] - three[0]));
            (0.0..1.0).contains(&level).then_some(packet << SYMBOL_BITS | (level * LEVELS) as u64)
        })
    };
    let mut packets: Vec<_> = values.windows(5).filter_map(packet).collect();
    values.reverse();
    packets.extend(values.windows(5).filter_map(packet));
    packets
}
