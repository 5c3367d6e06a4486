//! Runs each example as a user would, and checks what it prints.

mod answers;
mod configurator;
mod delivery;
mod jobshop;
mod project;
mod scoring;
#[cfg(target_os = "linux")]
mod service;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

/// Cargo tells a test where binaries are, but not examples, and with `--test` it does not build them.
static EXAMPLES: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--examples", "--offline", "--message-format=json-render-diagnostics"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .output()
        .unwrap();
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let example = |line: &str| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        Some((message["target"]["name"].as_str()?.to_owned(), message["executable"].as_str()?.into()))
    };
    String::from_utf8(build.stdout).unwrap().lines().filter_map(example).collect()
});

fn run(example: &str, arguments: &[&str]) -> Output {
    Command::new(&EXAMPLES[example]).args(arguments).output().unwrap()
}

/// What a successful run prints.
fn output(example: &str, arguments: &[&str]) -> String {
    let output = run(example, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn scratch(name: &str) -> String {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).into_os_string().into_string().unwrap()
}

fn save(name: &str, content: impl AsRef<[u8]>) -> String {
    let path = scratch(name);
    std::fs::write(&path, content).unwrap();
    path
}

/// The error that a file with this content gets.
fn complaint(example: &str, content: &str) -> String {
    let output = run(example, &[&save(&format!("bad-{example}"), content)]);
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

fn numbers(text: &str) -> Vec<i64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect()
}
