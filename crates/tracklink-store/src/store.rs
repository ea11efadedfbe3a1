use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::Duration;

use tracklink::{Claim, ClickId, Link, MemoryLedger, ShortCode, Sighting, Timestamp, Ttl};

use crate::catalog::Catalog;
use crate::database::{Database, blocking};
use crate::error::Result;
use crate::recorder::Recorder;
use crate::{
    AffiliateLink, Click, Conversion, Dimension, Filter, Offer, OfferId, OrderFilter, Postback,
    PostbackEffect, Stats, Target, clicks, conversions, now, spent, stats,
};

const UPKEEP_INTERVAL: Duration = Duration::from_secs(20);

/// What a [`Store`] needs to open.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoreOptions {
    /// The folder of the SQLite database. It is made if need be, and only one process can use it.
    pub data_dir: PathBuf,
    /// The lifetime of links that carry none, and so how long their nonces are kept.
    pub ttl: Ttl,
}

impl StoreOptions {
    /// SQLite in `data_dir`, with the default lifetime.
    pub fn new(data_dir: impl Into<PathBuf>) -> Self {
        Self { data_dir: data_dir.into(), ttl: Ttl::default() }
    }
}

/// Offers, links, clicks and the ledger of spent nonces. Clones share them. It needs a tokio runtime.
#[derive(Clone)]
pub struct Store {
    database: Arc<Database>,
    catalog: Arc<Catalog>,
    ledger: Arc<MemoryLedger>,
    recorder: Arc<Recorder>,
    ttl: Ttl,
    expired_through: Timestamp,
}

impl Store {
    /// Opens or makes the database, brings its schema up to date, and loads the links and the nonces that are still live.
    pub async fn open(options: StoreOptions) -> Result<Self> {
        let StoreOptions { data_dir, ttl } = options;
        let database = Arc::new(blocking(move || Database::open(&data_dir)).await?);
        let load = database.write(move |sql| {
            let (catalog, ledger, now) = (Catalog::default(), MemoryLedger::new(), now());
            catalog.refresh(sql)?;
            let expired_through = spent::adopt_ttl(sql, ttl, now)?;
            spent::replay(sql, ttl, now, |claim| ledger.restore(&claim, now))?;
            Ok((Arc::new(catalog), Arc::new(ledger), expired_through))
        });
        let (catalog, ledger, expired_through) = load.await?;
        tokio::spawn(upkeep(Arc::downgrade(&database), Arc::downgrade(&ledger)));
        let recorder = Arc::new(Recorder::new(Arc::clone(&database), Arc::clone(&ledger)));
        Ok(Self { database, catalog, ledger, recorder, ttl, expired_through })
    }

    /// The value for [`Judge::ttl`](tracklink::Judge::ttl).
    pub fn ttl(&self) -> Ttl {
        self.ttl
    }

    /// The value for [`Judge::expired_through`](tracklink::Judge::expired_through).
    pub fn expired_through(&self) -> Timestamp {
        self.expired_through
    }

    /// What a link leads to. This asks only memory.
    pub fn target(&self, link: &Link) -> Option<Target> {
        self.catalog.target(link)
    }

    /// Looks and spends in one atomic step, by the rules of [`MemoryLedger::claim`]. Follow it with [`Self::record`].
    pub async fn claim(&self, claim: &Claim, now: Timestamp) -> Result<Sighting> {
        Ok(self.ledger.claim(claim, now))
    }

    /// What [`Self::claim`] would find, without spending anything.
    pub async fn peek(&self, claim: &Claim, now: Timestamp) -> Result<Sighting> {
        Ok(self.ledger.peek(claim, now))
    }

    /// Stores a click with what it [spent](tracklink::Verdict::spent), and returns within 2 s.
    ///
    /// After `Ok`, both survive the death of the process and the click shows in [`Self::clicks`]. After `Err` the click must not be answered
    /// as counted; what it spent is given back as soon as the write is known to have failed.
    pub async fn record(&self, click: Click, spent: Option<Claim>) -> Result<()> {
        self.recorder.record(click, spent).await
    }

    /// Up to `limit` clicks, newest first. Give the last one's id as `before` to go on.
    pub async fn clicks(&self, filter: Filter, before: Option<ClickId>, limit: u32) -> Result<Vec<Click>> {
        let catalog = Arc::clone(&self.catalog);
        self.database.read(move |sql| clicks::list(sql, &catalog, &filter, before, limit)).await
    }

