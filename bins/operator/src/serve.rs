use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};

use paf_model::{Dialect, Route};
use paf_node::{DataFolder, OperatorService};

use crate::call::DEFAULT_URL;
use crate::{DEFAULT_DATA_DIR, Failure, print};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The configuration file [default: operator.toml in the data folder]
    #[arg(long, env = "PAF_OPERATOR_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Without --config: where a key, a configuration and a trial client are made on the first start
    #[arg(long, env = "PAF_OPERATOR_DATA_DIR", value_name = "FOLDER", default_value = DEFAULT_DATA_DIR)]
    data_dir: PathBuf,
    /// The address to listen on; port 0 takes a free one
    #[arg(long, env = "PAF_OPERATOR_LISTEN", value_name = "IP:PORT", default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
}

pub(crate) async fn run(options: Options) -> Result<(), Failure> {
    baton_http::init_logging();
    let folder = DataFolder::new(&options.data_dir);
    let config = match &options.config {
        Some(config) => config.clone(),
        None => folder.prepare().map(|()| folder.config())?,
    };
    let service = OperatorService::from_config_file(&config)?;
    let server = baton_http::Server::bind(options.listen).await;
    let server =
        server.map_err(|error| Failure::not_valid(format!("{error}; choose another with --listen")))?;
    let shutdown = baton_http::shutdown_signal();

    let (address, host) = (server.address(), service.operator().verifier().domain().clone());
    let next = next_command(&options, &service, reachable(address));
    print(&format!(
        "Listening on http://{address}\nOperator {host}, configured in {}\nTry: {next}",
        config.display()
    ))?;
    server.serve(service.into_handler(), shutdown).await;
    Ok(())
}

fn reachable(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    address
}

fn next_command(options: &Options, service: &OperatorService, address: SocketAddr) -> String {
    let (operator, url) = (service.operator(), format!("http://{address}"));
    let has_trial_client = DataFolder::TRIAL_CLIENT.parse().is_ok_and(|domain| operator.has_client(&domain));
    if options.config.is_some() || !has_trial_client || !address.ip().is_loopback() {
        return format!("curl {}", quoted(&(url + &Dialect::Paf.path(Route::Identity))));
    }
    // As it was started, since it may not be on the PATH.
    let program = std::env::args_os().next().unwrap_or_else(|| "paf-operator".into());
    let mut command = format!("{} call read", quoted(&Path::new(&program).to_string_lossy()));
    for (flag, value, default) in [
        ("url", url.as_str(), DEFAULT_URL),
        ("operator", operator.verifier().domain().as_str(), DataFolder::TRIAL_HOST),
        ("data-dir", &options.data_dir.to_string_lossy(), DEFAULT_DATA_DIR),
    ] {
        if value != default {
            command += &format!(" --{flag} {}", quoted(value));
        }
    }
    command
}

/// One word for a POSIX shell.
fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
