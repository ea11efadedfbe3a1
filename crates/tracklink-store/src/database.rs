use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Semaphore;

use crate::error::{Result, StoreError};
use crate::sql::Sql;
use crate::{schema, sqlite};

const MAX_READERS: usize = 4;

/// One connection that writes and a few that read, each used off the async threads.
pub(crate) struct Database {
    path: PathBuf,
    idle_readers: Mutex<Vec<Box<dyn Sql>>>,
    reader_turns: Arc<Semaphore>,
    writer: Arc<tokio::sync::Mutex<Box<dyn Sql>>>,
    _folder_lock: File,
}

impl Database {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        baton_files::create_private_folder(folder).map_err(StoreError::unavailable)?;
        let folder_lock = lock(folder)?;
        let path = folder.join("tracklink.sqlite");
        let writer = sqlite::connect(&path).and_then(|mut sql| schema::migrate(&mut *sql).map(|()| sql));
        let writer =
            writer.map_err(|error| StoreError::Unavailable(format!("{}: {error}", path.display())))?;
        Ok(Self {
            path,
            idle_readers: Mutex::default(),
            reader_turns: Arc::new(Semaphore::new(MAX_READERS)),
            writer: Arc::new(writer.into()),
            _folder_lock: folder_lock,
        })
    }

    /// Once started, `work` runs to its end even if the caller stops waiting.
    pub(crate) async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut dyn Sql) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut sql = Arc::clone(&self.writer).lock_owned().await;
        blocking(move || work(&mut **sql)).await
    }

    pub(crate) async fn read<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut dyn Sql) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = Arc::clone(&self.reader_turns).acquire_owned().await.map_err(StoreError::unavailable)?;
        let this = Arc::clone(self);
        blocking(move || {
            let idle = this.idle_readers.lock().pop();
            let mut sql = idle.map_or_else(|| sqlite::connect(&this.path), Ok)?;
            let result = work(&mut *sql);
            this.idle_readers.lock().push(sql);
            drop(turn);
            result
        })
        .await
    }
}

pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(StoreError::unavailable)?
}

/// Two processes would each keep their own spent nonces, and count a link twice.
fn lock(folder: &Path) -> Result<File> {
    let path = folder.join("lock");
    let failed = |error| StoreError::Unavailable(format!("{}: {error}", path.display()));
    let file = File::create(&path).map_err(failed)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(failed(error)),
        Err(TryLockError::WouldBlock) => Err(StoreError::Unavailable(format!(
            "{}: another tracklink is using this data folder; stop it, or choose another folder",
            folder.display()
        ))),
    }
}
