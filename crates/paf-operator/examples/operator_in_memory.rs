//! A site reads a new ID and stores consent for it, with no network in between.

use std::time::SystemTime;

use paf_client::Client;
use paf_model::PreferenceData;
use paf_operator::{AllowedClient, Operator, Peer, Permission};
use paf_signing::{PrivateKey, Signer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let now = SystemTime::now().into();
    let site = Signer::new("news.example".parse()?, PrivateKey::generate());
    let allowed =
        AllowedClient::new(Peer::pinned(site.verifier().clone()), &[Permission::Read, Permission::Write]);
    let signer = Signer::new("operator.paf.example".parse()?, PrivateKey::generate());
    let operator = Operator::new(signer, "Example operator").with_client(allowed);
    let client = Client::new(site, operator.verifier().clone());

    let response = operator.respond(&http::Request::get(client.read(now)?.url).body("")?, now);
    let answer = client.verify_response(response.body(), now)?;
    let id = answer.browser_id().ok_or("no ID")?;

    let write =
        client.write(client.sign_preferences(id, PreferenceData::from_personalization(true), now)?, now)?;
    let response =
        operator.respond(&http::Request::post(write.url).body(write.body.unwrap_or_default())?, now);
    for cookie in response.headers().get_all("set-cookie") {
        println!("Set-Cookie: {}", cookie.to_str()?);
    }
    Ok(())
}
