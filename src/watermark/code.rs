//! A Reed-Solomon code over the 256 bytes: a text is a polynomial, and a symbol is its value at a position.
//!
//! Decoding is Gao's. It corrects wrong symbols as well as missing ones, and finds the text's length by itself,
//! neither of which the crates for erasure coding do.

/// Coefficients from the lowest power up, with no zeros at the end.
type Polynomial = Vec<u8>;

/// The powers of x modulo x^8 + x^4 + x^3 + x^2 + 1, twice over, and their logarithms.
const TABLES: ([u8; 510], [u8; 256]) = {
    let (mut powers, mut logarithms, mut power, mut exponent) = ([0; 510], [0; 256], 1_usize, 0);
    while exponent < 255 {
        (powers[exponent], powers[exponent + 255]) = (power as u8, power as u8);
        logarithms[power] = exponent as u8;
        power = if power < 128 { power << 1 } else { power << 1 ^ 0x11d };
        exponent += 1;
    }
    (powers, logarithms)
};
static POWERS: [u8; 510] = TABLES.0;
static LOGARITHMS: [u8; 256] = TABLES.1;

fn logarithm(a: u8) -> usize {
    LOGARITHMS[usize::from(a)].into()
}

fn times(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 { 0 } else { POWERS[logarithm(a) + logarithm(b)] }
}

fn over(a: u8, b: u8) -> u8 {
    times(a, POWERS[255 - logarithm(b)])
}

pub(super) fn symbol(text: &[u8], position: u8) -> u8 {
    text.iter().rev().fold(0, |sum, coefficient| times(sum, position) ^ coefficient)
}

/// Adds `other` times `factor` times x to the `power`.
fn add(sum: &mut Polynomial, other: &[u8], factor: u8, power: usize) {
    sum.resize(sum.len().max(other.len() + power), 0);
    sum[power..].iter_mut().zip(other).for_each(|(sum, &term)| *sum ^= times(term, factor));
    while sum.pop_if(|last| *last == 0).is_some() {}
}

/// The quotient and the remainder. The divisor is not zero.
fn divide(mut rest: Polynomial, divisor: &[u8]) -> (Polynomial, Polynomial) {
    let mut quotient = vec![0; (rest.len() + 1).saturating_sub(divisor.len())];
    while let Some(power) = rest.len().checked_sub(divisor.len()) {
        quotient[power] = over(rest[rest.len() - 1], divisor[divisor.len() - 1]);
        add(&mut rest, divisor, quotient[power], power);
    }
    (quotient, rest)
}

/// The texts of the given `lengths` that could have made `symbols`, which are pairs of a position and a value.
///
/// No position may come twice. A text of k bytes is among them if at most (symbols - k) / 2 are wrong.
pub(super) fn texts(symbols: &[(u8, u8)], lengths: std::ops::RangeInclusive<usize>) -> Vec<Vec<u8>> {
    // Newton's interpolation leaves the polynomial through all symbols, and the one that is 0 at their positions.
    let (mut through, mut zero) = (Vec::new(), vec![1]);
    for &(position, value) in symbols {
        let factor = over(value ^ symbol(&through, position), symbol(&zero, position));
        add(&mut through, &zero, factor, 0);
        let mut product = [&[0], &zero[..]].concat();
        add(&mut product, &zero, position, 0);
        zero = product;
    }
    // Each step of Euclid's algorithm supposes more errors.
    let (mut remainders, mut locators, mut found) = ([zero, through], [Vec::new(), vec![1]], Vec::new());
    while let Some(length) = (remainders[1].len() + 1)
        .checked_sub(locators[1].len())
        .filter(|length| length >= lengths.start().max(&1))
    {
        if lengths.contains(&length) {
            let (text, rest) = divide(remainders[1].clone(), &locators[1]);
            found.extend(rest.is_empty().then_some(text));
        }
        let ([older, newer], [mut next, locator]) = (remainders, locators);
        let (quotient, rest) = divide(older, &newer);
        quotient.iter().enumerate().for_each(|(power, &factor)| add(&mut next, &locator, factor, power));
        (remainders, locators) = ([newer, rest], [locator, next]);
    }
    found
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_text_comes_back_from_any_positions_with_two_spare_for_each_error(
            text in vec(1..=255_u8, 1..70),
            errors in vec(1..=255_u8, 0..90),
            positions in Just((0..=255).collect::<Vec<u8>>()).prop_shuffle(),
        ) {
            let wrong = errors.iter().copied().chain(std::iter::repeat(0));
            let kept = positions[..text.len() + 2 * errors.len()].iter().zip(wrong);
            let symbols: Vec<_> = kept.map(|(&at, error)| (at, symbol(&text, at) ^ error)).collect();
            prop_assert!(texts(&symbols, 1..=70).contains(&text));
        }
    }
}
