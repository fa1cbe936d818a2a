//! A value together with its level.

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
    #[cfg_attr(not(feature = "alloc"), allow(dead_code))]
    pub(crate) const fn needs_wipe<T>(self) -> bool {
        core::mem::needs_drop::<T>() || matches!(self, Self::Secret)
    }
}

/// A value that is public or secret. Every message is one.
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
    /// Labels `value` as secret. It takes the same types as [`Secret::new`].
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

    /// Returns the value, whatever its level: a decision that it may be seen.
    pub fn declassify(self) -> T {
        self.into_public().unwrap_or_else(Secret::declassify)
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
