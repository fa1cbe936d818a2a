//! The owner's side of a waiter: lending it to the room, and getting it back.

use core::cell::Cell;
use core::ops::Deref;
use core::ptr::NonNull;

use super::queues::Queues;
use super::waiter::{DISMISSED, Line, Party, Queued, State, WAITING, Waiter};
use super::wakeups::Wakeups;
use super::{Room, Side};
use crate::label::{Labeled, Level};
use crate::logic::word::Look;
use crate::sys::{self, Deadline, take_and_wipe};
use crate::wait::Wait;

/// One send or receive. `R` is a `&Room` or an `Arc<Room>`.
///
/// A queue points into a lent visit, so it must not move. Either the function that lends it takes
/// it back before returning, or it is pinned, and its drop does.
pub(crate) struct Visit<R: Deref<Target = Room<T, W>>, T, W: Wait> {
    pub(super) room: R,
    pub(super) side: Side,
    stage: Cell<Stage>,
    waiter: Waiter<T, W>,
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
    pub(crate) fn new(room: R, side: Side, message: Option<Labeled<T>>) -> Self {
        note_level(&message);
        Self {
            room,
            side,
            stage: Cell::new(Stage::Ours),
            waiter: Waiter::new(message),
        }
    }

    /// Ends the visit: moves the message out, and wipes its place.
    #[inline]
    pub(crate) fn take_message(&self) -> Option<Labeled<T>> {
        self.with_ours(|state| {
            state.ticket = 0;
            take_and_wipe(&mut state.message)
        })
    }

    /// Moves `message` in, and wipes its place.
    pub(crate) fn put_message(&self, message: &mut Option<Labeled<T>>) {
        note_level(message);
        self.with_ours(|state| state.message = take_and_wipe(message));
    }

    /// Whether a message has passed.
    pub(super) fn has_met(&self) -> bool {
        self.with_ours(|state| state.message.is_some()) == (self.side == Side::Receive)
    }

    /// Blocks the thread until it meets a partner, the room closes or the deadline passes.
    #[inline]
    pub(super) fn wait(&self, deadline: &Deadline) {
        if matches!(deadline, Deadline::Now) {
            self.try_meet();
            return;
        }
        self.room.enter(|queues, wakeups| {
            if !self.meet(queues, true, wakeups) {
                // SAFETY: these are our room's queues. `Room::exchange` keeps the visit in place
                // until it is back, which is below or, if a waker panics, in its drop.
                unsafe { self.lend(queues, Party::Thread, wakeups) };
            }
        });
        if self.is_lent() && self.waiter.word.wait(deadline, || self.acquire()).is_none() {
            self.take_back();
        }
    }

    /// As `meet`, for a caller that cannot wait even for the lock.
    pub(super) fn try_meet(&self) -> bool {
        let done = self
            .room
            .try_enter(|queues, wakeups| self.meet(queues, false, wakeups));
        done.unwrap_or_else(|| self.room.is_closed())
    }

    /// Returns whether the visit is over: it has met a waiter, or the room is closed.
    #[inline]
    pub(super) fn meet(
        &self,
        queues: &mut Queues<T, W>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> bool {
        self.with_ours(|state| queues.meet(self.side, &mut state.message, can_wait, wakeups))
    }

    /// # Safety
    /// `queues` are this visit's room's. The visit, and any choice in `party`, stay in place until
    /// the visit is back.
    #[inline]
    pub(super) unsafe fn lend(
        &self,
        queues: &mut Queues<T, W>,
        party: Party,
        wakeups: &mut Wakeups,
    ) {
        self.with_ours(|state| state.party = party);
        if self.stage.replace(Stage::Lent) == Stage::Returned {
            self.waiter.word.release(WAITING);
        }
        // SAFETY: the waiter was ours, so this is its only token. The rest is the caller's promise.
        queues.join(
            self.side,
            unsafe { Queued::new(NonNull::from(&self.waiter)) },
            wakeups,
        );
    }

    #[inline]
    pub(super) fn is_lent(&self) -> bool {
        self.stage.get() == Stage::Lent
    }

    /// Acq-R: succeeds if the room has dismissed the lent waiter.
    #[inline]
    pub(super) fn acquire(&self) -> Look<()> {
        self.waiter
            .word
            .acquire(|value| (value == DISMISSED).then(|| self.stage.set(Stage::Returned)))
    }

    /// Makes the waiter ours again, whether or not it has met a partner.
    #[inline]
    pub(super) fn take_back(&self) {
        if self.is_lent() && self.acquire().is_err() {
            self.leave_queue();
        }
    }

    #[cold]
    fn leave_queue(&self) {
        self.room.enter(|queues, wakeups| {
            // SAFETY: these are our room's queues, and the waiter is lent.
            match unsafe { self.unlink(queues) } {
                Some(Line::Invited) => queues.pass_on_invitation(wakeups),
                Some(Line::Senders) => queues.withdraw_invitations(),
                Some(Line::Threads | Line::Tasks) | None => {}
            }
        });
    }

    /// Takes the waiter back, and returns the line that it was in, if it had not been dismissed.
    ///
    /// # Safety
    /// `queues` are this visit's room's, and the waiter is lent.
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

    #[inline]
    pub(super) fn with_ours<O>(&self, work: impl FnOnce(&mut State<T, W>) -> O) -> O {
        assert!(!self.is_lent(), "the waiter is in a queue");
        // SAFETY: the waiter is not lent, and no caller nests these calls.
        unsafe { self.with_state(work) }
    }

    /// # Safety
    /// The waiter is not lent or the caller holds the room's lock, and `work` reaches this waiter
    /// in no other way.
    #[inline]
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

/// A level is public, but here it travels in a slot, where the checker would not see it.
#[inline]
fn note_level<T>(message: &Option<Labeled<T>>) {
    if let Some(message) = message {
        sys::note_public(match message.level() {
            Level::Public => "offer a public message",
            Level::Secret => "offer a secret message",
        });
    }
}
