//! Turns a configuration file, and the files that it names, into an operator.

mod format;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use paf_model::{Domain, Timestamp};
use paf_operator::{AllowedClient, Operator, Peer};
use paf_signing::{Freshness, Signer, Validity, Verifier};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::service::DEFAULT_KEY_FETCH_TIMEOUT;
use crate::{FileError, read_private_key, read_public_key};

/// A response is dated at its request's arrival, and sites refuse one that is 30 s old.
const MAX_KEY_FETCH_TIMEOUT_MS: u64 = 10_000;

/// What is wrong, starting with the key that it is wrong in.
type Fault = String;

pub(crate) fn load(path: &Path, now: Timestamp) -> Result<(Operator, baton_http::Client), FileError> {
    let text = baton_files::read_text(path)?;
    let folder = Folder(path.parent().unwrap_or(Path::new("")));
    let built = format::parse(&text).and_then(|file| {
        let http = folder.http_client(&file)?;
        Ok((folder.operator(file, now)?, http))
    });
    built.map_err(|fault| FileError::new(path, fault))
}

/// Where the file lies; its paths are relative to this.
struct Folder<'a>(&'a Path);

impl Folder<'_> {
    fn operator(&self, file: format::File, now: Timestamp) -> Result<Operator, Fault> {
        let freshness = freshness(&file)?;
        let mut signer = Signer::without_keys(file.host.clone());
        for (index, key) in file.keys.into_iter().enumerate() {
            signer = self.add_key(signer, key).map_err(|fault| format!("keys[{index}]{fault}"))?;
        }
        if !signer.can_sign(now) {
            return Err(
                "keys: no private_key is valid now; check each start and end, or add a new key".into()
            );
        }
        let mut operator = Operator::new(signer, file.name).with_freshness(freshness);

        let mut seen = HashSet::new();
        for (index, client) in file.clients.into_iter().enumerate() {
            let client = once(&mut seen, &client.domain).and_then(|()| self.client(client));
            operator = operator.with_client(client.map_err(|fault| format!("clients[{index}]{fault}"))?);
        }
        seen.clear();
        for (index, format::TrustedOperator(peer)) in file.trusted_operators.into_iter().enumerate() {
            let peer = once(&mut seen, &peer.domain).and_then(|()| self.peer(peer));
            operator = operator
                .with_trusted_operator(peer.map_err(|fault| format!("trusted_operators[{index}]{fault}"))?);
        }
        Ok(operator)
    }

    fn add_key(&self, signer: Signer, key: format::Key) -> Result<Signer, Fault> {
        let (start, end) = (key.start.0, key.end.map(|end| end.0));
        if end.is_some_and(|end| end <= start) {
            return Err(".end: must be later than start".into());
        }
        let validity = Validity::new(start, end);
        let private = key.private_key.map(|path| read_private_key(&self.0.join(path))).transpose();
        let public = key.public_key.map(|path| read_public_key(&self.0.join(path))).transpose();
        let private = private.map_err(|error| format!(".private_key: {error}"))?;
        match (private, public.map_err(|error| format!(".public_key: {error}"))?) {
            (Some(private), Some(public)) if private.public_key() != public => {
                Err(".public_key: is not the public half of private_key".into())
            }
            (Some(private), _) => Ok(signer.with_key(private, validity)),
            (None, Some(public)) => Ok(signer.with_retired_key(public, validity)),
            (None, None) => Err(": give private_key, or public_key for a retired key".into()),
        }
    }

    fn client(&self, client: format::Client) -> Result<AllowedClient, Fault> {
        let format::Client { domain, permissions, public_keys, identity_url, sites } = client;
        let allowed =
            AllowedClient::new(self.peer(format::Peer { domain, public_keys, identity_url })?, &permissions);
        let Some(sites) = sites else { return Ok(allowed) };
        if let Some(suffix) =
            sites.iter().find(|site| site.registrable().is_none() && site.as_str() != "localhost")
        {
            return Err(format!(".sites: {suffix} is a public suffix; name a site under it"));
        }
        Ok(allowed.with_sites(sites))
    }

    fn peer(&self, peer: format::Peer) -> Result<Peer, Fault> {
        match (peer.public_keys, peer.identity_url) {
            (Some(paths), None) => {
                self.pinned(peer.domain, &paths).map_err(|fault| format!(".public_keys: {fault}"))
            }
            (None, Some(url)) => Ok(Peer::fetched_from(peer.domain, &url)),
            (None, None) => Ok(Peer::fetched(peer.domain)),
            (Some(_), Some(_)) => Err(": give public_keys or identity_url, not both".into()),
        }
    }

    fn pinned(&self, domain: Domain, paths: &[PathBuf]) -> Result<Peer, Fault> {
        if paths.is_empty() {
            return Err("name at least one file, or leave this out to fetch the keys".into());
        }
        let mut keys = Verifier::without_keys(domain);
        for path in paths {
            let key = read_public_key(&self.0.join(path)).map_err(|error| error.to_string())?;
            keys = keys.with_key(key, Validity::ALWAYS);
        }
        Ok(Peer::pinned(keys))
    }

    fn http_client(&self, file: &format::File) -> Result<baton_http::Client, Fault> {
        let timeout = match file.key_fetch_timeout_ms {
            None => DEFAULT_KEY_FETCH_TIMEOUT,
            Some(ms @ 1..=MAX_KEY_FETCH_TIMEOUT_MS) => Duration::from_millis(ms),
            Some(_) => {
                return Err(format!("key_fetch_timeout_ms: must be from 1 to {MAX_KEY_FETCH_TIMEOUT_MS}"));
            }
        };
        let mut http = baton_http::Client::new().with_timeout(timeout);
        for path in &file.ca_certificates {
            let found =
                certificates(&self.0.join(path)).map_err(|error| format!("ca_certificates: {error}"))?;
            http = found.into_iter().fold(http, |http, der| http.with_root_certificate(der.to_vec()));
        }
        Ok(http)
    }
}

fn freshness(file: &format::File) -> Result<Freshness, Fault> {
    let mut freshness = Freshness::default();
    match file.max_age_seconds {
        Some(0) => return Err("max_age_seconds: must be at least 1".into()),
        Some(seconds) => freshness = freshness.with_max_age(Duration::from_secs(seconds)),
        None => {}
    }
    Ok(file
        .max_ahead_seconds
        .map_or(freshness, |seconds| freshness.with_max_ahead(Duration::from_secs(seconds))))
}

fn once(seen: &mut HashSet<Domain>, domain: &Domain) -> Result<(), Fault> {
    if seen.insert(domain.clone()) { Ok(()) } else { Err(format!(": {domain} is listed twice")) }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, FileError> {
    let text = baton_files::read_text(path)?;
    let found =
        CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>().unwrap_or_default();
    let usable = |der: &CertificateDer<'_>| rustls::RootCertStore::empty().add(der.clone()).is_ok();
    if found.is_empty() || !found.iter().all(usable) {
        return Err(FileError::new(path, "expected X.509 certificates in PEM (BEGIN CERTIFICATE)"));
    }
    Ok(found)
}
