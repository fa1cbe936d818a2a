//! Waiting on several sends and receives at once.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use super::{Receiver, Sender, received, sent};
use crate::channel::{RecvError, SendError};
use crate::label::Labeled;
use crate::room::{self, Candidate, Room, Side, Visit};
use crate::sys::{self, Deadline, Wiped, note_caller};
use crate::wait::Wait;

/// Waits on several sends and receives, of any types, and completes exactly one.
///
/// The winning arm's closure gets that operation's result, and its value is returned. An arm whose
/// channel is disconnected is ready, with an error. A select never meets itself, even with both
/// ends of one channel. Arms can be added in a loop. Each costs an allocation, and the thread
/// waits with [`Park`](crate::wait::Park).
///
/// A send arm is ready at once only for a waiting *thread*. It reaches a receive future while the
/// select waits, for the reason given under [`try_send`](Sender::try_send).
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
    arms: Vec<Box<dyn Arm<R> + 'a>>,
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
    #[track_caller]
    pub fn recv<T, W: Wait>(
        self,
        receiver: &'a Receiver<T, W>,
        then: impl FnOnce(Result<Labeled<T>, RecvError>) -> R + 'a,
    ) -> Self {
        note_caller();
        let visit = Visit::new(&*receiver.0.room, Side::Receive, None);
        self.with_arm(
            Operation {
                visit,
                source: None,
            },
            |taken| then(received(taken)),
        )
    }

    /// Adds an arm that sends `message`, which is taken only if this arm wins.
    ///
    /// If `message` is `None`, no arm is added. So a loop can keep selecting until it is sent.
    #[track_caller]
    pub fn send<T, W: Wait>(
        self,
        sender: &'a Sender<T, W>,
        message: &'a mut Option<Labeled<T>>,
        then: impl FnOnce(Result<(), SendError<T>>) -> R + 'a,
    ) -> Self {
        note_caller();
        if message.is_none() {
            return self;
        }
        let visit = Visit::new(&*sender.0.room, Side::Send, None);
        self.with_arm(
            Operation {
                visit,
                source: Some(message),
            },
            |left| then(sent(left)),
        )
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
    pub fn wait_deadline(self, deadline: sys::Instant) -> Option<R> {
        self.run(&Deadline::at(deadline))
    }

    fn with_arm<T, W: Wait>(
        mut self,
        operation: Operation<'a, T, W>,
        then: impl FnOnce(Option<Labeled<T>>) -> R + 'a,
    ) -> Self {
        self.arms
            .push(Box::new(Wiped::new((operation, Some(then)))));
        self
    }

    #[track_caller]
    fn run(mut self, deadline: &Deadline) -> Option<R> {
        note_caller();
        if self.is_fair {
            for last in 1..self.arms.len() {
                self.arms.swap(last, sys::random() as usize % (last + 1));
            }
        }
        let candidates: Vec<Candidate<'_>> =
            self.arms.iter_mut().map(|arm| arm.prepare()).collect();
        let winner = room::select(&candidates, deadline)?;
        let winner = self.arms.swap_remove(winner);
        drop(self);
        Some(winner.finish())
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

/// A send or a receive. A send's message is in the visit only while the select waits, so that a
/// select that is forgotten loses nothing.
struct Operation<'a, T, W: Wait> {
    visit: Visit<&'a Room<T, W>, T, W>,
    source: Option<&'a mut Option<Labeled<T>>>,
}

impl<T, W: Wait> Drop for Operation<'_, T, W> {
    fn drop(&mut self) {
        if let Some(source @ None) = &mut self.source {
            **source = self.visit.take_message();
        }
    }
}

trait Arm<R> {
    fn prepare(&mut self) -> Candidate<'_>;
    fn finish(self: Box<Self>) -> R;
}

// The whole box is wiped, since the closure may own a secret too.
impl<T, W: Wait, R, F: FnOnce(Option<Labeled<T>>) -> R> Arm<R>
    for Wiped<(Operation<'_, T, W>, Option<F>)>
{
    fn prepare(&mut self) -> Candidate<'_> {
        let Operation { visit, source } = &mut self.get_mut().0;
        if let Some(source) = source {
            visit.put_message(source);
        }
        visit.candidate()
    }

    fn finish(mut self: Box<Self>) -> R {
        let (operation, then) = self.get_mut();
        then.take().expect("an arm finishes once")(operation.visit.take_message())
    }
}
