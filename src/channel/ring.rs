//! A buffer of `N` messages from one sender to one receiver, which needs no heap.
//!
//! Use it to get data out of an interrupt handler, or to stream between two threads.
//!
//! ```
//! use secrsl_prims::channel::ring::Ring;
//! use secrsl_prims::{Labeled, Level};
//!
//! static READINGS: Ring<u16, 8> = Ring::new();
//!
//! let (mut tx, mut rx) = READINGS.split().unwrap();
//! tx.try_send(Labeled::Public(21)).unwrap();
//! tx.try_send(Labeled::secret(1234)).unwrap();
//! assert_eq!(rx.len(), 2);
//! drop(tx);
//! let levels: Vec<Level> = rx.iter().map(|message| message.level()).collect();
//! assert_eq!(levels, [Level::Public, Level::Secret]);
//! ```
//!
//! `Ok` from a send means that the message is in the ring. A secret's slot is wiped as it is
//! received. Messages that are never received are dropped and wiped when the second end goes. If an
//! end is forgotten they stay until the [`Ring`] is dropped, which a `static` never is.
//!
//! # In an interrupt handler
//!
//! A handler may call [`Sender::try_send`], [`Receiver::try_recv`], and either end's `len`,
//! `is_empty` and `is_disconnected`. Each takes a bounded number of steps, wherever the other end was
//! interrupted. Under [`Spin`](crate::wait::Spin) they use only loads and stores. Under [`Park`],
//! `try_send` also wakes the task in [`Receiver::recv_async`], so that executor's waker must be fit
//! for a handler, as embassy's is. With `std`, see [`Park`] for what waking a thread takes.
//!
//! A handler may also drop its end. The second end to go drops the messages that are left, and frees
//! a ring that is on the heap. Under [`Park`], a handler also drops the task's waker, when it wakes
//! the task or drops the receiver.
//!
//! A handler must not call `send`, `recv`, `iter` or a timed call, which would wait for the code that
//! it has interrupted. For the same reason it may use a lock only through `try_lock`. No other
//! channel is meant for a handler: even `mpmc`'s `try_` calls can wait.
//!
//! To give a handler its end, keep that in a `static SpinLock<Option<_>>`, as `examples/firmware` does.
//!
//! # Speed
//!
//! In a ring of 4 KiB or more, a blocking call that catches up with a stream of small messages
//! pauses for up to a few microseconds, so that the two ends work in different cache lines. Calls
//! that each wait for one message, as in a request and its reply, do not pause, nor does a `try_` call.
//!
//! `docs/protocols.md` lists the protocol's accesses.

use core::fmt;
use core::future::poll_fn;
use core::task::Poll;

use super::{RecvError, TrySendError, receiving_methods, sending_methods};
use crate::label::Labeled;
use crate::protocol::Failure;
use crate::protocol::ring::{self, Reader, Writer};
use crate::sys::{Deadline, Site, const_unless_loom, note_caller};
use crate::wait::{Park, Wait};

/// Room for exactly `N` messages, each beside a 4-byte word. `N` is any number from 1 up.
pub struct Ring<T, const N: usize, W: Wait = Park>(ring::Ring<T, N, W>);

/// The sending end.
///
/// A send panics if the receiving task's waker does. The message has then been sent.
pub struct Sender<'a, T, const N: usize, W: Wait = Park> {
    writer: Writer<'a, T, N, W>,
}

/// The receiving end.
pub struct Receiver<'a, T, const N: usize, W: Wait = Park> {
    reader: Reader<'a, T, N, W>,
}

/// Makes a ring on the heap, which its ends own. They wait with [`Park`].
///
/// ```
/// use secrsl_prims::{Labeled, channel::ring};
///
/// let (mut tx, rx) = ring::channel::<u64, 1024>();
/// std::thread::spawn(move || (0..10_000).try_for_each(|n| tx.send(Labeled::Public(n))));
/// assert_eq!(rx.into_iter().count(), 10_000);
/// ```
///
/// # Panics
/// The ring is too large to allocate.
#[cfg(feature = "alloc")]
#[track_caller]
pub fn channel<T, const N: usize>() -> (Sender<'static, T, N>, Receiver<'static, T, N>) {
    channel_with(Park)
}

/// Makes a ring on the heap with a chosen way of waiting.
///
/// # Panics
/// The ring is too large to allocate.
#[cfg(feature = "alloc")]
#[track_caller]
pub fn channel_with<T, const N: usize, W: Wait>(
    _wait: W,
) -> (Sender<'static, T, N, W>, Receiver<'static, T, N, W>) {
    note_caller();
    let (writer, reader) = ring::Ring::on_heap();
    (Sender { writer }, Receiver { reader })
}

impl<T, const N: usize> Ring<T, N> {
    const_unless_loom! {
        /// Makes an empty ring whose ends wait with [`Park`].
        #[track_caller]
        pub const fn new() -> Self {
            Self::with_wait(Park)
        }
    }
}

