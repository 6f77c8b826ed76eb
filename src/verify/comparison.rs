//! What a comparison says. Lengths are millimetres, and points are in the original's coordinates.

use std::fmt;

use serde::Serialize;

use super::Motion;
use crate::geometry::{Transform, Vec3};
use crate::words::place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The same bytes. Models cannot show this, so only [`Comparison::identical`] has it.
    Identical,
    /// Within the tolerance, where it stands or after a rigid motion.
    SameShape,
    /// That part, but changed, mirrored or scaled.
    Modified,
    Different,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Identical => "identical",
            Self::SameShape => "same-shape",
            Self::Modified => "modified",
            Self::Different => "different",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub verdict: Verdict,
    /// After the best rigid motion, with no mirroring or scaling undone. `None` if only one part has faces.
    pub max_deviation: Option<f64>,
    /// A point of one part that is that far from the other.
    pub worst_point: Option<[f64; 3]>,
    /// 0 for identical files.
    pub tolerance: f64,
    /// `None` if the parts were compared where they stand.
    pub motion: Option<Motion>,
    /// To the shape of a part that is `modified`, after the whole motion is undone. The weightiest come first.
    pub changes: Vec<Change>,
    /// To all else. The verdict does not cover these.
    pub other_changes: Vec<OtherChange>,
    /// `None` for identical files.
    pub properties: Option<Sides<Properties>>,
    /// What could not be compared, and other doubts.
    #[serde(skip)]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(super) overlay: Option<Overlay>,
}

/// What a report needs to draw one part on the other.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Overlay {
    /// From the received part's coordinates to the original's.
    pub pose: Transform,
    /// The elements of each that are beyond the tolerance, rising, each with its worst point.
    pub changed: [Vec<(usize, Vec3)>; 2],
    /// The greatest deviation in that pose.
    pub greatest: f64,
}

impl Comparison {
    /// For two files with the same bytes.
    pub fn identical() -> Self {
        Self {
            verdict: Verdict::Identical,
            max_deviation: Some(0.0),
            worst_point: None,
            tolerance: 0.0,
            motion: None,
            changes: Vec::new(),
            other_changes: Vec::new(),
            properties: None,
            notes: Vec::new(),
            overlay: Some(Overlay { pose: Transform::IDENTITY, changed: Default::default(), greatest: 0.0 }),
        }
    }
}

/// One value for each file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Sides<T> {
    pub original: T,
    pub received: T,
}

impl<T> Sides<T> {
    pub(super) fn of([received, original]: [T; 2]) -> Self {
        Self { original, received }
    }
}

/// The validation properties of CAx-IF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Properties {
    pub faces: usize,
    pub area: f64,
    /// Of the closed shells. `None` if there is none.
    pub volume: Option<f64>,
    /// Of the free curves.
    pub length: f64,
    /// Of the volume if both parts have one, else of the area, else of the curves. The motion is undone.
    pub centroid: Option<[f64; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChangeKind {
    Mirrored,
    Scaled,
    Added,
    Removed,
    /// Shifted or tilted.
    Moved,
    /// With another radius, angle or length.
    Resized,
    Reshaped,
    /// The surface is the same, and ends elsewhere.
    Retrimmed,
    /// Stands for the changes beyond the limit of the list.
    Unlisted,
}

/// One change to the shape. It prints as its text and its place.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    pub kind: ChangeKind,
    /// Such as `cylinder radius 2.5 -> 3.0 mm (a hole)`.
    pub text: String,
    /// `None` for a change to the whole part.
    pub at: Option<[f64; 3]>,
    /// The greatest distance from the other part there.
    pub deviation: f64,
    /// The first few of its faces or curves, as each file names them.
    pub entities: Sides<Vec<String>>,
    /// The radius of what there is to see.
    #[serde(skip)]
    pub(super) reach: f64,
    /// From the change towards an eye that sees it.
    #[serde(skip)]
    pub(super) outlook: Vec3,
}

impl Change {
    pub(super) fn of_whole(kind: ChangeKind, text: String, deviation: f64) -> Self {
        Self {
            kind,
            text,
            at: None,
            deviation,
            entities: Sides::default(),
            reach: 0.0,
            outlook: Vec3::zeros(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aspect {
    /// Dimensions, tolerances, datums and notes.
    Pmi,
    Name,
    Colour,
    Layer,
    Visibility,
    /// The free curves and points of a part that has faces.
    Curves,
    /// Instances and solids.
    Structure,
    /// Any other entity that is no part of the shape.
    Entity,
}

/// One change beside the shape. It prints as its text and its place.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OtherChange {
    pub aspect: Aspect,
    /// It may quote either file.
    pub text: String,
    pub at: Option<[f64; 3]>,
}

impl OtherChange {
    pub(super) fn new(aspect: Aspect, text: String) -> Self {
        Self { aspect, text, at: None }
    }
}

fn write_placed(f: &mut fmt::Formatter, text: &str, at: Option<[f64; 3]>) -> fmt::Result {
    match at {
        Some(at) => write!(f, "{text}, at {}", place(at.into())),
        None => f.write_str(text),
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_placed(f, &self.text, self.at)
    }
}

impl fmt::Display for OtherChange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_placed(f, &self.text, self.at)
    }
}
