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
//! | `brief`, `door` | the lock, and the sign on it that says which sides are ready |
//! | `queues`, `turns` | who meets whom, and who is woken for what, in safe code |
//! | `buffer`, `ring` | the buffer, and the hatches by which messages pass while nobody waits |
//! | `waiter`, `list` | a waiter, the token for a queued one, and a queue of those |
//! | `visit` | the owner's side of a waiter |
//! | `thread`, `task`, `future` | a visit by a thread or a task, and the futures that hold one |
//! | `select`, `arm`, `errand` | visits to several rooms at once |
//! | `wakeups` | wake-ups put off until the lock is released |

mod arm;
mod brief;
mod buffer;
mod door;
mod errand;
mod future;
mod list;
mod queues;
mod ring;
mod select;
mod task;
mod thread;
mod turns;
mod visit;
mod waiter;
mod wakeups;

use core::mem;
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;

pub(crate) use self::arm::Arm;
use self::brief::Retry;
use self::buffer::Buffer;
use self::door::{Door, Outlook};
pub use self::future::{RecvFuture, SendFuture};
use self::queues::Queues;
use self::ring::{Passage, Ring};
pub(crate) use self::select::select;
#[cfg(feature = "stream")]
pub(crate) use self::task::Kind;
#[cfg(feature = "sink")]
pub(crate) use self::task::Sending;
use self::wakeups::{Deferred, Wakeups};
use crate::label::{Labeled, Level};
use crate::protocol::Failure;
use crate::sys::{self, Arc, AtomicBool, take_and_wipe};
use crate::wait::Wait;

/// Its value is its bit in the door's sign.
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
    pub(crate) fn stop(self) -> Failure {
        if self == Self::Closed {
            Failure::Disconnected
        } else {
            Failure::TimedOut
        }
    }
}

/// A task's visit that keeps its room alive.
#[cfg(any(feature = "stream", feature = "sink"))]
pub(crate) type Owned<T, W, K> = task::Awaited<Arc<Room<T, W>>, T, W, K>;

pub(crate) struct Room<T, W: Wait> {
    door: CachePadded<Door<T, W>>,
    /// A copy of the queues' own flag, for callers that must not wait for the lock.
    closed: AtomicBool,
    ring: Option<Arc<Ring<T, W>>>,
}

// No panic can leave the queues half changed.
impl<T, W: Wait> RefUnwindSafe for Room<T, W> {}

impl<T, W: Wait> Room<T, W> {
    /// A room with one end on each side.
    #[track_caller]
    pub(crate) fn new(capacity: usize) -> Self {
        let buffer = Buffer::new(capacity);
        Self {
            ring: buffer.ring(),
            door: CachePadded::new(Door::new(Queues::new(buffer))),
            closed: AtomicBool::new(false),
        }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.ring.as_ref().map_or(0, |ring| ring.capacity())
    }

    /// How many messages are in the buffer.
    pub(crate) fn len(&self) -> usize {
        if self.ring.is_none() {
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
        let mut abandoned = None;
        self.enter(|queues, wakeups| {
            *queues.ends(side) -= 1;
            if *queues.ends(side) == 0 {
                if side == Side::Receive {
                    abandoned = Some(queues.buffer.take());
                }
                self.close_locked(queues, wakeups);
            }
        });
    }

    /// Tries to send or receive without the room's lock.
    #[inline(always)]
    fn use_hatch(&self, side: Side, place: &mut Option<Labeled<T>>, can_linger: bool) -> Passage {
        match &self.ring {
            Some(ring) if self.door.sign().read() == Outlook::HATCHES_OPEN => {
                ring.pass(side, place, can_linger)
            }
            _ => Passage::Shut,
        }
    }

    /// A call that cannot wait. Without a buffer, it does not even wait for a thread that was
    /// preempted inside.
    fn try_meet(&self, side: Side, message: &mut Option<Labeled<T>>) -> Meeting {
        if self.ring.is_some() {
            return self.enter(|queues, wakeups| queues.meet(side, message, false, wakeups));
        }
        let mut deferred = Deferred::new(self);
        let meet =
            |queues: &mut Queues<T, W>| queues.meet(side, message, false, &mut deferred.wakeups);
        match self.door.try_locked(meet) {
            Some(meeting) => meeting,
            None if self.is_closed() => Meeting::Closed,
            None => Meeting::NotYet,
        }
    }

    /// Runs `work` under the lock, then wakes whom it asked for.
    #[inline]
    fn enter<R>(&self, work: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> R) -> R {
        self.enter_retrying(Retry::Soon, work)
    }

    #[inline]
    fn enter_retrying<R>(
        &self,
        retry: Retry,
        work: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> R,
    ) -> R {
        let mut deferred = Deferred::new(self);
        self.door
            .locked(retry, |queues| work(queues, &mut deferred.wakeups))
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
    // A `None` is not moved, since its unused bytes may hold an old secret from the stack.
    if let Some(message) = take_message(from) {
        mem::forget(to.replace(message));
    }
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
