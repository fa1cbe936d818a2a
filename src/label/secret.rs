//! A value that must not be seen.

use core::fmt;

use zeroize::ZeroizeOnDrop;

use super::Wipeable;
use crate::sys::{self, Wiped};

/// A secret value: it cannot be printed or compared, and its bytes are zeroed when it is dropped.
///
/// Every way to the value has `expose` or `declassify` in its name, so one `grep` audits a program.
/// Audit `T`'s own `Clone`, `Drop`, `CtEq`, `CtSelect`, `AsRef` and `Deserialize` too: a `Secret`
/// runs them on the value.
///
/// Moving a `Secret` is an ordinary Rust move, which does not wipe the place that it leaves: a
/// stack frame, a `Vec` that grows, or the task of an `async move` block. Hold a key with
/// `Secret::boxed`, which moves only a pointer.
///
/// ```
/// use secrsl_prims::{Secret, Zeroizing};
///
/// let key = Secret::new([7u8; 32]);
/// assert_eq!(format!("{key:?}"), "Secret(..)");
///
/// let first = Secret::new(key.expose()[0]); // computed from a secret, so still secret
/// assert_eq!(first.declassify(), 7);
///
/// // A type that owns heap memory must wipe it.
/// let password = Secret::new(Zeroizing::new(String::from("hunter2")));
/// ```
pub struct Secret<T>(Wiped<T>);

impl<T> Secret<T> {
    /// Makes `value` secret.
    ///
    /// `T` must be `Copy` or [`ZeroizeOnDrop`], because a `Secret` can zero only its own bytes. Wrap
    /// a `Vec` or a `String` in [`Zeroizing`](crate::Zeroizing), and use `Secret::boxed` in place
    /// of a `Box`. `How` is inferred, except for a type that is both, such as `()`: wrap that in
    /// `Zeroizing` too.
    pub const fn new<How>(value: T) -> Self
    where
        T: Wipeable<How>,
    {
        Self::wrap(value)
    }

    /// For a value that has been secret before, or that no caller will see as one.
    pub(crate) const fn wrap(value: T) -> Self {
        Self(Wiped::new(value))
    }

    /// Borrows the value, to compute with it. The result is still secret, and yours to guard.
    pub fn expose(&self) -> &T {
        self.0.get()
    }

    /// Borrows the value, to change it in place.
    ///
    /// A collection does not wipe what it moves. `push` onto a full `Zeroizing<String>` frees the
    /// old buffer as it is, and `remove(0)` from a `Vec<Zeroizing<_>>` leaves a copy past its end.
    /// `Secret::boxed_bytes` never moves or grows.
    pub fn expose_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    /// Returns the value: a decision that it may be seen. It is no longer wiped.
    pub fn declassify(self) -> T {
        self.0.into_inner()
    }

    /// As [`declassify`](Self::declassify), for a named purpose, such as the result of a password
    /// check. A non-interference check can be told to allow that purpose, with
    /// `check::Builder::allow`.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let accepted = Secret::new(true);
    /// assert!(accepted.declassify_for("login result"));
    /// ```
    #[track_caller]
    pub fn declassify_for(self, purpose: &str) -> T
    where
        T: Clone + Send + 'static,
    {
        sys::note_caller();
        sys::declassify(purpose, self.declassify())
    }

    /// Swaps in `value`, and leaves no byte of the old one in this place.
    pub(crate) fn replace(&mut self, value: T) -> T {
        self.0.replace(value)
    }
}

impl<T: Clone> Clone for Secret<T> {
    fn clone(&self) -> Self {
        Self::wrap(self.expose().clone())
    }
}

impl<T> fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

impl<T> ZeroizeOnDrop for Secret<T> {}
