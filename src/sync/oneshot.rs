//! One message, such as a reply, from a sender that does not wait.
//!
//! ```
//! use secrsl_prims::{Secret, sync::oneshot};
//!
//! # futures::executor::block_on(async {
//! let (tx, rx) = oneshot::channel();
//! std::thread::spawn(move || tx.send(Secret::boxed([7u8; 32])));
//! let key = rx.await?;
//! assert_eq!(key.expose().len(), 32);
//! # Ok::<(), secrsl_prims::sync::RecvError>(()) }).unwrap();
//! ```
//!
//! This is [`channel::oneshot`](crate::channel::oneshot), and its proved protocol, with every
//! message sent as a secret. So the channel's copy is zeroed whatever its type.

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use super::budget::poll_with_budget;
use super::{RecvError, SendError, TryRecvError};
use crate::channel::oneshot as labeled;
use crate::label::{Labeled, Level};
use crate::sys::{note_caller, note_public_value};

/// The sending end.
pub struct Sender<T>(labeled::Sender<T>);

/// The receiving end. It is also a future of the message.
///
/// Awaiting `&mut receiver` is cancel-safe: the message stays until a poll returns it. After that,
/// the channel counts as disconnected. With feature `tokio`, it spends
/// [the task's budget](super#on-tokio).
pub struct Receiver<T>(labeled::Receiver<T>);

/// Makes a channel for one message, in one allocation.
#[inline]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = labeled::channel();
    (Sender(sender), Receiver(receiver))
}

impl<T> Sender<T> {
    /// Leaves `message` for the receiver, and returns at once.
    ///
    /// If the receiver is then dropped without reading it, that drop drops and zeroes the message.
    ///
    /// # Errors
    /// The receiver is gone. The error holds the message.
    ///
    /// # Panics
    /// If the waker of a task that awaits the receiver does. The message has then been sent.
    #[inline]
    #[track_caller]
    pub fn send(self, message: T) -> Result<(), SendError<T>> {
        note_caller();
        note_public_value("send", &message);
        self.0
            .send(Labeled::from_parts(Level::Secret, message))
            .map_err(|refused| SendError(refused.into_inner().declassify()))
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_disconnected()
    }
}

impl<T> Receiver<T> {
    /// Blocks until the message comes. In a task, await the receiver instead.
    ///
    /// # Errors
    /// The sender was dropped without sending, or the message has been received already.
    #[doc(alias = "blocking_recv")]
    #[inline]
    #[track_caller]
    pub fn recv(self) -> Result<T, RecvError> {
        self.0.recv().map(Labeled::declassify)
    }

    /// Takes the message if it has been sent.
    ///
    /// # Errors
    /// It has not been sent yet, or no message will come.
    #[track_caller]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        self.0.try_recv().map(Labeled::declassify)
    }

    /// Waits for the message for at most `timeout`.
    ///
    /// # Errors
    /// It did not come in time, or no message will come.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn recv_timeout(
        &mut self,
        timeout: core::time::Duration,
    ) -> Result<T, super::RecvTimeoutError> {
        self.0.recv_timeout(timeout).map(Labeled::declassify)
    }

    /// Waits for the message until `deadline`.
    ///
    /// # Errors
    /// It did not come in time, or no message will come.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn recv_deadline(
        &mut self,
        deadline: crate::sys::Instant,
    ) -> Result<T, super::RecvTimeoutError> {
        self.0.recv_deadline(deadline).map(Labeled::declassify)
    }

    /// Whether the sender is gone. It may have left a message.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_disconnected()
    }
}

impl<T> Future for Receiver<T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        poll_with_budget(context, |context| Pin::new(&mut self.0).poll(context))
            .map_ok(Labeled::declassify)
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
