//! Keyed disorder: a permutation of short words, and numbers to sort by.

/// Of Feistel's construction. Short words need more than the classic four.
const ROUNDS: u8 = 8;

#[derive(Clone, Copy)]
pub(super) struct Shuffle([u8; 32]);

impl Shuffle {
    pub fn new(seed: &[u8]) -> Self {
        Self(blake3::hash(seed).into())
    }

    /// An unrelated one for each `input`.
    pub fn with(self, input: &[u8]) -> Self {
        Self(blake3::keyed_hash(&self.0, input).into())
    }

    pub fn number(self, input: u64) -> u64 {
        let hash = self.with(&input.to_le_bytes()).0;
        u64::from_le_bytes(std::array::from_fn(|at| hash[at]))
    }

    /// The items in an order that only this shuffle gives.
    pub fn order<T>(self, items: impl Iterator<Item = T>) -> Vec<T> {
        let mut items: Vec<_> = (0..).map(|index| self.number(index)).zip(items).collect();
        items.sort_by_key(|&(lot, _)| lot);
        items.into_iter().map(|(_, item)| item).collect()
    }

    pub fn scramble(self, word: u64, bits: u32) -> u64 {
        (0..ROUNDS).fold(word, |word, round| self.round(word, bits, round))
    }

    pub fn unscramble(self, word: u64, bits: u32) -> u64 {
        (0..ROUNDS).rfold(word, |word, round| self.round(word, bits, round))
    }

    /// Masks one half of the word by a hash of the other. It undoes itself.
    fn round(self, word: u64, bits: u32, round: u8) -> u64 {
        let low = mask(bits / 2);
        let changed = if round.is_multiple_of(2) { low } else { mask(bits) & !low };
        word ^ self.number(word & !changed | u64::from(round) << 56) & changed
    }
}

pub(super) fn mask(bits: u32) -> u64 {
    (1 << bits) - 1
}
