//! The free-format syntax of the Global and Parameter sections.

use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{digit0, digit1, one_of};
use nom::combinator::{opt, recognize, verify};
use nom::sequence::terminated;
use nom::{IResult, Parser};

use crate::EntityId;
use crate::line::leading_digits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiters {
    pub parameter: u8,
    pub record: u8,
}

impl Default for Delimiters {
    fn default() -> Self {
        Self { parameter: b',', record: b';' }
    }
}

impl Delimiters {
    fn holds(self, byte: u8) -> bool {
        byte == self.parameter || byte == self.record
    }
}

/// One parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An empty field.
    Default,
    Integer(i64),
    Real(f64),
    /// A Hollerith string, in the file's code page.
    Text(Box<[u8]>),
    /// A field that is none of the others. It is an error only to a reader that needs the field.
    Junk(Box<[u8]>),
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Text(text.as_bytes().into())
    }

    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    /// Some writers give whole numbers a decimal point.
    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Self::Integer(number) => Some(number),
            Self::Real(number) if number.fract() == 0.0 && number.abs() < 1e15 => Some(number as i64),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The value as a file holds it. A real gets the fewest digits that read back to the same double.
    pub(crate) fn spell(&self) -> Vec<u8> {
        match self {
            Self::Default => Vec::new(),
            Self::Integer(number) => number.to_string().into_bytes(),
            Self::Real(number) => spell_real(*number).into_bytes(),
            Self::Text(text) if text.is_empty() => Vec::new(),
            Self::Text(text) => [format!("{}H", text.len()).as_bytes(), text].concat(),
            Self::Junk(text) => text.to_vec(),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Integer(count as i64)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Integer(flag.into())
    }
}

impl From<EntityId> for Value {
    fn from(id: EntityId) -> Self {
        Self::Integer(id.pointer().into())
    }
}

fn spell_real(number: f64) -> String {
    let plain = number == 0.0 || (1e-4..1e15).contains(&number.abs());
    let mut text = if plain { format!("{number}") } else { format!("{number:E}") };
    if !text.contains('.') {
        text.insert(text.find('E').unwrap_or(text.len()), '.');
    }
    text
}

/// The values of a record, up to its record delimiter.
pub(crate) struct Record {
    pub values: Vec<Value>,
    /// Where the comment starts, after the record delimiter. `None` if there is no such delimiter.
    pub end: Option<usize>,
    /// The first value whose Hollerith length did not match its text.
    pub miscounted: Option<usize>,
}

impl Record {
    pub fn parse(text: &[u8], delimiters: Delimiters) -> Self {
        let mut record =
            Self { values: Vec::with_capacity(16 + text.len() / 10), end: None, miscounted: None };
        let mut rest = text;
        loop {
            rest = skip_blanks(rest);
            if let Some((value, [delimiter, after @ ..])) = short_number(rest)
                && delimiters.holds(*delimiter)
            {
                record.values.push(value);
                if *delimiter != delimiters.parameter {
                    record.end = Some(text.len() - after.len());
                    return record;
                }
                rest = after;
                continue;
            }
            if rest.is_empty() {
                return record;
            }
            let (after, value) =
                number(rest, delimiters).unwrap_or_else(|| record.other_value(rest, delimiters));
            record.values.push(value);
            let Some((&delimiter, after)) = after.trim_ascii_start().split_first() else { return record };
            if delimiter == delimiters.record {
                record.end = Some(text.len() - after.len());
                return record;
            }
            rest = after;
        }
    }

    fn other_value<'a>(&mut self, input: &'a [u8], delimiters: Delimiters) -> (&'a [u8], Value) {
        if let Ok((text, declared)) = hollerith_prefix(input) {
            let length = counted_length(text, declared, delimiters).unwrap_or_else(|| {
                self.miscounted.get_or_insert(self.values.len());
                guessed_length(text, declared, delimiters)
            });
            return (&text[length..], Value::Text(text[..length].into()));
        }
        let (field, rest) =
            input.split_at(input.iter().position(|&byte| delimiters.holds(byte)).unwrap_or(input.len()));
        let value = match field.trim_ascii() {
            [] => Value::Default,
            field => spaced_number(field, delimiters).unwrap_or_else(|| Value::Junk(field.into())),
        };
        (rest, value)
    }
}

