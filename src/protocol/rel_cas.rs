//! A slot that either end can claim, by CAS, once it holds a message. So a writer can take it back.
//!
//! | word | the slot belongs to | token |
//! |---|---|---|
//! | 0 | whoever claimed last; at first the writer | [`Empty`], [`Filled`] or [`Full`] |
//! | 1, 2 | the first to claim, with a public or a secret value | the writer has [`Posted`] |
//! | 3 | the writer, once it claims | |

use super::Failure;
use super::link::{Link, OwnCacheLines};
use super::word::{self, CLAIMED};
use crate::label::{Labeled, Level};
use crate::sys::{self, Arc, Deadline, Site};
use crate::wait::Wait;

const ACKNOWLEDGED: u32 = 3;

struct Shared<T, W> {
    link: Link<T, W>,
    _alignment: OwnCacheLines,
}

/// What each side holds throughout. It tells the other when it is dropped.
struct End<T, W: Wait> {
    shared: Arc<Shared<T, W>>,
    made_at: Site,
}

/// The writer owns the slot, which holds nothing.
pub(crate) struct Empty<T, W: Wait>(End<T, W>);

/// The writer owns the slot, which holds a value.
#[must_use = "the value leaks unless it is released"]
pub(crate) struct Filled<T, W: Wait>(End<T, W>, Level);

/// The writer has given the slot away, and may race the reader to claim it.
#[must_use = "the value may leak unless the slot is claimed back"]
pub(crate) struct Posted<T, W: Wait>(End<T, W>, Level);

/// The right to claim a posted slot.
pub(crate) struct Reader<T, W: Wait>(End<T, W>);

/// The reader owns the slot, which holds a value.
#[must_use = "the writer waits until the slot is released"]
pub(crate) struct Full<'a, T, W: Wait>(&'a Link<T, W>, Level);

/// A message that the writer took back, and why.
pub(crate) type Withdrawn<T> = (Labeled<T>, Failure);

/// Makes both ends, in one allocation.
pub(crate) fn pair<T, W: Wait>() -> (Empty<T, W>, Reader<T, W>) {
    // SAFETY: `link` is the only field that has any bytes.
    let shared = unsafe {
        sys::new_arc_in_place(|shared: *mut Shared<T, W>| {
            Link::initialise(&raw mut (*shared).link, CLAIMED);
        })
    };
    let end = |shared| End {
        shared,
        made_at: Site::current(),
    };
    (Empty(end(shared.clone())), Reader(end(shared)))
}

impl<T, W: Wait> Empty<T, W> {
    #[inline]
    pub(crate) fn fill(self, message: Labeled<T>) -> Filled<T, W> {
        // SAFETY: this token owns the slot.
        let level = unsafe { self.0.shared.link.slot.write(message) };
        Filled(self.0, level)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.shared.link.is_closed()
    }
}

impl<T, W: Wait> Filled<T, W> {
    /// Rel-W of k.
    #[inline]
    pub(crate) fn release(self) -> Posted<T, W> {
        self.0.shared.link.word.release(word::encode(self.1));
        Posted(self.0, self.1)
    }
}

impl<T, W: Wait> Posted<T, W> {
    /// CAS of 3, then the wipe. If the wait stops first, CAS of k to take the message back.
    #[inline]
    pub(crate) fn claim(self, deadline: &Deadline) -> (Empty<T, W>, Result<(), Withdrawn<T>>) {
        let Self(end, level) = self;
        let link = &end.shared.link;
        let acknowledged = || {
            link.word
                .claim(|value| (value == ACKNOWLEDGED).then_some(()))
        };
        let mut deadline = deadline;
        while let Err(failure) = link.wait(deadline, acknowledged) {
            if link.word.claim(word::decode).is_ok() {
                // SAFETY: we won the claim, so the slot is ours and its value unread.
                let message = unsafe { link.slot.read_and_wipe(level) };
                return (Empty(end), Err((message, failure)));
            }
            // The reader won, and has only to copy the value out.
            deadline = &Deadline::Never;
        }
        // SAFETY: we claimed the acknowledgement, so the slot is ours and its value read.
        unsafe { link.slot.wipe(level) };
        (Empty(end), Ok(()))
    }
}

impl<T, W: Wait> Reader<T, W> {
    /// CAS of 1 or 2.
    #[inline]
    pub(crate) fn claim(&mut self, deadline: &Deadline) -> Result<Full<'_, T, W>, Failure> {
        let link = &self.0.shared.link;
        Ok(Full(
            link,
            link.wait(deadline, || link.word.claim(word::decode))?,
        ))
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.shared.link.is_closed()
    }
}

impl<T, W: Wait> Full<'_, T, W> {
    /// Reads the slot, then Rel-W of 3.
    #[inline]
    pub(crate) fn read_and_release(self) -> Labeled<T> {
        // SAFETY: this token owns the slot, and is used up.
        let message = unsafe { self.0.slot.read(self.1) };
        self.0.word.release(ACKNOWLEDGED);
        message
    }
}

impl<T, W: Wait> Drop for End<T, W> {
    fn drop(&mut self) {
        self.made_at.resume();
        self.shared.link.close();
    }
}
