//! Runs a model in the ways that keep loom from passing without looking.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;
use secrsl_prims::check;

use crate::{Threads, child, tracked};

/// They differ in every bit, and one is zero, which is also what a wiped slot holds.
const SECRETS: [u64; 2] = [0, u64::MAX];

/// The checker repeats the search several times, so it gets a tighter bound and one spawn order.
const CHECKER_PREEMPTIONS: usize = 1;

type Build = Arc<dyn Fn() -> Threads + Send + Sync>;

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

    /// Checks the threads that `build` makes, in every spawn order, because loom skips some
    /// schedules of any one order.
    ///
    /// # Panics
    /// On a data race or a deadlock, if a message is not dropped exactly once, if the outcomes
    /// reached are not exactly `expected`, or if `check` finds that a secret message leaks.
    #[track_caller]
    pub fn reaches(self, expected: &[&str], build: impl Fn() -> Threads + Send + Sync + 'static) {
        child::passes(|| self.check(expected, Arc::new(build)));
    }

    fn check(self, expected: &[&str], build: Build) {
        let preemptions: Option<usize> = self.preemptions.map(|bound| bound + extra_preemptions());
        let threads: usize = count_threads(&build);
        let orders: Vec<Vec<usize>> = (0..threads).permutations(threads).collect();

        let tally: Arc<Mutex<Tally>> = Arc::default();
        for order in &orders {
            explore(preemptions, build.clone(), order.clone(), tally.clone());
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

        let compared: usize = compare_secrets(build, orders[0].clone());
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

fn explore(preemptions: Option<usize>, build: Build, order: Vec<usize>, tally: Arc<Mutex<Tally>>) {
    let mut search: loom::model::Builder = loom::model::Builder::new();
    search.preemption_bound = preemptions;
    // Loom takes these from the environment, and passes when it runs out of either.
    search.max_permutations = None;
    search.max_duration = None;
    search.check(move || {
        let outcome: String = tracked::audit(SECRETS[1], || build().run(&order));
        *tally.lock().unwrap().entry(outcome).or_default() += 1;
    });
}

/// The threads hold loom's types, so they can only be built inside a model.
fn count_threads(build: &Build) -> usize {
    let threads: Arc<OnceLock<usize>> = Arc::default();
    let (build, count): (Build, Arc<OnceLock<usize>>) = (build.clone(), threads.clone());
    loom::model::Builder::new().check(move || {
        count.get_or_init(|| build().threads());
    });
    *threads.get().expect("loom runs a model at least once")
}

/// Runs the model through the non-interference checker, with its outcome as the public output.
fn compare_secrets(build: Build, order: Vec<usize>) -> usize {
    let mut checker: check::Builder = check::Builder::new();
    checker.preemption_bound = Some(CHECKER_PREEMPTIONS);
    checker
        .noninterference(SECRETS, move |secret: u64| {
            check::observe(tracked::audit(secret, || build().run(&order)));
        })
        .unwrap_or_else(|leak| panic!("{leak}"))
        .executions()
}
