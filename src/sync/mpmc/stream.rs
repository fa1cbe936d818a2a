//! A receiver as a stream.

use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::{FusedStream, Stream};

use super::Receiver;
use crate::channel::mpmc::OwnedOperation;
use crate::mpmc::future::Streaming;
use crate::sync::budget::poll_with_budget;
use crate::sys::note_caller;
use crate::wait::Park;

/// The stream of [`Receiver::into_stream`]. Needs feature `stream`.
#[must_use = "a stream does nothing until it is polled"]
pub struct RecvStream<T> {
    /// One receive, polled again for each message.
    next: OwnedOperation<T, Park, Streaming>,
    has_ended: bool,
    _keeps_connected: Receiver<T>,
}

impl<T> Receiver<T> {
    /// Turns this end into a stream of messages, which ends when the channel is disconnected and
    /// empty. Needs feature `stream`.
    ///
    /// It loses no message when it is dropped, and [holds up nobody](super#async-and-cancellation)
    /// when it is no longer polled. Without feature `tokio` it never yields
    /// while there is a message.
    ///
    /// ```
    /// use futures::StreamExt;
    /// use secrsl_prims::sync::mpmc;
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = mpmc::unbounded();
    /// std::thread::spawn(move || tx.send(7));
    /// assert_eq!(rx.into_stream().count().await, 1);
    /// # });
    /// ```
    #[track_caller]
    pub fn into_stream(self) -> RecvStream<T> {
        note_caller();
        RecvStream {
            next: OwnedOperation::new(&self.0),
            has_ended: false,
            _keeps_connected: self,
        }
    }
}

impl<T> Stream for RecvStream<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        let next = poll_with_budget(context, |context| self.next.poll(context.waker()));
        self.has_ended = matches!(next, Poll::Ready(None));
        next
    }
}

impl<T> FusedStream for RecvStream<T> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

// Nothing here is pinned but the box's content.
impl<T> Unpin for RecvStream<T> {}

impl<T> core::fmt::Debug for RecvStream<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("RecvStream").finish_non_exhaustive()
    }
}
