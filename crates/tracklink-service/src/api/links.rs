use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use tracklink::{ClickId, ClickQuery, Country, Destination, Link, Outcome, TrackingCode, Ttl};
use tracklink_store::{OfferId, Target};
use url::Url;

use super::call::Call;
use super::reply::{ApiError, Reply, ok};
use super::time;
use crate::Settings;
use crate::click::Arrival;
use crate::service::State;

#[derive(Serialize)]
struct LinkView<'a> {
    user_offer_id: String,
    offer_id: &'a OfferId,
    user_id: &'a str,
    tracking_code: &'a TrackingCode,
    tracking_url: String,
    signed_link: String,
    short_link: String,
    destination_url: &'a Destination,
}

impl<'a> LinkView<'a> {
    fn new(state: &State, Target { link, offer, .. }: &'a Target) -> Self {
        Self {
            user_offer_id: format!("uo_{}", link.tracking_code),
            offer_id: &offer.id,
            user_id: &link.user_id,
            tracking_code: &link.tracking_code,
            tracking_url: format!("{}/c/{}", state.settings.public_url, link.tracking_code),
            signed_link: FreshLink::new(state, &link.tracking_code, state.judge.ttl).signed_link,
            short_link: format!("{}/{}", state.settings.short_url(), link.short_code),
            destination_url: &offer.destination,
        }
    }
}

pub(super) async fn join(call: Call<'_>) -> Reply {
    let caller = call.caller()?;
    let target = call.state.store.join(&call.id()?, &caller.user_id).await?;
    ok(LinkView::new(call.state, &target))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SignRequest {
    tracking_code: TrackingCode,
    ttl_minutes: Option<i64>,
}

#[derive(Serialize)]
struct FreshLink {
    signed_link: String,
    expires_at: String,
    ttl_seconds: u64,
}

impl FreshLink {
    fn new(state: &State, code: &TrackingCode, ttl: Ttl) -> Self {
        let link = state.judge.signer.sign(code, crate::now(), ttl);
        Self {
            signed_link: format!("{}{link}", state.settings.public_url),
            expires_at: time::format(state.judge.expires_at(&link)),
            ttl_seconds: ttl.duration().as_secs(),
        }
    }
}

pub(super) async fn sign(call: Call<'_>) -> Reply {
    let (state, caller) = (call.state, call.caller()?);
    let request: SignRequest = call.json().await?;
    let ttl = request.ttl_minutes.map(|minutes| Ttl::from_minutes(minutes.try_into().unwrap_or(0)));
    let ttl = ttl.transpose().map_err(|error| ApiError::invalid("ttl_minutes", error))?;
    let target = caller.target(state, &Link::Legacy(request.tracking_code))?;
    ok(FreshLink::new(state, &target.link.tracking_code, ttl.unwrap_or(state.judge.ttl)))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct VerifyRequest {
    link: String,
    consume: Option<bool>,
    ip: Option<IpAddr>,
    country: Option<Country>,
    user_agent: Option<String>,
    referer: Option<String>,
}

#[derive(Serialize)]
struct VerdictView<'a> {
    valid: bool,
    outcome: Outcome,
    reason: &'static str,
    click_id: Option<ClickId>,
    tracking_code: &'a TrackingCode,
    offer_id: &'a OfferId,
    destination_url: String,
    expires_at: Option<String>,
}

pub(super) async fn verify(call: Call<'_>) -> Reply {
    let (state, caller, headers, peer) = (call.state, call.caller()?, call.headers().clone(), call.peer);
    let request: VerifyRequest = call.json().await?;
    let (link, query) = read_link(&request.link, &state.settings).ok_or_else(|| {
        ApiError::invalid("link", "expected a signed, legacy or short link, as a whole URL or a path")
    })?;
    let (consume, user_agent) = (request.consume.unwrap_or_default(), request.user_agent.as_deref());
    // An affiliate who could name the visitor could count clicks from anywhere.
    let visit = if !consume || caller.is_admin() {
        state.visitors.described(request.ip, request.country, user_agent)
    } else if request.ip.is_none() && request.country.is_none() {
        state.visitors.of_request(&headers, peer, user_agent)
    } else {
        return Err(ApiError::forbidden("only an admin can give `ip` or `country` with `consume`"));
    };
    let arrival = Arrival {
        target: caller.target(state, &link)?,
        link,
        visit,
        query: ClickQuery::parse(&query),
        referer: request.referer.as_deref().unwrap_or_default(),
    };
    let verdict = if consume { arrival.decide_and_record(state).await } else { arrival.preview(state).await };
    ok(VerdictView {
        valid: verdict.outcome == Outcome::Counted,
        outcome: verdict.outcome,
        reason: verdict.outcome.reason(),
        click_id: verdict.click_id,
        tracking_code: &arrival.target.link.tracking_code,
        offer_id: &arrival.target.offer.id,
        destination_url: arrival.destination(&verdict),
        expires_at: match &arrival.link {
            Link::Signed(link) if verdict.outcome != Outcome::BadSignature => {
                Some(time::format(state.judge.expires_at(link)))
            }
            _ => None,
        },
    })
}

/// The link and query of a pasted URL, with or without its scheme and host.
fn read_link(text: &str, settings: &Settings) -> Option<(Link, String)> {
    let text = text.trim();
    let url = if text.contains("://") && !text.starts_with('/') {
        Url::parse(text)
    } else {
        Url::parse(&format!("http://{}{text}", if text.starts_with('/') { "host" } else { "" }))
    };
    let url = url.ok()?;
    let prefixes = [settings.public_url.prefix(), settings.short_url().prefix(), ""];
    let link = prefixes.iter().find_map(|prefix| Link::from_path(url.path().strip_prefix(prefix)?))?;
    Some((link, url.query().unwrap_or_default().to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_is_found_however_it_is_pasted() {
        let settings = Settings::new("https://track.example/go/".parse().unwrap());
        for text in [" https://track.example/go/c/abc?a=b#top\n", "track.example:80/c/abc?a=b", "/c/abc?a=b"]
        {
            assert_eq!(
                read_link(text, &settings),
                Some((Link::Legacy("abc".parse().unwrap()), "a=b".into())),
                "{text}"
            );
        }
        assert_eq!(read_link("https://track.example/", &settings), None);
    }
}
