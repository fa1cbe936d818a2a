//! A channel for any number of senders and receivers, threads and tasks alike.
//!
//! Each message carries its level at run time. Where the type already says what is secret, use
//! [`sync::mpmc`](crate::sync::mpmc), which is the same channel for a bare `T`.
//!
//! [`channel`] makes a rendezvous (unlike std's function of that name), where a message passes only when a sender and a receiver meet.
//! [`bounded`] adds a buffer, and returns the same types. Messages leave in the order that they
//! came, and waiters get their turns in that order too. The channel is disconnected when either
//! side's last end is dropped, or when any end calls `close`. It is not from the paper, though it
//! passes ownership by the same rules.
//!
//! ```
//! use secrsl_prims::{Labeled, channel::mpmc};
//!
//! let (tx, rx) = mpmc::bounded(16);
//! for id in 0..3 {
//!     let tx = tx.clone();
//!     std::thread::spawn(move || tx.send(Labeled::secret(id)));
//! }
//! drop(tx);
//! assert_eq!(rx.iter().count(), 3);
//! ```
//!
//! # With a buffer or without
//!
//! | | a rendezvous | a buffer |
//! |---|---|---|
//! | a send gave `Ok` | a receiver has the message: its call is returning it | the channel has the message, or a receiver does |
//! | a send gave `Err` | no receiver saw the message, and the error holds it | the same |
//! | a message stays in the channel | while its sender waits | until it is received; its slot is then zeroed, whatever its level |
//! | after a disconnect or `close` | receivers get `Disconnected` | receivers drain the buffer first |
//! | the last receiver is dropped | waiting senders get their messages back | the same, and what is in the buffer is dropped and wiped at once |
//! | `try_send` succeeds | if a *thread* waits in a receive or a [`Select`], never for a task | if there is room |
//! | `try_recv` succeeds | if a sender waits that is not set aside for a future | if there is a message |
//! | a thread was preempted inside the channel | `try_` calls report `Full` or `Empty` at once | `try_` calls wait for it, so that `Full` and `Empty` are exact |
//! | polls for each message between tasks | two | one for each run of messages |
//!
//! `Full`, `Empty` and `len` account for every call that happens before them. They are not `SeqCst`.
//! So if two threads each send and then poll the other's channel, both may find it empty. On x86-64,
//! a test checks that this does not happen.
//!
//! The order of messages has one exception. In a rendezvous, a send that finds a thread waiting hands
//! its message over at once, even if older senders still wait for futures to take theirs.
//!
//! Timed calls wait for a preempted thread too, and can be late by that much. When its time is up,
//! a timed call ends as a `try_` call would.
//!
//! # Async and cancellation
//!
//! The futures run on any executor, and do nothing until they are polled.
//!
//! | | you may assume |
//! |---|---|
//! | a receive future or stream was dropped | it took no message, and any turn that it had has passed to the next waiter |
//! | a send future was dropped | its message was either delivered before the drop, or is dropped with it |
//! | [`SendFuture::cancel`] returned | it gave the message back, or the message was delivered |
//!
//! A receive future takes its message only in the poll that returns it. Until then one message is
//! set aside for it, which in a rendezvous keeps a sender waiting. So a future that has been polled,
//! and is then neither polled nor dropped, holds up one message. Later ones pass it by, and it gets
//! its turn back when it is polled. With a buffer, the message that was set aside may be taken by
//! `try_recv`, by a timed receive whose time is up, or by a select that cannot wait or has several
//! ready arms. The future then waits again.
//!
//! A stream holds up nobody, because it has no turn: the channel cannot see that a `next()` was
//! dropped. That has two costs. Waiting threads and futures are always served first. And a message
//! that none of them takes wakes *every* waiting stream, so for a large pool of workers, loop over
//! [`Receiver::recv_async`] instead.
//!
//! These futures never yield while there is a message or room, so a loop over a backlog keeps other
//! tasks of its thread waiting, timers included. Yield now and then, or use `sync::mpmc` with feature
//! `tokio`.
//!
//! # Wakers that panic
//!
//! Wakers, and the destructors of messages, run outside the channel's lock, so they may use the
//! channel. But a waker must not block: other waiters are woken only after it has returned.
//!
//! If a waker panics, the panic unwinds from the call that woke it. The other waiters are
//! still woken, and the channel keeps working. But a message that the call was holding is dropped
//! with it, even a received one whose sender gets `Ok`. A second panic during the unwinding aborts.

mod end;
mod future;
#[cfg(any(feature = "stream", feature = "sink"))]
mod owned;
mod select;
#[cfg(feature = "sink")]
mod sink;
#[cfg(feature = "stream")]
mod stream;
mod weak;

pub use self::select::Select;
#[cfg(feature = "sink")]
pub use self::sink::SendSink;
#[cfg(feature = "stream")]
pub use self::stream::RecvStream;
pub use self::weak::WeakSender;
pub use crate::mpmc::newtypes::labeled::{RecvFuture, SendFuture};