/// Lines are padded with long runs of blanks.
#[inline]
fn skip_blanks(mut text: &[u8]) -> &[u8] {
    if text.first().is_some_and(|&byte| byte > b' ') {
        return text;
    }
    while let Some(eight) = text.first_chunk() {
        let blanks =
            (u64::from_le_bytes(*eight) ^ u64::from_le_bytes([b' '; 8])).trailing_zeros() as usize / 8;
        text = &text[blanks..];
        if blanks < 8 {
            break;
        }
    }
    text.trim_ascii_start()
}

/// A number whose digits and power of ten are both exact as doubles, so that one operation rounds it right.
///
/// Most numbers are such. This is faster on them than a general parser, and takes a `D` exponent in the same pass.
#[inline]
fn short_number(input: &[u8]) -> Option<(Value, &[u8])> {
    const POWERS: [f64; 23] = {
        let (mut powers, mut at) = ([1.0; 23], 1);
        while at < powers.len() {
            powers[at] = powers[at - 1] * 10.0;
            at += 1;
        }
        powers
    };
    #[inline(always)]
    fn digits(rest: &mut &[u8], number: &mut u64) -> usize {
        const SCALES: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
        let length = rest.len();
        while let Some(eight) = rest.first_chunk() {
            let (count, value) = leading_digits(u64::from_le_bytes(*eight));
            (*number, *rest) =
                (number.wrapping_mul(SCALES[count]).wrapping_add(value.into()), &rest[count..]);
            if count < 8 {
                return length - rest.len();
            }
        }
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            (*number, *rest) = (number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), after);
        }
        length - rest.len()
    }
    let (negative, mut rest) = if let [b'-', rest @ ..] = input { (true, rest) } else { (false, input) };
    let mut mantissa = 0;
    let whole = digits(&mut rest, &mut mantissa);
    let [b'.', after @ ..] = rest else {
        let integer = if negative { (mantissa as i64).wrapping_neg() } else { mantissa as i64 };
        return ((1..15).contains(&whole) && !(negative && integer == 0))
            .then_some((Value::Integer(integer), rest));
    };
    rest = after;
    let fraction = digits(&mut rest, &mut mantissa);
    let mut exponent = -(fraction as i64);
    if let [b'E' | b'D' | b'e' | b'd', after @ ..] = rest {
        let (sign, mut stated) = (if after.first() == Some(&b'-') { -1 } else { 1 }, 0);
        rest = if let [b'-' | b'+', after @ ..] = after { after } else { after };
        (1..4).contains(&digits(&mut rest, &mut stated)).then_some(())?;
        exponent += sign * stated as i64;
    }
    ((1..20).contains(&(whole + fraction)) && mantissa < 1 << 53).then_some(())?;
    let power = POWERS.get(exponent.unsigned_abs() as usize)?;
    let size = if exponent < 0 { mantissa as f64 / power } else { mantissa as f64 * power };
    Some((Value::Real(if negative { -size } else { size }), rest))
}

fn ends_field(rest: &[u8], delimiters: Delimiters) -> bool {
    rest.trim_ascii_start().first().is_none_or(|&byte| delimiters.holds(byte))
}

/// A number that fills its field.
fn number(input: &[u8], delimiters: Delimiters) -> Option<(&[u8], Value)> {
    // Most of a file is numbers with an E or no exponent, which the float parser takes in one pass.
    let (mut real, mut length) = fast_float2::parse_partial::<f64, _>(input).ok()?;
    if matches!(input.get(length), Some(b'D' | b'd')) {
        let spelling = fortran_real(input).ok()?.1;
        let mut buffer = [0; 96];
        let copy = buffer.get_mut(..spelling.len())?;
        copy.copy_from_slice(spelling);
        copy[length] = b'E';
        (real, length) = (fast_float2::parse(copy).ok()?, spelling.len());
    }
    let (spelling, rest) = input.split_at(length);
    let whole = length < 16 && spelling[1..].iter().all(u8::is_ascii_digit) && spelling[0] != b'.';
    let value = if whole { Value::Integer(real as i64) } else { Value::Real(real) };
    (real.is_finite() && ends_field(rest, delimiters)).then_some((rest, value))
}

/// Fortran writes a blank for a plus in an exponent, as in `1.5E 02`.
fn spaced_number(field: &[u8], delimiters: Delimiters) -> Option<Value> {
    let mark = field.iter().position(|byte| b"EeDd".contains(byte))?;
    let closed_up = [&field[..=mark], field[mark + 1..].trim_ascii_start()].concat();
    number(&closed_up, delimiters).map(|(_, value)| value)
}

