//! Broken models, each of which the harness must fail for the right reason.

use std::mem::{self, ManuallyDrop};
use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use loom::sync::atomic::AtomicBool;
use loom_tests::{Model, Task, Threads, Tracked, fails_with, public, secret};
use secrsl_prims::channel::{oneshot, rel_acq};
use secrsl_prims::{Labeled, check};

const MODEL: Model = Model::UNBOUNDED;

/// Two threads read a message under a lock made of one flag.
fn lock_that_unlocks_with(unlock: Ordering) {
    MODEL.reaches(&["ok | ok"], move || {
        let shared = Rc::new((AtomicBool::new(false), Tracked::new(1)));
        let read = move |shared: &mut Rc<(AtomicBool, Tracked)>| {
            while shared
                .0
                .compare_exchange(false, true, Acquire, Relaxed)
                .is_err()
            {
                loom::thread::yield_now();
            }
            shared.1.number();
            shared.0.store(false, unlock);
        };
        Threads::new()
            .holding(shared.clone(), read)
            .holding(shared, read)
    });
}

#[test]
fn a_lock_that_unlocks_with_release_passes() {
    lock_that_unlocks_with(Release);
}

#[test]
fn a_lock_that_unlocks_with_relaxed_is_a_race() {
    fails_with("Causality violation", || lock_that_unlocks_with(Relaxed));
}

#[test]
fn a_sleeper_that_nobody_wakes_is_a_deadlock() {
    fails_with("deadlock", || {
        MODEL.reaches(&["ok | closed"], || {
            let (tx, rx) = rel_acq::channel::<Tracked>();
            Threads::new()
                .holding(tx, |_| ())
                .holding(rx, |rx| rx.recv())
        });
    });
}

#[test]
fn a_task_that_nobody_wakes_is_a_deadlock() {
    fails_with("deadlock", || {
        MODEL.reaches(&["ok"], || {
            Threads::new().thread(|| Task::new(std::future::pending::<()>()).finish())
        });
    });
}

/// The receiver tries once, so it ends in `ok | P1` or in `ok | empty`.
fn racing_try() -> Threads {
    let (tx, rx) = oneshot::channel();
    Threads::new()
        .thread(move || tx.send(public(1)))
        .holding(rx, |rx| rx.try_recv())
}

#[test]
fn an_outcome_that_was_not_listed_fails() {
    fails_with("not expected: {\"ok | empty\"}", || {
        MODEL.reaches(&["ok | P1"], racing_try)
    });
}

#[test]
fn a_listed_outcome_that_is_never_reached_fails() {
    fails_with("never reached: {\"ok | S1\"}", || {
        MODEL.reaches(&["ok | P1", "ok | empty", "ok | S1"], racing_try);
    });
}

#[test]
fn a_lost_message_fails() {
    fails_with("messages [1] were never dropped", || {
        MODEL.reaches(&["ok"], || Threads::new().thread(|| mem::forget(secret(1))));
    });
}

#[test]
fn a_doubled_message_fails() {
    fails_with("message 1 was dropped twice", || {
        MODEL.reaches(&["ok"], || {
            Threads::new().thread(|| {
                let mut message = ManuallyDrop::new(Tracked::new(1));
                // SAFETY: a message owns no memory, so a second drop only fails its own assertion.
                unsafe {
                    [
                        ManuallyDrop::take(&mut message),
                        ManuallyDrop::take(&mut message),
                    ]
                };
            })
        });
    });
}

#[test]
fn a_model_that_leaks_a_secret_message_fails() {
    fails_with("location safety", || {
        MODEL.reaches(&["ok"], || {
            Threads::new().thread(|| {
                let content = Labeled::declassify(secret(1)).content();
                check::AtomicBool::new(false).store(content == 0, Relaxed);
            })
        });
    });
}

/// When a thread loads and then stores, loom forgets another thread's earlier load, and so in one
/// spawn order never moves that load after the store.
#[test]
fn the_spawn_orders_together_reach_a_schedule_that_one_alone_skips() {
    MODEL.reaches(&["ok | none", "none | none"], || {
        let flag = Rc::new(AtomicBool::new(false));
        let load = |flag: &mut Rc<AtomicBool>| flag.load(Acquire).then_some(());
        Threads::new()
            .holding(flag.clone(), load)
            .holding(flag, move |flag| {
                let before = load(flag);
                flag.store(true, Release);
                before
            })
    });
}
