//! A visit by a task.

use core::cell::Cell;
use core::mem;
use core::ops::Deref;
use core::pin::Pin;
use core::task::{Poll, Waker};

use super::queues::Queues;
use super::ring::Passage;
use super::visit::Visit;
use super::waiter::{Line, Party, State};
use super::wakeups::Wakeups;
use super::{Room, Side, note_level};
use crate::label::Labeled;
use crate::sys::Site;
use crate::wait::Wait;

/// [`Room::exchange`], by polling. A receiving one may be polled again for the next message.
///
/// Pinning keeps the waiter in place until the drop takes it back. One that is forgotten leaks
/// its memory, so the queue's pointer stays good.
pub(crate) struct Awaited<R: Deref<Target = Room<T, W>>, T, W: Wait> {
    visit: Visit<R, T, W>,
    /// Where it waits.
    line: Line,
    is_finished: Cell<bool>,
    made_at: Site,
}

/// One that keeps its room alive.
#[cfg(any(feature = "stream", feature = "sink"))]
pub(crate) type OwnedAwaited<T, W> = Awaited<crate::sys::Arc<Room<T, W>>, T, W>;

// SAFETY: the visit's pointers are followed only under the room's lock, from any thread.
unsafe impl<R: Deref<Target = Room<T, W>> + Send, T: Send, W: Wait> Send for Awaited<R, T, W> {}
// SAFETY: a shared reference only reads `is_finished`, which only an exclusive one changes.
unsafe impl<R: Deref<Target = Room<T, W>>, T: Send, W: Wait> Sync for Awaited<R, T, W> {}

/// How one hold of the lock ended.
enum Step {
    Over,
    Waiting,
    /// It must wait, and has no waker yet. Cloning one is foreign code.
    NeedsWaker,
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait> Awaited<R, T, W> {
    /// With no message, it starts finished.
    #[inline]
    pub(crate) fn send(room: R, message: Option<Labeled<T>>) -> Self {
        note_level(&message);
        let is_finished = message.is_none();
        let this = Self::new(Visit::new(room, Side::Send, message), Line::Senders);
        this.is_finished.set(is_finished);
        this
    }

    #[inline]
    pub(super) fn receive(room: R) -> Self {
        Self::new(Visit::new(room, Side::Receive, None), Line::Tasks)
    }

    /// A receive that has no turn, and so holds up nobody.
    #[cfg(feature = "stream")]
    pub(crate) fn stream(room: R) -> Self {
        Self::new(Visit::new(room, Side::Receive, None), Line::Streams)
    }

    #[inline]
    fn new(visit: Visit<R, T, W>, line: Line) -> Self {
        Self {
            visit,
            line,
            is_finished: Cell::new(false),
            made_at: Site::current(),
        }
    }

    /// Whether the last poll was ready, or it has been cancelled since.
    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        self.is_finished.get()
    }

    /// Gives what the party holds, once its message has passed or the room is closed.
    #[inline(always)]
    pub(crate) fn poll(self: Pin<&mut Self>, waker: &Waker) -> Poll<Option<Labeled<T>>> {
        let this = self.into_ref();
        this.made_at.resume();
        let visit = &this.visit;
        let is_ours = !visit.is_lent() || visit.acquire().is_ok();
        let use_hatch =
            |state: &mut State<T, W>| visit.room.use_hatch(visit.side, &mut state.message);
        let is_over = (is_ours
            && (visit.has_met() || visit.with_ours(use_hatch) == Passage::Passed))
            || this.come_in(waker);
        if is_over {
            Poll::Ready(this.finish())
        } else {
            Poll::Pending
        }
    }

    /// Returns whether the visit is over. If not, it waits in a queue with `waker`.
    #[inline]
    fn come_in(self: Pin<&Self>, waker: &Waker) -> bool {
        let visit = &self.visit;
        self.is_finished.set(false);
        // A waker to wait with, or one that has been replaced. It is dropped outside the lock.
        let mut spare = Party::Task(None);
        let mut needs_waker = !visit.is_lent() && !visit.room.door.sign().read().admits(visit.side);
        loop {
            if needs_waker {
                spare = Party::Task(Some(waker.clone()));
            }
            // SAFETY: these are the visit's queues.
            let step = visit
                .room
                .enter(|queues, wakeups| unsafe { self.step(queues, waker, &mut spare, wakeups) });
            match step {
                Step::Over => return true,
                Step::Waiting => return false,
                Step::NeedsWaker => needs_waker = true,
            }
        }
    }

    /// Gives a finished send its next message.
    #[cfg(feature = "sink")]
    pub(crate) fn reload(self: Pin<&mut Self>, message: Labeled<T>) {
        let message = &mut Some(message);
        self.made_at.resume();
        note_level(message);
        self.visit
            .with_ours(|state| super::move_message(message, &mut state.message));
    }

    /// Leaves the room, and gives what the party holds.
    pub(super) fn cancel(self: Pin<&mut Self>) -> Option<Labeled<T>> {
        self.made_at.resume();
        self.visit.take_back();
        self.finish()
    }

    #[inline]
    fn finish(&self) -> Option<Labeled<T>> {
        self.is_finished.set(true);
        self.visit.take_message()
    }

    /// # Safety
    /// `queues` are the visit's room's.
    #[inline]
    unsafe fn step(
        self: Pin<&Self>,
        queues: &mut Queues<T, W>,
        waker: &Waker,
        spare: &mut Party,
        wakeups: &mut Wakeups,
    ) -> Step {
        let visit = &self.visit;
        let has_spare = matches!(spare, Party::Task(Some(_)));
        if visit.is_lent() {
            // SAFETY: the caller holds the lock.
            let still_waiting = unsafe {
                visit.with_state(|state| match (state.line, &state.party) {
                    (None | Some(Line::Invited), _) => None,
                    _ if queues.closed => None,
                    (_, Party::Task(Some(known))) if known.will_wake(waker) => Some(Step::Waiting),
                    _ if !has_spare => Some(Step::NeedsWaker),
                    _ => {
                        mem::swap(&mut state.party, spare);
                        Some(Step::Waiting)
                    }
                })
            };
            if let Some(step) = still_waiting {
                return step;
            }
            // SAFETY: the caller's promise.
            if unsafe { visit.unlink(queues) } == Some(Line::Invited) {
                visit.with_ours(|state| queues.take(&mut state.message, 0, wakeups));
            }
            if visit.has_met() {
                return Step::Over;
            }
        }
        if visit.meet(queues, true, wakeups).is_over() {
            return Step::Over;
        }
        if !has_spare {
            return Step::NeedsWaker;
        }
        // SAFETY: these are the visit's queues, and it is pinned.
        unsafe { visit.lend(queues, self.line, spare, wakeups) };
        Step::Waiting
    }
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait> Drop for Awaited<R, T, W> {
    /// The visit's own drop follows, and leaves the queue.
    #[inline]
    fn drop(&mut self) {
        self.made_at.resume();
    }
}
