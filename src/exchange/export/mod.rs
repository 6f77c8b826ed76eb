//! New files from a model. They hold its shapes, structure, names and colours, and none of its file's extras.

mod bands;
mod iges;
mod plain;
mod scene;
mod step;

pub(crate) use bands::{Scale, Vertex};
pub(super) use iges::grafted_face;
pub(crate) use iges::own_seams;
pub(crate) use scene::write as write_mesh;

use super::{CadFile, Error, Format, Header, Unit};
use crate::Length;
use crate::brep::{Body, BodyKind, Model, Region, Topology};
use crate::progress::Task;
use crate::threads;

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

/// Which shells are written as solids.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Solids {
    None,
    Closed,
    /// Those of the model's solid bodies.
    Declared,
}

/// How a model is written as IGES or STEP. Lengths are in `unit`, the model's too.
pub(crate) struct Manner {
    pub unit: Unit,
    pub solids: Solids,
    /// The widest gap between faces that is sewn.
    pub sewing: f64,
    /// What the file says of its gaps.
    pub resolution: f64,
    pub description: String,
}

impl Manner {
    fn converting(model: &Model, solids: Solids) -> Self {
        let resolution = model.resolution.clamp(1e-7, 1e-2);
        Self { unit: Unit::MILLIMETRE, solids, sewing: f64::MAX, resolution, description: String::new() }
    }

    /// A shell has a volume if it is to be a solid, or a void of one.
    fn topology(&self, model: &Model, body: &Body) -> Topology {
        let mut topology = Topology::sewn_within(model, body, self.sewing);
        let is_alone = topology.shells.len() == 1;
        for shell in &mut topology.shells {
            match (self.solids, body.kind) {
                (Solids::Closed, _) => {}
                (Solids::Declared, BodyKind::Solid) => {
                    shell.volume = shell.volume.or(is_alone.then_some(0.0))
                }
                _ => (shell.volume, shell.void_of) = (None, None),
            }
        }
        topology
    }
}

/// A new file, which has been read back and has the model's area.
pub(crate) fn write_model(
    model: &Model,
    header: &Header,
    format: Format,
    manner: &Manner,
) -> Result<Exported, Error> {
    let exported = write_unchecked(model, header, format, manner)?;
    check(&exported, manner.unit).map(|()| exported)
}

pub(crate) fn write_unchecked(
    model: &Model,
    header: &Header,
    format: Format,
    manner: &Manner,
) -> Result<Exported, Error> {
    let _task = Task::start("writing", 0);
    match format {
        Format::Iges => iges::write(model, header, manner),
        Format::Step => step::write(model, header, manner),
    }
}

impl CadFile {
    pub fn export(&self, target: Target) -> Result<Exported, Error> {
        let counts = self.model.counts();
        if counts.faces + counts.curves + counts.points == 0 {
            return Err(Error::NoShape(
                self.model.skipped.first().map_or("it holds no face, curve or point".into(), String::clone),
            ));
        }
        let written = |format, solids| {
            write_model(&self.model, self.header(), format, &Manner::converting(&self.model, solids))
        };
        let mut exported = match target {
            Target::Iges { solids } => {
                written(Format::Iges, if solids { Solids::Closed } else { Solids::None })?
            }
            Target::Step => written(Format::Step, Solids::Closed)?,
            Target::Glb(chord) | Target::Stl(chord) | Target::Html(chord) => {
                write_mesh(&self.model, self.header(), target, chord, &[])?
            }
        };
        if matches!(target, Target::Iges { .. } | Target::Step) {
            exported.warnings.extend(self.lost_labels());
            if !self.header().extras.is_empty() {
                let extras = self.header().extras_in_short();
                exported.warnings.push(format!("entities that are not shapes were left out: {extras}"));
            }
        }
        Ok(exported)
    }

    /// A square picture of the part: rows of red, green, blue and alpha.
    #[cfg(feature = "cli")]
    pub(crate) fn picture(&self, side: usize) -> Result<Vec<u8>, Error> {
        let (scene, _) = scene::meshed(&self.model, self.header(), Length::Percent(0.15))?;
        Ok(brepress_mesh::picture(&scene, side)?)
    }
}

/// Reads a new file back. A face that came out as another part of its surface shows in the area.
fn check(exported: &Exported, unit: Unit) -> Result<(), Error> {
    let model = CadFile::read(exported.bytes.clone())?.model;
    let faces: Vec<_> = model.faces.ids().collect();
    let areas = threads::map_shown("checking the new file", faces.len(), |at| {
        Region::new(&model, faces[at]).map_or(0.0, |region| region.rough_integrals().area)
    });
    let written: f64 = areas.into_iter().sum();
    let area = exported.area * unit.millimetres * unit.millimetres;
    if (written - area).abs() <= AREA_SLACK * area {
        Ok(())
    } else {
        Err(Error::Unfaithful { area, written })
    }
}
