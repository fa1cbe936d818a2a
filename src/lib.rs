//! Locks and channels for programs that handle secrets and public data side by side.
//!
//! A value carries its [`Level`], public or secret, through every lock and channel. A [`Secret`]
//! cannot be printed or compared, no branch or address in this crate depends on it, and no lock
//! or channel keeps a copy of it. Moving one may leave a copy on the stack, so
//! [box a key](#holding-a-key).
//!
//! ```
//! use secrsl_prims::{Labeled, channel::rel_acq};
//!
//! let (mut tx, rx) = rel_acq::channel();
//! std::thread::spawn(move || {
//!     tx.send(Labeled::Public(80)).unwrap();
//!     tx.send(Labeled::secret(1234)).unwrap();
//! });
//! for message in rx {
//!     println!("{message:?}"); // Public(80), then Secret(Secret(..))
//! }
//! ```
//!
//! # Holding a key
//!
//! ```
//! # use std::io::Read;
//! # let mut file = std::io::repeat(7);
//! # fn hmac(key: &[u8], message: &[u8]) -> usize { key.len() + message.len() }
//! let mut key = secrsl_prims::Secret::boxed([0u8; 32]);
//! file.read_exact(&mut key.expose_mut()[..])?;
//! let tag = key.expose_and_scrub(|key| hmac(&key[..], b"message"));
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! A boxed key never moves, and [`Secret::expose_and_scrub`] zeroes the stack after each use.
//! [`Secret::locked`] also keeps the key out of swap and, on Linux, out of core dumps. Send
//! either as `Labeled::Secret(key)`: [`Labeled::secret`] is for a bare value.
//! `docs/security.md` opens with a table of which way leaves copies where.
//!
//! # Which one?
//!
//! | you want | pick |
//! |---|---|
//! | a general channel: many senders or receivers, a buffer, async or select. If unsure, start here | [`channel::mpmc`] |
//! | a buffer from one thread or interrupt handler to one thread or task, even with no heap | [`channel::ring`] |
//! | the fastest rendezvous (each send waits for its receiver) of one thread with one other | [`channel::rel_acq`] |
//! | the same, with sends that time out | [`channel::rel_cas`] |
//! | one message, such as a reply, to a thread or a task, without the sender waiting | [`channel::oneshot`] |
//! | to show another thread a large value, without a copy | [`channel::lend`] |
//! | a fixed exchange whose rounds the compiler counts | [`typestate`] |
//! | a mutex that sleeps, for a value that is public, secret, or each in turn | [`lock::MixedMutex`] |
//! | a tiny lock for short sections | [`lock::SpinLock`] |
//!
//! An interrupt handler may use a ring's `try_` calls: see
//! [what it may call](channel::ring#in-an-interrupt-handler).
//!
//! # What is promised
//!
//! The locks and the Release/Acquire channel follow P. Yan and T. Murray, [*SecRSL: Security
//! Separation Logic for C11 Release-Acquire Concurrency*](https://doi.org/10.1145/3485476), OOPSLA
//! 2021. For every lock and channel but `mpmc`, the protocols are proved, and the Rust is checked
//! against them (`docs/proof.md`). Every one but `RawSpinLock` is model-checked with loom, within the
//! bounds given in `docs/security.md`.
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
//! | none | labels, locks and [`channel::ring`], on `core` alone |
//! | `alloc` | the other channels, and boxed secrets |
//! | `std` (default) | `alloc`, timeouts, locked secrets, `Secret::expose_and_scrub`, and sleep for [`wait::Park`] |
//! | `ctutils` | `Secret::ct_eq`, `Secret::ct_eq_bytes` and `Secret::ct_select` |
//! | `serde` | `Deserialize` for `Secret`, and never `Serialize` |
//! | `stream` | `mpmc::Receiver::into_stream`, and `FusedFuture` for `mpmc`'s futures |
//! | `sink` | `mpmc::Sender::into_sink` |
//! | `tokio` | `std`, and the futures of `sync` spend a tokio task's budget, so a busy channel cannot starve other tasks |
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
#[cfg(all(loom, secrsl_test_hooks))]
#[doc(hidden)]
pub use sys::model::access_log;
pub use zeroize::Zeroizing;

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
