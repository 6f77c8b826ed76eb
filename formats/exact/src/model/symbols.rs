//! Small numbers that mostly repeat in their contexts: kinds of token, names of entities, lengths of lists.

use super::channel::Channel;
use super::echo::Echo;
use super::recall::Recall;
use super::site::Site;
use super::{NONE, bit_length, hash};

/// A role that has kept its value this long is asked only whether it keeps it still.
const STEADY: u32 = 20;

pub struct Symbols {
    pub recall: Recall,
    echo: Echo<(u32, u32)>,
    /// Hashes of the last symbol that was not steady, and of the last four.
    history: [u32; 2],
    /// Which guessers were right last time.
    votes: u32,
}

impl Symbols {
    pub fn new(table_bits: u32) -> Self {
        Self {
            recall: Recall::new(table_bits),
            echo: Echo::new(table_bits + 1, [16, 5]),
            history: [0; 2],
            votes: 0,
        }
    }

    /// `role` is the symbol's place in the syntax, and `situation` what else is known that bears on it.
    #[inline]
    pub fn code(&mut self, channel: &mut Channel, site: Site, role: u32, situation: u32, actual: u32) -> u32 {
        let memory = self.recall.get(role);
        if memory.streak >= STEADY {
            let contexts = [role, hash!(role, situation), hash!(self.expected(role) == NONE, role)];
            if channel.bit(site, 3, contexts, actual == memory.last) {
                return memory.last;
            }
            return self.code_unsteady(channel, site, role, situation, memory.last, actual);
        }
        self.code_unsteady(channel, site, role, situation, NONE, actual)
    }

    fn code_unsteady(
        &mut self,
        channel: &mut Channel,
        site: Site,
        role: u32,
        situation: u32,
        excluded: u32,
        actual: u32,
    ) -> u32 {
        let contexts = [hash!(role, situation, self.history[1]), hash!(role, situation, 1), role];
        let [deep, situated, plain] = contexts.map(|context| self.recall.get(context));
        let guesses =
            [self.expected(role), deep.last, situated.last, situated.before, plain.last, plain.before];
        let guesses = guesses.map(|guess| if guess == excluded { NONE } else { guess });
        let far = hash!(self.echo.standing(), bit_length(situated.streak.into()).min(4), self.votes & 1);
        let picked = channel.pick(site, guesses, [role, situation, far], |guess| guess, actual);
        let (value, votes) = picked.unwrap_or_else(|| {
            let contexts = [0, role, contexts[1], hash!(role, self.history[0])];
            (channel.number(site, contexts, 13, actual.into()) as u32, 0)
        });
        contexts.into_iter().for_each(|context| self.recall.put(context, value));
        self.votes = votes;
        self.history = [hash!(value, role), (self.history[1] << 8) ^ hash!(value, role)];
        // Symbols of a role that has never changed say nothing, and would only throw the echo out of step.
        if plain.before != NONE || plain.last != value {
            self.record(role, value);
        }
        value
    }

    /// Makes `value` the first guess in this role and situation.
    pub fn suggest(&mut self, role: u32, situation: u32, value: u32) {
        for context in [hash!(role, situation, 1), role] {
            // A role whose strings are all new is better left as it is.
            let memory = self.recall.get(context);
            if memory.streak == 0 {
                self.recall.put(context, value);
            }
        }
    }

    /// What followed the last time that the latest symbols occurred, if it had this role.
    #[inline]
    pub fn expected(&self, role: u32) -> u32 {
        self.echo.expected().filter(|expected| expected.0 == role).map_or(NONE, |expected| expected.1)
    }

    pub fn standing(&self) -> u32 {
        self.echo.standing()
    }

    /// Adds a value that was coded elsewhere to the sequence.
    #[inline]
    pub fn record(&mut self, role: u32, value: u32) {
        self.echo.push(hash!(role, value), (role, value));
    }
}
