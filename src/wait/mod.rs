//! How a blocked thread waits: [`Park`], the default, or [`Spin`].
//!
//! ```
//! use secrsl_prims::{channel::rel_acq, lock::MixedMutex, wait::Spin};
//!
//! let (tx, rx) = rel_acq::channel_with::<u64, _>(Spin);
//! let mutex = MixedMutex::with_wait(0, Spin);
//! ```

#![forbid(unsafe_code)]

use core::fmt::Debug;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crate::sys;

/// A way of waiting. It is sealed: [`Spin`] and [`Park`] are the only ones.
#[allow(private_bounds, reason = "the private supertrait is the seal")]
pub trait Wait:
    Sealed + Copy + Debug + Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
{
}

pub(crate) trait Sealed {
    /// Whether a waiter may sleep, so that every release must check for one.
    const SLEEPS: bool;
    /// Whether a task may wait on a ring, so that every release there must check for its waker.
    const WAKES: bool;
}

/// The paper's busy wait, with the paper's accesses and, in a channel, a check of its closed flag.
///
/// It never yields or sleeps, so give each waiting thread a core of its own. Two threads on one
/// core pass one message for each time slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spin;

/// The default: spin briefly, then sleep until woken.
///
/// It sleeps on a futex on Linux, and on a condition variable elsewhere. Without feature `std` it only
/// spins.
///
/// In a channel, a thread also yields before it sleeps, and leaves out whichever step has not been
/// paying off: the spin on a shared core, the yield on a busy machine, and both when messages are
/// rare. It stays awake for at most 0.4 ms, or 3 ms for a peer that it has just woken in mid-stream.
/// It makes no system call while both sides keep up on cores of their own.
///
/// A timeout runs from the moment at which a call finds that it must wait, and no clock is read
/// before. Where a Unix sandbox refuses the clock, untimed calls work, and a timed one does not wait.
///
/// Waking a condition variable takes a mutex. So off Linux, even a `try_` call that has a sleeper to
/// wake can be held up by a thread that was preempted as it fell asleep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Park;

impl Wait for Spin {}
impl Wait for Park {}

impl Sealed for Spin {
    const SLEEPS: bool = false;
    const WAKES: bool = false;
}

impl Sealed for Park {
    const SLEEPS: bool = sys::CAN_SLEEP;
    const WAKES: bool = true;
}
