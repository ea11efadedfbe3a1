use parking_lot::RwLock;

use crate::error::{Result, StoreError};

/// The fault that keeps clicks from being written, until a probe finds it gone.
#[derive(Default)]
pub(crate) struct Health(RwLock<Option<StoreError>>);

impl Health {
    pub(crate) fn check(&self) -> Result<()> {
        self.0.read().clone().map_or(Ok(()), Err)
    }

    pub(crate) fn fail(&self, error: &StoreError) {
        if self.0.write().replace(error.clone()).is_none() {
            tracing::error!(%error, "the store is away, so clicks are unverified");
        }
    }

    pub(crate) fn recover(&self) {
        if self.0.write().take().is_some() {
            tracing::info!("the store is back");
        }
    }
}
