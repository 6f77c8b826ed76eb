//! Numbers that no guess found.

use super::decimal::{Decimal, binade, scaled};
use super::fresh::{Aim, SHORT};
use super::steps::Plan;
use super::store::LANES;
use super::{Actual, GUESSES, Numbers, Query, Value};
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{NONE, bit_length, hash};

/// Naming another prediction than the query's own must save this many bits.
const WORTH_NAMING: i32 = 6;
/// The source of a prediction that is the query's own, or zero. Guesses follow, each with either sign.
const SMOOTH: u32 = 0;
const ZERO: u32 = 1;

impl Numbers {
    pub(super) fn code_unforeseen(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        guesses: &[Value; GUESSES],
        actual: Actual,
    ) -> Result<Value, Damaged> {
        let role = query.role;
        let known = if channel.encoding() { self.rank_of(query, actual) } else { None };
        let plan = if channel.encoding() && known.is_none() {
            self.plan_step(query, guesses, actual, self.digit_bits(query, guesses, actual))
        } else {
            None
        };
        let situation =
            [hash!(role), hash!(self.ways & 0xff), hash!(role, self.ways & 0xf, query.trusted != 0)];
        let mut ask = |question: usize, bit| {
            channel.bit(Site::NumberWay, question, situation.map(|context| hash!(context, question)), bit)
        };
        if ask(0, known.is_some()) {
            self.ways = self.ways << 2 | 1;
            return self.code_known(channel, query, known.unwrap_or_default(), actual);
        }
        if ask(4, plan.is_some()) {
            self.ways = self.ways << 2 | 2;
            return self.code_step(channel, query, guesses, plan.unwrap_or(Plan::Again(0)), actual);
        }
        // A short decimal under rounding noise, such as 2.53999999999998, is coded as the two.
        let round = Decimal::rounded(actual.magnitude, self.store.grain);
        let noisy = (round.exponent >= self.store.grain + 3 || round.digits == 0)
            && actual.decimal.exponent <= self.store.grain
            && round != actual.decimal;
        let noisy = ask(1, noisy);
        let core = if noisy { round } else { actual.decimal };
        let short = ask(2 + usize::from(noisy), core.length() <= SHORT);
        self.ways = self.ways << 2 | if short { 2 } else { 3 };
        let (negative, mut decimal) = if short {
            let aim = Aim { at: query.smooth, source: 0, role, errors: [0; 3], close: false };
            let decimal = self.fresh.code_short(channel, aim, core)?;
            (self.code_sign(channel, query, decimal.approximate(), actual.negative), decimal)
        } else {
            self.code_long(channel, query, guesses, noisy, (actual.negative, core))?
        };
        if noisy {
            decimal = self.code_noise(channel, query, (NONE, decimal.approximate()), actual.decimal)?;
        }
        let entry = self.add(channel, decimal, actual.text)?;
        Ok(self.store.value(entry << 1 | u32::from(negative)))
    }

    /// About what the number would cost as a fresh one, leaving out the noise that a step would not save.
    fn digit_bits(&self, query: &Query, guesses: &[Value; GUESSES], actual: Actual) -> i32 {
        let round = Decimal::rounded(actual.magnitude, self.store.grain);
        let error = best_source(query.smooth, guesses, actual.signed()).0 + WORTH_NAMING;
        if round.length() <= SHORT { 0 } else { error - binade(scaled(1.0, round.exponent)) + 4 }
    }

    /// The lane and rank of the number's cluster, unless its digits would be cheaper.
    fn rank_of(&self, query: &Query, actual: Actual) -> Option<(usize, usize)> {
        let cluster = self.store.cluster_at(actual.magnitude)?;
        let stamps = self.store.clusters[cluster as usize].stamps;
        let lanes = (0..LANES).filter(|&lane| stamps[lane] != NONE);
        let ranks = lanes.map(|lane| (lane, self.store.lanes[lane].rank(stamps[lane])));
        let (lane, rank) =
            ranks.min_by_key(|&(lane, rank)| if lane == query.lane { rank } else { 8 * rank + 24 })?;

        let digits = binade(scaled(actual.signed() - query.smooth, -actual.decimal.exponent));
        (actual.decimal.length() <= SHORT || digits + 3 > bit_length(rank as u64) as i32)
            .then_some((lane, rank))
    }

