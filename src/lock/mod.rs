//! The paper's locks: [`SpinLock`], and [`MixedMutex`], whose value is sometimes secret.
//!
//! Neither is poisoned by a panic. Unwinding unlocks, at the guard's level at that moment.

#![forbid(unsafe_code)]

mod guard;
mod mixed;
mod spin;

// Rustdoc's search finds a re-exported type's aliases only when they stand on the re-export.
pub use guard::MixedGuard;
#[doc(alias = "unlock_L", alias = "unlock_MSM_L")]
pub use guard::PublicGuard;
#[doc(alias = "unlock_H", alias = "unlock_MSM_H")]
pub use guard::SecretGuard;
#[doc(alias = "MSM")]
pub use mixed::MixedMutex;
pub use spin::{SpinLock, SpinLockGuard};

#[cfg(all(
    feature = "lock_api",
    not(all(feature = "loom", any(loom, secrsl_loom)))
))]
pub use crate::logic::raw_spin_lock::RawSpinLock;
