//! What the tests of the library share.
#![allow(dead_code, unused_imports, reason = "each test crate uses a part")]

pub mod checks;
pub mod plain;
mod solids;

pub use checks::*;
pub use plain::*;
pub use solids::*;
