//! The model of the futex, on which every check for a lost wake-up rests.

use std::cell::Cell;
use std::rc::Rc;

use loom::thread;
use secrsl_prims::access_log::{self, Event};
use secrsl_prims::sync::Mutex;

// A real thread-local, which all of a model's threads share.
std::thread_local!(static SLEEPS: Cell<u32> = const { Cell::new(0) });

/// Lets every other thread run until it sleeps, and returns how many sleeps there have been.
fn settle() -> u32 {
    (0..4).for_each(|_| thread::yield_now());
    SLEEPS.get()
}

/// A model that woke them all would hide a wake-up that is not passed on.
#[test]
fn waking_one_sleeper_leaves_the_other_asleep() {
    access_log::listen(|event| {
        SLEEPS.set(SLEEPS.get() + u32::from(matches!(event, Event::Sleep { .. })));
    });
    let mut search = loom::model::Builder::new();
    search.preemption_bound = Some(0);
    search.check(|| {
        SLEEPS.set(0);
        let mutex = Rc::new(Mutex::new(()));
        let guard = mutex.lock();
        let threads = [mutex.clone(), mutex.clone()].map(|mutex| {
            thread::spawn(move || {
                let _guard = mutex.lock();
                thread::park();
            })
        });
        assert_eq!(settle(), 2);
        // One takes the lock and keeps it. If the other were woken too, it would sleep again.
        drop(guard);
        assert_eq!(settle(), 2);
        threads.iter().for_each(|it| it.thread().unpark());
    });
}
