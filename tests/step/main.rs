//! The library on small STEP files, against values in closed form.

#[path = "../common/mod.rs"]
mod common;

mod assemblies;
mod bodies;
mod curves;
mod faults;
mod limits;
mod omissions;
mod styles;
mod write_back;
