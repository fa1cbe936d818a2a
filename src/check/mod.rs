//! Checks that a program's executions do not depend on its secrets.
//!
//! Needs feature `loom` and `RUSTFLAGS="--cfg secrsl_loom"` or `--cfg loom`, which also build every
//! lock and channel on loom's types. [`noninterference`] has loom explore the program once for each
//! secret, and compares the executions action by action:
//!
//! - **low safety:** the program sends the same values as public, leaves the same public values in
//!   each `MixedMutex`, and passes the same values to [`observe`];
//! - **location safety:** the same threads make the same accesses to the same locations, with the
//!   same orderings, and every atomic holds the same values.
//!
//! [`Builder::allow`] excepts what a program means to publish, such as a MAC.
//!
//! Start threads with `loom::thread::spawn`. It sees this crate's primitives and this module's
//! atomics, fence and cell. It does not see:
//!
//! - a public value of your own type, until [`Builder::compare`] names it: see
//!   [`Report::uncompared`];
//! - what a `SpinLock` or a cell holds, which has no level: [`observe`] it if it is public;
//! - how long a timeout is;
//! - a branch on a secret that changes none of the traced actions.
//!
//! `docs/model-checking.md` is the guide.
//!
//! ```
//! use secrsl_prims::{Labeled, channel::oneshot, check};
//!
//! let leak = check::noninterference([1, 2], |secret: u32| {
//!     let (tx, rx) = oneshot::channel();
//!     loom::thread::spawn(move || tx.send(Labeled::Public(secret)).unwrap());
//!     rx.recv().unwrap();
//! })
//! .unwrap_err();
//! assert!(leak.to_string().contains("low safety"));
//! ```

#![forbid(unsafe_code)]

mod builder;
mod comparable;
mod explore;
mod leak;
mod verdict;

use core::fmt::Debug;

pub use self::builder::{Builder, Report};
pub use self::leak::Leak;
pub use crate::sys::model::{
    AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, UnsafeCell, fence,
};

use crate::sys::model::event::Event;
use crate::sys::model::{is_in_model, note_caller, trace};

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
/// - If a public value's text hides it, as that of a `Zeroizing` or a `Boxed` does.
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
/// Its `Debug` text must be the same for every secret. In a plain `loom::model`, nothing is recorded.
///
/// Only the text is compared, so a `Debug` that leaves something out hides it from the check. The
/// check panics on the text of a `Zeroizing` or a `Boxed`, but cannot know other such types.
///
/// # Panics
/// Outside a loom model, as on a thread from `std::thread::spawn`, where no check could see it.
#[track_caller]
pub fn observe(value: impl Debug) {
    assert!(
        is_in_model(),
        "`observe` was called outside a loom model, where no check can see it. Call it inside \
         `noninterference`, and start that program's threads with loom's `thread::spawn`"
    );
    note_caller();
    trace::record(Event::Observe(alloc::format!("{value:?}")));
}
