//! Time under loom, where no clock may decide anything.

use core::cell::Cell;
use std::time::{Duration, Instant};

/// When a wait gives up.
pub(crate) enum Deadline {
    Now,
    /// Passes the second time that it is asked. Loom puts the other threads' steps before, between
    /// and after, so a timeout races every one of them.
    Soon {
        asked: Cell<bool>,
    },
    Never,
}

impl Deadline {
    pub(crate) fn after(timeout: Duration) -> Self {
        if timeout.is_zero() {
            Self::Now
        } else {
            Self::Soon {
                asked: Cell::new(false),
            }
        }
    }

    pub(crate) fn at(_instant: Instant) -> Self {
        Self::after(Duration::MAX)
    }

    pub(crate) fn has_passed(&self) -> bool {
        match self {
            Self::Now => true,
            #[cfg(secrsl_test_hooks)]
            Self::Soon { asked } if asked.get() && super::access_log::take_pause() => false,
            Self::Soon { asked } => asked.replace(true),
            Self::Never => false,
        }
    }
}

/// One turn of a busy wait. A yield forces another thread to move, which would hide the early
/// timeouts, so only an endless wait yields.
pub(crate) fn spin(deadline: &Deadline) {
    if matches!(deadline, Deadline::Never) {
        loom::thread::yield_now();
    }
}

/// None, unless a test asks for some: a quick poll that fails changes nothing.
pub(crate) fn quick_polls() -> u32 {
    #[cfg(secrsl_test_hooks)]
    return super::access_log::choices().quick_polls;
    #[cfg(not(secrsl_test_hooks))]
    0
}

/// The fewest that still reach every line, unless a test asks for more.
pub(crate) fn sleeps_before_reserving() -> u32 {
    #[cfg(secrsl_test_hooks)]
    return super::access_log::choices().sleeps_before_reserving;
    #[cfg(not(secrsl_test_hooks))]
    1
}

/// Sleeps at once: more polls of the word would add executions but no behaviour.
#[derive(Default)]
pub(crate) struct PeerBackoff(());
pub(crate) type LockBackoff = PeerBackoff;

impl PeerBackoff {
    pub(crate) fn after_sleep() -> Self {
        Self(())
    }

    pub(crate) fn pause(&mut self) -> bool {
        #[cfg(secrsl_test_hooks)]
        if super::access_log::take_pause() {
            return true;
        }
        false
    }

    pub(crate) fn quick_polls(&self) -> u32 {
        quick_polls()
    }

    pub(crate) fn finish(&self) {}

    pub(crate) fn give_up(&self) {}
}

/// Joins the queue at once: a later try of the fast path is like a first try that comes later.
pub(crate) struct BufferBackoff;

impl BufferBackoff {
    pub(crate) fn new(_streak: usize, _capacity: usize) -> Self {
        Self
    }

    pub(crate) fn pause(&mut self) -> bool {
        false
    }
}
