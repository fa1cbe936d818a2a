//! The results as Markdown.

use crate::case::{Case, Outcome, Target};
use crate::contender::Times;
use crate::idle;

pub type Measured<'a> = (&'a Case, Outcome);

/// How many targets were judged, and how many of them hold.
#[derive(Default)]
pub struct Score {
    pub held: usize,
    pub judged: usize,
}

impl Score {
    fn verdict(&mut self, holds: bool) -> &'static str {
        self.held += usize::from(holds);
        self.judged += 1;
        if holds { "holds" } else { "**missed**" }
    }
}

pub fn targets(results: &[Measured<'_>], score: &mut Score) -> String {
    let rows = results.iter().filter_map(|(case, outcome)| {
        let target: Target = case.target?;
        let fastest: &str = outcome.fastest_rival().name;
        Some([
            case.title.clone(),
            case.placement.name().to_owned(),
            match outcome.rivals.len() {
                1 => fastest.to_owned(),
                rivals => format!("{fastest}, the fastest of {rivals}"),
            },
            target.to_string(),
            format!("{:.3}", outcome.ratio()),
            score.verdict(target.holds(outcome.ratio())).to_owned(),
        ])
    });
    section(
        "Targets",
        "Our time ÷ the other's: the median over pairs of slices that ran back to back. Messages are 8 bytes,\n\
         and a third of ours are secret. `4 → 1` is four senders and one receiver. A case is also run pinned\n\
         if each of its threads can have a core. It must hold both ways, so the figure kinder to the other decides.",
        [
            "ours",
            "threads",
            "against",
            "target:",
            "measured:",
            "verdict",
        ],
        rows,
    )
}

pub fn rounds(results: &[Measured<'_>]) -> String {
    let rows = results.iter().flat_map(|(case, outcome)| {
        let heading: String = format!("{}; {}", case.title, case.placement.name());
        let rivals = outcome
            .rivals
            .iter()
            .map(|(times, ratio)| round_row(String::new(), times, format!("{ratio:.3}")));
        [round_row(heading, &outcome.ours, String::new())]
            .into_iter()
            .chain(rivals)
    });
    section(
        "The time of a round",
        "In nanoseconds. The mean is wall time ÷ rounds, and CPU is the time of all threads ÷ rounds. The percentiles\n\
         come from separate slices, in which each sender or locker times its own rounds. So they include one read\n\
         of the clock and, with several senders or lockers, the wait for the others.",
        [
            "case",
            "contender",
            "ours ÷ it:",
            "mean:",
            "CPU:",
            "p99:",
            "p99.9:",
        ],
        rows,
    )
}

fn round_row(heading: String, times: &Times, ratio: String) -> [String; 7] {
    let [p99, p999]: [String; 2] = [times.p99, times.p999]
        .map(|lap: Option<u32>| lap.map_or_else(|| "-".to_owned(), |lap: u32| lap.to_string()));
    [
        heading,
        times.name.to_owned(),
        ratio,
        nanos(times.mean),
        nanos(times.cpu),
        p99,
        p999,
    ]
}

pub fn sweep(results: &[Measured<'_>]) -> String {
    let rows = results.iter().map(|(case, outcome)| {
        let faster: &str = if outcome.ratio() < 1.0 {
            "lent"
        } else {
            "by value"
        };
        [
            case.title.clone(),
            nanos(outcome.fastest_rival().mean),
            nanos(outcome.ours.mean),
            format!("{:.2}", outcome.ratio()),
            faster.to_owned(),
        ]
    });
    section(
        "Payload sizes",
        "The mean round in nanoseconds, by value through `rel_acq` and lent through `lend`, under `Park`, pinned.\n\
         The sender writes every byte, and the receiver reads every byte. The ratio is the median over pairs of slices.",
        [
            "payload:",
            "by value:",
            "lent:",
            "lent ÷ by value:",
            "faster",
        ],
        rows,
    )
}

pub fn idle(shares: &[(&str, f64)], control: f64, score: &mut Score) -> String {
    let limit: f64 = idle::TARGET * 100.0;
    let mut row = |name: String, share: f64, sign: char, holds: bool| -> [String; 4] {
        [
            name,
            format!("{sign} {limit}%"),
            format!("{:.3}%", share * 100.0),
            score.verdict(holds).to_owned(),
        ]
    };
    let mut rows: Vec<[String; 4]> = shares
        .iter()
        .map(|&(name, share)| {
            row(
                format!("`{}`", name.replace('/', "` `")),
                share,
                '<',
                share < idle::TARGET,
            )
        })
        .collect();
    rows.push(row(
        "`rel_acq` `recv` under `Spin` (control)".to_owned(),
        control,
        '>',
        control > idle::TARGET,
    ));
    section(
        "Idle threads",
        "The share of one core that a thread uses while it waits under `Park`, with the spin at its start.",
        ["waiting in", "target:", "measured:", "verdict"],
        rows.into_iter(),
    )
}

fn nanos(time: f64) -> String {
    format!("{time:.*}", usize::from(time < 100.0))
}

/// A table under a heading, padded to read well in a terminal too; nothing if it has no rows.
/// A column whose name ends in a colon is aligned right.
fn section<const N: usize>(
    heading: &str,
    note: &str,
    columns: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let mut lines: Vec<[String; N]> =
        vec![columns.map(|name: &str| name.trim_end_matches(':').to_owned())];
    lines.extend(rows);
    if lines.len() == 1 {
        return String::new();
    }
    let right: [bool; N] = columns.map(|name: &str| name.ends_with(':'));
    let widths: [usize; N] = std::array::from_fn(|i: usize| {
        lines
            .iter()
            .map(|line| line[i].chars().count())
            .fold(3, usize::max)
    });
    lines.insert(
        1,
        std::array::from_fn(|i: usize| {
            "-".repeat(widths[i] - 1) + if right[i] { ":" } else { "-" }
        }),
    );

    let mut text: String = format!("### {heading}\n\n{note}\n\n");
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
