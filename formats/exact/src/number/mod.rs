//! Real numbers, coded as values.
//!
//! A number is first compared with guesses, by magnitude and to within rounding noise. Failing those it is
//! one that was seen before, named by how lately; or it is fresh, and coded against a prediction.

mod decimal;
mod fresh;
mod near;
pub mod points;
mod residue;
pub mod series;
mod spelling;
mod steps;
pub mod store;
pub mod surface;
mod unforeseen;
pub mod vector;

use decimal::{Decimal, scaled};
use fresh::{Fresh, Precision};
pub use spelling::value_of;
use spelling::{Speller, split_sign};
use steps::Steps;
use store::Store;
pub use store::Value;

use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::echo::Echo;
use crate::model::recall::Recall;
use crate::model::site::Site;
use crate::model::{NONE, hash, unzigzag, zigzag};

pub const HINTS: usize = 14;
/// Two echoes, the hints, and two memories for each of three contexts.
const GUESSES: usize = 2 + HINTS + 6;
/// The lane of numbers that are not coordinates.
pub const SCALAR_LANE: usize = 7;

/// What the syntax and the geometry know of the next number.
#[derive(Clone, Copy)]
pub struct Query {
    pub role: u32,
    pub lane: usize,
    /// Likely values. Each place in the list should keep its meaning within a role.
    pub hints: [Value; HINTS],
    /// Hashes of what may have come before the same number once already, the more specific first.
    pub contexts: [u32; 2],
    /// A bit for each guesser that has been right about the whole of this point so far.
    pub trusted: u32,
    /// What the number is a step from, in a copy that has been moved.
    pub base: f64,
    /// The best prediction of a fresh number, where it came from, and estimates of its error's exponent.
    pub smooth: f64,
    pub smooth_source: u32,
    pub errors: [Option<i32>; 2],
    /// What the number was divided by, if it is part of a unit vector.
    pub divisor: f64,
}

/// The number to encode.
#[derive(Clone, Copy, Default)]
struct Actual<'a> {
    negative: bool,
    text: &'a [u8],
    decimal: Decimal,
    magnitude: f64,
}

impl Actual<'_> {
    fn signed(self) -> f64 {
        if self.negative { -self.magnitude } else { self.magnitude }
    }
}

#[derive(Clone, Copy)]
struct Seen {
    id: u32,
    step: f64,
    /// Which guessers were right.
    votes: u32,
}

pub struct Numbers {
    pub store: Store,
    fresh: Fresh,
    speller: Speller,
    steps: Steps,
    recall: Recall,
    /// By role: how its last numbers were found, and their errors.
    habits: Recall,
    same: Echo<u32>,
    moved: Echo<Seen>,
    tolerance: f64,
    per_key: f64,
    /// Hashes of the last numbers, the latest first.
    keys: [u32; 2],
    /// Which guessers were right about the last number.
    pub votes: u32,
    /// Bits for the last signs that differed from their guess's, and for the last ways that numbers were found.
    flips: u32,
    ways: u32,
    last_error: i32,
    last_rank: u32,
}

impl Numbers {
    pub fn new(table_bits: u32) -> Self {
        Self {
            store: Store::default(),
            fresh: Fresh::default(),
            speller: Speller::new(),
            steps: Steps::default(),
            recall: Recall::new(table_bits + 1),
            habits: Recall::new(12),
            same: Echo::new(table_bits + 1, [9, 3]),
            moved: Echo::new(table_bits + 1, [16, 6]),
            tolerance: 0.0,
            per_key: 0.0,
            keys: [0; 2],
            votes: 0,
            flips: 0,
            ways: 0,
            last_error: 0,
            last_rank: 0,
        }
    }

