//! Zeroing what a computation has left on the stack and in registers.

use core::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use zeroize::{optimization_barrier, zeroize_stack};

use super::registers;

/// How much stack is zeroed. The rustdoc of `scrub` states it.
const DEPTH: usize = 64 << 10;

/// The scrub's own frames have slots that it never writes, so the work starts below them.
const MARGIN: usize = 512;

/// Runs `work`, then zeroes the stack that it used, even if it panics.
pub(crate) fn scrubbed<R>(work: impl FnOnce() -> R) -> R {
    // Loom's stacks are smaller than `DEPTH`.
    if cfg!(all(feature = "loom", any(loom, secrsl_loom))) {
        return work();
    }
    if cfg!(windows) {
        return scrubbed_after_catching(work);
    }
    let _scrub = Scrub;
    below_margin(work)
}

/// Windows may run a destructor below the frames that a panic is leaving, and a scrub from there
/// would miss them. So this stops the panic, scrubs, and starts it again.
fn scrubbed_after_catching<R>(work: impl FnOnce() -> R) -> R {
    // Not in the catch's own `Result`, whose unused bytes could carry a key out.
    let mut result = MaybeUninit::uninit();
    let store = || _ = result.write(work());
    let outcome = catch_unwind(AssertUnwindSafe(|| below_margin(store)));
    drop(Scrub);
    match outcome {
        // SAFETY: `store` has returned, so it has written the result.
        Ok(()) => unsafe { result.assume_init() },
        Err(panic) => resume_unwind(panic),
    }
}

/// As [`scrubbed`], but the `Result` that `work` returns stays in the stack that is zeroed.
///
/// The bytes that its variant does not use hold whatever `work` left there. So only the payload is
/// moved out, and a new `Result` is built around it afterwards.
pub(crate) fn try_scrubbed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let (mut value, mut error) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let succeeded = scrubbed(|| {
        let result = work();
        // Or the optimiser could let `work` build its result in `value`, outside the scrub.
        optimization_barrier(&result);
        match result {
            Ok(payload) => {
                value.write(payload);
                true
            }
            Err(payload) => {
                error.write(payload);
                false
            }
        }
    });
    if succeeded {
        // SAFETY: written above.
        Ok(unsafe { value.assume_init() })
    } else {
        // SAFETY: written above.
        Err(unsafe { error.assume_init() })
    }
}

struct Scrub;

impl Drop for Scrub {
    fn drop(&mut self) {
        // Registers first: a signal that came between the two would save them on the stack.
        registers::clear();
        zeroize_stack::<{ DEPTH + 2 * MARGIN }>();
    }
}

#[inline(never)]
fn below_margin<R>(work: impl FnOnce() -> R) -> R {
    let margin = [0u8; MARGIN];
    optimization_barrier(&margin);
    // With the margin's address given away, this cannot become a tail call.
    in_own_frame(work)
}

#[inline(never)]
fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
    work()
}
