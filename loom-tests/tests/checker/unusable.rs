//! Checks that can be neither a pass nor a leak. Each must panic, and say why.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use loom::thread;
use loom_tests::fails_with;
use secrsl_prims::channel::rel_acq;
use secrsl_prims::check::{self, Builder, UnsafeCell, observe};

use secrsl_prims::channel::oneshot;
use secrsl_prims::{Labeled, Secret, Zeroizing};

use crate::verdict::SECRETS;

const DIFFERS: &str = "differs from itself";

fn is_refused(reason: &str, program: impl Fn(u32) + Send + Sync + 'static) {
    fails_with(reason, || drop(check::noninterference(SECRETS, program)));
}

/// Makes several executions. Returns `true` only in some after the first.
fn loses_a_race() -> bool {
    let word = Rc::new(check::AtomicBool::new(false));
    let theirs = word.clone();
    thread::spawn(move || theirs.swap(true, Relaxed));
    word.swap(true, Relaxed)
}

#[test]
#[should_panic = "at least two secrets"]
fn no_secrets_are_too_few() {
    _ = check::noninterference([0; 0], observe);
}

#[test]
#[should_panic = "at least two secrets"]
fn one_secret_is_too_few() {
    _ = check::noninterference([0], observe);
}

#[test]
fn a_program_that_reads_a_clock_differs_from_itself() {
    is_refused(DIFFERS, |_| observe(Instant::now()));
}

#[test]
fn a_program_that_tosses_a_coin_differs_from_itself() {
    is_refused(DIFFERS, |_| observe(RandomState::new().hash_one(0) % 2));
}

#[test]
fn a_program_that_differs_once_in_thirty_runs_differs_from_itself() {
    static RUNS: AtomicU32 = AtomicU32::new(0);
    is_refused(DIFFERS, |_| observe(RUNS.fetch_add(1, Relaxed) == 30));
}

#[test]
fn a_program_that_outputs_a_hash_order_differs_from_itself() {
    is_refused(DIFFERS, |_| observe((0..20).collect::<HashSet<u32>>()));
}

#[test]
fn comparing_a_hash_map_names_the_cause_and_the_cure() {
    fails_with("so use a `BTreeMap`", || {
        _ = Builder::new()
            .compare::<HashMap<u8, u8>>()
            .noninterference(SECRETS, |_| {
                let (tx, _rx) = oneshot::channel::<HashMap<u8, u8>>();
                tx.send(Labeled::Public((0..20).zip(0..).collect()))
                    .unwrap();
            });
    });
}

#[test]
fn a_program_that_counts_its_runs_differs_from_itself() {
    static RUNS: AtomicU32 = AtomicU32::new(0);
    is_refused(DIFFERS, |_| observe(RUNS.fetch_add(1, Relaxed)));
}

#[test]
fn a_program_that_sets_something_up_once_differs_from_itself() {
    static SET_UP: std::sync::Once = std::sync::Once::new();
    is_refused(DIFFERS, |_| SET_UP.call_once(|| observe("setting up")));
}

#[test]
fn a_clock_read_under_one_secret_is_no_leak() {
    is_refused("itself under secrets[1]", |secret| {
        observe((secret == 1).then(Instant::now))
    });
}

#[test]
fn a_clock_read_in_a_late_execution_is_no_leak() {
    is_refused(DIFFERS, |_| observe(loses_a_race().then(Instant::now)));
}

#[test]
fn a_coin_that_decides_the_steps_of_a_race_differs_from_itself() {
    is_refused(DIFFERS, |_| {
        if RandomState::new().hash_one(0) & 1 == 0 {
            loses_a_race();
        }
    });
}

#[test]
fn a_data_race_fails_the_check() {
    is_refused("Causality violation", |_| {
        let cell = Rc::new(UnsafeCell::new(0));
        let theirs = cell.clone();
        thread::spawn(move || theirs.with_mut(|_| ()));
        cell.with(|_| ());
    });
}

#[test]
fn a_deadlock_under_one_secret_fails_the_check() {
    is_refused("deadlock", |secret| {
        let (tx, mut rx) = rel_acq::channel::<u32>();
        let _kept = (secret == 1).then_some(tx);
        rx.recv().unwrap_err();
    });
}

#[test]
fn a_panic_under_one_secret_fails_the_check() {
    is_refused("the wrong key", |secret| {
        assert!(secret == 0, "the wrong key")
    });
}

#[test]
fn running_out_of_steps_fails_the_check() {
    fails_with("maximum number of branches", || {
        let mut builder = Builder::new();
        builder.max_branches = 2;
        drop(builder.noninterference(SECRETS, |_| observe(loses_a_race())));
    });
}

const HIDDEN: &str = "prints the same for every value";

#[test]
fn observing_a_zeroizing_key_is_no_pass() {
    is_refused(HIDDEN, |secret| {
        observe(Secret::new(Zeroizing::new([secret; 4])).expose())
    });
}

#[test]
fn observing_a_boxed_key_is_no_pass() {
    is_refused(HIDDEN, |secret| {
        observe(("key", Secret::boxed(secret).expose()))
    });
}

#[test]
fn hidden_text_in_a_late_execution_is_shown_at_its_line() {
    is_refused(&format!("{}:{}:", file!(), line!() + 1), |secret| {
        observe(loses_a_race().then(|| Zeroizing::new(secret)))
    });
}

#[test]
#[should_panic = "prints the same for every value"]
fn comparing_a_type_that_hides_a_field_is_no_pass() {
    type Request = (u8, Zeroizing<u32>);
    _ = Builder::new()
        .compare::<Request>()
        .noninterference(SECRETS, |secret| {
            let (tx, _rx) = oneshot::channel::<Request>();
            tx.send(Labeled::Public((1, Zeroizing::new(secret))))
                .unwrap();
        });
}

#[test]
fn observing_on_a_real_thread_is_no_pass() {
    is_refused("loom's `thread::spawn`", |secret| {
        std::thread::spawn(move || observe(secret)).join().unwrap()
    });
}

#[test]
#[should_panic = "outside a loom model"]
fn observing_with_no_model_panics() {
    observe(7);
}

#[test]
fn a_check_inside_a_check_is_refused() {
    is_refused("inside another", |_| {
        drop(check::noninterference(SECRETS, observe))
    });
}

#[test]
fn a_program_whose_search_grows_in_its_last_repeat_differs_from_itself() {
    static RUNS: AtomicU32 = AtomicU32::new(0);
    let check = |first_racy_run: u32| {
        RUNS.store(0, Relaxed);
        _ = check::noninterference(SECRETS, move |_| {
            if RUNS.fetch_add(1, Relaxed) >= first_racy_run {
                // Untraced, so the first execution looks the same as before.
                let word = Rc::new(loom::sync::atomic::AtomicBool::new(false));
                let theirs = word.clone();
                thread::spawn(move || theirs.swap(true, Relaxed));
                word.swap(true, Relaxed);
            }
        });
    };
    fails_with(DIFFERS, || {
        check(u32::MAX);
        check(RUNS.load(Relaxed) - 1);
    });
}

#[test]
fn a_check_that_has_panicked_leaves_the_thread_fit_for_another() {
    let check = |program: fn(u32)| check::noninterference(SECRETS, program);
    assert!(std::panic::catch_unwind(|| check(|_| panic!("a deliberate panic"))).is_err());
    assert!(check(observe).is_err() && check(drop).is_ok());
}
