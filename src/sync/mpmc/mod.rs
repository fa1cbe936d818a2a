//! A channel for any number of senders and receivers, threads and tasks alike.
//!
//! ```
//! use secrsl_prims::{Boxed, Secret, sync::mpmc};
//!
//! struct Job {
//!     id: u64,
//!     body: Secret<Boxed<[u8]>>,
//! }
//!
//! let (tx, rx) = mpmc::bounded::<Job>(64);
//! for id in 0..3 {
//!     let tx = tx.clone();
//!     std::thread::spawn(move || tx.send(Job { id, body: Secret::boxed_copy(b"sign me") }));
//! }
//! drop(tx);
//! assert_eq!(rx.iter().map(|job| job.id).sum::<u64>(), 3);
//! ```
//!
//! Messages leave in the order that they came, and waiters get their turns in that order too. The
//! channel is disconnected when the last sender or the last receiver is dropped, or when any end
//! calls `close`. A send that fails gives its message back in the error.
//!
//! Whatever storage of the channel a message leaves is zeroed, whatever its type. That does not
//! cover heap memory which the message owns, so keep such secrets in a
//! [boxed `Secret`](crate::Secret::boxed).
//!
//! | | `bounded(0)`, a rendezvous | `bounded(n)` | `unbounded()` |
//! |---|---|---|---|
//! | a send waits | until a receiver takes the message | until there is room | never |
//! | a send gave `Ok` | a receiver has the message | the channel or a receiver has it | the same |
//! | `try_send` succeeds | if a *thread* is waiting to receive, never for a task | if there is room | unless disconnected |
//! | after a disconnect | receivers get an error | receivers drain the buffer first | the same |
//! | the last receiver is dropped | waiting senders get their messages back | the same, and the buffer's messages are dropped | the buffer's messages are dropped |
//! | memory | a few hundred bytes | all allocated at once | follows the backlog, and is freed as it drains |
//!
//! # Async and cancellation
//!
//! The futures run on any executor, and do nothing until they are polled.
//!
//! | | you may assume |
//! |---|---|
//! | a receive future or a stream was dropped | it took no message, and its turn has passed to the next waiter |
//! | a send future was dropped | its message was either delivered before the drop, or is dropped with it |
//! | [`SendFuture::cancel`] returned | it gave the message back, or the message was delivered |
//!
//! A receive future that has been woken has one message set aside until it is polled or dropped.
//! With a buffer, that message may still be taken by `try_recv`, by a timed receive whose time is up,
//! or by a select that cannot wait or has several ready arms. The future then waits again, and keeps
//! its turn.
//!
//! A stream has none set aside, so waiting threads and futures are served before it, and a message
//! wakes *every* waiting stream. For a large pool of workers, loop over [`Receiver::recv_async`].
//!
//! Without feature `tokio`, a backlog keeps other tasks waiting: see [On tokio](crate::sync#on-tokio).
//!
//! [`channel::mpmc`](crate::channel::mpmc) is the same channel, and its page has the finer points:
//! the exceptions to the order, what happens when a waker panics, and when a `try_` call waits for a preempted thread.

mod future;
mod iter;
mod select;
#[cfg(feature = "sink")]
mod sink;
#[cfg(feature = "stream")]
mod stream;
mod weak;

pub use self::iter::{IntoIter, Iter, TryIter};
pub use self::select::Select;
#[cfg(feature = "sink")]
pub use self::sink::SendSink;
#[cfg(feature = "stream")]
pub use self::stream::RecvStream;
pub use self::weak::WeakSender;
pub use crate::mpmc::newtypes::bare::{RecvFuture, SendFuture};

use super::{SendError, TrySendError};
use crate::channel::mpmc::{End, end_methods};
use crate::channel::{receiving_methods, sending_methods};
use crate::mpmc::Side;
use crate::protocol::Failure;
use crate::sys::{Deadline, note_caller, note_public_value};
use crate::wait::Park;

