//! The text `1*CHECKSUM*KEY*VALUE…`.

use base64::Engine;
use base64::engine::general_purpose::{URL_SAFE, URL_SAFE_NO_PAD};

use crate::{Browser, ReadError};

const VERSION: &str = "1";

fn is_key(key: &str) -> bool {
    !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// `KEY*VALUE*…` for the pairs with a valid key.
pub(crate) fn encode_pairs(ids: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> String {
    let valid = ids.into_iter().filter(|(key, _)| is_key(key.as_ref()));
    let pairs = valid.map(|(key, value)| {
        format!("{}*{}", key.as_ref(), URL_SAFE.encode(value.as_ref()).replace('=', "."))
    });
    pairs.collect::<Vec<_>>().join("*")
}

/// The pairs with a valid key, in order. The last of a repeated key wins.
pub(crate) fn decode_pairs(pairs: &str) -> Result<Vec<(String, String)>, ReadError> {
    let mut ids: Vec<(String, String)> = Vec::new();
    let mut parts = pairs.split('*');
    for (key, value) in std::iter::from_fn(|| parts.next().zip(parts.next())).filter(|(key, _)| is_key(key)) {
        let bytes = URL_SAFE_NO_PAD.decode(value.trim_end_matches('.')).ok();
        let text = bytes
            .and_then(|bytes| String::from_utf8(bytes).ok())
            .ok_or_else(|| ReadError::Encoding(key.into()))?;
        match ids.iter_mut().find(|(known, _)| known == key) {
            Some(repeated) => repeated.1 = text,
            None => ids.push((key.into(), text)),
        }
    }
    Ok(ids)
}

pub(crate) fn join(checksum: &str, pairs: &str) -> String {
    format!("{VERSION}*{checksum}*{pairs}")
}

/// The checksum and the pairs.
pub(crate) fn split(value: &str) -> Result<(&str, &str), ReadError> {
    let parts = value.split('*').count();
    match value.splitn(3, '*').collect::<Vec<_>>()[..] {
        _ if parts < 4 || parts % 2 == 1 => Err(ReadError::Shape(parts)),
        [VERSION, checksum, pairs] => Ok((checksum, pairs)),
        _ => Err(ReadError::Version),
    }
}

/// CRC-32 in lower-case base 36, with no padding.
pub(crate) fn checksum(browser: &Browser, timezone_offset: i16, minute: u64, pairs: &str) -> String {
    let Browser { user_agent, language, .. } = browser;
    let crc =
        crc32fast::hash(format!("{user_agent}*{timezone_offset}*{language}*{minute}*{pairs}").as_bytes());
    let quotients: Vec<_> =
        std::iter::successors(Some(crc), |rest| Some(rest / 36).filter(|&rest| rest > 0)).collect();
    quotients.iter().rev().filter_map(|rest| char::from_digit(rest % 36, 36)).collect()
}
