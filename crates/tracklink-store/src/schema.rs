use crate::error::{Result, StoreError};
use crate::sql::Sql;

/// Step `n` leads from version `n` to `n + 1`. A released step is never edited.
const STEPS: &[&str] = &[include_str!("schema.sql")];
const LATEST: i64 = STEPS.len() as i64;

pub(crate) fn migrate(sql: &mut dyn Sql) -> Result<()> {
    sql.transaction(|sql| {
        sql.script("CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value INTEGER NOT NULL)")?;
        let version = sql.state("schema_version")?;
        let steps = usize::try_from(version).ok().and_then(|done| STEPS.get(done..)).ok_or_else(|| {
            StoreError::Unavailable(format!("the schema has version {version}, but this tracklink knows only up to {LATEST}; use a newer tracklink"))
        })?;
        steps.iter().try_for_each(|step| sql.script(step))?;
        sql.set_state("schema_version", LATEST)
    })
}
