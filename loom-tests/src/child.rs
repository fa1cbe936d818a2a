//! Runs the calling test again in a process of its own.
//!
//! A failing model can abort while it unwinds. Loom also maps a stack for each thread of each
//! execution, so models that share an address space run slower side by side than one by one.

use std::cell::Cell;
use std::env;
use std::process::{Command, Output};

const IN_CHILD: &str = "LOOM_TESTS_IN_CHILD";

fn is_child() -> bool {
    env::var_os(IN_CHILD).is_some()
}

fn run_child() -> Output {
    let test: std::thread::Thread = std::thread::current();
    Command::new(env::current_exe().expect("the path of the test binary"))
        .args([
            "--exact",
            test.name().expect("the test's name"),
            "--nocapture",
        ])
        .env(IN_CHILD, "1")
        // Printing a backtrace can overflow the small stack of a loom thread.
        .env("RUST_BACKTRACE", "0")
        .output()
        .expect("the test binary starts")
}

/// Asserts that `model` passes. One child runs the whole test, however many models it has.
#[track_caller]
pub(crate) fn passes(model: impl FnOnce()) {
    std::thread_local!(static HAS_RUN: Cell<bool> = const { Cell::new(false) });
    if is_child() {
        return model();
    }
    if HAS_RUN.replace(true) {
        return;
    }
    let child: Output = run_child();
    assert!(
        child.status.success(),
        "{}",
        String::from_utf8_lossy(&child.stderr)
    );
    let printed: String = String::from_utf8_lossy(&child.stdout).into_owned();
    assert!(
        printed.contains(" 1 passed"),
        "the child ran no test:\n{printed}"
    );
    for summary in printed.lines().filter(|line| line.contains(" executions")) {
        println!("{summary}");
    }
}

/// Asserts that `model` fails with a message that contains `reason`.
#[track_caller]
pub fn fails_with(reason: &str, model: impl FnOnce()) {
    if is_child() {
        return model();
    }
    let child: Output = run_child();
    let message: String = String::from_utf8_lossy(&child.stderr).into_owned();
    assert!(!child.status.success(), "the broken model passed");
    assert!(
        message.contains(reason),
        "expected `{reason}`, but it failed with:\n{message}"
    );
}
