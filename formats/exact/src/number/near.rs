//! Numbers that are known to within rounding noise.

use super::decimal::{Decimal, binade};
use super::fresh::Aim;
use super::{Actual, GUESSES, Numbers, Query, Value};
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{NONE, hash};

impl Numbers {
    /// Codes the sign and the last digits of a number whose magnitude the guessers in `votes` have found.
    pub(super) fn code_near(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        guesses: &[Value; GUESSES],
        votes: u32,
        actual: Actual,
    ) -> Result<Value, Damaged> {
        let first = guesses[votes.trailing_zeros() as usize];
        let (mut dissent, mut entries, mut backers, mut rest) = (0u32, [NONE; 3], [0u32; 3], votes);
        let mut computed = None;
        while rest != 0 {
            let at = rest.trailing_zeros();
            let guess = guesses[at as usize];
            rest &= rest - 1;
            dissent |= u32::from(guess.x.is_sign_negative() != first.x.is_sign_negative()) << at;
            if guess.id == NONE {
                computed = computed.or(Some((at, guess.x.abs())));
            } else if let Some(slot) =
                entries.iter().position(|&entry| entry == guess.entry() || entry == NONE)
            {
                entries[slot] = guess.entry();
                backers[slot] |= 1 << at;
            }
        }
        let (role, zero, guessed) = (query.role, first.x.abs() <= self.tolerance, first.x.is_sign_negative());
        let contexts = [
            hash!(role, votes, dissent, zero),
            hash!(role, zero, guessed, self.flips & 7, votes.trailing_zeros()),
            hash!(query.contexts[0], self.key(first.x), guessed),
            hash!(votes & 3, dissent & 3, zero, self.same.standing(), self.moved.standing() / 8),
            hash!(role, votes & query.trusted, dissent & query.trusted, zero, self.flips & 1),
            hash!(role, zero, guessed, query.smooth < 0.0, dissent == 0),
        ];
        let flipped = channel.bit(Site::NumberSign, zero.into(), contexts, actual.negative != guessed);
        self.flips = self.flips << 1 | u32::from(flipped);
        let (source, anchor) = computed.unwrap_or((votes.trailing_zeros(), first.x.abs()));
        let entry = self.code_variant(channel, query, (entries, backers), (source, anchor), actual)?;
        Ok(self.store.value(entry << 1 | u32::from(guessed != flipped)))
    }

    /// Codes which of the magnitudes around `anchor` it is: one of `entries`, another known one, or a new one.
    pub(super) fn code_variant(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        (entries, backers): ([u32; 3], [u32; 3]),
        (source, anchor): (u32, f64),
        actual: Actual,
    ) -> Result<u32, Damaged> {
        let (role, site, encoding) = (query.role, Site::NumberVariant, channel.encoding());
        let others = backers[1] | backers[2];
        for at in (0..3).take_while(|&at| entries[at] != NONE) {
            let text = self.store.text(entries[at]);
            let gap = binade(self.store.entries[entries[at] as usize].magnitude - anchor).max(-70) / 2;
            let contexts = [
                hash!(role, backers[at], at),
                hash!(at, others == 0, text.len(), source, gap),
                hash!(backers[at] & query.trusted, others & query.trusted, at, self.same.standing() / 8),
                hash!(entries[at], at),
                hash!(entries[at], query.contexts[1]),
            ];
            if channel.bit(site, at.min(1), contexts, encoding && text == actual.text) {
                return Ok(entries[at]);
            }
        }
        let zero = anchor <= self.tolerance;
        let cluster = self.store.cluster_at(anchor);
        if let Some(cluster) = cluster {
            let untried = || self.store.variants(cluster).filter(|entry| !entries.contains(entry));
            let count = untried().take(5).count();
            let rank =
                encoding.then(|| untried().position(|entry| self.store.text(entry) == actual.text)).flatten();
            let contexts = [hash!(count, zero, entries[0] == NONE), hash!(role, source, count.min(2), zero)];
            if count > 0 && channel.bit(site, 2, contexts, rank.is_some()) {
                let rank =
                    if count == 1 { 0 } else { channel.number(site, contexts, 3, rank.unwrap_or(0) as u64) };
                return untried().nth(rank.min(NONE.into()) as usize).ok_or(Damaged);
            }
        }
        let round = Decimal::rounded(anchor, self.store.grain);
        let contexts = [
            hash!((round.exponent - self.store.grain).min(4), cluster.is_some(), zero),
            hash!(role, source, cluster.is_some(), round.exponent > self.store.grain + 2),
        ];
        let decimal = if channel.bit(site, 3, contexts, actual.decimal == round) {
            round
        } else {
            self.code_noise(channel, query, (source, anchor), actual.decimal)?
        };
        self.add(channel, decimal, actual.text)
    }

    pub(super) fn code_noise(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        (source, anchor): (u32, f64),
        actual: Decimal,
    ) -> Result<Decimal, Damaged> {
        let (mut role, mut at, mut source) = (query.role, anchor, source);
        if anchor <= self.tolerance {
            (at, source) = self.code_residue(channel, role, query.divisor, actual);
            (role, source) = (if at == 0.0 { role } else { 0 }, hash!(source, Site::NumberResidue));
        }
        let aim = Aim { at, source, role, errors: [-52, -50, binade(self.tolerance)], close: true };
        Ok(self.fresh.code(channel, aim, (false, actual))?.1)
    }
}
