//! Passes ownership between threads as move-only tokens, by the paper's two rules.
//!
//! An atomic word guards a plain slot, and the word's value says who owns the slot and at what
//! level. A thread that owns the slot holds a token. A `Release` write (the paper's rule Rel-W)
//! consumes the token, and an `Acquire` load (Acq-R) or a successful CAS yields one. What this
//! module gives to the rest of the crate is safe, so the primitives need no `unsafe`. The one
//! exception is `InternalLock::assume_locked`, which `mpmc`'s select uses to hold several locks.
//!
//! | rule | who may acquire | tokens | used by |
//! |---|---|---|---|
//! | Rel-W, Acq-R | one known thread, once for each value | `oneshot`, `rel_acq`, `loan`, `ring` | `oneshot`, `rel_acq`, `lend`, `ring` |
//! | Rel-W, CAS | the winner of the CAS | `guarded` and `internal_lock`, both on `lock`; `rel_cas` | the locks, `mpmc`, `watch`, `rel_cas` |
//!
//! The accesses of both rules are written once, in `word`. `docs/protocols.md` lists each
//! protocol's steps. `lock`, `oneshot`, `rel_acq`, `rel_cas` and `ring` each have a protocol of the
//! same name in `proof/`, which must change when they do.

pub(crate) mod guarded;
#[cfg(feature = "alloc")]
pub(crate) mod internal_lock;
#[cfg(feature = "alloc")]
mod link;
#[cfg(feature = "alloc")]
pub(crate) mod loan;
pub(crate) mod lock;
#[cfg(feature = "alloc")]
pub(crate) mod oneshot;
#[cfg(all(
    feature = "lock_api",
    not(all(feature = "loom", any(loom, secrsl_loom)))
))]
#[cfg_attr(docsrs, doc(auto_cfg = false), doc(cfg(feature = "lock_api")))]
pub(crate) mod raw_spin_lock;
#[cfg(feature = "alloc")]
pub(crate) mod rel_acq;
#[cfg(feature = "alloc")]
pub(crate) mod rel_cas;
pub(crate) mod ring;
#[cfg_attr(
    not(feature = "alloc"),
    allow(dead_code, reason = "the other channels use the rest")
)]
mod slot;
#[cfg_attr(
    not(feature = "alloc"),
    allow(dead_code, reason = "the channels use the rest")
)]
pub(crate) mod word;

/// Why a wait ended without a message passing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Failure {
    TimedOut,
    Disconnected,
}
