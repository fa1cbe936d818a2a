//! A fixed exchange between two threads, whose rounds the compiler counts.
//!
//! These are the paper's `Sender(n)` and `Recver(n)` as types, over the [`rel_acq`] channel. Each
//! operation uses up its end and returns the next round's, so skipping or repeating a round does not
//! compile. The round takes no space and no time. Needs feature `alloc`.
//!
//! ```
//! use secrsl_prims::Labeled;
//! use secrsl_prims::typestate::{self, Next, Sender, Zero};
//!
//! fn after_hello(tx: Sender<u32, Next<Zero>>) {
//!     tx.send(Labeled::secret(1234)).unwrap();
//! }
//!
//! let (tx, rx) = typestate::channel();
//! std::thread::spawn(move || after_hello(tx.send(Labeled::Public(1)).unwrap()));
//! let (hello, rx) = rx.recv().unwrap();
//! let (pin, _) = rx.recv().unwrap();
//! assert!(hello.level() < pin.level());
//! ```

#![forbid(unsafe_code)]

mod round;

use core::marker::PhantomData;

pub use self::round::{Next, Round, Zero};

use crate::channel::{RecvError, SendError, opaque_debug, rel_acq};
use crate::label::Labeled;
use crate::protocol::rel_acq::{Empty, Posted, pair};
use crate::sys::note_caller;
use crate::wait::{Park, Wait};

/// The right to send in round `N`.
pub struct Sender<T, N, W: Wait = Park> {
    slot: Empty<T, W>,
    round: PhantomData<N>,
}

/// A message of round `N` that has been posted: the slot is the receiver's.
///
/// Dropping it disconnects the channel, and leaves the message for the receiver. A secret then
/// stays in the slot until the receiver is dropped too.
#[must_use = "only `wait` tells whether the message arrived, and wipes the slot"]
pub struct Pending<T, N, W: Wait = Park> {
    posted: Posted<T, W>,
    round: PhantomData<N>,
}

/// The right to receive in round `N`.
pub struct Recver<T, N, W: Wait = Park> {
    receiver: rel_acq::Receiver<T, W>,
    round: PhantomData<N>,
}

/// Makes a channel whose ends wait with [`Park`]: `{emp} new_channel {Sender(0) ∗ Recver(0)}`.
#[track_caller]
pub fn channel<T>() -> (Sender<T, Zero>, Recver<T, Zero>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way of waiting.
#[track_caller]
pub fn channel_with<T, W: Wait>(_wait: W) -> (Sender<T, Zero, W>, Recver<T, Zero, W>) {
    note_caller();
    let (slot, reader) = pair(0);
    let receiver = rel_acq::Receiver { reader };
    (
        Sender {
            slot,
            round: PhantomData,
        },
        Recver {
            receiver,
            round: PhantomData,
        },
    )
}

impl<T, N: Round, W: Wait> Sender<T, N, W> {
    /// Waits until the receiver has taken `message`: `{Sender(n)} send {Sender(n + 3)}`.
    ///
    /// # Errors
    /// The receiver is gone. The error holds the message.
    #[inline]
    #[track_caller]
    pub fn send(self, message: Labeled<T>) -> Result<Sender<T, Next<N>, W>, SendError<T>> {
        self.post(message).wait()
    }

    /// The first half of [`send`](Self::send): gives the slot to the receiver, and returns at once.
    #[inline]
    #[track_caller]
    pub fn post(self, message: Labeled<T>) -> Pending<T, N, W> {
        note_caller();
        message.note_sent();
        Pending {
            posted: self.slot.fill(message).release(),
            round: PhantomData,
        }
    }

    /// Forgets the round, for a loop.
    #[inline]
    pub fn into_dynamic(self) -> rel_acq::Sender<T, W> {
        rel_acq::Sender {
            slot: Some(self.slot),
        }
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.slot.is_closed()
    }
}

impl<T, N: Round, W: Wait> Pending<T, N, W> {
    /// The second half of [`Sender::send`]: waits for the slot to come back.
    ///
    /// # Errors
    /// The receiver went without taking the message. The error holds it.
    #[inline]
    #[track_caller]
    pub fn wait(self) -> Result<Sender<T, Next<N>, W>, SendError<T>> {
        note_caller();
        Ok(Sender {
            slot: self.posted.acquire().map_err(SendError)?,
            round: PhantomData,
        })
    }
}

impl<T, N: Round, W: Wait> Recver<T, N, W> {
    /// Waits for this round's message: `{Recver(n)} recv {Recver(n + 3)}`.
    ///
    /// # Errors
    /// The sender is gone, and left no message.
    #[allow(clippy::type_complexity, reason = "an alias would hide the round")]
    #[inline]
    #[track_caller]
    pub fn recv(self) -> Result<(Labeled<T>, Recver<T, Next<N>, W>), RecvError> {
        let mut receiver = self.receiver;
        let round = PhantomData;
        receiver
            .recv()
            .map(move |message| (message, Recver { receiver, round }))
    }

    /// Forgets the round, for a loop.
    #[inline]
    pub fn into_dynamic(self) -> rel_acq::Receiver<T, W> {
        self.receiver
    }

    /// Whether the sender is gone. It may have left a message.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        self.receiver.is_disconnected()
    }
}

opaque_debug!(Sender<T, N>);
opaque_debug!(Pending<T, N>);
opaque_debug!(Recver<T, N>);
