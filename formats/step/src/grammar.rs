//! The grammar of records. Each rule is chosen by its first byte, so nothing is parsed twice.

use std::borrow::Cow;

use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{i64 as integer, u64 as natural};
use nom::combinator::recognize;
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

use crate::error::excerpt;
use crate::lines::unbroken;
use crate::scan::{self, Strays, in_name, starts_name};
use crate::{EntityId, MAX_DEPTH, Part, Value};

/// Where parsing stopped, and what should have stood there.
pub(crate) struct Expected<'a>(&'a [u8], &'static str);

impl<'a> ParseError<&'a [u8]> for Expected<'a> {
    fn from_error_kind(input: &'a [u8], kind: ErrorKind) -> Self {
        Self(input, if kind == ErrorKind::Digit { "a number" } else { "a name" })
    }

    fn append(_: &[u8], _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = IResult<&'a [u8], T, Expected<'a>>;

fn fail<'a, T>(input: &'a [u8], expected: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Error(Expected(input, expected)))
}

fn describe(error: nom::Err<Expected>) -> String {
    match error {
        nom::Err::Error(Expected(rest, what)) | nom::Err::Failure(Expected(rest, what)) => {
            format!("expected {what}, found {}", excerpt(rest))
        }
        nom::Err::Incomplete(_) => "the record is cut short".into(),
    }
}

/// The parts of the record whose first parenthesis starts `body`. A complex instance has an empty `kind`.
#[inline]
pub(crate) fn parts<'a>(kind: &'a str, body: &'a [u8]) -> Result<Vec<Part<'a>>, String> {
    if let Ok((_, parts)) = record(kind, body) {
        return Ok(parts);
    }
    parts_without_breaks(kind, body)
}

/// A line break inside a token always derails the grammar, so only such records pay for a copy.
#[cold]
fn parts_without_breaks(kind: &str, body: &[u8]) -> Result<Vec<Part<'static>>, String> {
    let end =
        scan::statement_end(body, 0, false, &mut Strays::default()).map_err(|fault| fault.describe(body))?;
    let body = unbroken(&body[..end]);
    let parts = record(kind, &body).map_err(describe)?.1;
    Ok(parts.into_iter().map(Part::into_owned).collect())
}

/// A type name as it is compared.
pub(crate) fn kind(spelling: &[u8]) -> String {
    upper_case(&unbroken(spelling)).into_owned()
}

#[inline]
pub(crate) fn skip_blank(input: &[u8]) -> &[u8] {
    match input.first() {
        Some(b'/' | ..=b' ') => &input[scan::blank_end(input, 0).unwrap_or(0)..],
        _ => input,
    }
}

#[inline]
fn symbol<'a>(byte: u8, name: &'static str) -> impl Fn(&'a [u8]) -> Parsed<'a, ()> {
    move |input| match skip_blank(input) {
        [first, rest @ ..] if *first == byte => Ok((rest, ())),
        rest => fail(rest, name),
    }
}

#[inline(always)]
fn record<'a>(kind: &'a str, body: &'a [u8]) -> Parsed<'a, Vec<Part<'a>>> {
    let (rest, parts) = if kind.is_empty() {
        complex(body)?
    } else {
        let (rest, values) = list(body, 1)?;
        (rest, vec![Part { name: kind.into(), values }])
    };
    Ok((symbol(b';', "`;`")(rest)?.0, parts))
}

fn complex(input: &[u8]) -> Parsed<'_, Vec<Part<'_>>> {
    let (mut rest, mut parts) = (symbol(b'(', "`(`")(input)?.0, Vec::new());
    loop {
        let (after, (name, values)) = (keyword, |input| list(input, 2)).parse(skip_blank(rest))?;
        parts.push(Part { name, values });
        rest = skip_blank(after);
        if let [b')', rest @ ..] = rest {
            return Ok((rest, parts));
        }
    }
}

#[inline(always)]
fn list(input: &[u8], depth: usize) -> Parsed<'_, Vec<Value<'_>>> {
    let mut values = Vec::with_capacity(if depth == 1 { 6 } else { 4 });
    let (rest, ()) = push_items(input, depth, &mut values)?;
    Ok((rest, values))
}

fn push_items<'a>(input: &'a [u8], depth: usize, values: &mut Vec<Value<'a>>) -> Parsed<'a, ()> {
    if depth > MAX_DEPTH {
        return fail(input, "less nesting");
    }
    let mut rest = skip_blank(symbol(b'(', "`(`")(input)?.0);
    if let [b')', rest @ ..] = rest {
        return Ok((rest, ()));
    }
    loop {
        match skip_blank(push_value(rest, depth, values)?.0) {
            [b',', after @ ..] => rest = skip_blank(after),
            [b')', after @ ..] => return Ok((after, ())),
            other => return fail(other, "`,` or `)`"),
        }
    }
}

