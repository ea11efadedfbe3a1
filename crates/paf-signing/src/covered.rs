//! The text that each signature covers.

use std::fmt::Write;

use paf_model::{Domain, Identifier, IdsAndPreferences, PreferenceData, Timestamp};

const SEPARATOR: char = '\u{2063}';

/// A field holds the separator, so its signature would also fit other fields.
#[derive(Debug, PartialEq)]
pub(crate) struct Ambiguous;

pub(crate) struct Covered(String);

impl Covered {
    pub(crate) fn identifier(
        signer: &Domain,
        at: Timestamp,
        kind: &str,
        value: &str,
    ) -> Result<Self, Ambiguous> {
        Self::by(signer).time(at).field(kind)?.field(value)
    }

    /// Without `browser_id` this is the unbound form, which is verified but never written.
    pub(crate) fn preferences(
        signer: &Domain,
        at: Timestamp,
        browser_id: Option<&Identifier>,
        data: &PreferenceData,
    ) -> Result<Self, Ambiguous> {
        let binding = browser_id.map(|id| id.source.signature.as_str());
        let entries = data.iter().flat_map(|(key, value)| [key, value]);
        binding.into_iter().chain(entries).try_fold(Self::by(signer).time(at), Self::field)
    }

    pub(crate) fn message(
        sender: &Domain,
        receiver: &Domain,
        body: Option<&IdsAndPreferences>,
        at: Timestamp,
    ) -> Result<Self, Ambiguous> {
        let mut text = Self::by(sender).field(receiver.as_str())?;
        if let Some(body) = body {
            let preferences = body.preferences.iter().map(|preferences| &preferences.source);
            for source in preferences.chain(body.identifiers.iter().map(|identifier| &identifier.source)) {
                text = text.field(source.signature.as_str())?;
            }
        }
        Ok(text.time(at))
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    fn by(signer: &Domain) -> Self {
        let mut text = String::with_capacity(320);
        text.push_str(signer.as_str());
        Self(text)
    }

    fn time(mut self, at: Timestamp) -> Self {
        let _ = write!(self.0, "{SEPARATOR}{at}");
        self
    }

    fn field(mut self, field: &str) -> Result<Self, Ambiguous> {
        if field.contains(SEPARATOR) {
            return Err(Ambiguous);
        }
        self.0.push(SEPARATOR);
        self.0.push_str(field);
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use paf_model::Source;

    use super::*;

    const AT: Timestamp = Timestamp::from_seconds(9);

    #[test]
    fn preferences_cover_the_browser_id_and_each_entry_in_order() {
        let signer: Domain = "cmp.example".parse().unwrap();
        let source = Source::new(signer.clone(), AT, "SIG".to_owned().into());
        let id = Identifier::new("kind".into(), "value".into(), source);
        let text =
            Covered::preferences(&signer, AT, Some(&id), &r#"{"z": "é", "a": [1, 2]}"#.parse().unwrap());
        assert_eq!(text.unwrap().0.replace(SEPARATOR, "|"), r#"cmp.example|9|SIG|z|"é"|a|[1,2]"#);
    }

    #[test]
    fn the_separator_is_refused_however_it_is_spelled() {
        let signer = "cmp.example".parse().unwrap();
        assert!(Covered::identifier(&signer, AT, "a\u{2063}b", "c").is_err());
        for json in [r#"{"a\u2063":1}"#, r#"{"a":["\u2063"]}"#, "{\"a\":\"\u{2063}\"}"] {
            assert!(Covered::preferences(&signer, AT, None, &json.parse().unwrap()).is_err(), "{json}");
        }
    }
}
