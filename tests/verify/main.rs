//! Comparing a received part with its original.

/// A record's parameters, from reals, counts, flags and entities.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$(brepress_iges::Value::from($value)),*] };
}

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the IGES tests use the rest")]
#[path = "../iges/shapes.rs"]
mod shapes;
mod support;

mod beside;
mod changes;
mod distance;
mod fingerprint;
mod motion;
mod report;
