//! `mpmc`'s futures, and the way to their pinned insides. `channel::mpmc` gives them their methods.

use core::pin::Pin;
use core::task::{Poll, Waker};

use super::Room;
use super::task::{Awaited, Receiving, Sending};
use crate::label::Labeled;
use crate::wait::{Park, Wait};

/// The future of [`Sender::send_async`](crate::channel::mpmc::Sender::send_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendFuture<'a, T, W: Wait = Park>(Awaited<&'a Room<T, W>, T, W, Sending>);

/// The future of [`Receiver::recv_async`](crate::channel::mpmc::Receiver::recv_async).
#[must_use = "a future does nothing until it is polled"]
pub struct RecvFuture<'a, T, W: Wait = Park>(Awaited<&'a Room<T, W>, T, W, Receiving>);

impl<'a, T, W: Wait> SendFuture<'a, T, W> {
    #[inline]
    pub(crate) fn new(room: &'a Room<T, W>, message: Labeled<T>) -> Self {
        Self(Awaited::new(room, Some(message)))
    }

    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    /// Gives the message back if the room is closed.
    #[inline]
    pub(crate) fn poll_visit(self: Pin<&mut Self>, waker: &Waker) -> Poll<Option<Labeled<T>>> {
        self.inside().poll(waker)
    }

    pub(crate) fn cancel_visit(self: Pin<&mut Self>) -> Option<Labeled<T>> {
        self.inside().cancel()
    }

    #[inline]
    fn inside(self: Pin<&mut Self>) -> Pin<&mut Awaited<&'a Room<T, W>, T, W, Sending>> {
        // SAFETY: the field is private and never moved, and the future has no `Drop` or `Unpin` of
        // its own.
        unsafe { self.map_unchecked_mut(|future| &mut future.0) }
    }
}

impl<'a, T, W: Wait> RecvFuture<'a, T, W> {
    #[inline]
    pub(crate) fn new(room: &'a Room<T, W>) -> Self {
        Self(Awaited::new(room, None))
    }

    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    #[inline]
    pub(crate) fn poll_visit(self: Pin<&mut Self>, waker: &Waker) -> Poll<Option<Labeled<T>>> {
        // SAFETY: as in `SendFuture::inside`.
        unsafe { self.map_unchecked_mut(|future| &mut future.0) }.poll(waker)
    }
}
