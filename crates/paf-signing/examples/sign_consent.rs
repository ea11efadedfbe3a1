//! An operator makes a browser ID, a site signs consent for it, and the consent fits no other ID.

use std::time::SystemTime;

use paf_model::{Dialect, Identifier, PreferenceData};
use paf_signing::{PrivateKey, Signer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (dialect, now) = (Dialect::Paf, SystemTime::now().into());
    let operator = Signer::new("operator.example".parse()?, PrivateKey::generate());
    let site = Signer::new("news.example".parse()?, PrivateKey::generate());

    let mut ids = Vec::new();
    for value in ["first", "second"] {
        let id = operator.sign_identifier(dialect, Identifier::BROWSER_ID, value.into(), now)?;
        ids.push(operator.verifier().verify_identifier(id)?);
    }
    let consent = site.sign_preferences(dialect, &ids[0], PreferenceData::from_personalization(true), now)?;

    for id in &ids {
        match site.verifier().verify_preferences(dialect, consent.clone(), id) {
            Ok(_) => println!("the {} ID has consent", id.value),
            Err(error) => println!("the {} ID has none: {error}", id.value),
        }
    }
    Ok(())
}
