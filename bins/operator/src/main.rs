//! The `paf-operator` command.

use std::process::ExitCode;

use clap::Parser;
use paf_node::cli::{Call, Failure, Inspect, Role, Shared};

/// Runs a PAF operator, which keeps a visitor's ID and preferences for the sites that call it.
#[derive(Parser)]
#[command(
    name = "paf-operator",
    version,
    after_help = "\
Examples:
  paf-operator serve
  paf-operator call write --personalization true --cookie-jar cookies.txt
  paf-operator inspect < cookies.txt

Exit status: 0 done, 1 refused or not valid, 2 a wrong call, or a file, port or server that cannot be used."
)]
enum Command {
    #[command(flatten)]
    Shared(Shared),
    /// Send a signed request to an operator, and print its verified answer
    Call(Box<Call>),
    /// Show a cookie, URL or message, the text that each signature covers, and whether it holds
    Inspect(Inspect),
}

#[tokio::main]
async fn main() -> ExitCode {
    let outcome = match Role::Operator.parse() {
        Command::Shared(command) => command.run::<Command>(Role::Operator).await,
        Command::Call(call) => call.run().await,
        Command::Inspect(inspect) => inspect.run(),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
