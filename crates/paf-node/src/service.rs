use std::cell::RefCell;
use std::net::SocketAddr;
use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use baton_http::{BodyError, Request, Response};
use bytes::Bytes;
use paf_model::{MAX_MESSAGE_BYTES, Refusal, RefusalKind, Timestamp};
use paf_operator::{FetchedKeys, KeyAddress, Need, Operator};
use paf_signing::Verifier;

use crate::key_cache::{Fetch, KeyCache, Lookup};
use crate::{FileError, config, now};

pub(crate) const DEFAULT_KEY_FETCH_TIMEOUT: Duration = Duration::from_secs(2);

type Answering = Pin<Box<dyn Future<Output = Response> + Send>>;

/// An [`Operator`] with a clock, and a cache of the keys that its peers publish. Clones share the cache.
#[derive(Clone, Debug)]
pub struct OperatorService(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    operator: Operator,
    keys: KeyCache,
}

impl OperatorService {
    /// Serves `operator`. A fetch of keys trusts the system's certificates, and may take 2 s.
    pub fn new(operator: Operator) -> Self {
        Self::with_http_client(operator, baton_http::Client::new().with_timeout(DEFAULT_KEY_FETCH_TIMEOUT))
    }

    /// Serves `operator`, and fetches keys with the time limit and certificates of `http`.
    pub fn with_http_client(operator: Operator, http: baton_http::Client) -> Self {
        Self(Arc::new(Shared { operator, keys: KeyCache::new(http) }))
    }

    /// Serves the operator that a TOML file describes.
    pub fn from_config_file(path: &Path) -> Result<Self, FileError> {
        config::load(path, now()).map(|(operator, http)| Self::with_http_client(operator, http))
    }

    /// The operator that it serves.
    pub fn operator(&self) -> &Operator {
        &self.0.operator
    }

    /// The handler for [`baton_http::Server::serve`].
    pub fn into_handler(self) -> impl Fn(Request, SocketAddr) -> Answering + Send + Sync + 'static {
        move |request, _peer| {
            let service = self.clone();
            Box::pin(async move { service.handle(request).await })
        }
    }

    /// Answers one request, for a server that has other routes too.
    pub async fn handle(&self, request: Request) -> Response {
        let (head, body) = request.into_parts();
        let body = match head.method {
            http::Method::POST => baton_http::read_body(body, MAX_MESSAGE_BYTES).await,
            _ => Ok(Bytes::new()),
        };
        let response = match body {
            Ok(body) => self.respond(&http::Request::from_parts(head, body)).await,
            Err(error) => self.operator().refuse(&http::Request::from_parts(head, ()), unreadable(&error)),
        };
        let refusal = response.extensions().get::<Refusal>();
        if let Some(fault) = refusal.filter(|refusal| refusal.kind() == RefusalKind::Internal) {
            tracing::error!("{fault}");
        }
        response.map(Into::into)
    }

    async fn respond(&self, request: &http::Request<Bytes>) -> paf_operator::Response {
        // Read once, so that waiting for keys does not make the request stale.
        let now = now();
        let mut awaited = Vec::new();
        loop {
            let attempt = Attempt { cache: &self.0.keys, now, awaited: &awaited, coming: RefCell::default() };
            let response = self.operator().respond_with(request, &attempt, now);
            let Some((address, fetch)) = attempt.coming.into_inner() else { return response };
            fetch.finished().await;
            awaited.push(address);
        }
    }
}

/// One try at answering with the keys at hand. It notes the first fetch that is worth waiting for.
struct Attempt<'a> {
    cache: &'a KeyCache,
    now: Timestamp,
    /// A request waits for each peer once at most.
    awaited: &'a [KeyAddress],
    coming: RefCell<Option<(KeyAddress, Fetch)>>,
}

impl FetchedKeys for Attempt<'_> {
    fn get(&self, address: &KeyAddress, need: Need) -> Option<Arc<Verifier>> {
        match self.cache.look_up(address, need, self.now) {
            Lookup::Found(keys) => return Some(keys),
            Lookup::Coming(fetch) if !self.awaited.contains(address) => {
                self.coming.borrow_mut().get_or_insert_with(|| (address.clone(), fetch));
            }
            Lookup::Coming(_) | Lookup::Unavailable => {}
        }
        None
    }
}

fn unreadable(error: &BodyError) -> Refusal {
    let kind = match error {
        BodyError::TooLarge(_) => RefusalKind::BodyTooLarge,
        BodyError::TooSlow => RefusalKind::BodyTooSlow,
        _ => RefusalKind::InvalidJsonBody,
    };
    Refusal::new(kind, error)
}
