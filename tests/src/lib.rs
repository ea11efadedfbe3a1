//! What the end-to-end tests share: our programs as processes, Chromium, PostgreSQL and Redis.
#![allow(clippy::unwrap_used)]

mod browser;
mod devtools;
mod program;
mod servers;

pub use browser::{Browser, Cookies};
pub use program::Program;
pub use servers::{Postgres, Redis, signal};
