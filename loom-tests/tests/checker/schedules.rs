//! With no preemption bound, the checker reaches every outcome that plain interleaving can.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::mem::replace;
use std::rc::Rc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use itertools::Itertools;
use loom::thread;
use secrsl_prims::Labeled;
use secrsl_prims::channel::{oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::check::{self, AtomicBool, observe};
use secrsl_prims::lock::{MixedMutex, SpinLock};

use crate::verdict::{PUBLIC_OUTPUT, SECRETS, culprit, leaks};

const PROGRAMS: u64 = 300;
const LOCATIONS: usize = 2;

#[derive(Clone, Copy, Debug)]
enum Step {
    Load(usize),
    Store(usize, u8),
    Swap(usize, u8),
    /// Stores only if the location still holds zero.
    Claim(usize, u8),
}

/// The steps of each thread.
type Program = Vec<Vec<Step>>;
/// What each thread read.
type Outcome = Vec<Vec<u8>>;

/// Two threads of up to three steps, or three of up to two. Every write has a value of its own.
fn random_program(seed: u64) -> Program {
    let mut random = Rng::with_seed(seed);
    let mut value = 0;
    let mut step = |random: &mut Rng| {
        let location = random.usize(..LOCATIONS);
        value += 1;
        match random.u8(..10) {
            0..5 => Step::Load(location),
            5..8 => Step::Store(location, value),
            8 => Step::Swap(location, value),
            _ => Step::Claim(location, value),
        }
    };
    let (threads, longest) = if random.bool() { (2, 3) } else { (3, 2) };
    (0..threads)
        .map(|_| {
            (0..random.usize(1..=longest))
                .map(|_| step(&mut random))
                .collect()
        })
        .collect()
}

/// Tries every interleaving of the steps that are left.
fn interleave(
    left: &[&[Step]],
    memory: [u8; LOCATIONS],
    read: Outcome,
    all: &mut BTreeSet<Outcome>,
) {
    for (thread, steps) in left.iter().enumerate() {
        let Some((&step, rest)) = steps.split_first() else {
            continue;
        };
        let (mut left, mut memory, mut read) = (left.to_vec(), memory, read.clone());
        left[thread] = rest;
        if let Step::Load(at) | Step::Swap(at, _) | Step::Claim(at, _) = step {
            read[thread].push(memory[at]);
        }
        match step {
            Step::Store(at, value) | Step::Swap(at, value) => memory[at] = value,
            Step::Claim(at, value) if memory[at] == 0 => memory[at] = value,
            _ => {}
        }
        interleave(&left, memory, read, all);
    }
    if left.iter().all(|steps| steps.is_empty()) {
        all.insert(read);
    }
}

/// Runs a program on one kind of atomic.
macro_rules! runner {
    ($atomic:ty) => {
        |program: &Program| -> Vec<Role<Vec<u8>>> {
            let memory = Rc::new([0; LOCATIONS].map(<$atomic>::new));
            let role = |steps: &Vec<Step>| -> Role<Vec<u8>> {
                let (memory, steps) = (memory.clone(), steps.clone());
                let take = move |step| match step {
                    Step::Load(at) => Some(memory[at].load(Relaxed)),
                    Step::Store(at, value) => {
                        memory[at].store(value, Relaxed);
                        None
                    }
                    Step::Swap(at, value) => Some(memory[at].swap(value, Relaxed)),
                    Step::Claim(at, value) => {
                        let result = memory[at].compare_exchange(0, value, Relaxed, Relaxed);
                        Some(result.unwrap_or_else(|found| found))
                    }
                };
                Box::new(move || steps.into_iter().filter_map(take).collect())
            };
            program.iter().map(role).collect()
        }
    };
}

/// What one thread does, and its part of the outcome.
type Role<O> = Box<dyn FnOnce() -> O>;
type Model = Box<dyn Fn() + Send + Sync>;

/// The outcomes that `search` reaches, and its count of executions. The first role is played by
/// the model's own thread. No thread is joined, since that would only add executions.
fn reached<O: Ord + Send + 'static>(
    search: fn(Model) -> usize,
    roles: impl Fn() -> Vec<Role<O>> + Send + Sync + 'static,
) -> (BTreeSet<Vec<O>>, usize) {
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let theirs = outcomes.clone();
    let executions = search(Box::new(move || {
        let parts = Rc::new(RefCell::new(BTreeMap::new()));
        let play = |(index, role): (usize, Role<O>)| {
            let (parts, outcomes) = (parts.clone(), theirs.clone());
            move || {
                let part = role();
                parts.borrow_mut().insert(index, part);
                if let Some(parts) = Rc::into_inner(parts) {
                    let outcome = parts.into_inner().into_values().collect();
                    outcomes.lock().unwrap().insert(outcome);
                }
            }
        };
        let mut threads = roles().into_iter().enumerate().map(play).collect_vec();
        drop(parts);
        let first = threads.remove(0);
        for other in threads {
            thread::spawn(other);
        }
        first();
    }));
    let outcomes = std::mem::take(&mut *outcomes.lock().unwrap());
    (outcomes, executions)
}

