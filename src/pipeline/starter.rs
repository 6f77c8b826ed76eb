//! A pipeline.toml and sample parts to start from.

use std::path::{Path, PathBuf};

use super::ConfigError;
use super::outputs::Pending;

macro_rules! parts {
    ($($name:literal),*) => {
        [$((concat!("parts/", $name), include_bytes!(concat!("../../fixtures/catalogue/", $name)).as_slice())),*]
    };
}

const PARTS: [(&str, &[u8]); 6] = parts![
    "cover.igs",
    "flanged-bushing.igs",
    "handle.step",
    "mounting-plate.igs",
    "assemblies/clamp.igs",
    "assemblies/idler.step"
];

/// Writes them into `folder`, and lists them. Nothing is written if a file there would be replaced.
pub fn init(folder: &Path) -> Result<Vec<PathBuf>, ConfigError> {
    let pipeline = include_str!("../../pipeline.toml").replace("fixtures/catalogue", "parts");
    // The key must not be committed, wherever the folder is.
    let own = [("pipeline.toml", pipeline.as_bytes()), (".brepress/.gitignore", b"*\n")];
    let files: Vec<_> =
        own.into_iter().chain(PARTS).map(|(name, bytes)| (folder.join(name), bytes)).collect();
    let ready = files.iter().map(|(path, bytes)| match Pending::new(path, bytes) {
        Ok(Pending::File(..) | Pending::Stream(..)) if path.exists() => {
            Err(ConfigError::at(path, "it exists, and is not replaced: name an empty folder"))
        }
        ready => ready.map_err(|cause| ConfigError::at(path, cause)),
    });
    for (pending, (path, _)) in ready.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&files) {
        pending.commit().map_err(|cause| ConfigError::at(path, cause))?;
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}
