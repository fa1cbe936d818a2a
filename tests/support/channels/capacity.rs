//! The capacity of the `mpmc` channels that a shared scenario makes. It is chosen at run time, so
//! that buffers add no copy of any scenario to the build.

use std::cell::Cell;

use secrsl_prims::channel::mpmc::{self, Receiver, Sender};
use secrsl_prims::wait::Wait;

use crate::support::threads::must_finish;

thread_local! {
    static CAPACITY: Cell<usize> = const { Cell::new(0) };
    static WAS_USED: Cell<bool> = const { Cell::new(false) };
}

pub fn channel_with<T, W: Wait>(wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    WAS_USED.set(true);
    mpmc::bounded_with(CAPACITY.get(), wait)
}

pub fn for_each_capacity(scenario: &dyn Fn(u64)) {
    for capacity in [1, 2, 64] {
        println!("at capacity {capacity}");
        scenario(capacity);
    }
}

/// Runs a shared scenario on buffers. It must make its channels on the thread that it starts on.
pub fn at_each_capacity(scenario: fn()) {
    must_finish(move || {
        for_each_capacity(&|capacity| {
            CAPACITY.set(capacity as usize);
            scenario();
            assert!(WAS_USED.take(), "the scenario made no buffer");
        });
    });
}
