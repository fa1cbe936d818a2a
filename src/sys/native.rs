//! Real memory, in the shape of the model's. Tracing compiles to nothing.

#[cfg(all(feature = "alloc", not(feature = "portable-atomic")))]
pub(crate) use alloc::sync::Arc;
#[cfg(not(feature = "portable-atomic"))]
pub(crate) use core::sync::atomic::{AtomicU32, AtomicUsize};
#[cfg(feature = "portable-atomic")]
pub(crate) use portable_atomic::{AtomicU32, AtomicUsize};
#[cfg(all(feature = "alloc", feature = "portable-atomic"))]
pub(crate) use portable_atomic_util::Arc;

use super::Deadline;

/// How often a call that must not wait tries a spinlock that is only ever held for a moment.
pub(crate) const SPINLOCK_TRIES_WITHOUT_WAITING: u32 = 1000;

/// How often a thread tries such a lock in quick succession, before it backs off.
pub(crate) const SPINLOCK_QUICK_TRIES: u32 = 6;

/// How often a thread may wake and find a lock taken before it reserves the lock. A reserved
/// lock lies idle while each next holder wakes, so fewer would cost throughput.
#[inline]
pub(crate) const fn sleeps_before_reserving() -> u32 {
    3
}

/// Declares a function that is `const` except under loom, whose constructors are not.
macro_rules! const_unless_loom {
    ($function:item) => {
        $function
    };
}
pub(crate) use const_unless_loom;

/// An array of new values, within such a function.
macro_rules! array_of {
    ($value:expr; $length:expr) => {
        [const { $value }; $length]
    };
}
pub(crate) use array_of;

/// Hints that this core will soon write to `place`. It is no access, so any address will do.
#[inline]
pub(crate) fn prefetch<T>(_place: *const T) {
    // SAFETY: the instruction changes no memory, register or flag, and never faults.
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    unsafe {
        core::arch::asm!(
            "prefetchw [{}]",
            in(reg) _place.addr() as u64,
            options(nomem, nostack, preserves_flags),
        );
    }
}

/// One turn of a busy wait.
#[inline]
pub(crate) fn spin(_deadline: &Deadline) {
    core::hint::spin_loop();
}

/// How many quick polls a spinner makes between two full ones.
#[inline]
pub(crate) const fn quick_polls() -> u32 {
    15
}

/// Names an atomic without borrowing it, so it may outlive the atomic.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub(super) usize);

impl Address {
    #[inline]
    pub(crate) fn of(word: &AtomicU32) -> Self {
        Self(word.as_ptr().addr())
    }
}

/// A place in the user's code. Only the model keeps one.
#[derive(Clone, Copy)]
pub(crate) struct Site;

impl Site {
    #[inline]
    pub(crate) const fn current() -> Self {
        Self
    }

    #[inline]
    pub(crate) const fn resume(self) {}
}

/// Under loom, charges this thread's next accesses to the caller's line.
#[inline]
pub(crate) const fn note_caller() {}

/// Under loom, records a fact that an observer may know, though no atomic holds it.
#[inline]
pub(crate) const fn note_public(_fact: &'static str) {}

/// Under loom, records `value`, which anyone may now see.
#[inline]
pub(crate) const fn note_public_value<T: ?Sized>(_how: &'static str, _value: &T) {}

/// Under loom, a check may give back the value that another secret released.
#[inline]
pub(crate) const fn declassify<T>(_purpose: &str, value: T) -> T {
    value
}

/// Under loom, records what a guard leaves behind as public.
pub(crate) struct UnlockRecorder<T: ?Sized>(core::marker::PhantomData<fn(&T)>);

impl<T: ?Sized> UnlockRecorder<T> {
    #[inline]
    pub(crate) const fn new(_note: fn(&T)) -> Self {
        Self(core::marker::PhantomData)
    }

    #[inline]
    pub(crate) const fn note_change(&mut self) {}

    #[inline]
    pub(crate) const fn note_unlock(&self, _value: &T) {}
}

/// Under loom, ends the timed sleeps on a word that has changed. A real one ends by itself.
#[inline]
pub(crate) const fn note_release(_word: Address) {}

/// Plain memory, whose every access loom would check.
pub(crate) struct UnsafeCell<T: ?Sized>(core::cell::UnsafeCell<T>);

/// An access to a cell that lasts until it is dropped.
pub(crate) struct Access<T: ?Sized>(*mut T);

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub(crate) fn access(&self) -> Access<T> {
        Access(self.0.get())
    }

    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

impl<T: ?Sized> Access<T> {
    pub(crate) fn as_ptr(&self) -> *mut T {
        self.0
    }
}
