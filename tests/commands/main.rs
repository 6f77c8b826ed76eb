//! The `brepress` command, end to end.
#![cfg(feature = "cli")]

mod folder;

mod commands;
mod configuration;
mod convert;
mod example;
mod inputs;
mod safety;
mod stamps;
