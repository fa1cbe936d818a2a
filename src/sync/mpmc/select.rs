//! Waiting on several sends and receives at once.

use core::fmt;

use super::{Receiver, Sender, note_sent, sent};
use crate::channel::mpmc as labeled;
use crate::mpmc::Arm;
use crate::sync::{RecvError, SendError};
use crate::sys::note_caller;

/// Blocks a thread on several sends and receives, of any types, and completes exactly one.
///
/// The winning arm's closure gets that operation's result, and its value is returned. An arm is ready
/// if its `try_` call would succeed, or if its channel is disconnected. Arms can be added in a loop.
/// In a task, use your executor's `select!` over [`Receiver::recv_async`] instead.
///
/// It works as [`channel::mpmc::Select`](crate::channel::mpmc::Select) does, which has the details.
///
/// ```
/// use secrsl_prims::sync::mpmc::{self, Select};
///
/// let (job_tx, job_rx) = mpmc::unbounded::<u32>();
/// let (stop_tx, stop_rx) = mpmc::bounded::<()>(1);
/// job_tx.send(7).unwrap();
///
/// let job = Select::new()
///     .recv(&job_rx, |job| job.ok())
///     .recv(&stop_rx, |_| None)
///     .wait();
/// assert_eq!(job, Some(7));
/// ```
#[must_use = "a select does nothing until it waits"]
pub struct Select<'a, R>(labeled::Select<'a, R>);

impl<'a, R> Select<'a, R> {
    /// A fair select: of the arms that are ready at once, each is as likely to win.
    pub fn new() -> Self {
        Self(labeled::Select::new())
    }

    /// A biased select: of the arms that are ready at once, the one added first wins.
    pub fn biased() -> Self {
        Self(labeled::Select::biased())
    }

    /// Adds an arm that receives from `receiver`.
    #[inline]
    #[track_caller]
    pub fn recv<T>(
        self,
        receiver: &'a Receiver<T>,
        then: impl FnOnce(Result<T, RecvError>) -> R + 'a,
    ) -> Self {
        note_caller();
        let arm = Arm::new(&receiver.0.channel, None, |taken| {
            then(taken.ok_or(RecvError))
        });
        Self(self.0.with_arm(arm))
    }

    /// Adds an arm that sends `message`, which is taken only if this arm wins.
    ///
    /// If `message` is `None`, no arm is added. So a loop can keep selecting until it is sent.
    #[inline]
    #[track_caller]
    pub fn send<T>(
        self,
        sender: &'a Sender<T>,
        message: &'a mut Option<T>,
        then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
    ) -> Self {
        note_caller();
        let Some(pending) = message else {
            return self;
        };
        note_sent(pending);
        let arm = Arm::new(&sender.0.channel, Some(message), |left| then(sent(left)));
        Self(self.0.with_arm(arm))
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
        self.0.try_wait()
    }

    /// Waits for an arm for at most `timeout`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_timeout(self, timeout: core::time::Duration) -> Option<R> {
        self.0.wait_timeout(timeout)
    }

    /// Waits for an arm until `deadline`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn wait_deadline(self, deadline: crate::sys::Instant) -> Option<R> {
        self.0.wait_deadline(deadline)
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
