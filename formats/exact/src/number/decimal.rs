//! The value of a written number, and its relation to binary floating point.
//!
//! Only the basic operations of IEEE 754 are used, which give the same bits everywhere.

use crate::model::count_digits;

/// Numbers beyond 10 to this power, either way, are left to the text model.
pub const MAX_EXPONENT: i32 = 99;

const POWERS: [f64; 160] = {
    let (mut powers, mut at) = ([1.0; 160], 1);
    while at < 160 {
        powers[at] = powers[at - 1] * 10.0;
        at += 1;
    }
    powers
};

/// `value` times 10 to the `exponent`.
#[inline]
pub fn scaled(value: f64, exponent: i32) -> f64 {
    let power = POWERS[(exponent.unsigned_abs() as usize).min(POWERS.len() - 1)];
    if exponent < 0 { value / power } else { value * power }
}

/// The exponent of the leading bit. Zero gives -1023.
#[inline]
pub fn binade(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// The exponent of the leading digit of a finite number, or 0 for zero.
pub fn decade(value: f64) -> i32 {
    if value == 0.0 {
        return 0;
    }
    let estimate = ((binade(value) * 1233) >> 12).clamp(-150, 150);
    estimate + i32::from(value.abs() >= scaled(1.0, estimate + 1))
}

/// A magnitude: `digits`, which do not end in a zero, times 10 to the `exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub digits: u64,
    pub exponent: i32,
}

impl Decimal {
    pub fn new(mut digits: u64, mut exponent: i32) -> Self {
        if digits == 0 {
            return Self::default();
        }
        while digits.is_multiple_of(10) {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        Self { digits, exponent }
    }

    /// `magnitude` rounded to a multiple of 10 to the `exponent`.
    pub fn rounded(magnitude: f64, exponent: i32) -> Self {
        Self::new((scaled(magnitude, -exponent) + 0.5) as u64, exponent)
    }

    /// `mantissa` times 2 to the `binary_exponent`, as a writer prints it with `length` digits.
    pub fn printed(mantissa: u64, binary_exponent: i32, length: u32) -> Option<Self> {
        let places = length as i32 - 1 - decade(mantissa as f64 * power_of_two(binary_exponent));
        let wide = u128::from(mantissa).checked_mul(5u128.checked_pow(places.try_into().ok()?)?)?;
        let shift = u32::try_from(-binary_exponent - places).ok().filter(|shift| (1..128).contains(shift))?;
        Some(Self::new((((wide >> (shift - 1)) + 1) >> 1).try_into().ok()?, -places))
    }

    pub fn length(self) -> i32 {
        count_digits(self.digits) as i32
    }

    /// The exponent of the leading digit.
    pub fn lead(self) -> i32 {
        self.exponent + self.length() - 1
    }

    /// The value, to within two units of its last place.
    pub fn approximate(self) -> f64 {
        scaled(self.digits as f64, self.exponent)
    }

    /// The float of `bits` bits, as mantissa and exponent, that prints as this with `length` digits.
    pub fn as_float(self, bits: u32, length: u32) -> Option<(u64, i32)> {
        let value = self.approximate();
        let exponent = binade(value) + 1 - bits as i32;
        let nearest = (value * power_of_two(-exponent)).round() as u64;
        let steps: &[i64] = if bits > 24 { &[0, 1, -1, 2, -2] } else { &[0] };
        let mut mantissas = steps.iter().map(|&step| nearest.wrapping_add_signed(step));
        mantissas
            .find(|&mantissa| Self::printed(mantissa, exponent, length) == Some(self))
            .map(|found| (found, exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_floats_are_recognised() {
        assert!(Decimal::new(531_635_375_976_563, -12).as_float(24, 15).is_some());
        assert!(Decimal::new(531_635_375_976_564, -12).as_float(24, 15).is_none());
        let (mantissa, exponent) = Decimal::new(46_500_000_000_000_012, -16).as_float(53, 17).unwrap();
        assert_eq!(mantissa as f64 * power_of_two(exponent), 4.650_000_000_000_001);
    }

    #[test]
    fn the_decade_is_that_of_the_leading_digit() {
        assert_eq!([0.000_99, 0.001, 0.5, 1.0, 9.99, -10.0, 1023.0].map(decade), [-4, -3, -1, 0, 0, 1, 3]);
    }
}
