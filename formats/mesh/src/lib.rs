//! A triangle scene, and writers of it: binary glTF, binary STL and a one-file HTML viewer.
//!
//! ```
//! use brepress_mesh::{Node, Patch, Scene, Shape};
//!
//! let patch = Patch {
//!     positions: vec![[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [0.0, 10.0, 0.0]],
//!     normals: vec![[0.0, 0.0, 1.0]; 3],
//!     triangles: vec![[0, 1, 2]],
//!     colour: None,
//! };
//! let scene = Scene {
//!     name: "gusset".into(),
//!     shapes: vec![Shape { patches: vec![patch], ..Shape::default() }],
//!     nodes: vec![Node { shape: Some(0), ..Node::default() }],
//! };
//! assert!(brepress_mesh::glb(&scene)?.starts_with(b"glTF"));
//! assert_eq!(brepress_mesh::stl(&scene)?.len(), 84 + 50);
//! assert!(brepress_mesh::html(&scene, &[], &[])?.starts_with(b"<!doctype html>"));
//! # Ok::<(), brepress_mesh::Error>(())
//! ```

mod bounds;
mod colour;
mod error;
mod glb;
mod html;
mod picture;
mod placement;
mod scene;
mod stl;
mod surface;
mod transform;
mod vector;

pub use error::Error;
pub use glb::glb;
pub use html::{
    MAX_VIEWER_BYTES, Page, THEME, VIEWER_SCRIPT, escape, facts_section, html, viewer_data, warnings_section,
};
pub use picture::picture;
pub use placement::MAX_MAGNITUDE;
pub use scene::{Node, Patch, Scene, Shape, Wire};
pub use stl::{MAX_STL_TRIANGLES, stl};
