//! What the two ends of a rendezvous share: a word, a slot, and a flag that one end is gone.
//!
//! ORDERING: this table covers the flag.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | `close` | swap `Release` | publishes the end's last steps |
//! | `is_closed` | load `Acquire` | sees those steps, so a later load of the word misses none of them |

use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;

use super::Failure;
use super::slot::Slot;
use super::word::{Attempt, Word};
use crate::sys::{AtomicU32, Deadline, Wake};
use crate::wait::Wait;

const OPEN: u32 = 0;
const CLOSED: u32 = 1;

/// A field of no size that keeps its struct in cache lines of its own. Unlike a `CachePadded` around
/// the struct, it lets the other fields be written in place.
pub(super) type OwnCacheLines = [CachePadded<()>; 0];

/// The fields are in this order so that a small message shares a cache line with the word.
#[repr(C)]
pub(super) struct Link<T, W> {
    pub(super) word: Word<W>,
    flag: AtomicU32,
    pub(super) slot: Slot<T>,
}

// SAFETY: the word gives the slot to one end at a time.
unsafe impl<T: Send, W: Wait> Sync for Link<T, W> {}

// No panic can leave a message half passed.
impl<T, W> RefUnwindSafe for Link<T, W> {}

impl<T, W: Wait> Link<T, W> {
    /// Makes a link at `place`, whose word holds `value`. It takes no stack for a `T`.
    ///
    /// # Safety
    /// `place` is valid for writes.
    pub(super) unsafe fn initialise(place: *mut Self, value: u32) {
        // SAFETY: the caller's promise.
        unsafe {
            (&raw mut (*place).word).write(Word::new(value));
            (&raw mut (*place).flag).write(AtomicU32::new(OPEN));
            Slot::initialise(&raw mut (*place).slot);
        }
    }

    /// Repeats `attempt` until it succeeds, the deadline passes or the peer is gone.
    #[inline]
    pub(super) fn wait<R>(
        &self,
        deadline: &Deadline,
        attempt: impl Fn() -> Attempt<R>,
    ) -> Result<R, Failure> {
        let outcome = self
            .word
            .wait_with_quick_polls(deadline, |is_quick| match attempt() {
                // The peer may have taken its last step between our two loads, so try once more.
                Err(_) if !is_quick && self.is_closed() => Ok(attempt().ok()),
                first => first.map(Some),
            });
        outcome
            .ok_or(Failure::TimedOut)?
            .ok_or(Failure::Disconnected)
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.flag.load(Ordering::Acquire) == CLOSED
    }

    /// Tells the peer that this end is gone.
    pub(super) fn close(&self) {
        if self.flag.swap(CLOSED, Ordering::Release) == OPEN {
            self.word.wake_sleepers(Wake::All);
        }
    }
}

impl<T, W> Drop for Link<T, W> {
    /// A sender that left without waiting could not wipe its last message.
    fn drop(&mut self) {
        self.slot.clear();
    }
}
