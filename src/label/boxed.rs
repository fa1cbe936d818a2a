//! Secrets that stay at one address.

use core::fmt;
use core::ops::{Deref, DerefMut};

use zeroize::ZeroizeOnDrop;

use super::{Secret, Wipeable};
use crate::sys::{Place, Wiped};

/// A place on the heap that never moves or grows, and is wiped when it is dropped.
///
/// Moving a `Secret<Boxed<T>>` copies only a pointer, so no stack, channel, task or `Vec` that it
/// passes through ever holds the value. Hold every key this way. [`Secret::boxed`] and
/// [`Secret::boxed_bytes`] make one, and with `std` so do `Secret::locked` and
/// `Secret::locked_bytes`.
///
/// It cannot be cloned or compared, and `Debug` shows none of its content. To share one key among
/// threads, put the secret in an `Arc`.
pub struct Boxed<T: ?Sized> {
    place: Place<T>,
}

impl<T> Secret<Boxed<T>> {
    /// Moves `value` to a place of its own. It takes the same types as [`Secret::new`].
    ///
    /// `value` gets here by an ordinary move, which may leave copies on the stack. So box zeroes
    /// and fill them in place, or make the key inside `expose_and_scrub`.
    ///
    /// ```
    /// use std::io::Read;
    /// use secrsl_prims::Secret;
    ///
    /// # let mut file = std::io::repeat(7);
    /// let mut key = Secret::boxed([0u8; 32]);
    /// file.read_exact(&mut key.expose_mut()[..])?;
    /// # assert_eq!(**key.expose(), [7; 32]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn boxed<How>(value: T) -> Self
    where
        T: Wipeable<How>,
    {
        Self::at(Place::new(Wiped::new(value)))
    }
}

impl Secret<Boxed<[u8]>> {
    /// Makes `len` secret bytes, all zero, to be filled in place. The length is public.
    ///
    /// # Panics
    /// If `len` is more than `isize::MAX`.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let mut token = Secret::boxed_bytes(4);
    /// token.expose_mut()[0] = 7;
    /// assert_eq!(token.expose()[..], [7, 0, 0, 0]);
    /// ```
    #[track_caller]
    pub fn boxed_bytes(len: usize) -> Self {
        Self::at(Place::bytes(len))
    }
}

impl<T: ?Sized> Secret<Boxed<T>> {
    pub(super) fn at(place: Place<T>) -> Self {
        Self::wrap(Boxed { place })
    }
}

impl<T: ?Sized> Deref for Boxed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.place.get()
    }
}

impl<T: ?Sized> DerefMut for Boxed<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.place.get_mut()
    }
}

impl<T: ?Sized + AsRef<U>, U: ?Sized> AsRef<U> for Boxed<T> {
    fn as_ref(&self) -> &U {
        T::as_ref(self)
    }
}

impl<T: ?Sized + AsMut<U>, U: ?Sized> AsMut<U> for Boxed<T> {
    fn as_mut(&mut self) -> &mut U {
        T::as_mut(self)
    }
}

impl<T: ?Sized> fmt::Debug for Boxed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Boxed { .. }")
    }
}

impl<T: ?Sized> ZeroizeOnDrop for Boxed<T> {}
