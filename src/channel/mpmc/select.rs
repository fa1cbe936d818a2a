//! Waiting on several sends and receives at once.

use alloc::vec::Vec;
use core::fmt;

use super::{Receiver, Sender, note_sent, received, sent};
use crate::channel::{RecvError, SendError};
use crate::label::Labeled;
use crate::mpmc::{Arm, select};
use crate::sys::{Deadline, note_caller};
use crate::wait::Wait;

/// Waits on several sends and receives, of any types, and completes exactly one.
///
/// The winning arm's closure gets that operation's result, and its value is returned. An arm whose
/// channel is disconnected is ready, with an error. A select never meets itself, even with both
/// ends of one channel. Arms can be added in a loop. The thread waits with
/// [`Park`](crate::wait::Park).
///
/// An arm is ready if its `try_` call would succeed, so a send on a rendezvous is ready only if a
/// *thread* waits. While the select waits, a task can take its message too. A select that can wait,
/// and has only one ready arm, does not go ahead of a receive future whose
/// [turn](super#async-and-cancellation) it is.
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
pub struct Select<'a, R> {
    arms: Vec<Arm<'a, R>>,
    is_fair: bool,
}

impl<'a, R> Select<'a, R> {
    /// A fair select: of the arms that are ready at once, each is as likely to win.
    pub fn new() -> Self {
        Self {
            arms: Vec::new(),
            is_fair: true,
        }
    }

    /// A biased select: of the arms that are ready at once, the one added first wins.
    pub fn biased() -> Self {
        Self {
            arms: Vec::new(),
            is_fair: false,
        }
    }

    /// Adds an arm that receives from `receiver`.
    #[inline]
    #[track_caller]
    pub fn recv<T, W: Wait>(
        self,
        receiver: &'a Receiver<T, W>,
        then: impl FnOnce(Result<Labeled<T>, RecvError>) -> R + 'a,
    ) -> Self {
        note_caller();
        self.with_arm(Arm::new(&receiver.0.channel, None, |taken| {
            then(received(taken))
        }))
    }

    /// Adds an arm that sends `message`, which is taken only if this arm wins.
    ///
    /// If `message` is `None`, no arm is added. So a loop can keep selecting until it is sent.
    #[inline]
    #[track_caller]
    pub fn send<T, W: Wait>(
        self,
        sender: &'a Sender<T, W>,
        message: &'a mut Option<Labeled<T>>,
        then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
    ) -> Self {
        note_caller();
        let Some(pending) = message else {
            return self;
        };
        note_sent(pending);
        self.with_arm(Arm::new(&sender.0.channel, Some(message), |left| {
            then(sent(left))
        }))
    }

    /// Waits until an arm completes.
    ///
    /// # Panics
    /// If there is no arm, since it would wait for ever.
    #[track_caller]
    pub fn wait(self) -> R {
        assert!(
            !self.arms.is_empty(),
            "a `Select` with no arm would wait for ever"
        );
        self.run(&Deadline::Never)
            .expect("a wait with no deadline ends with a winner")
    }

    /// Completes an arm if one is ready, as `try_send` and `try_recv` would.
    #[track_caller]
    pub fn try_wait(self) -> Option<R> {
        self.run(&Deadline::Now)
    }

    /// Waits for an arm for at most `timeout`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_timeout(self, timeout: core::time::Duration) -> Option<R> {
        self.run(&Deadline::after(timeout))
    }

    /// Waits for an arm until `deadline`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_deadline(self, deadline: crate::sys::Instant) -> Option<R> {
        self.run(&Deadline::at(deadline))
    }

    #[inline]
    pub(crate) fn with_arm(mut self, arm: Arm<'a, R>) -> Self {
        // Growing is most of the cost of an arm, so the list grows in few steps.
        const GROWTH: usize = 12;
        if self.arms.len() == self.arms.capacity() {
            self.arms
                .reserve_exact((self.arms.len() * GROWTH).clamp(GROWTH, self.arms.len().max(1024)));
        }
        self.arms.push(arm);
        self
    }

    #[track_caller]
    fn run(mut self, deadline: &Deadline) -> Option<R> {
        note_caller();
        let result = select(&mut self.arms, self.is_fair, deadline);
        // Rust leaks a function's result if a local's destructor panics after it has been returned.
        drop(self);
        result
    }
}

impl<R> Default for Select<'_, R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Select<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Select")
            .field("arms", &self.arms.len())
            .field("is_fair", &self.is_fair)
            .finish()
    }
}
