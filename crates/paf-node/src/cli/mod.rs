//! The commands that `paf-operator` and `paf-client-node` share. It follows those two programs, and is no stable API.

mod inspect;
mod keys;
mod serve;
mod service;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Command, Parser, Subcommand};
pub use inspect::Inspect;
use paf_model::Domain;

pub use crate::config::Role;
use crate::{DataFolder, FileError};

/// The subcommands of both programs.
#[derive(Subcommand)]
pub enum Shared {
    /// Run the server. SIGHUP makes it read its configuration and keys again
    Serve(serve::Serve),
    /// Check a configuration and the files that it names, and report keys that expire
    Check(keys::Check),
    /// Make a P-256 key pair
    Keygen(keys::Keygen),
    /// Make the next key, and add it to the configuration
    Rotate(keys::Rotate),
}

impl Shared {
    /// Runs the subcommand as the program for `role`.
    pub async fn run(self, role: Role) -> Result<(), Failure> {
        match self {
            Self::Serve(serve) => serve.run(role).await,
            Self::Check(check) => check.run(role),
            Self::Keygen(keygen) => keygen.run(),
            Self::Rotate(rotate) => rotate.run(role),
        }
    }
}

impl Role {
    /// The default of `--data-dir`.
    pub const fn data_dir(self) -> &'static str {
        match self {
            Self::Operator => "paf-operator-data",
            Self::ClientNode => "paf-client-node-data",
        }
    }

    /// Reads the command line. Each flag gets its variable, and the shared ones this program's defaults.
    pub fn parse<T: Parser>(self) -> T {
        let matches = self.complete(T::command()).get_matches();
        T::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }

    fn complete(self, command: Command) -> Command {
        let (listen, out) = match self {
            Self::Operator => ("127.0.0.1:8080", "operator"),
            Self::ClientNode => ("127.0.0.1:8081", "client-node"),
        };
        command.mut_subcommands(|subcommand| self.complete(subcommand)).mut_args(|arg| {
            let Some(flag) = arg.get_long().map(str::to_owned) else { return arg };
            let arg = arg.env(format!("{}-{flag}", self.program()).replace('-', "_").to_uppercase());
            match flag.as_str() {
                "data-dir" => arg.required(false).default_value(self.data_dir()),
                "listen" => arg.required(false).default_value(listen),
                "out" => arg.required(false).default_value(out),
                _ => arg,
            }
        })
    }
}

/// Where the configuration is.
#[derive(Args)]
struct Location {
    /// The configuration: our TOML, or OneKey's config.json [default: the one in the data folder]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Without --config: where `serve` makes a key and a configuration on its first start
    #[arg(long, value_name = "FOLDER")]
    data_dir: PathBuf,
}

impl Location {
    fn folder(&self, role: Role) -> DataFolder {
        match role {
            Role::Operator => DataFolder::new(&self.data_dir),
            Role::ClientNode => DataFolder::for_client_node(&self.data_dir),
        }
    }

    /// The file that was named, or else the data folder's if `serve` has made one.
    fn existing(&self, role: Role) -> Result<PathBuf, Failure> {
        let default = self.folder(role).config();
        self.config.clone().or_else(|| default.exists().then(|| default.clone())).ok_or_else(|| {
            let (path, program) = (default.display(), role.program());
            Failure::wrong_call(format!(
                "there is no {path}; give --config, or run `{program} serve` here first"
            ))
        })
    }
}

/// What went wrong, and the exit status that says so.
#[derive(Debug)]
pub struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    /// What was checked or asked for is not valid: status 1.
    pub fn not_valid(cause: impl ToString) -> Self {
        Self { status: 1, message: cause.to_string() }
    }

    /// The command could not be carried out: status 2.
    pub fn wrong_call(cause: impl ToString) -> Self {
        Self { status: 2, message: cause.to_string() }
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        eprintln!("error: {}", self.message);
        self.status.into()
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::wrong_call(error)
    }
}

/// Reads a flag's value that names a signer and its key file.
pub fn domain_and_file(text: &str) -> Result<(Domain, PathBuf), Box<dyn std::error::Error + Send + Sync>> {
    let (domain, file) = text.split_once('=').ok_or("expected DOMAIN=FILE, like cmp.news.example=cmp.pub")?;
    Ok((domain.parse()?, file.into()))
}

/// Unlike `println!`, does not panic when the reader has gone.
pub fn print(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::wrong_call(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
