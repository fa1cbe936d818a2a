//! The check itself: which runs are compared, and what a difference means.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::explore::Run;
use super::leak::{Leak, Pair};
use crate::sys::model::Explorer;

/// Most leaks show early, so this many executions are compared before a search that may take hours.
const FIRST_LOOK: usize = 256;
/// How often a short run is repeated. A program that tosses one coin gets past that many repeats
/// once in 2³¹.
const REPEATS: usize = 32;
/// Repeats stop at about this many executions, since each execution is a toss of its own.
const REPEATED_EXECUTIONS: usize = 1024;

/// [`noninterference`](super::noninterference) with loom's bounds.
///
/// ```
/// use secrsl_prims::check::{self, Builder};
///
/// let mut builder = Builder::new();
/// builder.preemption_bound = Some(2);
/// let report = builder.noninterference([1, 2], |_secret| check::observe("hello")).unwrap();
/// assert_eq!(report.executions(), 1);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builder {
    /// The most preemptions in an execution. `None` explores every schedule.
    pub preemption_bound: Option<usize>,
    /// The most steps in an execution. Loom panics beyond it.
    pub max_branches: usize,
    /// The most threads, the first included. Loom allows up to 5.
    pub max_threads: usize,
}

/// A check that found no leak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    executions: usize,
}

impl Report {
    /// How many executions were explored for each secret.
    pub fn executions(&self) -> usize {
        self.executions
    }
}

impl Builder {
    /// Loom's default bounds, which `LOOM_MAX_PREEMPTIONS` and `LOOM_MAX_BRANCHES` can set.
    pub fn new() -> Self {
        let Explorer {
            preemption_bound,
            max_branches,
            max_threads,
            ..
        } = Explorer::new();
        Self {
            preemption_bound,
            max_branches,
            max_threads,
        }
    }

    /// As [`check::noninterference`](super::noninterference), with the same errors and panics.
    #[track_caller]
    pub fn noninterference<S: Clone + Send + Sync + 'static>(
        &self,
        secrets: impl IntoIterator<Item = S>,
        program: impl Fn(S) + Send + Sync + 'static,
    ) -> Result<Report, Leak> {
        let program = Arc::new(program);
        let bind = |(secret, value): (usize, S)| {
            let program = program.clone();
            Run {
                secret,
                program: Arc::new(move || program(value.clone())),
                bounds: self.clone(),
            }
        };
        compare(
            &secrets
                .into_iter()
                .enumerate()
                .map(bind)
                .collect::<Vec<Run>>(),
        )
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

#[track_caller]
fn compare(runs: &[Run]) -> Result<Report, Leak> {
    assert!(
        runs.len() >= 2,
        "noninterference compares runs, so it needs at least two secrets, but was given {}",
        runs.len()
    );
    // Before any search, because loom's own search can fail obscurely on such a program.
    for run in runs {
        require_repeatable(run, &run.digests(Some(1)), 1);
    }
    let mut digests = search(runs, Some(FIRST_LOOK))?;
    if digests.len() == FIRST_LOOK {
        digests = search(runs, None)?;
    }
    require_repeatable(&runs[0], &digests, digests.len() + 1);
    Ok(Report {
        executions: digests.len(),
    })
}

/// Compares up to `limit` executions of each run with the first run's, and returns their digests.
#[track_caller]
fn search(runs: &[Run], limit: Option<usize>) -> Result<Vec<u64>, Leak> {
    let first = &runs[0];
    let expected = first.digests(limit);
    for other in &runs[1..] {
        // One more than expected shows that there are more.
        let found = other.digests(limit.or(Some(expected.len() + 1)));
        if let Some(execution) = first_difference(&expected, &found) {
            require_repeatable(first, &expected, execution + 1);
            require_repeatable(other, &found, execution + 1);
            let pair = Pair::new(first.actions(execution), other.actions(execution));
            return Err(Leak::new(other.secret, execution, pair));
        }
    }
    Ok(expected)
}

/// Panics unless the first `limit` executions of `run` come out again as in `digests`.
#[track_caller]
fn require_repeatable(run: &Run, digests: &[u64], limit: usize) {
    let digests = &digests[..limit.min(digests.len())];
    for _ in 0..(REPEATED_EXECUTIONS / limit).clamp(1, REPEATS) {
        let Some(execution) = first_difference(digests, &run.digests(Some(limit))) else {
            continue;
        };
        let replays = Pair::new(run.actions(execution), run.actions(execution));
        panic!(
            "the program is not deterministic: it differs from itself under secrets[{}], in execution {}.\n\
             This is neither a pass nor a leak. Keep clocks, random numbers, addresses, hash order \
             and state that outlives an execution out of the program.\n{}",
            run.secret,
            execution + 1,
            replays.table(["one run", "another run"]),
        );
    }
}

fn first_difference(left: &[u64], right: &[u64]) -> Option<usize> {
    (0..left.len().max(right.len())).find(|&index| left.get(index) != right.get(index))
}
