//! Checks that a program's executions do not depend on its secrets.
//!
//! Needs `RUSTFLAGS="--cfg loom"` and feature `loom`, which also build every lock and channel on
//! loom's types. [`noninterference`] has loom explore the program once for each secret, and
//! compares the executions action by action:
//!
//! - **location safety:** the same threads make the same accesses to the same locations, with the
//!   same orderings, and every atomic holds the same values;
//! - **low safety:** the program passes the same values to [`observe`].
//!
//! Start threads with `loom::thread::spawn`. It sees this crate's primitives and this module's
//! atomics and cell. It does not see:
//!
//! - what a message or a lock holds, even a public one: [`observe`] it where it is used;
//! - what is done through a guard, which counts as one write;
//! - how long a timeout is;
//! - a branch on a secret that changes none of the traced actions.
//!
//! ```
//! use secrsl_prims::{Labeled, channel::oneshot, check};
//!
//! let leak = check::noninterference([1, 2], |secret: u32| {
//!     let (tx, rx) = oneshot::channel();
//!     loom::thread::spawn(move || tx.send(Labeled::secret(secret)).unwrap());
//!     check::observe(rx.recv().unwrap().declassify());
//! })
//! .unwrap_err();
//! assert!(leak.to_string().contains("low safety"));
//! ```

#![forbid(unsafe_code)]

mod builder;
mod explore;
mod leak;

use core::fmt::Debug;

pub use self::builder::{Builder, Report};
pub use self::leak::Leak;
pub use crate::sys::model::{AtomicBool, AtomicU32, AtomicUsize, UnsafeCell};

use crate::sys::model::trace::{self, Event};
use crate::sys::note_caller;

/// Checks that `program` behaves the same for each of `secrets`, with [`Builder::new`]'s bounds.
///
/// By default every schedule is explored, which for more than a round or two can take hours. Use a
/// [`Builder`] with a `preemption_bound` of 2 or 3 for those.
///
/// # Errors
/// Two secrets gave different executions. The [`Leak`] shows where.
///
/// # Panics
/// - If there are fewer than two secrets.
/// - If the program differs from itself under one secret, as when it reads a clock.
/// - If the program panics, or loom finds a data race.
///
/// On a deadlock, loom's panic usually aborts the process. Run with `--nocapture` to read it.
#[track_caller]
pub fn noninterference<S: Clone + Send + Sync + 'static>(
    secrets: impl IntoIterator<Item = S>,
    program: impl Fn(S) + Send + Sync + 'static,
) -> Result<Report, Leak> {
    Builder::new().noninterference(secrets, program)
}

/// Marks `value` as a public output, such as a log line or a packet.
///
/// Its `Debug` text must be the same for every secret. Outside a check, nothing is recorded.
#[track_caller]
pub fn observe(value: impl Debug) {
    note_caller();
    trace::record(Event::Observe(alloc::format!("{value:?}")));
}
