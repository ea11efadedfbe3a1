//! Where the tracklink service keeps offers, links, clicks and spent nonces.
//!
//! [`Store`] is the whole boundary. A click reads only memory, and then waits for one transaction that it shares with
//! every other click that is waiting.
//!
//! ```
//! use tracklink_store::{Offer, Store, StoreOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let store = Store::open(StoreOptions::new(folder.path())).await?;
//! let offer = store.create_offer(Offer::new("Spring sale", "https://shop.example/".parse()?)).await?;
//! let joined = store.join(&offer.id, "newsletter").await?;
//!
//! let clicked = tracklink::Link::Short(joined.link.short_code.clone());
//! assert_eq!(store.target(&clicked).expect("a known link").offer.name, "Spring sale");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod clicks;
mod database;
mod error;
mod model;
mod recorder;
mod schema;
mod spent;
mod sql;
mod sqlite;
mod store;

pub use clicks::{Click, ClickFilter};
pub use error::StoreError;
pub use model::{AffiliateLink, Offer, OfferId, Target};
pub use store::{Store, StoreOptions};

fn now() -> tracklink::Timestamp {
    std::time::SystemTime::now().into()
}
