//! `serve`: starts the service, says what to try, and reloads it on request.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use baton_http::{Metrics, ReloadSignal, Server, parse_listen_address};
use paf_model::{Dialect, Domain, Route};
use parking_lot::Mutex;

use super::service::{Service, route_of};
use super::{Failure, Location, Role, print};
use crate::config::{Config, Schedule};
use crate::{DataFolder, FileError, now};

#[derive(clap::Args)]
pub struct Serve {
    #[command(flatten)]
    location: Location,
    /// Where to listen: IP:PORT, or a port on 127.0.0.1. Port 0 takes a free one
    #[arg(long, value_name = "ADDR", value_parser = parse_listen_address)]
    listen: SocketAddr,
    /// Serve Prometheus metrics at /metrics on this other address [default: off]
    #[arg(long, value_name = "ADDR", value_parser = parse_listen_address)]
    metrics_listen: Option<SocketAddr>,
}

impl Serve {
    pub(super) async fn run(self, role: Role) -> Result<(), Failure> {
        baton_http::init_logging();
        let mut reload = ReloadSignal::catch();
        let folder = self.location.folder(role);
        let path = match &self.location.config {
            Some(path) => path.clone(),
            None => folder.prepare().map(|()| folder.config())?,
        };
        let config = Config::read(&path, role)?;
        let service = Service::new(&config, role)?;
        let running = Arc::new(Running::new(role, path, service.clone(), &config));

        let mut server = bind(self.listen, "--listen").await?;
        let mut lines = vec![format!("Listening on http://{}", server.address())];
        if let Some(address) = self.metrics_listen {
            lines.push(format!(
                "Metrics at http://{}/metrics",
                start_metrics(address, Arc::clone(&running)).await?
            ));
            server = server.with_request_metrics(route_of);
        }
        let title = if role == Role::Operator { "Operator" } else { "Client node" };
        lines.push(format!("{title} {}, configured in {}", config.host(), running.path.display()));
        let address = reachable(server.address());
        if role == Role::ClientNode && self.location.config.is_none() {
            lines.push(entry_for_the_operator(config.host(), address));
        }
        lines.push(format!("Try: {}", self.next_command(&service, config.host(), address)));

        tokio::spawn(async move {
            loop {
                reload.received().await;
                let running = Arc::clone(&running);
                let _ = tokio::task::spawn_blocking(move || running.reload()).await;
            }
        });
        let shutdown = baton_http::shutdown_signal();
        print(&lines.join("\n"))?;
        server.serve(move |request, _peer| service.clone().handle(request), shutdown).await;
        Ok(())
    }

    fn next_command(&self, service: &Service, host: &Domain, address: SocketAddr) -> String {
        let url = format!("http://{address}");
        let curl =
            |dialect: Dialect| format!("curl {}", quoted(&format!("{url}{}", dialect.path(Route::Identity))));
        let Service::Operator(service) = service else { return curl(Dialect::OneKey) };
        let has_trial_client =
            DataFolder::TRIAL_CLIENT.parse().is_ok_and(|domain| service.operator().has_client(&domain));
        if self.location.config.is_some() || !has_trial_client || !address.ip().is_loopback() {
            return curl(Dialect::Paf);
        }
        // As it was started, since it may not be on the PATH.
        let program = std::env::args_os().next().unwrap_or_else(|| Role::Operator.program().into());
        let mut command = format!("{} call read", quoted(&Path::new(&program).to_string_lossy()));
        for (flag, value, default) in [
            ("url", url.as_str(), DataFolder::TRIAL_URL),
            ("operator", host.as_str(), DataFolder::TRIAL_HOST),
            ("data-dir", &self.location.data_dir.to_string_lossy(), Role::Operator.data_dir()),
        ] {
            if value != default {
                command += &format!(" --{flag} {}", quoted(value));
            }
        }
        command
    }
}

/// A service, and what is known of the configuration that it has now.
struct Running {
    role: Role,
    path: PathBuf,
    service: Service,
    schedule: Mutex<Schedule>,
    reload_failed: Mutex<bool>,
}

impl Running {
    fn new(role: Role, path: PathBuf, service: Service, config: &Config) -> Self {
        let running =
            Self { role, path, service, schedule: config.schedule().into(), reload_failed: false.into() };
        running.log_keys();
        running
    }

    fn reload(&self) {
        let outcome = self.replace();
        *self.reload_failed.lock() = outcome.is_err();
        self.log_keys();
        match outcome {
            Ok(()) => tracing::info!("reloaded {}", self.path.display()),
            Err(error) => tracing::error!("not reloaded, so the old configuration stays: {error}"),
        }
    }

    fn replace(&self) -> Result<(), FileError> {
        let config = Config::read(&self.path, self.role)?;
        self.service.replace(&config)?;
        *self.schedule.lock() = config.schedule();
        Ok(())
    }

    fn log_keys(&self) {
        let schedule = self.schedule.lock().clone();
        for notice in schedule.notices(now()) {
            tracing::info!("{notice}");
        }
        if let Some(warning) = schedule.warning(now()) {
            tracing::warn!("{warning}; run `{} rotate`", self.role.program());
        }
    }

    fn record_metrics(&self) {
        const FAILED: &str = "paf_config_reload_failed";
        metrics::describe_gauge!(FAILED, "1 if the last reload was refused");
        metrics::gauge!(FAILED).set(u8::from(*self.reload_failed.lock()));
        self.schedule.lock().record_metrics(now());
    }
}

async fn bind(address: SocketAddr, flag: &str) -> Result<Server, Failure> {
    Server::bind(address)
        .await
        .map_err(|error| Failure::wrong_call(format!("{error}; choose another with {flag}")))
}

async fn start_metrics(address: SocketAddr, running: Arc<Running>) -> Result<SocketAddr, Failure> {
    let server = bind(address, "--metrics-listen").await?;
    let address = server.address();
    let metrics = Metrics::install().map_err(Failure::wrong_call)?;
    tokio::spawn(metrics.with_snapshot(move || running.record_metrics()).serve(server));
    Ok(address)
}

fn entry_for_the_operator(host: &Domain, address: SocketAddr) -> String {
    let mut entry = format!("[[clients]]\ndomain = \"{host}\"\npermissions = [\"read\", \"write\"]\n");
    // Any other name is reached by https, where the operator looks by default.
    if host.as_str().rsplit('.').next() == Some("localhost") {
        entry += &format!("identity_url = \"http://{address}{}\"\n", Dialect::OneKey.path(Route::Identity));
    }
    format!(
        "Add this to the operator's configuration, unless it is there, and send the operator SIGHUP:\n\n{entry}"
    )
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

/// One word for a POSIX shell.
fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
