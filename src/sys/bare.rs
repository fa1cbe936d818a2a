//! No operating system: no clock and no sleep, so every wait spins and the rest is never called.

use core::sync::atomic::Ordering;

use super::{Address, AtomicU32, Wake};

pub(crate) const CAN_SLEEP: bool = false;

/// When a wait gives up.
pub(crate) enum Deadline {
    Now,
    Never,
}

impl Deadline {
    pub(crate) fn has_passed(&self) -> bool {
        matches!(self, Self::Now)
    }
}

/// With nothing to do but spin, every pause is the same.
#[derive(Default)]
pub(crate) struct PeerBackoff(());
pub(crate) type LockBackoff = PeerBackoff;

impl PeerBackoff {
    pub(crate) fn after_sleep() -> Self {
        Self(())
    }

    pub(crate) fn pause(&mut self) -> bool {
        core::hint::spin_loop();
        true
    }

    pub(crate) fn quick_polls(&self) -> u32 {
        super::quick_polls()
    }

    pub(crate) fn finish(&self) {}

    pub(crate) fn give_up(&self) {}
}

/// A thread that spins can as well do so in a queue.
pub(crate) struct BufferBackoff;

impl BufferBackoff {
    pub(crate) fn new(_streak: usize, _capacity: usize) -> Self {
        Self
    }

    pub(crate) fn pause(&mut self) -> bool {
        false
    }
}

/// Returns at once, as any sleep may.
pub(crate) fn sleep(_word: &AtomicU32, _expected: u32, _deadline: &Deadline) {}

pub(crate) fn timed_sleep(_word: &AtomicU32, _held: u32, _sleeps: u32) {}

pub(crate) fn wake(_address: Address, _whom: Wake) {}

/// A number for fair choices.
pub(crate) fn random() -> u32 {
    static DRAWS: AtomicU32 = AtomicU32::new(0);
    // ORDERING: a counter that guards nothing.
    super::scramble(DRAWS.fetch_add(1, Ordering::Relaxed))
}
