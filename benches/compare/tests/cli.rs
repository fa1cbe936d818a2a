//! The comparison, on runs too short to measure anything: no test here asserts a speed.

use std::path::Path;
use std::process::{Command, Output};
use std::{fs, thread};

fn compare(args: &[&str]) -> (bool, String, String) {
    let Output {
        status,
        stdout,
        stderr,
    } = Command::new(env!("CARGO_BIN_EXE_compare"))
        .args(args)
        .output()
        .unwrap();
    (
        status.success(),
        String::from_utf8(stdout).unwrap(),
        String::from_utf8(stderr).unwrap(),
    )
}

#[test]
fn a_filter_selects_cases_by_name() {
    let (_, names, _) = compare(&["--list", "waiters/s", "idle/oneshot"]);
    assert_eq!(names, "waiters/senders/pinned\nidle/oneshot/recv\n");
}

#[test]
fn a_filter_that_matches_nothing_is_an_error() {
    let (succeeded, _, error) = compare(&["floor/", "ceiling/"]);
    assert!(!succeeded && error.contains("`ceiling/`"), "{error}");
}

#[test]
fn a_run_prints_its_tables_and_draws_the_chart() {
    let chart = Path::new(env!("CARGO_TARGET_TMPDIR")).join("chart.svg");
    let (succeeded, tables, log) = compare(&[
        "--seconds=0.01",
        &format!("--chart={}", chart.display()),
        "peers/mpmc/1+1/unpinned",
        "async/current-thread/4+4",
        "lend/cache/unpinned",
        "lock/contended/2/unpinned",
        "idle/",
    ]);
    if thread::available_parallelism().unwrap().get() == 1 {
        return assert!(!succeeded && log.contains("needs two cores"), "{log}");
    }
    assert!(succeeded, "{log}");
    for part in [
        "the fastest of 5",
        "the fastest of 3",
        "memcpy",
        "parking_lot",
        "p99.9",
        "(control)",
        "of 19 targets hold",
    ] {
        assert!(tables.contains(part), "no {part:?} in:\n{tables}");
    }
    let bars = fs::read_to_string(chart)
        .unwrap()
        .matches(r#"class="figure""#)
        .count();
    assert_eq!(bars, 3, "one for each comparison with another crate");
}
