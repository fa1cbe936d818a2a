//! The word behind every lock: 0 is held, 1 is free with public data, and 2 is free with secret data.
//!
//! Under `Park`, a running thread may take the lock ahead of one that is still waking, which keeps
//! it fast. A thread that keeps losing sets `RESERVED`, and is then the only one that can claim.
//! Several such threads race for the bit, in no fixed order.

#![forbid(unsafe_code)]

use super::word::{self, Word};
use crate::label::Level;
use crate::sys::{self, Backoff, Deadline, Wake, const_unless_loom};
use crate::wait::Wait;

/// Hides a free lock from `decode`. The claim of the thread that set it clears it.
const RESERVED: u32 = 1 << 30;

/// A lock that guards nothing by itself.
pub(crate) struct RawLock<W>(Word<W>);

impl<W: Wait> RawLock<W> {
    const_unless_loom! {
        pub(super) const fn new() -> Self {
            Self(Word::new(word::PUBLIC))
        }
    }

    #[inline]
    pub(super) fn try_lock(&self) -> Option<Level> {
        self.0.claim(word::decode).ok()
    }

    #[inline]
    pub(super) fn lock(&self) -> Level {
        self.0
            .claim_at_once(Level::Secret)
            .unwrap_or_else(|| self.lock_slowly())
    }

    /// `lock`, for a lock that is only ever unlocked as public.
    #[inline]
    pub(crate) fn lock_public(&self) {
        if self.0.claim_at_once(Level::Public).is_none() {
            self.lock_slowly();
        }
    }

    #[cold]
    fn lock_slowly(&self) -> Level {
        self.lock_until(&Deadline::Never)
            .expect("a wait with no deadline ends with the lock")
    }

    #[inline]
    pub(super) fn lock_until(&self, deadline: &Deadline) -> Option<Level> {
        self.try_lock().or_else(|| self.contend(deadline))
    }

    #[cold]
    fn contend(&self, deadline: &Deadline) -> Option<Level> {
        let mut backoff = Backoff::default();
        let mut sleeps = 0;
        // `RESERVED` once the reservation is ours.
        let mut ours = 0;
        loop {
            let expired = deadline.has_passed();
            if expired && sleeps == 0 {
                return None;
            }
            if !W::SLEEPS {
                sys::spin(deadline);
            } else if expired || !backoff.pause() {
                // A timed waiter never reserves, so it has nothing to give back when it leaves.
                let starving = sleeps >= sys::sleeps_before_reserving();
                let reserve = if starving && matches!(deadline, Deadline::Never) {
                    RESERVED
                } else {
                    0
                };
                let seen = self.0.announce_sleep(reserve);
                ours |= reserve & !seen;
                if word::decode(seen & !ours).is_none() {
                    if expired {
                        // The announcement has passed on any wake-up that we used.
                        return None;
                    }
                    self.0.sleep(seen | reserve, deadline);
                    sleeps = sleeps.saturating_add(1);
                    backoff = Backoff::default();
                }
            }
            if let Ok(level) = self
                .0
                .claim_after_sleep(sleeps > 0, |value| word::decode(value & !ours))
            {
                return Some(level);
            }
        }
    }

    /// Only the holder may call this.
    #[inline]
    pub(crate) fn unlock(&self, level: Level) {
        if self.0.unlock(word::encode(level)) {
            // Which sleeper holds the reservation is not known, so all of them look.
            self.0.wake_sleepers(|value| {
                if value & RESERVED == 0 {
                    Wake::One
                } else {
                    Wake::All
                }
            });
        }
    }

    /// The level at which the lock is free, or `None` while it is held or reserved.
    pub(super) fn peek(&self) -> Option<Level> {
        word::decode(self.0.peek())
    }
}
