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

    /// Zeroes the slot, whatever it last held.
    pub(super) fn clear(&mut self) {
        sys::wipe(self.0.get_mut());
    }
}
