use std::path::PathBuf;

use clap::{Args, Subcommand};
use paf_client::Client;
use paf_model::{Dialect, Domain, PreferenceData, Route, WebUrl};
use paf_node::{CallError, Caller, DataFolder, fetch_keys, read_private_key, read_public_key};
use paf_signing::{Signer, Verifier};

use crate::{DEFAULT_DATA_DIR, Failure, print};

pub(crate) const DEFAULT_URL: &str = "http://127.0.0.1:8080";

#[derive(Args)]
pub(crate) struct Options {
    #[command(subcommand)]
    request: Request,
    /// The operator's base URL
    #[arg(long, global = true, env = "PAF_OPERATOR_URL", default_value = DEFAULT_URL)]
    url: WebUrl,
    /// The operator's domain [default: the URL's host, or operator.paf.localhost for localhost or an IP address]
    #[arg(long, global = true, env = "PAF_OPERATOR_OPERATOR", value_name = "DOMAIN")]
    operator: Option<Domain>,
    /// The operator's public key [default: fetched from its identity route]
    #[arg(long, global = true, env = "PAF_OPERATOR_OPERATOR_KEY", value_name = "FILE")]
    operator_key: Option<PathBuf>,
    /// The client to sign as
    #[arg(long, global = true, env = "PAF_OPERATOR_CLIENT", value_name = "DOMAIN", default_value = DataFolder::TRIAL_CLIENT)]
    client: Domain,
    /// The client's private key [default: the trial client's, in the data folder]
    #[arg(long, global = true, env = "PAF_OPERATOR_KEY", value_name = "FILE")]
    key: Option<PathBuf>,
    /// Another site's public key, to verify preferences that it signed
    #[arg(long, global = true, env = "PAF_OPERATOR_WRITER_KEY", value_name = "DOMAIN=FILE", value_delimiter = ',', value_parser = writer_key)]
    writer_key: Vec<(Domain, PathBuf)>,
    /// Keep the visitor's cookies in this file, in curl's format [default: each call is a new visitor]
    #[arg(long, global = true, env = "PAF_OPERATOR_COOKIE_JAR", value_name = "FILE")]
    cookie_jar: Option<PathBuf>,
    /// The folder that `serve` made
    #[arg(long, global = true, env = "PAF_OPERATOR_DATA_DIR", value_name = "FOLDER", default_value = DEFAULT_DATA_DIR)]
    data_dir: PathBuf,
}

#[derive(Subcommand)]
enum Request {
    /// Read the visitor's ID and preferences
    Read,
    /// Read the visitor's ID, then store it with these preferences
    Write(Choices),
    /// Ask for a new ID, and store nothing
    NewId,
    /// Remove the visitor's ID and preferences
    Delete,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Choices {
    /// The value of use_browsing_for_personalization
    #[arg(long, env = "PAF_OPERATOR_PERSONALIZATION", value_name = "true|false")]
    personalization: Option<bool>,
    /// All preferences, as a JSON object
    #[arg(long, env = "PAF_OPERATOR_PREFERENCES", value_name = "JSON")]
    preferences: Option<PreferenceData>,
}

fn writer_key(text: &str) -> Result<(Domain, PathBuf), Box<dyn std::error::Error + Send + Sync>> {
    let (domain, file) = text.split_once('=').ok_or("expected DOMAIN=FILE, like cmp.news.example=cmp.pub")?;
    Ok((domain.parse()?, file.into()))
}

pub(crate) async fn run(options: Options) -> Result<(), Failure> {
    let mut caller = Caller::new(client(&options).await?);
    if let Some(file) = options.cookie_jar {
        caller = caller.with_cookie_jar(file)?;
    }
    let answer = match options.request {
        Request::Read => caller.read().await,
        Request::Write(Choices { personalization, preferences }) => {
            let data = preferences.or(personalization.map(PreferenceData::from_personalization));
            caller.write(data.expect("clap requires one of the two")).await
        }
        Request::NewId => caller.new_id().await,
        Request::Delete => caller.delete().await,
    };
    let answer = answer.map_err(|error| match error {
        CallError::CookieJar(error) => error.into(),
        other => Failure::not_valid(other),
    })?;

    let body = answer.unverified_body();
    if let (Some(preferences), None) = (&body.preferences, answer.preferences()) {
        let writer = &preferences.source.domain;
        eprintln!("warning: the preferences are not verified; add --writer-key {writer}=FILE");
    }
    if body.identifiers.iter().any(|identifier| !identifier.is_browser_id()) {
        eprintln!("warning: of the identifiers, only the paf_browser_id is verified");
    }
    print(&serde_json::to_string_pretty(body).map_err(Failure::not_valid)?)
}

async fn client(options: &Options) -> Result<Client, Failure> {
    let key = match &options.key {
        Some(file) => read_private_key(file)?,
        None => {
            read_private_key(&DataFolder::new(&options.data_dir).trial_client_key()).map_err(|error| {
                Failure::wrong_call(format!("{error}; run `paf-operator serve` here first, or give --key"))
            })?
        }
    };
    let mut writers = Vec::new();
    for (domain, file) in &options.writer_key {
        writers.push(Verifier::new(domain.clone(), read_public_key(file)?));
    }
    let client = Client::new(Signer::new(options.client.clone(), key), operator(options).await?);
    Ok(writers.into_iter().fold(client, Client::with_trusted_writer).with_operator_url(options.url.clone()))
}

async fn operator(options: &Options) -> Result<Verifier, Failure> {
    let named_in_url = options.url.host().parse().ok().filter(|host: &Domain| host.as_str() != "localhost");
    let domain = options.operator.clone().or(named_in_url);
    let domain = domain.map_or_else(|| DataFolder::TRIAL_HOST.parse(), Ok).map_err(Failure::wrong_call)?;
    if let Some(file) = &options.operator_key {
        return Ok(Verifier::new(domain, read_public_key(file)?));
    }
    let url = options.url.with_path_suffix(&Dialect::Paf.path(Route::Identity));
    let fetched = fetch_keys(&baton_http::Client::new(), &domain, &url).await;
    fetched.map_err(|error| Failure::not_valid(format!("{error}; is an operator running at --url?")))
}
