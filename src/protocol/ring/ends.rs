//! A ring's writer and reader.
//!
//! No wake-up is lost. An end waits only on the word at its own index, and only while the ring is
//! full or empty. The other end's index is then the same, so its next release, or its closing,
//! changes that very word.

use core::marker::PhantomData;
use core::ptr::NonNull;
use core::sync::atomic::Ordering;
use core::task::Waker;

use super::spacing::{Spacing, after};
use super::{CLOSED, EMPTY, LEFT, Place, Ring, WATCHED, level_in};
use crate::label::{Labeled, Level};
use crate::protocol::Failure;
use crate::protocol::word::{self, Attempt};
use crate::sys::{self, Deadline, Site};
use crate::wait::{Park, Wait};

/// How the second end to leave frees a ring that the ends own.
type Free<T, const N: usize, W> = Option<unsafe fn(*mut Ring<T, N, W>)>;

/// A message that was not written comes back.
type Written<T> = Result<(), (Labeled<T>, Failure)>;

/// What each side holds. Dropping it is that side's last access to the ring.
struct End<'a, T, const N: usize, W: Wait> {
    ring: NonNull<Ring<T, N, W>>,
    free: Free<T, N, W>,
    /// The slot of this end's next message.
    index: usize,
    /// Which of the two waker cells belongs to that message.
    turn: bool,
    /// Whether this end is a reader that has ever called `watch`.
    has_watched: bool,
    spacing: Spacing<Place<T, W>, N>,
    made_at: Site,
    borrow: PhantomData<&'a ()>,
}

// SAFETY: an end is a shared reference to a ring, which is `Sync`, and it may drop or move `T`s.
unsafe impl<T: Send, const N: usize, W: Wait> Send for End<'_, T, N, W> {}
// SAFETY: a shared end only loads atomics.
unsafe impl<T: Send, const N: usize, W: Wait> Sync for End<'_, T, N, W> {}

/// The right to acquire each empty slot in turn.
pub(crate) struct Writer<'a, T, const N: usize, W: Wait>(End<'a, T, N, W>);

/// The right to acquire each full slot in turn.
pub(crate) struct Reader<'a, T, const N: usize, W: Wait>(End<'a, T, N, W>);

/// # Safety
/// `ring` has had no ends before. It is borrowed for `'a`, or else lives until `free` is called.
pub(super) unsafe fn pair<'a, T, const N: usize, W: Wait>(
    ring: NonNull<Ring<T, N, W>>,
    free: Free<T, N, W>,
) -> (Writer<'a, T, N, W>, Reader<'a, T, N, W>) {
    let end = || End {
        ring,
        free,
        index: 0,
        turn: false,
        has_watched: false,
        spacing: Spacing::new(),
        made_at: Site::current(),
        borrow: PhantomData,
    };
    (Writer(end()), Reader(end()))
}

