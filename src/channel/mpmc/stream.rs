//! A receiver as a stream.

use alloc::boxed::Box;
use core::convert::identity;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::{FusedStream, Stream};

use super::Receiver;
use crate::label::Labeled;
use crate::room::Awaited;
use crate::sys::note_caller;
use crate::wait::Wait;

struct Incoming<F, T, W: Wait> {
    /// One receive future, polled again for each message.
    next: Pin<Box<F>>,
    has_ended: bool,
    _keeps_connected: Receiver<T, W>,
}

impl<T, W: Wait> Receiver<T, W> {
    /// Turns this end into a stream of messages, which ends when the channel is disconnected.
    /// Needs feature `stream`.
    ///
    /// Like a receive future, it [loses no message](super#async-and-cancellation) when dropped.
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
    pub fn into_stream(self) -> impl FusedStream<Item = Labeled<T>> + Unpin {
        note_caller();
        Incoming {
            next: Box::pin(Awaited::new(self.0.room.clone(), None, identity)),
            has_ended: false,
            _keeps_connected: self,
        }
    }
}

impl<F: Future<Output = Option<Labeled<T>>>, T, W: Wait> Stream for Incoming<F, T, W> {
    type Item = Labeled<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Labeled<T>>> {
        let next = self.next.as_mut().poll(context);
        self.has_ended = matches!(next, Poll::Ready(None));
        next
    }
}

impl<F: Future<Output = Option<Labeled<T>>>, T, W: Wait> FusedStream for Incoming<F, T, W> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

// Nothing here is pinned but the box's content.
impl<F, T, W: Wait> Unpin for Incoming<F, T, W> {}
