//! Sending and receiving from a task.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::{Receiver, RecvFuture, SendFuture, Sender, note_sent, received, sent};
use crate::channel::{RecvError, SendError};
use crate::label::Labeled;
use crate::sys::note_caller;
use crate::wait::Wait;

impl<T, W: Wait> Sender<T, W> {
    /// [`send`](Self::send) as a future. To stop it and learn whether the message went, use
    /// [`cancel`](SendFuture::cancel).
    ///
    /// An inline secret that an `async move` block captures stays in the task's memory after it is
    /// sent, because a move wipes nothing. A [boxed](crate::Secret::boxed) secret leaves no copy.
    ///
    /// It [never yields](super#async-and-cancellation) while there is room.
    ///
    /// # Panics
    /// The future panics if it is polled after it has completed or been cancelled.
    #[inline]
    #[track_caller]
    pub fn send_async(&self, message: Labeled<T>) -> SendFuture<'_, T, W> {
        note_caller();
        note_sent(&message);
        SendFuture::new(&self.0.channel, Some(message))
    }
}

impl<T, W: Wait> Receiver<T, W> {
    /// [`recv`](Self::recv) as a future. Dropping it [loses no message](super#async-and-cancellation).
    /// It never yields while there is a message, so a backlog can keep other tasks waiting.
    ///
    /// ```
    /// use secrsl_prims::{Labeled, Level, channel::mpmc};
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = mpmc::channel();
    /// std::thread::spawn(move || tx.send(Labeled::secret(7)));
    /// assert_eq!(rx.recv_async().await.unwrap().level(), Level::Secret);
    /// # });
    /// ```
    #[inline]
    #[track_caller]
    pub fn recv_async(&self) -> RecvFuture<'_, T, W> {
        note_caller();
        RecvFuture::new(&self.0.channel, None)
    }
}

impl<T, W: Wait> SendFuture<'_, T, W> {
    /// Stops the send, and returns its message. `None` means that the message was delivered, to a
    /// receiver or to the buffer, or that the future had already completed or been cancelled.
    ///
    /// ```
    /// use std::{pin::pin, time::Duration};
    /// use secrsl_prims::{Labeled, channel::mpmc};
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() {
    /// let (tx, rx) = mpmc::channel();
    /// let mut send = pin!(tx.send_async(Labeled::secret(7)));
    /// let late = tokio::time::timeout(Duration::from_millis(1), send.as_mut()).await;
    /// assert!(late.is_err());
    /// assert!(send.as_mut().cancel().is_some()); // nobody took it, so it is ours again
    /// # }
    /// ```
    pub fn cancel(self: Pin<&mut Self>) -> Option<Labeled<T>> {
        self.operation().cancel()
    }
}

impl<T, W: Wait> Future for SendFuture<'_, T, W> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        assert!(!self.is_finished(), "{SENDS_ONCE}");
        self.operation().poll(context.waker()).map(sent)
    }
}

impl<T, W: Wait> Future for RecvFuture<'_, T, W> {
    type Output = Result<Labeled<T>, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.operation().poll(context.waker()).map(received)
    }
}

pub(crate) const SENDS_ONCE: &str = "a send future was polled after it completed or was cancelled";

/// Implements `Debug` and `FusedFuture`, here and in `sync`.
macro_rules! future_traits {
    ($name:ident<T $(, $W:ident)?>) => {
        impl<T $(, $W: Wait)?> core::fmt::Debug for $name<'_, T $(, $W)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("is_finished", &self.is_finished())
                    .finish_non_exhaustive()
            }
        }

        #[cfg(feature = "stream")]
        impl<T $(, $W: Wait)?> futures_core::FusedFuture for $name<'_, T $(, $W)?> {
            fn is_terminated(&self) -> bool {
                self.is_finished()
            }
        }
    };
}
pub(crate) use future_traits;

future_traits!(SendFuture<T, W>);
future_traits!(RecvFuture<T, W>);
