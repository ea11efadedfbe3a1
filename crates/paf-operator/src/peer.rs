use std::sync::Arc;

use paf_model::{Dialect, Domain, Route, WebUrl};
use paf_signing::Verifier;

/// Another participant, and where its public keys come from.
#[derive(Clone, Debug)]
pub struct Peer(Keys);

#[derive(Clone, Debug)]
enum Keys {
    Pinned(Arc<Verifier>),
    Fetched(KeyAddress),
}

impl Peer {
    /// A peer with exactly these keys.
    pub fn pinned(keys: Verifier) -> Self {
        Self(Keys::Pinned(Arc::new(keys)))
    }

    /// A peer that publishes its keys at `https://DOMAIN/v1/identity`.
    pub fn fetched(domain: Domain) -> Self {
        let url = format!("https://{domain}{}", Dialect::Paf.path(Route::Identity));
        Self(Keys::Fetched(KeyAddress { domain, url }))
    }

    /// A peer that publishes its keys elsewhere.
    pub fn fetched_from(domain: Domain, identity_url: &WebUrl) -> Self {
        Self(Keys::Fetched(KeyAddress::new(domain, identity_url)))
    }

    /// The name that it signs with.
    pub fn domain(&self) -> &Domain {
        match &self.0 {
            Keys::Pinned(keys) => keys.domain(),
            Keys::Fetched(address) => &address.domain,
        }
    }

    pub(crate) fn keys(&self, fetched: &dyn FetchedKeys, need: Need) -> Option<Arc<Verifier>> {
        match &self.0 {
            Keys::Pinned(keys) => Some(Arc::clone(keys)),
            Keys::Fetched(address) => fetched.get(address, need),
        }
    }
}

/// Where a configured peer publishes its keys. A request can never name another address.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct KeyAddress {
    domain: Domain,
    url: String,
}

impl KeyAddress {
    /// The keys of `domain`, at `identity_url`.
    pub fn new(domain: Domain, identity_url: &WebUrl) -> Self {
        Self { domain, url: identity_url.normalized().to_owned() }
    }

    /// Whose keys they are.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// Its identity route.
    pub fn url(&self) -> &str {
        &self.url
    }
}

/// What it costs to answer without a peer's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// The request fails with 502.
    Required,
    /// A read goes without the stored preferences, so the visitor may be asked for them again.
    Optional,
}

/// The keys that have been fetched so far.
///
/// Responding has no side effects, so a caller may note which keys were missing, fetch them, and respond again.
pub trait FetchedKeys {
    /// The keys from `address`, if they are at hand. Must not block.
    fn get(&self, address: &KeyAddress, need: Need) -> Option<Arc<Verifier>>;
}

pub(crate) struct NothingFetched;

impl FetchedKeys for NothingFetched {
    fn get(&self, _: &KeyAddress, _: Need) -> Option<Arc<Verifier>> {
        None
    }
}
