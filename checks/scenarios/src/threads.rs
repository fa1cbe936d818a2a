//! Running two sides of an exchange.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use crate::stack::on_clean_stack;

/// A timeout that is meant to expire.
pub(crate) const BRIEF: Duration = Duration::from_millis(1);
/// A timeout that is not.
pub(crate) const AMPLE: Duration = Duration::from_secs(600);

/// Runs `early` on a new thread, and `late` once `early` has had time to start waiting. On a busy
/// machine the order may be the other one, which every scenario also accepts.
///
/// Neither closure may capture or return a secret by value: `spawn` would copy it to the heap.
pub(crate) fn staggered(early: &mut (dyn FnMut() + Send), late: &mut dyn FnMut()) {
    on_clean_stack(|| spawn_and_join(early, late));
}

fn spawn_and_join(early: &mut (dyn FnMut() + Send), late: &mut dyn FnMut()) {
    let started: Barrier = Barrier::new(2);
    thread::scope(|scope| {
        let early: thread::ScopedJoinHandle<'_, ()> = scope.spawn(|| {
            started.wait();
            early();
        });
        started.wait();
        thread::sleep(BRIEF);
        late();
        // The scope alone would not wait for the thread's destructors.
        early.join().expect("the early side panicked");
    });
}

/// Repeats an attempt until the other side lets it succeed.
pub(crate) fn retry<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(value) => return value,
            None => thread::yield_now(),
        }
    }
}
