//! The last two distinct values that were seen in each context.

use super::NONE;

#[derive(Clone, Copy)]
pub struct Memory {
    pub last: u32,
    pub before: u32,
    /// How many times running `last` has come again.
    pub streak: u32,
}

pub struct Recall {
    /// The context, then its memory.
    slots: Vec<[u32; 4]>,
    shift: u32,
}

impl Recall {
    pub fn new(bits: u32) -> Self {
        Self { slots: vec![[0; 4]; 1 << bits], shift: 32 - bits }
    }

    #[inline]
    pub fn get(&self, context: u32) -> Memory {
        match self.slots[(context >> self.shift) as usize] {
            [owner, last, before, streak] if owner == context | 1 => Memory { last, before, streak },
            _ => Memory { last: NONE, before: NONE, streak: 0 },
        }
    }

    #[inline]
    pub fn put(&mut self, context: u32, value: u32) {
        let Memory { last, before, streak } = self.get(context);
        self.slots[(context >> self.shift) as usize] = if last == value {
            [context | 1, last, before, streak.saturating_add(1)]
        } else {
            [context | 1, value, last, 0]
        };
    }
}
