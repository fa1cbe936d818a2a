//! Searches a whole process, stacks included, for copies of a key. Linux only.
//!
//! Each case runs in a child, which reads a random key from a pipe or a file, perhaps passes it to
//! another thread, uses it, drops it and then waits. The parent does the searching, so the child never
//! holds anything to search for but what the case itself made.

mod cases;
mod child;
mod key_file;
mod needles;
mod routes;
mod subject;
mod usage;

use std::env;
use std::process::ExitCode;

use crate::cases::{Case, Expect};
use crate::subject::Subject;
use crate::usage::Usage;

const PROFILE: &str = if cfg!(debug_assertions) {
    "debug"
} else {
    "release"
};

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let passed = match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--child", name, usage] => child::run(name, Usage::named(usage)),
        [filter] => search(filter),
        [] => search(""),
        _ => {
            eprintln!("usage: copies [PART OF A CASE'S NAME]");
            false
        }
    };
    ExitCode::from(u8::from(!passed))
}

/// Runs the controls, and each case whose name contains `filter`.
fn search(filter: &str) -> bool {
    println!(
        "copies ({PROFILE}): {}",
        Usage::ALL.map(Usage::name).join(", ")
    );
    let cases = cases::all();
    let matched = cases.iter().any(|case| case.name.contains(filter));
    assert!(matched, "no case's name has {filter:?}");
    let (mut clean, mut failed) = (0, 0);
    for case in cases {
        if !case.name.contains(filter) && case.expect != Expect::Found {
            continue;
        }
        let counts =
            Usage::ALL.map(|usage| case.usages.contains(&usage).then(|| count(&case, usage)));
        let passed = counts
            .iter()
            .flatten()
            .all(|&count| case.expect.allows(count));
        if passed && case.expect == Expect::Clean {
            clean += 1;
            continue;
        }
        failed += u32::from(!passed);
        let columns = counts
            .map(|count| count.map_or("   -".into(), |count| format!("{count:4}")))
            .concat();
        let verdict = if passed { "" } else { "FAILED: " };
        println!("{columns}  {verdict}{}", case.name);
    }
    println!("copies ({PROFILE}): {clean} cases left no copy, and {failed} failed");
    failed == 0
}

fn count(case: &Case, usage: Usage) -> usize {
    let subject = Subject::start(&case.name, usage);
    if !case.dumped {
        return subject.copies_in_memory();
    }
    assert!(
        subject.copies_in_memory() > 0,
        "{}: the key is not live",
        case.name
    );
    subject.copies_in_core_dump()
}
