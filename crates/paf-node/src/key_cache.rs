//! Peers' published keys. Only configured peers are ever asked for, which bounds the cache.

use std::collections::HashMap;
use std::sync::Arc;

use paf_model::Timestamp;
use paf_operator::{KeyAddress, Need};
use paf_signing::Verifier;
use parking_lot::Mutex;
use tokio::sync::watch;

use crate::fetch_keys;

const REFRESH_SECONDS: u64 = 300;
const RETRY_SECONDS: u64 = 5;

#[derive(Clone, Debug)]
pub(crate) struct KeyCache {
    http: baton_http::Client,
    entries: Arc<Mutex<HashMap<KeyAddress, Entry>>>,
}

#[derive(Debug)]
struct Entry {
    /// The last good keys, which outlast a peer's outage.
    keys: Option<Arc<Verifier>>,
    last_fetch: Fetch,
    last_fetch_at: Timestamp,
    failing: bool,
}

/// A fetch, which is over once its task has dropped the channel's sender.
#[derive(Clone, Debug)]
pub(crate) struct Fetch(watch::Receiver<()>);

impl Fetch {
    fn is_running(&self) -> bool {
        self.0.has_changed().is_ok()
    }

    pub(crate) async fn finished(mut self) {
        let _ = self.0.changed().await;
    }
}

pub(crate) enum Lookup {
    Found(Arc<Verifier>),
    Coming(Fetch),
    Unavailable,
}

impl KeyCache {
    pub(crate) fn new(http: baton_http::Client) -> Self {
        Self { http, entries: Arc::default() }
    }

    /// Starts a fetch if one is due, and never waits for it.
    pub(crate) fn look_up(&self, address: &KeyAddress, need: Need, now: Timestamp) -> Lookup {
        let mut entries = self.entries.lock();
        let Some(entry) = entries.get_mut(address) else {
            let fetch = self.start(address);
            let entry = Entry { keys: None, last_fetch: fetch.clone(), last_fetch_at: now, failing: false };
            entries.insert(address.clone(), entry);
            return Lookup::Coming(fetch);
        };
        let pause = if entry.failing { RETRY_SECONDS } else { REFRESH_SECONDS };
        // The distance counts both ways, so that a clock set back does not stop the refreshing.
        if now.seconds().abs_diff(entry.last_fetch_at.seconds()) >= pause && !entry.last_fetch.is_running() {
            (entry.last_fetch, entry.last_fetch_at) = (self.start(address), now);
        }
        match &entry.keys {
            Some(keys) => Lookup::Found(Arc::clone(keys)),
            // Other clients' reads do not wait again for a peer that has failed.
            None if entry.failing && need == Need::Optional => Lookup::Unavailable,
            None if entry.last_fetch.is_running() => Lookup::Coming(entry.last_fetch.clone()),
            None => Lookup::Unavailable,
        }
    }

    /// In a task of its own, so that it ends even if the visitor who caused it leaves.
    fn start(&self, address: &KeyAddress) -> Fetch {
        let (running, fetch) = watch::channel(());
        let (cache, address) = (self.clone(), address.clone());
        tokio::spawn(async move {
            let fetched = fetch_keys(&cache.http, address.domain(), address.url()).await;
            let keys = fetched.inspect_err(|error| tracing::warn!("{error}")).ok().map(Arc::new);
            if let Some(entry) = cache.entries.lock().get_mut(&address) {
                entry.failing = keys.is_none();
                entry.keys = keys.or(entry.keys.take());
            }
            drop(running);
        });
        Fetch(fetch)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use paf_model::Identity;
    use paf_signing::PrivateKey;

    use super::*;

    /// A peer that publishes whatever is in `keys`, and answers 404 while that is empty.
    struct Peer {
        address: KeyAddress,
        keys: Arc<Mutex<Option<Verifier>>>,
        calls: Arc<AtomicUsize>,
        cache: KeyCache,
    }

    impl Peer {
        async fn start() -> Self {
            let server = baton_http::Server::bind("127.0.0.1:0".parse().unwrap()).await.unwrap();
            let url = format!("http://{}/", server.address()).parse().unwrap();
            let peer = Self {
                address: KeyAddress::new("news.example".parse().unwrap(), &url),
                keys: Arc::default(),
                calls: Arc::default(),
                cache: KeyCache::new(baton_http::Client::new()),
            };
            let (keys, calls) = (Arc::clone(&peer.keys), Arc::clone(&peer.calls));
            let handler = move |_, _| {
                calls.fetch_add(1, Ordering::SeqCst);
                let identity =
                    keys.lock().as_ref().map(|keys| Identity::vendor("News".into(), keys.identity_keys()));
                let response = http::Response::builder().status(if identity.is_some() { 200 } else { 404 });
                std::future::ready(response.body(serde_json::to_vec(&identity).unwrap().into()).unwrap())
            };
            tokio::spawn(server.serve(handler, std::future::pending()));
            peer
        }

        fn publish_new_key(&self) -> Verifier {
            let keys = Verifier::new(self.address.domain().clone(), PrivateKey::generate().public_key());
            self.keys.lock().insert(keys).clone()
        }

        /// Looks up twice at once, lets any fetch end, and gives the first result and the calls so far.
        async fn look_up(&self, need: Need, seconds: u64) -> (Lookup, usize) {
            let [found, _] =
                [0, 1].map(|_| self.cache.look_up(&self.address, need, Timestamp::from_seconds(seconds)));
            let fetch = self.cache.entries.lock()[&self.address].last_fetch.clone();
            fetch.finished().await;
            (found, self.calls.load(Ordering::SeqCst))
        }
    }

    #[tokio::test]
    async fn keys_are_refreshed_in_the_background_and_outlast_an_outage() {
        let peer = Peer::start().await;
        let found = async |seconds| match peer.look_up(Need::Required, seconds).await {
            (Lookup::Found(keys), calls) => (Verifier::clone(&keys), calls),
            _ => panic!("no keys at {seconds}"),
        };
        let first = peer.publish_new_key();
        assert!(matches!(peer.look_up(Need::Required, 0).await, (Lookup::Coming(_), 1)));
        let second = peer.publish_new_key();
        assert_eq!(found(299).await, (first.clone(), 1));
        assert_eq!(found(300).await, (first, 2));
        *peer.keys.lock() = None;
        assert_eq!(found(600).await, (second.clone(), 3));
        assert_eq!(found(601).await, (second, 3));
    }

    #[tokio::test]
    async fn a_failure_is_remembered_briefly() {
        let peer = Peer::start().await;
        assert!(matches!(peer.look_up(Need::Optional, 0).await, (Lookup::Coming(_), 1)));
        assert!(matches!(peer.look_up(Need::Required, 4).await, (Lookup::Unavailable, 1)));
        assert!(matches!(peer.look_up(Need::Optional, 5).await, (Lookup::Unavailable, 2)));
        peer.publish_new_key();
        assert!(matches!(peer.look_up(Need::Required, 10).await, (Lookup::Coming(_), 3)));
        assert!(matches!(peer.look_up(Need::Optional, 10).await, (Lookup::Found(_), 3)));
    }
}
