//! The pauses that depend on nothing but the present wait.

use core::hint::spin_loop;
use core::time::Duration;

use crate::sys::AtomicU32;
use crate::sys::hosted::{Deadline, sleep};

/// Leaves the core to a spinlock's preempted holder, for longer as the count of `sleeps` grows.
pub(crate) fn timed_sleep(word: &AtomicU32, held: u32, sleeps: u32) {
    /// Linux's default timer slack, below which a sleep is no shorter.
    const FIRST: Duration = Duration::from_micros(50);
    /// Up to about a time slice.
    const DOUBLINGS: u32 = 5;
    let limit = FIRST * (1 << sleeps.min(DOUBLINGS));
    sleep(word, held, &Deadline::after(limit));
}

/// The pauses of one wait for a lock. Each poll takes the holder's cache line away, so each pause is
/// twice as long as the last. They are counted in turns of a spin.
pub(crate) struct LockBackoff {
    turns: u32,
    most_turns: u32,
}

impl Default for LockBackoff {
    /// Tuned for threads that lock in a tight loop: the holder gets many turns in its own cache.
    fn default() -> Self {
        Self {
            turns: 32,
            most_turns: 512,
        }
    }
}

impl LockBackoff {
    /// For a thread that was woken and has lost the lock. Where the lock is held for long, every
    /// unlock wakes such a thread, so it spins for only about a microsecond.
    pub(crate) fn after_sleep() -> Self {
        Self {
            turns: 4,
            most_turns: 32,
        }
    }

    /// Waits a moment, or returns `false` if it is time to sleep.
    pub(crate) fn pause(&mut self) -> bool {
        if self.turns > self.most_turns {
            return false;
        }
        (0..self.turns).for_each(|_| spin_loop());
        self.turns *= 2;
        true
    }
}

/// The pauses of a thread that finds a buffer full or empty, before it joins a wait queue. Each poll
/// takes a cache line from the other side, so a pause leaves that side time to pass several messages.
pub(crate) struct BufferBackoff {
    pauses: core::array::IntoIter<usize, 3>,
}

impl BufferBackoff {
    /// A long `streak` of messages shows a stream. That gains by a long first pause, though not by one
    /// in which the other side would use up the `capacity`. A lone message may await a quick answer.
    pub(crate) fn new(streak: usize, capacity: usize) -> Self {
        // Tuned for two threads that stream 8-byte messages, with room for 64 and for 1,024.
        const PER_MESSAGE: usize = 32;
        const LONGEST: usize = 128;
        let first = streak
            .saturating_sub(1)
            .saturating_mul(PER_MESSAGE)
            .min(12 + capacity / 2)
            .min(LONGEST);
        Self {
            pauses: [first.max(4), 16, 32].into_iter(),
        }
    }

    /// Waits a moment, or returns `false` if it is time to join the queue.
    pub(crate) fn pause(&mut self) -> bool {
        self.pauses
            .next()
            .map(|turns| (0..turns).for_each(|_| spin_loop()))
            .is_some()
    }
}
