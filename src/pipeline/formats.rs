//! The formats that `convert` writes, and their endings.

use std::path::{Path, PathBuf};

use super::wrappers::{has_ending, unwrapped_name, without_ending};
use crate::Length;
use crate::exchange::{DEFAULT_CHORD, Format, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    Iges,
    Step,
    /// STEP in gzip.
    StepZ,
    Glb,
    Stl,
    Html,
}

impl OutputFormat {
    /// The names and endings of those that `convert` takes.
    pub const NAMES: [&str; 7] = ["igs", "iges", "step", "stp", "stpz", "glb", "stl"];
    /// Those of them that are no meshes.
    pub const CAD_NAMES: [&str; 5] = ["igs", "iges", "step", "stp", "stpz"];

    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "igs" | "iges" => Self::Iges,
            "step" | "stp" => Self::Step,
            "stpz" => Self::StepZ,
            "glb" => Self::Glb,
            "stl" => Self::Stl,
            _ => return None,
        })
    }

    /// By a file's ending, before any `.gz` or `.bpz`.
    pub fn of(path: &Path) -> Option<Self> {
        Self::named(without_ending(path.into(), &["gz", "bpz"]).extension()?.to_str()?)
    }

    /// Whether later stages can read it.
    pub(super) fn is_exact(self) -> bool {
        self.cad().is_some()
    }

    pub(super) fn cad(self) -> Option<Format> {
        match self {
            Self::Iges => Some(Format::Iges),
            Self::Step | Self::StepZ => Some(Format::Step),
            Self::Glb | Self::Stl | Self::Html => None,
        }
    }

    /// The name whose ending says how a new file is wrapped.
    pub(super) fn wrapper(self, destination: Option<&Path>) -> &Path {
        if self == Self::StepZ { Path::new("part.stpZ") } else { destination.unwrap_or(Path::new("")) }
    }

    pub(super) fn rename(self, name: PathBuf) -> PathBuf {
        let name = unwrapped_name(name);
        let ending = match self {
            Self::Iges => "igs",
            Self::Step => "step",
            Self::StepZ => "stpZ",
            Self::Glb => "glb",
            Self::Stl => "stl",
            Self::Html => "html",
        };
        if has_ending(&name, &["igs", "iges", "step", "stp", "stpz", "p21"]) {
            name.with_extension(ending)
        } else {
            name.with_added_extension(ending)
        }
    }

    /// The error names an option that does not go with the format.
    pub(super) fn target(self, solids: bool, tolerance: Option<Length>) -> Result<Target, &'static str> {
        let chord = tolerance.unwrap_or(DEFAULT_CHORD);
        match self {
            _ if solids && self != Self::Iges => Err("`solids` is for IGES output only"),
            _ if tolerance.is_some() && self.is_exact() => {
                Err("`tolerance` is for meshes only: IGES and STEP are exact")
            }
            Self::Iges => Ok(Target::Iges { solids }),
            Self::Step | Self::StepZ => Ok(Target::Step),
            Self::Glb => Ok(Target::Glb(chord)),
            Self::Stl => Ok(Target::Stl(chord)),
            Self::Html => Ok(Target::Html(chord)),
        }
    }
}