/// Each arm pushes its own value, which spares copying it through a `Result`.
#[inline(always)]
fn push_value<'a>(input: &'a [u8], depth: usize, values: &mut Vec<Value<'a>>) -> Parsed<'a, ()> {
    match input {
        [b'#', b'0'..=b'9', ..] => push(natural(&input[1..]), |id| EntityId(id).into(), values),
        [b'0'..=b'9' | b'-' | b'+', ..] | [b'.', b'0'..=b'9', ..] => match whole_number(input) {
            Some(parsed) => push(Ok(parsed), Value::Integer, values),
            None => push(real(input), Value::Real, values),
        },
        [b'\'', ..] => push(text(input), |text| Value::Text(unbroken(text)), values),
        [b'(', ..] => push(list(input, depth + 1), Value::List, values),
        [b'$', rest @ ..] => push(Ok((rest, ())), |()| Value::Unset, values),
        [b'*', rest @ ..] => push(Ok((rest, ())), |()| Value::Derived, values),
        [b'.', flag @ (b'T' | b'F'), b'.', rest @ ..] => push(Ok((rest, *flag == b'T')), Value::from, values),
        _ => push(rare_value(input, depth), |value| value, values),
    }
}

#[inline(always)]
fn push<'a, T>(
    parsed: Parsed<'a, T>,
    make: impl FnOnce(T) -> Value<'a>,
    values: &mut Vec<Value<'a>>,
) -> Parsed<'a, ()> {
    let (rest, found) = parsed?;
    values.push(make(found));
    Ok((rest, ()))
}

fn rare_value(input: &[u8], depth: usize) -> Parsed<'_, Value<'_>> {
    match input {
        [b'.', rest @ ..] => {
            let name = take_while1(in_name).map(upper_case);
            (name, symbol(b'.', "`.`")).map(|(name, ())| Value::Enum(name)).parse(rest)
        }
        [b'"', rest @ ..] => {
            let digits = take_while(|byte: u8| byte.is_ascii_hexdigit()).map(upper_case);
            (digits, symbol(b'"', "a hexadecimal digit"))
                .map(|(digits, ())| Value::Binary(digits))
                .parse(rest)
        }
        [b'#' | b'@', ..] => {
            let name = recognize((nom::bytes::complete::take(1_usize), take_while1(in_name)));
            name.map(upper_case).map(Value::External).parse(input)
        }
        [first, ..] if starts_name(*first) => {
            let (rest, (name, values)) = (keyword, |input| list(input, depth + 1)).parse(input)?;
            match <[Value; 1]>::try_from(values) {
                Ok([value]) => Ok((rest, Value::typed(name, value))),
                Err(_) => fail(input, "one value in a typed parameter"),
            }
        }
        _ => fail(input, "a value"),
    }
}

fn keyword(input: &[u8]) -> Parsed<'_, Cow<'_, str>> {
    if !input.first().is_some_and(|&byte| starts_name(byte)) {
        return fail(input, "a type name");
    }
    recognize((nom::bytes::complete::take(1_usize), take_while(in_name))).map(upper_case).parse(input)
}

fn upper_case(name: &[u8]) -> Cow<'_, str> {
    let name = str::from_utf8(name).unwrap_or_default();
    if name.bytes().any(|byte| byte.is_ascii_lowercase()) {
        name.to_ascii_uppercase().into()
    } else {
        name.into()
    }
}

#[inline]
fn text(input: &[u8]) -> Parsed<'_, &[u8]> {
    match scan::string_end(input, 0, &mut Strays::default()) {
        Ok(end) => Ok((&input[end..], &input[1..end - 1])),
        Err(_) => fail(input, "a terminated string"),
    }
}

/// `None` for a real, and for an integer too large for 64 bits, which is read as one.
#[inline]
fn whole_number(input: &[u8]) -> Option<(&[u8], i64)> {
    match input[1..].iter().find(|byte| !byte.is_ascii_digit()) {
        Some(b'.' | b'E' | b'e') => None,
        _ => integer::<_, ()>(input).ok(),
    }
}

#[inline]
fn real(input: &[u8]) -> Parsed<'_, f64> {
    match fast_float2::parse_partial::<f64, _>(input) {
        Ok((number, length)) if number.is_finite() => Ok((&input[length..], number)),
        _ => fail(input, "a finite number"),
    }
}

/// The one to three numbers of a body like `('name',(1.,2.,3.));`.
#[inline]
pub(crate) fn coordinates(body: &[u8]) -> Option<([f64; 3], usize)> {
    let after = |byte: u8, input| symbol(byte, "")(input).ok().map(|(rest, ())| rest);
    let rest = match skip_blank(after(b'(', body)?) {
        [b'$', rest @ ..] => rest,
        name @ [b'\'', ..] => text(name).ok()?.0,
        _ => return None,
    };
    let (mut rest, mut numbers) = (after(b'(', after(b',', rest)?)?, [0.0; 3]);
    for count in 1..=3 {
        (rest, numbers[count - 1]) = real(skip_blank(rest)).ok()?;
        match skip_blank(rest) {
            [b',', next @ ..] => rest = next,
            [b')', next @ ..] => return after(b';', after(b')', next)?).map(|_| (numbers, count)),
            _ => return None,
        }
    }
    None
}