impl<T, const N: usize, W: Wait> End<'_, T, N, W> {
    #[inline]
    fn ring(&self) -> &Ring<T, N, W> {
        // SAFETY: the ring lives until both ends have left.
        unsafe { self.ring.as_ref() }
    }

    #[inline]
    fn place(&self) -> &Place<T, W> {
        // SAFETY: the index starts at 0, and `release` keeps it below `N`.
        unsafe { self.ring().places.get_unchecked(self.index) }
    }

    /// Tries once without waiting. `None` means that the call must go on to `wait`.
    #[inline]
    fn first_attempt<R>(
        &self,
        deadline: &Deadline,
        attempt: impl Fn(&Self) -> Attempt<Option<R>>,
    ) -> Option<Result<R, Failure>> {
        if let Some(ahead) = self.spacing.ahead_of(self.index) {
            sys::prefetch(self.ring().places.as_ptr().wrapping_add(ahead));
        }
        match attempt(self) {
            Ok(outcome) => Some(outcome.ok_or(Failure::Disconnected)),
            Err(_) => matches!(deadline, Deadline::Now).then_some(Err(Failure::TimedOut)),
        }
    }

    #[inline]
    fn wait<R>(
        &mut self,
        deadline: &Deadline,
        attempt: impl Fn(&Self) -> Attempt<Option<R>>,
    ) -> Result<R, Failure> {
        self.spacing.fall_behind(self.index);
        let outcome = self.place().word.wait(deadline, || attempt(self));
        outcome
            .ok_or(Failure::TimedOut)?
            .ok_or(Failure::Disconnected)
    }

    /// Acq-R of an empty slot, or `None` if the reader has gone.
    #[inline]
    fn try_acquire_empty(&self) -> Attempt<Option<()>> {
        if self.ring().is_closed() {
            return Ok(None);
        }
        let is_empty = |value| (value & !WATCHED == EMPTY).then_some(());
        self.place().word.acquire(is_empty).map(Some)
    }

    /// Acq-R of k, or `None` if the writer has gone and left nothing.
    #[inline]
    fn try_acquire_full(&self) -> Attempt<Option<Level>> {
        let word = &self.place().word;
        match word.acquire(level_in) {
            // The writer may have sent between our two loads, so load once more.
            Err(_) if self.ring().is_closed() => Ok(word.acquire(level_in).ok()),
            first => first.map(Some),
        }
    }

    /// Rel-W of this end's slot. Moves on to the next, and returns the value that it replaced.
    #[inline]
    fn release(&mut self, value: u32) -> u32 {
        let word = &raw const self.place().word;
        self.index = after::<N>(self.index, 1);
        self.turn ^= W::WAKES;
        // SAFETY: the word is in the ring.
        unsafe { &*word }.hand_over(value)
    }

    /// How many slots in a row, from this end's, are full (or empty). A binary search is enough,
    /// because the peer can only make that run longer.
    fn count_consecutive(&self, full: bool) -> usize {
        let (mut least, mut most) = (0, N);
        while least < most {
            let middle = least + (most - least) / 2;
            let word = &self.ring().places[after::<N>(self.index, middle)].word;
            if word.acquire(level_in).is_ok() == full {
                least = middle + 1;
            } else {
                most = middle;
            }
        }
        least
    }

    /// Tells the peer that this end is going, and returns the value of this end's word.
    fn close(&self) -> Option<u32> {
        self.ring().status.fetch_or(CLOSED, Ordering::Release);
        W::WAKES.then(|| self.place().word.wake_waiters())
    }
}

impl<T, const N: usize, W: Wait> Writer<'_, T, N, W> {
    /// Acq-R of an empty slot, the write, and Rel-W of k.
    #[inline]
    pub(crate) fn write(&mut self, message: Labeled<T>, deadline: &Deadline) -> Written<T> {
        match self.0.first_attempt(deadline, End::try_acquire_empty) {
            // SAFETY: `acquired` is the result of `try_acquire_empty`.
            Some(acquired) => unsafe { self.fill(acquired, message) },
            None => self.wait_and_write(message, deadline),
        }
    }

    /// Out of line, so that a call that need not wait keeps its message in registers.
    #[cold]
    #[inline(never)]
    fn wait_and_write(&mut self, message: Labeled<T>, deadline: &Deadline) -> Written<T> {
        let acquired = self.0.wait(deadline, End::try_acquire_empty);
        // SAFETY: `acquired` is the result of `try_acquire_empty`.
        unsafe { self.fill(acquired, message) }
    }

    /// # Safety
    /// `acquired` is `Ok` only if we have acquired the slot.
    #[inline]
    unsafe fn fill(&mut self, acquired: Result<(), Failure>, message: Labeled<T>) -> Written<T> {
        if let Err(failure) = acquired {
            return Err((message, failure));
        }
        // SAFETY: the caller's promise.
        let level = unsafe { self.0.place().slot.write(message) };
        if self.0.release(word::encode(level)) == WATCHED {
            // SAFETY: replacing `WATCHED` gave us the waker of the message that we have just sent.
            unsafe { wake(self.0.ring(), !self.0.turn) };
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        N - self.0.count_consecutive(false)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.ring().is_closed()
    }
}

