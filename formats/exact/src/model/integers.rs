//! Whole numbers that may repeat, count up, or point at something near.

use super::channel::Channel;
use super::echo::Echo;
use super::recall::Recall;
use super::site::Site;
use super::{NONE, hash, unzigzag, zigzag};

/// Guesses are kept with their top bit flipped, so that -1 is not taken for no guess.
const FLIP: u32 = 1 << 31;
const STEADY: u32 = 20;

#[derive(Clone, Copy, Default)]
pub struct Query {
    pub role: u32,
    pub situation: u32,
    /// What a pointer is likely to be near: the number of the entity that holds it.
    pub origin: i32,
    pub hints: [Option<i32>; 3],
}

#[derive(Clone, Copy)]
struct Seen {
    role: u32,
    value: i32,
    from_origin: i32,
    from_last: i32,
}

pub struct Integers {
    recall: Recall,
    echo: Echo<Seen>,
    previous: [i32; 2],
    votes: u32,
}

impl Integers {
    pub fn new(table_bits: u32) -> Self {
        Self {
            recall: Recall::new(table_bits),
            echo: Echo::new(table_bits, [12, 4]),
            previous: [0; 2],
            votes: 0,
        }
    }

    pub fn code(&mut self, channel: &mut Channel, site: Site, query: Query, actual: i32) -> i32 {
        let Query { role, situation, origin, hints } = query;
        let plain = self.recall.get(role);
        let last = if plain.last == NONE { 0 } else { (plain.last ^ FLIP) as i32 };
        let steady = plain.streak >= STEADY;
        if steady && channel.bit(site, 3, [role, hash!(role, situation)], actual == last) {
            return last;
        }
        let previous = self.previous[0];
        let contexts = [
            hash!(role, situation, previous, self.previous[1]),
            hash!(role, situation, 1),
            hash!(role, situation, 2),
            hash!(role, situation, 3),
            hash!(role, 4),
            hash!(role, 5),
        ];
        let bases = [0, 0, origin, previous, last];
        let memories = contexts.map(|context| self.recall.get(context));
        let kept = |value: i32| value as u32 ^ FLIP;
        let plus = |base: i32, step: u32| if step == NONE { NONE } else { step.wrapping_add(base as u32) };
        let echoed = self.echo.expected().filter(|seen| seen.role == role);
        let guesses = [
            echoed.map_or(NONE, |seen| kept(seen.value)),
            echoed.map_or(NONE, |seen| kept(origin.wrapping_add(seen.from_origin))),
            echoed.map_or(NONE, |seen| kept(last.wrapping_add(seen.from_last))),
            hints[0].map_or(NONE, kept),
            hints[1].map_or(NONE, kept),
            hints[2].map_or(NONE, kept),
            memories[0].last,
            memories[1].last,
            plus(origin, memories[2].last),
            plus(previous, memories[3].last),
            plus(last, memories[4].last),
            plain.last,
            plain.before,
        ];
        let guesses = guesses.map(|guess| if steady && guess == plain.last { NONE } else { guess });
        let label = |guess: u32| match (guess ^ FLIP) as i32 {
            small @ -16..=16 => small as u32,
            large if origin != 0 => hash!(large.wrapping_sub(origin).clamp(-40, 40)),
            large => large as u32,
        };
        let far = hash!(role, memories[5].last);
        let near = hash!(situation, self.echo.standing() / 8, self.votes & 7);
        let picked = channel.pick(site, guesses, [role, near, far], label, kept(actual));
        let (value, votes) = match picked {
            Some((guess, votes)) => ((guess ^ FLIP) as i32, votes),
            None => (Self::code_unforeseen(channel, site, query, [0, origin, previous, last], actual), 0),
        };
        for (context, base) in contexts.into_iter().zip(bases) {
            self.recall.put(context, kept(value.wrapping_sub(base)));
        }
        self.recall.put(contexts[5], votes);
        self.recall.put(role, kept(value));
        let (from_origin, from_last) = (value.wrapping_sub(origin), value.wrapping_sub(last));
        if plain.before != NONE || from_last != 0 {
            let key = [value, from_origin, from_last.saturating_mul(4)]
                .into_iter()
                .min_by_key(|key| key.unsigned_abs());
            self.echo.push(hash!(role, key.unwrap_or(0)), Seen { role, value, from_origin, from_last });
        }
        (self.previous, self.votes) = ([value, previous], votes);
        value
    }

    fn code_unforeseen(channel: &mut Channel, site: Site, query: Query, bases: [i32; 4], actual: i32) -> i32 {
        let step = |base: usize| zigzag(i64::from(actual) - i64::from(bases[base]));
        let nearest =
            (0..4).min_by_key(|&base| if base == 0 { step(0) / 8 } else { step(base) + 4 }).unwrap_or(0);
        let base = channel.tree(site, [1, query.role], 2, nearest as u32) as usize;
        let contexts = [hash!(base), hash!(base, query.role), hash!(base, query.role, query.situation)];
        // Pointers into a directory are all odd, so the lowest bits are worth modelling apart.
        let high = channel.number(site, contexts, 6, step(nearest) >> 2);
        let low =
            channel.tree(site, contexts.map(|context| hash!(context, high.min(4))), 2, step(nearest) as u32);
        bases[base].wrapping_add(unzigzag(high << 2 | u64::from(low)) as i32)
    }
}
