//! Lends a reference to another thread, so that a value of any size crosses with no copy.
//!
//! It is the [`rel_acq`](super::rel_acq) protocol with a pointer in the slot. The receiver's
//! closure runs between its acquire and its release, while the sender waits.
//!
//! ```
//! use secrsl_prims::{Labeled, channel::lend};
//!
//! let (mut tx, mut rx) = lend::channel::<[u8]>();
//! let reader = std::thread::spawn(move || {
//!     rx.recv_with(|block| match block {
//!         Labeled::Public(bytes) => bytes.len(),
//!         Labeled::Secret(bytes) => bytes.expose().len(), // lengths are public
//!     })
//! });
//! let key_table = vec![7u8; 1 << 20];
//! tx.send(Labeled::secret(&key_table[..])).unwrap();
//! assert_eq!(reader.join().unwrap(), Ok(1 << 20));
//! ```

use super::{RecvError, SendError, opaque_debug};
use crate::label::Labeled;
use crate::protocol::loan::{self, Borrower, Lender};
use crate::sys::note_caller;
use crate::wait::{Park, Wait};

/// The lending end. It can go to another thread if `T` is `Sync`.
pub struct Sender<T: ?Sized, W: Wait = Park>(Lender<T, W>);

/// The borrowing end. It can go to another thread if `T` is `Sync`.
pub struct Receiver<T: ?Sized, W: Wait = Park>(Borrower<T, W>);

/// Makes a channel whose ends wait with [`Park`].
#[track_caller]
pub fn channel<T: ?Sized>() -> (Sender<T>, Receiver<T>) {
    channel_with(Park)
}

/// Makes a channel with a chosen way of waiting.
#[track_caller]
pub fn channel_with<T: ?Sized, W: Wait>(_wait: W) -> (Sender<T, W>, Receiver<T, W>) {
    note_caller();
    let (lender, borrower) = loan::pair();
    (Sender(lender), Receiver(borrower))
}

impl<T: ?Sized, W: Wait> Sender<T, W> {
    /// Lends `message`, and waits until the receiver's closure has returned or panicked.
    ///
    /// The value stays yours, and so does the job of wiping it.
    ///
    /// # Errors
    /// The receiver is gone, and never saw the message. The error holds it.
    #[inline]
    #[track_caller]
    pub fn send<'a>(&mut self, message: Labeled<&'a T>) -> Result<(), SendError<&'a T>> {
        note_caller();
        message.note_sent();
        self.0.lend(message).map_err(SendError)
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.0.is_closed()
    }
}

impl<T: ?Sized, W: Wait> Receiver<T, W> {
    /// Waits for a message, and returns what `read` makes of it.
    ///
    /// If `read` panics, the loan ends and the sender goes on.
    ///
    /// # Errors
    /// The sender is gone. `read` is not called.
    #[inline]
    #[track_caller]
    pub fn recv_with<R>(&mut self, read: impl FnOnce(Labeled<&T>) -> R) -> Result<R, RecvError> {
        note_caller();
        self.0.borrow(read).map_err(|_| RecvError)
    }

    /// Whether the sender is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.0.is_closed()
    }
}

opaque_debug!(Sender<T: ?Sized>);
opaque_debug!(Receiver<T: ?Sized>);
