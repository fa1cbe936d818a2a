//! A value together with its level.

use core::error::Error;
use core::fmt;

use super::{Secret, Wipeable};

/// Who may see a value. A level is itself always public, and `Public < Secret`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Anyone may see it: the paper's *low*.
    #[doc(alias = "Low")]
    Public,
    /// No observer may learn anything about it: the paper's *high*.
    #[doc(alias = "High")]
    Secret,
}

impl Level {
    /// Whether a `T` at this level may hold a secret, so that its place must be wiped. A public
    /// value can own one, and then has drop glue. An integer has none, and so pays nothing.
    #[inline]
    pub(crate) const fn needs_wipe<T>(self) -> bool {
        core::mem::needs_drop::<T>() || matches!(self, Self::Secret)
    }
}

/// A value that is public or secret. Every message in [`channel`](crate::channel) is one.
///
/// ```
/// use secrsl_prims::{Labeled, Level};
///
/// let pin = Labeled::secret(1234);
/// assert_eq!(pin.level(), Level::Secret);
/// assert!(pin.into_public().is_err());
/// assert_eq!(Labeled::Public(80).into_public().ok(), Some(80));
/// ```
#[derive(Clone, Debug)]
pub enum Labeled<T> {
    /// A value that anyone may see.
    #[doc(alias = "Low")]
    Public(T),
    /// A value that must not be seen.
    #[doc(alias = "High")]
    Secret(Secret<T>),
}

impl<T> Labeled<T> {
    /// Labels `value` as secret. It takes the same types as [`Secret::new`]. For a value that is a
    /// [`Secret`] already, such as a boxed key, use [`Labeled::Secret`].
    pub const fn secret<How>(value: T) -> Self
    where
        T: Wipeable<How>,
    {
        Self::Secret(Secret::new(value))
    }

    /// The value's level.
    pub const fn level(&self) -> Level {
        match self {
            Self::Public(_) => Level::Public,
            Self::Secret(_) => Level::Secret,
        }
    }

    /// Returns the value if it is public.
    ///
    /// # Errors
    /// A secret comes back as a [`Secret`].
    pub fn into_public(self) -> Result<T, Secret<T>> {
        match self {
            Self::Public(value) => Ok(value),
            Self::Secret(secret) => Err(secret),
        }
    }

    /// Returns the value if it is secret.
    ///
    /// # Errors
    /// A public value comes back bare.
    pub fn into_secret(self) -> Result<Secret<T>, T> {
        match self {
            Self::Public(value) => Err(value),
            Self::Secret(secret) => Ok(secret),
        }
    }

    /// As [`into_public`](Self::into_public), with an error that suits `?`.
    ///
    /// # Errors
    /// If the value is secret. It is then dropped and wiped.
    ///
    /// ```
    /// use secrsl_prims::{Labeled, WrongLevel};
    ///
    /// assert_eq!(Labeled::Public(80).require_public(), Ok(80));
    /// assert_eq!(Labeled::secret(1234).require_public(), Err(WrongLevel));
    /// ```
    pub fn require_public(self) -> Result<T, WrongLevel> {
        self.into_public().map_err(|_| WrongLevel)
    }

    /// As [`into_secret`](Self::into_secret), with an error that suits `?`.
    ///
    /// # Errors
    /// If the value is public. It is then dropped.
    pub fn require_secret(self) -> Result<Secret<T>, WrongLevel> {
        self.into_secret().map_err(|_| WrongLevel)
    }

    /// Borrows the value, at the same level. This is the form that `channel::lend` sends.
    ///
    /// ```
    /// use secrsl_prims::{Labeled, Level};
    ///
    /// let pin = Labeled::secret(1234);
    /// assert_eq!(pin.as_ref().level(), Level::Secret);
    /// ```
    pub fn as_ref(&self) -> Labeled<&T> {
        match self {
            Self::Public(value) => Labeled::Public(value),
            Self::Secret(secret) => Labeled::Secret(Secret::wrap(secret.expose())),
        }
    }

    /// Returns the value, whatever its level: a decision that it may be seen.
    pub fn declassify(self) -> T {
        self.into_public().unwrap_or_else(Secret::declassify)
    }

    /// Under loom, has a check compare a public message. Every way of sending starts with this.
    #[inline]
    pub(crate) fn note_sent(&self) {
        if let Self::Public(value) = self {
            crate::sys::note_public_value("send as public", value);
        }
    }

    /// Splits the label off, for a word to carry while a slot holds the bare value.
    pub(crate) fn into_parts(self) -> (Level, T) {
        (self.level(), self.declassify())
    }

    /// Undoes [`into_parts`](Self::into_parts).
    pub(crate) fn from_parts(level: Level, value: T) -> Self {
        match level {
            Level::Public => Self::Public(value),
            Level::Secret => Self::Secret(Secret::wrap(value)),
        }
    }
}

impl<T> From<Secret<T>> for Labeled<T> {
    fn from(secret: Secret<T>) -> Self {
        Self::Secret(secret)
    }
}

/// A value was public where a secret was required, or the other way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrongLevel;

impl fmt::Display for WrongLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the value is not at the required level")
    }
}

impl Error for WrongLevel {}
