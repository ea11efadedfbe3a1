use std::time::Duration;

/// What a [`Server`](crate::Server) allows its clients. Start from the default, and change what you need.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Connections open at once. Further ones are refused.
    pub max_connections: usize,
    /// The request line and headers together.
    pub max_header_bytes: u32,
    /// Requests in progress on one HTTP/2 connection.
    pub max_streams: u32,
    /// How long a connection may take to bring its next whole request head.
    pub idle_timeout: Duration,
    /// How long a client may take no part of an answer.
    pub send_timeout: Duration,
    /// How long requests in progress get to finish at shutdown.
    pub drain_timeout: Duration,
}

impl Limits {
    pub(crate) const DEFAULT: Self = Self {
        max_connections: 20_000,
        // A browser's cookies for one site can reach tens of KiB.
        max_header_bytes: 128 << 10,
        max_streams: 128,
        // Above the 60 s for which proxies usually keep idle connections.
        idle_timeout: Duration::from_secs(75),
        send_timeout: Duration::from_secs(30),
        drain_timeout: Duration::from_secs(10),
    };
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}
