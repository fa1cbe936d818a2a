//! Runs a model that must fail.

use std::env;
use std::process::{Command, Output};

const IN_CHILD: &str = "LOOM_TESTS_IN_CHILD";

/// Asserts that `model` fails with a message that contains `reason`.
///
/// A failing model can abort while it unwinds, so the calling test runs again in a child process.
#[track_caller]
pub fn fails_with(reason: &str, model: impl FnOnce()) {
    if env::var_os(IN_CHILD).is_some() {
        return model();
    }
    let test: std::thread::Thread = std::thread::current();
    let child: Output = Command::new(env::current_exe().expect("the path of the test binary"))
        .args([
            "--exact",
            test.name().expect("the test's name"),
            "--nocapture",
        ])
        .env(IN_CHILD, "1")
        // Printing a backtrace can overflow the small stack of a loom thread.
        .env("RUST_BACKTRACE", "0")
        .output()
        .expect("the test binary starts");
    let message: String = String::from_utf8_lossy(&child.stderr).into_owned();
    assert!(!child.status.success(), "the broken model passed");
    assert!(
        message.contains(reason),
        "expected `{reason}`, but it failed with:\n{message}"
    );
}
