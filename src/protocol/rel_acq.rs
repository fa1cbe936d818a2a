//! A slot that goes back and forth between one writer and one reader, by Rel-W and Acq-R.
//!
//! | word | the slot belongs to | token |
//! |---|---|---|
//! | n | the writer | [`Empty`], then [`Filled`] |
//! | n + 1, n + 2 | the reader, with a public or a secret value | [`Full`]; the writer has [`Posted`] |
//! | n + 3 | the writer | [`Empty`] for the next round |
//!
//! The counter wraps at a power of two, which is not a multiple of 3. So `word % 3` says nothing,
//! and each end compares the word with its own n.

use core::panic::RefUnwindSafe;

use super::Failure;
use super::link::{Link, OwnCacheLines};
use super::word::{self, Attempt, Word};
use crate::label::{Labeled, Level};
use crate::sys::{self, Arc, Deadline, Site, UnsafeCell};
use crate::wait::Wait;

/// How far the counter moves in a round.
pub(crate) const ROUND: u32 = 3;

#[repr(C)]
struct Shared<T, W: Wait> {
    link: Link<T, W>,
    /// The round that the reader would have read next. It writes this as it leaves.
    unread: UnsafeCell<u32>,
    _alignment: OwnCacheLines,
}

// SAFETY: `Link` is `Sync`, and `unread` passes from the reader to the writer by `close`.
unsafe impl<T: Send, W: Wait> Sync for Shared<T, W> {}
impl<T, W: Wait> RefUnwindSafe for Shared<T, W> {}

/// What each side holds throughout.
struct End<T, W: Wait> {
    shared: Arc<Shared<T, W>>,
    /// The paper's n.
    counter: u32,
    made_at: Site,
}

/// The writer's end, which tells the reader when it is dropped.
struct Writer<T, W: Wait> {
    end: End<T, W>,
}

/// The writer owns the slot, which holds nothing.
pub(crate) struct Empty<T, W: Wait> {
    writer: Writer<T, W>,
}

/// The writer owns the slot, which holds a value.
#[must_use = "the value leaks unless it is released"]
pub(crate) struct Filled<T, W: Wait>(Writer<T, W>, Level);

/// The writer has given the slot away. Dropping this leaves the value for the reader.
pub(crate) struct Posted<T, W: Wait>(Writer<T, W>, Level);

/// The right to acquire the slot in each round.
pub(crate) struct Reader<T, W: Wait>(End<T, W>);

/// The reader owns the slot, which holds a value.
pub(crate) struct Full<'a, T, W: Wait>(&'a mut End<T, W>, Level);

/// The reader owns the slot, and has moved its value out. Dropping this gives the slot back.
pub(crate) struct Emptied<'a, T, W: Wait>(&'a mut End<T, W>);

/// Makes both ends, in one allocation.
pub(crate) fn pair<T, W: Wait>(counter: u32) -> (Empty<T, W>, Reader<T, W>) {
    // SAFETY: these are the only fields that have any bytes.
    let shared = unsafe {
        sys::new_arc_in_place(|shared: *mut Shared<T, W>| {
            Link::initialise(&raw mut (*shared).link, counter);
            (&raw mut (*shared).unread).write(UnsafeCell::new(counter));
        })
    };
    let end = |shared| End {
        shared,
        counter,
        made_at: Site::current(),
    };
    let writer = Writer {
        end: end(shared.clone()),
    };
    (Empty { writer }, Reader(end(shared)))
}

impl<T, W: Wait> Shared<T, W> {
    /// Acq-R, where `accept` is told how far the word is past `counter`.
    #[inline]
    fn acquire<R>(&self, counter: u32, accept: impl FnOnce(u32) -> Option<R>) -> Attempt<R> {
        self.link
            .word
            .acquire(|value| accept(value.wrapping_sub(counter) & Word::<W>::VALUE))
    }

    /// If the reader left a value in the slot, returns its level. The caller must then take it.
    ///
    /// # Safety
    /// The reader's `close` happens before this, and no writer holds `Filled`.
    unsafe fn claim_unread(&self) -> Option<Level> {
        // SAFETY: with the reader gone, `unread` and the slot are the caller's. The word says whether
        // that round was posted, and moving `unread` on keeps it from being read twice.
        unsafe {
            let unread = self.unread.with(|unread| *unread);
            let level = self.acquire(unread, word::decode).ok()?;
            let next = unread.wrapping_add(ROUND);
            self.unread.with_mut(|unread| *unread = next);
            Some(level)
        }
    }
}

