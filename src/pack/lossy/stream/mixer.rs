//! Decisions, each coded with a chance that is mixed from the counts in several contexts.
//!
//! Writing and reading are one code: every function takes the value if it is being written, and returns it.

use brepress_bpz::coder::{Decoder, Encoder};
use foldhash::HashMap;

use super::priors::Priors;

pub const MOST_CONTEXTS: usize = 7;
/// One for each context, and a constant.
pub type Weights = [f32; MOST_CONTEXTS + 1];
const LEARNING_RATE: f32 = 0.012;

/// A number for a list of small facts.
macro_rules! key {
    ($($fact:expr),* $(,)?) => {{
        let mut key = 0_u64;
        $(key = $crate::pack::lossy::stream::mixer::stirred(key, $fact as u64);)*
        key
    }};
}
pub(super) use key;

pub fn stirred(key: u64, fact: u64) -> u64 {
    let product = (key ^ fact).wrapping_add(0x632b_e59b_d9b4_e019).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

/// What is being decided. Each has its own counts and weights. The order is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Structure,
    Text,
    Look,
    Recent,
    Level,
    Literal,
    Function,
    Gate,
    Closes,
    Takes,
    Reaches,
    OldVertex,
    Coordinate,
    Known,
    Size,
    Direction,
    CurveKind,
    Bow,
    Sketch,
    Knots,
    Offsets,
    Recipe,
    Rim,
    Path,
    Residual,
    Points,
}
pub const TOPICS: usize = Topic::Points as usize + 1;

enum Channel<'a> {
    Writing(Encoder),
    Reading(Decoder<'a>),
}

pub struct Mixer<'a> {
    channel: Channel<'a>,
    priors: &'a Priors,
    /// How often each context saw a zero and a one, with the past fading.
    counts: HashMap<u64, [f32; 2]>,
    pub weights: [Weights; TOPICS],
    /// The bits so far.
    pub spent: f64,
    /// What the first context of each decision saw, for making priors.
    #[cfg(test)]
    pub tally: HashMap<u32, [u32; 2]>,
}

