//! A website's side of PAF: builds signed requests, and checks the operator's responses.
//!
//! The visitor's browser carries both, since only it has the operator's cookies. It either `fetch`es a [`Call`]
//! with `credentials: "include"` or, where third-party cookies are blocked, follows a redirect there and back.
//! [`Client`] has the single steps. [`Node`] has them as ready routes, for a browser script to call.
//!
//! ```
//! use std::time::SystemTime;
//!
//! use paf_client::{Client, PrivateKey, Signer, Verifier};
//!
//! # let operator_key = PrivateKey::generate().public_key();
//! let site = Signer::new("news.example".parse()?, PrivateKey::generate());
//! let client = Client::new(site, Verifier::new("operator.example".parse()?, operator_key));
//!
//! let now = SystemTime::now().into();
//! let location = client.read_by_redirect(&"https://news.example/story".parse()?, now)?;
//! assert!(location.starts_with("https://operator.example/v1/redirect/get-ids-prefs?paf="));
//!
//! // Anyone can send a visitor to the return URL, so what arrives there is checked.
//! assert!(client.verify_redirect("/story?paf=e30", now).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod client;
mod error;
mod node;

pub use answer::Answer;
pub use client::{Call, Client};
pub use error::ClientError;
pub use node::Node;
#[doc(no_inline)]
pub use paf_model::{Dialect, Domain, PreferenceData, Timestamp, WebUrl};
#[doc(no_inline)]
pub use paf_signing::{Freshness, Peer, PrivateKey, PublicKey, Signer, Verified, Verifier};
pub use {http, paf_model, paf_signing};

/// What a [`Node`] answers. If it turns a request down, its extensions hold the [`paf_model::Refusal`].
pub type Response = http::Response<Vec<u8>>;
