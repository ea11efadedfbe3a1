use std::collections::HashMap;

use http::{HeaderValue, Method, Request, header};
use paf_model::cookie::Scope;
use paf_model::{Dialect, Domain, Identity, Refusal, RefusalKind, Route, Timestamp};
use paf_signing::{Freshness, Signer, Verifier};

use crate::exchange::Exchange;
use crate::peer::NothingFetched;
use crate::{AllowedClient, FetchedKeys, Peer, Response, reply};

/// An operator: its keys, and whom it serves and trusts.
#[derive(Clone, Debug)]
pub struct Operator {
    pub(crate) signer: Signer,
    pub(crate) clients: HashMap<Domain, AllowedClient>,
    /// Whose identifiers may be stored, this operator included.
    pub(crate) operators: HashMap<Domain, Peer>,
    pub(crate) freshness: Freshness,
    pub(crate) cookie_scope: Scope,
    pub(crate) identity: Identity,
}

impl Operator {
    /// An operator at the signer's domain, with no clients yet. Its identity route shows `name`.
    pub fn new(signer: Signer, name: impl Into<String>) -> Self {
        Self {
            clients: HashMap::new(),
            operators: HashMap::from([(signer.domain().clone(), Peer::pinned(signer.verifier().clone()))]),
            freshness: Freshness::default(),
            cookie_scope: Scope::new(signer.domain()),
            identity: Identity::operator(name.into(), signer.verifier().identity_keys()),
            signer,
        }
    }

    /// Serves this client, in place of any earlier one with its domain.
    pub fn with_client(mut self, client: AllowedClient) -> Self {
        self.clients.insert(client.peer.domain().clone(), client);
        self
    }

    /// Also stores identifiers that this other operator made.
    pub fn with_trusted_operator(mut self, operator: Peer) -> Self {
        if operator.domain() != self.signer.domain() {
            self.operators.insert(operator.domain().clone(), operator);
        }
        self
    }

    /// Sets how old, or how far ahead, a request may be.
    pub fn with_freshness(self, freshness: Freshness) -> Self {
        Self { freshness, ..self }
    }

    /// Its domain and public keys, as a client needs them.
    pub fn verifier(&self) -> &Verifier {
        self.signer.verifier()
    }

    /// Whether `domain` is one of its clients.
    pub fn has_client(&self, domain: &Domain) -> bool {
        self.clients.contains_key(domain)
    }

    /// Answers a request, using pinned keys only.
    pub fn respond(&self, request: &Request<impl AsRef<[u8]>>, now: Timestamp) -> Response {
        self.respond_with(request, &NothingFetched, now)
    }

    /// Answers a request, with the keys of peers that are not pinned taken from `fetched`.
    pub fn respond_with(
        &self,
        request: &Request<impl AsRef<[u8]>>,
        fetched: &dyn FetchedKeys,
        now: Timestamp,
    ) -> Response {
        let headers = request.headers();
        let found =
            Dialect::of_path(request.uri().path()).filter(|(_, path)| Route::at(path).next().is_some());
        let Some((dialect, path)) = found else {
            let hint = format!("no such route; try {}", Dialect::default().path(Route::Identity));
            return self.refuse(request, Refusal::new(RefusalKind::NotFound, hint));
        };
        let method = if request.method() == Method::HEAD { "GET" } else { request.method().as_str() };
        let response = match Route::at(path).find(|route| route.method() == method) {
            Some(route) => {
                let (query, body) = (request.uri().query().unwrap_or_default(), request.body().as_ref());
                Exchange { operator: self, dialect, route, headers, query, body, fetched, now }.respond()
            }
            None if request.method() == Method::OPTIONS => reply::preflight(),
            None => wrong_method(dialect, path),
        };
        reply::for_browsers(response, headers)
    }

    /// Answers with an error that the server found itself, such as an oversized body, in a form that pages can read.
    pub fn refuse<B>(&self, request: &Request<B>, refusal: Refusal) -> Response {
        let dialect = Dialect::of_path(request.uri().path()).map(|(dialect, _)| dialect).unwrap_or_default();
        reply::for_browsers(reply::error(dialect, refusal), request.headers())
    }
}

fn wrong_method(dialect: Dialect, path: &str) -> Response {
    let allowed = Route::at(path).map(Route::method).collect::<Vec<_>>().join(", ");
    let refusal = Refusal::new(RefusalKind::MethodNotAllowed, format!("this route takes {allowed}"));
    let mut response = reply::error(dialect, refusal);
    response.headers_mut().extend(HeaderValue::try_from(allowed).map(|value| (header::ALLOW, value)));
    response
}
