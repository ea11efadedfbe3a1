//! Where the tracklink service keeps offers, links, clicks, conversions and spent nonces.
//!
//! [`Store`] is the whole boundary, over SQLite or over PostgreSQL with or without Redis.
//! A click reads only memory, and then waits for one write that it shares with
//! every other click that is waiting.
//!
//! ```
//! use tracklink_store::{Offer, Store, StoreOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let store = Store::open(StoreOptions::new(folder.path())).await?;
//! let offer = store.create_offer(Offer::new("Spring sale", "https://shop.example/".parse()?)).await?;
//! let joined = store.join(&offer.id, "newsletter", None).await?;
//!
//! let clicked = tracklink::Link::Short(joined.link.short_code.clone());
//! assert_eq!(store.target(&clicked).expect("a known link").offer.name, "Spring sale");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod claims;
mod clicks;
mod conversions;
mod database;
mod entry;
mod error;
mod filter;
mod groups;
mod health;
mod journal;
mod ledger;
mod listing;
mod model;
mod money;
mod options;
mod packed;
mod postgres;
mod recorder;
mod redis;
mod schema;
mod spent;
mod sql;
mod sqlite;
mod stats;
mod store;
mod summary;
mod tally;
mod transfer;
mod upkeep;
mod worker;

pub use clicks::Click;
pub use conversions::{Conversion, ConversionStatus, OrderFilter, Postback, PostbackEffect};
pub use error::StoreError;
pub use filter::Filter;
pub use model::{AffiliateLink, Offer, OfferId, PausedBy, PostbackKey, Target};
pub use money::{Amount, Currency};
pub use options::StoreOptions;
pub use recorder::Recorded;
pub use stats::{Dimension, Stats, Totals};
pub use store::Store;
pub use transfer::{Progress, back_up, move_to_postgres};

fn now() -> tracklink::Timestamp {
    std::time::SystemTime::now().into()
}
