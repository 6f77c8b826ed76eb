//! The digits of a number that has not been seen before, coded as a distance from a prediction.

use super::decimal::{Decimal, MAX_EXPONENT, binade, decade, power_of_two, scaled};
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{bit_length, hash, unzigzag, zigzag};

/// Numbers of at most this many digits were typed by someone, and are coded digit by digit.
pub const SHORT: i32 = 3;
/// The bits in the mantissas of the floats that writers print.
const FLOAT_BITS: [u32; 2] = [53, 24];

/// How many digits a file's writer prints.
#[derive(Clone, Copy, Default)]
pub struct Precision {
    pub length: i32,
    /// The exponent of the last decimal place.
    pub last_place: i32,
}

/// A prediction, and what is known of its error.
#[derive(Clone, Copy)]
pub struct Aim {
    pub at: f64,
    /// Where the prediction came from.
    pub source: u32,
    pub role: u32,
    /// Estimates of the binary exponent of the error, the best first.
    pub errors: [i32; 3],
    /// Whether the number is known to differ from the prediction by noise only.
    pub close: bool,
}

#[derive(Default)]
pub struct Fresh {
    pub precision: Precision,
    /// With how many digits each kind of float was last printed.
    float_lengths: [u32; 2],
    /// The kinds of the last numbers, two bits each: decimal, or one of the floats.
    kinds: u32,
    last_shortfall: i32,
    last_short: Decimal,
}

impl Fresh {
    pub fn code_short(
        &mut self,
        channel: &mut Channel,
        aim: Aim,
        actual: Decimal,
    ) -> Result<Decimal, Damaged> {
        let (site, near) = (Site::NumberShort, Decimal::rounded(aim.at.abs(), decade(aim.at) - SHORT + 1));
        let contexts = [0, aim.role, hash!(near.lead(), near.digits == 0), hash!(self.last_short.lead(), 1)];
        let lead = unzigzag(channel.number(site, contexts, 3, zigzag(actual.lead().into()))) as i32;
        let lead = Some(lead).filter(|lead| lead.unsigned_abs() <= 2 * MAX_EXPONENT as u32).ok_or(Damaged)?;
        let padded = |value: Decimal| value.digits * 10u64.pow((SHORT - value.length()).max(0) as u32);
        let digit_of = |value, at: i32| (padded(value) / 10u64.pow((SHORT - 1 - at) as u32) % 10) as u32;
        let (mut digits, mut following) = (0, near.lead() == lead);
        for at in 0..SHORT {
            let nearby = if following { digit_of(near, at) } else { 10 };
            let contexts = [
                hash!(at, lead),
                hash!(at, lead, digits),
                hash!(at, nearby, 2),
                hash!(at, digits, lead, aim.role),
            ];
            let digit = channel.tree(site, contexts, 4, digit_of(actual, at));
            (digits, following) = (10 * digits + u64::from(digit), digit == nearby);
        }
        self.last_short = Decimal::new(digits, lead + 1 - SHORT);
        Ok(self.last_short)
    }

