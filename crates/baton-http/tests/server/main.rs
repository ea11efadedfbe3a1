//! The server's limits, health checks and TLS, on loopback.
#![allow(clippy::unwrap_used)]

mod harness;
mod plain;
mod tls;
