//! What a thread does before it sleeps on a lock, or joins the queue of a buffer.

use core::hint::spin_loop;
use core::time::Duration;

use super::{Deadline, sleep};
use crate::sys::AtomicU32;

/// Leaves the core to a lock's preempted holder, for longer as the count of `naps` grows.
pub(crate) fn nap(word: &AtomicU32, held: u32, naps: u32) {
    const FIRST: Duration = Duration::from_micros(50);
    const DOUBLINGS: u32 = 5;
    sleep(
        word,
        held,
        &Deadline::after(FIRST * (1 << naps.min(DOUBLINGS))),
    );
}

/// Paces a wait for a lock. Each look takes the holder's cache line away, so looks grow rarer.
pub(crate) struct Backoff {
    turns: u32,
    longest: u32,
}

impl Default for Backoff {
    fn default() -> Self {
        Self {
            turns: 32,
            longest: 512,
        }
    }
}

impl Backoff {
    /// For a thread that has been woken and has lost the lock. The holder may keep it for long, and
    /// every unlock wakes such a thread, so it spins for only about a microsecond.
    pub(crate) fn after_sleep() -> Self {
        Self {
            turns: 4,
            longest: 32,
        }
    }

    /// Waits a moment, or returns `false` if it is time to sleep.
    pub(crate) fn pause(&mut self) -> bool {
        if self.turns > self.longest {
            return false;
        }
        (0..self.turns).for_each(|_| spin_loop());
        self.turns *= 2;
        true
    }
}

/// Paces a thread that finds a buffer full or empty, before it joins a queue. Each look takes a
/// cache line from the other side, which is left time to pass several messages.
pub(crate) struct Linger {
    pauses: core::array::IntoIter<usize, 3>,
}

impl Linger {
    /// A long `run` of messages shows a stream, which gains by a long first pause, though not by one
    /// in which the other side would use up the `capacity`. A lone message may await a quick answer.
    pub(crate) fn new(run: usize, capacity: usize) -> Self {
        const PER_MESSAGE: usize = 32;
        const LONGEST: usize = 128;
        let first = run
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
