//! A waiting room where any number of senders and receivers meet, with a buffer or without.
//!
//! One lock guards the buffer and the queues. A party that cannot finish joins a queue with a waiter
//! in its own memory, so nothing is allocated. That lends the waiter to whoever holds the lock, who
//! moves the message in or out and gives the waiter back by Rel-W of its word.
//!
//! Sending and receiving are one operation on an `Option<Labeled<T>>`: a sender arrives with
//! `Some`, a receiver with `None`, and each has succeeded if it leaves with the other.
//!
//! No foreign code runs under the lock: no waker's method, no destructor of a message, and no
//! allocator.
//!
//! | file | job |
//! |---|---|
//! | `queues`, `turns`, `buffer` | who meets whom, and who is woken for what, in safe code |
//! | `waiter`, `list` | a waiter, the token for a queued one, and a queue of those |
//! | `visit` | the owner's side of a waiter |
//! | `task`, `future` | a visit by a task, and the futures that hold one |
//! | `select`, `arm`, `errand` | visits to several rooms at once |
//! | `wakeups` | wake-ups put off until the lock is released |

mod arm;
mod buffer;
mod errand;
mod future;
mod list;
mod queues;
mod select;
mod task;
mod turns;
mod visit;
mod waiter;
mod wakeups;

use core::mem;
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;

pub(crate) use self::arm::Arm;
use self::buffer::Buffer;
pub use self::future::{RecvFuture, SendFuture};
use self::queues::Queues;
pub(crate) use self::select::select;
#[cfg(any(feature = "stream", feature = "sink"))]
pub(crate) use self::task::Awaited;
use self::wakeups::{Deferred, Wakeups};
use crate::label::{Labeled, Level};
use crate::logic::Stop;
use crate::logic::guarded::Guarded;
use crate::sys::{self, AtomicBool, AtomicU32, Deadline, take_and_wipe};
use crate::wait::Wait;

/// Its value is its bit in a [`Sign`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Send = 1,
    Receive = 2,
}

/// How a look for a partner ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meeting {
    Met,
    Closed,
    NotYet,
}

impl Meeting {
    fn is_over(self) -> bool {
        self != Self::NotYet
    }

    /// Why no message passed.
    pub(crate) fn stop(self) -> Stop {
        if self == Self::Closed {
            Stop::Disconnected
        } else {
            Stop::TimedOut
        }
    }
}

/// Which sides would find the room ready for a call that cannot wait. It is exact under the lock,
/// and a guess outside it.
///
/// ORDERING: `Relaxed`. It is written under the lock, and gives no right to anything.
struct Sign(AtomicU32);

impl Sign {
    #[inline]
    fn admits(&self, side: Side) -> bool {
        self.0.load(Ordering::Relaxed) & side as u32 != 0
    }

    /// Called before each unlock.
    #[inline]
    fn update<T, W: Wait>(&self, queues: &mut Queues<T, W>) {
        if let Some(sides) = queues.new_readiness() {
            self.0.store(sides, Ordering::Relaxed);
        }
    }
}

pub(crate) struct Room<T, W> {
    door: CachePadded<Door<T, W>>,
    /// A copy of the queues' own flag, for callers that must not wait for the lock.
    closed: AtomicBool,
    capacity: usize,
}

/// In this order, so that the sign shares the lock's cache line.
#[repr(C)]
struct Door<T, W> {
    sign: Sign,
    queues: Guarded<Queues<T, W>, W>,
}

// No panic can leave the queues half changed.
impl<T, W> RefUnwindSafe for Room<T, W> {}

