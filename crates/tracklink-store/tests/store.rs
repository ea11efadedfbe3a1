//! The store's guarantees, on real database files.
#![allow(clippy::unwrap_used)]

use std::path::Path;
use std::time::{Duration, SystemTime};

use tracklink::{GeoMode, GeoRule, Judge, Link, Outcome, Screened, Signer, Ttl, Verdict, Visit};
use tracklink_store::{
    Click, ConversionStatus, Filter, Offer, Postback, PostbackEffect, Store, StoreError, StoreOptions, Target,
};

async fn open(folder: &Path) -> Store {
    Store::open(StoreOptions::new(folder)).await.unwrap()
}

/// The last batch's task holds the folder until it has seen the empty queue.
async fn reopen(store: Store, folder: &Path) -> Store {
    drop(store);
    for _ in 0..100 {
        tokio::task::yield_now().await;
    }
    open(folder).await
}

async fn joined(store: &Store, user: &str) -> Target {
    let offer =
        store.create_offer(Offer::new("Offer", "https://shop.example/".parse().unwrap())).await.unwrap();
    store.join(&offer.id, user, None).await.unwrap()
}

fn signed(target: &Target) -> Link {
    Link::Signed(Signer::new("secret").sign(
        &target.link.tracking_code,
        SystemTime::now().into(),
        Ttl::default(),
    ))
}

async fn click(store: &Store, link: &Link, visitor: u8) -> Result<Click, StoreError> {
    let target = store.target(link).unwrap();
    let mut visit = Visit::at(SystemTime::now().into());
    (visit.address, visit.user_agent) = (Some([192, 0, 2, visitor].into()), Some("Mozilla/5.0"));
    let code = target.link.tracking_code.as_str();
    let verdict = match Judge::new(Signer::new("secret")).screen(link, code, &target.offer.rules, &visit) {
        Screened::Decided(verdict) => verdict,
        Screened::Pending(pending) => {
            let seen = store.claim(pending.claim(), visit.time).await?;
            pending.settle(seen)
        }
    };
    let mut click = Click::new(target.link, &visit, &verdict);
    (click.address, click.country, click.sub_ids[4]) = (visit.address, "se".parse().ok(), "it's é".into());
    store.record(click.clone(), verdict.spent).await.map(|()| click)
}

async fn all(store: &Store, set: impl FnOnce(&mut Filter)) -> Vec<Click> {
    let mut filter = Filter::default();
    set(&mut filter);
    store.clicks(filter, None, 1000).await.unwrap()
}

#[tokio::test]
async fn everything_is_there_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path()).await;
    let target = joined(&store, "a").await;
    let rule = GeoRule::new(GeoMode::Block, "gb".parse());
    let offer = store.update_offer(&target.offer.id, |offer| offer.rules.geo = Some(rule)).await.unwrap();
    let link = signed(&target);
    let first = click(&store, &link, 1).await.unwrap();

    let store = reopen(store, folder.path()).await;
    assert_eq!(store.offers(), [offer]);
    assert_eq!(store.join(&target.offer.id, "a", None).await.unwrap().link, target.link);
    let replay = click(&store, &link, 2).await.unwrap();
    let repeat = click(&store, &Link::Short(target.link.short_code.clone()), 1).await.unwrap();
    assert_eq!((replay.outcome, replay.first_click_id), (Outcome::Replay, Some(first.id)));
    assert_eq!((repeat.outcome, repeat.first_click_id), (Outcome::Duplicate, Some(first.id)));
    assert_eq!(all(&store, |_| ()).await, [repeat, replay, first]);
}

