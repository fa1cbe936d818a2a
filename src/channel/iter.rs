//! The iterator of every channel.

use core::fmt;

use crate::label::Labeled;
use crate::sys::{Site, note_caller};

/// Yields a receiver's messages, until it gives none.
pub struct Messages<R, T> {
    receiver: R,
    receive: fn(&mut R) -> Option<Labeled<T>>,
    made_at: Site,
}

impl<R, T> Messages<R, T> {
    #[inline]
    #[track_caller]
    pub(super) fn new(receiver: R, receive: fn(&mut R) -> Option<Labeled<T>>) -> Self {
        note_caller();
        Self {
            receiver,
            receive,
            made_at: Site::current(),
        }
    }
}

impl<R, T> Iterator for Messages<R, T> {
    type Item = Labeled<T>;

    #[inline]
    fn next(&mut self) -> Option<Labeled<T>> {
        self.made_at.resume();
        (self.receive)(&mut self.receiver)
    }
}

impl<R, T> fmt::Debug for Messages<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Messages").finish_non_exhaustive()
    }
}
