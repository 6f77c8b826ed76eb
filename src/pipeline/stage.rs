//! What a stage does, and where its results go.

use std::path::{Path, PathBuf};

use super::{Deforming, OutputFormat};
use crate::Length;
use crate::pack::{Colouring, Lossy};
use crate::watermark::Method;

#[derive(Clone, Debug)]
pub struct Stage {
    pub action: Action,
    pub output: Option<Output>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Output {
    /// The inputs' tree is mirrored here.
    Folder(PathBuf),
    /// A file, or `-`, if the input is one file and this names no folder. Else a folder.
    FileOrFolder(PathBuf),
    /// For a pack stage: one archive of all the inputs.
    Archive(PathBuf),
    /// For a verify stage: a folder for a page of each input and an index.html, or else a name that ends in .html.
    /// That is the page of a lone input, or the index of several.
    Pages(PathBuf),
}

impl Output {
    pub fn path(&self) -> &PathBuf {
        let (Self::Folder(path) | Self::FileOrFolder(path) | Self::Archive(path) | Self::Pages(path)) = self;
        path
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Action {
    Info {
        measure: bool,
    },
    /// Keeps the part in an escrow store, which is made if it is missing.
    Deposit {
        escrow: PathBuf,
        key: PathBuf,
        create_key: bool,
    },
    Stamp(Stamping),
    /// To another format, or to the page of `view`.
    Convert {
        format: OutputFormat,
        /// Whether IGES holds solids (186) where faces close.
        solids: bool,
        /// The chord tolerance of a mesh.
        tolerance: Option<Length>,
    },
    /// The page of `view`, with each face coloured by what a lossy pack does to it.
    ViewPacked {
        colouring: Colouring,
        /// A part that is not a lossy pack already is packed so.
        packing: Lossy,
        /// The chord tolerance of the mesh.
        tolerance: Option<Length>,
    },
    Pack {
        /// `None` for an exact pack.
        lossy: Option<Lossy>,
        /// The key file of a stamp that a lossy pack is to keep. Earlier stages' stamps are kept without it.
        key: Option<PathBuf>,
    },
    Unpack {
        /// Of an archive, only these members, or folders of them. Empty for all.
        only: Vec<String>,
    },
    Verify(Verifying),
    Deform(Deforming),
    /// From a scan to IGES or STEP.
    Fit {
        options: crate::fit::Options,
        format: OutputFormat,
    },
    /// The deviation map of the fit before it.
    ViewFit,
    /// A static catalogue in the output folder, which decodes its packs in the browser.
    Site {
        title: String,
    },
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stamping {
    pub key: PathBuf,
    /// Whether a missing key file is made.
    pub create_key: bool,
    pub message: Message,
    pub method: Method,
    /// For a method that changes the shape.
    pub tolerance: Option<Length>,
    /// Whether a part with no room goes on unstamped, with a warning.
    pub optional: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Message {
    Text(String),
    /// The store gives the message, keeps the original, and records the release.
    Release {
        to: String,
        escrow: PathBuf,
    },
}

impl Default for Message {
    fn default() -> Self {
        Self::Text(String::new())
    }
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verifying {
    /// A file, or a folder with the inputs' names. After other stages the default is the pipeline's input.
    pub original: Option<PathBuf>,
    /// A store in which to find the original, in place of that.
    pub escrow: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub tolerance: Option<Length>,
}

impl Action {
    /// The title of a site, unless another is given.
    pub const DEFAULT_TITLE: &str = "Parts catalogue";

    pub fn name(&self) -> &'static str {
        match self {
            Self::Info { .. } => "info",
            Self::Deposit { .. } => "deposit",
            Self::Stamp(Stamping { message: Message::Release { .. }, .. }) => "release",
            Self::Stamp { .. } => "stamp",
            Self::Convert { format: OutputFormat::Html, .. } | Self::ViewPacked { .. } => "view",
            Self::Convert { .. } => "convert",
            Self::Pack { .. } => "pack",
            Self::Unpack { .. } => "unpack",
            Self::Verify { .. } => "verify",
            Self::Deform(_) => "deform",
            Self::Fit { .. } => "fit",
            Self::ViewFit => "view",
            Self::Site { .. } => "site",
        }
    }

    pub(super) fn key_file(&self) -> Option<&Path> {
        match self {
            Self::Deposit { key, .. } | Self::Stamp(Stamping { key, .. }) => Some(key),
            Self::Pack { key, .. } | Self::Verify(Verifying { key, .. }) => key.as_deref(),
            _ => None,
        }
    }

    pub(super) fn escrow(&self) -> Option<&Path> {
        match self {
            Self::Deposit { escrow, .. }
            | Self::Stamp(Stamping { message: Message::Release { escrow, .. }, .. }) => Some(escrow),
            Self::Verify(Verifying { escrow, .. }) => escrow.as_deref(),
            _ => None,
        }
    }

    pub(super) fn writes_to(&self, store: &Path) -> bool {
        !matches!(self, Self::Verify(_)) && self.escrow() == Some(store)
    }
}
