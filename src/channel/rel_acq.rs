//! The fastest rendezvous of one thread with one other.
//!
//! A sender cannot take its message back, so a send cannot time out. If it must, use
//! [`rel_cas`](super::rel_cas).
//!
//! ```
//! use secrsl_prims::{Labeled, Level, channel::rel_acq};
//!
//! let (mut tx, rx) = rel_acq::channel();
//! std::thread::spawn(move || {
//!     tx.send(Labeled::Public(1)).unwrap();
//!     tx.send(Labeled::secret(2)).unwrap();
//! });
//! let levels: Vec<Level> = rx.into_iter().map(|message| message.level()).collect();
//! assert_eq!(levels, [Level::Public, Level::Secret]);
//! ```
//!
//! It is the paper's Release/Acquire channel. `docs/protocols.md` lists its accesses.

use super::receive::receiving_methods;
use super::{SendError, opaque_debug, put_back};
use crate::label::Labeled;
use crate::protocol::Failure;
use crate::protocol::rel_acq::{self, Emptied, Empty, Posted, Reader};
use crate::sys::{Deadline, note_caller};
use crate::wait::{Park, Wait};

/// The sending end.
pub struct Sender<T, W: Wait = Park> {
    /// `None` once a send has found the receiver gone.
    pub(crate) slot: Option<Empty<T, W>>,
}

/// The receiving end.
pub struct Receiver<T, W: Wait = Park> {
    pub(crate) reader: Reader<T, W>,
}

/// Makes a channel whose ends wait with [`Park`].
#[doc(alias = "new_channel")]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way of waiting.
#[track_caller]
pub fn channel_with<T, W: Wait>(_wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    note_caller();
    starting_at(0)
}

/// For this crate's models of the counter's wrap. Not part of the API.
#[cfg(secrsl_test_hooks)]
#[doc(hidden)]
pub fn channel_starting_at<T, W: Wait>(counter: u32, _wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    starting_at(counter)
}

fn starting_at<T, W: Wait>(counter: u32) -> (Sender<T, W>, Receiver<T, W>) {
    let (slot, reader) = rel_acq::pair(counter);
    (Sender { slot: Some(slot) }, Receiver { reader })
}

receiving_methods!(&mut);

impl<T, W: Wait> Sender<T, W> {
    /// Waits until the receiver has taken `message`.
    ///
    /// # Errors
    /// The receiver is gone. The error holds the message.
    #[inline]
    #[track_caller]
    pub fn send(&mut self, message: Labeled<T>) -> Result<(), SendError<T>> {
        note_caller();
        message.note_sent();
        let Some(slot) = self.slot.take() else {
            return Err(SendError(message));
        };
        // Filling, Releasing (Rel-W): the slot is the receiver's.
        let posted: Posted<T, W> = slot.fill(message).release();
        // AwaitingAcknowledgement (Acq-R), Wiping: the slot is ours again.
        let slot: Empty<T, W> = posted.acquire().map_err(SendError)?;
        put_back(&mut self.slot, slot);
        Ok(())
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.slot.as_ref().is_none_or(Empty::is_closed)
    }
}

impl<T, W: Wait> Receiver<T, W> {
    /// `{Recver(n)} recv {Recver(n + 3)}`
    #[inline]
    fn receive(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        // AwaitingMessage (Acq-R), Reading: the slot is ours.
        let (message, slot): (Labeled<T>, Emptied<'_, T, W>) =
            self.reader.acquire(deadline)?.read();
        // Acknowledging (Rel-W): the slot is the sender's again.
        slot.release();
        Ok(message)
    }

    /// Whether the sender is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.reader.is_closed()
    }
}

opaque_debug!(Sender<T>);
opaque_debug!(Receiver<T>);

#[cfg(all(test, feature = "std", not(loom)))]
mod tests {
    use std::{thread, vec::Vec};

    use super::*;
    use crate::{Level, wait::Spin};

    #[test]
    fn levels_survive_the_counters_wrap_from_each_offset() {
        fn check<W: Wait>(start: u32, level: Level) {
            let (mut tx, rx) = starting_at::<u32, W>(start);
            let sender = thread::spawn(move || {
                (0..4).for_each(|value| tx.send(Labeled::from_parts(level, value)).unwrap());
            });
            let received: Vec<_> = rx.into_iter().map(Labeled::into_parts).collect();
            assert_eq!(received, [0, 1, 2, 3].map(|value| (level, value)));
            sender.join().unwrap();
        }
        for start in u32::MAX - 5..u32::MAX - 2 {
            for level in [Level::Public, Level::Secret] {
                check::<Spin>(start, level);
                check::<Park>(start, level);
            }
        }
    }
}
