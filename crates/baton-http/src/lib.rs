//! The HTTP plumbing that Baton's servers share: an accept loop with limits and graceful shutdown, metrics,
//! and a small client.
//!
//! ```
//! use baton_http::{Body, Client, Server};
//!
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let server = Server::bind("127.0.0.1:0".parse()?).await?;
//! let url = format!("http://{}/", server.address());
//! let hello = |_request, _peer| async { http::Response::new(Body::from("hello")) };
//! tokio::spawn(server.serve(hello, std::future::pending()));
//!
//! let answer = Client::new().send(http::Request::get(url).body(Default::default())?).await?;
//! assert_eq!(answer.body(), "hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod body;
mod client;
mod metrics;
mod process;
mod public_address;
mod server;

pub use body::{Body, BodyError, read_body};
pub use client::{Client, ClientError};
pub use metrics::{Metrics, MetricsError};
pub use process::{ReloadSignal, init_logging, shutdown_signal};
pub use server::{AddressError, BindError, Server, parse_listen_address};

/// A request whose body has not been read yet.
pub type Request = http::Request<hyper::body::Incoming>;
/// What a handler answers.
pub type Response = http::Response<Body>;
