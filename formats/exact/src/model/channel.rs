//! Binary decisions, each predicted by a few hashed counters and one mixer, and numbers made of them.

use brepress_bpz::coder::{Decoder, Encoder};
use brepress_bpz::logistic::{squash, stretch};

use super::prior::Prior;
use super::site::Site;
use super::{NONE, bit_length, hash, mix};
use crate::Damaged;

const MAX_CONTEXTS: usize = 8;
/// Weight sets per site.
const VARIANTS: usize = 8;
pub const WEIGHT_SETS: usize = Site::ALL.len() * VARIANTS;
/// For each context, a weight for each level of trust in its counter. 65536 is one.
pub type Weights = [[i32; 12]; MAX_CONTEXTS];

/// A counter is 16 bits of chance, 10 of check, and 6 that count its updates.
const CHECK: u32 = 0xffc0;
const MAX_COUNT: u32 = 63;
const TRUST: [u8; 64] = {
    let (mut table, mut count) = ([0; 64], 1);
    while count < 64 {
        table[count] = match count {
            1..=3 => count as u8 - 1,
            4..=6 => 3,
            7..=14 => 4,
            15..=40 => 5,
            _ => 6,
        };
        count += 1;
    }
    table
};
/// By the prior's confidence: the trust in a belief that this file has not yet tested, and its worth in updates.
const BELIEFS: [(u8, u32); 8] = [(0, 0), (7, 1), (8, 1), (9, 2), (9, 3), (10, 5), (10, 9), (11, 20)];
/// 65536 / (count + 1.5).
const RATES: [i32; 64] = {
    let (mut table, mut count) = ([0; 64], 0);
    while count < 64 {
        table[count] = 131_072 / (2 * count as i32 + 3);
        count += 1;
    }
    table
};
/// Errors below this, out of 65536, leave the weights alone.
const NEGLIGIBLE_ERROR: i32 = 24;
const MAX_WEIGHT: i32 = (1 << 19) - 1;

enum Side<'a> {
    Encoder(Encoder),
    Decoder(Decoder<'a>),
}

pub struct Channel<'a> {
    side: Side<'a>,
    counters: Vec<u32>,
    counter_shift: u32,
    pub weights: Vec<Weights>,
    prior: Prior<'a>,
    /// The bytes that the block may still stand for.
    budget: usize,
    #[cfg(feature = "study")]
    pub ledger: crate::study::Ledger,
}

impl<'a> Channel<'a> {
    /// A decoder of `coded`, or else an encoder, for at most `1 << size_class` bytes.
    pub fn new(coded: Option<&'a [u8]>, size_class: u32, prior: Prior<'a>) -> Self {
        let counter_bits = (size_class / 2 + 9).clamp(15, 20);
        Self {
            side: coded
                .map_or_else(|| Side::Encoder(Encoder::new()), |bytes| Side::Decoder(Decoder::new(bytes))),
            counters: vec![0; 1 << counter_bits],
            counter_shift: 32 - counter_bits,
            weights: (0..WEIGHT_SETS).map(|set| prior.weights(set)).collect(),
            prior,
            budget: 1 << size_class,
            #[cfg(feature = "study")]
            ledger: Default::default(),
        }
    }

    #[inline]
    pub fn encoding(&self) -> bool {
        matches!(self.side, Side::Encoder(_))
    }

    pub fn finish(self) -> Vec<u8> {
        match self.side {
            Side::Encoder(encoder) => encoder.finish(),
            Side::Decoder(_) => Vec::new(),
        }
    }

    /// Notes that what was just coded stands for at least `bytes` of the output. Every loop of the decoder
    /// calls this, which bounds its time and memory whatever it is fed.
    #[inline]
    pub fn spend(&mut self, bytes: usize) -> Result<(), Damaged> {
        self.budget = self.budget.checked_sub(bytes).ok_or(Damaged)?;
        match &self.side {
            Side::Decoder(decoder) if decoder.overrun() => Err(Damaged),
            _ => Ok(()),
        }
    }

