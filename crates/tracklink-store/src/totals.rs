//! Visits that count in reports but have no row of their own.

use std::collections::HashMap;

use parking_lot::Mutex;
use tracklink::{ClickId, Outcome, Timestamp};

use crate::error::Result;
use crate::sql::{Sql, values};

/// The columns that reports group by, beside the time.
pub(crate) const DIMENSIONS: &str =
    "link, outcome, country, device, os, browser, sub1, sub2, sub3, sub4, sub5";
/// In one transaction, so that clicks never wait long for the writer.
const CLICKS_PER_STEP: u32 = 2000;

/// A quarter of an hour, in positions.
pub(crate) fn quarter() -> i64 {
    ClickId::first_position_at(Timestamp::from_millis(900_000))
}

/// Folds some of the clicks from before `cutoff` into totals, and removes them. Tells whether more may be left.
pub(crate) fn retire_some(sql: &mut dyn Sql, cutoff: Timestamp) -> Result<bool> {
    let (cutoff, quarter) = (ClickId::first_position_at(cutoff), quarter());
    sql.transaction(|sql| {
        let step = format!("SELECT position FROM clicks WHERE position < ?1 ORDER BY position LIMIT 1 OFFSET {CLICKS_PER_STEP}");
        let step_end = sql.number(&step, &values![cutoff])?;
        let end = values![step_end.unwrap_or(cutoff)];
        let fold = format!(
            "INSERT INTO totals (position, {DIMENSIONS}, visits)
             SELECT position / {quarter} * {quarter}, {DIMENSIONS}, count(*) FROM clicks WHERE position < ?1 GROUP BY 1, {DIMENSIONS}"
        );
        sql.execute(&fold, &end)?;
        sql.execute("DELETE FROM clicks WHERE position < ?1", &end)?;
        Ok(step_end.is_some())
    })
}

/// Counts that are not written yet, by quarter, link and outcome.
#[derive(Default)]
pub(crate) struct Tally(Mutex<HashMap<(i64, i64, Outcome), i64>>);

impl Tally {
    pub(crate) fn add(&self, time: Timestamp, link: i64, outcome: Outcome) {
        *self
            .0
            .lock()
            .entry((ClickId::first_position_at(time) / quarter() * quarter(), link, outcome))
            .or_default() += 1;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    /// Keeps the counts if they cannot be written.
    pub(crate) fn write(&self, sql: &mut dyn Sql) -> Result<()> {
        let counts = std::mem::take(&mut *self.0.lock());
        let written = sql.transaction(|sql| {
            for (&(position, link, outcome), &visits) in &counts {
                let row = values![position, link, outcome.as_str(), visits];
                // Only these rows have no device.
                let add = "UPDATE totals SET visits = visits + ?4
                           WHERE position = ?1 AND link = ?2 AND outcome = ?3 AND device = '' RETURNING visits";
                if sql.number(add, &row)?.is_none() {
                    sql.insert("totals (position, link, outcome, visits)", row.len(), &row)?;
                }
            }
            Ok(())
        });
        written.inspect_err(|_| {
            let mut waiting = self.0.lock();
            counts.iter().for_each(|(&key, visits)| *waiting.entry(key).or_default() += visits);
        })
    }
}