fn fortran_real(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let mantissa = alt((recognize((digit1, opt((one_of("."), digit0)))), recognize((one_of("."), digit1))));
    recognize((opt(one_of("+-")), mantissa, one_of("Dd"), opt(one_of("+-")), digit1)).parse(input)
}

/// The `nH` of a string. A line may end between the two.
fn hollerith_prefix(input: &[u8]) -> IResult<&[u8], usize, ()> {
    let count = verify(nom::character::complete::usize, |&count| count < 1 << 30);
    terminated(count, (take_while(|byte| byte == b' '), one_of("Hh"))).parse(input)
}

/// The string's length in bytes, if it is as declared: in bytes, or in characters of UTF-8.
fn counted_length(text: &[u8], declared: usize, delimiters: Delimiters) -> Option<usize> {
    let fits = |&length: &usize| text.get(length..).is_some_and(|rest| ends_field(rest, delimiters));
    let character_starts = (0..text.len()).filter(|&at| text[at] & 0xc0 != 0x80);
    Some(declared).filter(fits).or_else(|| character_starts.take(MOST_GUESSED).nth(declared).filter(fits))
}

/// Bounds the search for the end of a miscounted string, so that many of them stay cheap.
const MOST_GUESSED: usize = 1024;

/// A count that is too large has swallowed a delimiter. One that is too small stops short of it.
fn guessed_length(text: &[u8], declared: usize, delimiters: Delimiters) -> usize {
    let is_delimiter = |&at: &usize| delimiters.holds(text[at]);
    let declared = declared.min(text.len()).min(MOST_GUESSED);
    let starts_value = |&at: &usize| {
        let next = text[at + 1..].trim_ascii_start().first();
        next.is_none_or(|&byte| delimiters.holds(byte) || matches!(byte, b'0'..=b'9' | b'-' | b'.'))
    };
    let swallowed = (0..declared).filter(is_delimiter).find(starts_value);
    swallowed.or_else(|| (declared..text.len()).find(is_delimiter)).unwrap_or(text.len())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn values(text: &str) -> Vec<Value> {
        Record::parse(text.as_bytes(), Delimiters::default()).values
    }

    #[test]
    fn numbers_read_in_every_spelling() {
        let expected = [150.0, 150.0, 150.0, 150.0, 150.0, 0.5, -0.5, 150.0].map(Value::Real);
        assert_eq!(values("150.,1.5E2, 1.5d+02 ,15D1,1.5E 02,.5,-.5D0,+150.0;"), expected);
        assert_eq!(
            values("7, -7,,  ;"),
            [Value::Integer(7), Value::Integer(-7), Value::Default, Value::Default]
        );
    }

    #[test]
    fn what_is_not_a_finite_number_is_junk() {
        for text in ["nan;", "inf;", "1E999;", "1.2.3;", "1 2;", "1.5D;", "-;"] {
            assert!(matches!(values(text)[..], [Value::Junk(_)]), "{text}");
        }
    }

    #[test]
    fn strings_hold_delimiters_and_comments_are_skipped() {
        assert_eq!(values("5Ha,b;c,1; 2,3;"), [Value::text("a,b;c"), Value::Integer(1)]);
    }

    #[test]
    fn wrong_string_lengths_cost_no_other_field() {
        for text in ["9Hbolt,32,308;", "6Hbolt,32,308;", "2Hbolt,32,308;", "999Hbolt,32,308;"] {
            let record = Record::parse(text.as_bytes(), Delimiters::default());
            assert_eq!(
                record.values,
                [Value::text("bolt"), Value::Integer(32), Value::Integer(308)],
                "{text}"
            );
            assert_eq!(record.miscounted, Some(0));
        }
        assert_eq!(values("5HGröße,1;"), [Value::text("Größe"), Value::Integer(1)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(4000) })]

        #[test]
        fn short_numbers_round_as_the_standard_library_does(text in "-?[0-9]{0,9}\\.[0-9]{1,12}(E[-+]?[0-9]{1,2})?") {
            prop_assert_eq!(&values(&format!("{text},"))[0], &Value::Real(text.parse().unwrap()));
        }

        #[test]
        fn reals_read_back_to_the_same_bits(number in any::<f64>().prop_filter("finite", |x| x.is_finite())) {
            let spelling = spell_real(number);
            prop_assert!(spelling.contains('.') && spelling.len() < 30);
            let [Value::Real(read)] = values(&spelling)[..] else { panic!("{spelling} is not a real") };
            prop_assert_eq!(read.to_bits(), number.to_bits());
        }
    }
}
