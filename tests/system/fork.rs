//! What the child of a `fork` can rely on.

use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

use secrsl_prims::Secret;
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Spin;

/// Whether `check` gives true in a child process.
pub fn holds_in_a_child(check: impl FnOnce() -> bool) -> bool {
    // SAFETY: the child runs only `check`, which needs no lock of another thread's, and then exits.
    let child = unsafe { libc::fork() };
    assert!(child >= 0, "could not fork");
    if child == 0 {
        let holds = panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or(false);
        // SAFETY: the call has no precondition.
        unsafe { libc::_exit(i32::from(!holds)) }
    }
    let mut status = 0;
    // SAFETY: `status` is valid for the write.
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    status == 0
}

#[test]
fn a_failed_check_in_a_child_is_noticed() {
    assert!(!holds_in_a_child(|| false));
}

#[test]
fn a_spinning_mutex_that_was_held_and_awaited_can_be_locked_again() {
    let mutex = MixedMutex::with_wait(0, Spin);
    thread::scope(|scope| {
        let guard = mutex.lock();
        scope.spawn(|| drop(mutex.lock()));
        thread::sleep(Duration::from_millis(20));
        assert!(holds_in_a_child(|| {
            drop(guard);
            mutex.try_lock().is_some()
        }));
    });
}

#[test]
fn a_child_has_its_own_copy_of_a_locked_secret() {
    let mut key = Some(Secret::locked([7_u8; 32]).unwrap());
    assert!(holds_in_a_child(
        || **key.take().unwrap().expose() == [7; 32]
    ));
    assert_eq!(**key.unwrap().expose(), [7; 32]);
}
