//! The results as Markdown.

use crate::case::{self, Case, Row, Section};
use crate::contender::Times;
use crate::idle::{self, Idle};
use crate::outcome::{Among, Spread};

/// The page's table, and the lines that go with it. `idle` has an entry for each run, or none.
pub fn summary(sections: &[Section], idle: &[Idle], conditions: &str) -> String {
    let verdicts: Vec<bool> = case::all(sections)
        .filter_map(|case| Some(case.runs.against_target().holds(case.target?)))
        .collect();
    let held = verdicts.iter().filter(|&&holds| holds).count();
    let mut text = format!(
        "{conditions} {held} of {} cases meet their target.\n\n",
        verdicts.len()
    );
    let mut lines = Vec::new();
    for section in sections {
        let mut heading: [String; 9] = Default::default();
        heading[0] = format!("**{}**", section.heading);
        lines.push(heading);
        lines.extend(section.rows.iter().map(summary_line));
    }
    let columns = [
        "work (its worst case)",
        "against",
        "ours, ns:",
        "theirs:",
        "ratio:",
        "range:",
        "target:",
        "held:",
        "beside the target",
    ];
    text += &table(columns, lines);
    if let Some(sentence) = idle_sentence(idle) {
        text += &format!("{sentence}\n\n");
    }
    text
}

fn summary_line(row: &Row) -> [String; 9] {
    let badness = |case: &Case| {
        let spread = case.runs.against_target();
        case.target.map_or((false, spread.ratio()), |target| {
            (!spread.holds(target), target.share_of_limit(spread.ratio()))
        })
    };
    let worst = row.cases.iter().max_by(|a, b| {
        badness(a)
            .partial_cmp(&badness(b))
            .expect("a ratio is a number")
    });
    let case = worst.expect("a row has a case");
    let spread = case.runs.against_target();
    let (rival, [lowest, highest]) = (spread.median(), spread.range());
    let [ratio, target, held] = verdict(case, &spread);
    [
        match case.variant.as_str() {
            "" => row.title.clone(),
            variant => format!("{} ({variant})", row.title),
        },
        rival.times.name.to_owned(),
        nanos(rival.pair.ours),
        nanos(rival.pair.theirs),
        ratio,
        format!("{lowest:.2}–{highest:.2}"),
        target,
        held,
        worst_spread(row, Among::Reference)
            .map(|beside| format!("{:.2} {}", beside.ratio(), beside.median().times.name))
            .unwrap_or_default(),
    ]
}

/// The ratio, the target, and in how many runs it held. A miss is bold.
fn verdict(case: &Case, spread: &Spread<'_>) -> [String; 3] {
    let ratio = spread.ratio();
    let Some(target) = case.target else {
        return [format!("{ratio:.2}"), String::new(), String::new()];
    };
    let held = format!("{}/{}", spread.times_held(target), spread.runs());
    if spread.holds(target) {
        return [format!("{ratio:.2}"), target.to_string(), held];
    }
    // A narrow miss gets the digit that shows it.
    let digits = 2 + usize::from(target.holds((ratio * 100.0).round() / 100.0));
    [
        format!("**{ratio:.digits$}**"),
        target.to_string(),
        format!("**{held}**"),
    ]
}

/// The case of a row that is kindest to these rivals.
pub fn worst_spread(row: &Row, among: Among) -> Option<Spread<'_>> {
    row.cases
        .iter()
        .filter_map(|case| case.runs.spread(among))
        .max_by(|a, b| a.ratio().total_cmp(&b.ratio()))
}