    /// Codes a number other than zero, with its sign.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        aim: Aim,
        actual: (bool, Decimal),
    ) -> Result<(bool, Decimal), Damaged> {
        let float = if channel.encoding() { self.as_float(actual.1) } else { None };
        let contexts = [hash!(self.kinds & 0xff, aim.close), hash!(aim.role, self.kinds & 3, aim.close)];
        if !channel.bit(Site::NumberUnit, 0, contexts, float.is_some()) {
            self.kinds <<= 2;
            return self.code_decimal(channel, aim, actual);
        }
        let (kind, length, mantissa, exponent) = float.unwrap_or_default();
        let kind = usize::from(channel.bit(Site::NumberUnit, 1, contexts.map(|context| !context), kind == 1));
        self.kinds = self.kinds << 2 | (kind as u32 + 1);
        let last = self.float_lengths[kind];
        if channel.bit(Site::NumberUnit, 2, [hash!(kind, last)], length != last) {
            self.float_lengths[kind] = channel.tree(Site::NumberUnit, [hash!(kind)], 5, length);
        }
        let expected = if aim.at == 0.0 { 0 } else { binade(aim.at) } + 1 - FLOAT_BITS[kind] as i32;
        let reach = (aim.errors[0] - binade(aim.at)).clamp(-6, 3);
        let contexts = [hash!(aim.close, aim.at == 0.0, reach), hash!(aim.role, aim.source, aim.close)];
        let exponent = expected + Self::code_step(channel, contexts, exponent - expected)?;
        let nearest = (aim.at.abs() * power_of_two(-exponent) + 0.5) as u64;
        let (negative, mantissa) = Self::code_count(channel, aim, exponent, nearest, (actual.0, mantissa));
        Ok((negative, Decimal::printed(mantissa, exponent, self.float_lengths[kind]).ok_or(Damaged)?))
    }

    /// The kind, printed length, mantissa and exponent of a float that is shorter than its digits.
    fn as_float(&self, value: Decimal) -> Option<(usize, u32, u64, i32)> {
        let length = value.length() as u32;
        // By chance alone, a few numbers of nine digits would pass for single floats.
        let shortest_single = if self.kinds & 0xaa != 0 { 8 } else { 11 };
        let shortest_double = if self.precision.length >= 17 && self.kinds & 0x15 == 0x15 { 15 } else { 17 };
        [(1, shortest_single), (0, shortest_double)].into_iter().filter(|kind| length >= kind.1).find_map(
            |(kind, _)| {
                let lengths = [self.float_lengths[kind], length].into_iter();
                lengths.filter(|&printed| printed >= length && (kind == 1 || printed >= 17)).find_map(
                    |printed| {
                        value
                            .as_float(FLOAT_BITS[kind], printed)
                            .map(|(mantissa, exponent)| (kind, printed, mantissa, exponent))
                    },
                )
            },
        )
    }

    fn code_decimal(
        &mut self,
        channel: &mut Channel,
        aim: Aim,
        (negative, actual): (bool, Decimal),
    ) -> Result<(bool, Decimal), Damaged> {
        let lead = decade(aim.at);
        let full = (lead + 1 - self.precision.length).max(self.precision.last_place);
        let reach = (aim.errors[0] - binade(aim.at)).clamp(-5, 3);
        let contexts = [
            hash!(aim.close, aim.at == 0.0, lead),
            hash!(aim.close, aim.role, aim.source),
            hash!(aim.close, self.last_shortfall, reach),
            hash!(aim.close, aim.role, self.last_shortfall, lead),
        ];
        let shortfall = Self::code_step(channel, contexts, actual.exponent - full)?;
        if !aim.close {
            self.last_shortfall = shortfall;
        }
        // The digits do not end in a zero, so multiples of ten are left out of the count.
        let (exponent, without_tens) = (full + shortfall, |digits: u64| digits - digits / 10);
        let nearest = without_tens((scaled(aim.at.abs(), -exponent) + 0.5) as u64);
        let unit = binade(scaled(1.1, exponent));
        let (negative, count) =
            Self::code_count(channel, aim, unit, nearest, (negative, without_tens(actual.digits)));
        Ok((negative, Decimal::new(count.wrapping_add(count.saturating_sub(1) / 9), exponent)))
    }

    /// A small signed number that is mostly zero.
    fn code_step<const N: usize>(
        channel: &mut Channel,
        contexts: [u32; N],
        actual: i32,
    ) -> Result<i32, Damaged> {
        let mut ask =
            |question: u32, bit| channel.bit(Site::NumberUnit, 3, contexts.map(|c| hash!(c, question)), bit);
        if ask(0, actual == 0) {
            return Ok(0);
        }
        let sign = if ask(1, actual < 0) { -1 } else { 1 };
        if ask((3 + sign) as u32, actual == sign) {
            return Ok(sign);
        }
        let contexts = contexts.map(|context| hash!(context, sign, 0));
        let rest =
            channel.number(Site::NumberUnit, contexts, 4, actual.unsigned_abs().saturating_sub(2).into());
        if rest > 2000 { Err(Damaged) } else { Ok(sign * (rest as i32 + 2)) }
    }

    /// Codes a signed count of units of about 2 to the `unit`, as its distance from the aim's count, `nearest`.
    fn code_count(
        channel: &mut Channel,
        aim: Aim,
        unit: i32,
        nearest: u64,
        actual: (bool, u64),
    ) -> (bool, u64) {
        let nearest = nearest.min(1 << 63);
        let across = actual.0 != (aim.at < 0.0);
        let distance =
            (if across { -i128::from(actual.1) } else { i128::from(actual.1) }) - i128::from(nearest);
        let magnitude = distance.unsigned_abs() as u64;
        let actual_length = bit_length(magnitude);
        let (site, length) = if aim.close && aim.at != 0.0 {
            let contexts =
                [hash!(aim.source), hash!(aim.role, aim.source), hash!(unit), hash!(unit, aim.role)];
            (
                Site::NumberNoise,
                channel.number(Site::NumberNoise, contexts, 3, actual_length.into()).min(64) as u32,
            )
        } else {
            let lengths = aim.errors.map(|error| (error - unit + 1).clamp(0, 64));
            (
                Site::NumberDigits,
                Self::code_length(channel, aim, lengths, bit_length(nearest) as i32, actual_length),
            )
        };
        if length == 0 {
            return (aim.at < 0.0, nearest);
        }
        let room = (bit_length(nearest) as i32 - length as i32).clamp(-2, 3);
        let contexts = [hash!(room, aim.at == 0.0), hash!(aim.role, aim.source, room.min(1), aim.at < 0.0)];
        let down = channel.bit(site, 0, contexts, distance < 0);
        let modelled = (length - 1).min(2);
        let rest = length - 1 - modelled;
        let surprise = (length as i32 + unit - aim.errors[0]).clamp(-3, 4);
        let contexts = [hash!(surprise, modelled), hash!(aim.role, length, unit)];
        let top = 1 << modelled | channel.tree(site, contexts, modelled, (magnitude >> rest) as u32);
        let magnitude = i128::from(u64::from(top) << rest | channel.raw(site, rest, magnitude));
        let count = i128::from(nearest) + if down { -magnitude } else { magnitude };
        ((count < 0) != (aim.at < 0.0), count.unsigned_abs() as u64)
    }

    /// Searches outwards from the best estimate, so that each question can be put relative to every estimate.
    fn code_length(channel: &mut Channel, aim: Aim, estimates: [i32; 3], own: i32, actual: u32) -> u32 {
        let (mut low, mut high, mut threshold, mut path, mut step) = (0, 64, estimates[0], 1u32, 0);
        while low < high {
            threshold = threshold.clamp(low + 1, high);
            let from = |estimate: i32| (threshold - estimate).clamp(-9, 9);
            let bounds = hash!((threshold - low).min(4), (high - threshold).min(3));
            let contexts = [
                hash!(path, aim.source),
                hash!(path, aim.role, aim.source),
                hash!(path, from(estimates[1])),
                hash!(bounds, from(estimates[1]), from(estimates[2])),
                hash!(bounds, threshold, aim.role, aim.source),
                hash!(bounds, from(own), aim.source),
            ];
            let above = channel.bit(Site::NumberLength, step.min(4), contexts, actual as i32 >= threshold);
            (low, high) = if above { (threshold, high) } else { (low, threshold - 1) };
            path = path.wrapping_mul(2) + u32::from(above);
            let stride = 1 << step.saturating_sub(1).min(4);
            threshold = match (low, high) {
                (0, _) => (threshold - stride).max((high + 1) / 2),
                (_, 64) => threshold + stride,
                _ => (low + high + 1) / 2,
            };
            step += 1;
        }
        low as u32
    }
}
