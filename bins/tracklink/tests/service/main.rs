//! The real binary, driven over loopback.
#![allow(clippy::unwrap_used)]

mod api;
mod clicks;
mod commands;
mod durability;
mod geo;
mod harness;
mod money;
mod reports;
