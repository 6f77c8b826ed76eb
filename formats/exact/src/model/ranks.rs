//! Sets that can count: for coding a member by its rank, in a fixed order or by how lately it was used.

use super::NONE;

const WORDS_PER_GROUP: usize = 32;

/// A set of positions.
#[derive(Default)]
pub struct RankSet {
    words: Vec<u64>,
    /// The members in each group of words.
    groups: Vec<u32>,
}

impl RankSet {
    pub fn full(length: usize) -> Self {
        let mut set = Self::default();
        (0..length).for_each(|position| set.insert(position));
        set
    }

    /// `position` must not be a member.
    #[inline]
    pub fn insert(&mut self, position: usize) {
        while self.words.len() <= position / 64 {
            self.words.extend([0; WORDS_PER_GROUP]);
            self.groups.push(0);
        }
        self.words[position / 64] |= 1 << (position % 64);
        self.groups[position / 64 / WORDS_PER_GROUP] += 1;
    }

    /// `position` must be a member.
    #[inline]
    pub fn remove(&mut self, position: usize) {
        self.words[position / 64] &= !(1 << (position % 64));
        self.groups[position / 64 / WORDS_PER_GROUP] -= 1;
    }

    /// How many members are at `position` or above.
    pub fn count_from(&self, position: usize) -> usize {
        let (word, group) = (position / 64, position / 64 / WORDS_PER_GROUP);
        let Some(first) = self.words.get(word) else { return 0 };
        let near = self.words[word + 1..(group + 1) * WORDS_PER_GROUP].iter().map(|word| word.count_ones());
        ((first >> (position % 64)).count_ones()
            + near.sum::<u32>()
            + self.groups[group + 1..].iter().sum::<u32>()) as usize
    }

    /// The member that has `above` members above it.
    pub fn with_above(&self, mut above: usize) -> Option<usize> {
        let mut holds = |count: u32| above.checked_sub(count as usize).map(|left| above = left).is_none();
        let group = self.groups.iter().rposition(|&count| holds(count))?;
        let words = &self.words[group * WORDS_PER_GROUP..][..WORDS_PER_GROUP];
        let word = words.iter().rposition(|&word| word != 0 && holds(word.count_ones()))?;
        let bits = (0..above).fold(words[word], |bits, _| bits ^ 1 << bits.ilog2());
        Some((group * WORDS_PER_GROUP + word) * 64 + bits.ilog2() as usize)
    }

    /// The lowest member at `position` or above.
    #[inline]
    pub fn first_from(&self, position: usize) -> Option<usize> {
        let mut word = position / 64;
        let mut bits = self.words.get(word)? & u64::MAX << (position % 64);
        while bits == 0 {
            word += 1;
            while word.is_multiple_of(WORDS_PER_GROUP) && *self.groups.get(word / WORDS_PER_GROUP)? == 0 {
                word += WORDS_PER_GROUP;
            }
            bits = self.words[word];
        }
        Some(word * 64 + bits.trailing_zeros() as usize)
    }

    /// The highest member below `position`, if it is near.
    #[inline]
    pub fn close_below(&self, position: usize) -> Option<usize> {
        let word = position / 64;
        let own = self.words.get(word)? & !(u64::MAX << (position % 64));
        match own.checked_ilog2() {
            Some(bit) => Some(word * 64 + bit as usize),
            None => Some(word.checked_sub(1)? * 64 + self.words[word - 1].checked_ilog2()? as usize),
        }
    }
}

/// Items in the order of their last use. Their owner keeps each one's stamp, `NONE` while it is absent.
#[derive(Default)]
pub struct Recency {
    live: RankSet,
    items: Vec<u32>,
}

impl Recency {
    #[inline]
    pub fn touch(&mut self, item: u32, stamp: &mut u32) {
        // Reordering the newest few gains nothing, and most uses are of them.
        if *stamp == NONE || *stamp as usize + 3 < self.items.len() {
            self.retire(stamp);
            *stamp = self.items.len() as u32;
            self.live.insert(self.items.len());
            self.items.push(item);
        }
    }

    #[inline]
    pub fn retire(&mut self, stamp: &mut u32) {
        if *stamp != NONE {
            self.live.remove(std::mem::replace(stamp, NONE) as usize);
        }
    }

    pub fn len(&self) -> usize {
        self.live.count_from(0)
    }

    pub fn rank(&self, stamp: u32) -> usize {
        self.live.count_from(stamp as usize + 1)
    }

    pub fn at_rank(&self, rank: u64) -> Option<u32> {
        self.live.with_above(rank.try_into().ok()?).map(|stamp| self.items[stamp])
    }

    /// The oldest item whose stamp is `stamp` or later.
    pub fn first_from(&self, stamp: u32) -> u32 {
        self.live.first_from(stamp as usize).map_or(NONE, |stamp| self.items[stamp])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_and_successors_agree_with_a_plain_list() {
        let mut set = RankSet::full(9000);
        let (kept, dropped): (Vec<_>, Vec<_>) =
            (0..9000).partition(|at| at % 7 == 0 && !(1500..7000).contains(at));
        dropped.into_iter().for_each(|position| set.remove(position));
        for (above, &position) in kept.iter().rev().enumerate() {
            assert_eq!((set.with_above(above), set.count_from(position + 1)), (Some(position), above));
        }
        assert_eq!(set.with_above(kept.len()), None);
        for position in 0..11_000 {
            assert_eq!(set.first_from(position), kept.iter().copied().find(|&member| member >= position));
        }
    }
}
