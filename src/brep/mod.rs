//! The B-rep, the same for every format, and what is computed from it when asked for.

mod arena;
mod leeway;
mod locator;
mod measure;
mod meshing;
mod model;
mod region;
mod sewing;

pub use arena::{Arena, Id};
#[doc(hidden)]
pub use leeway::{Leeway, Leeways};
pub(crate) use locator::Locator;
pub use measure::Measures;
#[doc(hidden)]
pub use meshing::{FaceMesh, Fineness, Mesh};
pub use model::*;
#[doc(hidden)]
pub use region::Region;
pub(crate) use region::{Chart, Effort, Patch, Piece, Step, Trim, compose};
#[cfg(feature = "fit")]
pub(crate) use sewing::sets::Sets;
#[doc(hidden)]
pub use sewing::{EdgeUse, SewnEdge, SewnFace, SewnShell, Topology};
