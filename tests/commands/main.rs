//! The `brepress` command, end to end.
#![cfg(feature = "cli")]

mod folder;

mod commands;
mod configuration;
mod convert;
mod escrow;
mod example;
mod inputs;
mod ledger;
mod reports;
mod safety;
mod stamps;
mod writers;
