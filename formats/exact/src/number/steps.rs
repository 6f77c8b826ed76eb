//! Numbers that lie a familiar step from a known one: a step that was taken before, or a round one.

use foldhash::HashMap;

use super::decimal::{Decimal, binade, scaled};
use super::fresh::{Aim, SHORT};
use super::unforeseen::{name_source, named_source};
use super::{Actual, GUESSES, Numbers, Query, Value};
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::ranks::Recency;
use crate::model::site::Site;
use crate::model::{NONE, bit_length, hash};

struct Step {
    length: f64,
    stamp: u32,
    /// Where in the echo of steps it was last taken.
    position: u32,
}

#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    by_cell: HashMap<u64, u32>,
    recency: Recency,
}

impl Steps {
    pub fn add(&mut self, cell: u64, length: f64, position: usize) {
        let id = *self.by_cell.entry(cell).or_insert(self.steps.len() as u32);
        if id as usize == self.steps.len() {
            self.steps.push(Step { length, stamp: NONE, position: 0 });
        }
        let step = &mut self.steps[id as usize];
        (step.length, step.position) = (length, position as u32);
        self.recency.touch(id, &mut step.stamp);
    }
}

#[derive(Clone, Copy)]
pub(super) enum Plan {
    /// The rank of a step from the query's base.
    Again(usize),
    /// A guess, as [`name_source`] names it, and the step from it.
    Round(u32, Decimal),
}

impl Numbers {
    /// The cheapest step that leads to the number, if it takes fewer bits than `bar`.
    pub(super) fn plan_step(
        &self,
        query: &Query,
        guesses: &[Value; GUESSES],
        actual: Actual,
        mut bar: i32,
    ) -> Option<Plan> {
        let (x, grain, mut plan) = (actual.signed(), self.store.grain, None);
        // A step between numbers of very different sizes loses the smaller.
        let arrives =
            |from: f64, length: f64| (from + length.copysign(x - from) - x).abs() < 3.0 * self.tolerance;
        if bar < 8 || actual.magnitude < 4.0 * self.tolerance {
            return None;
        }
        if let Some(&id) =
            self.steps.by_cell.get(&self.store.cell((x - query.base).abs())).filter(|_| query.base != 0.0)
        {
            let step = &self.steps.steps[id as usize];
            let rank = self.steps.recency.rank(step.stamp);
            let bits = bit_length(rank as u64) as i32 + 6;
            if bits < bar && arrives(query.base, step.length) {
                (bar, plan) = (bits, Some(Plan::Again(rank)));
            }
        }
        let (per_round, slack) = (scaled(1.0, -grain - 3), 0.0006);
        for (at, guess) in guesses.iter().enumerate().filter(|(_, guess)| guess.id != NONE) {
            for negated in [false, true] {
                let from = if negated { -guess.x } else { guess.x };
                let step = (x - from).abs();
                let units = step * per_round;
                if (0.5..1e15).contains(&units) && (units - (units + 0.5) as u64 as f64).abs() < slack {
                    let round = Decimal::rounded(step, grain + 3);
                    let bits = binade(round.digits as f64) + 12 + 2 * i32::from(negated);
                    if bits < bar && arrives(from, round.approximate()) {
                        (bar, plan) = (bits, Some(Plan::Round(name_source(at, negated), round)));
                    }
                }
            }
        }
        plan
    }

    pub(super) fn code_step(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        guesses: &[Value; GUESSES],
        plan: Plan,
        actual: Actual,
    ) -> Result<Value, Damaged> {
        let (role, site) = (query.role, Site::NumberStep);
        let (rank, source, round) = match plan {
            Plan::Again(rank) => (Some(rank), 0, Decimal::default()),
            Plan::Round(source, round) => (None, source, round),
        };
        let (from, length, way) = if channel.bit(site, 0, [hash!(query.base == 0.0), role], rank.is_some()) {
            let contexts = [hash!(bit_length(self.steps.steps.len() as u64), 1), hash!(role, 1)];
            let rank = channel.number(site, contexts, 3, rank.unwrap_or(0) as u64);
            let step = &self.steps.steps[self.steps.recency.at_rank(rank).ok_or(Damaged)? as usize];
            self.moved.suggest(step.position as usize);
            (query.base, step.length, NONE - 1)
        } else {
            let from = named_source(guesses, channel.tree(site, [2, hash!(role, 2)], 6, source))?;
            let aim = Aim { at: 0.0, source: NONE, role: hash!(site), errors: [0; 3], close: false };
            let round = if channel.bit(site, 1, [3, hash!(role, 3)], round.length() <= SHORT) {
                self.fresh.code_short(channel, aim, round)?
            } else {
                self.fresh.code(channel, aim, (false, round))?.1
            };
            (from, round.approximate(), NONE - 2)
        };
        let trend = query.smooth.partial_cmp(&from).map_or(2, |side| side as i32);
        let down =
            channel.bit(site, 2, [hash!(trend, way), hash!(role, trend, from < 0.0)], actual.signed() < from);
        let anchor = if down { from - length } else { from + length };
        let entry = self.code_variant(channel, query, ([NONE; 3], [0; 3]), (way, anchor.abs()), actual)?;
        Ok(self.store.value(entry << 1 | u32::from(anchor < 0.0)))
    }
}
