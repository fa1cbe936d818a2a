//! Channels, locks and a [`Secret`] type for programs that hold keys.
//!
//! Use them as you would tokio's or crossbeam's, from tasks and threads alike. A `Secret` cannot be
//! printed or compared, no branch or address in this crate depends on it, and no lock or channel keeps
//! a copy of it. Moving one may leave a copy on the stack, so [box a key](#holding-a-key).
//!
//! **Start with [`sync`].** `docs/migrating.md` maps other crates' calls to it.
//!
//! ```
//! use ed25519_dalek::{Signer, SigningKey};
//! use secrsl_prims::Secret;
//! use secrsl_prims::sync::{mpmc, oneshot};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let key = Secret::boxed([1u8; 32]);
//! let (jobs, queue) = mpmc::bounded::<(&[u8], oneshot::Sender<_>)>(64);
//! std::thread::spawn(move || {
//!     for (message, reply) in queue {
//!         _ = reply.send(key.expose_and_scrub(|key| SigningKey::from_bytes(key).sign(message)));
//!     }
//! });
//!
//! let (reply, signature) = oneshot::channel();
//! jobs.send_async((b"hello", reply)).await?;
//! println!("{}", signature.await?);
//! # Ok(()) }
//! ```
//!
//! # Holding a key
//!
//! Any Rust move may leave a copy behind, and so does a cipher or a hash. So keep a key at one
//! address, and work on it inside a *scrub*, which afterwards zeroes 64 KiB of stack and, on x86-64
//! and AArch64, the registers.
//!
//! | to | use |
//! |---|---|
//! | keep a key at one address | [`Secret::boxed`] |
//! | also keep it out of swap and, on Linux and most BSDs, out of core dumps | [`Secret::locked`], or a [`LockedPool`] for many |
//! | read it from a file | [`Secret::read_to_end`] |
//! | use it, or change it in place | [`Secret::expose_and_scrub`], [`Secret::expose_mut_and_scrub`] |
//! | parse it, or use it for a batch | [`scrub`] |
//! | do work that can fail | [`try_scrub`] |
//!
//! A scrub does not reach what its closure captures, puts on the heap or returns. An `Err` or a `None`
//! can carry a whole key out in its unused bytes. `try_scrub` prevents that for its own `Result`, but
//! not for padding or an enum inside the value or the error. `docs/security.md` has a recipe for each
//! stage of a key's life, and every exception.
//!
//! # Which one?
//!
//! A value's [`Level`] is public or secret. In most programs the type fixes it, and [`sync`] is all
//! that you need:
//!
//! | you want | pick |
//! |---|---|
//! | a queue among any number of threads and tasks, bounded or not | [`sync::mpmc`] |
//! | one message, such as a reply | [`sync::oneshot`] |
//! | the latest value for many readers, such as a key that is rotated | [`sync::watch`] |
//! | a mutex | [`sync::Mutex`] |
//!
//! In [`channel`] and [`lock`] the level travels with each value, as a [`Labeled`], and is checked at
//! run time. Send a bare value there as [`Labeled::secret`], and a boxed key as `Labeled::Secret(key)`.
//!
//! | you want | pick |
//! |---|---|
//! | a general channel. Its `channel()` is a rendezvous, unlike std's: each send waits for its receiver | [`channel::mpmc`] |
//! | one message | [`channel::oneshot`] |
//! | a buffer from one thread or [interrupt handler](channel::ring#in-an-interrupt-handler) to one thread or task, even with no heap | [`channel::ring`] |
//! | the fastest rendezvous of one thread with one other | [`channel::rel_acq`] |
//! | the same, with sends that time out | [`channel::rel_cas`] |
//! | to show another thread a large value, without a copy | [`channel::lend`] |
//! | a fixed exchange whose rounds the compiler counts | [`typestate`] |
//! | a mutex for a value that is public and secret in turn | [`lock::MixedMutex`] |
//! | a tiny lock for short sections, for any `T` | [`lock::SpinLock`] |
//!
//! # What is promised
//!
//! The locks, `rel_acq` and `rel_cas` follow P. Yan and T. Murray, [*SecRSL: Security Separation
//! Logic for C11 Release-Acquire Concurrency*](https://doi.org/10.1145/3485476), OOPSLA 2021 (*the paper*).
//! Their protocols, and those of `oneshot` and `ring`, are proved in Coq. The Rust is checked against
//! them, and is not itself proved (`docs/proof.md`). `mpmc` is proved in three separate parts. That
//! they work together is not proved, and neither are `Select`, `watch` and the calling of wakers.
//! Every lock and channel but `RawSpinLock` is model-checked with loom, within the bounds given in
//! `docs/security.md`.
//!
//! A message's level, length and timing are public. What you do after [`Secret::expose`] is yours
//! to check. Speculation and power analysis are out of scope, and so are the copies that moving an
//! inline secret leaves in registers, on the stack or in a task. A later value can carry such a
//! copy to the heap in its unused bytes.
//!
//! # Checking your own code
//!
//! With `RUSTFLAGS="--cfg secrsl_loom"` and feature `loom`, everything here is built on loom's
//! types, and [`check`] gains `noninterference`, which finds the first step at which two
//! runs with different secrets can be told apart. See `docs/model-checking.md`.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | none | `Secret`, `Labeled`, [`sync::Mutex`], the other locks and [`channel::ring`], on `core` alone |
//! | `alloc` | the other channels, and boxed secrets |
//! | `std` (default) | `alloc`, timeouts, scrubs, locked secrets, and sleep for [`wait::Park`] |
//! | `tokio` | `std`, and the futures of `sync` [spend a tokio task's budget](sync#on-tokio), so a busy channel cannot starve other tasks |
//! | `ctutils` | `Secret::ct_eq`, `Secret::ct_eq_bytes` and `Secret::ct_select` |
//! | `serde` | `Deserialize` for `Secret`, and never `Serialize` |
//! | `stream` | `mpmc::Receiver::into_stream`, and `FusedFuture` for `mpmc`'s futures |
//! | `sink` | `mpmc::Sender::into_sink` |
//! | `lock_api` | `lock::RawSpinLock` |
//! | `portable-atomic` | chips without CAS; also turn on one of that crate's ways to do it, such as `critical-section` |
//! | `loom` | nothing, until `--cfg secrsl_loom` or `--cfg loom` is set too |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(any(feature = "alloc", all(feature = "loom", any(loom, secrsl_loom))))]
extern crate alloc;
#[cfg(any(feature = "std", all(feature = "loom", any(loom, secrsl_loom))))]
extern crate std;

pub mod channel;
pub mod check;
mod label;
pub mod lock;
#[cfg(feature = "alloc")]
mod mpmc;
mod protocol;
pub mod sync;
mod sys;
#[cfg(feature = "alloc")]
pub mod typestate;
pub mod wait;

#[cfg(feature = "alloc")]
pub use label::Boxed;
#[doc(alias = "High")]
pub use label::Secret;
pub use label::{Labeled, Level, Wipeable, WrongLevel};
#[cfg(feature = "std")]
pub use label::{LockedPool, PoolFull, scrub, try_scrub};
pub use zeroize::Zeroizing;

#[cfg(all(loom, secrsl_test_hooks, feature = "alloc"))]
#[doc(hidden)]
pub use mpmc::transcript;
#[cfg(all(loom, secrsl_test_hooks))]
#[doc(hidden)]
pub use sys::model::access_log;

/// Runs the manual's Rust snippets as doctests.
#[cfg(all(doctest, feature = "std", not(any(loom, secrsl_loom))))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/migrating.md")]
    struct Migrating;
    #[doc = include_str!("../docs/security.md")]
    struct Security;
}
