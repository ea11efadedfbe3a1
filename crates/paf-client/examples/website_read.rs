//! A website sends a visitor to the operator, and checks what they bring back.

use std::time::SystemTime;

use paf_client::Client;
use paf_model::{Dialect, Identifier, IdsAndPreferences, RedirectResponse, WebUrl};
use paf_signing::{PrivateKey, Signer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let now = SystemTime::now().into();
    let operator = Signer::new("operator.example".parse()?, PrivateKey::generate());
    let site = Signer::new("news.example".parse()?, PrivateKey::generate());
    let client = Client::new(site.clone(), operator.verifier().clone());

    let page: WebUrl = "https://news.example/story?page=2".parse()?;
    println!("redirect to {}", client.read_by_redirect(&page, now)?);

    // The operator's part, played here so that the example needs no server.
    let id = operator.sign_identifier(Dialect::Paf, Identifier::BROWSER_ID, "42".into(), now)?;
    let body = IdsAndPreferences::new(vec![id], None);
    let response = operator.sign_message(Dialect::Paf, site.domain().clone(), Some(body), now)?;
    let returned_to = page.with_message(&RedirectResponse::success(response));

    let answer = client.verify_redirect(&returned_to, now)?;
    println!("the visitor is {}", answer.browser_id().ok_or("no ID")?.value);
    Ok(())
}
