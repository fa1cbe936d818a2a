//! The owner's side of a waiter: lending it to the room, and getting it back.

use core::cell::Cell;
use core::mem;
use core::ops::Deref;
use core::ptr::NonNull;

use crossbeam_utils::CachePadded;

use super::queues::Queues;
use super::ring::Passage;
use super::waiter::{DISMISSED, Line, Party, Queued, State, WAITING, Waiter};
use super::wakeups::{Deferred, Wakeups};
use super::{Meeting, Room, Side, move_message, note_level, take_message};
use crate::label::Labeled;
use crate::logic::word::Look;
use crate::sys::{Deadline, Linger, without_unwinding};
use crate::wait::Wait;

impl<T, W: Wait> Room<T, W> {
    /// Blocks the thread until its message has passed, the room closes or the deadline passes.
    /// Returns what the caller then holds. A timed call ends as one that cannot wait would.
    #[inline(always)]
    pub(crate) fn exchange(
        &self,
        side: Side,
        mut message: Option<Labeled<T>>,
        deadline: &Deadline,
    ) -> (Option<Labeled<T>>, Meeting) {
        note_level(&message);
        let meeting = match self.use_hatch(side, &mut message) {
            Passage::Passed => Meeting::Met,
            Passage::Blocked { run }
                if !matches!(deadline, Deadline::Now) && self.linger(side, &mut message, run) =>
            {
                Meeting::Met
            }
            Passage::Blocked { .. } | Passage::Shut => self.visit(side, &mut message, deadline),
        };
        (take_message(&mut message), meeting)
    }

    /// Tries the hatch a few more times, because to join a queue would shut it for both sides.
    #[cold]
    fn linger(&self, side: Side, message: &mut Option<Labeled<T>>, run: usize) -> bool {
        let mut linger = Linger::new(run, self.capacity());
        while linger.pause() {
            match self.use_hatch(side, message) {
                Passage::Passed => return true,
                Passage::Blocked { .. } => {}
                Passage::Shut => break,
            }
        }
        false
    }

    #[inline]
    fn visit(&self, side: Side, message: &mut Option<Labeled<T>>, deadline: &Deadline) -> Meeting {
        let cannot_wait = match deadline {
            Deadline::Now => true,
            Deadline::Never => false,
            #[allow(unreachable_patterns, reason = "there is no clock without `std`")]
            _ => !self.door.sign().read().admits(side) && deadline.has_passed(),
        };
        if cannot_wait {
            return self.try_meet(side, message);
        }
        let visit = CachePadded::new(Visit::new(self, side, take_message(message)));
        let meeting = loop {
            let meeting = self.enter(|queues, wakeups| {
                let meeting = visit.meet(queues, true, wakeups);
                if !meeting.is_over() {
                    // SAFETY: these are the visit's queues. It is a local that is never moved, and
                    // its drop takes it back.
                    unsafe { visit.lend(queues, side.line(), &mut Party::Thread, wakeups) };
                }
                meeting
            });
            if meeting.is_over() {
                break meeting;
            }
            if visit
                .waiter
                .word
                .wait(deadline, || visit.acquire())
                .is_none()
            {
                break visit.give_up();
            }
            if visit.has_met() {
                break Meeting::Met;
            }
        };
        visit.with_ours(|state| move_message(&mut state.message, message));
        meeting
    }
}

impl Side {
    /// Where a thread of this side waits.
    pub(super) fn line(self) -> Line {
        match self {
            Self::Send => Line::Senders,
            Self::Receive => Line::Threads,
        }
    }
}

/// One send or receive. `R` is a `&Room` or an `Arc<Room>`.
///
/// A queue points into a lent visit, so it must not move until it is back. Its drop takes it back.
#[repr(C)]
pub(super) struct Visit<R: Deref<Target = Room<T, W>>, T, W: Wait> {
    waiter: Waiter<T, W>,
    pub(super) room: R,
    pub(super) side: Side,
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
    pub(super) fn new(room: R, side: Side, message: Option<Labeled<T>>) -> Self {
        Self {
            room,
            side,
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
    pub(super) fn has_met(&self) -> bool {
        self.with_ours(|state| state.message.is_some()) == (self.side == Side::Receive)
    }

    #[inline]
    pub(super) fn meet(
        &self,
        queues: &mut Queues<T, W>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> Meeting {
        self.with_ours(|state| queues.meet(self.side, &mut state.message, can_wait, wakeups))
    }

    /// Joins `line` as `party`, and leaves the old party there, to be dropped outside the lock.
    ///
    /// # Safety
    /// `queues` are this visit's room's. The visit, and any choice in `party`, stay in place until
    /// the visit is back.
    #[inline]
    pub(super) unsafe fn lend(
        &self,
        queues: &mut Queues<T, W>,
        line: Line,
        party: &mut Party,
        wakeups: &mut Wakeups,
    ) {
        self.with_ours(|state| mem::swap(&mut state.party, party));
        if self.stage.replace(Stage::Lent) == Stage::Returned {
            self.waiter.word.release_to_a_poller(WAITING);
        }
        // SAFETY: the waiter was ours, so this is its only token. The rest is the caller's promise.
        let waiter = unsafe { Queued::new(NonNull::from(&self.waiter)) };
        queues.join(line, waiter, wakeups);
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
            self.leave_then(|_, _| {});
        }
    }

    /// Takes a lent waiter back, and tries once more without regard to turns.
    fn give_up(&self) -> Meeting {
        self.leave_then(|queues, wakeups| {
            if self.has_met() {
                Meeting::Met
            } else {
                self.meet(queues, false, wakeups)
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
            self.room.door.locked(|queues| {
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
