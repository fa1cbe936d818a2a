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

// It runs itself again, which an emulated program cannot.
#[cfg(all(
    test,
    feature = "std",
    target_arch = "x86_64",
    unix,
    not(any(loom, miri))
))]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;
    use std::{env, panic};

    #[test]
    fn a_panic_inside_aborts_and_one_outside_does_not() {
        match env::var("PANIC").as_deref() {
            Ok("inside") => _ = panic::catch_unwind(|| super::without_unwinding(|| panic!())),
            Ok(_) => _ = panic::catch_unwind(|| panic!()),
            Err(_) => {
                let signals = ["inside", "outside"].map(|place| {
                    let mut child = Command::new(env::current_exe().unwrap());
                    child.arg("a_panic_inside_aborts").env("PANIC", place);
                    child.output().unwrap().status.signal()
                });
                assert_eq!(signals, [Some(libc::SIGABRT), None]);
            }
        }
    }
}
