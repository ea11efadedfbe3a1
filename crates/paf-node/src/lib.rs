//! The PAF operator as an HTTP service, with what it needs from outside: its configuration, key files and peers' keys.
//!
//! Make an [`OperatorService`] in code, as here, or with [`OperatorService::from_config_file`].
//!
//! ```
//! use paf_node::{Caller, OperatorService};
//! use paf_operator::{AllowedClient, Operator, Peer, Permission};
//! use paf_signing::{PrivateKey, Signer};
//!
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let news = Signer::new("news.localhost".parse()?, PrivateKey::generate());
//! let signer = Signer::new("operator.paf.localhost".parse()?, PrivateKey::generate());
//! let operator = Operator::new(signer.clone(), "Example operator")
//!     .with_client(AllowedClient::new(Peer::pinned(news.verifier().clone()), &[Permission::Read]));
//!
//! let server = baton_http::Server::bind("127.0.0.1:0".parse()?).await?;
//! let url = format!("http://operator.paf.localhost:{}", server.address().port());
//! tokio::spawn(server.serve(OperatorService::new(operator).into_handler(), std::future::pending()));
//!
//! let client = paf_client::Client::new(news, signer.verifier().clone()).with_operator_url(url.parse()?);
//! assert!(Caller::new(client).read().await?.browser_id().is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod caller;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod config;
mod cookie_jar;
mod data_folder;
mod file_error;
mod identity;
mod key_cache;
mod key_files;
mod service;

pub use caller::{CallError, Caller};
pub use data_folder::DataFolder;
pub use file_error::FileError;
pub use identity::{FetchError, fetch_keys};
pub use key_files::{create_key_pair, read_private_key, read_public_key};
pub use service::{NodeService, OperatorService};

fn now() -> paf_model::Timestamp {
    std::time::SystemTime::now().into()
}
