//! Functions that each break a claim about the instructions.

#[path = "../../../examples/bandwidth/sc.rs"]
pub mod sc;

use std::hint::spin_loop;
use std::sync::atomic::{AtomicU32, Ordering, fence};

/// The sender's half of the sequentially consistent baseline.
#[unsafe(no_mangle)]
pub fn sc_send(tx: &mut sc::Sender, value: u32, is_secret: bool) {
    tx.send(value, is_secret, spin_loop);
}

/// The receiver's half of the sequentially consistent baseline.
#[unsafe(no_mangle)]
pub fn sc_recv(rx: &mut sc::Receiver) -> (u32, bool) {
    rx.recv(spin_loop)
}

/// Half a round with neither a release nor an acquire.
#[unsafe(no_mangle)]
pub fn relaxed_round(word: &AtomicU32, posted: u32) {
    word.store(posted, Ordering::Relaxed);
    while word.load(Ordering::Relaxed) == posted {
        spin_loop();
    }
}

/// A fence that only following the call reveals.
#[unsafe(no_mangle)]
pub fn fence_in_callee(word: &AtomicU32) {
    full_fence();
    word.store(0, Ordering::Relaxed);
}

#[inline(never)]
fn full_fence() {
    fence(Ordering::SeqCst);
}

/// A read-modify-write that is not a compare-and-swap.
#[unsafe(no_mangle)]
pub fn swap(word: &AtomicU32) -> u32 {
    word.swap(0, Ordering::Release)
}

/// A call to code whose instructions are not at hand.
#[unsafe(no_mangle)]
pub fn call_into_std() {
    std::thread::yield_now();
}

/// A call through a pointer, which cannot be followed either.
#[unsafe(no_mangle)]
pub fn call_through_pointer(callee: fn()) {
    callee();
}
