//! Either program's service, behind one face.

use baton_http::{Request, Response};
use paf_model::{Dialect, Refusal, Route};

use super::Role;
use crate::config::Config;
use crate::{FileError, NodeService, OperatorService, now};

#[derive(Clone)]
pub(super) enum Service {
    Operator(OperatorService),
    Node(NodeService),
}

impl Service {
    pub(super) fn new(config: &Config, role: Role) -> Result<Self, FileError> {
        let http = config.http_client()?;
        Ok(match role {
            Role::Operator => {
                Self::Operator(OperatorService::with_http_client(config.operator(now())?, http))
            }
            Role::ClientNode => Self::Node(NodeService::with_http_client(config.node(now())?, http)),
        })
    }

    /// Changes nothing unless all of `config` is usable.
    pub(super) fn replace(&self, config: &Config) -> Result<(), FileError> {
        let http = config.http_client()?;
        match self {
            Self::Operator(service) => service.replace(config.operator(now())?, http),
            Self::Node(service) => service.replace(config.node(now())?, http),
        }
        Ok(())
    }

    pub(super) async fn handle(self, request: Request) -> Response {
        let response = match self {
            Self::Operator(service) => service.handle(request).await,
            Self::Node(service) => service.handle(request).await,
        };
        // A refusal by redirect has the same status as a success.
        if let Some(refusal) = response.extensions().get::<Refusal>() {
            metrics::counter!("paf_refusals_total", "kind" => format!("{:?}", refusal.kind())).increment(1);
        }
        response
    }
}

/// The path itself, if it is one of the fixed routes.
pub(super) fn route_of(path: &str) -> Option<String> {
    let of_operator = Dialect::of_path(path).is_some_and(|(_, rest)| Route::at(rest).next().is_some());
    let of_node = path.strip_prefix("/paf-proxy/v1/").is_some_and(|rest| {
        Route::at(rest).next().is_some()
            || matches!(
                rest,
                "sign/prefs" | "seed" | "verify/read" | "verify/seed" | "verify/transmissionResult"
            )
    });
    (of_operator || of_node).then(|| path.to_owned())
}