impl<T, const N: usize, W: Wait> Ring<T, N, W> {
    const_unless_loom! {
        /// Makes an empty ring with a chosen way of waiting.
        #[track_caller]
        pub const fn with_wait(_wait: W) -> Self {
            note_caller();
            Self(ring::Ring::new())
        }
    }

    /// Returns the two ends the first time that it is called, and `None` ever after.
    #[must_use = "a ring gives out its ends only once"]
    #[track_caller]
    pub fn split(&self) -> Option<(Sender<'_, T, N, W>, Receiver<'_, T, N, W>)> {
        note_caller();
        let (writer, reader) = self.0.split()?;
        Some((Sender { writer }, Receiver { reader }))
    }
}

impl<T, const N: usize, W: Wait> Default for Ring<T, N, W> {
    #[track_caller]
    fn default() -> Self {
        Self::with_wait(W::default())
    }
}

sending_methods!(&mut; 'a, N);

impl<T, const N: usize, W: Wait> Sender<'_, T, N, W> {
    /// Puts `message` in the ring if there is room. It never waits.
    ///
    /// # Errors
    /// The ring is full, or the receiver is gone. The error holds the message.
    #[inline]
    #[track_caller]
    pub fn try_send(&mut self, message: Labeled<T>) -> Result<(), TrySendError<T>> {
        note_caller();
        self.offer(message, &Deadline::Now)
            .map_err(TrySendError::new)
    }

    #[inline]
    #[track_caller]
    fn offer(
        &mut self,
        message: Labeled<T>,
        deadline: &Deadline,
    ) -> Result<(), (Labeled<T>, Failure)> {
        message.note_sent();
        self.writer.write(message, deadline)
    }

    /// How many messages are in the ring. The next `N - len()` sends will find room.
    #[track_caller]
    pub fn len(&self) -> usize {
        note_caller();
        self.writer.len()
    }

    /// Whether every message has been received.
    #[track_caller]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the receiver is gone.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.writer.is_closed()
    }
}

receiving_methods!(&mut; 'a, N);

impl<T, const N: usize, W: Wait> Receiver<'_, T, N, W> {
    #[inline]
    fn receive(&mut self, deadline: &Deadline) -> Result<Labeled<T>, Failure> {
        self.reader.read(deadline)
    }

    /// How many messages are in the ring. The next `len()` receives will find one.
    #[track_caller]
    pub fn len(&self) -> usize {
        note_caller();
        self.reader.len()
    }

    /// Whether no message is waiting.
    #[track_caller]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the sender is gone. It may have left messages.
    #[track_caller]
    pub fn is_disconnected(&self) -> bool {
        note_caller();
        self.reader.is_closed()
    }
}

impl<T, const N: usize> Receiver<'_, T, N> {
    /// Waits for a message in a task, on any executor, with or without `std`.
    ///
    /// It is cancel-safe: a message leaves the ring only in the poll that returns it. The task's waker
    /// stays registered until the next message comes or either end is dropped, so the task may get one
    /// needless wake-up for a future that it has dropped.
    ///
    /// While messages are waiting, it is always ready and never yields to the executor. A loop over a
    /// backlog therefore starves the other tasks on its thread, and a timeout around that loop does
    /// not fire. Yield in such a loop yourself, as with `tokio::task::yield_now`.
    ///
    /// ```
    /// use secrsl_prims::{Labeled, channel::ring::Ring};
    ///
    /// let ring: Ring<u8, 4> = Ring::new();
    /// let (mut tx, mut rx) = ring.split().unwrap();
    /// std::thread::scope(|scope| {
    ///     scope.spawn(move || tx.send(Labeled::Public(7)));
    ///     let message = futures::executor::block_on(rx.recv_async()).unwrap();
    ///     assert_eq!(message.into_public().ok(), Some(7));
    /// });
    /// ```
    ///
    /// # Errors
    /// The sender is gone, and no message is left.
    #[track_caller]
    pub fn recv_async(&mut self) -> impl Future<Output = Result<Labeled<T>, RecvError>> + Unpin {
        note_caller();
        let made_at = Site::current();
        poll_fn(move |context| {
            made_at.resume();
            let mut outcome = self.receive(&Deadline::Now);
            if let Err(Failure::TimedOut) = outcome {
                self.reader.watch(context.waker());
                outcome = self.receive(&Deadline::Now);
            }
            match outcome {
                Err(Failure::TimedOut) => Poll::Pending,
                result => Poll::Ready(result.map_err(|_| RecvError)),
            }
        })
    }
}

impl<T, const N: usize, W: Wait> fmt::Debug for Ring<T, N, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").finish_non_exhaustive()
    }
}

impl<T, const N: usize, W: Wait> fmt::Debug for Sender<'_, T, N, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").finish_non_exhaustive()
    }
}

impl<T, const N: usize, W: Wait> fmt::Debug for Receiver<'_, T, N, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}
