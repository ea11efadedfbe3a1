//! The record of a click, and its table.

use std::borrow::Cow;
use std::net::IpAddr;
use std::sync::Arc;

use tracklink::{ClickId, Country, Outcome, Verdict, Visit};

use crate::catalog::Catalog;
use crate::error::Result;
use crate::sql::{Row, Sql, values};
use crate::{AffiliateLink, Filter};

const COLUMNS: &str = "position, random, link, outcome, bot, country, device, os, browser, \
                       sub1, sub2, sub3, sub4, sub5, first_click_id, ip, user_agent, referer";
const WIDTH: usize = 18;
const MAX_SUB_ID_BYTES: usize = 512;
const MAX_HEADER_BYTES: usize = 1024;

/// The record of one request for a known link. Absent text is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Click {
    /// Its id, which also holds its time.
    pub id: ClickId,
    /// The link that was asked for.
    pub link: Arc<AffiliateLink>,
    /// What became of it.
    pub outcome: Outcome,
    /// Whether the visitor looked like a bot, whatever the outcome.
    pub bot: bool,
    /// Where the visitor was.
    pub country: Option<Country>,
    /// `mobile`, `tablet` or `desktop`.
    pub device: Cow<'static, str>,
    /// The operating system.
    pub os: Cow<'static, str>,
    /// The browser or app.
    pub browser: Cow<'static, str>,
    /// `sub1` to `sub5`. Each is stored up to 512 bytes.
    pub sub_ids: [String; 5],
    /// The counted click that a duplicate or a replay repeats.
    pub first_click_id: Option<ClickId>,
    /// The visitor's address, as much of it as should be kept.
    pub address: Option<IpAddr>,
    /// The `User-Agent` header, stored up to 1024 bytes.
    pub user_agent: String,
    /// The `Referer` header, stored up to 1024 bytes.
    pub referer: String,
}

impl Click {
    /// The record of a visit, as yet without address, sub IDs and referer.
    pub fn new(link: Arc<AffiliateLink>, visit: &Visit, verdict: &Verdict) -> Self {
        Self {
            id: visit.id,
            link,
            outcome: verdict.outcome,
            bot: visit.is_bot(),
            country: visit.country,
            device: visit.agent.device.as_str().into(),
            os: visit.agent.os.unwrap_or_default().into(),
            browser: visit.agent.browser.unwrap_or_default().into(),
            sub_ids: Default::default(),
            first_click_id: verdict.click_id.filter(|&first| first != visit.id),
            address: None,
            user_agent: visit.user_agent.unwrap_or_default().to_owned(),
            referer: String::new(),
        }
    }

    /// Bounds what a visitor can make us keep.
    pub(crate) fn trim(&mut self) {
        self.sub_ids.iter_mut().for_each(|sub_id| trim(sub_id, MAX_SUB_ID_BYTES));
        trim(&mut self.user_agent, MAX_HEADER_BYTES);
        trim(&mut self.referer, MAX_HEADER_BYTES);
    }
}

fn trim(text: &mut String, max_bytes: usize) {
    // Many database tools end a text at a zero byte, or refuse it.
    if text.contains('\0') {
        *text = text.replace('\0', "\u{FFFD}");
    }
    if text.len() > max_bytes {
        *text = text[..text.floor_char_boundary(max_bytes)].to_owned();
    }
}

pub(crate) fn append<'a>(sql: &mut dyn Sql, clicks: impl Iterator<Item = &'a Click>) -> Result<()> {
    fn text(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let rows: Vec<_> = clicks.map(|click| (click, text(click.first_click_id), text(click.address))).collect();
    let rows = rows.iter().map(|(click, first_click_id, address)| -> [_; WIDTH] {
        let ((position, random), [sub1, sub2, sub3, sub4, sub5]) = (click.id.to_parts(), &click.sub_ids);
        values![
            position,
            random,
            click.link.number,
            click.outcome.as_str(),
            click.bot,
            click.country.as_ref().map_or("", Country::as_str),
            &click.device,
            &click.os,
            &click.browser,
            sub1,
            sub2,
            sub3,
            sub4,
            sub5,
            first_click_id,
            address,
            &click.user_agent,
            &click.referer,
        ]
    });
    sql.insert(&format!("clicks ({COLUMNS})"), WIDTH, rows.collect::<Vec<_>>().as_flattened())
}

/// The newest clicks that match and are older than `before`.
pub(crate) fn list(
    sql: &mut dyn Sql,
    catalog: &Catalog,
    filter: &Filter,
    before: Option<ClickId>,
    limit: u32,
) -> Result<Vec<Click>> {
    let before = before.map(ClickId::to_parts);
    let mut conditions =
        filter.conditions("position", before.map(|(position, _)| position.saturating_add(1)));
    conditions.and("(position, random) < (?)", before.into_iter().flat_map(<[i64; 2]>::from));
    let statement = format!(
        "SELECT {COLUMNS} FROM clicks WHERE {} ORDER BY position DESC, random DESC LIMIT {limit}",
        conditions.text()
    );
    sql.all(&statement, &conditions.parameters, |row| read(row, catalog))
}

fn read(mut row: Row, catalog: &Catalog) -> Result<Click> {
    Ok(Click {
        id: ClickId::from_parts(row.int()?, row.int()?),
        link: catalog.link(row.int()?)?,
        outcome: row.parsed()?,
        bot: row.flag()?,
        country: row.optional()?,
        device: Cow::Owned(row.parsed()?),
        os: Cow::Owned(row.parsed()?),
        browser: Cow::Owned(row.parsed()?),
        sub_ids: [row.parsed()?, row.parsed()?, row.parsed()?, row.parsed()?, row.parsed()?],
        first_click_id: row.optional()?,
        address: row.optional()?,
        user_agent: row.parsed()?,
        referer: row.parsed()?,
    })
}
