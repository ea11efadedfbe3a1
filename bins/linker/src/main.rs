//! The `linker` command.

use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use clap::{Args, Parser, Subcommand, ValueEnum};
use linker::{Browser, Linker};
use serde_json::{Map, json};

/// Creates and reads AMP linker values.
#[derive(Parser)]
#[command(name = "linker", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  export LINKER_USER_AGENT=Mozilla/5.0 LINKER_LANGUAGE=en-US LINKER_TIMEZONE_OFFSET=420
  linker read \"$(linker create cid=12345)\"";

#[derive(Subcommand)]
enum Command {
    /// Print the parameter's value for some IDs; nothing, if no key is valid
    Create {
        #[command(flatten)]
        context: Context,
        /// The IDs. A key is made of A-Z, a-z, 0-9, '.', '_' and '-'
        #[arg(value_name = "KEY=VALUE", value_parser = pair)]
        ids: Vec<(String, String)>,
    },
    /// Print the IDs in a value or URL as JSON; exit 1 if it does not hold
    Read {
        #[command(flatten)]
        context: Context,
        /// The parameter to look for in a URL
        #[arg(long, env = "LINKER_PARAM", default_value = "_gl", value_name = "NAME")]
        param: String,
        /// The parameter's value, or a URL that has it
        value_or_url: String,
    },
}

#[derive(Args)]
struct Context {
    /// The browser's User-Agent
    #[arg(long, env = "LINKER_USER_AGENT", value_name = "UA")]
    user_agent: String,
    /// The browser's language: a tag, or an Accept-Language header
    #[arg(long, env = "LINKER_LANGUAGE", value_name = "TAG")]
    language: String,
    /// Minutes behind UTC, as getTimezoneOffset() gives them: UTC-7 is 420
    #[arg(long, env = "LINKER_TIMEZONE_OFFSET", allow_negative_numbers = true, value_name = "N")]
    timezone_offset: i16,
    /// The time to use in place of the clock's
    #[arg(long, env = "LINKER_NOW", value_name = "UNIX_SECONDS", value_parser = clap::value_parser!(u64).range(..100_000_000_000))]
    now: Option<u64>,
    /// Whose rules apply
    #[arg(long, env = "LINKER_FLAVOR", default_value = "amp")]
    flavor: Flavor,
}

#[derive(Clone, Copy, ValueEnum)]
enum Flavor {
    Amp,
}

impl Context {
    fn linker(&self) -> Linker {
        match self.flavor {
            Flavor::Amp => Linker::new(),
        }
    }

    fn browser(&self) -> Browser<'_> {
        Browser::new(&self.user_agent, &self.language).with_timezone_offset(self.timezone_offset)
    }

    fn now(&self) -> SystemTime {
        self.now.map_or_else(SystemTime::now, |seconds| UNIX_EPOCH + Duration::from_secs(seconds))
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("expected KEY=VALUE")
}

fn run(command: Command) -> Result<Option<String>, (u8, String)> {
    match command {
        Command::Create { context, ids } => context
            .linker()
            .create(ids, &context.browser(), context.now())
            .map_err(|error| (2, format!("error: {error}"))),
        Command::Read { context, param, value_or_url: text } => {
            let (linker, browser, now) = (context.linker(), context.browser(), context.now());
            let is_url = text.contains('?') || text.contains("://");
            let reading = if is_url {
                linker.read_url(&text, &param, &browser, now)
            } else {
                linker.read(&text, &browser, now)
            };
            let reading = reading.map_err(|error| (1, format!("not valid: {error}")))?;
            let ids: Map<_, _> = reading.ids().map(|(key, id)| (key.into(), id.into())).collect();
            Ok(Some(json!({ "ids": ids, "timezone_offset": reading.timezone_offset() }).to_string()))
        }
    }
}

fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(line) => {
            // A reader that has gone, as `head` does, is no failure.
            let _ = line.map(|line| writeln!(std::io::stdout(), "{line}"));
            ExitCode::SUCCESS
        }
        Err((status, message)) => {
            eprintln!("{message}");
            ExitCode::from(status)
        }
    }
}
