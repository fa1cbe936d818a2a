//! A lock that busy-waits: the paper's spinlock.

use core::fmt;
use core::ops::{Deref, DerefMut};

use crate::protocol::guarded::{Guarded, Held};
use crate::sys::{Deadline, const_unless_loom, note_caller};
use crate::wait::Spin;

/// A lock that busy-waits. Use it for short sections, among threads that each have a core.
///
/// It is not fair, and locking it twice from one thread never returns. For a value that is always
/// secret, use a `SpinLock<Secret<T>>`.
///
/// `docs/protocols.md` lists its accesses.
///
/// ```
/// use secrsl_prims::lock::SpinLock;
///
/// static COUNT: SpinLock<u32> = SpinLock::new(0);
///
/// std::thread::scope(|scope| {
///     scope.spawn(|| *COUNT.lock() += 1);
///     scope.spawn(|| *COUNT.lock() += 1);
/// });
/// assert_eq!(*COUNT.lock(), 2);
/// ```
pub struct SpinLock<T: ?Sized>(Guarded<T, Spin>);

/// Access to the value of a [`SpinLock`]. Dropping it unlocks.
///
/// Do not hold it [across an `.await`](super#guards-and-await).
#[must_use = "the lock is released as soon as its guard is dropped"]
pub struct SpinLockGuard<'a, T: ?Sized>(Held<'a, T, Spin>);

impl<T> SpinLock<T> {
    const_unless_loom! {
        /// Makes a free lock that holds `value`.
        #[doc(alias = "new_lock")]
        #[track_caller]
        pub const fn new(value: T) -> Self {
            note_caller();
            Self(Guarded::new(value))
        }
    }

    /// Returns the value.
    #[track_caller]
    pub fn into_inner(self) -> T {
        note_caller();
        self.0.into_inner()
    }
}

impl<T: ?Sized> SpinLock<T> {
    /// Spins until the lock is ours.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> SpinLockGuard<'_, T> {
        note_caller();
        SpinLockGuard(self.0.lock_public())
    }

    /// Takes the lock if it is free.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Option<SpinLockGuard<'_, T>> {
        note_caller();
        self.0.lock_until(&Deadline::Now).map(SpinLockGuard)
    }

    /// Borrows the value without locking, which the exclusive borrow makes needless.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        note_caller();
        self.0.get_mut()
    }
}

impl<T: Default> Default for SpinLock<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for SpinLock<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for SpinLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_lock() {
            Some(guard) => f.debug_tuple("SpinLock").field(&guard).finish(),
            None => f.write_str("SpinLock(<locked>)"),
        }
    }
}

impl<T: ?Sized> Deref for SpinLockGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> DerefMut for SpinLockGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for SpinLockGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
