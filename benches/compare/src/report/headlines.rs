//! The short table that opens the page: the work that users ask about most.

use super::table::{amount, table};
use super::{reference_cell, worst};
use crate::case::{self, Section};
use crate::outcome::Among;

/// Each title, and how the names of its cases start.
const HEADLINES: [(&str, &[&str]); 12] = [
    (
        "8 tasks ask one, and await `oneshot` replies",
        &["server/ask/"],
    ),
    (
        "tasks share a bounded buffer, on multi-thread tokio",
        &["server/tasks/multi-thread/", "server/kanal/multi-thread/"],
    ),
    (
        "the same on current-thread tokio",
        &[
            "server/tasks/current-thread/",
            "server/kanal/current-thread/",
        ],
    ),
    ("threads share a bounded buffer", &["buffer/threads/"]),
    (
        "an unbounded channel, threads or tasks",
        &["server/unbounded/"],
    ),
    ("a thread selects in a loop", &["server/selecting/"]),
    ("make and drop a channel", &["server/make/time/"]),
    ("`sync::Mutex`, alone or with 8 threads", &["server/mutex/"]),
    ("a `watch` wakes 100 tasks", &["server/watch/change/"]),
    (
        "a `ring` between two threads, under `Park`",
        &["ring/park/"],
    ),
    ("no buffer, between threads", &["peers/"]),
    ("no buffer, between tasks", &["async/"]),
];

/// A line for each headline whose cases were run, with the worst of them.
pub fn headlines(sections: &[Section], conditions: &str) -> String {
    let line = |(title, prefixes): &(&str, &[&str])| {
        let cases = || {
            case::all(sections)
                .filter(|case| prefixes.iter().any(|start| case.name.starts_with(start)))
        };
        let (case, spread) = worst(cases(), Among::Target)?;
        let rival = spread.median();
        Some([
            title.to_string(),
            format!("{:.2}", spread.ratio()),
            rival.times.name.to_owned(),
            amount(rival.pair.ours),
            amount(rival.pair.theirs),
            format!("`{}`", case.name),
            reference_cell(cases()),
        ])
    };
    let columns = [
        "work",
        "ratio:",
        "against",
        "ours, ns:",
        "theirs:",
        "its worst case",
        "for reference",
    ];
    let lines = HEADLINES.iter().filter_map(line).collect();
    format!("{conditions}\n\n{}", table(columns, lines))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases;
    use crate::report::summary::tests::row_of;

    #[test]
    fn every_headline_has_cases() {
        let sections = cases::all(2);
        for start in HEADLINES.iter().flat_map(|(_, prefixes)| *prefixes) {
            let mut names = case::all(&sections).map(|case| &case.name);
            assert!(names.any(|name| name.starts_with(start)), "{start}");
        }
    }

    #[test]
    fn a_headline_gives_the_worst_of_its_own_cases() {
        let mut sections = row_of(&[("", [0.5; 3]), ("", [1.2; 3]), ("", [9.0; 3])], 2.0);
        sections[0].rows[0].cases[0].name = "server/tasks/multi-thread/a".into();
        sections[0].rows[0].cases[1].name = "server/kanal/multi-thread/b".into();
        let text = headlines(&sections, "").replace(' ', "");
        let line = "|1.20|peer|240|200|`server/kanal/multi-thread/b`|2.40other|";
        assert!(text.trim_end().ends_with(line), "{text}");
    }
}
