//! New files from a model. They hold its shapes, structure, names and colours, and none of its file's extras.

mod iges;
mod plain;
mod scene;
mod step;

use super::{CadFile, Error};
use crate::Length;
use crate::brep::Region;

/// The default chord tolerance of meshes.
pub const DEFAULT_CHORD: Length = Length::Percent(0.02);

/// How far a converted file's area may be off. Gaps between loose faces close differently in each format.
const AREA_SLACK: f64 = 2e-3;

/// What to write.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// Trimmed surfaces (144), or solids (186) where faces close.
    Iges {
        solids: bool,
    },
    /// AP214. Faces are sewn, and become solids where they close.
    Step,
    /// The length is the chord tolerance. A percentage is of the diagonal of the model's box.
    Glb(Length),
    Stl(Length),
    /// One page that shows the part, offline.
    Html(Length),
}

/// A new file, and what went into it.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Exported {
    #[serde(skip)]
    pub bytes: Vec<u8>,
    /// Counted once for each part, as are `solids` and `triangles`.
    pub faces: usize,
    pub solids: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub triangles: Option<usize>,
    /// A mesh's chord tolerance, in millimetres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The greatest distance of a mesh from its surfaces that was measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_deviation: Option<f64>,
    /// Of the faces that were to be written.
    #[serde(skip)]
    area: f64,
    /// What was mended, and what was left out.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl CadFile {
    pub fn export(&self, target: Target) -> Result<Exported, Error> {
        let counts = self.model.counts();
        if counts.faces + counts.curves + counts.points == 0 {
            return Err(Error::NoShape(
                self.model.skipped.first().map_or("it holds no face, curve or point".into(), String::clone),
            ));
        }
        let mut exported = match target {
            Target::Iges { solids } => iges::write(&self.model, self.header(), solids)?,
            Target::Step => step::write(&self.model, self.header())?,
            Target::Glb(chord) | Target::Stl(chord) | Target::Html(chord) => {
                scene::write(self, target, chord)?
            }
        };
        if matches!(target, Target::Iges { .. } | Target::Step) {
            check(&exported)?;
        }
        if matches!(target, Target::Iges { .. } | Target::Step) && !self.header().extras.is_empty() {
            let mut extras: Vec<_> = self.header().extras.iter().collect();
            extras.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
            let listed: Vec<_> =
                extras.iter().take(4).map(|(kind, count)| format!("{count} of {kind}")).collect();
            let more = if extras.len() > listed.len() { ", and more that `info` lists" } else { "" };
            exported
                .warnings
                .push(format!("entities that are not shapes were left out: {}{more}", listed.join(", ")));
        }
        Ok(exported)
    }
}

/// Reads a new file back. A face that came out as another part of its surface shows in the area.
fn check(exported: &Exported) -> Result<(), Error> {
    let model = CadFile::read(exported.bytes.clone())?.model;
    let written: f64 =
        model.faces.ids().filter_map(|face| Region::new(&model, face).ok()).map(|region| region.area()).sum();
    if (written - exported.area).abs() <= AREA_SLACK * exported.area {
        Ok(())
    } else {
        Err(Error::Unfaithful { area: exported.area, written })
    }
}
