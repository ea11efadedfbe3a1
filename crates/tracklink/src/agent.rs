/// The kind of device, as `{device}` names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Device {
    /// A phone.
    Mobile,
    /// A tablet.
    Tablet,
    /// Anything else.
    #[default]
    Desktop,
}

impl Device {
    /// `mobile`, `tablet` or `desktop`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Mobile => "mobile",
            Self::Tablet => "tablet",
            Self::Desktop => "desktop",
        }
    }
}

/// What a `User-Agent` header says about a visitor. The default is a person about whom nothing is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agent {
    /// Whether it is a crawler, previewer or HTTP library, or gave no name at all.
    pub is_bot: bool,
    /// The kind of device.
    pub device: Device,
    /// The operating system, such as `iOS`.
    pub os: Option<&'static str>,
    /// The browser or app, such as `Safari`.
    pub browser: Option<&'static str>,
}

impl Agent {
    /// Classifies a `User-Agent` header.
    pub fn parse(user_agent: &str) -> Self {
        let text = user_agent.to_ascii_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
        let first = |names: &[(&str, &'static str)]| {
            names.iter().find(|(word, _)| text.contains(word)).map(|found| found.1)
        };
        let device = if has(&["ipad", "tablet"]) || (has(&["android"]) && !has(&["mobile"])) {
            Device::Tablet
        } else if has(&["mobi", "iphone"]) {
            Device::Mobile
        } else {
            Device::Desktop
        };
        Self {
            is_bot: !text.starts_with("mozilla/")
                || has(&["bot/", "crawl", "spider", "preview", "headless", "http"]),
            device,
            os: first(&[
                ("like mac os x", "iOS"),
                ("android", "Android"),
                ("windows", "Windows"),
                ("mac os x", "macOS"),
                ("linux", "Linux"),
            ]),
            browser: first(&[
                ("edg", "Edge"),
                ("firefox/", "Firefox"),
                ("chrome/", "Chrome"),
                ("crios/", "Chrome"),
                ("safari/", "Safari"),
            ]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn people_and_programs_are_told_apart() {
        let iphone =
            Agent::parse("Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Mobile/15E148 Safari/604.1");
        assert_eq!(
            iphone,
            Agent { is_bot: false, device: Device::Mobile, os: Some("iOS"), browser: Some("Safari") }
        );
        for program in ["", "curl/8.5.0", "Mozilla/5.0 (compatible; Examplebot/2.1)"] {
            assert!(Agent::parse(program).is_bot, "{program}");
        }
    }
}
