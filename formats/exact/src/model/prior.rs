//! What the model believes before it has seen a byte: mixer weights, and a chance for common contexts.
//!
//! The prior is read in place, and only when a context is first met, so a small file pays nothing for it.

use super::channel::{WEIGHT_SETS, Weights};

/// Slots of four bytes: 16 bits of check, 13 of chance, 3 of confidence. A context may be in either of a pair.
pub const SLOTS: usize = 1 << 16;
const WEIGHT_BYTES: usize = WEIGHT_SETS * size_of::<Weights>() / 2;
/// Weights are stored in 16 bits, without their lowest bits.
pub const WEIGHT_SHIFT: u32 = 4;
const UNTRAINED_WEIGHT: i32 = 20_000;

/// The slots, then the weights, lowest byte first. Where the bytes end early, nothing is believed.
#[derive(Clone, Copy)]
pub struct Prior<'a>(pub &'a [u8]);

impl Prior<'_> {
    /// Part of the format. The `train` example makes it.
    pub const BUILT_IN: Prior<'static> = Prior(include_bytes!("prior.bin"));

    pub fn pair_of(key: u32) -> usize {
        (key >> 16) as usize & (SLOTS - 2)
    }

    /// The chance of a one, and a confidence of 1 to 7.
    #[inline]
    pub fn belief(&self, key: u32) -> Option<(u32, u32)> {
        let at = 4 * Self::pair_of(key);
        let pair = self.0.get(at..at + 8)?.as_chunks().0;
        let mut slots = pair.iter().map(|slot| u32::from_le_bytes(*slot));
        let slot = slots.find(|slot| slot >> 16 == key & 0xffff && slot & 7 != 0)?;
        Some((slot & 0xfff8 | 4, slot & 7))
    }

    pub fn weights(&self, set: usize) -> Weights {
        let mut weights = Weights::default();
        let flat = weights.as_flattened_mut();
        match self.0.get(4 * SLOTS..).filter(|stored| stored.len() == WEIGHT_BYTES) {
            Some(stored) => {
                let stored = &stored.as_chunks().0[set * flat.len()..];
                for (weight, bytes) in flat.iter_mut().zip(stored) {
                    *weight = i32::from(i16::from_le_bytes(*bytes)) << WEIGHT_SHIFT;
                }
            }
            None => flat.fill(UNTRAINED_WEIGHT),
        }
        weights
    }
}
