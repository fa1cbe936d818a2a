//! A-R, Rel-W and Acq-R, once: a slot that passes from a writer that does not wait to a reader.
//!
//! The message passes by `word`, with the paper's store and load under either way of waiting. All
//! else is in `ends`, so that the writer's one read-modify-write both finds a waiting reader and
//! leaves. The end that leaves last frees the memory, and gets a message that was not taken.
//!
//! | bit of `ends` | set by | meaning |
//! |---|---|---|
//! | `WRITER_DONE` | the writer | `word` is final. The writer has left, once `WATCHED` is clear |
//! | `WATCHED` | the reader | the waker is the writer's, from `WRITER_DONE` until it clears this bit |
//! | `READER_GONE` | the reader | it has left |
//! | `TAKEN` | the reader, as it leaves | it took the message |

use alloc::boxed::Box;
use core::mem::ManuallyDrop;
use core::panic::RefUnwindSafe;
use core::ptr::NonNull;
use core::task::Waker;

use super::Failure;
use super::slot::Slot;
use super::word::{self, Word};
use crate::label::{Labeled, Level};
use crate::sys::{self, Address, Deadline, Site, UnsafeCell, Wake};
use crate::wait::{Spin, Wait};

const UNSENT: u32 = 0;

const OPEN: u32 = 0;
const WRITER_DONE: u32 = 1;
const WATCHED: u32 = 2;
const READER_GONE: u32 = 4;
const TAKEN: u32 = 8;

struct Oneshot<T, W> {
    word: Word<Spin>,
    ends: Word<W>,
    slot: Slot<T>,
    waker: UnsafeCell<Option<Waker>>,
}

// No panic can leave a message half passed.
impl<T, W> RefUnwindSafe for Oneshot<T, W> {}

impl<T, W: Wait> Oneshot<T, W> {
    /// Builds a oneshot on the heap. `Box::new` would first build it, slot and all, on the stack.
    #[inline]
    fn allocate() -> NonNull<Self> {
        let mut memory = Box::<Self>::new_uninit();
        let oneshot = memory.as_mut_ptr();
        // SAFETY: each field lies in `memory`, and each is initialised here.
        let oneshot = unsafe {
            (&raw mut (*oneshot).word).write(Word::new(UNSENT));
            (&raw mut (*oneshot).ends).write(Word::new(OPEN));
            Slot::initialise(&raw mut (*oneshot).slot);
            (&raw mut (*oneshot).waker).write(UnsafeCell::new(None));
            memory.assume_init()
        };
        NonNull::from(Box::leak(oneshot))
    }

    /// Acq-R of k, for a reader that came first. Out of line, so that the rest of a receive inlines.
    #[inline(never)]
    fn wait(&self, deadline: &Deadline) -> Result<Level, Failure> {
        let sent = || self.word.acquire(word::decode).ok();
        // The writer may have sent between our two loads, so load again once it is done.
        let done = |ends| (ends & WRITER_DONE != 0).then(sent);
        let outcome = self
            .ends
            .wait_with_quick_polls(deadline, |is_quick| match sent() {
                None if is_quick => Err(OPEN),
                None => self.ends.acquire(done),
                level => Ok(level),
            });
        outcome
            .ok_or(Failure::TimedOut)?
            .ok_or(Failure::Disconnected)
    }
}

/// What each side holds. The oneshot lives at least until that side has left.
struct End<T, W> {
    oneshot: NonNull<Oneshot<T, W>>,
    made_at: Site,
}

// SAFETY: `word` gives the slot, and `ends` the waker and the allocation, to one end at a time.
unsafe impl<T: Send, W: Wait> Send for End<T, W> {}
// SAFETY: a shared end only loads `ends`.
unsafe impl<T: Send, W: Wait> Sync for End<T, W> {}

/// The writer owns the slot, which holds nothing.
pub(crate) struct Writer<T, W: Wait>(End<T, W>);

/// The right to acquire the slot.
pub(crate) struct Reader<T, W: Wait> {
    end: End<T, W>,
    /// `WATCHED` if we have set that and not taken it back, and `TAKEN`. As one field, they let a
    /// reader travel in two registers.
    state: u32,
}

