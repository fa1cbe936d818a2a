//! A mutex whose value is sometimes secret: the paper's mixed-sensitivity mutex.

use core::fmt;

use super::MixedGuard;
use crate::label::{Labeled, Level, Secret};
use crate::protocol::guarded::Guarded;
use crate::sys::{Deadline, const_unless_loom, note_caller, note_public_value};
use crate::wait::{Park, Wait};

/// A mutex whose value is public at some times and secret at others. The lock's word says which.
///
/// Under [`Park`], a running thread may overtake a sleeping one, but not for ever: a waiter that
/// keeps losing, timed or not, reserves the lock, and newcomers then queue behind it. Locking it twice
/// from one thread never returns. A mutex that must [cross a `fork`](super#locks-and-fork) waits with
/// [`Spin`](crate::wait::Spin).
///
/// `docs/protocols.md` lists its accesses.
///
/// ```
/// use secrsl_prims::lock::{MixedGuard, MixedMutex};
/// use secrsl_prims::{Labeled, Level};
///
/// let buffer = MixedMutex::new([0u8; 4]);
/// buffer.replace(Labeled::secret(*b"1234"));
///
/// match buffer.lock() {
///     MixedGuard::Public(bytes) => println!("{:?}", *bytes),
///     MixedGuard::Secret(pin) => drop(pin.overwrite(*b"none")),
/// }
/// assert_eq!(buffer.lock().level(), Level::Public);
/// ```
pub struct MixedMutex<T, W: Wait = Park>(
    // Stored as a secret at either level, so that it is always wiped.
    Guarded<Secret<T>, W>,
);

impl<T> MixedMutex<T> {
    const_unless_loom! {
        /// Makes a free mutex that holds `value` as public.
        #[doc(alias = "new_MSM")]
        #[track_caller]
        pub const fn new(value: T) -> Self {
            Self::with_wait(value, Park)
        }
    }

    /// Makes a free mutex that holds `value` at its own level, so it may start secret.
    ///
    /// ```
    /// use secrsl_prims::lock::MixedMutex;
    /// use secrsl_prims::{Labeled, Level};
    ///
    /// let pin = MixedMutex::from_labeled(Labeled::secret(1234));
    /// assert_eq!(pin.lock().level(), Level::Secret);
    /// ```
    #[track_caller]
    pub fn from_labeled(value: Labeled<T>) -> Self {
        note_caller();
        let secret = match value {
            Labeled::Public(value) => return Self::new(value),
            Labeled::Secret(secret) => secret,
        };
        let mutex = Self(Guarded::new(secret));
        // The word starts public, as the paper's does, and only an unlock changes that.
        mutex.0.lock().set_level(Level::Secret);
        mutex
    }
}

impl<T, W: Wait> MixedMutex<T, W> {
    const_unless_loom! {
        /// As [`new`](MixedMutex::new), with a chosen way of waiting.
        #[track_caller]
        pub const fn with_wait(value: T, _wait: W) -> Self {
            note_caller();
            note_public_value("start as public", &value);
            Self(Guarded::new(Secret::wrap(value)))
        }
    }

    /// Waits for the lock, and returns a guard for the value's level.
    #[doc(alias = "lock_MSM")]
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> MixedGuard<'_, T, W> {
        note_caller();
        MixedGuard::new(self.0.lock())
    }

    /// Takes the lock if it is free, and not reserved for those who are waiting.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Option<MixedGuard<'_, T, W>> {
        self.lock_until(&Deadline::Now)
    }

    /// Waits for the lock for at most `timeout`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn try_lock_for(&self, timeout: core::time::Duration) -> Option<MixedGuard<'_, T, W>> {
        self.lock_until(&Deadline::after(timeout))
    }

    /// Waits for the lock until `deadline`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn try_lock_until(&self, deadline: crate::sys::Instant) -> Option<MixedGuard<'_, T, W>> {
        self.lock_until(&Deadline::at(deadline))
    }

    /// Locks, swaps in `new` with its level, and unlocks. The old value's storage is zeroed first,
    /// with the [same limit](crate::sync::Mutex::replace) as in `sync`.
    #[track_caller]
    pub fn replace(&self, new: Labeled<T>) -> Labeled<T> {
        self.lock().replace(new)
    }

    /// Returns the value with its level.
    ///
    /// A guard that was forgotten never published a level, so the value then counts as secret.
    /// That is so even for a type that [`Secret::new`] refuses: the buffer of such a
    /// `Secret<String>` is not wiped.
    #[track_caller]
    pub fn into_inner(mut self) -> Labeled<T> {
        note_caller();
        let level = self.0.level().unwrap_or(Level::Secret);
        Labeled::from_parts(level, self.0.into_inner().declassify())
    }

    #[inline]
    #[track_caller]
    fn lock_until(&self, deadline: &Deadline) -> Option<MixedGuard<'_, T, W>> {
        note_caller();
        self.0.lock_until(deadline).map(MixedGuard::new)
    }
}

impl<T: Default, W: Wait> Default for MixedMutex<T, W> {
    #[track_caller]
    fn default() -> Self {
        Self::with_wait(T::default(), W::default())
    }
}

impl<T> From<T> for MixedMutex<T> {
    /// Holds `value` as public.
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T, W: Wait> fmt::Debug for MixedMutex<T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MixedMutex").finish_non_exhaustive()
    }
}
