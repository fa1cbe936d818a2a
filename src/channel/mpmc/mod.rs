//! A rendezvous for any number of senders and receivers, threads and tasks alike.
//!
//! The channel holds no messages: one passes only when a sender and a receiver meet. Waiters on
//! each side get their turns in the order that they came. It is disconnected when either side's last
//! end is dropped, or when any end calls `close`. This channel is not from the paper, though it
//! passes ownership by the same rules.
//!
//! ```
//! use secrsl_prims::{Labeled, channel::mpmc};
//!
//! let (tx, rx) = mpmc::channel();
//! for id in 0..3 {
//!     let tx = tx.clone();
//!     std::thread::spawn(move || tx.send(Labeled::secret(id)));
//! }
//! drop(tx);
//! assert_eq!(rx.iter().count(), 3);
//! ```
//!
//! # Async and cancellation
//!
//! The futures run on any executor, and do nothing until they are polled.
//!
//! | | you may assume |
//! |---|---|
//! | a send gave `Ok` | a receiver has the message: its call is returning it |
//! | a send gave `Err` | no receiver saw the message, and the error holds it |
//! | a receive future was dropped | it took no message, and its turn has passed to the next waiter |
//! | a send future was dropped | its message was either taken before the drop, or is dropped with it |
//!
//! A dropped send does not say which of the two happened. Where that matters, use
//! [`Sender::send_timeout`] or [`Select`].
//!
//! A receive future takes its message only in the poll that returns it. Until then the sender
//! waits, set aside for that future. So:
//!
//! - **`try_send` never succeeds against a waiting future.** It needs a thread that is blocked in
//!   a receive or a [`Select`]. `try_recv` does succeed against a waiting send future.
//! - A receive future or stream that has been polled, and is then neither polled nor dropped,
//!   holds up one sender. Later senders pass it by, and it gets its turn back when it is polled.
//!
//! # Calls that do not wait
//!
//! The `try_` calls do not wait for a thread that was preempted inside the channel either. While
//! there is one, they report `Full` or `Empty` even if a partner is waiting. Timed calls do wait for
//! it, and can be late by that much.

mod end;
mod select;
#[cfg(feature = "stream")]
mod stream;

pub use self::select::Select;

use self::end::End;
use super::iter::Messages;
use super::receive::receiving_methods;
use super::send::sending_methods;
use super::{RecvError, SendError, TrySendError, opaque_debug};
use crate::label::Labeled;
use crate::logic::Stop;
use crate::room::Awaited;
use crate::sys::{Deadline, note_caller};
use crate::wait::{Park, Wait};

/// A sending end. Clone it, or share it by reference.
pub struct Sender<T, W: Wait = Park>(End<T, W>);

/// A receiving end. Clone it, or share it by reference. Each message goes to one receiver.
pub struct Receiver<T, W: Wait = Park>(End<T, W>);

/// Makes a channel whose threads wait with [`Park`].
#[doc(alias = "bounded", alias = "sync_channel", alias = "rendezvous")]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way for its threads to wait.
#[track_caller]
pub fn channel_with<T, W: Wait>(_wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    note_caller();
    let (sending, receiving) = End::pair();
    (Sender(sending), Receiver(receiving))
}

/// A sender that still holds its message has failed.
fn sent<T>(left: Option<Labeled<T>>) -> Result<(), SendError<T>> {
    left.map_or(Ok(()), |message| Err(SendError(message)))
}

fn received<T>(taken: Option<Labeled<T>>) -> Result<Labeled<T>, RecvError> {
    taken.ok_or(RecvError)
}

sending_methods!(&);
receiving_methods!(&);

impl<T, W: Wait> Sender<T, W> {
    #[inline]
    fn offer(&self, message: Labeled<T>, deadline: &Deadline) -> Result<(), (Labeled<T>, Stop)> {
        let left = self.0.room.exchange(Some(message), deadline);
        left.map_or(Ok(()), |message| Err((message, self.0.room.stop())))
    }

    /// Hands `message` to a thread that is waiting to receive. It never waits itself, and so
    /// [never reaches a future](self#async-and-cancellation).
    ///
    /// # Errors
    /// No thread is waiting, or the channel is disconnected. The error holds the message.
    #[track_caller]
    pub fn try_send(&self, message: Labeled<T>) -> Result<(), TrySendError<T>> {
        note_caller();
        self.offer(message, &Deadline::Now)
            .map_err(TrySendError::new)
    }

    /// [`send`](Self::send) as a future. Once it is dropped, its message is
    /// [never delivered](self#async-and-cancellation).
    ///
    /// # Panics
    /// The future panics if it is polled after it has completed.
    #[inline]
    #[track_caller]
    pub fn send_async(
        &self,
        message: Labeled<T>,
    ) -> impl Future<Output = Result<(), SendError<T>>> {
        note_caller();
        Awaited::new(&*self.0.room, Some(message), sent)
    }

    /// Disconnects the channel for every end. Waiting senders get their messages back.
    #[track_caller]
    pub fn close(&self) {
        self.0.close();
    }

    /// Whether the receivers are gone, or the channel was closed.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_closed()
    }
}

impl<T, W: Wait> Receiver<T, W> {
    #[inline]
    fn receive(&self, deadline: &Deadline) -> Result<Labeled<T>, Stop> {
        self.0
            .room
            .exchange(None, deadline)
            .ok_or_else(|| self.0.room.stop())
    }

    /// [`recv`](Self::recv) as a future. Dropping it [loses no message](self#async-and-cancellation).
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
    pub fn recv_async(&self) -> impl Future<Output = Result<Labeled<T>, RecvError>> {
        note_caller();
        Awaited::new(&*self.0.room, None, received)
    }

    /// Takes messages for as long as senders are waiting with them.
    #[track_caller]
    pub fn try_iter(&self) -> impl Iterator<Item = Labeled<T>> {
        Messages::new(self, |receiver| receiver.try_recv().ok())
    }

    /// Disconnects the channel for every end. Waiting senders get their messages back.
    #[track_caller]
    pub fn close(&self) {
        self.0.close();
    }

    /// Whether the senders are gone, or the channel was closed.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_closed()
    }
}

impl<T, W: Wait> Clone for Sender<T, W> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T, W: Wait> Clone for Receiver<T, W> {
    #[track_caller]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

opaque_debug!(Sender<T>);
opaque_debug!(Receiver<T>);
