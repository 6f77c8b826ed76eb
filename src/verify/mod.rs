//! Compares a received part with its original, by the distance between their trimmed faces, both ways.

mod curves;
mod faces;

use curves::Wireframe;
use faces::Faces;

use crate::Length;
use crate::brep::Model;
use crate::geometry::Vec3;

/// The default tolerance is the original's resolution, kept within these shares of its box's diagonal.
const DEFAULT_TOLERANCE: [f64; 2] = [1e-6, 1e-4];
/// A part counts as modified, not different, if this share of it is in place,
const MOSTLY: f64 = 0.5;
/// or if none of it is further off than this share of the diagonal.
const NEARLY: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The same bytes. Models cannot show this, so [`compare`] never gives it.
    Identical,
    SameShape,
    Modified,
    Different,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub verdict: Verdict,
    /// In millimetres. `None` if one part has faces and the other has none.
    pub max_deviation: Option<f64>,
    /// A point of one part that is that far from the other.
    pub worst_point: Option<[f64; 3]>,
    pub tolerance: f64,
    /// Differences that the verdict does not cover.
    #[serde(skip)]
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("no difference was found, but not every shape could be compared: {0}")]
    Incomplete(String),
    #[error("neither file holds a face, a curve or a point")]
    NoShape,
}

/// How far one shape gets from another.
#[derive(Clone, Copy, Debug, Default)]
struct Deviation {
    distance: f64,
    point: Vec3,
    /// The share of the shape that is within the tolerance.
    in_place: f64,
}

impl Deviation {
    fn worse(self, other: Self) -> Self {
        Self {
            in_place: self.in_place.max(other.in_place),
            ..if other.distance > self.distance { other } else { self }
        }
    }
}

/// Compares the parts where they stand: a copy that was moved is different.
///
/// Distances are sampled on every knot span and every edge, and refined at their maxima.
pub fn compare(received: &Model, original: &Model, tolerance: Option<Length>) -> Result<Comparison, Error> {
    let (faces, wires) = ([received, original].map(Faces::new), [received, original].map(Wireframe::new));
    let size = if faces[1].is_empty() { wires[1].size() } else { faces[1].size() };
    let default = original.resolution.max(DEFAULT_TOLERANCE[0] * size).min(DEFAULT_TOLERANCE[1] * size);
    let tolerance = tolerance.map_or(default, |length| length.of(size)).max(1e-12);

    let of_wires = (!wires[0].is_empty() && !wires[1].is_empty()).then(|| {
        wires[0].deviation_from(&wires[1], tolerance).worse(wires[1].deviation_from(&wires[0], tolerance))
    });
    let mut notes = Vec::new();
    let deviation = match faces.each_ref().map(Faces::is_empty) {
        [false, false] => {
            if wires[0].is_empty() != wires[1].is_empty()
                || of_wires.is_some_and(|wires| wires.distance > tolerance)
            {
                notes.push("the free curves or points differ; the verdict is on the faces".into());
            }
            Some(faces[0].deviation_between(&faces[1], tolerance))
        }
        [true, true] if wires.iter().all(Wireframe::is_empty) => return Err(Error::NoShape),
        [true, true] => of_wires,
        _ => None,
    };
    let verdict = match deviation {
        Some(found) if found.distance <= tolerance => Verdict::SameShape,
        Some(found) if found.in_place >= MOSTLY || found.distance <= NEARLY * size => Verdict::Modified,
        _ => Verdict::Different,
    };
    for ((name, model), faces) in
        [("this file", received), ("the original", original)].into_iter().zip(&faces)
    {
        if let Some(cause) = model.skipped.iter().chain(&faces.left_out).next() {
            let note = format!("in {name}, {cause}");
            if verdict == Verdict::SameShape {
                return Err(Error::Incomplete(note));
            }
            notes.push(note);
        }
    }
    let (max_deviation, worst_point) =
        (deviation.map(|found| found.distance), deviation.map(|found| found.point.into()));
    Ok(Comparison { verdict, max_deviation, worst_point, tolerance, notes })
}
