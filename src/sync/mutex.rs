//! A mutex for any value, which zeroes its storage.

use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};

use crate::protocol::guarded::{Guarded, Held};
use crate::sys::{Deadline, Wiped, const_unless_loom, note_caller, note_public_value};
use crate::wait::Park;

/// A mutex that zeroes its storage when its value is [replaced](Self::replace) or dropped.
///
/// That does not cover heap memory which the value owns, or what you move out through a guard, so
/// box a secret that will be moved.
///
/// A running thread may overtake a sleeping one, but not for ever: once a waiter has lost a few
/// times, newcomers queue behind it. A panic unlocks the mutex, and never poisons it. Locking it
/// twice from one thread never returns. Without feature `std`, a waiter spins. Do not hold it
/// [across a `fork`](crate::lock#locks-and-fork).
///
/// ```
/// use secrsl_prims::Secret;
/// use secrsl_prims::sync::Mutex;
///
/// struct Session {
///     uses: u32,
///     key: Secret<[u8; 32]>,
/// }
///
/// let session = Mutex::new(Session { uses: 0, key: Secret::new([7; 32]) });
/// std::thread::scope(|scope| {
///     scope.spawn(|| session.lock().uses += 1);
///     scope.spawn(|| session.lock().uses += 1);
/// });
///
/// let retired = session.replace(Session { uses: 0, key: Secret::new([8; 32]) });
/// assert_eq!(retired.uses, 2);
/// ```
pub struct Mutex<T>(Guarded<Wiped<T>, Park>);

/// Access to the value of a [`Mutex`]. Dropping it unlocks.
///
/// It is not `Send`, so a task that holds one across an `.await` cannot be spawned. Such a task
/// would deadlock once another blocked the executor's thread on the same mutex.
///
/// ```compile_fail,E0277
/// fn send_away(_: impl Send) {}
///
/// let count = secrsl_prims::sync::Mutex::new(0);
/// send_away(count.lock());
/// ```
#[must_use = "the lock is released as soon as its guard is dropped"]
pub struct MutexGuard<'a, T> {
    held: Held<'a, Wiped<T>, Park>,
    not_send: PhantomData<NotSend>,
}

/// Has every auto trait but `Send`.
type NotSend = dyn Sync + Unpin + UnwindSafe + RefUnwindSafe;

impl<T> Mutex<T> {
    const_unless_loom! {
        /// Makes a free mutex that holds `value`.
        #[track_caller]
        pub const fn new(value: T) -> Self {
            note_caller();
            note_public_value("start as public", &value);
            Self(Guarded::new(Wiped::new(value)))
        }
    }

    /// Blocks until the lock is ours.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        note_caller();
        MutexGuard::new(self.0.lock_public())
    }

    /// Takes the lock if it is free, and not reserved for those who are waiting.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.lock_until(&Deadline::Now)
    }

    /// Waits for the lock for at most `timeout`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn try_lock_for(&self, timeout: core::time::Duration) -> Option<MutexGuard<'_, T>> {
        self.lock_until(&Deadline::after(timeout))
    }

    /// Waits for the lock until `deadline`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn try_lock_until(&self, deadline: crate::sys::Instant) -> Option<MutexGuard<'_, T>> {
        self.lock_until(&Deadline::at(deadline))
    }

    /// Locks, zeroes the old value's storage as it swaps in `value`, and unlocks. An assignment
    /// through a guard does not zero it: a `None` need not cover the bytes of the `Some` before it.
    ///
    /// `value` is moved in whole, with its unused bytes. Those can hold whatever was on the stack
    /// where you built it, such as a copy of an inline secret that was moved earlier. A boxed secret
    /// leaves no such copies.
    #[track_caller]
    pub fn replace(&self, value: T) -> T {
        self.lock().held.replace(value)
    }

    /// Borrows the value without locking, which the exclusive borrow makes needless.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        note_caller();
        self.0.get_mut().get_mut()
    }

    /// Returns the value.
    ///
    /// The call moves the mutex, and no Rust move zeroes the place that it leaves. To empty a mutex
    /// where it lies, use [`replace`](Self::replace).
    #[track_caller]
    pub fn into_inner(self) -> T {
        note_caller();
        self.0.into_inner().into_inner()
    }

    #[inline]
    #[track_caller]
    fn lock_until(&self, deadline: &Deadline) -> Option<MutexGuard<'_, T>> {
        note_caller();
        self.0.lock_until(deadline).map(MutexGuard::new)
    }
}

impl<T: Default> Default for Mutex<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Mutex<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// Never shows the value, which may be a bare key, and never takes the lock.
impl<T> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mutex").finish_non_exhaustive()
    }
}

impl<'a, T> MutexGuard<'a, T> {
    #[inline]
    fn new(mut held: Held<'a, Wiped<T>, Park>) -> Self {
        held.record_unlock(|value| note_public_value("unlock as public", value.get()));
        Self {
            held,
            not_send: PhantomData,
        }
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.held.get()
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        note_caller();
        self.held.get_mut()
    }
}

impl<T: fmt::Debug> fmt::Debug for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
