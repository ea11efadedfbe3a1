//! The `paf-operator` command.

mod call;
mod serve;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

const DEFAULT_DATA_DIR: &str = "paf-operator-data";

/// Runs a PAF operator, which keeps a visitor's ID and preferences for the sites that call it.
#[derive(Parser)]
#[command(
    name = "paf-operator",
    version,
    after_help = "\
Examples:
  paf-operator serve
  paf-operator call write --personalization true --cookie-jar cookies.txt
  paf-operator call read --cookie-jar cookies.txt

Exit status: 0 done, 1 refused, not valid or not reachable, 2 a wrong call or an unusable file."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the operator
    Serve(serve::Options),
    /// Make a P-256 key pair, for an operator or a client
    Keygen {
        /// Write NAME.key and NAME.pub
        #[arg(long, env = "PAF_OPERATOR_OUT", value_name = "NAME", default_value = "operator")]
        out: PathBuf,
    },
    /// Send a signed request to an operator, and print its verified answer
    Call(Box<call::Options>),
}

/// What went wrong, and the exit status that says so.
struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    fn not_valid(cause: impl ToString) -> Self {
        Self { status: 1, message: cause.to_string() }
    }

    fn wrong_call(cause: impl ToString) -> Self {
        Self { status: 2, message: cause.to_string() }
    }
}

impl From<paf_node::FileError> for Failure {
    fn from(error: paf_node::FileError) -> Self {
        Self::wrong_call(error)
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Serve(options) => serve::run(options).await,
        Command::Keygen { out } => keygen(&out),
        Command::Call(options) => call::run(*options).await,
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {}", failure.message);
            failure.status.into()
        }
    }
}

fn keygen(out: &std::path::Path) -> Result<(), Failure> {
    let [private, public] = paf_node::create_key_pair(out)?;
    print(&format!("Private key: {}\nPublic key:  {}", private.display(), public.display()))
}

/// Unlike `println!`, does not panic when the reader has gone.
fn print(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::not_valid(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
