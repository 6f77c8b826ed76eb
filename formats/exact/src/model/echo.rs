//! A match model: finds where the latest items occurred before, and tells what came next.

/// A match of this many items is kept without looking for a better one.
const LONG: u32 = 24;

pub struct Echo<T> {
    keys: Vec<u32>,
    items: Vec<T>,
    /// Where a hash of the latest items was last followed.
    table: Vec<u32>,
    table_shift: u32,
    /// Rolling hashes, and how far each is shifted per item: 64 over its order.
    hashes: [(u64, u32); 2],
    /// The item that is expected next, or 0.
    at: usize,
    run: u32,
    /// A bit for each recent item, set where it was not the expected one.
    misses: u32,
}

impl<T: Copy> Echo<T> {
    pub fn new(table_bits: u32, orders: [u32; 2]) -> Self {
        Self {
            keys: Vec::new(),
            items: Vec::new(),
            table: vec![0; 1 << table_bits],
            table_shift: 64 - table_bits,
            hashes: orders.map(|order| (0, 64u32.div_ceil(order))),
            at: 0,
            run: 0,
            misses: 0,
        }
    }

    #[inline]
    pub fn expected(&self) -> Option<T> {
        self.items.get(self.at).copied().filter(|_| self.at > 0)
    }

    /// How well the match has done lately, below 64.
    #[inline]
    pub fn standing(&self) -> u32 {
        let run = super::bit_length(self.run.into()).min(9);
        run * 4 + super::bit_length((self.misses & 0xffff).count_ones().into()).min(3)
    }

    pub fn position(&self) -> usize {
        self.items.len()
    }

    /// Expects the item at `position` next, unless a long match is under way.
    pub fn suggest(&mut self, position: usize) {
        if self.run < LONG {
            (self.at, self.run) = (position, 0);
        }
    }

    /// Adds an item that later matches may find, without following one.
    pub fn prime(&mut self, key: u32, item: T) {
        for slot in self.append(key, item) {
            self.table[slot] = self.keys.len() as u32;
        }
    }

    /// Items match where their keys are equal.
    #[inline]
    pub fn push(&mut self, key: u32, item: T) {
        let hit = self.at > 0 && self.keys.get(self.at) == Some(&key);
        self.run = if hit { self.run.saturating_add(1) } else { 0 };
        self.misses = self.misses << 1 | u32::from(!hit);
        self.at = if self.at == 0 || self.misses & 0xfff == 0xfff { 0 } else { self.at + 1 };
        for slot in self.append(key, item) {
            let found = std::mem::replace(&mut self.table[slot], self.keys.len() as u32) as usize;
            if self.run < LONG && found != self.at {
                let pairs = self.keys[..found].iter().rev().zip(self.keys.iter().rev());
                let length = pairs.take(2 * LONG as usize).take_while(|(old, new)| old == new).count() as u32;
                // A match that has only just stumbled is likelier to recover than a short new one is to hold.
                let margin = if self.at > 0 && self.misses.count_ones() <= 3 { 8 } else { 1 };
                if length > self.run + margin {
                    (self.at, self.run) = (found, length);
                }
            }
        }
    }

    #[inline]
    fn append(&mut self, key: u32, item: T) -> [usize; 2] {
        self.keys.push(key);
        self.items.push(item);
        [0, 1].map(|which| {
            let (hash, shift) = &mut self.hashes[which];
            *hash = (*hash << *shift).wrapping_add((u64::from(key) + 1).wrapping_mul(0x2545_f491_4f6c_dd1d));
            ((*hash ^ *hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.table_shift) as usize
        })
    }
}
