//! Packets: a few symbols of the code, their position and a check, scrambled into the digits of one carrier.
//!
//! A digit is a level between 0 and 1, at the middle of one of many equal cells. Which quantity holds a level is up
//! to the carrier.

use super::code;
use super::sealed::{Locator, Sealed};
use super::shuffle::{Shuffle, mask};

const POSITION_BITS: u32 = 8;

/// How a kind of carrier holds a packet. The bits that are left over are zeros, and serve as the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    pub digits: u32,
    pub digit_bits: u32,
    pub symbols: u32,
}

/// The bits that one carrier holds, which may be a packet or chance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trace {
    layout: Layout,
    word: u64,
    /// How far each digit is from the middle of its cell, as a share of the way to its rim: the most, and the product.
    farthest: f64,
    product: f64,
}

/// One symbol as it was read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Symbol {
    pub position: u8,
    pub value: u8,
    /// How readily chance would have given it.
    pub doubt: f64,
    /// The body that it was found in.
    pub body: usize,
}

impl Layout {
    fn bits(self) -> u32 {
        self.digits * self.digit_bits
    }

    fn check_bits(self) -> u32 {
        self.bits() - POSITION_BITS - 8 * self.symbols
    }

    fn shuffle(self, locator: Locator) -> Shuffle {
        Shuffle::new(&locator).with(&[self.digits, self.digit_bits].map(|number| number as u8))
    }

    /// The levels of the packet whose first symbol is at `position`.
    pub fn levels(self, sealed: &Sealed, position: u8) -> Vec<f64> {
        let symbols = (0..self.symbols as u8).map(|at| code::symbol(&sealed.text, position.wrapping_add(at)));
        let plain = symbols.fold(u64::from(position), |word, symbol| word << 8 | u64::from(symbol));
        let word = self.shuffle(sealed.locator).scramble(plain << self.check_bits(), self.bits());
        let digit = |at: u32| word >> (at * self.digit_bits) & mask(self.digit_bits);
        (0..self.digits)
            .rev()
            .map(|at| (digit(at) as f64 + 0.5) / (1_u64 << self.digit_bits) as f64)
            .collect()
    }

    /// `None` if a level is not between 0 and 1.
    pub fn trace(self, levels: impl IntoIterator<Item = f64>) -> Option<Trace> {
        levels.into_iter().try_fold(
            Trace { layout: self, word: 0, farthest: 0.0, product: 1.0 },
            |trace, level| {
                let cell =
                    (0.0..1.0).contains(&level).then_some(level * (1_u64 << self.digit_bits) as f64)?;
                let off = (2.0 * cell.fract() - 1.0).abs();
                Some(Trace {
                    word: trace.word << self.digit_bits | cell as u64,
                    farthest: trace.farthest.max(off),
                    product: trace.product * off.max(1e-6),
                    ..trace
                })
            },
        )
    }
}

impl Trace {
    /// Whether rounding has left every digit in the middle half of its cell.
    pub fn is_clear(&self) -> bool {
        self.farthest < 0.5
    }

    /// Whether a stamp under any key may have written it. Chance gives that to a tenth of digits.
    pub fn looks_written(&self) -> bool {
        self.farthest < 0.1
    }
}

/// The symbols of those traces that pass as packets. Each trace comes with its body.
pub(super) fn symbols(traces: impl Iterator<Item = (Trace, usize)>, locator: Locator) -> Vec<Symbol> {
    let (mut opened, mut symbols) = (foldhash::HashMap::default(), Vec::new());
    for (Trace { layout, word, product, .. }, body) in traces {
        let plain = *opened
            .entry((layout, word))
            .or_insert_with(|| layout.shuffle(locator).unscramble(word, layout.bits()));
        if plain & mask(layout.check_bits()) == 0 {
            let bytes = (plain >> layout.check_bits()).to_be_bytes();
            let (position, values) =
                (bytes[7 - layout.symbols as usize], &bytes[8 - layout.symbols as usize..]);
            let doubt = product / (1_u64 << layout.check_bits()) as f64;
            let symbol = |(at, &value)| Symbol { position: position.wrapping_add(at), value, doubt, body };
            symbols.extend((0..).zip(values).map(symbol));
        }
    }
    symbols
}
