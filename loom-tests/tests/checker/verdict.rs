//! Asserts that a program leaks, and that the report names the right property and line.

use std::cell::Cell;
use std::panic::Location;

use secrsl_prims::check;

pub const SECRETS: [u32; 2] = [0, 1];

pub const PUBLIC_OUTPUT: &str = "low safety is broken: a public output";
pub const PUBLIC_VALUE: &str = "low safety is broken: a value labelled public";
pub const RELEASE: &str = "low safety is broken: whether a release is made";
pub const ATOMIC_VALUE: &str = "location safety is broken: an atomic's value";
pub const LEVEL: &str = "location safety is broken: a message's level";
pub const ACCESS: &str = "location safety is broken: which memory is accessed";

std::thread_local!(static CULPRIT: Cell<Option<&'static Location<'static>>> = const { Cell::new(None) });

/// Returns `value`, and marks the caller's line as the one that the report must point to.
#[track_caller]
pub fn culprit<T>(value: T) -> T {
    CULPRIT.set(Some(Location::caller()));
    value
}

/// Returns the report.
#[track_caller]
pub fn leaks(property: &str, program: impl Fn(u32) + Send + Sync + 'static) -> String {
    leaks_under(&checker(), property, program)
}

pub fn checker() -> check::Builder {
    let mut checker = check::Builder::new();
    checker.preemption_bound = Some(2);
    checker
}

#[track_caller]
pub fn leaks_under(
    checker: &check::Builder,
    property: &str,
    program: impl Fn(u32) + Send + Sync + 'static,
) -> String {
    let leak = checker
        .noninterference(SECRETS, program)
        .expect_err("the leak was missed")
        .to_string();
    println!("{leak}");
    let culprit = CULPRIT.take().expect("the program marks its culprit");
    let place = format!("{}:{}:", culprit.file(), culprit.line());

    let (heading, steps) = leak.split_once('\n').unwrap();
    let (_, difference) = steps
        .split_once("they differ")
        .expect("two actions side by side");
    assert!(heading.contains(property), "expected `{property}`");
    assert!(
        steps.contains(&format!("--> {place}")),
        "expected it to point to {place}"
    );
    assert!(difference.contains(&place), "expected an action at {place}");
    assert!(!steps.contains("src/"), "it shows a line of the library");
    leak
}
