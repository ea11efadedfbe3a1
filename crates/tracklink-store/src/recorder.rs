//! Group commit: all the clicks that are waiting go into one transaction.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};
use tracklink::{Claim, MemoryLedger};

use crate::database::Database;
use crate::error::{Result, StoreError};
use crate::sql::Sql;
use crate::{Click, clicks, spent};

/// How long a visitor waits for the store.
const PATIENCE: Duration = Duration::from_secs(2);
/// A click with less time left is not written, as its visitor might be told `unverified` before the commit.
const COMMIT_MARGIN: Duration = Duration::from_millis(100);
/// Reached only while the database hangs.
const MAX_WAITING: usize = 50_000;

pub(crate) struct Recorder {
    database: Arc<Database>,
    ledger: Arc<MemoryLedger>,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    waiting: Vec<Waiting>,
    is_draining: bool,
}

struct Waiting {
    click: Click,
    spent: Option<Claim>,
    deadline: Instant,
    written: oneshot::Sender<Result<()>>,
}

fn too_slow() -> StoreError {
    StoreError::Unavailable(format!("the database did not take a click within {} s", PATIENCE.as_secs()))
}

impl Recorder {
    pub(crate) fn new(database: Arc<Database>, ledger: Arc<MemoryLedger>) -> Self {
        Self { database, ledger, queue: Mutex::default() }
    }

    pub(crate) async fn record(self: &Arc<Self>, mut click: Click, spent: Option<Claim>) -> Result<()> {
        click.trim();
        let (written, answer) = oneshot::channel();
        let deadline = Instant::now() + PATIENCE;
        self.enqueue(Waiting { click, spent, deadline, written });
        timeout_at(deadline, answer).await.map_err(|_| too_slow())?.map_err(StoreError::unavailable)?
    }

    fn enqueue(self: &Arc<Self>, click: Waiting) {
        let mut queue = self.queue.lock();
        if queue.waiting.len() >= MAX_WAITING {
            return self.answer(click, Err(too_slow()));
        }
        queue.waiting.push(click);
        if !std::mem::replace(&mut queue.is_draining, true) {
            tokio::spawn(Arc::clone(self).drain());
        }
    }

    async fn drain(self: Arc<Self>) {
        loop {
            // Lets every request that is ready join the batch.
            tokio::task::yield_now().await;
            let batch = {
                let mut queue = self.queue.lock();
                queue.is_draining = !queue.waiting.is_empty();
                std::mem::take(&mut queue.waiting)
            };
            if batch.is_empty() {
                return;
            }
            // Answers are sent from here, as waking a task from the writer's thread costs a system call each.
            let Ok(written) = self.database.write(move |sql| Ok(write(sql, batch))).await else { continue };
            written.late.into_iter().for_each(|click| self.answer(click, Err(too_slow())));
            written.batch.into_iter().for_each(|click| self.answer(click, written.result.clone()));
        }
    }

    fn answer(&self, click: Waiting, result: Result<()>) {
        if let (Err(_), Some(spent)) = (&result, &click.spent) {
            self.ledger.release(spent);
        }
        // A visitor who has left is recorded all the same: the second tap of a double tap refers to the first.
        let _ = click.written.send(result);
    }
}

struct Written {
    batch: Vec<Waiting>,
    result: Result<()>,
    late: Vec<Waiting>,
}

fn write(sql: &mut dyn Sql, mut batch: Vec<Waiting>) -> Written {
    let mut late = Vec::new();
    let result = sql.transaction(|sql| {
        let commit_by = Instant::now() + COMMIT_MARGIN;
        late.extend(batch.extract_if(.., |waiting| waiting.deadline < commit_by));
        clicks::append(sql, batch.iter().map(|waiting| &waiting.click))?;
        spent::append(sql, batch.iter().filter_map(|waiting| waiting.spent.as_ref()))
    });
    Written { batch, result, late }
}
