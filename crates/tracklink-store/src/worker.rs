use std::sync::mpsc;

use tokio::sync::oneshot;

use crate::error::{Result, StoreError};

/// A thread of its own for short, frequent work. Handing that to tokio's pool takes twice the context switches.
pub(crate) struct Worker(mpsc::Sender<Box<dyn FnOnce() + Send>>);

impl Worker {
    /// The thread ends when the worker is dropped.
    pub(crate) fn start(name: &str) -> Result<Self> {
        let (worker, jobs) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        let thread = std::thread::Builder::new().name(name.to_owned());
        thread.spawn(move || jobs.into_iter().for_each(|job| job())).map_err(StoreError::unavailable)?;
        Ok(Self(worker))
    }

    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let (done, result) = oneshot::channel();
        // If the thread is gone, the result says so.
        let _ = self.0.send(Box::new(move || _ = done.send(work())));
        result.await.map_err(StoreError::unavailable)
    }
}
