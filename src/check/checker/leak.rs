//! Explains a difference between two executions.

use alloc::collections::BTreeSet;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::error::Error;
use core::fmt;

use crate::sys::model::Site;
use crate::sys::model::action::{Action, ActionKind, AtomicAccess};

/// How many of the steps before a difference are shown.
const CONTEXT: usize = 12;

/// Two executions that differ only in their secret, and that an observer can tell apart.
///
/// Its text, the same for `Display` and `Debug`, names the property that broke. It shows the steps
/// that lead there and the first two actions that differ, each with your file and line. A drop or
/// a poll is shown at the line where its value was made.
///
/// Secrets are named by their place in the list. The values that leaked are shown, so check with
/// made-up secrets.
#[derive(Clone)]
pub struct Leak(String);

/// The same execution of two runs. If one of them has no such execution, it shows no actions.
pub(super) struct Pair {
    runs: [Vec<Action>; 2],
    /// How many actions they share before they differ.
    shared: usize,
}

impl Leak {
    /// `pair` holds the runs with the secrets numbered `first` and `other`. They named the purposes
    /// in `unallowed` to no effect.
    pub(super) fn new(
        [first, other]: [usize; 2],
        execution: usize,
        pair: Pair,
        unallowed: &BTreeSet<String>,
    ) -> Self {
        let (property, help) = pair.diagnosis();
        let site = pair
            .differing()
            .into_iter()
            .flatten()
            .next()
            .map_or(Site(None), |action| action.site);
        let hint = |purpose| {
            format!(
                "  note: if the release for {purpose:?} is intended, call `allow({purpose:?})` on the `Builder`\n"
            )
        };
        let hints: Vec<String> = unallowed.iter().map(hint).collect();
        Self(format!(
            "leak: {property}\n  --> {site}\n  in execution {}, secrets[{first}] and secrets[{other}] can be told apart\n{}\n{}{}  \
             note: a drop or a poll is shown at the line where its value was made\n  help: {help}",
            execution + 1,
            pair.table([
                &format!("with secrets[{first}]"),
                &format!("with secrets[{other}]")
            ]),
            pair.origins(),
            hints.concat(),
        ))
    }
}

impl Pair {
    pub(super) fn new(left: Option<Vec<Action>>, right: Option<Vec<Action>>) -> Self {
        let mut pair = Self::of(left.zip(right).unwrap_or_default().into());
        // A value that only one run makes public is a symptom. Skip it, to find the level or the
        // access that differs.
        let is_public = |action: Option<&Action>| {
            matches!(
                action,
                Some(Action {
                    kind: ActionKind::Public(..),
                    ..
                })
            )
        };
        loop {
            let [in_left, in_right] = pair.differing().map(is_public);
            if in_left == in_right {
                return pair;
            }
            let mut runs = pair.runs.clone();
            runs[usize::from(in_right)].remove(pair.shared);
            let without = Self::of(runs);
            if without.differing().iter().all(Option::is_none) {
                return pair;
            }
            pair = without;
        }
    }

    fn of(runs: [Vec<Action>; 2]) -> Self {
        let same = |(left, right): &(&Action, &Action)| {
            left.thread == right.thread && left.kind == right.kind
        };
        let shared = runs[0].iter().zip(&runs[1]).take_while(same).count();
        Self { runs, shared }
    }

    fn differing(&self) -> [Option<&Action>; 2] {
        self.runs.each_ref().map(|run| run.get(self.shared))
    }

    /// A note on where each location in the two differing actions was made.
    fn origins(&self) -> String {
        let origin = |run: &Vec<Action>| {
            let wanted = *run.get(self.shared)?.kind.clone().location_mut()?;
            run.iter().find_map(|action| match action.kind {
                ActionKind::Create(location, kind) if location == wanted => Some(format!(
                    "  note: {kind} #{location} was made at {}\n",
                    action.site
                )),
                _ => None,
            })
        };
        let mut notes: Vec<String> = self.runs.iter().filter_map(origin).collect();
        notes.dedup();
        notes.concat()
    }