fn idle_sentence(runs: &[Idle]) -> Option<String> {
    let waits = runs.iter().flat_map(|run| &run.waits);
    let &(name, share) = waits.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let control = runs.iter().map(|run| run.control).fold(f64::MAX, f64::min);
    let verdict = match (share < idle::TARGET, control > idle::TARGET) {
        (true, true) => "holds",
        (false, _) => "is **missed**",
        (true, false) => "is **not shown**",
    };
    Some(format!(
        "Of {} ways to wait under `Park`, the costliest (`{name}`) uses {:.3}% of a core, and a spinning control {:.0}%: the target of {}% {verdict}.",
        runs[0].waits.len(),
        share * 100.0,
        control * 100.0,
        idle::TARGET * 100.0,
    ))
}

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
        nanos(times.mean),
        nanos(times.cpu),
        p99,
        p999,
    ]
}

/// At least three digits.
fn nanos(time: f64) -> String {
    let decimals = usize::from(time < 100.0) + usize::from(time < 10.0);
    format!("{time:.decimals$}")
}

/// Padded to read well in a terminal too; nothing if it has no lines. A column whose name ends in a
/// colon is aligned right.
fn table<const N: usize>(columns: [&str; N], mut lines: Vec<[String; N]>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    lines.insert(0, columns.map(|name| name.trim_end_matches(':').to_owned()));
    let right = columns.map(|name| name.ends_with(':'));
    let widths: [usize; N] = std::array::from_fn(|i| {
        lines
            .iter()
            .map(|line| line[i].chars().count())
            .fold(3, usize::max)
    });
    lines.insert(
        1,
        std::array::from_fn(|i| "-".repeat(widths[i] - 1) + if right[i] { ":" } else { "-" }),
    );

    let mut text = String::new();
    for line in &lines {
        for ((cell, width), right) in line.iter().zip(widths).zip(right) {
            text += &if right {
                format!("| {cell:>width$} ")
            } else {
                format!("| {cell:<width$} ")
            };
        }
        text += "|\n";
    }
    text + "\n"
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::case::Against;
    use crate::case::Placement::Unpinned;
    use crate::case::Target::AtMost;
    use crate::method::{Method, Pair};
    use crate::outcome::{Outcome, Rival};

    /// One row, whose cases have the target 1.0. Each is a variant with its ratio in each run. A
    /// rival beside the target is `beside` times as fast as the judged one.
    pub fn row_of(cases: &[(&str, [f64; 3])], beside: f64) -> [Section; 1] {
        let mut section = Section::new("section", Against::Peers);
        let row = section.row("work", Method::median_of_millis(1));
        for (index, (variant, ratios)) in cases.iter().enumerate() {
            row.add("name", variant, &[Unpinned], AtMost(1.0), || {
                unreachable!("it never runs")
            });
            for ratio in ratios {
                let rival = |name, sets_target, theirs| Rival {
                    times: Times {
                        name,
                        ..Times::default()
                    },
                    sets_target,
                    pair: Pair {
                        ours: 200.0 * ratio,
                        theirs,
                    },
                };
                let mut rivals = vec![
                    rival("peer", true, 200.0),
                    rival("other", false, 200.0 / beside),
                ];
                rivals.sort_by(|a, b| a.pair.theirs.total_cmp(&b.pair.theirs));
                row.cases[index].runs.0.push(Outcome {
                    ours: Times::default(),
                    rivals,
                });
            }
        }
        [section]
    }

    fn line(cases: &[(&str, [f64; 3])]) -> String {
        summary_line(&row_of(cases, 2.0)[0].rows[0]).join("|")
    }

    #[test]
    fn a_row_gives_the_median_run_of_its_worst_case() {
        assert_eq!(
            line(&[("a", [0.5, 0.5, 3.0]), ("b", [1.5, 0.6, 0.9])]),
            "work (b)|peer|180|200|0.90|0.60–1.50|≤ 1.00|2/3|1.80 other"
        );
    }

    #[test]
    fn a_target_that_holds_in_one_run_of_three_is_missed_however_narrowly() {
        let line = line(&[("a", [0.9; 3]), ("b", [1.002, 0.9, 1.1])]);
        assert!(
            line.contains("|**1.002**|0.90–1.10|≤ 1.00|**1/3**|"),
            "{line}"
        );
    }
}
