//! Shows what a `Cookie` header holds. Nothing here checks a signature; `paf-signing` does that.

use paf_model::cookie;

const HEADER: &str = concat!(
    r#"theme=dark; paf_preferences={"version":"0.1","data":{"use_browsing_for_personalization":true},"#,
    r#""source":{"domain":"cmp.example","timestamp":1700000000,"signature":"AA=="}}"#,
);

fn main() {
    let header = std::env::args().nth(1).unwrap_or_else(|| HEADER.to_owned());
    for identifier in cookie::IDENTIFIERS.read(header.as_bytes()).flatten() {
        println!("{} = {}, made by {}", identifier.kind, identifier.value, identifier.source.domain);
    }
    for preferences in cookie::PREFERENCES.read(header.as_bytes()) {
        for (key, value) in preferences.data.iter() {
            println!("{key} = {value}, asked by {}", preferences.source.domain);
        }
    }
}