    /// The property that broke, and what to do about it.
    fn diagnosis(&self) -> (&'static str, &'static str) {
        match self
            .differing()
            .map(|action| action.map(|action| &action.kind))
        {
            [None, None] => (
                "location safety is broken: the number of executions depends on the secret",
                "a secret decides what a thread does with one of loom's own types, which are not traced",
            ),
            [Some(ActionKind::Fact(_)), Some(ActionKind::Fact(_))] => (
                "location safety is broken: a message's level depends on the secret",
                "levels are public: send the message as secret in both cases",
            ),
            [Some(ActionKind::Observe(_)), _] | [_, Some(ActionKind::Observe(_))] => (
                "low safety is broken: a public output depends on the secret",
                "keep what is computed from a secret in a `Secret`, and do not let it decide whether to output",
            ),
            [Some(ActionKind::Public(..)), _] | [_, Some(ActionKind::Public(..))] => (
                "low safety is broken: a value labelled public depends on the secret",
                "keep what is computed from a secret in a `Secret`, or release it with `declassify_for`",
            ),
            [Some(ActionKind::Declassify(..)), _] | [_, Some(ActionKind::Declassify(..))] => (
                "low safety is broken: whether a release is made depends on the secret",
                "a purpose covers the value that is released, and not the branch that leads there",
            ),
            [
                Some(ActionKind::Atomic(here, left)),
                Some(ActionKind::Atomic(there, right)),
            ] if (here, left.operation, left.orderings)
                == (there, right.operation, right.orderings) =>
            {
                (
                    "location safety is broken: an atomic's value depends on the secret",
                    "atomics are public, and so is a message's level: keep secrets in cells and in messages",
                )
            }
            _ => (
                "location safety is broken: which memory is accessed, or how, depends on the secret",
                "look for a branch, a loop bound or an index that uses the secret, just before these lines",
            ),
        }
    }

    /// The last shared steps, then the two actions that differ, side by side.
    pub(super) fn table(&self, titles: [&str; 2]) -> String {
        if self.differing().iter().all(Option::is_none) {
            return String::new();
        }
        let skipped = self.shared.saturating_sub(CONTEXT);
        let mut steps = Vec::new();
        for (index, action) in self.runs[0][..self.shared].iter().enumerate().skip(skipped) {
            let [thread, what, site] = describe(action);
            steps.push(vec![format!("{:>4}", index + 1), thread, what, site]);
        }
        let ended = || {
            [
                "(no further action)".to_string(),
                String::new(),
                String::new(),
            ]
        };
        let [left, right] = self
            .differing()
            .map(|action| action.map_or_else(ended, describe));
        let mut sides = vec![titles.map(String::from).to_vec()];
        sides.extend(
            left.into_iter()
                .zip(right)
                .map(|(left, right)| vec![left, right]),
        );

        let lead = match (self.shared, skipped) {
            (0, _) => String::new(),
            (_, 0) => format!("\n  both runs begin:\n{}", columns(&steps, "  ")),
            _ => format!(
                "\n  after {skipped} earlier steps:\n{}",
                columns(&steps, "  ")
            ),
        };
        format!(
            "{lead}\n  at step {} they differ:\n{}",
            self.shared + 1,
            columns(&sides, "  |  ")
        )
    }
}

fn describe(action: &Action) -> [String; 3] {
    let what = match &action.kind {
        ActionKind::Create(location, kind) => format!("create {kind} #{location}"),
        ActionKind::Atomic(location, access) => format!("atomic #{location}: {access}"),
        ActionKind::Read(location) => format!("cell #{location}: read"),
        ActionKind::Write(location) => format!("cell #{location}: write"),
        ActionKind::Sleep(location) => format!("atomic #{location}: sleep"),
        ActionKind::Wake(location) => format!("atomic #{location}: wake"),
        ActionKind::Fact(fact) => fact.to_string(),
        ActionKind::Fence(order) => format!("fence({order:?})"),
        ActionKind::Public(how, value) => format!("{how}: {value}"),
        ActionKind::Declassify(purpose, kind) => format!("release {kind} for {purpose:?}"),
        ActionKind::Observe(value) => format!("observe({value})"),
    };
    [
        format!("thread {}", action.thread),
        what,
        action.site.to_string(),
    ]
}

/// Large values are mostly flags, which read better in hexadecimal.
fn number(value: u64) -> String {
    if value < 1 << 30 {
        value.to_string()
    } else {
        format!("{value:#x}")
    }
}

/// Lines up rows of equal length.
fn columns(rows: &[Vec<String>], gap: &str) -> String {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let pad = |(column, cell): (usize, &String)| format!("{cell:0$}", width(column));
        let cells: Vec<String> = row.iter().enumerate().map(pad).collect();
        format!("    {}\n", cells.join(gap).trim_end())
    };
    rows.iter().map(line).collect()
}

impl fmt::Display for AtomicAccess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = [self.expected, self.given]
            .into_iter()
            .flatten()
            .map(number);
        let orderings = self
            .orderings
            .iter()
            .flatten()
            .map(|order| format!("{order:?}"));
        write!(
            f,
            "{}({})",
            self.operation,
            values.chain(orderings).collect::<Vec<String>>().join(", ")
        )?;
        self.found
            .map_or(Ok(()), |found| write!(f, " found {}", number(found)))
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |location| location.fmt(f))
    }
}

impl fmt::Display for Leak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Leak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for Leak {}
