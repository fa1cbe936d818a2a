//! Secrets that stay at one address.

use core::fmt;
use core::ops::{Deref, DerefMut};

use zeroize::ZeroizeOnDrop;

use super::{Secret, Wipeable};
use crate::sys::{self, Place, Wiped};

/// A place on the heap that never moves or grows, and is wiped when it is dropped.
///
/// Moving a `Secret<Boxed<T>>` copies only a pointer, so no stack, channel, task or `Vec` that it
/// passes through ever holds the value. Hold every key this way. [`Secret::boxed`],
/// [`Secret::boxed_bytes`] and [`Secret::boxed_copy`] make one. With `std`, so do `Secret::locked`,
/// `Secret::locked_bytes`, `Secret::read_to_end` and `LockedPool::insert`.
///
/// It derefs to the value, so `&key.expose()[..]` is a key's bytes as a slice.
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
    /// and fill them in place, or make the key inside a `scrub`.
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
    /// If `len` bytes cannot be allocated.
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
        note_length(len);
        Self::allocated(Place::bytes(len), len)
    }

    /// Copies `bytes` into a new secret, without passing them through the stack. The length is
    /// public, and the original is still yours to wipe.
    ///
    /// With `std`, it then clears the registers that a `scrub` does.
    ///
    /// # Panics
    /// If that many bytes cannot be allocated.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let line = Secret::boxed_copy(b"token=1234");
    /// let token = Secret::boxed_copy(&line.expose()[6..]);
    /// assert_eq!(token.expose()[..], *b"1234");
    /// ```
    #[track_caller]
    pub fn boxed_copy(bytes: &[u8]) -> Self {
        note_length(bytes.len());
        Self::allocated(Place::copy_of(bytes), bytes.len())
    }

    #[track_caller]
    fn allocated(place: Option<Place<[u8]>>, len: usize) -> Self {
        match place {
            Some(place) => Self::at(place),
            None => panic!("a secret of {len} bytes is too large to allocate"),
        }
    }
}

/// Under loom, has a check compare a length, which the allocator and the system can see.
#[track_caller]
pub(super) fn note_length(len: usize) {
    sys::note_caller();
    sys::note_public_value("allocate secret memory of length", &len);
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
