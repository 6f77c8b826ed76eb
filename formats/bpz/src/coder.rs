//! A binary arithmetic coder, in integers alone.
//!
//! ```
//! use brepress_bpz::coder::{Decoder, Encoder};
//!
//! let mut encoder = Encoder::new();
//! (0..1000).for_each(|at| encoder.encode(at == 500, 64));
//! let bytes = encoder.finish();
//! assert!(bytes.len() <= 2);
//! let mut decoder = Decoder::new(&bytes);
//! assert!((0..1000).all(|at| decoder.decode(64) == (at == 500)));
//! ```

// The constriction crate (0.5) was considered. Its range coder divides for each decoded symbol, where a
// binary decision needs a multiplication only, and ends on a whole word, which a small part would notice.

/// The range is widened by 32 bits whenever it falls below this.
const NARROWEST: u64 = 1 << 32;
/// How far a decoder reads ahead, and so the most bytes that an encoder leaves off its end.
const WINDOW: usize = 8;

/// The part of `range` that stands for a one. A chance of 0 is taken for 1, so that any bit can be coded.
#[inline(always)]
fn share_of_one(range: u64, chance_of_one: u16) -> u64 {
    (range >> 16) * u64::from(chance_of_one.max(1))
}

#[derive(Clone, Debug)]
pub struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Encoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, bytes: Vec::new() }
    }

    /// `chance_of_one` is 1 to 65535, out of 65536.
    #[inline(always)]
    pub fn encode(&mut self, bit: bool, chance_of_one: u16) {
        let share = share_of_one(self.range, chance_of_one);
        let (skipped, range) = if bit { (0, share) } else { (share, self.range - share) };
        self.narrow(skipped, range);
    }

    /// Codes one of `count` equally likely values. `value` must be below `count`, and `count` at most 2^24.
    #[inline]
    pub fn encode_uniform(&mut self, value: u32, count: u32) {
        debug_assert!(value < count && count <= 1 << 24);
        let share = self.range / u64::from(count);
        self.narrow(share * u64::from(value), share);
    }

    /// The bits spent so far, to the nearest 1/256, in 256ths.
    pub fn spent(&self) -> u64 {
        let whole = self.range.leading_zeros();
        let (mut mantissa, mut fraction) = ((self.range << whole) >> 33, 0);
        for _ in 0..8 {
            mantissa = (mantissa * mantissa) >> 30;
            let doubled = mantissa >> 31;
            (mantissa, fraction) = (mantissa >> doubled, 2 * fraction + doubled);
        }
        256 * (8 * self.bytes.len() as u64 + u64::from(whole)) + 255 - fraction
    }

    /// The shortest bytes that, followed by zeros, decode to what was coded.
    pub fn finish(mut self) -> Vec<u8> {
        for kept in 0..=WINDOW {
            let dropped = u64::MAX.checked_shr(8 * kept as u32).unwrap_or(0);
            let up = self.low.wrapping_neg() & dropped;
            if up < self.range {
                self.raise(up);
                self.bytes.extend(&self.low.to_be_bytes()[..kept]);
                break;
            }
        }
        self.bytes
    }

    #[inline(always)]
    fn narrow(&mut self, skipped: u64, range: u64) {
        self.raise(skipped);
        self.range = range;
        if range < NARROWEST {
            self.bytes.extend(((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn raise(&mut self, by: u64) {
        let carried;
        (self.low, carried) = self.low.overflowing_add(by);
        if carried {
            self.carry();
        }
    }

    #[cold]
    fn carry(&mut self) {
        for byte in self.bytes.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Decoder<'a> {
    /// How far the coded number lies above the low end of the range.
    offset: u64,
    range: u64,
    rest: &'a [u8],
    zeros_read: usize,
}

impl<'a> Decoder<'a> {
    /// Past the end of `bytes` it reads zeros.
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, rest: bytes, zeros_read: 0 };
        decoder.offset = decoder.word() << 32 | decoder.word();
        decoder
    }

    #[inline(always)]
    pub fn decode(&mut self, chance_of_one: u16) -> bool {
        let share = share_of_one(self.range, chance_of_one);
        let bit = self.offset < share;
        let (skipped, range) = if bit { (0, share) } else { (share, self.range - share) };
        self.narrow(skipped, range);
        bit
    }

    /// The inverse of [`Encoder::encode_uniform`]. The result is below `count` whatever the bytes are.
    #[inline]
    pub fn decode_uniform(&mut self, count: u32) -> u32 {
        let count = u64::from(count.clamp(1, 1 << 24));
        let share = self.range / count;
        let value = (self.offset / share).min(count - 1);
        self.narrow(share * value, share);
        value as u32
    }

    /// Whether more has been read than an encoder could have written: the bytes are cut or damaged.
    pub fn overrun(&self) -> bool {
        self.zeros_read > WINDOW
    }

    #[inline(always)]
    fn narrow(&mut self, skipped: u64, range: u64) {
        self.offset -= skipped;
        self.range = range;
        if range < NARROWEST {
            self.offset = self.offset << 32 | self.word();
            self.range <<= 32;
        }
    }

    #[inline]
    fn word(&mut self) -> u64 {
        if let Some((word, rest)) = self.rest.split_first_chunk() {
            self.rest = rest;
            return u32::from_be_bytes(*word).into();
        }
        let mut word = [0; 4];
        word[..self.rest.len()].copy_from_slice(self.rest);
        self.zeros_read = self.zeros_read.saturating_add(4 - self.rest.len());
        self.rest = &[];
        u32::from_be_bytes(word).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(seed: u64) -> impl FnMut() -> u32 {
        let mut state = seed;
        move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as u32
        }
    }

    #[test]
    fn decisions_come_back_and_cost_what_was_reckoned() {
        for seed in 0..2000 {
            let mut next = noise(seed);
            let mut step = || {
                let chance = [1, 65535, next() as u16 | 1][next() as usize % 3];
                let count = 1 + next() % (1 << (next() % 25));
                (next().is_multiple_of(4), chance, next() % count, count)
            };
            let steps: Vec<_> = (0..seed % 200).map(|_| step()).collect();
            let mut encoder = Encoder::new();
            for &(bit, chance, value, count) in &steps {
                encoder.encode(bit, chance);
                encoder.encode_uniform(value, count);
            }
            let spent = encoder.spent();
            let bytes = encoder.finish();
            assert!(bytes.len() as u64 <= spent / 2048 + 1, "seed {seed}");
            let mut decoder = Decoder::new(&bytes);
            for &(bit, chance, value, count) in &steps {
                assert_eq!((decoder.decode(chance), decoder.decode_uniform(count)), (bit, value));
            }
            assert!(!decoder.overrun());
        }
    }

    #[test]
    fn a_run_that_codes_to_zeros_is_no_overrun_until_read_further() {
        let mut encoder = Encoder::new();
        (0..800).for_each(|_| encoder.encode(true, 1 << 15));
        let bytes = encoder.finish();
        let mut decoder = Decoder::new(&bytes);
        assert!((0..800).all(|_| decoder.decode(1 << 15)) && !decoder.overrun());
        (0..100).for_each(|_| _ = decoder.decode(1 << 15));
        assert!(decoder.overrun());
    }
}