impl<T, W: Wait> Empty<T, W> {
    #[inline]
    pub(crate) fn fill(self, message: Labeled<T>) -> Filled<T, W> {
        // SAFETY: this token owns the slot.
        let level = unsafe { self.writer.end.shared.link.slot.write(message) };
        Filled(self.writer, level)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.writer.end.shared.link.is_closed()
    }
}

impl<T, W: Wait> Filled<T, W> {
    /// Rel-W of n + k.
    #[inline]
    pub(crate) fn release(self) -> Posted<T, W> {
        let Self(writer, level) = self;
        let End {
            shared, counter, ..
        } = &writer.end;
        shared
            .link
            .word
            .release(counter.wrapping_add(word::encode(level)));
        Posted(writer, level)
    }
}

impl<T, W: Wait> Writer<T, W> {
    /// Drops this end out of line, so that a round is small enough to inline. `scripts/codegen`
    /// recognises the failing path by this function's name.
    #[cold]
    #[inline(never)]
    fn refuse(self, message: Labeled<T>) -> Labeled<T> {
        message
    }
}

impl<T, W: Wait> Posted<T, W> {
    /// Acq-R of n + 3, then the wipe. If the reader leaves instead, returns what it did not take.
    #[inline]
    pub(crate) fn acquire(self) -> Result<Empty<T, W>, Labeled<T>> {
        let Self(mut writer, level) = self;
        let (shared, counter) = (&writer.end.shared, writer.end.counter);
        let acknowledged = || shared.acquire(counter, |progress| (progress == ROUND).then_some(()));
        if shared.link.wait(&Deadline::Never, acknowledged).is_err() {
            // SAFETY: a wait with no deadline fails only once it has seen the reader's `close`.
            if let Some(level) = unsafe { shared.claim_unread() } {
                // SAFETY: the slot is ours, and its value unread.
                let message = unsafe { shared.link.slot.read_and_wipe(level) };
                return Err(writer.refuse(message));
            }
        }
        // SAFETY: the reader has read the value, and has given the slot back or gone.
        unsafe { shared.link.slot.wipe(level) };
        writer.end.counter = counter.wrapping_add(ROUND);
        Ok(Empty { writer })
    }
}

impl<T, W: Wait> Reader<T, W> {
    /// Acq-R of n + 1 or n + 2.
    #[inline]
    pub(crate) fn acquire(&mut self, deadline: &Deadline) -> Result<Full<'_, T, W>, Failure> {
        let (shared, counter) = (&self.0.shared, self.0.counter);
        let level = shared
            .link
            .wait(deadline, || shared.acquire(counter, word::decode))?;
        Ok(Full(&mut self.0, level))
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.shared.link.is_closed()
    }
}

impl<'a, T, W: Wait> Full<'a, T, W> {
    #[inline]
    pub(crate) fn read(self) -> (Labeled<T>, Emptied<'a, T, W>) {
        let Self(end, level) = self;
        end.counter = end.counter.wrapping_add(ROUND);
        // SAFETY: this token owns the slot, and the counter has moved past its value.
        (unsafe { end.shared.link.slot.read(level) }, Emptied(end))
    }
}

impl<T, W: Wait> Emptied<'_, T, W> {
    /// Rel-W of n + 3.
    #[inline]
    pub(crate) fn release(self) {}
}

impl<T, W: Wait> Drop for Emptied<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        self.0.shared.link.word.release(self.0.counter);
    }
}

impl<T, W: Wait> Drop for Writer<T, W> {
    fn drop(&mut self) {
        self.end.made_at.resume();
        self.end.shared.link.close();
    }
}

impl<T, W: Wait> Drop for Reader<T, W> {
    fn drop(&mut self) {
        self.0.made_at.resume();
        // SAFETY: nobody else touches `unread` before the `close` below.
        self.0
            .shared
            .unread
            .with_mut(|unread| unsafe { *unread = self.0.counter });
        self.0.shared.link.close();
    }
}

impl<T, W: Wait> Drop for Shared<T, W> {
    fn drop(&mut self) {
        // SAFETY: both ends are gone.
        if let Some(level) = unsafe { self.claim_unread() } {
            // SAFETY: the slot is ours, and its value unread.
            unsafe { self.link.slot.discard(level) };
        }
    }
}
