//! One message, such as a reply, from a sender that does not wait.
//!
//! ```
//! use secrsl_prims::{Labeled, Level, channel::oneshot};
//!
//! let (tx, rx) = oneshot::channel();
//! tx.send(Labeled::secret(7)).unwrap();
//! assert_eq!(rx.recv().unwrap().level(), Level::Secret);
//! ```
//!
//! It is the paper's message passing. `docs/protocols.md` lists its accesses.

use core::pin::Pin;
use core::task::{Context, Poll};

use super::{RecvError, SendError, TryRecvError, opaque_debug};
use crate::label::Labeled;
use crate::protocol::Failure;
use crate::protocol::oneshot::{self, Reader, Writer};
use crate::sys::{Deadline, note_caller};
use crate::wait::{Park, Wait};

/// The sending end.
pub struct Sender<T, W: Wait = Park> {
    slot: Writer<T, W>,
}

/// The receiving end. It is also a future of the message.
///
/// Awaiting `&mut receiver` is cancel-safe: the message stays until a poll returns it. After that,
/// the channel counts as disconnected. It never spends a tokio task's budget, so a loop whose
/// replies are always ready does not yield. With feature `tokio`,
/// [`sync::oneshot`](crate::sync::oneshot)'s receiver spends it.
///
/// ```
/// use secrsl_prims::{Labeled, channel::oneshot};
///
/// # futures::executor::block_on(async {
/// let (tx, rx) = oneshot::channel();
/// std::thread::spawn(move || tx.send(Labeled::Public("done")));
/// assert_eq!(rx.await.unwrap().into_public().ok(), Some("done"));
/// # });
/// ```
pub struct Receiver<T, W: Wait = Park> {
    /// `None` once the message has been received.
    reader: Option<Reader<T, W>>,
}

/// Makes a channel whose receiver waits with [`Park`].
#[doc(alias = "MP")]
#[inline]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way of waiting.
#[inline]
#[track_caller]
pub fn channel_with<T, W: Wait>(_wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    note_caller();
    let (slot, reader) = oneshot::pair();
    (
        Sender { slot },
        Receiver {
            reader: Some(reader),
        },
    )
}

impl<T, W: Wait> Sender<T, W> {
    /// Leaves `message` for the receiver, and returns at once.
    ///
    /// If the receiver is then dropped without reading it, that drop drops and wipes the message.
    ///
    /// # Errors
    /// The receiver is gone. The error holds the message.
    ///
    /// # Panics
    /// If the waker of a task that awaits the receiver does. The message has then been sent.
    #[inline]
    #[track_caller]
    pub fn send(self, message: Labeled<T>) -> Result<(), SendError<T>> {
        note_caller();
        message.note_sent();
        self.slot.release(message).map_err(SendError) // Rel-W
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.slot.is_closed()
    }
}

impl<T, W: Wait> Receiver<T, W> {
    /// Waits for the message.
    ///
    /// # Errors
    /// The sender was dropped without sending, or the message has been received already.
    #[inline]
    #[track_caller]
    pub fn recv(self) -> Result<Labeled<T>, RecvError> {
        note_caller();
        let mut reader = self.reader.ok_or(RecvError)?;
        reader.acquire(&Deadline::Never).map_err(|_| RecvError) // Acq-R
    }

    /// Takes the message if it has been sent.
    ///
    /// # Errors
    /// It has not been sent yet, or no message will come.
    #[track_caller]
    pub fn try_recv(&mut self) -> Result<Labeled<T>, TryRecvError> {
        self.receive(&Deadline::Now).map_err(TryRecvError::new)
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
    ) -> Result<Labeled<T>, super::RecvTimeoutError> {
        self.receive(&Deadline::after(timeout))
            .map_err(super::RecvTimeoutError::new)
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
    ) -> Result<Labeled<T>, super::RecvTimeoutError> {
        self.receive(&Deadline::at(deadline))
            .map_err(super::RecvTimeoutError::new)
    }

    /// Whether the sender is gone. It may have left a message.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.reader.as_ref().is_none_or(Reader::is_closed)
    }

    #[inline]
    #[track_caller]
    fn receive(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        note_caller();
        let reader = self.reader.as_mut().ok_or(Failure::Disconnected)?;
        let message = reader.acquire(deadline)?; // Acq-R
        self.reader = None;
        Ok(message)
    }
}

impl<T, W: Wait> Future for Receiver<T, W> {
    type Output = Result<Labeled<T>, RecvError>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        if let Some(reader) = &self.reader {
            reader.made_at().resume();
        }
        let mut outcome = self.receive(&Deadline::Now);
        if let (Err(Failure::TimedOut), Some(reader)) = (&outcome, &mut self.reader) {
            reader.watch(context.waker());
            outcome = self.receive(&Deadline::Now);
        }
        match outcome {
            Err(Failure::TimedOut) => Poll::Pending,
            result => Poll::Ready(result.map_err(|_| RecvError)),
        }
    }
}

opaque_debug!(Sender<T>);
opaque_debug!(Receiver<T>);
