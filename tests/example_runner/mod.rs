//! Builds an example and runs it as a user would.

use std::env;
use std::process::{Command, Output};

use serde_json::Value;

/// True when the tests run under an emulator, where Cargo would build for the host instead.
pub fn cross_running() -> bool {
    let emulated = env::vars_os().any(|(name, _)| {
        let name = name.to_string_lossy();
        name.starts_with("CARGO_TARGET_") && name.ends_with("_RUNNER")
    });
    if emulated {
        eprintln!("skipped: this test calls Cargo, and the tests are being cross-run");
    }
    emulated
}

/// A command for the example, or `None` when cross-running.
///
/// It asks Cargo for the program, because `cargo test --test` would leave a stale one in place.
pub fn example(name: &str) -> Option<Command> {
    if cross_running() {
        return None;
    }
    let messages = stdout_of(
        Command::new(env!("CARGO"))
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .args([
                "build",
                "--message-format=json-render-diagnostics",
                "--example",
                name,
            ])
            .args((!cfg!(debug_assertions)).then_some("--release")),
    );
    let program = messages
        .lines()
        .filter_map(|line| {
            Some(
                serde_json::from_str::<Value>(line).ok()?["executable"]
                    .as_str()?
                    .to_owned(),
            )
        })
        .next_back()
        .expect("Cargo names the program");
    Some(Command::new(program))
}

/// Runs a command that must succeed.
pub fn stdout_of(command: &mut Command) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    assert!(
        status.success(),
        "{command:?}: {status}\n{}",
        String::from_utf8_lossy(&stderr)
    );
    String::from_utf8(stdout).unwrap()
}
