//! Zeroing that the optimiser cannot remove, and storage that zeroes itself.

use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr;

use super::without_unwinding;

/// Zeroes every byte of `place`, padding included.
#[inline]
pub(crate) fn wipe<T>(place: &mut MaybeUninit<T>) {
    // SAFETY: the borrow is exclusive, and `MaybeUninit` has no destructor and allows any bytes.
    unsafe { zeroize::zeroize_flat_type(place) };
    #[cfg(all(loom, secrsl_test_hooks))]
    super::model::tape::note_wiped(place);
}

/// `Option::take` that leaves no byte of the value behind.
#[inline]
pub(crate) fn take_and_wipe<T>(place: &mut Option<T>) -> Option<T> {
    let place: *mut Option<T> = place;
    // SAFETY: `place` comes from an exclusive borrow. It is invalid only between the read and the
    // write, where no panic can unwind.
    without_unwinding(|| unsafe {
        let value = place.read();
        wipe(&mut *place.cast::<MaybeUninit<Option<T>>>());
        place.write(None);
        value
    })
}

/// A `T` whose bytes are zeroed when it is dropped or replaced.
///
/// `MaybeUninit` hides `T`'s niches, so no enclosing enum keeps its tag in these bytes. It always
/// holds a value until it is dropped.
pub(crate) struct Wiped<T> {
    place: ZeroedOnDrop<T>,
}

/// A field of its own, so that the bytes are zeroed even if `T`'s destructor panics.
struct ZeroedOnDrop<T> {
    bytes: MaybeUninit<T>,
}

impl<T> Wiped<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self {
            place: ZeroedOnDrop {
                bytes: MaybeUninit::new(value),
            },
        }
    }

    pub(crate) fn get(&self) -> &T {
        // SAFETY: initialised until dropped.
        unsafe { self.place.bytes.assume_init_ref() }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        // SAFETY: initialised until dropped.
        unsafe { self.place.bytes.assume_init_mut() }
    }

    pub(crate) fn into_inner(self) -> T {
        // SAFETY: initialised, and `ManuallyDrop` keeps it from being dropped a second time.
        unsafe { ptr::read(ManuallyDrop::new(self).get()) }
    }

    /// Wipes between the two values, because the new one need not cover every byte of the old.
    pub(crate) fn replace(&mut self, value: T) -> T {
        without_unwinding(|| {
            // SAFETY: initialised, and written again below, before any panic could unwind.
            let old = unsafe { self.place.bytes.assume_init_read() };
            wipe(&mut self.place.bytes);
            self.place.bytes.write(value);
            old
        })
    }

    /// Initialises `target` with the value, and wipes the place that it leaves.
    pub(super) fn move_to(self, target: &mut MaybeUninit<T>) {
        let mut emptied = ManuallyDrop::new(self);
        let source = &mut emptied.place.bytes;
        // SAFETY: two exclusive borrows cannot overlap, and `source` is never dropped.
        unsafe { ptr::copy_nonoverlapping(source, target, 1) };
        wipe(source);
    }
}

impl<T> Drop for Wiped<T> {
    fn drop(&mut self) {
        // SAFETY: initialised, and never read again.
        unsafe { self.place.bytes.assume_init_drop() }
    }
}

impl<T> Drop for ZeroedOnDrop<T> {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}
