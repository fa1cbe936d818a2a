//! A receiver's iterators.

use core::fmt;
use core::iter::FusedIterator;

use super::Receiver;
use crate::sys::{Site, note_caller};

/// Declares an iterator that calls `$receive` on a `$receiver` until it fails.
macro_rules! iterator {
    ($(#[$doc:meta])* $name:ident<$($a:lifetime,)? T>($receiver:ty).$receive:ident) => {
        $(#[$doc])*
        #[must_use = "an iterator does nothing until it is consumed"]
        pub struct $name<$($a,)? T> {
            receiver: $receiver,
            made_at: Site,
        }

        impl<$($a,)? T> $name<$($a,)? T> {
            #[track_caller]
            fn new(receiver: $receiver) -> Self {
                note_caller();
                Self { receiver, made_at: Site::current() }
            }
        }

        impl<$($a,)? T> Iterator for $name<$($a,)? T> {
            type Item = T;

            #[inline]
            fn next(&mut self) -> Option<T> {
                self.made_at.resume();
                self.receiver.$receive().ok()
            }
        }

        impl<$($a,)? T> fmt::Debug for $name<$($a,)? T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

iterator! {
    /// The iterator of [`Receiver::iter`].
    Iter<'a, T>(&'a Receiver<T>).recv
}
iterator! {
    /// The iterator of [`Receiver::try_iter`].
    TryIter<'a, T>(&'a Receiver<T>).try_recv
}
iterator! {
    /// As [`Iter`], but it owns its receiver.
    IntoIter<T>(Receiver<T>).recv
}

impl<T> FusedIterator for Iter<'_, T> {}
impl<T> FusedIterator for IntoIter<T> {}

impl<T> Receiver<T> {
    /// Waits for each message in turn, until the channel is disconnected and empty.
    #[track_caller]
    pub fn iter(&self) -> Iter<'_, T> {
        Iter::new(self)
    }

    /// Takes messages for as long as [`try_recv`](Self::try_recv) finds them.
    #[track_caller]
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter::new(self)
    }
}

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    #[track_caller]
    fn into_iter(self) -> IntoIter<T> {
        IntoIter::new(self)
    }
}
