//! The platform under loom: its memory, traced for [`check`](crate::check), and a model of sleep.

#[cfg(secrsl_test_hooks)]
pub mod access_log;
pub(crate) mod action;
mod atomic;
mod cell;
mod declassify;
mod explorer;
mod futex;
mod races;
mod time;
pub(crate) mod trace;
mod values;

use core::cell::Cell;

pub(crate) use atomic::Address;
pub use atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence};
pub(crate) use cell::Access;
pub use cell::UnsafeCell;
pub(crate) use declassify::declassify;
pub(crate) use explorer::{Explorer, search};
pub(crate) use futex::{note_release, sleep, timed_sleep, wake};
pub(crate) use loom::sync::Arc;
pub(crate) use time::{
    BufferBackoff, Deadline, LockBackoff, PeerBackoff, quick_polls, sleeps_before_reserving, spin,
};
pub(crate) use trace::{Site, note_caller, note_public};
pub(crate) use values::{Comparisons, UnlockRecorder, note_public_value, observe};

pub(crate) const CAN_SLEEP: bool = true;

// The smallest counts that still reach every path.
pub(crate) const SPINLOCK_TRIES_WITHOUT_WAITING: u32 = 1;
pub(crate) const SPINLOCK_QUICK_TRIES: u32 = 0;

/// Declares a function that is `const` except under loom, whose constructors are not.
macro_rules! const_unless_loom {
    ($(#[$attribute:meta])* $visibility:vis const fn $($rest:tt)*) => {
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
pub(crate) use const_unless_loom;

/// An array of new values, within such a function.
macro_rules! array_of {
    ($value:expr; $length:expr) => {
        core::array::from_fn::<_, $length, _>(|_| $value)
    };
}
pub(crate) use array_of;

/// The model has no caches.
pub(crate) fn prefetch<T>(_place: *const T) {}

/// A number for fair choices: the same sequence in every execution, as loom requires.
pub(crate) fn random() -> u32 {
    loom::thread_local!(static DRAWS: Cell<u32> = Cell::new(0));
    DRAWS.with(|draws| super::scramble(draws.replace(draws.get() + 1)))
}