/// Makes both ends, in one allocation.
#[inline]
pub(crate) fn pair<T, W: Wait>() -> (Writer<T, W>, Reader<T, W>) {
    let oneshot = Oneshot::allocate();
    let end = || End {
        oneshot,
        made_at: Site::current(),
    };
    let reader = Reader {
        end: end(),
        state: OPEN,
    };
    (Writer(end()), reader)
}

impl<T, W: Wait> End<T, W> {
    #[inline]
    fn oneshot(&self) -> &Oneshot<T, W> {
        // SAFETY: an end does not call this once it has left, and so the memory is not yet freed.
        unsafe { self.oneshot.as_ref() }
    }

    #[inline]
    fn sees(&self, bit: u32) -> bool {
        let is_set = |ends| (ends & bit != 0).then_some(());
        self.oneshot().ends.acquire(is_set).is_ok()
    }

    /// # Safety
    /// The waker is this end's.
    #[inline]
    unsafe fn replace_waker(&self, new: Option<Waker>) -> Option<Waker> {
        // SAFETY: the caller's promise.
        (self.oneshot().waker).with_mut(|waker| unsafe { waker.replace(new) })
    }

    /// Frees the oneshot, unless it holds a message that was not taken. It then returns that
    /// message's level, for `take_and_free`.
    ///
    /// # Safety
    /// The other end's leaving happens before this. After `None`, this end is not used again.
    #[inline]
    unsafe fn free_if_empty(&self, was_taken: bool) -> Option<Level> {
        let sent = || self.oneshot().word.acquire(word::decode).ok();
        let unread = if was_taken { None } else { sent() };
        if unread.is_none() {
            // SAFETY: the caller's promise.
            unsafe { self.free() };
        }
        unread
    }

    /// # Safety
    /// `free_if_empty` has returned `level`, and this end is not used again.
    #[cold]
    unsafe fn take_and_free(&self, level: Level) -> Labeled<T> {
        // SAFETY: all of it is ours, and the slot holds a value.
        unsafe {
            let message = self.oneshot().slot.read_and_wipe(level);
            self.free();
            message
        }
    }

    /// Out of line, so that dropping an empty oneshot takes no stack for a message.
    ///
    /// # Safety
    /// As for `take_and_free`.
    #[cold]
    #[inline(never)]
    unsafe fn drop_message_and_free(&self, level: Level) {
        // SAFETY: the caller's promise.
        drop(unsafe { self.take_and_free(level) });
    }

    /// # Safety
    /// The other end's leaving happens before this, and this end is not used again.
    #[inline]
    unsafe fn free(&self) {
        // SAFETY: all of it is ours.
        unsafe {
            let _unused_waker = self.replace_waker(None);
            drop(Box::from_raw(self.oneshot.as_ptr()));
        }
    }
}

impl<T, W: Wait> Writer<T, W> {
    /// Rel-W of k, then leaves. If the reader left first without the message, it comes back.
    #[inline]
    pub(crate) fn release(self, message: Labeled<T>) -> Result<(), Labeled<T>> {
        let Oneshot { word, slot, .. } = self.0.oneshot();
        // SAFETY: this token owns the slot.
        let level = unsafe { slot.write(message) };
        word.release(word::encode(level));
        let writer = ManuallyDrop::new(self);
        // SAFETY: `ManuallyDrop` keeps the writer from leaving twice.
        unsafe {
            match writer.leave() {
                None => Ok(()),
                Some(level) => Err(writer.0.take_and_free(level)),
            }
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.sees(READER_GONE)
    }

    /// If the reader has left without a message that was sent, returns its level, as
    /// `free_if_empty` does.
    ///
    /// # Safety
    /// The writer is not used again, but to take that message.
    #[inline]
    unsafe fn leave(&self) -> Option<Level> {
        match self.0.oneshot().ends.add(WRITER_DONE) {
            (OPEN, None) => None,
            // SAFETY: the caller's promise.
            (ends, sleeper) => unsafe { self.finish_leaving(ends, sleeper) },
        }
    }

    /// The rest of `leave`, for a reader that waits or has gone.
    ///
    /// # Safety
    /// `ends` is what adding `WRITER_DONE` found, and the rest is as for `leave`.
    #[cold]
    unsafe fn finish_leaving(&self, mut ends: u32, sleeper: Option<Address>) -> Option<Level> {
        let mut waker = None;
        if ends & WATCHED != 0 {
            // SAFETY: with both bits set, the waker is ours and the reader frees nothing.
            waker = unsafe { self.0.replace_waker(None) };
            (ends, _) = self.0.oneshot().ends.add(WATCHED.wrapping_neg());
        }
        if ends & READER_GONE != 0 {
            // SAFETY: our last `add` has seen the reader's.
            return unsafe { self.0.free_if_empty(ends & TAKEN != 0) };
        }
        if let Some(sleeper) = sleeper {
            sys::wake(sleeper, Wake::All);
        }
        if let Some(waker) = waker {
            waker.wake();
        }
        None
    }
}

impl<T, W: Wait> Drop for Writer<T, W> {
    fn drop(&mut self) {
        self.0.made_at.resume();
        // SAFETY: this is the last use. Nothing was sent, so there is no message to take.
        unsafe { self.leave() };
    }
}

impl<T, W: Wait> Reader<T, W> {
    #[inline]
    fn has(&self, bit: u32) -> bool {
        self.state & bit != 0
    }

