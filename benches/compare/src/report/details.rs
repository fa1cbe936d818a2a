//! The figures behind the summary.

use super::table::{amount, table};
use crate::case::{self, Section};
use crate::contender::Times;

/// Every contender of every case, in the latest run.
pub fn details(sections: &[Section]) -> String {
    let mut lines = Vec::new();
    for case in case::all(sections) {
        let outcome = case.runs.0.last().expect("the case has run");
        lines.push(detail_line(&case.name, &outcome.ours, String::new()));
        for rival in &outcome.rivals {
            lines.push(detail_line(
                "",
                &rival.times,
                format!("{:.3}", rival.pair.ratio()),
            ));
        }
    }
    if lines.is_empty() {
        return String::new();
    }
    let note = "Nanoseconds for a round, in the last run. The mean includes the slices that were interrupted, and CPU\n\
        is the time of all threads. The percentiles come from separate slices, in which each sender or locker\n\
        times its own rounds, so they include one read of the clock and the wait for the others.";
    let columns = [
        "case",
        "contender",
        "ours ÷ it:",
        "mean:",
        "CPU:",
        "p99:",
        "p99.9:",
    ];
    format!("{note}\n\n{}", table(columns, lines))
}

fn detail_line(case: &str, times: &Times, ratio: String) -> [String; 7] {
    let [p99, p999] = [times.p99, times.p999]
        .map(|lap| lap.map_or_else(|| "-".to_owned(), |lap| lap.to_string()));
    [
        case.to_owned(),
        times.name.to_owned(),
        ratio,
        amount(times.mean),
        amount(times.cpu),
        p99,
        p999,
    ]
}

/// Every run's figure against every rival, as tab-separated values.
pub fn every_run(sections: &[Section]) -> String {
    let mut text = String::from("case\trun\tagainst\ttarget\tunit\tours\ttheirs\tratio\n");
    for case in case::all(sections) {
        for (outcome, run) in case.runs.0.iter().zip(1..) {
            for rival in &outcome.rivals {
                let target = case.target.filter(|_| rival.sets_target);
                text += &format!(
                    "{}\t{run}\t{}\t{}\t{}\t{}\t{}\t{:.3}\n",
                    case.name,
                    rival.times.name,
                    target.map_or_else(|| "-".to_owned(), |target| target.to_string()),
                    case.method.figure.unit(),
                    amount(rival.pair.ours),
                    amount(rival.pair.theirs),
                    rival.pair.ratio(),
                );
            }
        }
    }
    text
}
