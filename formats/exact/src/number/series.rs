//! Lists of numbers that are not points: knots, weights, and those of unknown meaning.

use super::vector::guess;
use super::{Numbers, Query, Value};
use crate::model::hash;

/// The hints from this one on are left to the caller.
pub const FREE_HINTS: usize = 8;

/// A query for the number after `before`, in a list that may be rows of `width`.
pub fn query(numbers: &Numbers, role: u32, before: &[Value], width: usize) -> Query {
    let back = |steps: usize| before.get(before.len().wrapping_sub(steps)).copied().unwrap_or(Value::ABSENT);
    let mut query = numbers.query(role);
    if let Some(last) = before.last() {
        query.hints[..4].copy_from_slice(&[*last, back(2), back(3), back(4)]);
        query.hints[4..FREE_HINTS].copy_from_slice(&[back(width), back(2 * width), before[0], back(6)]);
        query.smooth = if back(width).x.is_nan() { last.x } else { back(width).x };
    }
    query
}

/// A query for the knot after `before`. Knots rise, often by even steps, and repeat in runs.
pub fn knot_query(numbers: &Numbers, role: u32, before: &[Value]) -> Query {
    let Some(&last) = before.last() else { return numbers.query(role) };
    let mut distinct = [(last.x, 0), (f64::NAN, 0), (f64::NAN, 0), (f64::NAN, 0)];
    let mut at = 0;
    for knot in before.iter().rev().take(32) {
        at += usize::from(knot.x != distinct[at].0);
        let Some(run) = distinct.get_mut(at) else { break };
        *run = (knot.x, run.1 + 1);
    }
    let [(a, run), (b, last_run), (c, _), (d, _)] = distinct;
    let mut query = numbers.query(hash!(role, run.min(4), (run - last_run).clamp(-1, 1), b.is_nan()));
    let steps = [a - b, b - c, (a - b) / 2.0, (a - b) * 2.0, c - d];
    query.hints[0] = last;
    for (hint, step) in query.hints[1..].iter_mut().zip(steps) {
        *hint = guess(a + step);
    }
    query.hints[6] = Value::computed(1.0);
    query.hints[7] = guess(a + 2.0 * (a - b) - (b - c));
    query.contexts[1] = hash!(role, numbers.key(a), run);
    query.base = a;
    query.smooth = if b.is_nan() { a } else { a + (a - b) };
    query
}