impl<T, W: Wait> Room<T, W> {
    /// A room with one end on each side.
    #[track_caller]
    pub(crate) fn new(capacity: usize) -> Self {
        let mut queues = Queues::new(Buffer::new(capacity));
        Self {
            door: CachePadded::new(Door {
                sign: Sign(AtomicU32::new(queues.new_readiness().unwrap_or(0))),
                queues: Guarded::new(queues),
            }),
            closed: AtomicBool::new(false),
            capacity,
        }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// How many messages are in the buffer.
    pub(crate) fn len(&self) -> usize {
        if self.capacity == 0 {
            return 0;
        }
        self.enter(|queues, _| queues.buffer.len())
    }

    pub(crate) fn is_closed(&self) -> bool {
        // ORDERING: `Acquire`, to see what the closing thread did first.
        self.closed.load(Ordering::Acquire)
    }

    pub(crate) fn close(&self) {
        self.enter(|queues, wakeups| self.close_locked(queues, wakeups));
    }

    fn close_locked(&self, queues: &mut Queues<T, W>, wakeups: &mut Wakeups) {
        if !mem::replace(&mut queues.closed, true) {
            // ORDERING: `Release`, for `is_closed`.
            self.closed.store(true, Ordering::Release);
        }
        queues.settle(wakeups);
    }

    /// Fails once the side's last end has gone.
    pub(crate) fn add_end(&self, side: Side) -> bool {
        self.enter(|queues, _| {
            let ends = queues.ends(side);
            *ends += u64::from(*ends > 0);
            *ends > 0
        })
    }

    /// The last end of a side closes the room, and the last receiver drops what is in the buffer.
    pub(crate) fn remove_end(&self, side: Side) {
        let mut abandoned = Buffer::default();
        self.enter(|queues, wakeups| {
            *queues.ends(side) -= 1;
            if *queues.ends(side) == 0 {
                if side == Side::Receive {
                    mem::swap(&mut queues.buffer, &mut abandoned);
                }
                self.close_locked(queues, wakeups);
            }
        });
    }

    /// A call that cannot wait. Without a buffer, it does not even wait for a thread that was
    /// preempted inside.
    fn try_meet(&self, side: Side, message: &mut Option<Labeled<T>>) -> Meeting {
        if self.capacity > 0 {
            return self.enter(|queues, wakeups| queues.meet(side, message, false, wakeups));
        }
        let mut deferred = Deferred::new(self);
        for _ in 0..sys::BRIEF_ATTEMPTS {
            if let Some(mut queues) = self.door.queues.lock_until(&Deadline::Now) {
                let meeting = queues.meet(side, message, false, &mut deferred.wakeups);
                self.door.sign.update(&mut queues);
                return meeting;
            }
            sys::spin(&Deadline::Now);
        }
        if self.is_closed() {
            Meeting::Closed
        } else {
            Meeting::NotYet
        }
    }

    /// Runs `work` under the lock, then wakes whom it asked for.
    #[inline]
    fn enter<R>(&self, work: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> R) -> R {
        let mut deferred = Deferred::new(self);
        self.locked(|queues| work(queues, &mut deferred.wakeups))
    }

    #[inline]
    fn locked<R>(&self, work: impl FnOnce(&mut Queues<T, W>) -> R) -> R {
        let mut queues = self.door.queues.lock_public();
        let result = work(&mut queues);
        self.door.sign.update(&mut queues);
        result
    }
}

/// Moves a message out, and wipes its place if it may have held a secret.
#[inline]
fn take_message<T>(place: &mut Option<Labeled<T>>) -> Option<Labeled<T>> {
    if place.as_ref()?.level().needs_wipe::<T>() {
        take_and_wipe(place)
    } else {
        place.take()
    }
}

/// Moves a message to an empty place. Unlike an assignment, it can run no destructor.
#[inline]
fn move_message<T>(from: &mut Option<Labeled<T>>, to: &mut Option<Labeled<T>>) {
    mem::forget(mem::replace(to, take_message(from)));
}

/// A level is public, but here it travels in a slot, where the checker would not see it.
#[inline]
fn note_level<T>(message: &Option<Labeled<T>>) {
    if let Some(message) = message {
        sys::note_public(match message.level() {
            Level::Public => "offer a public message",
            Level::Secret => "offer a secret message",
        });
        message.note_sent();
    }
}
