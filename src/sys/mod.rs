//! The platform: the only code that names `std`, `libc` or `loom`.
//!
//! | build | memory and tracing | time and sleep |
//! |---|---|---|
//! | with `std` | `native` | `hosted` |
//! | without `std` | `native` | `bare` |
//! | under loom | `model` | `model` |
//!
//! "Under loom" takes feature `loom` and one of `--cfg loom` and `--cfg secrsl_loom`. The published
//! rustdoc, `secrsl_docs`, shows the ordinary library with the model's types beside it.

// Each feature set uses its own part of the platform; the full build still finds dead code.
#![cfg_attr(not(feature = "std"), allow(dead_code, unused_imports))]

#[cfg(not(any(feature = "std", all(feature = "loom", any(loom, secrsl_loom)))))]
mod bare;
#[cfg(all(feature = "std", not(all(feature = "loom", any(loom, secrsl_loom)))))]
mod hosted;
#[cfg(feature = "alloc")]
mod in_place;
#[cfg(all(feature = "loom", any(loom, secrsl_loom, secrsl_docs)))]
#[cfg_attr(docsrs, doc(auto_cfg = false))]
pub(crate) mod model;
#[cfg(not(all(feature = "loom", any(loom, secrsl_loom))))]
mod native;
#[cfg(feature = "alloc")]
mod secrets;
mod unwind;
mod wipe;

#[cfg(not(any(feature = "std", all(feature = "loom", any(loom, secrsl_loom)))))]
pub(crate) use bare::*;
#[cfg(all(feature = "std", not(all(feature = "loom", any(loom, secrsl_loom)))))]
pub(crate) use hosted::*;
#[cfg(feature = "alloc")]
pub(crate) use in_place::new_arc_in_place;
#[cfg(all(feature = "loom", any(loom, secrsl_loom)))]
pub(crate) use model::*;
#[cfg(not(all(feature = "loom", any(loom, secrsl_loom))))]
pub(crate) use native::*;
#[cfg(feature = "alloc")]
pub(crate) use secrets::*;
#[cfg(feature = "std")]
pub(crate) use std::time::Instant;
pub(crate) use unwind::{replace_with, without_unwinding};
pub(crate) use wipe::{Wiped, drop_and_wipe, take_and_wipe, wipe};

/// Whether this is loom's build, whose atomics and cells must each be made by their constructor.
pub(crate) const UNDER_LOOM: bool = cfg!(all(feature = "loom", any(loom, secrsl_loom)));

/// How many of a word's sleepers to wake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wake {
    One,
    All,
}

/// Spreads consecutive numbers over 32 bits, by Fibonacci hashing. Not for secrets.
pub(crate) fn scramble(count: u32) -> u32 {
    const GOLDEN_RATIO: u32 = 0x9E37_79B9;
    let spread = count.wrapping_mul(GOLDEN_RATIO);
    let folded = (spread ^ (spread >> 15)).wrapping_mul(GOLDEN_RATIO);
    folded ^ (folded >> 16)
}