/// # Safety
/// The caller owns the waker of this turn.
#[cold]
unsafe fn wake<T, const N: usize, W: Wait>(ring: &Ring<T, N, W>, turn: bool) {
    // SAFETY: the caller's promise.
    if let Some(waker) = unsafe { ring.replace_waker(turn, None) } {
        waker.wake();
    }
}

impl<T, const N: usize, W: Wait> Reader<'_, T, N, W> {
    /// Acq-R of k, the read and the wipe, and Rel-W of `EMPTY`.
    #[inline]
    pub(crate) fn read(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        let level = match self.0.first_attempt(deadline, End::try_acquire_full) {
            Some(level) => level?,
            None => self.wait(deadline)?,
        };
        // SAFETY: the acquire gave us the slot, and the release marks it as read.
        let message = unsafe { self.0.place().slot.read_and_wipe(level) };
        self.0.release(EMPTY);
        Ok(message)
    }

    /// Out of line, so that a call that need not wait is small enough to inline.
    #[cold]
    #[inline(never)]
    fn wait(&mut self, deadline: &Deadline) -> Result<Level, Failure> {
        self.0.wait(deadline, End::try_acquire_full)
    }

    /// Clears `WATCHED`, and returns whether the next message's waker cell is now ours.
    ///
    /// It is if the writer had neither filled the slot nor closed. The writer last used that cell two
    /// messages ago, before a release that we have acquired, and now will not see the bit.
    fn unwatch(&self) -> bool {
        level_in(self.0.place().word.clear_flag(WATCHED)).is_none() && !self.is_closed()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.count_consecutive(true)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.ring().is_closed()
    }
}

impl<T, const N: usize> Reader<'_, T, N, Park> {
    /// Has the writer wake `waker` when it next writes or closes. It may just have, so `read` again.
    pub(crate) fn watch(&mut self, waker: &Waker) {
        let waker = waker.clone();
        self.0.has_watched = true;
        if !self.unwatch() {
            return;
        }
        // SAFETY: `unwatch` gave us the cell.
        let _old = unsafe { self.0.ring().replace_waker(self.0.turn, Some(waker)) };
        if level_in(self.0.place().word.set_flag(WATCHED)).is_some() {
            // SAFETY: the writer filled the slot without seeing `WATCHED`, so the cell is still ours.
            let _late = unsafe { self.0.ring().replace_waker(self.0.turn, None) };
        }
    }
}

impl<T, const N: usize, W: Wait> Drop for Writer<'_, T, N, W> {
    fn drop(&mut self) {
        self.0.made_at.resume();
        if self.0.close() == Some(WATCHED) {
            // SAFETY: the reader sees that we have closed before it would touch this waker again.
            unsafe { wake(self.0.ring(), self.0.turn) };
        }
    }
}

impl<T, const N: usize, W: Wait> Drop for Reader<'_, T, N, W> {
    /// Takes back any waker, which would otherwise keep its task alive for as long as the writer.
    fn drop(&mut self) {
        self.0.made_at.resume();
        let _waker = (self.0.has_watched && self.unwatch())
            // SAFETY: `unwatch` gave us the cell.
            .then(|| unsafe { self.0.ring().replace_waker(self.0.turn, None) });
        self.0.close();
    }
}

impl<T, const N: usize, W: Wait> Drop for End<'_, T, N, W> {
    fn drop(&mut self) {
        /// Frees the ring, even if a destructor panics.
        struct Last<T, const N: usize, W: Wait>(NonNull<Ring<T, N, W>>, Free<T, N, W>);

        impl<T, const N: usize, W: Wait> Drop for Last<T, N, W> {
            fn drop(&mut self) {
                if let Some(free) = self.1 {
                    // SAFETY: both ends have left, and the drain is over.
                    unsafe { free(self.0.as_ptr()) };
                }
            }
        }

        if self.ring().status.fetch_add(LEFT, Ordering::AcqRel) & LEFT != 0 {
            let _last = Last(self.ring, self.free);
            // SAFETY: we have seen the other end's last access, and only one end is second. Going
            // round from either end's index meets the oldest message first.
            unsafe { self.ring().drain(self.index) };
        }
    }
}
