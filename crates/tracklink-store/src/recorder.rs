//! Group commit: all the clicks that are waiting go into one write, to the journal or the database.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};
use tracklink::{Claim, Sighting};

use crate::entry::Entry;
use crate::error::{Result, StoreError};
use crate::journal::Journal;
use crate::ledger::Ledger;
use crate::packed::Packed;
use crate::sql::Sql;
use crate::store::Inner;
use crate::{Click, claims, clicks, upkeep};

/// How long a visitor waits for the store.
const PATIENCE: Duration = Duration::from_secs(2);
/// A click with less time left is not written, as its visitor might be told `unverified` before the commit.
const COMMIT_MARGIN: Duration = Duration::from_millis(100);
/// Reached only while the database hangs.
const MAX_WAITING: usize = 50_000;

/// What became of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Recorded {
    /// It is written.
    Stored,
    /// A shared database knew better than the verdict, and wrote nothing. Settle the verdict again with this, and record that.
    Contradicted(Sighting),
}

#[derive(Default)]
pub(crate) struct Recorder(Mutex<Queue>);

#[derive(Default)]
struct Queue {
    waiting: Vec<Waiting>,
    is_draining: bool,
}

struct Waiting {
    click: Click,
    spent: Option<Claim>,
    deadline: Instant,
    /// Set for a click that is left out of its batch.
    refusal: Option<Result<Recorded>>,
    written: oneshot::Sender<Result<Recorded>>,
}

fn too_slow() -> StoreError {
    StoreError::Unavailable(format!("the database did not take a click within {} s", PATIENCE.as_secs()))
}

impl Recorder {
    pub(crate) fn is_idle(&self) -> bool {
        !self.0.lock().is_draining
    }
}

pub(crate) fn record(
    store: &Arc<Inner>,
    mut click: Click,
    spent: Option<Claim>,
) -> impl Future<Output = Result<Recorded>> {
    click.trim();
    let (written, answer) = oneshot::channel();
    let deadline = Instant::now() + PATIENCE;
    enqueue(store, Waiting { click, spent, deadline, refusal: None, written });
    async move {
        let answer = timeout_at(deadline, answer).await.map_err(|_| too_slow());
        answer.inspect_err(|error| store.health.fail(error))?.map_err(StoreError::unavailable)?
    }
}

fn enqueue(store: &Arc<Inner>, click: Waiting) {
    if let Err(error) = store.check_reachable() {
        return answer(store, click, Err(error));
    }
    let mut queue = store.recorder.0.lock();
    if queue.waiting.len() >= MAX_WAITING {
        return answer(store, click, Err(too_slow()));
    }
    queue.waiting.push(click);
    if !std::mem::replace(&mut queue.is_draining, true) {
        tokio::spawn(drain(Arc::clone(store)));
    }
}

async fn drain(store: Arc<Inner>) {
    loop {
        // Lets every request that is ready join the batch.
        tokio::task::yield_now().await;
        let mut batch = {
            let mut queue = store.recorder.0.lock();
            queue.is_draining = !queue.waiting.is_empty();
            let room = Vec::with_capacity(queue.waiting.len().min(256));
            std::mem::replace(&mut queue.waiting, room)
        };
        if batch.is_empty() {
            return;
        }
        let journal = store.database.journal.clone();
        let written = match journal {
            Some(journal) if journal.accepts(batch.iter().map(|waiting| waiting.click.id)) => {
                let this = Arc::clone(&journal);
                let written = journal.appender.run(move || (append(&this, &mut batch), batch)).await;
                upkeep::journal_grew(&store);
                written
            }
            _ => {
                let ledger = Arc::clone(&store.ledger);
                let write = move |sql: &mut dyn Sql| {
                    let moved = journal.map_or(Ok(()), |journal| journal.move_into(sql));
                    Ok((moved.and_then(|()| write(sql, &ledger, &mut batch)), batch))
                };
                store.database.writer.run(write).await
            }
        };
        let Ok((result, batch)) = written else { continue };
        if let Err(error) = &result {
            store.health.fail(error);
        }
        // Answers are sent from here, as waking a task from the writer's thread costs a system call each.
        for mut click in batch {
            let result = result.clone().and_then(|()| click.refusal.take().unwrap_or(Ok(Recorded::Stored)));
            answer(&store, click, result);
        }
    }
}

fn answer(store: &Inner, click: Waiting, result: Result<Recorded>) {
    if let Some(spent) = click.spent.filter(|_| result != Ok(Recorded::Stored)) {
        store.ledger.release(spent);
    }
    // A visitor who has left is recorded all the same: the second tap of a double tap refers to the first.
    let _ = click.written.send(result);
}

fn refuse_late(batch: &mut [Waiting]) {
    let commit_by = Instant::now() + COMMIT_MARGIN;
    let late = batch.iter_mut().filter(|waiting| waiting.deadline < commit_by);
    late.for_each(|late| late.refusal = Some(Err(too_slow())));
}

fn append(journal: &Journal, batch: &mut [Waiting]) -> Result<()> {
    refuse_late(batch);
    journal.append(accepted(batch).map(|waiting| (&waiting.click, waiting.spent.as_ref())))
}

fn write(sql: &mut dyn Sql, ledger: &Ledger, batch: &mut [Waiting]) -> Result<()> {
    sql.transaction(|sql| {
        refuse_late(batch);
        match ledger {
            Ledger::Memory(_) => {}
            Ledger::Database => grant(sql, batch, true)?,
            Ledger::Redis(_) => grant(sql, batch, false)?,
        }
        let (mut packed, mut entries) = (Vec::new(), Vec::new());
        accepted(batch).for_each(|waiting| Entry::pack(&waiting.click, waiting.spent.as_ref(), &mut packed));
        Packed(&packed).read_all(&mut entries, Entry::unpack)?;
        clicks::append(sql, &entries.iter().collect::<Vec<_>>())
    })
}

fn accepted(batch: &[Waiting]) -> impl Iterator<Item = &Waiting> {
    batch.iter().filter(|waiting| waiting.refusal.is_none())
}

fn grant(sql: &mut dyn Sql, batch: &mut [Waiting], with_visitors: bool) -> Result<()> {
    let asked = batch.iter_mut().filter(|waiting| waiting.refusal.is_none()).filter_map(|waiting| {
        let mut claim = waiting.spent.clone()?;
        claim.visitor.take_if(|_| !with_visitors);
        Some((claim, &mut waiting.refusal))
    });
    let (claims, refusals): (Vec<_>, Vec<_>) = asked.unzip();
    let taken = claims::grant(sql, &claims.iter().collect::<Vec<_>>(), crate::now())?;
    for (refusal, seen) in refusals.into_iter().zip(taken) {
        *refusal = seen.map(|seen| Ok(Recorded::Contradicted(seen)));
    }
    Ok(())
}
