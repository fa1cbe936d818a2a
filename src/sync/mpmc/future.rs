//! Sending and receiving from a task.

use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use super::{Receiver, RecvFuture, SendFuture, Sender, note_sent, sent};
use crate::channel::mpmc::{SENDS_ONCE, future_traits};
use crate::mpmc::future::{Closing, Operation};
use crate::sync::budget::poll_with_budget;
use crate::sync::{RecvError, SendError};
use crate::sys::{Site, note_caller};

impl<T> Sender<T> {
    /// [`send`](Self::send) as a future. To stop it and learn whether the message went, use
    /// [`cancel`](SendFuture::cancel).
    ///
    /// Without feature `tokio` it [never yields](super#async-and-cancellation) while there is room.
    ///
    /// An inline secret that an `async` block holds stays in the task's memory after it is sent,
    /// because a move wipes nothing. A [boxed](crate::Secret::boxed) secret leaves no copy.
    ///
    /// # Panics
    /// The future panics if it is polled after it has completed or been cancelled.
    #[inline]
    #[track_caller]
    pub fn send_async(&self, message: T) -> SendFuture<'_, T> {
        note_caller();
        note_sent(&message);
        SendFuture::new(&self.0.channel, Some(message))
    }

    /// Is ready once the last receiver has gone, or the channel has been closed. A producer can race
    /// it against its work, and stop when nobody wants the result.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = secrsl_prims::sync::mpmc::bounded::<u8>(4);
    /// std::thread::spawn(move || drop(rx));
    /// tx.closed_async().await;
    /// assert!(tx.is_disconnected());
    /// # });
    /// ```
    #[doc(alias = "closed")]
    #[track_caller]
    pub fn closed_async(&self) -> impl Future<Output = ()> {
        note_caller();
        let made_at = Site::current();
        async move {
            made_at.resume();
            let mut closing = pin!(Operation::<_, _, _, Closing>::new(&*self.0.channel, None));
            let mut poll =
                |context: &mut Context<'_>| closing.as_mut().poll(context.waker()).map(drop);
            poll_fn(|context| poll_with_budget(context, &mut poll)).await;
        }
    }
}

impl<T> Receiver<T> {
    /// [`recv`](Self::recv) as a future. Dropping it [loses no message](super#async-and-cancellation),
    /// so it is safe in `select!` and under a timeout.
    ///
    /// Without feature `tokio` it never yields while there is a message, so a backlog can keep other
    /// tasks waiting.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = secrsl_prims::sync::mpmc::bounded(4);
    /// std::thread::spawn(move || tx.send(7));
    /// assert_eq!(rx.recv_async().await, Ok(7));
    /// # });
    /// ```
    #[inline]
    #[track_caller]
    pub fn recv_async(&self) -> RecvFuture<'_, T> {
        note_caller();
        RecvFuture::new(&self.0.channel, None)
    }
}

impl<T> SendFuture<'_, T> {
    /// Stops the send, and returns its message. `None` means that the message was delivered, to a
    /// receiver or to the buffer, or that the future had already completed or been cancelled.
    ///
    /// ```
    /// use std::{pin::pin, time::Duration};
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() {
    /// let (tx, rx) = secrsl_prims::sync::mpmc::bounded(0);
    /// let mut send = pin!(tx.send_async(7));
    /// assert!(tokio::time::timeout(Duration::from_millis(1), send.as_mut()).await.is_err());
    /// assert_eq!(send.cancel(), Some(7)); // nobody took it, so it is ours again
    /// # }
    /// ```
    pub fn cancel(self: Pin<&mut Self>) -> Option<T> {
        self.operation().cancel()
    }
}

impl<T> Future for SendFuture<'_, T> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        assert!(!self.is_finished(), "{SENDS_ONCE}");
        poll_with_budget(context, |context| self.operation().poll(context.waker())).map(sent)
    }
}

impl<T> Future for RecvFuture<'_, T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        poll_with_budget(context, |context| self.operation().poll(context.waker()))
            .map(|taken| taken.ok_or(RecvError))
    }
}

future_traits!(SendFuture<T>);
future_traits!(RecvFuture<T>);
