//! The `brepress` command, end to end.
#![cfg(feature = "cli")]

mod folder;

mod commands;
mod configuration;
mod convert;
mod escrow;
mod example;
mod frozen;
mod inputs;
mod ledger;
mod reports;
mod safety;
mod scale;
#[cfg(target_os = "linux")]
mod scarcity;
mod shaping;
mod shares;
mod site;
mod stamps;
mod starting;
mod writers;