    /// Acq-R of k, then the read and the wipe.
    #[inline]
    pub(crate) fn acquire(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        if self.has(TAKEN) {
            return Err(Failure::Disconnected);
        }
        let oneshot = self.end.oneshot();
        let level = match oneshot.word.acquire(word::decode) {
            Ok(level) => level,
            Err(_) => oneshot.wait(deadline)?,
        };
        self.state |= TAKEN;
        // SAFETY: the acquire gave us the slot, and `TAKEN` keeps it from being read twice.
        Ok(unsafe { oneshot.slot.read_and_wipe(level) })
    }

    /// Has the writer wake `waker` as it leaves, unless it is done already.
    pub(crate) fn watch(&mut self, waker: &Waker) {
        let waker = waker.clone();
        if self.has(WATCHED) && !self.unwatch() {
            return;
        }
        // SAFETY: `WATCHED` is clear, so the writer leaves the waker alone.
        let _old = unsafe { self.end.replace_waker(Some(waker)) };
        if self.end.oneshot().ends.compare_and_swap(OPEN, WATCHED) {
            self.state |= WATCHED;
        }
    }

    /// Takes `WATCHED` back, which fails once the writer is done.
    fn unwatch(&mut self) -> bool {
        if self.end.oneshot().ends.compare_and_swap(WATCHED, OPEN) {
            self.state &= !WATCHED;
        }
        !self.has(WATCHED)
    }

    /// # Safety
    /// The reader is not used again.
    #[inline]
    unsafe fn leave(&self) {
        let flags = READER_GONE | self.state & TAKEN;
        let writer_has_left = |ends| (ends == WRITER_DONE).then_some(());
        let ends = &self.end.oneshot().ends;
        if ends.acquire(writer_has_left).is_ok() || ends.add(flags).0 == WRITER_DONE {
            // SAFETY: we have seen the writer's last `add`, and this is the last use.
            unsafe {
                if let Some(level) = self.end.free_if_empty(self.has(TAKEN)) {
                    self.end.drop_message_and_free(level);
                }
            }
        }
    }

    /// # Safety
    /// The reader is not used again.
    #[cold]
    unsafe fn unwatch_and_leave(&mut self) {
        // SAFETY: `unwatch` has cleared `WATCHED`. The waker is dropped last, since that runs
        // foreign code.
        unsafe {
            let _waker = self.unwatch().then(|| self.end.replace_waker(None));
            self.leave();
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.end.sees(WRITER_DONE)
    }

    pub(crate) fn made_at(&self) -> Site {
        self.end.made_at
    }
}

impl<T, W: Wait> Drop for Reader<T, W> {
    #[inline]
    fn drop(&mut self) {
        self.end.made_at.resume();
        // SAFETY: this is the last use.
        unsafe {
            if self.has(WATCHED) {
                self.unwatch_and_leave();
            } else {
                self.leave();
            }
        }
    }
}