    fn code_known(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        (lane, rank): (usize, usize),
        actual: Actual,
    ) -> Result<Value, Damaged> {
        let (role, site) = (query.role, Site::NumberRank);
        let contexts =
            [hash!(query.lane), hash!(role, 1), hash!(query.lane, self.last_rank >> 8, self.ways & 0xc)];
        let foreign = channel.bit(site, 0, contexts, lane != query.lane);
        let lane = if foreign { channel.tree(site, contexts, 3, lane as u32) as usize } else { query.lane };
        let last = self.habits.get(hash!(query.lane, site)).last;
        let contexts = [
            hash!(foreign, bit_length(self.store.clusters.len() as u64)),
            hash!(foreign, role),
            hash!(foreign, self.last_rank & 0xff, self.ways & 0xc),
            hash!(foreign, bit_length(last.into()), last >> bit_length(last.into()).saturating_sub(3)),
        ];
        let rank = channel.number(site, contexts, 4, rank as u64);
        self.last_rank = bit_length(rank) | u32::from(foreign) << 8;
        self.habits.put(hash!(query.lane, site), rank as u32);
        let cluster = self.store.lanes[lane].at_rank(rank).ok_or(Damaged)?;
        let newest = self.store.variants(cluster).next().ok_or(Damaged)?;
        let anchor = self.store.entries[newest as usize].magnitude;
        let negative = self.code_sign(channel, query, anchor, actual.negative);
        let entry =
            self.code_variant(channel, query, ([newest, NONE, NONE], [0; 3]), (NONE, anchor), actual)?;
        Ok(self.store.value(entry << 1 | u32::from(negative)))
    }

    fn code_sign(&mut self, channel: &mut Channel, query: &Query, magnitude: f64, actual: bool) -> bool {
        let (side, key) = (query.smooth.partial_cmp(&0.0).map_or(2, |side| side as i32), self.key(magnitude));
        let nearness = (binade(magnitude - query.smooth.abs()) - binade(magnitude)).clamp(-5, 2);
        let contexts = [
            hash!(query.role, side),
            hash!(side, nearness),
            hash!(key, query.lane),
            hash!(key, side, query.lane),
        ];
        channel.bit(Site::NumberSign, 2, contexts, actual)
    }

    fn code_long(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        guesses: &[Value; GUESSES],
        noisy: bool,
        actual: (bool, Decimal),
    ) -> Result<(bool, Decimal), Damaged> {
        let signed =
            |(negative, decimal): (bool, Decimal)| decimal.approximate() * if negative { -1.0 } else { 1.0 };
        let role = query.role;
        let best =
            if channel.encoding() { best_source(query.smooth, guesses, signed(actual)).1 } else { SMOOTH };
        let last = self.habits.get(hash!(role, Site::NumberBase)).last;
        let latest = self.habits.get(hash!(Site::NumberBase)).last;
        let contexts =
            [hash!(role), hash!(role, last), hash!(latest, self.ways & 0xc), hash!(role, query.trusted)];
        let named = channel.bit(Site::NumberBase, 0, contexts, best != SMOOTH);
        let source = if named { channel.tree(Site::NumberBase, contexts, 6, best) } else { SMOOTH };
        self.habits.put(hash!(role, Site::NumberBase), source);
        self.habits.put(hash!(Site::NumberBase), source);
        let at = match source {
            SMOOTH => query.smooth,
            ZERO => 0.0,
            _ => named_source(guesses, source)?,
        };
        let at = if at.abs() < 1e100 && at.abs() > 1e-100 { at } else { 0.0 };
        let habit = hash!(role, source / 2, Site::NumberLength);
        let remembered =
            Some(self.habits.get(habit).last).filter(|&error| error != NONE).map(|error| error as i32 - 2048);
        let fallback = if at == 0.0 { 0 } else { binade(at) - if named { 16 } else { 1 } };
        let remembered = remembered.unwrap_or(fallback);
        let errors = match query.errors {
            [Some(own), other] if !named => [own, other.unwrap_or(remembered), self.last_error],
            _ => [remembered, self.last_error, fallback],
        };
        let source = hash!(named, if named { source / 2 } else { query.smooth_source }, noisy);
        let aim = Aim { at, source, role: hash!(role, noisy), errors, close: false };
        let coded = self.fresh.code(channel, aim, actual)?;
        self.last_error = binade(signed(coded) - at).max(binade(self.tolerance) - 4);
        self.habits.put(habit, (self.last_error + 2048) as u32);
        Ok(coded)
    }
}

pub(super) fn name_source(guess: usize, negated: bool) -> u32 {
    2 * guess as u32 + 2 + u32::from(negated)
}

pub(super) fn named_source(guesses: &[Value; GUESSES], source: u32) -> Result<f64, Damaged> {
    let guess = guesses
        .get((source as usize / 2).wrapping_sub(1))
        .filter(|guess| guess.x.abs() < 1e100)
        .ok_or(Damaged)?;
    Ok(if source & 1 == 1 { -guess.x } else { guess.x })
}

/// The exponent of the best prediction's error, less what naming another would have to save, and its source.
fn best_source(smooth: f64, guesses: &[Value; GUESSES], actual: f64) -> (i32, u32) {
    let mut best = (binade(actual - smooth) - WORTH_NAMING, SMOOTH);
    if binade(actual) - 3 < best.0 {
        best = (binade(actual) - 3, ZERO);
    }
    for (at, guess) in guesses.iter().enumerate().filter(|(_, guess)| guess.x.abs() < 1e100) {
        let error = binade(actual.abs() - guess.x.abs());
        if error < best.0 {
            best = (error - 1, name_source(at, (actual < 0.0) != (guess.x < 0.0)));
        }
    }
    best
}
