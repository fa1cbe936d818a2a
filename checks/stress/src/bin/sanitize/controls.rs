//! Faults that a sanitizer must report. Each is undefined behaviour, on purpose.

use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering::Relaxed};

use secrsl_prims::Labeled;

use crate::work::{Block, check, exchange, message};

/// Passes a message without release and acquire, through the harness that the scenarios use.
pub fn relaxed_handover() {
    let slot: AtomicPtr<Labeled<Block>> = AtomicPtr::default();
    let send = || {
        slot.store(Box::into_raw(Box::new(message())), Relaxed);
        1
    };
    exchange(send, || {
        while slot.load(Relaxed).is_null() {
            std::thread::yield_now();
        }
        // SAFETY: none: nothing orders this read after the sender's writes.
        check(*unsafe { Box::from_raw(slot.load(Relaxed)) });
        1
    });
}

fn wake(waiter: *const AtomicU32) {
    // SAFETY: none: the waiter has gone.
    unsafe { (*black_box(waiter)).store(1, Relaxed) };
}

pub fn wake_freed_future() {
    let future: Box<AtomicU32> = Box::default();
    let waiter: *const AtomicU32 = black_box(&raw const *future);
    drop(future);
    wake(waiter);
}

pub fn wake_returned_thread() {
    fn wait(queue: &AtomicPtr<AtomicU32>) {
        let mut waiter: AtomicU32 = AtomicU32::new(0);
        queue.store(&raw mut waiter, Relaxed);
    }
    let queue: AtomicPtr<AtomicU32> = AtomicPtr::default();
    wait(&queue);
    wake(queue.into_inner());
}
