//! The check itself: which runs are compared, and what a difference means.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::any::type_name;

use super::Report;
use super::explore::Run;
use super::leak::{Leak, Pair};
use crate::label::Secret;
use crate::sys::model::trace::SearchLog;

/// Most leaks show early, so this many executions are compared before a search that may take hours.
const EARLY_EXECUTIONS: usize = 256;
/// How often a short run is repeated. A program that tosses one coin gets past that many repeats
/// once in 2³¹.
const REPEATS: usize = 32;
/// Repeats stop at about this many executions, since each execution is a toss of its own.
const REPEATED_EXECUTIONS: usize = 1024;

#[track_caller]
pub(super) fn judge(runs: &[Run<'_>]) -> Result<Report, Leak> {
    assert!(
        runs.len() >= 2,
        "noninterference compares runs, so it needs at least two secrets, but was given {}",
        runs.len()
    );
    // Before any search, because loom's own search can fail obscurely on such a program.
    for run in runs {
        require_repeatable(run, &run.log(Some(1)).digests, 1);
    }
    let mut logs = search(runs, Some(EARLY_EXECUTIONS))?;
    if most_executions(&logs) == EARLY_EXECUTIONS {
        logs = search(runs, None)?;
    }
    for (run, log) in runs.iter().zip(&logs) {
        require_repeatable(run, &log.digests, log.digests.len() + 1);
    }
    let uncompared: BTreeSet<&str> = logs
        .iter()
        .flat_map(|log| &log.uncompared)
        .copied()
        .filter(|name| !is_secret(name))
        .collect();
    Ok(Report::new(most_executions(&logs), uncompared))
}

/// Whether a type's name is that of a `Secret`, which has no public part to compare.
fn is_secret(name: &str) -> bool {
    name.split('<').next() == type_name::<Secret<()>>().split('<').next()
}

fn most_executions(logs: &[Rc<SearchLog>]) -> usize {
    logs.iter().map(|log| log.digests.len()).max().unwrap_or(0)
}

/// Takes each run in turn as the reference, so that what each secret declassifies is followed up.
/// Compares up to `limit` executions of the others with it, and returns the references' logs.
#[track_caller]
fn search(runs: &[Run<'_>], limit: Option<usize>) -> Result<Vec<Rc<SearchLog>>, Leak> {
    let mut logs = Vec::new();
    for reference in runs {
        let expected = Rc::new(reference.log(limit));
        for other in runs.iter().filter(|run| run.secret != reference.secret) {
            compare(reference, &expected, &other.replaying(&expected), limit)?;
        }
        let declassifies_nothing = expected.declassified.is_empty();
        logs.push(expected);
        if declassifies_nothing {
            // Then all are equal to this one, and so to each other.
            break;
        }
    }
    Ok(logs)
}

#[track_caller]
fn compare(
    reference: &Run<'_>,
    expected: &SearchLog,
    other: &Run<'_>,
    limit: Option<usize>,
) -> Result<(), Leak> {
    // One more than expected shows that there are more.
    let found = other.log(limit.or(Some(expected.digests.len() + 1)));
    let Some(execution) = first_difference(&expected.digests, &found.digests) else {
        return Ok(());
    };
    require_repeatable(reference, &expected.digests, execution + 1);
    require_repeatable(other, &found.digests, execution + 1);
    let pair = Pair::new(reference.actions(execution), other.actions(execution));
    let unallowed = &expected.unallowed | &found.unallowed;
    Err(Leak::new(
        [reference.secret, other.secret],
        execution,
        pair,
        &unallowed,
    ))
}

/// Panics unless the first `limit` executions of `run` come out again as in `digests`.
#[track_caller]
fn require_repeatable(run: &Run<'_>, digests: &[u64], limit: usize) {
    let digests = &digests[..limit.min(digests.len())];
    for _ in 0..(REPEATED_EXECUTIONS / limit).clamp(1, REPEATS) {
        let Some(execution) = first_difference(digests, &run.log(Some(limit)).digests) else {
            continue;
        };
        let replays = Pair::new(run.actions(execution), run.actions(execution));
        panic!(
            "the program is not deterministic: it differs from itself under secrets[{}], in execution {}.\n\
             This is neither a pass nor a leak. The usual cause is hash order: a `HashMap` or a \
             `HashSet` prints and iterates in a new order each time, so use a `BTreeMap` or a \
             `BTreeSet` in a model, or a hasher with a fixed seed. Clocks, random numbers, addresses \
             and state that outlives an execution do the same.\n{}",
            run.secret,
            execution + 1,
            replays.table(["one run", "another run"]),
        );
    }
}

fn first_difference(left: &[u64], right: &[u64]) -> Option<usize> {
    (0..left.len().max(right.len())).find(|&index| left.get(index) != right.get(index))
}
