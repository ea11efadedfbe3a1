//! Totals, grouped by one dimension.

use std::collections::{BTreeMap, HashMap};
use std::ops::AddAssign;

use tracklink::Outcome;

use crate::error::Result;
use crate::sql::Sql;
use crate::{Amount, ConversionStatus, Currency, Filter, totals};

/// What to group by. A click with no value for it has the key `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named after a field of a click")]
pub enum Dimension {
    /// The key is its start in Unix seconds. The days and hours of every time zone are made of whole quarters.
    QuarterHour,
    Offer,
    TrackingCode,
    User,
    Outcome,
    Country,
    Device,
    Os,
    Browser,
    Sub1,
    Sub2,
    Sub3,
    Sub4,
    Sub5,
}

impl Dimension {
    /// An expression that is text in every table.
    fn key(self) -> String {
        let of_link = |column| format!("(SELECT {column} FROM links WHERE links.number = link)");
        let column = match self {
            Self::QuarterHour => return format!("CAST(position / {} * 900 AS TEXT)", totals::quarter()),
            Self::Offer => return of_link("offer_id"),
            Self::TrackingCode => return of_link("tracking_code"),
            Self::User => return of_link("user_id"),
            Self::Outcome => "outcome",
            Self::Country => "country",
            Self::Device => "device",
            Self::Os => "os",
            Self::Browser => "browser",
            Self::Sub1 => "sub1",
            Self::Sub2 => "sub2",
            Self::Sub3 => "sub3",
            Self::Sub4 => "sub4",
            Self::Sub5 => "sub5",
        };
        format!("coalesce(nullif({column}, ''), 'unknown')")
    }
}

/// What a group of clicks adds up to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Counted clicks.
    pub clicks: i64,
    /// Records of every outcome.
    pub visits: i64,
    /// Fraud events.
    pub fraud: i64,
    /// Pending and approved conversions.
    pub conversions: i64,
    /// The pending ones among them.
    pub pending_conversions: i64,
    /// The amounts of `conversions`.
    pub revenue: BTreeMap<Currency, Amount>,
    /// The amounts of `pending_conversions`.
    pub pending_revenue: BTreeMap<Currency, Amount>,
    /// The amounts of the other conversions: what is to be paid on.
    pub approved_revenue: BTreeMap<Currency, Amount>,
}

impl AddAssign<&Self> for Totals {
    fn add_assign(&mut self, other: &Self) {
        self.clicks += other.clicks;
        self.visits += other.visits;
        self.fraud += other.fraud;
        self.conversions += other.conversions;
        self.pending_conversions += other.pending_conversions;
        for (sums, more) in [
            (&mut self.revenue, &other.revenue),
            (&mut self.pending_revenue, &other.pending_revenue),
            (&mut self.approved_revenue, &other.approved_revenue),
        ] {
            more.iter().for_each(|(&currency, &amount)| *sums.entry(currency).or_default() += amount);
        }
    }
}

/// A report.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Each key with its totals, most clicks first.
    pub rows: Vec<(String, Totals)>,
    /// Of all keys, also those that were left out.
    pub total: Totals,
    /// Whether keys were left out.
    pub truncated: bool,
}

pub(crate) fn group(sql: &mut dyn Sql, filter: &Filter, dimension: Dimension, limit: usize) -> Result<Stats> {
    let (key, conditions) = (dimension.key(), filter.conditions("position", None));
    let frauds: Vec<_> = Outcome::ALL
        .iter()
        .filter(|outcome| outcome.is_fraud())
        .map(|outcome| format!("'{outcome}'"))
        .collect();
    let (frauds, matching) = (frauds.join(", "), conditions.text());
    let sum = |wanted: &str| format!("CAST(coalesce(sum(visits) FILTER (WHERE {wanted}), 0) AS BIGINT)");
    let clicks = format!(
        "SELECT grouped, {}, {}, {} FROM (
             SELECT {key} AS grouped, outcome, 1 AS visits FROM clicks WHERE {matching}
             UNION ALL SELECT {key}, outcome, visits FROM totals WHERE {matching}
         ) AS visits GROUP BY 1 ORDER BY 2 DESC, 3 DESC, 1",
        sum("outcome = 'counted'"),
        sum("TRUE"),
        sum(&format!("outcome IN ({frauds})")),
    );
    let mut stats = Stats::default();
    sql.query(&clicks, &conditions.parameters, &mut |mut row| {
        let key = row.text()?;
        let totals =
            Totals { clicks: row.int()?, visits: row.int()?, fraud: row.int()?, ..Totals::default() };
        stats.total += &totals;
        if stats.rows.len() < limit {
            stats.rows.push((key.to_owned(), totals));
        } else {
            stats.truncated = true;
        }
        Ok(())
    })?;

    // Amounts are added here, since SQLite would add them as floats.
    let conversions = format!(
        "SELECT {key}, status, currency, amount FROM conversions WHERE status <> 'rejected' AND {}",
        conditions.text()
    );
    let mut rows: HashMap<_, _> = stats.rows.iter_mut().map(|(key, totals)| (key.as_str(), totals)).collect();
    sql.query(&conversions, &conditions.parameters, &mut |mut row| {
        let (key, status, currency, amount): (_, ConversionStatus, _, _) =
            (row.text()?, row.parsed()?, row.parsed()?, row.parsed()?);
        for totals in rows.get_mut(key).map(|totals| &mut **totals).into_iter().chain([&mut stats.total]) {
            totals.conversions += 1;
            *totals.revenue.entry(currency).or_default() += amount;
            if status == ConversionStatus::Pending {
                totals.pending_conversions += 1;
                *totals.pending_revenue.entry(currency).or_default() += amount;
            } else {
                *totals.approved_revenue.entry(currency).or_default() += amount;
            }
        }
        Ok(())
    })?;
    Ok(stats)
}