impl<'a> Mixer<'a> {
    /// It writes if there are no `bytes` to read.
    pub fn new(bytes: Option<&'a [u8]>, priors: &'a Priors) -> Self {
        Self {
            channel: bytes.map_or_else(
                || Channel::Writing(Encoder::new()),
                |bytes| Channel::Reading(Decoder::new(bytes)),
            ),
            priors,
            counts: HashMap::default(),
            weights: priors.weights,
            spent: 0.0,
            #[cfg(test)]
            tally: HashMap::default(),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        if let Channel::Writing(encoder) = self.channel { encoder.finish() } else { Vec::new() }
    }

    pub fn is_overrun(&self) -> bool {
        matches!(&self.channel, Channel::Reading(decoder) if decoder.overrun())
    }

    fn code(&mut self, chance: f32, given: Option<bool>) -> bool {
        let scaled = (chance * 65536.0).clamp(16.0, 65520.0) as u16;
        match &mut self.channel {
            Channel::Reading(decoder) => decoder.decode(scaled),
            Channel::Writing(encoder) => {
                let bit = given == Some(true);
                encoder.encode(bit, scaled);
                self.spent += 16.0 - libm::log2(f64::from(if bit { scaled } else { scaled.wrapping_neg() }));
                bit
            }
        }
    }

    /// `place` tells apart the decisions that one value is made of, in all contexts but a seventh.
    ///
    /// The first context is the one with a prior.
    pub fn decide(&mut self, topic: Topic, place: u64, contexts: &[u64], given: Option<bool>) -> bool {
        let (mut keys, mut seen, mut inputs) =
            ([0; MOST_CONTEXTS], [[0.0; 2]; MOST_CONTEXTS], Weights::default());
        for (slot, &context) in contexts.iter().enumerate() {
            keys[slot] = key!(topic, if slot + 1 == MOST_CONTEXTS { 0 } else { place }, slot, context);
            let prior = || self.priors.counts(keys[slot] as u32).filter(|_| slot == 0);
            seen[slot] = self.counts.get(&keys[slot]).copied().or_else(prior).unwrap_or_default();
            inputs[slot] = libm::logf((seen[slot][1] + 0.25) / (seen[slot][0] + 0.25));
        }
        inputs[MOST_CONTEXTS] = 0.3;
        let sum: f32 =
            inputs.iter().zip(&self.weights[topic as usize]).map(|(input, weight)| input * weight).sum();
        let chance = 1.0 / (1.0 + libm::expf(-sum.clamp(-12.0, 12.0)));
        let bit = self.code(chance, given);
        let error = (f32::from(u8::from(bit)) - chance) * LEARNING_RATE;
        self.weights[topic as usize]
            .iter_mut()
            .zip(inputs)
            .for_each(|(weight, input)| *weight += error * input);
        for (key, mut counts) in keys.into_iter().zip(seen).take(contexts.len()) {
            count(&mut counts, bit);
            self.counts.insert(key, counts);
        }
        #[cfg(test)]
        if topic != Topic::Text {
            self.tally.entry(keys[0] as u32).or_default()[usize::from(bit)] += 1;
        }
        bit
    }

    /// Learns from a decision that is not coded.
    pub fn learn(&mut self, topic: Topic, place: u64, contexts: &[u64], bit: bool) {
        for (slot, &context) in contexts.iter().enumerate() {
            count(self.counts.entry(key!(topic, place, slot, context)).or_default(), bit);
        }
    }

    pub fn flag(&mut self, topic: Topic, contexts: &[u64], given: Option<bool>) -> bool {
        self.decide(topic, 0, contexts, given)
    }

    /// One of `count` choices, of which the first are the likeliest.
    pub fn choice(&mut self, topic: Topic, contexts: &[u64], count: usize, given: Option<usize>) -> usize {
        let is_it =
            |&at: &usize| self.decide(topic, 1000 + at as u64, contexts, given.map(|given| given == at));
        (0..count - 1).find(is_it).unwrap_or(count - 1)
    }

    /// Bits that cannot be predicted.
    pub fn raw(&mut self, bits: u32, given: Option<u64>) -> u64 {
        (0..bits).rev().fold(0, |value, at| {
            value << 1 | u64::from(self.code(0.5, given.map(|given| given >> at & 1 == 1)))
        })
    }

    /// A number below 2^62, as its count of bits, counted from the `expected` one, and then the bits.
    pub fn sized(&mut self, topic: Topic, contexts: &[u64], expected: u32, given: Option<u64>) -> u64 {
        let (wanted, mut bits) = (given.map(width), expected.min(60));
        let place = |kind: u64, bits: u32| key!(kind, bits.abs_diff(expected).min(12), expected.min(2));
        if bits == 0 || self.decide(topic, place(1, bits), contexts, wanted.map(|wanted| wanted >= bits)) {
            while bits < 62
                && self.decide(topic, place(2, bits), contexts, wanted.map(|wanted| wanted > bits))
            {
                bits += 1;
            }
        } else {
            bits -= 1;
            while bits > 0 && self.decide(topic, place(3, bits), contexts, wanted.map(|wanted| wanted < bits))
            {
                bits -= 1;
            }
        }
        let mut value = u64::from(bits > 0);
        let modelled = if bits <= 4 { bits } else { 2 };
        for at in 1..modelled {
            let bit = given.map(|given| given >> (bits - 1 - at) & 1 == 1);
            value = value << 1 | u64::from(self.decide(topic, key!(4, bits.min(5), value), contexts, bit));
        }
        let rest = bits - modelled;
        value << rest | self.raw(rest, given)
    }

    pub fn count(&mut self, topic: Topic, contexts: &[u64], given: Option<usize>) -> usize {
        self.sized(topic, contexts, 0, given.map(|given| given as u64)).min(u32::MAX.into()) as usize
    }

    pub fn signed(&mut self, topic: Topic, contexts: &[u64], expected: u32, given: Option<i64>) -> i64 {
        let size = self.sized(topic, contexts, expected, given.map(i64::unsigned_abs)) as i64;
        if size != 0 && self.decide(topic, 5, contexts, given.map(i64::is_negative)) { -size } else { size }
    }
}

fn count(counts: &mut [f32; 2], bit: bool) {
    let (same, other) = (usize::from(bit), usize::from(!bit));
    if counts[same] + counts[other] > 60.0 {
        *counts = counts.map(|count| count * (60.0 / 61.0));
    }
    counts[same] += 1.0;
}

pub fn width(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}
