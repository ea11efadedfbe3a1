//! What the end-to-end tests share: our programs as processes, and Chromium.
#![allow(clippy::unwrap_used)]

mod browser;
mod devtools;
mod program;

pub use browser::{Browser, Cookies};
pub use program::Program;
