//! The real binary, used as a newcomer would use it.
#![allow(clippy::unwrap_used)]

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

use serde_json::{Value, json};

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_paf-operator"));
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("PAF_OPERATOR_"))
    {
        command.env_remove(name);
    }
    command.current_dir(folder).args(arguments.split(' '));
    command
}

struct Serving {
    process: Child,
    url: String,
    next_command: String,
}

impl Serving {
    fn start(mut command: Command) -> Self {
        let mut process =
            command.env("PAF_OPERATOR_LISTEN", "127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap();
        let lines: Vec<_> =
            BufReader::new(process.stdout.take().unwrap()).lines().take(3).map(Result::unwrap).collect();
        let after = |prefix| lines.iter().find_map(|line| line.strip_prefix(prefix)).unwrap().to_owned();
        Self { process, url: after("Listening on "), next_command: after("Try: ") }
    }

    fn call(&self, folder: &Path, arguments: &str) -> Output {
        command(folder, &format!("call {arguments}")).env("PAF_OPERATOR_URL", &self.url).output().unwrap()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[track_caller]
fn printed(output: Output) -> Value {
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_fails(output: Output, status: i32, cause: &str) {
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && output.stdout.is_empty() && error.contains(cause),
        "{output:?}"
    );
}

#[test]
fn consent_survives_a_restart_until_it_is_deleted() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let first = Serving::start(command(here, "serve"));
    let written = printed(first.call(here, "write --personalization false --cookie-jar jar"));
    assert_eq!(written["preferences"]["data"], json!({"use_browsing_for_personalization": false}));
    drop(first);

    let second = Serving::start(command(here, "serve"));
    let call = |arguments: &str| printed(second.call(here, &format!("{arguments} --cookie-jar jar")));
    assert_eq!(call("new-id")["identifiers"][0]["persisted"], false);
    assert_eq!(call("read"), written);
    let changed = call(r#"write --preferences {"note":"é;"}"#);
    assert_eq!(
        (&changed["identifiers"], &changed["preferences"]["data"]),
        (&written["identifiers"], &json!({"note": "é;"}))
    );
    assert_eq!(call("read"), changed);
    assert_eq!(call("delete"), json!({"identifiers": []}));
    assert_eq!(call("read")["identifiers"][0]["persisted"], false);
}

#[test]
#[cfg(unix)]
fn the_suggested_command_works_and_sigterm_ends_the_server_cleanly() {
    let folder = tempfile::tempdir().unwrap();
    let mut serve = command(folder.path(), "serve");
    serve.env("PAF_OPERATOR_DATA_DIR", "it's my data");
    let mut serving = Serving::start(serve);
    let shell =
        |line: &str| Command::new("sh").current_dir(folder.path()).args(["-c", line]).output().unwrap();
    assert_eq!(printed(shell(&serving.next_command))["identifiers"][0]["type"], "paf_browser_id");
    shell(&format!("kill -TERM {}", serving.process.id()));
    assert!(serving.process.wait().unwrap().success());
}

#[test]
fn an_operator_is_set_up_with_keygen_and_rotates_its_key() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    for name in ["old", "new", "cmp.news.example", "shop"] {
        assert!(command(here, &format!("keygen --out {name}")).output().unwrap().status.success());
    }
    let serve = |keys: &str| {
        let config = format!(
            r#"host = "operator.paf.example"
            name = "Test"
            keys = [{keys}]
            clients = [
                {{ domain = "cmp.news.example", permissions = ["read", "write"], public_keys = ["cmp.news.example.pub"] }},
                {{ domain = "shop.example", permissions = ["read"], public_keys = ["shop.pub"] }},
            ]"#
        );
        std::fs::write(here.join("operator.toml"), config).unwrap();
        Serving::start(command(here, "serve --config operator.toml"))
    };
    let common = "--operator operator.paf.example --cookie-jar jar";
    let as_news = format!("{common} --client cmp.news.example --key cmp.news.example.key");
    let as_shop = format!("{common} --client shop.example --key shop.key");

    let before = serve(r#"{ private_key = "old.key", start = 2024-01-01 }"#);
    assert_eq!(before.next_command, format!("curl {}/v1/identity", before.url));
    let written = printed(before.call(here, &format!("write --personalization true {as_news}")));
    assert_fails(
        before.call(here, &format!("delete {as_shop}")),
        1,
        "shop.example lacks the write permission",
    );
    assert_fails(before.call(here, &format!("read {as_shop} --operator-key new.pub")), 1, "does not verify");

    let after = serve(
        r#"{ public_key = "old.pub", start = 2024-01-01 }, { private_key = "new.key", start = 2025-01-01 }"#,
    );
    let warned = after.call(here, &format!("read {as_shop}"));
    assert!(String::from_utf8_lossy(&warned.stderr).contains("add --writer-key cmp.news.example=FILE"));
    assert_eq!(
        printed(
            after.call(here, &format!("read {as_shop} --writer-key cmp.news.example=cmp.news.example.pub"))
        ),
        written
    );
    assert!(!here.join("paf-operator-data").exists());
}

#[test]
fn mistakes_are_named_and_destroy_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let run = |arguments: &str| command(here, arguments).output().unwrap();
    assert_fails(run("call read"), 2, "run `paf-operator serve` here first");
    assert_fails(run("call write"), 2, "--personalization");
    std::fs::write(here.join("wrong.toml"), "hots = 1").unwrap();
    assert_fails(run("serve --config wrong.toml"), 2, "wrong.toml: line 1: hots: unknown field");

    assert!(run("keygen").status.success());
    let key = std::fs::read(here.join("operator.key")).unwrap();
    assert_fails(run("keygen"), 2, "operator.key: the file exists");
    let serving = Serving::start(command(here, "serve"));
    assert_fails(serving.call(here, "read --cookie-jar operator.key"), 2, "operator.key: not a cookie jar");
    assert_eq!(std::fs::read(here.join("operator.key")).unwrap(), key);

    assert_fails(
        run(&format!("serve --listen {}", serving.url.trim_start_matches("http://"))),
        1,
        "cannot listen on",
    );
    std::fs::remove_file(here.join("paf-operator-data/operator.key")).unwrap();
    assert_fails(run("serve --listen 127.0.0.1:0"), 2, "keys[0].private_key");
}
