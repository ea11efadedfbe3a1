//! The AMP linker: IDs in a URL parameter, with a checksum tied to the browser and the minute.
//!
//! The checksum keeps an ID from spreading when a link is shared by accident. It is no signature: anyone can make a
//! value that passes. This crate opens no socket or file and reads no clock.
//!
//! ```
//! use linker::{Browser, Linker};
//!
//! let browser = Browser::new("Mozilla/5.0 (X11; Linux x86_64)", "en-US").with_timezone_offset(420);
//! let (linker, now) = (Linker::new(), std::time::SystemTime::now());
//! let value = linker.create([("cid", "12345")], &browser, now)?.expect("one valid pair");
//!
//! let reading = linker.read_url(&format!("https://shop.example/?_gl={value}"), "_gl", &browser, now)?;
//! assert_eq!(reading.get("cid"), Some("12345"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod browser;
mod error;
mod linker;
mod value;

pub use browser::Browser;
pub use error::{CreateError, ReadError};
pub use linker::{Linker, Reading};
