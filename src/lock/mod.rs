//! The paper's locks: [`SpinLock`], and [`MixedMutex`], whose value is sometimes secret.
//!
//! Neither is poisoned by a panic. Unwinding unlocks, at the guard's level at that moment.

#![forbid(unsafe_code)]

mod guard;
mod mixed;
mod spin;

pub use guard::{MixedGuard, PublicGuard, SecretGuard};
pub use mixed::MixedMutex;
pub use spin::{SpinLock, SpinLockGuard};

#[cfg(all(feature = "lock_api", not(loom)))]
pub use crate::logic::raw_spin_lock::RawSpinLock;
