//! The library on small IGES files, against values in closed form.

/// A record's parameters, from reals, counts, flags and entities.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$(brepress_iges::Value::from($value)),*] };
}

#[path = "../common/mod.rs"]
mod common;
mod shapes;
mod support;

mod curves;
mod faults;
mod limits;
mod properties;
mod sewing;
mod solids;
mod stamps;
mod structure;
mod surfaces;
mod trims;
mod write_back;
