//! New files from a model: IGES, STEP, meshes and the page.

#[path = "../common/mod.rs"]
mod common;

mod catalogue;
mod meshes;
mod scenes;
mod shapes;
mod structure;
