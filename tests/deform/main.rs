//! Pulling points of faces.

#[path = "../common/mod.rs"]
mod common;
mod support;

mod parts;
mod surfaces;
