//! The operator, driven through its HTTP types.
#![allow(clippy::unwrap_used)]

mod admission;
mod consent;
mod specification;
mod world;
