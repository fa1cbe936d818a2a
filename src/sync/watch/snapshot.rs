//! A shared handle to one of the values that a channel has held.

use alloc::boxed::Box;
use core::fmt;
use core::ops::Deref;

use crate::sys::{Arc, Wiped, take_and_wipe};

/// The value that a channel held at one moment. Later changes do not affect it.
///
/// It holds no lock, so it may cross an `.await`, and it never holds a sender up. It does keep its
/// value alive: a value that has been replaced is dropped and zeroed with its last `Snapshot`.
///
/// It is not `Clone`. `rx.borrow().clone()` clones the value, as it does with tokio's `watch`, and
/// so cannot keep a retired key alive by accident.
#[allow(clippy::redundant_allocation, reason = "see the field")]
pub struct Snapshot<T>(
    // Boxed, because an `Arc` pads a highly aligned value with bytes from the stack, and never
    // zeroes them. `None` only within `into_inner`, which must zero the place that it empties.
    Arc<Box<Wiped<Option<T>>>>,
);

impl<T> Snapshot<T> {
    pub(super) fn new(value: T) -> Self {
        Self(Arc::new(Box::new(Wiped::new(Some(value)))))
    }

    // These take no `self`, which would hide a method of `T`.

    #[inline]
    pub(super) fn share(this: &Self) -> Self {
        Self(this.0.clone())
    }

    pub(super) fn ptr_eq(this: &Self, other: &Self) -> bool {
        Arc::ptr_eq(&this.0, &other.0)
    }

    /// Takes back a value that was never shared.
    pub(super) fn into_inner(mut this: Self) -> T {
        Arc::get_mut(&mut this.0)
            .and_then(|only| take_and_wipe(only.get_mut()))
            .expect("the value was never shared")
    }
}

impl<T> Deref for Snapshot<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.get().as_ref().expect("a snapshot holds a value")
    }
}

impl<T: fmt::Debug> fmt::Debug for Snapshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for Snapshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
