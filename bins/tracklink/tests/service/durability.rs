use std::collections::HashSet;

use serde_json::json;
use tokio::task::JoinSet;

use crate::harness::{IPHONE, SECRET, SECRETS, Service, new_address, send, signed, text};

#[tokio::test]
async fn a_race_has_one_winner_and_a_crash_loses_none() {
    let mut service = Service::start(&[]);
    let offer = service.join(json!({})).await;
    let links: Vec<_> = (0..20).map(|_| offer.signed()).collect();
    let mut visits = JoinSet::new();
    for link in links.iter().flat_map(|link| [link; 5]) {
        let (url, address) = (format!("{}{link}", service.url), new_address());
        visits.spawn(async move {
            send("GET", &url, &[("user-agent", IPHONE), ("x-forwarded-for", &address)], "").await.unwrap()
        });
    }
    let answers = visits.join_all().await;
    let winners = answers.iter().filter(|answer| answer.outcome() == "302 counted");
    let given: HashSet<_> = winners.map(|answer| answer.click_id().to_owned()).collect();
    assert_eq!(given.len(), links.len());

    service.crash_and_restart(&SECRETS, &[]);
    let stored = service.clicks("outcome=counted").await;
    assert_eq!(stored.iter().map(|click| text(&click["click_id"])).collect::<HashSet<_>>(), given);
    for link in &links {
        assert_eq!(service.click(link).await.outcome(), "403 replay");
    }
}

#[tokio::test]
async fn raising_the_ttl_revives_no_link() {
    let mut service = Service::start(&["--ttl-minutes=1"]);
    let offer = service.join(json!({})).await;
    let spent = offer.signed();
    assert_eq!(service.click(&spent).await.outcome(), "302 counted");
    service.crash_and_restart(&SECRETS, &["--ttl-minutes=60"]);
    assert_eq!(service.click(&spent).await.outcome(), "403 replay");
    assert_eq!(service.click(&signed(&offer.code, 600, SECRET)).await.outcome(), "302 expired");
}

#[tokio::test]
async fn a_locked_database_lets_visitors_land_uncounted() {
    let service = Service::start(&[]);
    let link = service.join(json!({})).await.signed();
    let outside =
        rusqlite::Connection::open(service.folder.path().join("tracklink-data/tracklink.sqlite")).unwrap();
    outside.execute_batch("BEGIN IMMEDIATE").unwrap();
    let answer = service.click(&link).await;
    assert_eq!((&*answer.outcome(), answer.click_id()), ("302 unverified", ""));
    assert!(service.log().contains("unverified"));
    outside.execute_batch("ROLLBACK").unwrap();
    // An edit waits for the writer, which has given the nonce back by then.
    service.join(json!({})).await;
    assert_eq!(service.click(&link).await.outcome(), "302 counted");
    assert_eq!(service.clicks("").await.len(), 1);
}
