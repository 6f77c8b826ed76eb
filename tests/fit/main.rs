//! Surfaces from scans that are sampled here, from shapes in closed form.
#![cfg(feature = "fit")]

#[path = "../common/mod.rs"]
mod common;
mod scans;

mod faults;
mod shapes;
