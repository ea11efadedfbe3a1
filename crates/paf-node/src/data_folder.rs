use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use paf_signing::PrivateKey;

use crate::{FileError, read_private_key};

/// The folder that an operator started without a configuration keeps its own in.
#[derive(Clone, Debug)]
pub struct DataFolder(PathBuf);

impl DataFolder {
    /// The operator's domain in a new folder.
    pub const TRIAL_HOST: &str = "operator.paf.localhost";
    /// The domain of the client that a new folder comes with. It may read and write.
    pub const TRIAL_CLIENT: &str = "trial.localhost";

    /// Names the folder, and touches nothing.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// The configuration file.
    pub fn config(&self) -> PathBuf {
        self.0.join("operator.toml")
    }

    /// The trial client's private key.
    pub fn trial_client_key(&self) -> PathBuf {
        self.0.join("trial-client.key")
    }

    /// Makes the keys and the configuration, unless there is a configuration already.
    ///
    /// A key that goes missing later is not made again, since that would void every visitor's ID.
    pub fn prepare(&self) -> Result<(), FileError> {
        if self.config().exists() {
            return Ok(());
        }
        baton_files::create_private_folder(&self.0)?;
        for private in [self.0.join("operator.key"), self.trial_client_key()] {
            create_if_absent(&private, &PrivateKey::generate().to_pem())?;
            create_if_absent(
                &private.with_extension("pub"),
                &read_private_key(&private)?.public_key().to_pem(),
            )?;
        }
        // Last, so that a start that was cut short is finished by the next.
        create_if_absent(&self.config(), &trial_config())
    }
}

fn create_if_absent(path: &Path, content: &str) -> Result<(), FileError> {
    match baton_files::create_private(path, content.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error.into()),
        _ => Ok(()),
    }
}

fn trial_config() -> String {
    let (host, client) = (DataFolder::TRIAL_HOST, DataFolder::TRIAL_CLIENT);
    format!(
        r#"# Made by `paf-operator serve`, and yours to edit. Paths are relative to this file.
version = 1
host = "{host}"
name = "Trial operator"

# To rotate, add a key with a later start.
[[keys]]
private_key = "operator.key"
start = 1970-01-01T00:00:00Z

# The client that `paf-operator call` signs as. Remove it before serving real visitors.
[[clients]]
domain = "{client}"
permissions = ["read", "write"]
public_keys = ["trial-client.pub"]
"#
    )
}
