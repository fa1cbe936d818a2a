//! Locks for shared data: [`MixedMutex`] for a value that may be secret, [`SpinLock`] for short sections.
//!
//! For a value whose type says what is secret, [`sync::Mutex`](crate::sync::Mutex) is simpler.
//!
//! No lock is poisoned by a panic. Unwinding unlocks, at the guard's level at that moment.
//!
//! # Guards and `.await`
//!
//! The guards here are `Send`, so a task that holds one across an `.await` compiles, even in
//! `tokio::spawn`. It deadlocks once another task blocks the executor's thread on the same lock.
//! Drop the guard first. Clippy finds the mistake, given this in your `clippy.toml`:
//!
//! ```toml
//! await-holding-invalid-types = [
//!     "secrsl_prims::lock::MixedGuard",
//!     "secrsl_prims::lock::PublicGuard",
//!     "secrsl_prims::lock::SecretGuard",
//!     "secrsl_prims::lock::SpinLockGuard",
//! ]
//! ```
//!
//! It does not see a guard inside another type, such as the `Option` from `try_lock`.
//!
//! # Locks and `fork`
//!
//! A lock that is held across a `fork`, and used again in the child, must wait with
//! [`Spin`](crate::wait::Spin). Under [`Park`](crate::wait::Park) a waiter may have reserved the
//! lock. The child has the reservation but not that thread, so it would wait for ever.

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
#[cfg_attr(docsrs, doc(auto_cfg = false), doc(cfg(feature = "lock_api")))]
pub use crate::protocol::raw_spin_lock::RawSpinLock;
