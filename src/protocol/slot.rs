//! The plain memory in which a message waits. Its level travels beside it, in a word.

use core::mem::MaybeUninit;

use crate::label::{Labeled, Level};
use crate::sys::{self, UnsafeCell, const_unless_loom};

pub(super) struct Slot<T>(UnsafeCell<MaybeUninit<T>>);

impl<T> Slot<T> {
    const_unless_loom! {
        pub(super) const fn new() -> Self {
            Self(UnsafeCell::new(MaybeUninit::uninit()))
        }
    }

    /// Makes an empty slot at `place`, and takes no stack for a `T`.
    ///
    /// # Safety
    /// `place` is valid for writes.
    #[inline]
    pub(super) unsafe fn initialise(place: *mut Self) {
        // Any bytes are a real empty slot. The write is in a closure because an unoptimised build
        // reserves a function's temporaries even on a branch that it never takes.
        // SAFETY: the caller's promise.
        sys::UNDER_LOOM.then(|| unsafe { place.write(Self::new()) });
    }

    /// Puts the bare value in the slot, and returns its level.
    ///
    /// # Safety
    /// The caller owns the slot.
    #[inline]
    pub(super) unsafe fn write(&self, message: Labeled<T>) -> Level {
        let (level, value) = message.into_parts();
        // SAFETY: the caller owns the slot.
        self.0
            .with_mut(|slot| unsafe { slot.cast::<T>().write(value) });
        level
    }

    /// Moves the value out. Its bytes stay until `wipe`.
    ///
    /// # Safety
    /// The caller owns the slot, which holds a value that has not been read.
    #[inline]
    pub(super) unsafe fn read(&self, level: Level) -> Labeled<T> {
        // SAFETY: the caller's promise.
        let value = self.0.with(|slot| unsafe { slot.cast::<T>().read() });
        Labeled::from_parts(level, value)
    }

    /// Zeroes the slot, if a message at this level may have held a secret.
    ///
    /// # Safety
    /// The caller owns the slot, whose value has been read.
    #[inline]
    pub(super) unsafe fn wipe(&self, level: Level) {
        if level.needs_wipe::<T>() {
            // SAFETY: the caller owns the slot.
            self.0.with_mut(|slot| sys::wipe(unsafe { &mut *slot }));
        }
    }

    /// `read`, then `wipe`.
    ///
    /// # Safety
    /// As for `read`.
    #[inline]
    pub(super) unsafe fn read_and_wipe(&self, level: Level) -> Labeled<T> {
        // SAFETY: the caller's promise.
        unsafe {
            let message = self.read(level);
            self.wipe(level);
            message
        }
    }

    /// Drops a message that was never received, and wipes the slot. Out of line, so that dropping an
    /// empty channel takes no stack for a `T`.
    ///
    /// # Safety
    /// As for `read`.
    #[inline(never)]
    pub(super) unsafe fn discard(&self, level: Level) {
        // SAFETY: the caller's promise.
        drop(unsafe { self.read_and_wipe(level) });
    }

    /// Zeroes the slot, whatever it last held.
    pub(super) fn clear(&mut self) {
        sys::wipe(self.0.get_mut());
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// How many of a secret's `N` bytes are still in its slot after `empty`.
    fn bytes_left<const N: usize>(empty: fn(&mut Slot<[u8; N]>)) -> usize {
        let mut slot = Slot::new();
        // SAFETY: the slot is ours.
        unsafe { slot.write(Labeled::secret([0xA7; N])) };
        empty(&mut slot);
        // SAFETY: the write initialised every byte.
        let bytes = unsafe { slot.0.get_mut().assume_init_ref() };
        bytes.iter().filter(|&&byte| byte != 0).count()
    }

    #[test]
    fn a_secret_of_any_size_is_wiped_to_its_last_byte() {
        fn check<const N: usize>() {
            // SAFETY: the slot is ours, and holds an unread secret.
            let left = unsafe {
                [
                    bytes_left::<N>(|slot| drop(slot.read_and_wipe(Level::Secret))),
                    bytes_left::<N>(|slot| slot.discard(Level::Secret)),
                    bytes_left::<N>(Slot::clear),
                    // The control: a read alone leaves them all.
                    bytes_left::<N>(|slot| drop(slot.read(Level::Secret))),
                ]
            };
            assert_eq!(left, [0, 0, 0, N]);
        }
        check::<1>();
        check::<9>();
        check::<65>();
        check::<4097>();
    }
}
