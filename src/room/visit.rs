//! The owner's side of a waiter: lending it to the room, and getting it back.

use core::cell::Cell;
use core::mem;
use core::ops::Deref;
use core::ptr::NonNull;
use core::task::Waker;

use super::brief::Retry;
use super::queues::Queues;
use super::waiter::{DISMISSED, Line, Party, Queued, State, WAITING, Waiter};
use super::wakeups::{Deferred, Wakeups};
use super::{Meeting, Room, Side, take_message};
use crate::label::Labeled;
use crate::protocol::word::Attempt;
use crate::sys::{Deadline, without_unwinding};
use crate::wait::Wait;

/// One send or receive. `R` is a `&Room` or an `Arc<Room>`.
///
/// A queue points into a lent visit, so it must not move until it is back. Its drop takes it back.
#[repr(C)]
pub(super) struct Visit<R: Deref<Target = Room<T, W>>, T, W: Wait> {
    waiter: Waiter<T, W>,
    pub(super) room: R,
    stage: Cell<Stage>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Ours,
    Lent,
    /// Ours, but the word still says `DISMISSED`.
    Returned,
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait> Visit<R, T, W> {
    #[inline]
    pub(super) fn new(room: R, message: Option<Labeled<T>>) -> Self {
        Self {
            room,
            stage: Cell::new(Stage::Ours),
            waiter: Waiter::new(message),
        }
    }

    /// Ends the visit: moves the message out, and wipes its place.
    #[inline]
    pub(super) fn take_message(&self) -> Option<Labeled<T>> {
        self.with_ours(|state| {
            state.ticket = 0;
            take_message(&mut state.message)
        })
    }

    /// Whether a message has passed.
    #[inline]
    pub(super) fn has_met(&self, side: Side) -> bool {
        self.with_ours(|state| state.message.is_some()) == (side == Side::Receive)
    }

    #[inline(always)]
    pub(super) fn meet(
        &self,
        side: Side,
        queues: &mut Queues<T, W>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> Meeting {
        self.with_ours(
            #[inline(always)]
            |state| queues.meet(side, &mut state.message, can_wait, wakeups),
        )
    }

    /// Joins `line` as `party`. Returns any waker from an earlier wait, to be dropped outside the lock.
    ///
    /// # Safety
    /// `queues` are this visit's room's. The visit, and any choice in `party`, stay in place until
    /// the visit is back.
    #[inline(always)]
    pub(super) unsafe fn lend(
        &self,
        queues: &mut Queues<T, W>,
        line: Line,
        party: Party,
        wakeups: &mut Wakeups,
    ) -> Option<Waker> {
        let earlier = self.with_ours(|state| mem::replace(&mut state.party, party));
        if self.stage.replace(Stage::Lent) == Stage::Returned {
            self.waiter.word.release_to_a_poller(WAITING);
        }
        // SAFETY: the waiter was ours, so this is its only token. The rest is the caller's promise.
        let waiter = unsafe { Queued::new(NonNull::from(&self.waiter)) };
        queues.join(line, waiter, wakeups);
        match earlier {
            Party::Task(waker) => waker,
            Party::Thread | Party::Select(_) => None,
        }
    }

    #[inline]
    pub(super) fn is_lent(&self) -> bool {
        self.stage.get() == Stage::Lent
    }

    /// Acq-R: succeeds if the room has dismissed the lent waiter.
    #[inline]
    pub(super) fn acquire(&self) -> Attempt<()> {
        self.waiter
            .word
            .acquire(|value| (value == DISMISSED).then(|| self.stage.set(Stage::Returned)))
    }

    /// Blocks the thread until the lent waiter is dismissed. Returns `false` if the deadline passes.
    #[inline]
    pub(super) fn wait(&self, deadline: &Deadline) -> bool {
        self.waiter.word.wait(deadline, || self.acquire()).is_some()
    }

    /// Makes the waiter ours again, whether or not it has met a partner.
    #[inline]
    pub(super) fn take_back(&self) {
        if self.is_lent() && self.acquire().is_err() {
            self.leave_then(|_, _| {});
        }
    }

    /// Takes a lent waiter back, and tries once more without regard to turns.
    pub(super) fn give_up(&self, side: Side) -> Meeting {
        self.leave_then(|queues, wakeups| {
            if self.has_met(side) {
                Meeting::Met
            } else {
                self.meet(side, queues, false, wakeups)
            }
        })
    }

    /// Leaves the queue, and runs `then` in the same hold of the lock. The waiter must be lent.
    #[cold]
    fn leave_then<O>(&self, then: impl FnOnce(&mut Queues<T, W>, &mut Wakeups) -> O) -> O {
        let mut deferred = Deferred::new(&self.room);
        let wakeups = &mut deferred.wakeups;
        // Unwinding could free a waiter that is still queued. Wakers run later, and may panic.
        without_unwinding(|| {
            self.room.door.locked(Retry::Soon, |queues| {
                // SAFETY: these are our room's queues.
                match unsafe { self.unlink(queues) } {
                    Some(Line::Invited) => queues.announce(wakeups),
                    Some(Line::Senders) => queues.withdraw_invitations(),
                    Some(Line::Threads | Line::Tasks | Line::Streams) | None => {}
                }
                then(queues, wakeups)
            })
        })
    }

    /// Takes a lent waiter back, and returns the line that it was in, if it had not been dismissed.
    ///
    /// # Safety
    /// `queues` are this visit's room's.
    #[inline]
    pub(super) unsafe fn unlink(&self, queues: &mut Queues<T, W>) -> Option<Line> {
        // SAFETY: the caller holds the lock, and a waiter is a member of the list that it names.
        unsafe {
            let line = self.with_state(|state| state.line);
            self.stage.set(if line.is_some() {
                Stage::Ours
            } else {
                Stage::Returned
            });
            queues.line(line?).remove(NonNull::from(&self.waiter));
            line
        }
    }

    #[inline(always)]
    pub(super) fn with_ours<O>(&self, work: impl FnOnce(&mut State<T, W>) -> O) -> O {
        assert!(!self.is_lent(), "the waiter is in a queue");
        // SAFETY: the waiter is not lent, and no caller nests these calls.
        unsafe { self.with_state(work) }
    }

    /// # Safety
    /// The waiter is not lent or the caller holds the room's lock, and `work` reaches this waiter
    /// in no other way.
    #[inline(always)]
    pub(super) unsafe fn with_state<O>(&self, work: impl FnOnce(&mut State<T, W>) -> O) -> O {
        // SAFETY: the caller's promise.
        self.waiter
            .state
            .with_mut(|state| work(unsafe { &mut *state }))
    }
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait> Drop for Visit<R, T, W> {
    #[inline]
    fn drop(&mut self) {
        self.take_back();
    }
}
