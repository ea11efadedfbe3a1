//! Tests of the real binary.
#![allow(clippy::unwrap_used)]

mod first_steps;
mod harness;
mod inspect;
mod operations;
#[cfg(unix)]
mod serving;
