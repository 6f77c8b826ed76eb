//! Packets as inserted knots, after Ohbuchi and Masuda.
//!
//! Five knots leave four gaps, and each of the three ratios of neighbouring gaps is a digit. Motion, units,
//! renumbering and a linear change of parameter leave the ratios alone.

use super::packet::{Layout, Trace};
use crate::geometry::{Interval, Knots};

pub(super) const LAYOUT: Layout = Layout { digits: 3, digit_bits: 17, symbols: 4 };
/// A gap's share of itself and the next. Near a half, so that no new span is much shorter than its neighbours.
const SHARES: Interval = Interval::new(0.35, 0.65);
/// The least width of a packet, over the size of its knots, at which it outlives rounding to nine digits.
const NARROW: f64 = 0.05;
/// The same for thirteen digits.
const NARROWEST: f64 = 1e-5;
const MOST_IN_A_SPAN: usize = 12;
/// The share of a used range that stays clear at each end. Other systems trim a spline there, and move its last knot.
const MARGIN: f64 = 0.02;

/// The share of each gap in itself and the next, among neighbouring knots.
pub(super) fn shares(run: &[f64]) -> impl Iterator<Item = f64> {
    run.windows(3).map(|three| (three[1] - three[0]) / (three[2] - three[0]))
}

/// The knots from one end of `slot` to the other that have these [`shares`].
pub(super) fn run(slot: Interval, shares: impl Iterator<Item = f64>) -> Vec<f64> {
    let (mut gap, mut ends) = (1.0, vec![0.0, 1.0]);
    for share in shares {
        gap *= (1.0 - share) / share;
        ends.push(ends[ends.len() - 1] + gap);
    }
    ends.iter().map(|end| slot.at(end / ends[ends.len() - 1])).collect()
}

pub(super) fn write(slot: Interval, levels: &[f64]) -> Vec<f64> {
    run(slot, levels.iter().map(|&level| SHARES.at(level)))
}

fn trace(run: &[f64]) -> Option<Trace> {
    LAYOUT.trace(shares(run).map(|share| SHARES.fraction(share)))
}

pub(super) fn distinct(knots: &Knots) -> Vec<f64> {
    knots.distinct().map(|(knot, _)| knot).collect()
}

/// What each run of five knots would say, read in both directions.
pub(super) fn read(knots: &Knots) -> Vec<Trace> {
    let mut values = distinct(knots);
    let mut traces: Vec<_> = values.windows(5).filter_map(trace).collect();
    values.reverse();
    traces.extend(values.windows(5).filter_map(trace));
    traces
}

/// The ranges that a stamp under any key may have written.
pub(super) fn taken(knots: &Knots) -> Vec<Interval> {
    // Even gaps are common, and a rounding error could put them in the middle of a cell.
    let is_even = |run: &[f64]| shares(run).all(|share| (share - 0.5).abs() < 1e-4);
    let is_taken = |run: &&[f64]| !is_even(run) && trace(run).is_some_and(|trace| trace.looks_written());
    distinct(knots).windows(5).filter(is_taken).map(|run| Interval::new(run[0], run[4])).collect()
}

/// The ranges within `used` where a packet fits, and whether nine digits hold it there. The best come last.
pub(super) fn slots(knots: &Knots, used: Interval) -> Vec<(Interval, bool)> {
    let (domain, taken) = (knots.domain(), taken(knots));
    let used = Interval::new(domain.clamp(used.low()), domain.clamp(used.high()));
    let breaks = knots.breaks(Interval::new(used.at(MARGIN), used.at(1.0 - MARGIN)));
    let is_free = |span: &Interval| !taken.iter().any(|run| run.contains(span.middle()));
    let size = |range: Interval| range.start.abs().max(range.end.abs());
    let mut slots = Vec::new();
    for span in
        Interval::between(&breaks).filter(|span| is_free(span) && span.span() > NARROWEST * size(domain))
    {
        // A reversed spline has its small knots at the other end, so the whole domain's size counts first.
        let fitting = |size: f64| ((span.span() / (NARROW * size)) as usize).min(MOST_IN_A_SPAN);
        let counts = [fitting(size(domain)), fitting(size(span)), fitting(size(domain) * NARROWEST / NARROW)];
        let rank = counts.iter().position(|&count| count > 0).unwrap_or(2);
        let cuts: Vec<_> =
            span.divide(counts[rank].clamp(1, if rank == 0 { MOST_IN_A_SPAN } else { 4 })).collect();
        slots.extend(Interval::between(&cuts).map(|slot| (rank, slot)));
    }
    // From the middle outwards: neighbouring packets share a knot.
    let offset = |slot: &Interval| (slot.middle() - used.middle()).abs();
    slots.sort_by(|a, b| b.0.cmp(&a.0).then(offset(&b.1).total_cmp(&offset(&a.1))));
    slots.into_iter().map(|(rank, slot)| (slot, rank < 2)).collect()
}
