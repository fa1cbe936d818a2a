//! Portable sleep: a futex made from a fixed table of condition variables.

use core::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Deadline;
use crate::sys::{Address, AtomicU32, Wake, scramble};

struct Bucket {
    sleepers: Mutex<Sleepers>,
    condvar: Condvar,
}

/// Who is asleep in a bucket.
struct Sleepers {
    count: usize,
    /// The address that they all wait on, unless two have differed since the bucket was last empty.
    shared_address: Option<Address>,
}

impl Sleepers {
    const NONE: Self = Self {
        count: 0,
        shared_address: None,
    };

    fn add(&mut self, address: Address) {
        let is_shared = self.count == 0 || self.shared_address == Some(address);
        self.shared_address = is_shared.then_some(address);
        self.count += 1;
    }
}

impl Bucket {
    fn of(address: Address) -> &'static Self {
        static TABLE: [Bucket; 64] = [const {
            Bucket {
                sleepers: Mutex::new(Sleepers::NONE),
                condvar: Condvar::new(),
            }
        }; 64];
        &TABLE[scramble(address.0 as u32) as usize % TABLE.len()]
    }

    fn lock(&self) -> MutexGuard<'_, Sleepers> {
        self.sleepers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Sleeps if `word` still holds `expected`. It may return early, so the caller polls again.
pub(crate) fn sleep(word: &AtomicU32, expected: u32, deadline: &Deadline) {
    let bucket = Bucket::of(Address::of(word));
    let mut sleepers = bucket.lock();
    // ORDERING: a waker changes the word and then takes the mutex. Either that came first and the
    // mutex shows us the change, or it finds us asleep.
    if word.load(Ordering::Relaxed) != expected {
        return;
    }
    sleepers.add(Address::of(word));
    let mut sleepers = match deadline.sleep_limit() {
        Some(limit) => {
            let woken = bucket.condvar.wait_timeout(sleepers, limit);
            woken.unwrap_or_else(PoisonError::into_inner).0
        }
        None => {
            let woken = bucket.condvar.wait(sleepers);
            woken.unwrap_or_else(PoisonError::into_inner)
        }
    };
    sleepers.count -= 1;
}

/// A condition variable may pick any sleeper, so it is asked for one only if all wait on `address`.
#[cold]
pub(super) fn wake(address: Address, whom: Wake) {
    let bucket = Bucket::of(address);
    let sleepers = bucket.lock();
    if whom == Wake::One && sleepers.shared_address == Some(address) {
        // Under the mutex, or a new sleeper on another word could take this wake-up.
        bucket.condvar.notify_one();
    } else {
        drop(sleepers);
        bucket.condvar.notify_all();
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::{Address, Sleepers};

    #[test]
    fn sleepers_on_two_words_share_no_address_until_all_have_left() {
        let mut sleepers = Sleepers::NONE;
        let shared = [4, 4, 8, 4].map(|address| {
            sleepers.add(Address(address));
            sleepers.shared_address.map(|address| address.0)
        });
        assert_eq!(shared, [Some(4), Some(4), None, None]);
        sleepers.count = 0;
        sleepers.add(Address(8));
        assert!(sleepers.shared_address == Some(Address(8)));
    }
}
