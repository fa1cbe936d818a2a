//! A rendezvous of one thread with one other, whose sends can time out.
//!
//! A sender that times out races the receiver, and exactly one of them gets the message. The
//! receiver must be running to take it, so a send whose timeout is shorter than a thread's wake-up
//! rarely reaches a sleeping receiver.
//!
//! ```
//! use std::time::Duration;
//! use secrsl_prims::channel::{SendTimeoutError, rel_cas};
//! use secrsl_prims::Labeled;
//!
//! let (mut tx, _rx) = rel_cas::channel();
//! let result = tx.send_timeout(Labeled::secret(7), Duration::from_millis(1));
//! assert!(matches!(result, Err(SendTimeoutError::Timeout(Labeled::Secret(_)))));
//! ```
//!
//! It meets the specification of the paper's Release/CAS channel, whose code the paper leaves out.
//! `docs/protocols.md` lists its accesses.

use super::receive::receiving_methods;
use super::send::sending_methods;
use super::{opaque_debug, put_back};
use crate::label::Labeled;
use crate::protocol::Failure;
use crate::protocol::rel_cas::{self, Empty, Posted, Reader, Withdrawn};
use crate::sys::{Deadline, note_caller};
use crate::wait::{Park, Wait};

/// The sending end.
pub struct Sender<T, W: Wait = Park> {
    /// `None` only during a send.
    slot: Option<Empty<T, W>>,
}

/// The receiving end.
pub struct Receiver<T, W: Wait = Park> {
    reader: Reader<T, W>,
}

/// Makes a channel whose ends wait with [`Park`].
#[doc(alias = "new_channel_CAS")]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way of waiting.
#[track_caller]
pub fn channel_with<T, W: Wait>(_wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    note_caller();
    let (slot, reader) = rel_cas::pair();
    (Sender { slot: Some(slot) }, Receiver { reader })
}

sending_methods!(&mut);
receiving_methods!(&mut);

impl<T, W: Wait> Sender<T, W> {
    /// `{Sender} send_CAS {Sender}`
    #[inline]
    fn offer(&mut self, message: Labeled<T>, deadline: &Deadline) -> Result<(), Withdrawn<T>> {
        message.note_sent();
        let Some(slot) = self.slot.take() else {
            return Err((message, Failure::Disconnected));
        };
        // Filling, Releasing (Rel-W): either end may claim the slot.
        let posted: Posted<T, W> = slot.fill(message).release();
        // ClaimingAcknowledgement or ClaimingBack (CAS), Wiping: the slot is ours again.
        let (slot, outcome) = posted.claim(deadline);
        put_back(&mut self.slot, slot);
        outcome
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.slot.as_ref().is_none_or(Empty::is_closed)
    }
}

impl<T, W: Wait> Receiver<T, W> {
    /// `{Recver} recv_CAS {Recver}`
    #[inline]
    fn receive(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        // ClaimingMessage (CAS), then Reading and Acknowledging (Rel-W).
        Ok(self.reader.claim(deadline)?.read_and_release())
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
