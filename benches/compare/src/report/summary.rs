//! A line for each row, with its target.

use super::table::{amount, table};
use super::{TIE, reference_cell, worst};
use crate::case::{self, Against, Case, Row, Section};
use crate::idle::{self, Idle};
use crate::method::Figure;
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
    let columns = [
        "work (its worst case)",
        "against",
        "ours, ns:",
        "theirs:",
        "ratio:",
        "range:",
        "target:",
        "held:",
        "for reference",
    ];
    text += &table(columns, lines(sections, |_, _| true));
    if let Some(sentence) = idle_sentence(idle) {
        text += &format!("{sentence}\n\n");
    }
    text
}

/// The rows that miss a target, or in which any peer is faster by more than a tie.
pub fn weak_spots(sections: &[Section]) -> String {
    let lines = lines(sections, |section, row| {
        let misses = |case: &Case| {
            case.target
                .is_some_and(|target| !case.runs.against_target().holds(target))
        };
        let loses = worst(&row.cases, Among::All).is_some_and(|(_, run)| run.ratio() > 1.0 + TIE);
        row.cases.iter().any(misses) || (section.against == Against::Peers && loses)
    });
    let lines = lines
        .into_iter()
        .map(|[work, against, _, _, ratio, _, target, _, reference]| {
            [work, against, ratio, target, reference]
        });
    let columns = [
        "work (its worst case)",
        "against",
        "ratio:",
        "target:",
        "for reference",
    ];
    table(columns, lines.collect())
}

/// The rows that `keep` accepts, under their sections' headings.
fn lines(sections: &[Section], keep: fn(&Section, &Row) -> bool) -> Vec<[String; 9]> {
    let mut lines = Vec::new();
    for section in sections {
        let mut rows = section
            .rows
            .iter()
            .filter(|row| keep(section, row))
            .peekable();
        if rows.peek().is_some() {
            let mut heading: [String; 9] = Default::default();
            heading[0] = format!("**{}**", section.heading);
            lines.push(heading);
        }
        lines.extend(rows.map(summary_line));
    }
    lines
}

fn summary_line(row: &Row) -> [String; 9] {
    let badness = |case: &Case| {
        let spread = case.runs.against_target();
        case.target.map_or((false, spread.ratio()), |target| {
            (!spread.holds(target), target.share_of_limit(spread.ratio()))
        })
    };
    let case = row.cases.iter().max_by(|a, b| {
        badness(a)
            .partial_cmp(&badness(b))
            .expect("a ratio is a number")
    });
    let case = case.expect("a row has a case");
    let spread = case.runs.against_target();
    let (rival, [lowest, highest]) = (spread.median(), spread.range());
    let [ratio, target, held] = verdict(case, &spread);
    let with_unit = |value| match case.method.figure {
        Figure::Bytes => format!("{} B", amount(value)),
        _ => amount(value),
    };
    [
        match case.variant.as_str() {
            "" => row.title.clone(),
            variant => format!("{} ({variant})", row.title),
        },
        rival.times.name.to_owned(),
        with_unit(rival.pair.ours),
        with_unit(rival.pair.theirs),
        ratio,
        format!("{lowest:.2}–{highest:.2}"),
        target,
        held,
        reference_cell(&row.cases),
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

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::case::Placement::Unpinned;
    use crate::case::Target::AtMost;
    use crate::contender::Times;
    use crate::method::{Method, Pair};
    use crate::outcome::{Outcome, Rival};

    /// One row, whose cases have the target 1.0. Each is a variant with its ratio in each run. A
    /// rival for reference is `reference` times as fast as the one that sets the target.
    pub fn row_of(cases: &[(&str, [f64; 3])], reference: f64) -> [Section; 1] {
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
                    rival("other", false, 200.0 / reference),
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
    fn a_weak_spot_is_a_missed_target_or_a_loss_to_any_peer() {
        let is_weak = |ratio, reference| {
            weak_spots(&row_of(&[("a", [0.1; 3]), ("b", [ratio; 3])], reference)).contains("(b)")
        };
        assert!(!is_weak(0.9, 1.0));
        assert!(is_weak(1.01, 0.5));
        assert!(is_weak(0.9, 2.0));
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
