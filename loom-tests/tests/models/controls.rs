//! Broken models, each of which the harness must fail for the right reason.

use std::mem::{self, ManuallyDrop};
use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use loom::sync::atomic::AtomicBool;
use loom_tests::{Cast, Model, Parcel, Task, fails_with, public, secret};
use secrsl_prims::channel::{oneshot, rel_acq};
use secrsl_prims::{Labeled, check};

const MODEL: Model = Model::UNBOUNDED;

/// Two threads read a parcel under a lock made of one flag.
fn lock_that_unlocks_with(unlock: Ordering) {
    MODEL.reaches(&["ok | ok"], move || {
        let shared = Rc::new((AtomicBool::new(false), Parcel::new(1)));
        let visit = move |shared: &mut Rc<(AtomicBool, Parcel)>| {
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
        Cast::new()
            .holding(shared.clone(), visit)
            .holding(shared, visit)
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
            let (tx, rx) = rel_acq::channel::<Parcel>();
            Cast::new().holding(tx, |_| ()).holding(rx, |rx| rx.recv())
        });
    });
}

#[test]
fn a_task_that_nobody_wakes_is_a_deadlock() {
    fails_with("deadlock", || {
        MODEL.reaches(&["ok"], || {
            Cast::new().thread(|| Task::new(std::future::pending::<()>()).finish())
        });
    });
}

/// The receiver looks once, so it ends in `ok | P1` or in `ok | empty`.
fn racing_try() -> Cast {
    let (tx, rx) = oneshot::channel();
    Cast::new()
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
fn a_lost_parcel_fails() {
    fails_with("parcels [1] were never dropped", || {
        MODEL.reaches(&["ok"], || Cast::new().thread(|| mem::forget(secret(1))));
    });
}

#[test]
fn a_doubled_parcel_fails() {
    fails_with("parcel 1 was dropped twice", || {
        MODEL.reaches(&["ok"], || {
            Cast::new().thread(|| {
                let mut parcel = ManuallyDrop::new(Parcel::new(1));
                // SAFETY: a parcel owns no memory, so a second drop only fails its own assertion.
                unsafe {
                    [
                        ManuallyDrop::take(&mut parcel),
                        ManuallyDrop::take(&mut parcel),
                    ]
                };
            })
        });
    });
}

#[test]
fn a_model_that_leaks_a_secret_parcel_fails() {
    fails_with("location safety", || {
        MODEL.reaches(&["ok"], || {
            Cast::new().thread(|| {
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
        let look = |flag: &mut Rc<AtomicBool>| flag.load(Acquire).then_some(());
        Cast::new()
            .holding(flag.clone(), look)
            .holding(flag, move |flag| {
                let before = look(flag);
                flag.store(true, Release);
                before
            })
    });
}
