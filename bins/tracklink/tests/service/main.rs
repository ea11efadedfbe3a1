//! The real binary, driven over loopback.
#![allow(clippy::unwrap_used)]

mod api;
mod clicks;
mod cluster;
mod commands;
mod durability;
mod geo;
mod growth;
mod harness;
mod money;
mod releases;
mod reports;
