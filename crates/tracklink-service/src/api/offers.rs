use serde::{Deserialize, Deserializer, Serialize};
use tracklink::{Destination, GeoRule};
use tracklink_store::{Offer, OfferId};

use super::call::Call;
use super::reply::{Reply, created, ok};
use super::time;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewOffer {
    id: Option<OfferId>,
    name: String,
    destination_url: Destination,
    signed_only: Option<bool>,
    geo: Option<GeoRule>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OfferChanges {
    name: Option<String>,
    destination_url: Option<Destination>,
    signed_only: Option<bool>,
    /// `null` removes the rule.
    #[serde(default, deserialize_with = "present")]
    geo: Option<Option<GeoRule>>,
}

fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(field: D) -> Result<Option<T>, D::Error> {
    T::deserialize(field).map(Some)
}

#[derive(Serialize)]
struct OfferView<'a> {
    id: &'a OfferId,
    name: &'a str,
    destination_url: &'a Destination,
    signed_only: bool,
    geo: Option<&'a GeoRule>,
    created_at: String,
}

impl<'a> OfferView<'a> {
    fn new(offer: &'a Offer) -> Self {
        Self {
            id: &offer.id,
            name: &offer.name,
            destination_url: &offer.destination,
            signed_only: offer.rules.signed_only,
            geo: offer.rules.geo.as_ref(),
            created_at: time::format(offer.created_at),
        }
    }
}

#[derive(Serialize)]
struct OfferList<'a> {
    offers: Vec<OfferView<'a>>,
}

pub(super) fn list(call: Call) -> Reply {
    call.caller()?;
    let offers = call.state.store.offers();
    ok(OfferList { offers: offers.iter().map(|offer| OfferView::new(offer)).collect() })
}

pub(super) fn get(call: Call) -> Reply {
    call.caller()?;
    ok(OfferView::new(&*call.state.store.offer(&call.id()?)?))
}

pub(super) async fn create(call: Call<'_>) -> Reply {
    call.admin()?;
    let state = call.state;
    let new: NewOffer = call.json().await?;
    let mut offer = Offer::new(new.name, new.destination_url);
    offer.id = new.id.unwrap_or(offer.id);
    offer.rules.signed_only = new.signed_only.unwrap_or_default();
    offer.rules.geo = new.geo;
    let offer = state.store.create_offer(offer).await?;
    state.warn_of_idle_geo_rule(&offer);
    created(OfferView::new(&offer))
}

pub(super) async fn update(call: Call<'_>) -> Reply {
    fn set<T>(field: &mut T, value: Option<T>) {
        if let Some(value) = value {
            *field = value;
        }
    }
    call.admin()?;
    let (state, id) = (call.state, call.id()?);
    let changes: OfferChanges = call.json().await?;
    let updated = state.store.update_offer(&id, move |offer| {
        set(&mut offer.name, changes.name);
        set(&mut offer.destination, changes.destination_url);
        set(&mut offer.rules.signed_only, changes.signed_only);
        set(&mut offer.rules.geo, changes.geo);
    });
    let offer = updated.await?;
    state.warn_of_idle_geo_rule(&offer);
    ok(OfferView::new(&offer))
}
