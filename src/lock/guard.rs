//! The guards of a mixed mutex. A guard's type is the level at which it unlocks.

use core::fmt;
use core::ops::{Deref, DerefMut};

use crate::label::{Labeled, Level, Secret, Wipeable, WrongLevel};
use crate::protocol::guarded::Held;
use crate::sys::{note_caller, note_public_value, replace_with};
use crate::wait::{Park, Wait};

/// Access to the value of a [`MixedMutex`](super::MixedMutex), at the level that it was found.
///
/// Do not hold it [across an `.await`](super#guards-and-await).
#[derive(Debug)]
#[must_use = "the lock is released as soon as its guard is dropped"]
pub enum MixedGuard<'a, T, W: Wait = Park> {
    /// The value is public.
    Public(PublicGuard<'a, T, W>),
    /// The value is secret.
    Secret(SecretGuard<'a, T, W>),
}

/// Access to a public value. Dropping it unlocks as public: the paper's `unlock_L`.
#[must_use = "the lock is released as soon as its guard is dropped"]
pub struct PublicGuard<'a, T, W: Wait = Park>(Held<'a, Secret<T>, W>);

/// Access to a secret value. Dropping it unlocks as secret: the paper's `unlock_H`.
#[must_use = "the lock is released as soon as its guard is dropped"]
pub struct SecretGuard<'a, T, W: Wait = Park>(Held<'a, Secret<T>, W>);

impl<'a, T, W: Wait> MixedGuard<'a, T, W> {
    #[inline]
    pub(super) fn new(mut held: Held<'a, Secret<T>, W>) -> Self {
        held.record_unlock(|value| note_public_value("unlock as public", value.expose()));
        match held.level() {
            Level::Public => Self::Public(PublicGuard(held)),
            Level::Secret => Self::Secret(SecretGuard(held)),
        }
    }

    /// The value's level.
    pub fn level(&self) -> Level {
        match self {
            Self::Public(_) => Level::Public,
            Self::Secret(_) => Level::Secret,
        }
    }

    /// Returns the guard if the value is public, with an error that suits `?`.
    ///
    /// # Errors
    /// If the value is secret. The mutex is then unlocked, and keeps its value.
    ///
    /// ```
    /// use secrsl_prims::lock::MixedMutex;
    ///
    /// let port = MixedMutex::new(80);
    /// *port.lock().require_public()? += 8000;
    /// assert!(port.lock().require_secret().is_err());
    /// # Ok::<(), secrsl_prims::WrongLevel>(())
    /// ```
    pub fn require_public(self) -> Result<PublicGuard<'a, T, W>, WrongLevel> {
        match self {
            Self::Public(guard) => Ok(guard),
            Self::Secret(_) => Err(WrongLevel),
        }
    }

    /// Returns the guard if the value is secret, with an error that suits `?`.
    ///
    /// # Errors
    /// If the value is public. The mutex is then unlocked, and keeps its value.
    pub fn require_secret(self) -> Result<SecretGuard<'a, T, W>, WrongLevel> {
        match self {
            Self::Public(_) => Err(WrongLevel),
            Self::Secret(guard) => Ok(guard),
        }
    }

    /// Swaps in `new` with its level, and keeps the lock. The old value's storage is zeroed first,
    /// with the [same limit](crate::sync::Mutex::replace) as in `sync`.
    ///
    /// ```
    /// use secrsl_prims::lock::MixedMutex;
    /// use secrsl_prims::{Labeled, Level};
    ///
    /// let mutex = MixedMutex::new(0);
    /// let mut guard = mutex.lock();
    /// if guard.level() == Level::Public {
    ///     guard.replace(Labeled::secret(1234));
    /// }
    /// assert_eq!(guard.level(), Level::Secret);
    /// ```
    #[track_caller]
    pub fn replace(&mut self, new: Labeled<T>) -> Labeled<T> {
        note_caller();
        let (Self::Public(PublicGuard(held)) | Self::Secret(SecretGuard(held))) = self;
        let (level, value) = new.into_parts();
        let old = Labeled::from_parts(held.level(), held.replace(value));
        held.set_level(level);
        replace_with(self, |stale| {
            let (Self::Public(PublicGuard(held)) | Self::Secret(SecretGuard(held))) = stale;
            Self::new(held)
        });
        old
    }
}

impl<'a, T, W: Wait> PublicGuard<'a, T, W> {
    /// Makes the value secret. Do this *before* you write a secret into it.
    ///
    /// It takes the same types as [`Secret::new`].
    ///
    /// ```
    /// use secrsl_prims::lock::{MixedGuard, MixedMutex};
    ///
    /// let key = MixedMutex::new([0u8; 16]);
    /// if let MixedGuard::Public(empty) = key.lock() {
    ///     empty.classify().expose_mut().fill(0x5a);
    /// }
    /// assert!(key.into_inner().into_public().is_err());
    /// ```
    pub fn classify<How>(mut self) -> SecretGuard<'a, T, W>
    where
        T: Wipeable<How>,
    {
        self.0.set_level(Level::Secret);
        SecretGuard(self.0)
    }
}

impl<'a, T, W: Wait> SecretGuard<'a, T, W> {
    /// Wipes the secret, and puts the public `value` in its place.
    #[track_caller]
    pub fn overwrite(mut self, value: T) -> PublicGuard<'a, T, W> {
        // Assignment drops the old secret where it lies, so it is wiped without being copied.
        *self.0 = Secret::wrap(value);
        self.declassify()
    }

    /// Makes the value public as it is: a decision that it may be seen.
    #[track_caller]
    pub fn declassify(mut self) -> PublicGuard<'a, T, W> {
        note_caller();
        self.0.set_level(Level::Public);
        PublicGuard(self.0)
    }
}

impl<T, W: Wait> Deref for PublicGuard<'_, T, W> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.expose()
    }
}

impl<T, W: Wait> DerefMut for PublicGuard<'_, T, W> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        note_caller();
        self.0.expose_mut()
    }
}

impl<T, W: Wait> Deref for SecretGuard<'_, T, W> {
    type Target = Secret<T>;

    fn deref(&self) -> &Secret<T> {
        &self.0
    }
}

impl<T, W: Wait> DerefMut for SecretGuard<'_, T, W> {
    fn deref_mut(&mut self) -> &mut Secret<T> {
        &mut self.0
    }
}

impl<T: fmt::Debug, W: Wait> fmt::Debug for PublicGuard<'_, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T, W: Wait> fmt::Debug for SecretGuard<'_, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Secret::fmt(self, f)
    }
}
