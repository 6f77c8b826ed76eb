//! The exact codec: any bytes in, the same bytes out, and IGES and STEP far smaller than a general tool makes them.
//!
//! The unit of work is a block: one file, a piece of a large one, or several files that share a model.
//! Blocks are independent, so a caller may code them in parallel.
//!
//! ```
//! let bolt = b"#1=CARTESIAN_POINT('',(0.,2.5,10.));\n#2=VERTEX_POINT('',#1);\n";
//! let block = brepress_exact::pack(&[bolt, b"and a note"]).unwrap();
//! assert_eq!(brepress_exact::unpack(&block).unwrap(), [&bolt[..], b"and a note"]);
//! ```
//!
//! All that the decoder computes, guesses and prior included, is part of the format.

mod block;
mod cut;
mod deflate;
mod form;
mod general;
mod iges;
mod model;
mod number;
mod session;
mod step;
#[cfg(feature = "study")]
pub mod study;

pub use block::{FILE_OVERHEAD, MAX_BLOCK_BYTES, TooLarge, pack, unpack, unpack_first};
pub use cut::cut;
use session::Models;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a block does not decode")]
pub struct Damaged;
