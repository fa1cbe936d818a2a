//! One current value for many readers, such as a key that is rotated while it is in use.
//!
//! A reader takes a [`Snapshot`], and finishes its work with that value whatever the senders do
//! meanwhile. A replaced value is dropped and zeroed with its last snapshot, and an idle receiver
//! keeps none alive.
//!
//! ```
//! use secrsl_prims::{Secret, sync::watch};
//!
//! let (keys, mut current) = watch::channel(Secret::boxed([1u8; 32]));
//! let in_use = current.borrow();
//!
//! keys.replace(Secret::boxed([2u8; 32])); // waits for no reader
//! assert_eq!(in_use.expose()[0], 1);
//! drop(in_use); // the old key is zeroed here
//!
//! assert_eq!(current.has_changed(), Ok(true));
//! assert_eq!(current.borrow_and_update().expose()[0], 2);
//! ```
//!
//! Only the latest value is kept, so a slow receiver skips some. The channel is safe code around a
//! proved lock. It is model-checked, and has no proof of its own.

mod shared;
mod snapshot;
mod wakers;

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use self::shared::{Shared, Version};
pub use self::snapshot::Snapshot;
use super::RecvError;
use super::budget::poll_with_budget;
use crate::sys::{Arc, Deadline, Site, note_caller, note_public_value};

/// An end that replaces the value. Once the last is dropped, receivers stop waiting.
pub struct Sender<T> {
    shared: Arc<Shared<T>>,
    made_at: Site,
}

/// An end that reads the value, and remembers which one it last saw. A clone starts with the same.
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    seen: Version,
}

/// Makes a channel that holds `value`, which the receiver counts as seen.
#[track_caller]
pub fn channel<T>(value: T) -> (Sender<T>, Receiver<T>) {
    note_caller();
    note_public_value("start", &value);
    let shared = Arc::new(Shared::new(Snapshot::new(value)));
    let receiver = Receiver {
        shared: shared.clone(),
        seen: Version::FIRST,
    };
    let made_at = Site::current();
    (Sender { shared, made_at }, receiver)
}

impl<T> Sender<T> {
    /// Makes `value` the current one, wakes every waiting receiver, and returns the old value.
    ///
    /// It works with no receiver, and waits for no snapshot to be dropped.
    ///
    /// # Panics
    /// If a waiting task's waker does. The value has then been replaced, and the others are woken as
    /// the panic unwinds, so a second waker that panics aborts the process.
    #[doc(alias = "send", alias = "send_replace")]
    #[track_caller]
    pub fn replace(&self, value: T) -> Snapshot<T> {
        note_caller();
        note_public_value("replace", &value);
        self.shared.replace(Snapshot::new(value))
    }

    /// As [`replace`](Self::replace), but only if `snapshot` is of the current value. Use it where
    /// each value is made from the last, so that two senders cannot both advance from the same one.
    ///
    /// # Errors
    /// The value has been replaced since, even by an equal one, or `snapshot` is from another
    /// channel. `value` comes back, and nobody is woken. The error is the bare value, so `unwrap`
    /// prints it: keep a key in a [`Secret`](crate::Secret).
    ///
    /// ```
    /// use secrsl_prims::sync::watch;
    ///
    /// let (epoch, _rx) = watch::channel(1);
    /// let first = epoch.borrow();
    /// assert!(epoch.replace_if(&first, *first + 1).is_ok());
    /// assert_eq!(epoch.replace_if(&first, *first + 1).unwrap_err(), 2);
    /// ```
    #[doc(alias = "send_modify", alias = "compare_and_swap")]
    #[track_caller]
    pub fn replace_if(&self, snapshot: &Snapshot<T>, value: T) -> Result<Snapshot<T>, T> {
        note_caller();
        note_public_value("replace", &value);
        self.shared
            .replace_if(snapshot, Snapshot::new(value))
            .map_err(Snapshot::into_inner)
    }

    /// The current value.
    #[inline]
    #[track_caller]
    pub fn borrow(&self) -> Snapshot<T> {
        note_caller();
        self.shared.value()
    }

    /// Makes a receiver that counts the current value as seen.
    #[track_caller]
    pub fn subscribe(&self) -> Receiver<T> {
        note_caller();
        Receiver {
            shared: self.shared.clone(),
            seen: self.shared.version(),
        }
    }
}

impl<T> Receiver<T> {
    /// The current value, even once the senders are gone. It is not marked as seen.
    #[inline]
    #[track_caller]
    pub fn borrow(&self) -> Snapshot<T> {
        note_caller();
        self.shared.value()
    }

