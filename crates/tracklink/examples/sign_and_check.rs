//! Signs a link, and checks two clicks on it as your own service would.

use std::time::SystemTime;

use tracklink::{
    ClickQuery, Destination, Judge, Link, MacroValues, MemoryLedger, OfferRules, Signer, Ttl, Visit,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let signer = Signer::new("load 32 random bytes from your secret store");
    let path =
        signer.sign(&"spring-sale".parse()?, SystemTime::now().into(), Ttl::from_minutes(10)?).to_string();
    println!("https://track.example{path}?sub1=newsletter");

    // These live as long as the service.
    let (judge, ledger) = (Judge::new(signer), MemoryLedger::new());
    let destination: Destination = "https://shop.example/sale?click={click_id}&source={sub1}".parse()?;

    for _ in 0..2 {
        let link = Link::from_path(&path).ok_or("no such link")?;
        let visit = Visit::at(SystemTime::now().into());
        let verdict = judge.judge(&link, &OfferRules::default(), &visit, &ledger);
        let url = destination
            .url_for(&MacroValues::new(&visit, verdict.click_id), &ClickQuery::parse("sub1=newsletter"));
        println!("{}: {:?} {url}", verdict.outcome, verdict.answer);
    }
    Ok(())
}
