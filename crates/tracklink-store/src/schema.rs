use crate::error::{Result, StoreError};
use crate::sql::Sql;

/// Step `n` leads from version `n` to `n + 1`. A released step is never edited.
const STEPS: &[&str] = &[include_str!("schema.sql")];
const LATEST: i64 = STEPS.len() as i64;

/// What a shared database has after each step, beyond it.
const SHARED_STEPS: [&str; STEPS.len()] = ["
    -- Two nodes can take the same position.
    ALTER TABLE clicks DROP CONSTRAINT clicks_pkey, ADD PRIMARY KEY (position, random);
    -- Long sub IDs would not fit into an index entry.
    DROP INDEX conversions_by_click;
    CREATE INDEX conversions_by_click ON conversions (position);
    -- Nodes must look their claims up, and cannot replay them into memory.
    DROP TABLE spent;
    CREATE TABLE claims (key TEXT COLLATE \"C\" PRIMARY KEY, holder TEXT NOT NULL, keep_until INTEGER NOT NULL);
    CREATE INDEX claims_by_expiry ON claims (keep_until);
"];

/// Nodes that start together take turns, as every transaction does.
pub(crate) fn migrate(sql: &mut dyn Sql) -> Result<()> {
    sql.transaction(|sql| {
        sql.script("CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value INTEGER NOT NULL)")?;
        let version = sql.state("schema_version")?;
        let done = usize::try_from(version).ok().filter(|&done| done <= STEPS.len()).ok_or_else(|| {
            StoreError::Unavailable(format!(
                "the schema has version {version}, but this tracklink knows only up to {LATEST}; use a newer tracklink"
            ))
        })?;
        for (step, shared_step) in STEPS.iter().zip(SHARED_STEPS).skip(done) {
            sql.script(step)?;
            if sql.is_shared() {
                sql.script(shared_step)?;
            }
        }
        sql.set_state("schema_version", LATEST)
    })
}
