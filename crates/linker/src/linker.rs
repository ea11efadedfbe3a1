use std::time::{SystemTime, UNIX_EPOCH};

use crate::{Browser, CreateError, ReadError, value};

/// Creates and reads linker values as the AMP runtime does.
#[derive(Clone, Debug)]
pub struct Linker {
    max_age_minutes: u64,
}

impl Linker {
    /// Accepts values from this minute and the one before.
    pub fn new() -> Self {
        Self { max_age_minutes: 1 }
    }

    /// The parameter's value. A pair whose key is not made of `A-Za-z0-9._-` is skipped, and with no pair left there is no value.
    pub fn create(
        &self,
        ids: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
        browser: &Browser,
        now: SystemTime,
    ) -> Result<Option<String>, CreateError> {
        let timezone_offset = browser.timezone_offset.ok_or(CreateError::NoTimezone)?;
        let pairs = Some(value::encode_pairs(ids)).filter(|pairs| !pairs.is_empty());
        Ok(pairs.map(|pairs| {
            value::join(&value::checksum(browser, timezone_offset, minute(now), &pairs), &pairs)
        }))
    }

    /// The IDs in a parameter's value, if its checksum holds for this browser.
    pub fn read(&self, value: &str, browser: &Browser, now: SystemTime) -> Result<Reading, ReadError> {
        let timezone_offset = browser.timezone_offset.ok_or(ReadError::NoTimezone)?;
        let (checksum, pairs) = value::split(value)?;
        let matches = |age: &u64| {
            value::checksum(browser, timezone_offset, minute(now).saturating_sub(*age), pairs) == checksum
        };
        (0..=self.max_age_minutes).find(matches).ok_or(ReadError::Checksum)?;
        Ok(Reading { ids: value::decode_pairs(pairs)?, timezone_offset })
    }

    /// The IDs in the query parameter `name` of a URL, or of a path with its query. Any occurrence that holds will do.
    pub fn read_url(
        &self,
        url: &str,
        name: &str,
        browser: &Browser,
        now: SystemTime,
    ) -> Result<Reading, ReadError> {
        let query = url.split('#').next().and_then(|url| url.split_once('?')).map_or("", |(_, query)| query);
        let mut result = Err(ReadError::NoParameter(name.into()));
        for (_, value) in form_urlencoded::parse(query.as_bytes()).filter(|(found, _)| found == name) {
            result = result.or_else(|_| self.read(&value, browser, now));
        }
        result
    }
}

impl Default for Linker {
    fn default() -> Self {
        Self::new()
    }
}

fn minute(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs() / 60)
}

/// The content of a value whose checksum held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    ids: Vec<(String, String)>,
    timezone_offset: i16,
}

impl Reading {
    /// The ID with this key.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.ids().find(|&(found, _)| found == key).map(|(_, value)| value)
    }

    /// Every key with its ID, in the order of the value.
    pub fn ids(&self) -> impl Iterator<Item = (&str, &str)> {
        self.ids.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The timezone for which the checksum held.
    pub fn timezone_offset(&self) -> i16 {
        self.timezone_offset
    }
}