    /// Codes one decision. `variant` picks among the site's weight sets.
    #[inline]
    pub fn bit<const N: usize>(
        &mut self,
        site: Site,
        variant: usize,
        contexts: [u32; N],
        actual: bool,
    ) -> bool {
        const { assert!(N <= MAX_CONTEXTS) };
        let set = site as usize * VARIANTS + variant % VARIANTS;
        let keys: [u32; N] = std::array::from_fn(|input| {
            let salted =
                ((site as usize * MAX_CONTEXTS + input + 1) as u64) << 32 | u64::from(contexts[input]);
            (salted.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
        });
        let mut counters = keys.map(|key| self.counters[(key >> self.counter_shift) as usize]);
        let (mut inputs, mut trusts, mut sum) = ([0; N], [0; N], 0);
        let weights = &mut self.weights[set];
        for at in 0..N {
            let check = keys[at] << 6 & CHECK;
            let mut trust = TRUST[(counters[at] & MAX_COUNT) as usize];
            if counters[at] & CHECK != check || counters[at] == 0 {
                let (chance, confidence) = self.prior.belief(keys[at]).unwrap_or((1 << 15, 0));
                let count;
                (trust, count) = BELIEFS[confidence as usize];
                counters[at] = chance << 16 | check | count;
            }
            (inputs[at], trusts[at]) = (stretch((counters[at] >> 16) as u16), usize::from(trust));
            sum += i64::from(inputs[at]) * i64::from(weights[at][trusts[at]]);
        }
        let chance = squash((sum >> 16) as i32);
        let bit = match &mut self.side {
            Side::Encoder(encoder) => {
                encoder.encode(actual, chance);
                actual
            }
            Side::Decoder(decoder) => decoder.decode(chance),
        };
        #[cfg(feature = "study")]
        self.ledger.decision(site, &keys, chance, bit);
        let target = if bit { 65535 } else { 0 };
        let error = target - i32::from(chance);
        if error.abs() > NEGLIGIBLE_ERROR {
            for at in 0..N {
                let weight = &mut weights[at][trusts[at]];
                *weight = (*weight + ((inputs[at] * error + (1 << 13)) >> 14)).clamp(-MAX_WEIGHT, MAX_WEIGHT);
            }
        }
        for at in 0..N {
            let (chance, count) = ((counters[at] >> 16) as i32, counters[at] & MAX_COUNT);
            let chance = chance + ((((target - chance) >> 1) * RATES[count as usize] + (1 << 14)) >> 15);
            self.counters[(keys[at] >> self.counter_shift) as usize] =
                (chance.max(0) as u32) << 16 | ((counters[at] & 0xffff) + u32::from(count < MAX_COUNT));
        }
        bit
    }

    /// Codes one of `count` equally likely values; `count` is 1 to 2^24.
    pub fn uniform(&mut self, site: Site, count: u32, actual: u32) -> u32 {
        #[cfg(feature = "study")]
        self.ledger.uniform(site, count);
        let _ = site;
        match &mut self.side {
            Side::Encoder(encoder) => {
                encoder.encode_uniform(actual, count);
                actual
            }
            Side::Decoder(decoder) => decoder.decode_uniform(count),
        }
    }

    /// Codes the lowest `bits` bits of `actual` as they are.
    pub fn raw(&mut self, site: Site, mut bits: u32, actual: u64) -> u64 {
        let mut value = 0;
        while bits > 0 {
            let step = bits.min(16);
            bits -= step;
            let part = (actual >> bits) as u32 & ((1 << step) - 1);
            value = value << step | u64::from(self.uniform(site, 1 << step, part));
        }
        value
    }

    /// Codes the lowest `bits` bits of `actual`, each in the context of those above it.
    pub fn tree<const N: usize>(&mut self, site: Site, contexts: [u32; N], bits: u32, actual: u32) -> u32 {
        let mut node = 1;
        for at in (0..bits).rev() {
            let bit = self.bit(site, 7, contexts.map(|context| mix(context, node)), actual >> at & 1 == 1);
            node = 2 * node + u32::from(bit);
        }
        node - (1 << bits)
    }

    /// Codes a number as its length, `modelled` of its leading bits, and the rest as they are.
    pub fn number<const N: usize>(
        &mut self,
        site: Site,
        contexts: [u32; N],
        modelled: u32,
        actual: u64,
    ) -> u64 {
        let actual_length = bit_length(actual);
        let mut group = 0;
        while group < 16
            && self.bit(site, 6, contexts.map(|context| mix(context, !group)), actual_length / 4 > group)
        {
            group += 1;
        }
        let within = self.tree(site, contexts.map(|context| mix(context, 100 + group)), 2, actual_length);
        let length = (4 * group + within).min(64);
        if length < 2 {
            return length.into();
        }
        let modelled = modelled.min(length - 1);
        let rest = length - 1 - modelled;
        let contexts = contexts.map(|context| mix(context, 200 + length));
        let top = 1 << modelled | self.tree(site, contexts, modelled, (actual >> rest) as u32);
        u64::from(top) << rest | self.raw(site, rest, actual)
    }

    /// A number that a file holds once or a few times. `name` tells it from the others.
    pub fn setting(&mut self, name: &str, actual: usize) -> usize {
        let context = name.bytes().fold(0, |context, byte| mix(context, byte.into()));
        self.number(Site::Frame, [context], 6, actual as u64).min(NONE.into()) as usize
    }

    /// Asks of each distinct guess in turn whether it is right. Which guessers agree on it is the main context;
    /// `label` describes a guess to the model. Returns the right guess, with a bit for each guesser that made it.
    #[inline]
    pub fn pick<const G: usize>(
        &mut self,
        site: Site,
        guesses: [u32; G],
        [role, near, far]: [u32; 3],
        label: impl Fn(u32) -> u32,
        actual: u32,
    ) -> Option<(u32, u32)> {
        let voters = |value| (0..G).fold(0u32, |votes, at| votes | u32::from(guesses[at] == value) << at);
        let present = !voters(NONE) & ((1 << G) - 1);
        let (mut left, mut attempt) = (present, 0);
        while left != 0 {
            let guess = guesses[left.trailing_zeros() as usize];
            let (votes, label) = (voters(guess), label(guess));
            let contexts = [
                hash!(votes, left, role),
                hash!(label, role, attempt.min(2)),
                hash!(label, role, near),
                hash!(votes, far),
                hash!(votes, near, label),
                hash!(votes, left),
            ];
            if self.bit(site, attempt.min(2), contexts, guess == actual) {
                return Some((guess, votes));
            }
            left &= !votes;
            attempt += 1;
        }
        None
    }
}