    /// The current value, which is marked as seen.
    #[inline]
    #[track_caller]
    pub fn borrow_and_update(&mut self) -> Snapshot<T> {
        note_caller();
        let (value, version) = self.shared.value_and_version();
        self.seen = version.of_value();
        value
    }

    /// Whether the current value is unseen, even once the senders are gone. It takes no lock.
    ///
    /// # Errors
    /// The senders are gone, and their last value has been seen.
    #[inline]
    #[track_caller]
    pub fn has_changed(&self) -> Result<bool, RecvError> {
        note_caller();
        let version = self.shared.version();
        match version.of_value() != self.seen {
            false if version.is_closed() => Err(RecvError),
            is_unseen => Ok(is_unseen),
        }
    }

    /// Blocks until there is an unseen value, and marks it as seen. In a task, use
    /// [`changed_async`](Self::changed_async).
    ///
    /// Read it with [`borrow_and_update`](Self::borrow_and_update). With `borrow`, a value that
    /// comes between the two calls is read now, and reported again by the next wait.
    ///
    /// # Errors
    /// The senders are gone, and their last value has been seen.
    #[track_caller]
    pub fn changed(&mut self) -> Result<(), RecvError> {
        note_caller();
        let version = self.shared.wait(self.seen, &Deadline::Never);
        self.mark_seen(version.expect("a wait with no deadline ends with a change"))
    }

    /// As [`changed`](Self::changed), for at most `timeout`.
    ///
    /// # Errors
    /// No new value came in time, or none will.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn changed_timeout(
        &mut self,
        timeout: core::time::Duration,
    ) -> Result<(), super::RecvTimeoutError> {
        note_caller();
        let version = self.shared.wait(self.seen, &Deadline::after(timeout));
        Ok(self.mark_seen(version.ok_or(super::RecvTimeoutError::Timeout)?)?)
    }

    /// As [`changed`](Self::changed), for a task.
    ///
    /// It is cancel-safe: a value is marked as seen only by the poll that returns. With feature
    /// `tokio`, it spends [the task's budget](super#on-tokio).
    ///
    /// # Errors
    /// The senders are gone, and their last value has been seen.
    ///
    /// ```
    /// use secrsl_prims::sync::watch;
    ///
    /// # futures::executor::block_on(async {
    /// let (tx, mut rx) = watch::channel("starting");
    /// std::thread::spawn(move || drop(tx.replace("ready")));
    /// while rx.changed_async().await.is_ok() {
    ///     assert_eq!(*rx.borrow_and_update(), "ready");
    /// }
    /// # });
    /// ```
    #[inline]
    #[track_caller]
    pub fn changed_async(&mut self) -> impl Future<Output = Result<(), RecvError>> + Unpin {
        note_caller();
        Changed {
            receiver: self,
            waker_index: None,
            made_at: Site::current(),
        }
    }

    /// Ends a wait that found `version`, which is a new value, the senders' end, or both.
    fn mark_seen(&mut self, version: Version) -> Result<(), RecvError> {
        if version.of_value() == self.seen {
            return Err(RecvError);
        }
        self.seen = version.of_value();
        Ok(())
    }
}

struct Changed<'a, T> {
    receiver: &'a mut Receiver<T>,
    /// Where our waker is, for as long as the version is the one that the receiver has seen.
    waker_index: Option<usize>,
    made_at: Site,
}

impl<T> Changed<'_, T> {
    fn poll_changed(&mut self, context: &mut Context<'_>) -> Poll<Result<(), RecvError>> {
        let Receiver { shared, seen } = &*self.receiver;
        let mut version = shared.version();
        if version == *seen {
            match shared.register(*seen, self.waker_index, context.waker().clone()) {
                Ok(index) => {
                    self.waker_index = Some(index);
                    return Poll::Pending;
                }
                Err(newer) => version = newer,
            }
        }
        self.waker_index = None;
        Poll::Ready(self.receiver.mark_seen(version))
    }
}

impl<T> Future for Changed<'_, T> {
    type Output = Result<(), RecvError>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.made_at.resume();
        poll_with_budget(context, |context| self.poll_changed(context))
    }
}

impl<T> Drop for Changed<'_, T> {
    fn drop(&mut self) {
        if let Some(index) = self.waker_index {
            self.made_at.resume();
            self.receiver.shared.unregister(self.receiver.seen, index);
        }
    }
}

impl<T> Clone for Sender<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        note_caller();
        self.shared.add_sender();
        Self {
            shared: self.shared.clone(),
            made_at: Site::current(),
        }
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.made_at.resume();
        self.shared.remove_sender();
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        Self {
            shared: self.shared.clone(),
            seen: self.seen,
        }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}