    /// Codes how precise a file's numbers are. The encoder judges that from `sample`.
    pub fn begin<'a>(&mut self, channel: &mut Channel, sample: impl Iterator<Item = &'a [u8]>) {
        let values: Vec<_> =
            sample.filter_map(value_of).filter(|value| value.lead() > -7 && value.length() > 4).collect();
        let percentile = |share: usize, measure: fn(&Decimal) -> i32, default| {
            let mut measures: Vec<_> = values.iter().map(measure).collect();
            let at = measures.len() * share / 100;
            if measures.is_empty() { default } else { *measures.select_nth_unstable(at).1 }
        };
        let length = percentile(85, |value| value.length(), 6);
        let last_place = percentile(2, |value| value.exponent, -6);
        let scale = percentile(80, |value| value.lead(), 0).clamp(-2, 3);
        let unit = (scale + 1 - length).max(last_place);
        let mut grain = if length >= 8 { (scale - 10).max(unit + 1).min(scale - 6) } else { scale - 10 };
        // Clusters are shared with earlier files only while the grain stays.
        if self.tolerance > 0.0 && (0..=2).contains(&(grain - self.store.grain)) {
            grain = self.store.grain;
        }
        let mut code = |name, value: i32| {
            unzigzag(channel.setting(name, zigzag(value.into()) as usize) as u64).clamp(-120, 120) as i32
        };
        self.fresh.precision =
            Precision { length: code("digits", length), last_place: code("place", last_place) };
        self.store.grain = code("grain", grain);
        self.tolerance = scaled(0.6, self.store.grain);
        self.per_key = scaled(1.0, -(self.store.grain + 1).max(-7));
    }

    /// A hash that numbers share if they differ by noise alone, most of the time.
    #[inline]
    pub fn key(&self, x: f64) -> u32 {
        let cell = (x * self.per_key + 0.47f64.copysign(x)) as i64;
        hash!(cell, cell >> 32)
    }

    /// A query for a number of which little is known but its role.
    pub fn query(&self, role: u32) -> Query {
        let last = self.store.value(self.recall.get(role).last).x;
        Query {
            role,
            lane: SCALAR_LANE,
            hints: [Value::ABSENT; HINTS],
            contexts: [hash!(role, self.keys[0], self.keys[1]), hash!(role, self.keys[0])],
            trusted: self.votes,
            base: 0.0,
            smooth: if last.is_nan() { 0.0 } else { last },
            smooth_source: 0,
            errors: [None; 2],
            divisor: f64::NAN,
        }
    }

    /// Makes `value` a guess for later numbers with this context.
    pub fn associate(&mut self, context: u32, value: Value) {
        self.recall.put(context, value.id);
    }

    /// `text` must be a number by [`value_of`].
    pub fn code(&mut self, channel: &mut Channel, query: &Query, text: &[u8]) -> Result<Value, Damaged> {
        let mut actual = Actual::default();
        if channel.encoding() {
            let decimal = value_of(text).ok_or(Damaged)?;
            let (negative, text) = split_sign(text);
            actual = Actual { negative, text, decimal, magnitude: decimal.approximate() };
        }
        let contexts = [query.contexts[0], query.contexts[1], query.role];
        let mut guesses = [Value::ABSENT; GUESSES];
        guesses[0] = self.store.value(self.same.expected().unwrap_or(NONE));
        if let Some(seen) = self.moved.expected() {
            guesses[1] = if query.base == 0.0 {
                self.store.value(seen.id)
            } else {
                Value::computed(query.base + seen.step)
            };
            guesses[1].x = query.base + seen.step;
        }
        guesses[2..2 + HINTS].copy_from_slice(&query.hints);
        for (pair, context) in guesses[2 + HINTS..].chunks_mut(2).zip(contexts) {
            let memory = self.recall.get(context);
            (pair[0], pair[1]) = (self.store.value(memory.last), self.store.value(memory.before));
        }
        let habit = self.habits.get(query.role);
        let (value, votes) = match self.code_guess(channel, query, &guesses, habit.last, actual) {
            Some(votes) => {
                self.ways <<= 2;
                (self.code_near(channel, query, &guesses, votes, actual)?, votes)
            }
            None => (self.code_unforeseen(channel, query, &guesses, actual)?, 0),
        };
        self.store.touch(value.entry(), query.lane);
        contexts.into_iter().for_each(|context| self.recall.put(context, value.id));
        self.habits.put(query.role, votes);
        let (key, step) = (self.key(value.x), value.x - query.base);
        self.same.push(key, value.id);
        if query.base != 0.0 && step.abs() > self.tolerance {
            self.steps.add(self.store.cell(step.abs()), step.abs(), self.moved.position());
        }
        let id = if query.base == 0.0 { value.id } else { NONE };
        self.moved.push(self.key(step.abs()), Seen { id, step, votes });
        (self.keys, self.votes) = ([key, self.keys[0]], votes);
        Ok(value)
    }

    /// Returns the guessers whose magnitude is right, if any is.
    fn code_guess(
        &mut self,
        channel: &mut Channel,
        query: &Query,
        guesses: &[Value; GUESSES],
        habit: u32,
        actual: Actual,
    ) -> Option<u32> {
        let (magnitudes, tolerance) = (guesses.map(|guess| guess.x.abs()), self.tolerance);
        let within = |of: f64, reach: f64| {
            (0..GUESSES).fold(0u32, |votes, at| votes | u32::from((magnitudes[at] - of).abs() <= reach) << at)
        };
        let (role, mut left) = (query.role, within(0.0, 1e100));
        let echoed = self.moved.expected().map_or(NONE, |seen| seen.votes >> 2);
        let standings = hash!(self.same.standing() / 4, self.moved.standing() / 4);
        // In a run of fresh numbers one question saves a dozen.
        let asked = habit == 0 || self.ways & 0xf == 0xf;
        if asked {
            let (mut rest, mut any) = (if channel.encoding() { left } else { 0 }, false);
            if rest != 0 && within(actual.magnitude, tolerance) != 0 {
                while rest != 0 && !any {
                    let first = magnitudes[rest.trailing_zeros() as usize];
                    any = (first - actual.magnitude).abs() <= tolerance;
                    rest &= !within(first, tolerance);
                }
            }
            let contexts = [
                hash!(role, self.ways & 0x3f),
                hash!(self.ways & 0xfff, query.trusted != 0),
                hash!(role, left >> (2 + HINTS), query.trusted != 0),
                hash!(standings, self.ways & 3, echoed == 0),
                hash!(role, query.trusted),
                hash!(role, within(query.smooth.abs(), tolerance)),
            ];
            if !channel.bit(Site::NumberAny, 0, contexts, any) {
                return None;
            }
        }
        let mut attempt = 0;
        while left != 0 {
            let first = magnitudes[left.trailing_zeros() as usize];
            let votes = within(first, tolerance) & left;
            left &= !votes;
            let (key, stage) = (self.key(first), hash!(attempt.min(3), asked));
            let contexts = [
                hash!(role, votes, asked),
                hash!(role, votes & query.trusted, left & query.trusted, asked),
                hash!(role, key, stage),
                hash!(votes & 3, left & 3, standings, asked),
                hash!(role, votes & habit, left & habit != 0, stage),
                hash!(votes >> 2 & echoed, left >> 2 & echoed != 0, self.moved.standing() / 8, asked),
                hash!(key, query.contexts[1]),
                hash!(role, votes.trailing_zeros(), votes >> (2 + HINTS), left == 0, asked),
            ];
            let right = (first - actual.magnitude).abs() <= tolerance;
            if channel.bit(Site::NumberGuess, attempt.min(3) + 4 * usize::from(asked), contexts, right) {
                return Some(votes);
            }
            attempt += 1;
        }
        None
    }

    fn add(&mut self, channel: &mut Channel, decimal: Decimal, text: &[u8]) -> Result<u32, Damaged> {
        if decimal.exponent.abs() > decimal::MAX_EXPONENT {
            return Err(Damaged);
        }
        Ok(self.store.intern(decimal.approximate(), self.speller.code(channel, decimal, text)))
    }
}