    /// One offer.
    pub fn offer(&self, id: &OfferId) -> Result<Arc<Offer>> {
        self.catalog.offer(id)
    }

    /// Every offer, oldest first.
    pub fn offers(&self) -> Vec<Arc<Offer>> {
        self.catalog.offers()
    }

    /// Stores an offer whose id is not taken.
    pub async fn create_offer(&self, offer: Offer) -> Result<Arc<Offer>> {
        let catalog = Arc::clone(&self.catalog);
        self.database.write(move |sql| catalog.create_offer(sql, offer)).await
    }

    /// Changes an offer. The next click sees the change.
    pub async fn update_offer(
        &self,
        id: &OfferId,
        change: impl FnOnce(&mut Offer) + Send + 'static,
    ) -> Result<Arc<Offer>> {
        let (catalog, id) = (Arc::clone(&self.catalog), id.clone());
        self.database.write(move |sql| catalog.update_offer(sql, &id, change)).await
    }

    /// The user's link to an offer, which is made on the first call. It gets `short_code`, if one is given.
    pub async fn join(
        &self,
        offer_id: &OfferId,
        user_id: &str,
        short_code: Option<ShortCode>,
    ) -> Result<Target> {
        let (catalog, offer_id, user_id) = (Arc::clone(&self.catalog), offer_id.clone(), user_id.to_owned());
        self.database.write(move |sql| catalog.join(sql, &offer_id, &user_id, short_code)).await
    }

    /// The links that `filter` names by user, offer or code, oldest first.
    pub fn links(&self, filter: &Filter) -> Vec<Target> {
        self.catalog.targets(|link| filter.covers(link))
    }

    /// Changes a link's short code or pause; its other fields stay. Earlier short codes keep leading to it.
    pub async fn update_link(
        &self,
        link: &AffiliateLink,
        change: impl FnOnce(&mut AffiliateLink) + Send + 'static,
    ) -> Result<Target> {
        let (catalog, number) = (Arc::clone(&self.catalog), link.number);
        self.database.write(move |sql| catalog.update_link(sql, number, change)).await
    }

    /// The link that a click came by.
    pub async fn link_of_click(&self, id: ClickId) -> Result<Arc<AffiliateLink>> {
        let catalog = Arc::clone(&self.catalog);
        self.database.read(move |sql| conversions::link_of_click(sql, &catalog, id)).await
    }

    /// Records an order once for its offer, or changes its status. A new order's click must be a counted one, no older than `window`.
    pub async fn convert(
        &self,
        postback: Postback,
        window: Duration,
    ) -> Result<(Conversion, PostbackEffect)> {
        let catalog = Arc::clone(&self.catalog);
        self.database.write(move |sql| conversions::apply(sql, &catalog, &postback, window, now())).await
    }

    /// Up to `limit` conversions, newest first; here `from` and `to` apply to the conversion's own time.
    /// Give the last one's [`number`](Conversion::number) as `before` to go on.
    pub async fn conversions(
        &self,
        filter: Filter,
        orders: OrderFilter,
        before: Option<i64>,
        limit: u32,
    ) -> Result<Vec<Conversion>> {
        let catalog = Arc::clone(&self.catalog);
        self.database.read(move |sql| conversions::list(sql, &catalog, &filter, &orders, before, limit)).await
    }

    /// The totals of the `limit` values of `dimension` with the most clicks. A conversion goes with its click.
    pub async fn stats(&self, filter: Filter, dimension: Dimension, limit: usize) -> Result<Stats> {
        self.database.read(move |sql| stats::group(sql, &filter, dimension, limit)).await
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

/// Forgets expired nonces and visitors for as long as the store is open.
async fn upkeep(database: Weak<Database>, ledger: Weak<MemoryLedger>) {
    loop {
        tokio::time::sleep(UPKEEP_INTERVAL).await;
        let (Some(database), Some(ledger)) = (database.upgrade(), ledger.upgrade()) else { return };
        let _ = tokio::task::spawn_blocking(move || ledger.sweep(now())).await;
        loop {
            match database.write(|sql| spent::forget_some(sql, now())).await {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => break tracing::warn!(%error, "cannot remove expired nonces"),
            }
        }
    }
}
