//! Waiting on several sends and receives at once.

use core::fmt;

use super::{Receiver, Sender, note_sent, received, sent};
use crate::channel::{RecvError, SendError};
use crate::label::Labeled;
use crate::mpmc::Selector;
use crate::sys::{Deadline, note_caller};
use crate::wait::Wait;

/// Waits on several sends and receives, of any types, and completes exactly one.
///
/// The winning arm's closure gets that operation's result, and its value is returned. An arm whose
/// channel is disconnected is ready, with an error. A select never meets itself, even with both
/// ends of one channel. Arms can be added in a loop. The thread waits with
/// [`Park`](crate::wait::Park).
///
/// An arm is ready if its `try_` call would succeed. So a send arm on a rendezvous is ready only for
/// a waiting *thread*, and reaches a task while the select waits. If just one arm is ready and it is
/// a receive future's [turn](super#async-and-cancellation), a select that can wait respects that.
///
/// The winning closure runs before the others are dropped. A select allocates its list of arms, and
/// a box for each closure that is large or has a destructor. It allocates more only if it has to wait.
///
/// ```
/// use secrsl_prims::Labeled;
/// use secrsl_prims::channel::mpmc::{self, Select};
///
/// let (key_tx, key_rx) = mpmc::channel::<[u8; 4]>();
/// let (stop_tx, stop_rx) = mpmc::channel::<()>();
/// std::thread::spawn(move || stop_tx.send(Labeled::Public(())));
///
/// let mut key = Some(Labeled::secret(*b"1234"));
/// let outcome = Select::new()
///     .send(&key_tx, &mut key, |_| "sent")
///     .recv(&stop_rx, |_| "stopped")
///     .wait();
/// assert_eq!(outcome, "stopped");
/// assert!(key.is_some()); // its arm lost, so the key is still ours
/// ```
#[must_use = "a select does nothing until it waits"]
pub struct Select<'a, R>(Selector<'a, R>);

impl<'a, R> Select<'a, R> {
    /// A fair select: of the arms that are ready at once, each is as likely to win.
    pub fn new() -> Self {
        Self(Selector::new(true))
    }

    /// A biased select: of the arms that are ready at once, the one added first wins.
    pub fn biased() -> Self {
        Self(Selector::new(false))
    }

    /// Adds an arm that receives from `receiver`.
    #[inline]
    #[track_caller]
    pub fn recv<T, W: Wait>(
        mut self,
        receiver: &'a Receiver<T, W>,
        then: impl FnOnce(Result<Labeled<T>, RecvError>) -> R + 'a,
    ) -> Self {
        note_caller();
        self.0
            .add(&receiver.0.channel, None, |taken| then(received(taken)));
        self
    }

    /// Adds an arm that sends `message`, which is taken only if this arm wins.
    ///
    /// If `message` is `None`, no arm is added. So a loop can keep selecting until it is sent.
    #[inline]
    #[track_caller]
    pub fn send<T, W: Wait>(
        mut self,
        sender: &'a Sender<T, W>,
        message: &'a mut Option<Labeled<T>>,
        then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
    ) -> Self {
        note_caller();
        if let Some(pending) = message {
            note_sent(pending);
            self.0
                .add(&sender.0.channel, Some(message), |left| then(sent(left)));
        }
        self
    }

    /// Waits until an arm completes.
    ///
    /// # Panics
    /// If there is no arm, since it would wait for ever.
    #[track_caller]
    pub fn wait(self) -> R {
        self.0.wait()
    }

    /// Completes an arm if one is ready, as `try_send` and `try_recv` would.
    #[track_caller]
    pub fn try_wait(self) -> Option<R> {
        self.0.run(&Deadline::Now)
    }

    /// Waits for an arm for at most `timeout`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_timeout(self, timeout: core::time::Duration) -> Option<R> {
        self.0.run(&Deadline::after(timeout))
    }

    /// Waits for an arm until `deadline`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_deadline(self, deadline: crate::sys::Instant) -> Option<R> {
        self.0.run(&Deadline::at(deadline))
    }
}

impl<R> Default for Select<'_, R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Select<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
