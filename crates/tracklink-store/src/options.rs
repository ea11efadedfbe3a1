use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use tracklink::Ttl;

/// What a [`Store`](crate::Store) needs to open.
#[derive(Clone)]
#[non_exhaustive]
pub struct StoreOptions {
    /// The folder of the SQLite database. It is made if need be, and only one process can use it.
    pub data_dir: PathBuf,
    /// A `postgres://` URL to use in place of SQLite. Any number of nodes can share it.
    pub database_url: Option<String>,
    /// With `database_url`, a `redis://` or `rediss://` URL for nonces and repeat visitors.
    pub redis_url: Option<String>,
    /// The lifetime of links that carry none, and so how long their nonces are kept.
    pub ttl: Ttl,
    /// Older clicks are removed, and only their totals kept.
    pub retention: Option<Duration>,
    /// Makes SQLite wait for the disk before each answer, so that a power cut loses no click.
    pub sync_every_click: bool,
}

impl StoreOptions {
    /// SQLite in `data_dir`, with the default lifetime, keeping every click.
    pub fn new(data_dir: impl Into<PathBuf>) -> Self {
        Self {
            data_dir: data_dir.into(),
            database_url: None,
            redis_url: None,
            ttl: Ttl::default(),
            retention: None,
            sync_every_click: false,
        }
    }
}

/// The URLs may hold passwords.
impl fmt::Debug for StoreOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreOptions")
            .field("data_dir", &self.data_dir)
            .field("ttl", &self.ttl)
            .finish_non_exhaustive()
    }
}
