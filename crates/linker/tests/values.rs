//! Known answers of the AMP runtime, and what holds for any input.
#![allow(clippy::unwrap_used)]

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use linker::{Browser, Linker, ReadError};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const CHROME: &str = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/67.0.3396.99 Safari/537.36";

fn browser() -> Browser<'static> {
    Browser::new(CHROME, "en-US,en;q=0.9").with_timezone_offset(420)
}

fn after(seconds: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(1_533_329_483 + seconds)
}

fn create(ids: &[(&str, &str)]) -> Option<String> {
    Linker::new().create(ids.iter().copied(), &browser(), after(0)).unwrap()
}

#[test]
fn values_match_the_amp_runtimes() {
    assert_eq!(create(&[("foo", "123")]).unwrap(), "1*14cn7x*foo*MTIz");
    assert_eq!(create(&[("key", "中文"), ("key2", "π")]).unwrap(), "1*bgtsvu*key*5Lit5paH*key2*z4A.");
}

#[test]
fn bad_keys_are_skipped_and_the_last_repeat_wins() {
    assert_eq!(create(&[("a b", "1"), ("", "2")]), None);
    assert_eq!(Linker::new().read("1*15qclke*~key1*123", &browser(), after(0)).unwrap().ids().count(), 0);
    let value = create(&[("a", "1"), ("*", "2"), ("a", "3")]).unwrap();
    assert_eq!(
        Linker::new().read(&value, &browser(), after(0)).unwrap().ids().collect::<Vec<_>>(),
        [("a", "3")]
    );
}

#[test]
fn a_value_holds_for_its_minute_and_the_next_in_its_own_browser() {
    let value = create(&[("a", "1")]).unwrap();
    let holds = |browser: Browser, now| Linker::new().read(&value, &browser, now).is_ok();
    assert_eq!(
        [after(0) - Duration::from_secs(24), after(96), after(97)].map(|now| holds(browser(), now)),
        [false, true, false]
    );
    for other in [browser().with_timezone_offset(0), Browser::new(CHROME, "de").with_timezone_offset(420)] {
        assert!(!holds(other, after(0)));
    }
}

#[test]
fn a_refusal_names_the_part() {
    for (value, error) in [
        ("1*a*b", ReadError::Shape(3)),
        ("1*a*b*c*d", ReadError::Shape(5)),
        ("2*a*b*c", ReadError::Version),
        ("1*a*b*c", ReadError::Checksum),
    ] {
        assert_eq!(Linker::new().read(value, &browser(), after(0)), Err(error));
    }
}

#[test]
fn any_occurrence_in_the_query_will_do() {
    let read = |url| Linker::new().read_url(url, "l", &browser(), after(0));
    assert_eq!(read("/p?l=old&l=1%2A14cn7x*foo*MTIz&l=x#top").unwrap().get("foo"), Some("123"));
    assert_eq!(read("/p#?l=1*14cn7x*foo*MTIz"), Err(ReadError::NoParameter("l".into())));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_created_reads_back(ids in prop::collection::btree_map("[A-Za-z0-9._-]{1,8}", ".*", 1..5)) {
        let value = Linker::new().create(&ids, &browser(), after(0))?.unwrap();
        let reading = Linker::new().read(&value, &browser(), after(0))?;
        prop_assert!(reading.ids().eq(ids.iter().map(|(key, id)| (key.as_str(), id.as_str()))));
    }

    #[test]
    fn made_up_text_is_refused(value in "(1\\*)?([a-z.]{0,6}\\*|\\PC){0,12}") {
        prop_assert!(Linker::new().read(&value, &browser(), after(0)).is_err());
    }
}
