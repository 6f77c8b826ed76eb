//! Stamps by every method, in both formats.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../examples/attacks/edits.rs"]
mod edits;
mod parts;

mod analytic;
mod default;
mod outlined;
mod seals;
