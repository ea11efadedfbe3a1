use std::net::IpAddr;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use tracklink::{ClickId, Country, Outcome, TrackingCode};
use tracklink_store::{Click, ClickFilter, OfferId};

use super::call::Call;
use super::reply::{ApiError, Reply, ok};
use super::time;

const MAX_PAGE: u32 = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ClicksQuery {
    click_id: Option<ClickId>,
    tracking_code: Option<TrackingCode>,
    offer_id: Option<OfferId>,
    outcome: Option<Outcome>,
    from: Option<String>,
    to: Option<String>,
    limit: Option<u32>,
    cursor: Option<ClickId>,
}

#[derive(Serialize)]
struct ClickView<'a> {
    click_id: ClickId,
    time: String,
    outcome: Outcome,
    fraud: bool,
    bot: bool,
    offer_id: &'a OfferId,
    user_id: &'a str,
    tracking_code: &'a TrackingCode,
    first_click_id: Option<ClickId>,
    ip: Option<IpAddr>,
    country: Option<Country>,
    device: &'a str,
    os: Option<&'a str>,
    browser: Option<&'a str>,
    sub1: Option<&'a str>,
    sub2: Option<&'a str>,
    sub3: Option<&'a str>,
    sub4: Option<&'a str>,
    sub5: Option<&'a str>,
    referer: Option<&'a str>,
    user_agent: Option<&'a str>,
}

impl<'a> ClickView<'a> {
    fn new(click: &'a Click) -> Self {
        let known = |text: &'a str| Some(text).filter(|text| !text.is_empty());
        let [sub1, sub2, sub3, sub4, sub5] = click.sub_ids.each_ref().map(|sub_id| known(sub_id));
        Self {
            click_id: click.id,
            time: time::format(click.id.time()),
            outcome: click.outcome,
            fraud: click.outcome.is_fraud(),
            bot: click.bot,
            offer_id: &click.link.offer_id,
            user_id: &click.link.user_id,
            tracking_code: &click.link.tracking_code,
            first_click_id: click.first_click_id,
            ip: click.address,
            country: click.country,
            device: &click.device,
            os: known(&click.os),
            browser: known(&click.browser),
            sub1,
            sub2,
            sub3,
            sub4,
            sub5,
            referer: known(&click.referer),
            user_agent: known(&click.user_agent),
        }
    }
}

#[derive(Serialize)]
struct ClickPage<'a> {
    clicks: Vec<ClickView<'a>>,
    next_cursor: Option<ClickId>,
}

pub(super) async fn list(call: Call<'_>) -> Reply {
    let caller = call.caller()?;
    let query: ClicksQuery = call.query()?;
    let limit = query.limit.unwrap_or(100);
    if !(1..=MAX_PAGE).contains(&limit) {
        return Err(ApiError::invalid("limit", format!("expected 1 to {MAX_PAGE}")));
    }
    let mut filter = ClickFilter::default();
    filter.user_id = (!caller.is_admin()).then_some(caller.user_id);
    filter.click_id = query.click_id;
    filter.offer_id = query.offer_id;
    filter.tracking_code = query.tracking_code;
    filter.outcomes.extend(query.outcome);
    [filter.from, filter.to] = time::range(query.from.as_deref(), query.to.as_deref(), &TimeZone::UTC)?;
    let mut clicks = call.state.store.clicks(filter, query.cursor, limit + 1).await?;
    let has_more = clicks.len() > limit as usize;
    clicks.truncate(limit as usize);
    let next_cursor = clicks.last().filter(|_| has_more).map(|click| click.id);
    ok(ClickPage { clicks: clicks.iter().map(ClickView::new).collect(), next_cursor })
}
