//! Offers and links. All of them are held in memory, so that neither a click nor a guess at a code asks the database.
//!
//! Every edit takes the next revision number. Memory is brought up to date by reading the rows of later revisions.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use tracklink::{Link, OfferRules, ShortCode, Timestamp, TrackingCode};

use crate::error::{Result, StoreError};
use crate::model::check_label;
use crate::sql::{Row, Sql, values};
use crate::{AffiliateLink, Offer, OfferId, Target};

#[derive(Default)]
pub(crate) struct Catalog {
    index: RwLock<Index>,
    /// Locked during a refresh, so that older rows never overwrite newer ones.
    revision: Mutex<i64>,
}

#[derive(Default)]
struct Index {
    offers: HashMap<OfferId, Arc<Offer>>,
    links: HashMap<i64, Arc<AffiliateLink>>,
    by_tracking_code: HashMap<TrackingCode, Arc<AffiliateLink>>,
    by_short_code: HashMap<ShortCode, Arc<AffiliateLink>>,
}

impl Catalog {
    pub(crate) fn target(&self, link: &Link) -> Option<Target> {
        let index = self.index.read();
        let link = match link {
            Link::Short(code) => index.by_short_code.get(code)?,
            _ => index.by_tracking_code.get(link.tracking_code()?)?,
        };
        Some(Target { link: Arc::clone(link), offer: Arc::clone(index.offers.get(&link.offer_id)?) })
    }

    pub(crate) fn offer(&self, id: &OfferId) -> Result<Arc<Offer>> {
        let found = self.index.read().offers.get(id).cloned();
        found.ok_or_else(|| StoreError::NotFound(format!("there is no offer with the id {id}")))
    }

    pub(crate) fn offers(&self) -> Vec<Arc<Offer>> {
        let mut offers: Vec<_> = self.index.read().offers.values().cloned().collect();
        offers.sort_unstable_by(|a, b| (a.created_at, &a.id).cmp(&(b.created_at, &b.id)));
        offers
    }

    pub(crate) fn link(&self, number: i64) -> Result<Arc<AffiliateLink>> {
        self.index
            .read()
            .links
            .get(&number)
            .cloned()
            .ok_or_else(|| StoreError::damaged("a click's link is missing"))
    }

    pub(crate) fn refresh(&self, sql: &mut dyn Sql) -> Result<()> {
        let mut known = self.revision.lock();
        let latest = sql.state("revision")?;
        if latest == *known {
            return Ok(());
        }
        // Links first: each of them then has its offer among the rows read after it.
        let links = sql.all(
            "SELECT number, created_at, offer_id, user_id, tracking_code, short_code FROM links WHERE revision > ?1",
            &values![*known],
            read_link,
        )?;
        let offers = sql.all(
            "SELECT id, created_at, name, destination_url, signed_only, geo FROM offers WHERE revision > ?1",
            &values![*known],
            read_offer,
        )?;
        let mut index = self.index.write();
        index.offers.extend(offers.into_iter().map(|offer| (offer.id.clone(), Arc::new(offer))));
        for link in links.into_iter().map(Arc::new) {
            index.by_tracking_code.insert(link.tracking_code.clone(), Arc::clone(&link));
            index.by_short_code.insert(link.short_code.clone(), Arc::clone(&link));
            index.links.insert(link.number, link);
        }
        *known = latest;
        Ok(())
    }

    /// Runs `change` with the next revision, alone and on an up-to-date catalog.
    fn edit<T>(&self, sql: &mut dyn Sql, change: impl FnOnce(&mut dyn Sql, i64) -> Result<T>) -> Result<T> {
        let done = sql.transaction(|sql| {
            self.refresh(sql)?;
            let revision = sql.state("revision")? + 1;
            sql.set_state("revision", revision)?;
            change(sql, revision)
        })?;
        self.refresh(sql).map(|()| done)
    }

    pub(crate) fn create_offer(&self, sql: &mut dyn Sql, offer: Offer) -> Result<Arc<Offer>> {
        self.edit(sql, |sql, revision| match self.offer(&offer.id) {
            Ok(_) => Err(StoreError::Conflict(format!("an offer with the id {} exists already", offer.id))),
            Err(_) => save_offer(sql, revision, &offer),
        })?;
        self.offer(&offer.id)
    }

    pub(crate) fn update_offer(
        &self,
        sql: &mut dyn Sql,
        id: &OfferId,
        change: impl FnOnce(&mut Offer),
    ) -> Result<Arc<Offer>> {
        self.edit(sql, |sql, revision| {
            let mut offer = Offer::clone(&*self.offer(id)?);
            change(&mut offer);
            save_offer(sql, revision, &Offer { id: id.clone(), ..offer })
        })?;
        self.offer(id)
    }

    pub(crate) fn join(&self, sql: &mut dyn Sql, offer_id: &OfferId, user_id: &str) -> Result<Target> {
        check_label("the user's name", user_id)?;
        let number = self.edit(sql, |sql, revision| {
            self.offer(offer_id)?;
            let joined = "SELECT number FROM links WHERE user_id = ?1 AND offer_id = ?2";
            if let Some(number) = sql.number(joined, &values![user_id, offer_id.as_str()])? {
                return Ok(number);
            }
            let (code, short) = self.unused_codes();
            let row = values![
                revision,
                revision,
                crate::now().as_millis(),
                offer_id.as_str(),
                user_id,
                code.as_str(),
                short.as_str()
            ];
            sql.insert(
                "links (number, revision, created_at, offer_id, user_id, tracking_code, short_code)",
                row.len(),
                &row,
            )?;
            Ok(revision)
        })?;
        Ok(Target { link: self.link(number)?, offer: self.offer(offer_id)? })
    }

    fn unused_codes(&self) -> (TrackingCode, ShortCode) {
        let index = self.index.read();
        loop {
            let (code, short) = (TrackingCode::random(), ShortCode::random());
            if !index.by_tracking_code.contains_key(&code) && !index.by_short_code.contains_key(&short) {
                return (code, short);
            }
        }
    }
}

fn save_offer(sql: &mut dyn Sql, revision: i64, offer: &Offer) -> Result<()> {
    offer.check()?;
    let geo =
        offer.rules.geo.as_ref().map(serde_json::to_string).transpose().map_err(StoreError::unavailable)?;
    sql.execute(
        "INSERT INTO offers (id, revision, created_at, name, destination_url, signed_only, geo)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
         ON CONFLICT (id) DO UPDATE SET revision = ?2, name = ?4, destination_url = ?5, signed_only = ?6, geo = ?7",
        &values![
            offer.id.as_str(),
            revision,
            offer.created_at.as_millis(),
            &offer.name,
            offer.destination.as_str(),
            offer.rules.signed_only,
            &geo.unwrap_or_default(),
        ],
    )
}

fn read_offer(mut row: Row) -> Result<Offer> {
    let (id, created_at, name, destination) =
        (row.parsed()?, Timestamp::from_millis(row.int()?), row.parsed()?, row.parsed()?);
    let mut rules = OfferRules::default();
    rules.signed_only = row.flag()?;
    rules.geo = row.optional()?.map(serde_json::from_value).transpose().map_err(StoreError::damaged)?;
    Ok(Offer { id, created_at, name, destination, rules })
}

fn read_link(mut row: Row) -> Result<AffiliateLink> {
    Ok(AffiliateLink {
        number: row.int()?,
        created_at: Timestamp::from_millis(row.int()?),
        offer_id: row.parsed()?,
        user_id: row.parsed()?,
        tracking_code: row.parsed()?,
        short_code: row.parsed()?,
    })
}
