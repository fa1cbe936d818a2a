//! Keeping old copies on the stack out of the results.
//!
//! A move leaves a copy on the stack, which the library does not promise to wipe. A later value
//! built in the same place has that copy in its unused bytes, and boxing the value takes them to
//! the heap. Scenarios build such values on a clean stack, so that they show only what the lock or
//! channel itself leaves behind.

use std::hint::black_box;

/// Far deeper than any scenario's calls.
const DEPTH: usize = 128 << 10;

/// Runs `work` in frames of its own, on bytes that have just been zeroed.
pub(crate) fn on_clean_stack<R>(work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn zero() {
        black_box(&mut [0u8; DEPTH]);
    }

    #[inline(never)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    zero();
    call(work)
}
