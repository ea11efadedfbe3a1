//! Who says whether a nonce or a visitor has been seen.

use std::sync::Arc;

use tracklink::{Claim, MemoryLedger};

use crate::redis::Redis;

pub(crate) enum Ledger {
    /// One process, which knows everything. The database keeps a copy for the next start.
    Memory(MemoryLedger),
    /// The shared database decides as it writes the click.
    Database,
    /// Redis decides, and the shared database checks its word on nonces as it writes the click.
    Redis(Box<Redis>),
}

impl Ledger {
    /// Gives back what a click that was not written had spent.
    pub(crate) fn release(self: &Arc<Self>, spent: Claim) {
        match &**self {
            Self::Memory(ledger) => ledger.release(&spent),
            Self::Database => {}
            Self::Redis(_) => {
                let this = Arc::clone(self);
                tokio::spawn(async move {
                    if let Self::Redis(redis) = &*this {
                        redis.release(&spent).await;
                    }
                });
            }
        }
    }
}
