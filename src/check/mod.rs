//! Checks that a program's executions do not depend on its secrets.
//!
//! A program marks what it makes public with [`observe`] and [`declassify_for`]. They exist in
//! every build, and outside a model build they do nothing, so they need no `cfg`.
//!
//! ```
//! use secrsl_prims::{Secret, check};
//!
//! fn seal(key: &Secret<u8>, message: u8) -> u8 {
//!     let ciphertext = check::declassify_for("ciphertext", key.expose() ^ message);
//!     check::observe(ciphertext);
//!     ciphertext
//! }
//! assert_eq!(seal(&Secret::new(1), 6), 7);
//! ```
//!
//! # The checker
//!
//! The rest of this module exists only in a *model build*: feature `loom` with
//! `RUSTFLAGS="--cfg secrsl_loom"` or `--cfg loom`, which also puts every lock and channel on loom's
//! types. There `noninterference` explores a program once for each of several secrets, and reports
//! the first step at which two runs can be told apart. `Builder` sets its bounds, and traced atomics
//! and cells serve protocols of your own. `docs/model-checking.md` is the guide.
//!
//! If this page does not list them, read it on docs.rs, or build it with:
//!
//! ```sh
//! RUSTFLAGS="--cfg secrsl_loom" RUSTDOCFLAGS="--cfg secrsl_loom" \
//!     cargo doc --package secrsl-prims --no-deps --open
//! ```
//!
//! That is for a project that turns on feature `loom`. In this crate's own folder, add
//! `--features loom`.

#![forbid(unsafe_code)]

#[cfg(all(feature = "loom", any(loom, secrsl_loom, secrsl_docs)))]
#[cfg_attr(
    docsrs,
    doc(auto_cfg = false),
    doc(cfg(all(feature = "loom", secrsl_loom)))
)]
mod checker;

use core::fmt::Debug;

#[cfg(all(feature = "loom", any(loom, secrsl_loom, secrsl_docs)))]
#[cfg_attr(docsrs, doc(auto_cfg = false))]
pub use self::checker::*;
use crate::sys;

/// Marks `value` as a public output, such as a log line or a packet.
///
/// In a check, its `Debug` text must be the same for every secret. A plain `loom::model` records
/// nothing, and an ordinary build does not even format it. Pass a reference to keep the value.
///
/// Only the text is compared, so a `Debug` that leaves something out hides it from the check. The
/// check panics on the text of a `Zeroizing` or a `Boxed`, but cannot know other such types.
///
/// # Panics
/// In a model build but outside a loom model, as on a thread from `std::thread::spawn`, where no
/// check could see it.
#[inline]
#[track_caller]
pub fn observe(value: impl Debug) {
    #[cfg(all(feature = "loom", any(loom, secrsl_loom)))]
    sys::observe(&value);
    drop(value);
}

/// Returns `value`, which was computed from a secret and is meant to be public, such as a ciphertext
/// or a signature.
///
/// It is [`Secret::declassify_for`](crate::Secret::declassify_for) for a bare value. A check that
/// allows `purpose`, with `Builder::allow`, lets the secrets affect the program through this value,
/// and may return the one that another secret gave. Anywhere else this does nothing.
#[inline]
#[must_use = "a check covers only the value that is returned"]
#[track_caller]
pub fn declassify_for<T: Clone + Send + 'static>(purpose: &str, value: T) -> T {
    sys::note_caller();
    sys::declassify(purpose, value)
}
