//! Stretches of code that a panic cannot leave.

use core::{mem, ptr};

/// Aborts the process if it is dropped, which only unwinding can do.
struct Abort;

impl Drop for Abort {
    fn drop(&mut self) {
        panic!("a panic cannot unwind from here without breaking memory safety");
    }
}

/// Runs `work`, and aborts the process if it panics. It costs nothing where `work` cannot.
#[inline]
pub(crate) fn without_unwinding<R>(work: impl FnOnce() -> R) -> R {
    let abort = Abort;
    let result = work();
    mem::forget(abort);
    result
}

/// Passes the value in `place` through `change`, which must not panic.
#[inline]
pub(crate) fn replace_with<T>(place: &mut T, change: impl FnOnce(T) -> T) {
    // SAFETY: the borrow is exclusive, and the only way out is past the write that refills it.
    without_unwinding(|| unsafe { ptr::write(place, change(ptr::read(place))) });
}
