//! Packing within a tolerance.

#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
#[path = "../commands/folder.rs"]
#[allow(dead_code, reason = "it is shared with the tests of the other commands")]
mod folder;
mod support;

#[cfg(feature = "cli")]
mod commands;
mod damage;
mod free_form;
mod frozen;
mod solids;
mod structure;
