/// The three facts about a browser that the checksum covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Browser<'a> {
    pub(crate) user_agent: &'a str,
    pub(crate) language: &'a str,
    pub(crate) timezone_offset: Option<i16>,
}

impl<'a> Browser<'a> {
    /// `language` is a tag such as `en-US`, or an `Accept-Language` header, whose first tag is used.
    pub fn new(user_agent: &'a str, language: &'a str) -> Self {
        let language = language.split([',', ';']).next().unwrap_or_default().trim();
        Self { user_agent, language, timezone_offset: None }
    }

    /// Minutes behind UTC, as JavaScript's `getTimezoneOffset()` gives them: UTC−7 is 420.
    pub fn with_timezone_offset(self, minutes: i16) -> Self {
        Self { timezone_offset: Some(minutes), ..self }
    }
}
