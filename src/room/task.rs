//! A visit by a task.

use core::cell::Cell;
use core::marker::PhantomData;
use core::mem;
use core::ops::Deref;
use core::pin::Pin;
use core::task::{Poll, Waker};

use super::brief::Retry;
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
pub(crate) struct Awaited<R: Deref<Target = Room<T, W>>, T, W: Wait, K> {
    visit: Visit<R, T, W>,
    is_finished: Cell<bool>,
    made_at: Site,
    kind: PhantomData<K>,
}

/// What an [`Awaited`] does. It is a type, so that each poll is compiled for its own case.
pub(crate) trait Kind {
    const SIDE: Side;
    const TAKES_TURNS: bool = true;
}

pub(crate) struct Sending;
pub(crate) struct Receiving;

impl Kind for Sending {
    const SIDE: Side = Side::Send;
}

impl Kind for Receiving {
    const SIDE: Side = Side::Receive;
}

// SAFETY: the visit's pointers are followed only under the room's lock, from any thread.
unsafe impl<R: Deref<Target = Room<T, W>> + Send, T: Send, W: Wait, K> Send
    for Awaited<R, T, W, K>
{
}
// SAFETY: a shared reference only reads `is_finished`, which only an exclusive one changes.
unsafe impl<R: Deref<Target = Room<T, W>>, T: Send, W: Wait, K> Sync for Awaited<R, T, W, K> {}

/// How one hold of the lock ended.
enum Step {
    /// The waiter is ours.
    Out,
    Waiting,
    /// It must wait, and has no waker yet. Cloning one is foreign code.
    NeedsWaker,
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait, K: Kind> Awaited<R, T, W, K> {
    /// A send with no message starts finished.
    #[inline]
    pub(crate) fn new(room: R, message: Option<Labeled<T>>) -> Self {
        note_level(&message);
        Self {
            is_finished: Cell::new(K::SIDE == Side::Send && message.is_none()),
            visit: Visit::new(room, message),
            made_at: Site::current(),
            kind: PhantomData,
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
        if visit.is_lent() && visit.acquire().is_err() && !this.resume(waker) {
            return Poll::Pending;
        }
        let use_hatch =
            |state: &mut State<T, W>| visit.room.use_hatch(K::SIDE, &mut state.message, false);
        if visit.has_met(K::SIDE)
            || visit.with_ours(use_hatch) == Passage::Passed
            || this.arrive(waker)
        {
            Poll::Ready(this.finish())
        } else {
            Poll::Pending
        }
    }

    /// A poll from outside the queues. Returns whether the visit is over, or else joins a queue.
    fn arrive(self: Pin<&Self>, waker: &Waker) -> bool {
        let visit = &self.visit;
        let line = match K::SIDE {
            Side::Send => Line::Senders,
            Side::Receive if K::TAKES_TURNS => Line::Tasks,
            Side::Receive => Line::Streams,
        };
        self.is_finished.set(false);
        let expects_to_wait = !visit.room.door.sign().read().admits(K::SIDE);
        self.enter_with(waker, expects_to_wait, |queues, spare, wakeups| {
            if visit.meet(K::SIDE, queues, true, wakeups).is_over() {
                return Step::Out;
            }
            if spare.is_none() {
                return Step::NeedsWaker;
            }
            // SAFETY: these are the visit's queues, and it is pinned.
            *spare = unsafe { visit.lend(queues, line, Party::Task(spare.take()), wakeups) };
            Step::Waiting
        })
    }

    /// A poll while lent. Returns whether the waiter is back: with a message if it was invited and
    /// one is still there, and otherwise as it came.
    fn resume(&self, waker: &Waker) -> bool {
        let visit = &self.visit;
        self.enter_with(waker, false, |queues, spare, wakeups| {
            // SAFETY: we hold the lock.
            let step = unsafe {
                visit.with_state(|state| match (state.line, &mut state.party) {
                    (None | Some(Line::Invited), _) => Step::Out,
                    _ if queues.closed => Step::Out,
                    (_, Party::Task(Some(known))) if known.will_wake(waker) => Step::Waiting,
                    (_, Party::Task(known)) if spare.is_some() => {
                        mem::swap(known, spare);
                        Step::Waiting
                    }
                    _ => Step::NeedsWaker,
                })
            };
            // SAFETY: these are the visit's queues.
            if matches!(step, Step::Out) && unsafe { visit.unlink(queues) } == Some(Line::Invited) {
                visit.with_ours(|state| queues.take(&mut state.message, 0, wakeups));
            }
            step
        })
    }

    /// Runs `step` under the lock, again with a clone of `waker` if it needs one, and returns whether
    /// the waiter is ours. Wakers are cloned and dropped only outside the lock.
    #[inline(always)]
    fn enter_with(
        &self,
        waker: &Waker,
        mut needs_waker: bool,
        step: impl Fn(&mut Queues<T, W>, &mut Option<Waker>, &mut Wakeups) -> Step,
    ) -> bool {
        loop {
            let mut spare = needs_waker.then(|| waker.clone());
            // The holder's worker can run the tasks that it wakes, which beats sharing them with ours.
            match self
                .visit
                .room
                .enter_retrying(Retry::Late, |queues, wakeups| {
                    step(queues, &mut spare, wakeups)
                }) {
                Step::Out => return true,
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
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait, K> Drop for Awaited<R, T, W, K> {
    /// The visit's own drop follows, and leaves the queue.
    #[inline]
    fn drop(&mut self) {
        self.made_at.resume();
    }
}
