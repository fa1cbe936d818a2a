//! Portable sleep: a futex made from a fixed table of condition variables.

use core::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Deadline;
use crate::sys::{Address, AtomicU32, Wake, scramble};

struct Bucket {
    mutex: Mutex<()>,
    sleepers: Condvar,
}

impl Bucket {
    fn of(address: Address) -> &'static Self {
        static TABLE: [Bucket; 64] = [const {
            Bucket {
                mutex: Mutex::new(()),
                sleepers: Condvar::new(),
            }
        }; 64];
        &TABLE[scramble(address.0 as u32) as usize % TABLE.len()]
    }

    fn lock(&self) -> MutexGuard<'_, ()> {
        self.mutex.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Sleeps if `word` still holds `expected`. It may return early, so the caller looks again.
pub(crate) fn sleep(word: &AtomicU32, expected: u32, deadline: &Deadline) {
    let bucket = Bucket::of(Address::of(word));
    let guard = bucket.lock();
    // ORDERING: a waker changes the word and then takes the mutex. Either that came first and the
    // mutex shows us the change, or it finds us asleep.
    if word.load(Ordering::Relaxed) != expected {
        return;
    }
    match deadline.sleep_limit() {
        Some(limit) => drop(bucket.sleepers.wait_timeout(guard, limit)),
        None => drop(bucket.sleepers.wait(guard)),
    }
}

/// Wakes the whole bucket, since the one that a condition variable picks may wait on another word.
#[cold]
pub(super) fn wake(address: Address, _whom: Wake) {
    let bucket = Bucket::of(address);
    drop(bucket.lock());
    bucket.sleepers.notify_all();
}
