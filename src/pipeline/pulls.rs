//! The constraints of a deform stage, as users give them.

use std::path::PathBuf;

use super::inputs;
use super::wrappers::unwrap;
use crate::Length;
use crate::deform::{self, At, Constraint, Influence, Path};
use crate::exchange::CadFile;
use crate::geometry::{Uv, Vec3};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Deforming {
    pub pulls: Vec<Pull>,
    pub all_instances: bool,
    pub free_edges: bool,
}

/// One constraint. Its fields are the options of `deform`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pull {
    pub at: Option<[f64; 3]>,
    pub face: Option<String>,
    pub uv: Option<[f64; 2]>,
    pub to: Option<[f64; 3]>,
    pub via: Vec<[f64; 3]>,
    /// An IGES or STEP file of one curve.
    pub path: Option<PathBuf>,
    pub radius: Option<Length>,
    pub gaussian: Option<Length>,
    pub zone: Vec<[f64; 3]>,
}

impl Deforming {
    pub(super) fn options(&self) -> Result<deform::Options, String> {
        let mut options =
            deform::Options::new(self.pulls.iter().map(Pull::constraint).collect::<Result<_, _>>()?);
        (options.all_instances, options.free_edges) = (self.all_instances, self.free_edges);
        options.check()?;
        Ok(options)
    }
}

impl Pull {
    pub(super) fn constraint(&self) -> Result<Constraint, String> {
        let points = |points: &[[f64; 3]]| points.iter().copied().map(Vec3::from).collect::<Vec<_>>();
        let at = match (self.at, &self.face, self.uv) {
            (Some(point), None, None) => At::Point(point.into()),
            (None, Some(face), Some(uv)) => At::Face { entity: face.clone(), uv: Uv::from(uv) },
            _ => return Err("give the point as `at`, or else as `face` and `uv`".into()),
        };
        let path = match (self.to, &self.via[..], &self.path) {
            (Some(goal), [], None) => Path::Straight(goal.into()),
            (Some(goal), via, None) => Path::Through(points(&[via, &[goal]].concat())),
            (None, [], Some(file)) => {
                curve_in(file).map_err(|cause| format!("{}: {cause}", file.display()))?
            }
            _ => return Err("give the goal as `to`, with any `via`, or else as a `path`".into()),
        };
        let influence = match (self.radius, self.gaussian, &self.zone[..]) {
            (None, None, []) => Influence::Natural,
            (Some(radius), None, []) => Influence::Radius(radius),
            (None, Some(deviation), []) => Influence::Gaussian(deviation),
            (None, None, [_, _, _, ..]) => Influence::Zone(points(&self.zone)),
            (None, None, _) => return Err("a `zone` needs three corners or more".into()),
            _ => return Err("give only one of `radius`, `gaussian` and `zone`".into()),
        };
        Ok(Constraint::new(at, path, influence))
    }
}

fn curve_in(file: &std::path::Path) -> Result<Path, String> {
    let file = CadFile::read(unwrap(inputs::read(file)?)?).map_err(|cause| cause.to_string())?;
    Path::of_wire(&file.model).ok_or("a path's file must hold one free curve, and no other".into())
}
