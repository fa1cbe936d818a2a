//! What a thread does before it sleeps on a lock.

use core::hint::spin_loop;

/// Paces a wait for a lock. Each look takes the holder's cache line away, so looks grow rarer.
#[derive(Default)]
pub(crate) struct Backoff {
    looks: u32,
}

impl Backoff {
    /// Waits a moment, or returns `false` if it is time to sleep.
    pub(crate) fn pause(&mut self) -> bool {
        const FIRST_PAUSE: u32 = 32;
        const LOOKS: u32 = 5;
        if self.looks == LOOKS {
            return false;
        }
        (0..FIRST_PAUSE << self.looks).for_each(|_| spin_loop());
        self.looks += 1;
        true
    }
}
