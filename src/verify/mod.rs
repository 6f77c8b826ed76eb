//! Compares a received part with its original: is it that part, how does it stand, and what has changed?
//!
//! ```
//! use brepress::exchange::CadFile;
//! use brepress::verify::{Verdict, compare_files};
//! use brepress_fixtures::{Plate, mounting_plate};
//!
//! let mut bored = Plate::default();
//! bored.holes[0].radius = 3.5;
//! let original = CadFile::read(mounting_plate(Plate::default()).bytes)?;
//! let received = CadFile::read(mounting_plate(bored).bytes)?;
//!
//! let comparison = compare_files(&received, &original, None)?;
//! assert_eq!(comparison.verdict, Verdict::Modified);
//! assert_eq!(comparison.changes[0].to_string(), "cylinder radius 3.25 -> 3.5 mm (a hole), at (12.0, 12.0, 5.0)");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod align;
mod beside;
mod bodies;
mod changes;
mod comparison;
mod face_survey;
mod faces;
mod fingerprint;
mod form;
mod judge;
mod moments;
mod motion;
mod play;
mod report;
mod shape;
mod survey;
mod wireframe;

pub use comparison::{Aspect, Change, ChangeKind, Comparison, OtherChange, Properties, Sides, Verdict};
#[doc(hidden)]
pub use fingerprint::Fingerprint;
pub use motion::Motion;
#[doc(hidden)]
pub use report::{IndexEntry, Provenance, Subject, index_page, report_page};

use crate::Length;
use crate::brep::Model;
use crate::exchange::CadFile;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("no difference was found, but not every shape could be compared: {0}")]
    Incomplete(String),
    #[error("neither file holds a face, a curve or a point")]
    NoShape,
}

/// Compares shapes, names, colours and layers. A percentage is of the diagonal of the original's box.
///
/// Distances are sampled on every knot span and every edge, and refined at their maxima. They are no rigorous bound.
pub fn compare(received: &Model, original: &Model, tolerance: Option<Length>) -> Result<Comparison, Error> {
    let mut comparison = judge::judge([received, original], &Default::default(), tolerance)?;
    comparison.other_changes = beside::shortened(comparison.other_changes);
    Ok(comparison)
}

/// As [`compare`], and PMI and the files' other entities too.
pub fn compare_files(
    received: &CadFile,
    original: &CadFile,
    tolerance: Option<Length>,
) -> Result<Comparison, Error> {
    let extras = [received, original].map(CadFile::extras);
    let mut comparison = judge::judge([&received.model, &original.model], &extras, tolerance)?;
    if comparison.verdict != Verdict::Different {
        comparison.other_changes.extend(beside::entities([received, original], &extras));
    }
    comparison.other_changes = beside::shortened(comparison.other_changes);
    Ok(comparison)
}
