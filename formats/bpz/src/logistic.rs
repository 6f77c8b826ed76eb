//! The logistic function and its inverse, in integers, for mixing predictions.
//!
//! A chance is 1 to 65535, out of 65536. Stretched, it is ln(p / (1 - p)) in 256ths.

/// The greatest magnitude of a stretched chance.
pub const LIMIT: i32 = 2815;

/// e^(-1/256), in units of 2^-32.
const DECAY: u64 = 4_278_222_805;

static SQUASHED: [u16; 2 * LIMIT as usize + 1] = squashed();
static STRETCHED: [i16; 4096] = stretched();

const fn squashed() -> [u16; 2 * LIMIT as usize + 1] {
    let mut table = [0; 2 * LIMIT as usize + 1];
    let (mut step, mut odds) = (0, 1u64 << 32);
    while step <= LIMIT as usize {
        let whole = (1 << 32) + odds;
        let chance = ((odds << 16) + whole / 2) / whole;
        table[LIMIT as usize - step] = chance as u16;
        table[LIMIT as usize + step] = (65536 - chance) as u16;
        odds = (odds * DECAY + (1 << 31)) >> 32;
        step += 1;
    }
    table
}

const fn stretched() -> [i16; 4096] {
    let (squashed, mut table) = (squashed(), [0; 4096]);
    let (mut slot, mut at) = (0, 0);
    while slot < 2048 {
        while (squashed[at] as usize) < 16 * slot + 8 {
            at += 1;
        }
        table[slot] = at as i16 - LIMIT as i16;
        table[4095 - slot] = -table[slot];
        slot += 1;
    }
    table
}

/// ln(p / (1 - p)) in 256ths, from the top twelve bits of the chance: about -2320 to 2320.
#[inline(always)]
pub fn stretch(chance: u16) -> i32 {
    STRETCHED[usize::from(chance >> 4)].into()
}

/// The chance, 1 to 65535, of a stretched value. Values beyond [`LIMIT`] count as the limit.
#[inline(always)]
pub fn squash(stretched: i32) -> u16 {
    SQUASHED[(stretched.clamp(-LIMIT, LIMIT) + LIMIT) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squash_is_the_logistic_function_and_undoes_stretch() {
        assert_eq!([i32::MIN, -256, 0, 256, i32::MAX].map(squash), [1, 17625, 32768, 47911, 65535]);
        for chance in 1..=u16::MAX {
            assert!(squash(stretch(chance)).abs_diff(chance) <= 72, "{chance}");
        }
    }
}