/// A sending end. Clone it, or share it by reference.
pub struct Sender<T>(End<T, Park>);

/// A receiving end. Clone it, or share it by reference. Each message goes to one receiver.
pub struct Receiver<T>(End<T, Park>);

/// Makes a channel that holds exactly `capacity` messages. With 0 it is a rendezvous, where each
/// send waits for its receiver. The buffer is allocated here, and sending and receiving allocate
/// nothing.
///
/// ```
/// use secrsl_prims::sync::{TrySendError, mpmc};
///
/// let (tx, rx) = mpmc::bounded(1);
/// tx.send("first").unwrap();
/// assert_eq!(tx.try_send("second"), Err(TrySendError::Full("second")));
/// assert_eq!(rx.recv(), Ok("first"));
/// ```
///
/// # Panics
/// If the buffer is too large to allocate.
#[doc(alias = "sync_channel", alias = "channel", alias = "rendezvous")]
#[inline]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let (sending, receiving) = End::pair(Some(capacity));
    (Sender(sending), Receiver(receiving))
}

/// Makes a channel whose sends never wait for room.
///
/// Its memory is allocated in chunks of 1 to 16 KiB, or of four messages if that is more, and no
/// message moves as it grows. A drained channel keeps one chunk. If memory runs out, a send panics.
///
/// ```
/// use secrsl_prims::sync::mpmc;
///
/// let (tx, rx) = mpmc::unbounded();
/// (0..10_000).for_each(|number| tx.send(number).unwrap());
/// assert_eq!(rx.try_iter().count(), 10_000);
/// ```
#[doc(alias = "unbounded_channel")]
#[inline]
#[track_caller]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    let (sending, receiving) = End::pair(None);
    (Sender(sending), Receiver(receiving))
}

/// To the leak checker a bare message is public, but for the `Secret`s inside it.
#[inline]
fn note_sent<T>(message: &T) {
    note_public_value("send", message);
}

/// A sender that still holds its message has failed.
#[inline]
fn sent<T>(refused: Option<T>) -> Result<(), SendError<T>> {
    refused.map_or(Ok(()), |message| Err(SendError(message)))
}

/// Writes the methods that the ends have only in `sync`.
macro_rules! counting_methods {
    ($end:ident) => {
        impl<T> $end<T> {
            /// How many messages the channel can hold: 0 for a rendezvous, and `None` if it is
            /// unbounded.
            pub fn capacity(&self) -> Option<usize> {
                self.0.channel.capacity()
            }

            /// How many senders the channel has. Weak senders do not count.
            #[track_caller]
            pub fn sender_count(&self) -> usize {
                note_caller();
                self.0.channel.end_count(Side::Send)
            }

            /// How many receivers the channel has.
            #[track_caller]
            pub fn receiver_count(&self) -> usize {
                note_caller();
                self.0.channel.end_count(Side::Receive)
            }
        }
    };
}

sending_methods!(impl[T] &(Sender<T>), T, sync);
receiving_methods!(impl[T] &(Receiver<T>), T);
end_methods!(Sender<T>);
end_methods!(Receiver<T>);
counting_methods!(Sender);
counting_methods!(Receiver);

impl<T> Sender<T> {
    #[inline]
    fn offer(&self, message: T, deadline: &Deadline) -> Result<(), (T, Failure)> {
        note_sent(&message);
        self.0.channel.send(message, deadline)
    }

    /// Sends `message` if that takes no waiting. In a rendezvous it reaches only a thread that is
    /// waiting to receive, and never a task. With a buffer, it does wait for a thread that was
    /// preempted inside the channel.
    ///
    /// # Errors
    /// The channel is full or disconnected. The error holds the message.
    #[inline]
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        note_caller();
        self.offer(message, &Deadline::Now)
            .map_err(TrySendError::new)
    }
}

impl<T> Receiver<T> {
    #[inline]
    fn receive(&self, deadline: &Deadline) -> Result<T, Failure> {
        self.0.channel.recv(deadline)
    }
}
