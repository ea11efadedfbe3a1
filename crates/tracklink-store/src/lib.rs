//! Where the tracklink service keeps offers, links, clicks, conversions and spent nonces.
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
//! let joined = store.join(&offer.id, "newsletter", None).await?;
//!
//! let clicked = tracklink::Link::Short(joined.link.short_code.clone());
//! assert_eq!(store.target(&clicked).expect("a known link").offer.name, "Spring sale");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod clicks;
mod conversions;
mod database;
mod error;
mod filter;
mod model;
mod money;
mod recorder;
mod schema;
mod spent;
mod sql;
mod sqlite;
mod stats;
mod store;

pub use clicks::Click;
pub use conversions::{Conversion, ConversionStatus, OrderFilter, Postback, PostbackEffect};
pub use error::StoreError;
pub use filter::Filter;
pub use model::{AffiliateLink, Offer, OfferId, PausedBy, PostbackKey, Target};
pub use money::{Amount, Currency};
pub use stats::{Dimension, Stats, Totals};
pub use store::{Store, StoreOptions};

fn now() -> tracklink::Timestamp {
    std::time::SystemTime::now().into()
}