pub(crate) use self::end::{End, end_methods};
pub(crate) use self::future::{SENDS_ONCE, future_traits};
#[cfg(any(feature = "stream", feature = "sink"))]
pub(crate) use self::owned::OwnedOperation;
use super::iter::Messages;
use super::receive::receiving_methods;
use super::send::sending_methods;
use super::{RecvError, SendError, TrySendError};
use crate::label::{Labeled, Level};
use crate::protocol::Failure;
use crate::sys::{Deadline, note_caller, note_public};
use crate::wait::{Park, Wait};

/// A sending end. Clone it, or share it by reference.
pub struct Sender<T, W: Wait = Park>(End<Labeled<T>, W>);

/// A receiving end. Clone it, or share it by reference. Each message goes to one receiver.
pub struct Receiver<T, W: Wait = Park>(End<Labeled<T>, W>);

/// Makes a rendezvous whose threads wait with [`Park`]. It is `bounded(0)`.
#[doc(alias = "rendezvous")]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    bounded(0)
}

/// Makes a rendezvous with a chosen way for its threads to wait.
#[track_caller]
pub fn channel_with<T, W: Wait>(wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    bounded_with(0, wait)
}

/// Makes a channel that holds exactly `capacity` messages, and whose threads wait with [`Park`].
/// The buffer is allocated here, and sending and receiving allocate nothing.
///
/// ```
/// use secrsl_prims::{Labeled, channel::mpmc};
///
/// let (tx, rx) = mpmc::bounded(1);
/// tx.send(Labeled::secret(7)).unwrap();
/// assert!(tx.try_send(Labeled::secret(8)).is_err());
/// drop(tx);
/// assert_eq!(rx.recv().unwrap().declassify(), 7);
/// ```
///
/// # Panics
/// If the buffer is too large to allocate.
#[doc(alias = "sync_channel")]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    bounded_with(capacity, Park)
}

/// [`bounded`], with a chosen way for its threads to wait.
///
/// # Panics
/// If the buffer is too large to allocate.
#[track_caller]
pub fn bounded_with<T, W: Wait>(capacity: usize, _wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    let (sending, receiving) = End::pair(Some(capacity));
    (Sender(sending), Receiver(receiving))
}

/// A level is public, but here it travels in a slot, where the leak checker would not see it.
#[inline]
fn note_sent<T>(message: &Labeled<T>) {
    note_public(match message.level() {
        Level::Public => "offer a public message",
        Level::Secret => "offer a secret message",
    });
    message.note_sent();
}

/// A sender that still holds its message has failed.
#[inline]
fn sent<T>(left: Option<Labeled<T>>) -> Result<(), SendError<T>> {
    left.map_or(Ok(()), |message| Err(SendError(message)))
}

#[inline]
fn received<T>(taken: Option<Labeled<T>>) -> Result<Labeled<T>, RecvError> {
    taken.ok_or(RecvError)
}

sending_methods!(&);
receiving_methods!(&);
end_methods!(Sender<T, W>);
end_methods!(Receiver<T, W>);

impl<T, W: Wait> Sender<T, W> {
    #[inline]
    fn offer(&self, message: Labeled<T>, deadline: &Deadline) -> Result<(), (Labeled<T>, Failure)> {
        note_sent(&message);
        self.0.channel.send(message, deadline)
    }

    /// How many messages the channel can hold: 0 for a rendezvous.
    pub fn capacity(&self) -> usize {
        self.0.channel.capacity().unwrap_or(usize::MAX)
    }

    /// Puts `message` in the buffer, or hands it to a thread that is waiting to receive. Without a
    /// buffer it [never reaches a task](self#with-a-buffer-or-without). With one, it waits for a
    /// thread that was preempted inside the channel.
    ///
    /// # Errors
    /// There is no room and no such thread, or the channel is disconnected. The error holds the
    /// message.
    #[inline]
    #[track_caller]
    pub fn try_send(&self, message: Labeled<T>) -> Result<(), TrySendError<T>> {
        note_caller();
        self.offer(message, &Deadline::Now)
            .map_err(TrySendError::new)
    }
}

impl<T, W: Wait> Receiver<T, W> {
    #[inline]
    fn receive(&self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        self.0.channel.recv(deadline)
    }

    /// How many messages the channel can hold: 0 for a rendezvous.
    pub fn capacity(&self) -> usize {
        self.0.channel.capacity().unwrap_or(usize::MAX)
    }

    /// Takes messages for as long as [`try_recv`](Self::try_recv) finds them.
    #[track_caller]
    pub fn try_iter(&self) -> impl Iterator<Item = Labeled<T>> {
        Messages::new(self, |receiver| receiver.try_recv().ok())
    }
}
