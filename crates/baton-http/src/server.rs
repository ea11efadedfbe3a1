use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;

use crate::metrics::{Measurement, RouteOf};
use crate::{Request, Response};

/// The request line and headers together. A browser's cookies for one site can reach tens of KiB.
const MAX_HEAD_BYTES: usize = 128 << 10;
/// Also ends idle connections, so it is above the 60 s for which proxies usually keep theirs.
const HEAD_TIMEOUT: Duration = Duration::from_secs(75);
const DRAIN_TIMEOUT: Duration = Duration::from_secs(10);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// Text that names no address to listen on.
#[derive(Debug, thiserror::Error)]
#[error(
    "expected a port up to 65535, like 8080, localhost:8080, or an IP address and port, like 0.0.0.0:8080 or [::]:8080"
)]
#[non_exhaustive]
pub struct AddressError;

/// Reads `IP:PORT`, `localhost:PORT` or `PORT`. The last two mean 127.0.0.1, so that nothing is exposed by accident.
pub fn parse_listen_address(text: &str) -> Result<SocketAddr, AddressError> {
    let text = text.trim().to_ascii_lowercase();
    let port = match text.split_once(':') {
        Some((host, port)) if host == "localhost" || host.ends_with(".localhost") => port,
        _ => &text,
    };
    let on_loopback = port.parse().map(|port| SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port));
    on_loopback.or_else(|_| text.parse()).map_err(|_| AddressError)
}

/// An address that could not be listened on.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}")]
pub struct BindError {
    address: SocketAddr,
    cause: io::Error,
}

/// A listening socket.
#[derive(Debug)]
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    route_of: Option<RouteOf>,
}

impl Server {
    /// Listens on `address`. Port 0 takes a free one.
    pub async fn bind(address: SocketAddr) -> Result<Self, BindError> {
        let failed = |cause| BindError { address, cause };
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener, route_of: None })
    }

    /// Counts and times requests for [`Metrics`](crate::Metrics), under the route that `route_of` gives for each path.
    ///
    /// It must give one of a fixed set of names, since each is kept for ever. `None` counts as `other`.
    pub fn with_request_metrics(self, route_of: fn(&str) -> Option<String>) -> Self {
        Self { route_of: Some(route_of), ..self }
    }

    /// The address in use, with its real port.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Gives each request and its peer to `handler` until `shutdown` completes, then lets requests in progress finish.
    pub async fn serve<H, F>(self, handler: H, shutdown: impl Future<Output = ()>)
    where
        H: Fn(Request, SocketAddr) -> F + Send + Sync + 'static,
        F: Future<Output = Response> + Send + 'static,
    {
        let handler = Arc::new(handler);
        let connections = GracefulShutdown::new();
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT).max_buf_size(MAX_HEAD_BYTES);
        let mut shutdown = std::pin::pin!(shutdown);
        loop {
            let accepted = tokio::select! {
                accepted = self.listener.accept() => accepted,
                () = &mut shutdown => break,
            };
            let (stream, peer) = match accepted {
                Ok(connection) => connection,
                Err(error) => {
                    // Usually a lack of file descriptors, which passes as connections close.
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(ACCEPT_RETRY).await;
                    continue;
                }
            };
            let _ = stream.set_nodelay(true);
            let handler = Arc::clone(&handler);
            let route_of = self.route_of;
            let service = service_fn(move |request| {
                let measurement = route_of.map(|route_of| Measurement::start(&request, route_of));
                let response = handler(request, peer);
                async move {
                    let response = response.await;
                    if let Some(measurement) = measurement {
                        measurement.finish(response.status());
                    }
                    Ok::<_, Infallible>(response)
                }
            });
            tokio::spawn(connections.watch(http.serve_connection(TokioIo::new(stream), service)));
        }
        drop(self.listener);
        if tokio::time::timeout(DRAIN_TIMEOUT, connections.shutdown()).await.is_err() {
            tracing::warn!("stopping with requests still open after {} s", DRAIN_TIMEOUT.as_secs());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listen_addresses_are_read_as_people_write_them() {
        for text in ["8080", " 8080 ", "LocalHost:8080", "paf.localhost:8080", "127.0.0.1:8080"] {
            assert_eq!(parse_listen_address(text).unwrap().to_string(), "127.0.0.1:8080");
        }
        for text in ["0.0.0.0:80", "[::]:0"] {
            assert_eq!(parse_listen_address(text).unwrap().to_string(), text);
        }
        for text in ["", ":8080", "65536", "localhost", "127.0.0.1", "news.example:80", "http://localhost:80"]
        {
            assert!(parse_listen_address(text).is_err(), "{text}");
        }
    }
}
