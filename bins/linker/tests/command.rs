//! The real binary.
#![allow(clippy::unwrap_used)]

use std::process::Command;

/// The exit status, standard output and standard error.
fn linker(arguments: &[&str]) -> (i32, String, String) {
    let browser =
        [("LINKER_USER_AGENT", "Mozilla/5.0"), ("LINKER_LANGUAGE", "de"), ("LINKER_NOW", "1800000000")];
    let mut command = Command::new(env!("CARGO_BIN_EXE_linker"));
    let output = command.env_clear().envs(browser).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap().trim_end().to_owned();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_created_value_reads_back_from_a_url() {
    let (_, value, _) = linker(&["create", "--timezone-offset", "-60", "cid=a=b"]);
    let url = format!("https://shop.example/?l={value}");
    let expected = r#"{"ids":{"cid":"a=b"},"timezone_offset":-60}"#;
    assert_eq!(
        linker(&["read", "--timezone-offset=-60", "--param=l", &url]),
        (0, expected.into(), String::new())
    );
    let (status, output, reason) = linker(&["read", "--timezone-offset=0", &value]);
    assert!(status == 1 && output.is_empty() && reason.contains("checksum"), "{reason}");
}

#[test]
fn a_wrong_call_exits_2() {
    for (arguments, expected) in [
        (&["create", "a=b"][..], "--timezone-offset"),
        (&["create", "--timezone-offset=0", "a"], "KEY=VALUE"),
    ] {
        let (status, _, message) = linker(arguments);
        assert!(status == 2 && message.contains(expected), "{message}");
    }
}
