//! A receiver as a stream.

use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::{FusedStream, Stream};

use super::{OwnedOperation, Receiver};
use crate::channel::opaque_debug;
use crate::label::Labeled;
use crate::mpmc::future::Streaming;
use crate::sys::note_caller;
use crate::wait::{Park, Wait};

/// The stream of [`Receiver::into_stream`]. Needs feature `stream`.
#[must_use = "a stream does nothing until it is polled"]
pub struct RecvStream<T, W: Wait = Park> {
    /// One receive, polled again for each message.
    next: OwnedOperation<Labeled<T>, W, Streaming>,
    has_ended: bool,
    _keeps_connected: Receiver<T, W>,
}

impl<T, W: Wait> Receiver<T, W> {
    /// Turns this end into a stream of messages, which ends when the channel is disconnected and
    /// empty. Needs feature `stream`.
    ///
    /// It loses no message when it is dropped, and [holds up nobody](super#async-and-cancellation)
    /// when it is no longer polled. It never yields while there is a message.
    ///
    /// ```
    /// use futures::StreamExt;
    /// use secrsl_prims::{Labeled, channel::mpmc};
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = mpmc::channel();
    /// std::thread::spawn(move || tx.send(Labeled::secret(7)));
    /// assert_eq!(rx.into_stream().count().await, 1);
    /// # });
    /// ```
    #[track_caller]
    pub fn into_stream(self) -> RecvStream<T, W> {
        note_caller();
        RecvStream {
            next: OwnedOperation::new(&self.0),
            has_ended: false,
            _keeps_connected: self,
        }
    }
}

impl<T, W: Wait> Stream for RecvStream<T, W> {
    type Item = Labeled<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Labeled<T>>> {
        let next = self.next.poll(context.waker());
        self.has_ended = matches!(next, Poll::Ready(None));
        next
    }
}

impl<T, W: Wait> FusedStream for RecvStream<T, W> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

// Nothing here is pinned but the box's content.
impl<T, W: Wait> Unpin for RecvStream<T, W> {}

opaque_debug!(RecvStream<T>);
