//! Moving a message out of a place, which is always zeroed afterwards.

#![forbid(unsafe_code)]

use core::mem;

use crate::sys::take_and_wipe;

/// Which way an operation moves its message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Send,
    Receive,
}

impl Side {
    /// The side of an operation that sends from `source`, or receives if it has none.
    #[inline]
    pub(super) fn of<T>(source: &Option<T>) -> Self {
        source.as_ref().map_or(Self::Receive, |_| Self::Send)
    }

    #[inline(always)]
    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Send => Self::Receive,
            Self::Receive => Self::Send,
        }
    }
}

/// How an attempt to send or receive ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    Closed,
    WouldBlock,
}

/// Takes the message, if there is one, and zeroes its place.
#[inline]
pub(super) fn take_message<M>(place: &mut Option<M>) -> Option<M> {
    place.as_ref()?;
    take_and_wipe(place)
}

/// Puts a message in an empty place. Unlike an assignment, it has no path that runs a destructor.
#[inline]
pub(super) fn put_message<M>(message: M, place: &mut Option<M>) {
    mem::forget(place.replace(message));
}

/// Moves the message, if there is one, to an empty place.
#[inline]
pub(super) fn move_message<M>(from: &mut Option<M>, to: &mut Option<M>) {
    // A `None` is not moved, since its unused bytes may hold an old secret from the stack.
    if let Some(message) = take_message(from) {
        put_message(message, to);
    }
}
