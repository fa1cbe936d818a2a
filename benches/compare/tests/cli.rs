//! The comparison, on runs too short to measure anything: no test here asserts a speed.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, thread};

const PAGE: &str = include_str!("../../../docs/performance.md");

/// Standard output, or standard error if it failed.
fn compare(args: &[&str]) -> Result<String, String> {
    let output = Command::new(env!("CARGO_BIN_EXE_compare"))
        .args(args)
        .output()
        .unwrap();
    if output.status.success() {
        Ok(String::from_utf8(output.stdout).unwrap())
    } else {
        Err(String::from_utf8(output.stderr).unwrap())
    }
}

/// `None` if the machine has one core, where it must refuse.
fn brief_run(args: &[&str]) -> Option<String> {
    let result = compare(&[&["--seconds=0.001"], args].concat());
    if thread::available_parallelism().unwrap().get() == 1 {
        assert!(result.unwrap_err().contains("needs two cores"));
        return None;
    }
    Some(result.unwrap())
}

fn docs_with(name: &str, page: &str) -> PathBuf {
    let docs = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&docs).unwrap();
    fs::write(docs.join("performance.md"), page).unwrap();
    docs
}

/// The text outside the marks, and the lines of the table inside each pair of them.
fn prose_and_tables(page: &str) -> (String, Vec<Vec<&str>>) {
    let (mut prose, mut tables) = (String::new(), Vec::new());
    for part in page.split("<!-- end -->") {
        let Some((before, inside)) = part.split_once("<!-- Written") else {
            prose += part;
            continue;
        };
        prose += before;
        tables.push(
            inside
                .lines()
                .filter(|line| line.starts_with('|'))
                .collect(),
        );
    }
    (prose, tables)
}

fn bars(chart: &Path) -> usize {
    fs::read_to_string(chart)
        .unwrap()
        .matches(r#"class="figure""#)
        .count()
}

#[test]
fn a_filter_selects_cases_by_name() {
    let names = compare(&["--list", "waiters/s", "idle/oneshot"]).unwrap();
    assert_eq!(names, "waiters/senders/pinned\nidle/oneshot/recv\n");
}

#[test]
fn a_filter_that_matches_nothing_is_an_error() {
    let error = compare(&["floor/", "ceiling/"]).unwrap_err();
    assert!(error.contains("`ceiling/`"), "{error}");
}

#[test]
fn a_run_prints_its_tables_and_draws_the_chart() {
    let chart = Path::new(env!("CARGO_TARGET_TMPDIR")).join("chart.svg");
    let Some(tables) = brief_run(&[
        &format!("--chart={}", chart.display()),
        "busy/mpmc/100/2",
        "async/current-thread/4+4",
        "reply/2us",
        "select/2/unpinned",
        "ring/park/unpinned",
        "buffer/threads/4+4/64",
        "buffer/multi-thread/4+1/1/",
        "lend/cache/unpinned",
        "lock/contended/2/unpinned",
        "idle/",
    ]) else {
        return;
    };
    for part in [
        "flume",
        "crossfire",
        "memcpy",
        "parking_lot",
        "p99.9",
        "a spinning control",
        "of 9 cases",
    ] {
        assert!(tables.contains(part), "no {part:?} in:\n{tables}");
    }
    assert_eq!(
        bars(&chart),
        8,
        "one for each comparison with another crate"
    );
}

#[test]
fn each_kind_of_server_case_runs_with_its_peers() {
    let Some(tables) = brief_run(&[
        "server/ask/",
        "server/tasks/multi-thread/4+4/64",
        "server/tasks/current-thread/1+1/64",
        "server/kanal/current-thread/4+1/64",
        "server/unbounded/multi-thread/4+1",
        "server/unbounded/threads/4+1",
        "server/watch/",
        "server/selecting/64/unpinned",
        "server/try_recv",
        "server/len/unpinned",
        "server/make/",
        "server/mutex/",
        "server/held/cpu/10/",
        "pool/",
    ]) else {
        return;
    };
    for part in [
        "crossfire MPMC",
        "crossfire single-consumer",
        "tokio + Mutex",
        "async-channel",
        "flume",
        "kanal",
    ] {
        assert!(tables.contains(part), "no {part:?} in:\n{tables}");
    }
}

#[test]
fn publishing_replaces_the_figures_with_those_of_three_runs_and_keeps_the_prose() {
    let docs = docs_with("published", PAGE);
    if brief_run(&[
        "--publish",
        docs.to_str().unwrap(),
        "async/current-thread/1+1",
    ])
    .is_none()
    {
        return;
    }
    let page = fs::read_to_string(docs.join("performance.md")).unwrap();
    let (prose, tables) = prose_and_tables(&page);
    assert_eq!(prose, prose_and_tables(PAGE).0);
    let [headlines, _weak_spots, summary] = &tables[..] else {
        panic!("{page}")
    };
    assert!(
        matches!(headlines[..], [_columns, _rule, row] if row.contains("no buffer, between tasks")),
        "{page}"
    );
    assert!(
        matches!(summary[..], [_columns, _rule, _section, row] if row.contains("/3")),
        "{page}"
    );
    let runs = fs::read_to_string(docs.join("comparison.tsv")).unwrap();
    assert_eq!(runs.matches("\tkanal\t").count(), 3, "{runs}");
    assert_eq!(bars(&docs.join("comparison.svg")), 1);
}

#[test]
fn a_page_with_no_place_for_the_figures_is_refused_before_any_run() {
    for page in ["# Performance\n", &PAGE.replacen("<!-- end -->", "", 1)] {
        let docs = docs_with("unmarked", page);
        let error = compare(&["--publish", docs.to_str().unwrap()]).unwrap_err();
        assert!(
            error.starts_with("error:") && error.contains("needs a line"),
            "{error}"
        );
    }
}
