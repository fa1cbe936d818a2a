//! A waiting room where any number of senders and receivers meet.
//!
//! One lock guards the queues. A party that finds no partner joins a queue with a waiter in its own
//! memory, so nothing is allocated. That lends the waiter to whoever holds the lock, who moves the
//! message in or out and gives the waiter back by Rel-W of its word.
//!
//! Sending and receiving are one operation on an `Option<Labeled<T>>`: a sender arrives with
//! `Some`, a receiver with `None`, and each has met a partner if it leaves with the other.
//!
//! | file | job |
//! |---|---|
//! | `queues` | who meets whom, in safe code |
//! | `waiter`, `list` | a waiter, the token for a queued one, and a queue of those |
//! | `visit` | the owner's side of a waiter |
//! | `future`, `select` | visits by a task, and to several rooms at once |
//! | `wakeups` | wake-ups put off until the lock is released |

mod future;
mod list;
mod queues;
mod select;
mod visit;
mod waiter;
mod wakeups;

use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;

pub(crate) use self::future::Awaited;
use self::queues::Queues;
pub(crate) use self::select::{Candidate, select};
pub(crate) use self::visit::Visit;
use self::wakeups::Wakeups;
use crate::label::Labeled;
use crate::logic::Stop;
use crate::logic::guarded::Guarded;
use crate::sys::{self, AtomicBool, Deadline};
use crate::wait::Wait;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Send,
    Receive,
}

pub(crate) struct Room<T, W> {
    queues: CachePadded<Guarded<Queues<T, W>, W>>,
    /// A copy of the queues' own flag, for callers that must not wait for the lock.
    closed: AtomicBool,
}

// No panic can leave the queues half changed.
impl<T, W> RefUnwindSafe for Room<T, W> {}

impl<T, W: Wait> Room<T, W> {
    /// A room with one end on each side.
    pub(crate) fn new() -> Self {
        Self {
            queues: CachePadded::new(Guarded::new(Queues::new())),
            closed: AtomicBool::new(false),
        }
    }

    /// Waits for a partner, and returns what the caller then holds.
    #[inline]
    pub(crate) fn exchange(
        &self,
        message: Option<Labeled<T>>,
        deadline: &Deadline,
    ) -> Option<Labeled<T>> {
        let side = if message.is_some() {
            Side::Send
        } else {
            Side::Receive
        };
        let visit = Visit::new(self, side, message);
        visit.wait(deadline);
        visit.take_message()
    }

    /// Why a party left without a partner.
    pub(crate) fn stop(&self) -> Stop {
        if self.is_closed() {
            Stop::Disconnected
        } else {
            Stop::TimedOut
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        // ORDERING: `Acquire`, to see what the closing thread did first.
        self.closed.load(Ordering::Acquire)
    }

    pub(crate) fn close(&self) {
        self.enter(|queues, wakeups| {
            // ORDERING: `Release`, for `is_closed`.
            self.closed.store(true, Ordering::Release);
            queues.close(wakeups);
        });
    }

    pub(crate) fn add_end(&self, side: Side) {
        self.enter(|queues, _| queues.add_end(side));
    }

    /// The last end of a side closes the room.
    pub(crate) fn remove_end(&self, side: Side) {
        if self.enter(|queues, _| queues.remove_end(side)) {
            self.close();
        }
    }

    /// Runs `work` under the lock, then wakes whom it asked for.
    #[inline]
    fn enter<R>(&self, work: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> R) -> R {
        let mut wakeups = Wakeups::default();
        let mut queues = self.queues.lock_public();
        work(&mut queues, &mut wakeups)
    }

    /// As `enter`, but gives up rather than wait for a thread that was preempted inside.
    fn try_enter<R>(&self, work: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> R) -> Option<R> {
        let mut wakeups = Wakeups::default();
        for _ in 0..sys::BRIEF_ATTEMPTS {
            if let Some(mut queues) = self.queues.lock_until(&Deadline::Now) {
                return Some(work(&mut queues, &mut wakeups));
            }
            sys::spin(&Deadline::Now);
        }
        None
    }
}
