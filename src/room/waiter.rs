//! A party's place in a queue, and the token by which the room owns it.

use core::marker::PhantomPinned;
use core::ptr::NonNull;
use core::task::Waker;

use super::wakeups::Wakeups;
use crate::label::Labeled;
use crate::protocol::word::Word;
use crate::sys::{Deadline, UnsafeCell};
use crate::wait::{Park, Wait};

pub(super) const WAITING: u32 = 0;
/// The waiter is out of the queues, and its owner's again.
pub(super) const DISMISSED: u32 = 1;

#[repr(C)]
pub(super) struct Waiter<T, W> {
    pub(super) word: Word<W>,
    /// The lock holder's while the waiter is queued, and otherwise its owner's.
    pub(super) state: UnsafeCell<State<T, W>>,
    /// Queues point here while the owner may hold a `&mut`.
    _aliased: PhantomPinned,
}

/// In this order, so that a thread's partner finds a small message in the word's cache line. The links
/// are apart, or the compiler zeroes them by a copy that stalls every new future.
#[repr(C)]
pub(super) struct State<T, W> {
    pub(super) previous: Option<NonNull<Waiter<T, W>>>,
    pub(super) line: Option<Line>,
    pub(super) next: Option<NonNull<Waiter<T, W>>>,
    pub(super) message: Option<Labeled<T>>,
    pub(super) party: Party,
    /// Orders receivers across their lines. Futures are numbered from 1 as they first wait, and a
    /// thread takes the number of the last future before it.
    pub(super) ticket: u64,
}

/// Who waits, and so how it is woken.
pub(super) enum Party {
    Thread,
    /// The waker is gone once it has been woken.
    Task(Option<Waker>),
    /// The choice outlives the waiter's time in the queue.
    Select(NonNull<Choice>),
}

/// One of the room's queues.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    Senders,
    /// Receivers that can be handed a message: threads and selects.
    Threads,
    /// Receive futures.
    Tasks,
    /// Receive futures that have been woken to take a message.
    Invited,
    /// Receivers that have no turn.
    Streams,
}

impl<T, W: Wait> Waiter<T, W> {
    #[inline]
    pub(super) fn new(message: Option<Labeled<T>>) -> Self {
        let state = State {
            message,
            party: Party::Thread,
            line: None,
            ticket: 0,
            previous: None,
            next: None,
        };
        Self {
            word: Word::new(WAITING),
            state: UnsafeCell::new(state),
            _aliased: PhantomPinned,
        }
    }
}

/// Shared by the waiters of one select, so that only one of them meets a partner.
pub(super) struct Choice(Word<Park>);

impl Choice {
    const OPEN: u32 = 1;
    const MADE: u32 = 2;

    pub(super) fn new() -> Self {
        Self(Word::new(Self::OPEN))
    }

    /// Returns whether the choice was made in time. It passes no ownership: each waiter comes back
    /// through its own room.
    pub(super) fn wait(&self, deadline: &Deadline) -> bool {
        let look = || match self.0.peek() {
            Self::MADE => Ok(()),
            other => Err(other),
        };
        self.0.wait(deadline, look).is_some()
    }

    fn make(&self, wakeups: &mut Wakeups) -> bool {
        let won = self
            .0
            .claim(|value| (value == Self::OPEN).then_some(()))
            .is_ok();
        if won {
            wakeups.add_thread(self.0.release_without_waking(Self::MADE));
        }
        won
    }
}

/// Ownership of a waiter that its party has lent to the room. It exists only under the lock.
pub(super) struct Queued<T, W>(NonNull<Waiter<T, W>>);

impl<T, W: Wait> Queued<T, W> {
    /// # Safety
    /// The caller holds the room's lock and has the only token for `waiter`. The waiter stays where
    /// it is, and so does any `Choice` that it names, until it is dismissed or taken back under
    /// that lock.
    pub(super) unsafe fn new(waiter: NonNull<Waiter<T, W>>) -> Self {
        Self(waiter)
    }

    pub(super) fn into_raw(self) -> NonNull<Waiter<T, W>> {
        self.0
    }

    #[inline]
    pub(super) fn with<R>(&mut self, work: impl FnOnce(&mut State<T, W>) -> R) -> R {
        // SAFETY: the token keeps the waiter alive and its state ours.
        unsafe { self.0.as_ref().state.with_mut(|state| work(&mut *state)) }
    }

    /// Binds the party to this room. It fails for a select that has met a partner elsewhere.
    #[inline]
    pub(super) fn commit(&mut self, wakeups: &mut Wakeups) -> bool {
        self.with(|state| match state.party {
            // SAFETY: the choice lives while the waiter is lent.
            Party::Select(choice) => unsafe { choice.as_ref() }.make(wakeups),
            Party::Thread | Party::Task(_) => true,
        })
    }

    #[inline]
    pub(super) fn wake_task(&mut self, wakeups: &mut Wakeups) {
        self.with(|state| {
            if let Party::Task(waker) = &mut state.party {
                wakeups.add_task(waker.take());
            }
        });
    }

    /// Dismisses the waiter, after `transfer` if it is still free to meet us. Returns whether it was.
    #[inline(always)]
    pub(super) fn serve(
        mut self,
        wakeups: &mut Wakeups,
        transfer: impl FnOnce(&mut Option<Labeled<T>>),
    ) -> bool {
        let is_free = self.commit(wakeups);
        if is_free {
            self.with(|state| transfer(&mut state.message));
        }
        self.dismiss(wakeups);
        is_free
    }

    /// Rel-W: gives the waiter back. Its party may free it at once.
    #[inline(always)]
    pub(super) fn dismiss(mut self, wakeups: &mut Wakeups) {
        self.wake_task(wakeups);
        let is_thread = self.with(|state| matches!(state.party, Party::Thread));
        // SAFETY: the waiter is alive until the release, which borrows only the atomic and is our
        // last access. Waking needs just the address.
        let word = unsafe { &(*self.0.as_ptr()).word };
        if is_thread {
            wakeups.add_thread(word.release_without_waking(DISMISSED));
        } else {
            word.release_to_a_poller(DISMISSED);
        }
    }
}
