//! A sleeping waiter gets a `MixedMutex` in the end, however slow it is to wake.

use std::sync::{Arc, Mutex};

use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;

use super::stoppable::Stoppable;
use crate::support::threads::{LONG, SHORT, must_finish};

run_on!(waits under [park = Park]:
    a_thread_that_relocks_at_once_cannot_starve_a_sleeping_locker,
    a_thread_that_relocks_at_once_cannot_starve_a_timed_locker,
);

/// Whether we can keep `lock` from a waiter by retaking it each time before the waiter can run.
fn can_starve<Guard>(
    try_lock: impl Fn() -> Option<Guard>,
    lock: impl FnOnce() + Send + 'static,
) -> bool {
    let mut guard = try_lock();
    let waiter = Stoppable::spawn(lock);
    let starved = (0..16).all(|_| {
        assert!(waiter.thread.falls_asleep_for(SHORT));
        waiter.while_stopped(|| {
            drop(guard.take());
            guard = try_lock();
        });
        guard.is_some()
    });
    drop(guard);
    waiter.thread.join();
    starved
}

fn a_thread_that_relocks_at_once_cannot_starve_a_sleeping_locker<W: Wait>() {
    let mutex = Arc::new(MixedMutex::with_wait((), W::default()));
    let theirs = mutex.clone();
    assert!(!can_starve(
        || mutex.try_lock(),
        move || drop(theirs.lock())
    ));
    assert!(
        mutex.try_lock().is_some(),
        "the reservation outlived its waiter"
    );
}

fn a_thread_that_relocks_at_once_cannot_starve_a_timed_locker<W: Wait>() {
    let mutex = Arc::new(MixedMutex::with_wait((), W::default()));
    let theirs = mutex.clone();
    let lock = move || drop(theirs.try_lock_for(LONG).unwrap());
    assert!(!can_starve(|| mutex.try_lock(), lock));
}

#[test]
fn control_a_waiter_on_the_standard_mutex_can_be_starved() {
    static MUTEX: Mutex<()> = Mutex::new(());
    must_finish(|| assert!(can_starve(|| MUTEX.try_lock().ok(), || drop(MUTEX.lock()))));
}
