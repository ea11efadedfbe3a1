use paf_model::{Domain, Identity, from_json};
use paf_signing::Verifier;

/// Keys that could not be fetched. The message names their owner and the fault.
#[derive(Debug, thiserror::Error)]
#[error("cannot fetch the keys of {domain}: {cause}")]
pub struct FetchError {
    domain: Domain,
    cause: String,
}

/// Fetches the keys that `domain` publishes at `identity_url`. Redirects are not followed.
pub async fn fetch_keys(
    http: &baton_http::Client,
    domain: &Domain,
    identity_url: &str,
) -> Result<Verifier, FetchError> {
    let failed = |cause: String| FetchError { domain: domain.clone(), cause };
    let request = http::Request::get(identity_url).header(http::header::ACCEPT, "application/json");
    let request = request.body(Default::default()).map_err(|cause| failed(cause.to_string()))?;
    let http = http.clone().with_max_body_bytes(paf_model::MAX_MESSAGE_BYTES);
    let response = http.send(request).await.map_err(|cause| failed(cause.to_string()))?;
    if response.status() != http::StatusCode::OK {
        return Err(failed(format!("its identity route answered {}", response.status())));
    }
    let identity: Identity = from_json(response.body())
        .map_err(|cause| failed(format!("its identity is not valid: {:?}", cause.to_string())))?;
    Verifier::from_identity_keys(domain.clone(), &identity.keys).map_err(|cause| failed(cause.to_string()))
}
