//! The results, as tables and as a chart. Every ratio is ours ÷ the other's, so lower is better.

pub mod chart;
pub mod details;
pub mod headlines;
pub mod page;
pub mod summary;
mod table;

use crate::case::Case;
use crate::outcome::{Among, Spread};

/// Ratios this close to 1 are a tie: runs differ by as much.
const TIE: f64 = 0.05;

/// The case with the highest ratio to these rivals, if any case has such a rival.
fn worst<'a>(
    cases: impl IntoIterator<Item = &'a Case>,
    among: Among,
) -> Option<(&'a Case, Spread<'a>)> {
    cases
        .into_iter()
        .filter_map(|case| Some((case, case.runs.spread(among)?)))
        .max_by(|(_, a), (_, b)| a.ratio().total_cmp(&b.ratio()))
}

/// The worst ratio to a rival that sets no target, and its name. It is empty if there is none.
fn reference_cell<'a>(cases: impl IntoIterator<Item = &'a Case>) -> String {
    worst(cases, Among::Reference)
        .map(|(_, spread)| format!("{:.2} {}", spread.ratio(), spread.median().times.name))
        .unwrap_or_default()
}
