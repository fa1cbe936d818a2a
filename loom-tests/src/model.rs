//! Runs a model in the ways that keep loom from passing without looking.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;
use secrsl_prims::check;

use crate::{Cast, child, parcel};

/// They differ in every bit, and one is zero, which is also what a wiped slot holds.
const SECRETS: [u64; 2] = [0, u64::MAX];

/// The checker repeats the search several times, so it gets a tighter bound and one spawn order.
const CHECKER_PREEMPTIONS: usize = 1;

type Script = Arc<dyn Fn() -> Cast + Send + Sync>;

/// How many executions ended in each outcome.
type Tally = BTreeMap<String, usize>;

/// The bounds of a search.
#[derive(Clone, Copy)]
pub struct Model {
    preemptions: Option<usize>,
}

impl Model {
    /// Searches with no bound on preemptions.
    pub const UNBOUNDED: Self = Self { preemptions: None };

    /// Searches the schedules that interrupt a running thread at most `bound` times.
    pub const fn preemptions(bound: usize) -> Self {
        Self {
            preemptions: Some(bound),
        }
    }

    /// Checks the threads that `script` builds, in every spawn order, because loom skips some
    /// schedules of any one order.
    ///
    /// # Panics
    /// On a data race or a deadlock, if a parcel is not dropped exactly once, if the outcomes
    /// reached are not exactly `expected`, or if `check` finds that a secret parcel leaks.
    #[track_caller]
    pub fn reaches(self, expected: &[&str], script: impl Fn() -> Cast + Send + Sync + 'static) {
        child::passes(|| self.check(expected, Arc::new(script)));
    }

    fn check(self, expected: &[&str], script: Script) {
        let preemptions: Option<usize> = self.preemptions.map(|bound| bound + extra_preemptions());
        let threads: usize = count_threads(&script);
        let orders: Vec<Vec<usize>> = (0..threads).permutations(threads).collect();

        let tally: Arc<Mutex<Tally>> = Arc::default();
        for order in &orders {
            explore(preemptions, script.clone(), order.clone(), tally.clone());
        }
        let tally: Tally = tally.lock().unwrap().clone();
        let reached: BTreeSet<&str> = tally.keys().map(String::as_str).collect();
        let expected: BTreeSet<&str> = expected.iter().copied().collect();
        assert!(
            reached == expected,
            "not expected: {:?}; never reached: {:?}",
            &reached - &expected,
            &expected - &reached,
        );

        let compared: usize = compare_secrets(script, orders[0].clone());
        println!(
            "model {}: {threads} threads, preemptions {}, {} executions; {compared} for each secret",
            std::thread::current().name().unwrap_or_default(),
            preemptions.map_or("unbounded".into(), |bound| bound.to_string()),
            tally.values().sum::<usize>(),
        );
    }
}

/// Raises every bound, for a search that is too slow to run on each change.
fn extra_preemptions() -> usize {
    std::env::var("EXTRA_PREEMPTIONS").map_or(0, |extra| {
        extra.parse().expect("EXTRA_PREEMPTIONS is a number")
    })
}

fn explore(
    preemptions: Option<usize>,
    script: Script,
    order: Vec<usize>,
    tally: Arc<Mutex<Tally>>,
) {
    let mut search: loom::model::Builder = loom::model::Builder::new();
    search.preemption_bound = preemptions;
    // Loom takes these from the environment, and passes when it runs out of either.
    search.max_permutations = None;
    search.max_duration = None;
    search.check(move || {
        let outcome: String = parcel::audit(SECRETS[1], || script().perform(&order));
        *tally.lock().unwrap().entry(outcome).or_default() += 1;
    });
}

/// A cast holds loom's types, so it can only be built inside a model.
fn count_threads(script: &Script) -> usize {
    let threads: Arc<OnceLock<usize>> = Arc::default();
    let (script, count): (Script, Arc<OnceLock<usize>>) = (script.clone(), threads.clone());
    loom::model::Builder::new().check(move || {
        count.get_or_init(|| script().threads());
    });
    *threads.get().expect("loom runs a model at least once")
}

/// Runs the model through the non-interference checker, with its outcome as the public output.
fn compare_secrets(script: Script, order: Vec<usize>) -> usize {
    let mut checker: check::Builder = check::Builder::new();
    checker.preemption_bound = Some(CHECKER_PREEMPTIONS);
    checker
        .noninterference(SECRETS, move |secret: u64| {
            check::observe(parcel::audit(secret, || script().perform(&order)));
        })
        .unwrap_or_else(|leak| panic!("{leak}"))
        .executions()
}