#[tokio::test]
async fn filters_and_pages_select_the_right_clicks() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path()).await;
    let (a, b) = (joined(&store, "a").await, joined(&store, "b").await);
    let mut made = Vec::new();
    for target in [&a, &b, &a] {
        made.insert(0, click(&store, &signed(target), 1).await.unwrap());
    }
    assert_eq!(all(&store, |f| f.user_id = Some("b".into())).await, made[1..2]);
    assert_eq!(all(&store, |f| f.offer_id = Some(b.offer.id.clone())).await, made[1..2]);
    assert_eq!(all(&store, |f| f.outcomes = vec![Outcome::Duplicate, Outcome::Bot]).await, made[..1]);
    assert_eq!(
        all(&store, |f| (f.user_id, f.tracking_code) =
            (Some("b".into()), Some(a.link.tracking_code.clone())))
        .await,
        []
    );
    let guessed = tracklink::ClickId::from_parts(made[1].id.to_parts().0, 0);
    assert_eq!(all(&store, |f| f.click_id = Some(made[1].id)).await, made[1..2]);
    assert_eq!(all(&store, |f| f.click_id = Some(guessed)).await, []);
    assert_eq!(all(&store, |f| f.from = Some(made[2].id.time())).await, made);
    assert_eq!(all(&store, |f| f.to = Some(made[2].id.time())).await, []);
    assert_eq!(store.clicks(Filter::default(), Some(made[0].id), 1).await.unwrap(), made[1..2]);
}

#[tokio::test]
async fn a_click_that_cannot_be_written_spends_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path()).await;
    let link = signed(&joined(&store, "a").await);
    let outside = rusqlite::Connection::open(folder.path().join("tracklink.sqlite")).unwrap();
    outside
        .execute_batch(
            "CREATE TRIGGER broken BEFORE INSERT ON spent BEGIN SELECT RAISE(ABORT, 'no room'); END",
        )
        .unwrap();
    assert_eq!(click(&store, &link, 1).await, Err(StoreError::Unavailable("no room".into())));
    outside.execute_batch("DROP TRIGGER broken").unwrap();
    let counted = click(&store, &link, 1).await.unwrap();
    assert_eq!((counted.outcome, all(&store, |_| ()).await.len()), (Outcome::Counted, 1));
}

#[tokio::test]
async fn bad_offers_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path()).await;
    let offer = joined(&store, "a").await.offer;
    assert!(matches!(store.create_offer(Offer::clone(&offer)).await, Err(StoreError::Conflict(_))));
    assert!(matches!(
        store.update_offer(&offer.id, |offer| offer.name.clear()).await,
        Err(StoreError::Invalid(_))
    ));
    assert!(matches!(store.join(&"other".parse().unwrap(), "a", None).await, Err(StoreError::NotFound(_))));
    assert_eq!(store.offers(), [offer]);
}

#[tokio::test]
async fn a_folder_in_use_or_from_a_newer_release_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = async || Store::open(StoreOptions::new(folder.path())).await.unwrap_err().to_string();
    let store = open(folder.path()).await;
    assert!(refusal().await.contains("another tracklink is using this data folder"));
    drop(store);
    let outside = rusqlite::Connection::open(folder.path().join("tracklink.sqlite")).unwrap();
    outside.execute_batch("UPDATE state SET value = 99 WHERE name = 'schema_version'").unwrap();
    assert!(refusal().await.contains("tracklink.sqlite: the schema has version 99"));
}

#[tokio::test]
async fn the_window_binds_new_orders_but_not_status_changes() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path()).await;
    let days = |count: u64| Duration::from_secs(count * 86_400);
    let target = joined(&store, "a").await;
    let visit = Visit::at((SystemTime::now() - days(31)).into());
    let mut click = Click::new(target.link, &visit, &Verdict::unverified());
    click.outcome = Outcome::Counted;
    store.record(click, None).await.unwrap();

    let mut order = Postback::new(visit.id, "1");
    order.value = Some(("5".parse().unwrap(), "EUR".parse().unwrap()));
    let effect =
        async |order: &Postback, window| store.convert(order.clone(), window).await.map(|(_, effect)| effect);
    assert_eq!(
        effect(&order, days(30)).await,
        Err(StoreError::Invalid("click_id: the click is more than 30 days old".into()))
    );
    assert_eq!(effect(&order, days(32)).await, Ok(PostbackEffect::Created));
    order.status = Some(ConversionStatus::Rejected);
    assert_eq!(effect(&order, days(30)).await, Ok(PostbackEffect::StatusChanged));
}
