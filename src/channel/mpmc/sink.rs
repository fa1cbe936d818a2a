//! A sender as a sink.

use core::pin::Pin;
use core::task::{Context, Poll};

use futures_sink::Sink;

use super::{OwnedOperation, Sender, note_sent, sent};
use crate::channel::{SendError, opaque_debug};
use crate::label::Labeled;
use crate::mpmc::future::Sending;
use crate::sys::note_caller;
use crate::wait::{Park, Wait};

/// The sink of [`Sender::into_sink`]. Needs feature `sink`.
#[must_use = "a sink does nothing until it is given a message"]
pub struct SendSink<T, W: Wait = Park> {
    /// One send, used again for each message.
    last: OwnedOperation<Labeled<T>, W, Sending>,
    _keeps_connected: Sender<T, W>,
}

impl<T, W: Wait> Sender<T, W> {
    /// Turns this end into a sink of messages. Needs feature `sink`.
    ///
    /// `start_send` offers its message at once. The sink is ready and flushed when that send has
    /// given `Ok`, and a refused message comes back in the error. Closing the sink only flushes it:
    /// the end stays connected until the sink is dropped. A message that is still waiting then is
    /// dropped with it.
    ///
    /// ```
    /// use futures::SinkExt;
    /// use secrsl_prims::{Labeled, channel::mpmc};
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = mpmc::bounded(1);
    /// tx.into_sink().send(Labeled::secret(7)).await.unwrap();
    /// assert_eq!(rx.iter().count(), 1);
    /// # });
    /// ```
    ///
    /// # Panics
    /// `start_send` panics if the last message is still waiting, which `poll_ready` rules out.
    #[track_caller]
    pub fn into_sink(self) -> SendSink<T, W> {
        note_caller();
        SendSink {
            last: OwnedOperation::new(&self.0),
            _keeps_connected: self,
        }
    }
}

type Progress<T> = Poll<Result<(), SendError<T>>>;

impl<T, W: Wait> Sink<Labeled<T>> for SendSink<T, W> {
    type Error = SendError<T>;

    fn poll_ready(self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        self.poll_flush(context)
    }

    fn start_send(mut self: Pin<&mut Self>, message: Labeled<T>) -> Result<(), SendError<T>> {
        sent(self.last.start_send(message, note_sent))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        self.last.poll(context.waker()).map(sent)
    }

    fn poll_close(self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        self.poll_flush(context)
    }
}

// Nothing here is pinned but the box's content.
impl<T, W: Wait> Unpin for SendSink<T, W> {}

opaque_debug!(SendSink<T>);
