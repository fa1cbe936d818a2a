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
    super::model::access_log::note_wiped(place);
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
        // A plain `None` is built on the stack in a debug build, around a stale copy of the value.
        place.write(const { None });
        value
    })
}

/// Drops a value where it lies, and zeroes its bytes even if its destructor panics.
///
/// # Safety
/// `place` is initialised, and is not read again until it has been written.
pub(crate) unsafe fn drop_and_wipe<T>(place: &mut MaybeUninit<T>) {
    // SAFETY: a `Wiped` is a transparent wrapper of the place. The rest is the caller's promise.
    unsafe { ptr::drop_in_place(ptr::from_mut(place).cast::<Wiped<T>>()) }
}

/// A `T` whose bytes are zeroed when it is dropped or replaced.
///
/// `MaybeUninit` hides `T`'s niches, so no enclosing enum keeps its tag in these bytes. It always
/// holds a value until it is dropped.
#[repr(transparent)]
pub(crate) struct Wiped<T> {
    place: ZeroedOnDrop<T>,
}

/// A field of its own, so that the bytes are zeroed even if `T`'s destructor panics.
#[repr(transparent)]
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

    #[cfg(any(feature = "stream", feature = "sink"))]
    pub(crate) fn get_pinned(self: core::pin::Pin<&mut Self>) -> core::pin::Pin<&mut T> {
        // SAFETY: the value is dropped in place, and only a `&mut Self` could move it, which a pin
        // gives out only if `T` is `Unpin`.
        unsafe { self.map_unchecked_mut(Self::get_mut) }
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

// It reads bytes that `None` leaves uninitialised, which Miri refuses.
#[cfg(all(test, not(loom), not(miri)))]
mod tests {
    use super::take_and_wipe;
    use crate::Labeled;

    const MARK: u8 = 0xA7;

    /// Leaves the mark wherever the next call's temporaries will lie.
    #[inline(never)]
    fn soil_the_stack() {
        core::hint::black_box(&[MARK; 16 << 10].map(|byte| byte));
    }

    #[test]
    fn taking_a_message_of_any_size_copies_nothing_from_the_stack_into_its_place() {
        fn bytes_left<const N: usize>() -> usize {
            let mut place = Some(Labeled::secret([MARK; N]));
            soil_the_stack();
            assert!(take_and_wipe(&mut place).is_some());
            let bytes = (&raw const place).cast::<u8>();
            // SAFETY: in bounds. To Rust the bytes are uninitialised, so this relies on the machine.
            let is_marked = |index| unsafe { bytes.add(index).read_volatile() } == MARK;
            (0..size_of_val(&place)).filter(|&at| is_marked(at)).count()
        }
        let left = [bytes_left::<16>(), bytes_left::<64>(), bytes_left::<200>()];
        assert_eq!(left, [0; 3]);
    }
}