fn the_checker(model: Model) -> usize {
    let mut checker = check::Builder::new();
    checker.preemption_bound = None;
    let report = checker.noninterference(SECRETS, move |_| model());
    report.unwrap().executions()
}

fn plain_loom(model: Model) -> usize {
    let executions = Arc::new(Mutex::new(0));
    let theirs = executions.clone();
    let mut search = loom::model::Builder::new();
    search.preemption_bound = None;
    search.check(move || {
        *theirs.lock().unwrap() += 1;
        model();
    });
    *executions.lock().unwrap()
}

/// The random programs in which `search` misses an outcome.
fn misses(
    name: &str,
    search: fn(Model) -> usize,
    run: fn(&Program) -> Vec<Role<Vec<u8>>>,
) -> Vec<Program> {
    let mut executions = 0;
    let has_a_miss = |program: &Program| {
        let mut possible = BTreeSet::new();
        let threads = program.iter().map(Vec::as_slice).collect_vec();
        interleave(
            &threads,
            [0; LOCATIONS],
            vec![vec![]; program.len()],
            &mut possible,
        );
        let program = program.clone();
        let (outcomes, explored) = reached(search, move || run(&program));
        executions += explored;
        !possible.is_subset(&outcomes)
    };
    let programs =
        std::env::var("RANDOM_PROGRAMS").map_or(PROGRAMS, |count| count.parse().unwrap());
    let misses = (0..programs)
        .map(random_program)
        .filter(has_a_miss)
        .collect_vec();
    println!(
        "{name}: {} of {programs} programs have a miss, in {executions} executions",
        misses.len()
    );
    misses
}

#[test]
fn the_checker_misses_no_outcome_of_a_random_program() {
    let misses = misses("the checker", the_checker, runner!(check::AtomicU8));
    assert!(misses.is_empty(), "{misses:?}");
}

#[test]
fn plain_loom_misses_outcomes_of_the_same_programs() {
    assert!(
        !misses(
            "plain loom",
            plain_loom,
            runner!(loom::sync::atomic::AtomicU8)
        )
        .is_empty()
    );
}

#[test]
fn a_leak_that_needs_the_child_to_load_and_store_first_is_found() {
    fn program(secret: u32) {
        let flag = Rc::new(AtomicBool::new(false));
        let arrive = move || {
            let was_set = flag.load(SeqCst);
            flag.store(true, SeqCst);
            was_set
        };
        let child = thread::spawn(arrive.clone());
        if (arrive(), child.join().unwrap()) == (true, false) {
            observe(culprit(secret));
        }
    }
    leaks(PUBLIC_OUTPUT, program);
    assert!(check::noninterference(SECRETS, program).is_err());
}

fn both<A: Debug, B: Debug>(
    first: impl FnOnce() -> A + 'static,
    second: impl FnOnce() -> B + 'static,
) -> Vec<Role<String>> {
    vec![
        Box::new(|| format!("{:?}", first())),
        Box::new(|| format!("{:?}", second())),
    ]
}

/// The receiver tries once and leaves; the sender loads once and leaves. Its load hides the receiver's.
macro_rules! try_and_leave {
    ($channel:expr) => {
        || {
            let (tx, mut rx) = $channel;
            both(move || rx.try_recv(), move || tx.is_disconnected())
        }
    };
}

fn try_to_count() -> Vec<Role<String>> {
    let lock = Rc::new(SpinLock::new(0));
    let count = move || lock.try_lock().map(|mut count| replace(&mut *count, 1));
    both(count.clone(), count)
}

fn try_to_classify() -> Vec<Role<String>> {
    let mutex = Rc::new(MixedMutex::new(0));
    let classify = move || Some(mutex.try_lock()?.replace(Labeled::secret(1)));
    both(classify.clone(), classify)
}

/// For each script, whether `search` has each of its two threads run wholly before the other.
fn runs_each_thread_first(search: fn(Model) -> usize) -> [bool; 6] {
    let scripts: [fn() -> Vec<Role<String>>; 6] = [
        try_and_leave!(oneshot::channel::<u8>()),
        try_and_leave!(rel_acq::channel::<u8>()),
        try_and_leave!(rel_cas::channel::<u8>()),
        try_and_leave!(ring::channel::<u8, 1>()),
        try_to_count,
        try_to_classify,
    ];
    scripts.map(|script| {
        let in_turn = |first: usize| {
            let one_thread = move || -> Role<Vec<String>> {
                let mut roles = script();
                roles.rotate_left(first);
                let mut outcome = roles.into_iter().map(|role| role()).collect_vec();
                outcome.rotate_left(first);
                Box::new(|| outcome)
            };
            reached(plain_loom, move || vec![one_thread()])
                .0
                .into_iter()
                .flatten()
        };
        let possible: BTreeSet<Vec<String>> = in_turn(0).chain(in_turn(1)).collect();
        assert_eq!(possible.len(), 2, "the order matters");
        possible.is_subset(&reached(search, script).0)
    })
}

#[test]
fn either_thread_can_make_its_try_calls_wholly_first() {
    assert_eq!(runs_each_thread_first(the_checker), [true; 6]);
}

#[test]
fn plain_loom_skips_such_an_order_of_try_calls() {
    assert!(runs_each_thread_first(plain_loom).contains(&false));
}
