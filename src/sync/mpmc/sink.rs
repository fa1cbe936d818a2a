//! A sender as a sink.

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_sink::Sink;

use super::{Sender, note_sent, sent};
use crate::channel::mpmc::OwnedOperation;
use crate::mpmc::future::Sending;
use crate::sync::SendError;
use crate::sync::budget::poll_with_budget;
use crate::sys::note_caller;
use crate::wait::Park;

/// The sink of [`Sender::into_sink`]. Needs feature `sink`.
#[must_use = "a sink does nothing until it is given a message"]
pub struct SendSink<T> {
    /// One send, used again for each message.
    last: OwnedOperation<T, Park, Sending>,
    /// `None` once the sink is closed.
    sender: Option<Sender<T>>,
}

impl<T> Sender<T> {
    /// Turns this end into a sink of messages. Needs feature `sink`.
    ///
    /// `start_send` starts its send at once. The sink is ready and flushed when that send has given
    /// `Ok`, and a refused message comes back in the error. Closing the sink flushes it, and then
    /// disconnects this sender and no other. A message that is still waiting when the sink is
    /// dropped is dropped with it.
    ///
    /// Without feature `tokio` it [never yields](super#async-and-cancellation) while there is room.
    ///
    /// ```
    /// use futures::SinkExt;
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = secrsl_prims::sync::mpmc::bounded(1);
    /// let mut sink = tx.into_sink();
    /// sink.send(7).await.unwrap();
    /// sink.close().await.unwrap();
    /// assert_eq!(rx.iter().collect::<Vec<_>>(), [7]);
    /// # });
    /// ```
    ///
    /// # Panics
    /// `start_send` panics if the last message is still waiting, which `poll_ready` rules out.
    #[track_caller]
    pub fn into_sink(self) -> SendSink<T> {
        note_caller();
        SendSink {
            last: OwnedOperation::new(&self.0),
            sender: Some(self),
        }
    }
}

type Progress<T> = Poll<Result<(), SendError<T>>>;

impl<T> Sink<T> for SendSink<T> {
    type Error = SendError<T>;

    fn poll_ready(self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        self.poll_flush(context)
    }

    fn start_send(mut self: Pin<&mut Self>, message: T) -> Result<(), SendError<T>> {
        match self.sender {
            Some(_) => sent(self.last.start_send(message, note_sent)),
            None => Err(SendError(message)),
        }
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        poll_with_budget(context, |context| self.last.poll(context.waker())).map(sent)
    }

    fn poll_close(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Progress<T> {
        let flushed = ready!(self.as_mut().poll_flush(context));
        self.sender = None;
        Poll::Ready(flushed)
    }
}

// Nothing here is pinned but the box's content.
impl<T> Unpin for SendSink<T> {}

impl<T> fmt::Debug for SendSink<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SendSink").finish_non_exhaustive()
    }
}
