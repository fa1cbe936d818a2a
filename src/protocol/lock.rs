//! The word behind every lock: 0 is held, 1 is free with public data, and 2 is free with secret data.
//!
//! Under `Park`, an unlock wakes one sleeper, and a running thread may take the lock ahead of it,
//! which keeps the lock fast. A waiter that keeps losing sets `RESERVED`. Until it has had its turn
//! or has given up, only threads that have slept may claim the lock, so newcomers sleep behind it
//! and each unlock passes the lock to the sleeper that it wakes. Go's mutex calls this starvation
//! mode. The order among sleepers is the system's: on Linux, the oldest of the highest priority.

#![forbid(unsafe_code)]

use super::word::{self, CLAIMED, SLEEPER, Word};
use crate::label::Level;
use crate::sys::{self, Deadline, LockBackoff, Wake, const_unless_loom};
use crate::wait::Wait;

/// Hides a free lock from threads that have not slept. The thread that set it clears it.
const RESERVED: u32 = 1 << 30;

/// A lock that guards nothing by itself.
pub(crate) struct RawLock<W>(Word<W>);

/// What has happened so far to one call that waits for the lock.
#[derive(Default)]
struct Waiter {
    sleeps: u32,
    has_reserved: bool,
}

impl Waiter {
    fn has_slept(&self) -> bool {
        self.sleeps > 0
    }

    /// The lock's level, if the word `seen` lets this waiter claim it.
    #[inline]
    fn accept(&self, seen: u32) -> Option<Level> {
        let ignored = if self.has_slept() { RESERVED } else { 0 };
        word::decode(seen & !(SLEEPER | ignored))
    }

    /// What this waiter's claim puts in place of `seen`. A thread that has slept may have been woken
    /// on behalf of other sleepers, so it sets `SLEEPER` again for them.
    #[inline]
    fn claimed(&self, seen: u32) -> u32 {
        match (self.has_slept(), self.has_reserved) {
            (false, _) => CLAIMED | seen & SLEEPER,
            (true, false) => CLAIMED | SLEEPER | seen & RESERVED,
            (true, true) => CLAIMED | SLEEPER,
        }
    }
}

impl<W: Wait> RawLock<W> {
    const_unless_loom! {
        pub(crate) const fn new() -> Self {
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

    /// Takes the lock, or returns the word that refused `waiter`, with its flags.
    #[inline]
    fn claim(&self, waiter: &Waiter) -> Result<Level, u32> {
        loop {
            let seen = self.0.peek_with_sleeper();
            let level = waiter.accept(seen).ok_or(seen)?;
            if self.0.exchange(seen, waiter.claimed(seen)) {
                return Ok(level);
            }
        }
    }

    #[cold]
    fn contend(&self, deadline: &Deadline) -> Option<Level> {
        let mut waiter = Waiter::default();
        let mut backoff = LockBackoff::default();
        // Whether others are asleep, which shows that spinning does not pay.
        let mut has_queue = false;
        loop {
            let expired = deadline.has_passed();
            if expired && !waiter.has_slept() {
                return None;
            }
            if !W::SLEEPS {
                sys::spin(deadline);
            } else if expired {
                if self.try_to_leave(&mut waiter) {
                    return None;
                }
            } else if has_queue || !backoff.pause() {
                self.sleep(&mut waiter, deadline);
                backoff = LockBackoff::after_sleep();
            }
            match self.claim(&waiter) {
                Ok(level) => return Some(level),
                Err(seen) => has_queue = seen & (SLEEPER | RESERVED) != 0,
            }
        }
    }

    /// Sleeps, unless the lock has become free. A waiter that keeps losing first tries to reserve.
    fn sleep(&self, waiter: &mut Waiter, deadline: &Deadline) {
        let is_starving = waiter.sleeps >= sys::sleeps_before_reserving();
        let reserve = if is_starving { RESERVED } else { 0 };
        let seen = self.0.announce_sleep(reserve);
        waiter.has_reserved |= reserve & !seen != 0;
        if waiter.accept(seen).is_none() {
            self.0.sleep(seen | reserve, deadline);
            waiter.sleeps = waiter.sleeps.saturating_add(1);
        }
    }

    /// Gives back the reservation, and passes on any wake-up that `waiter` has used, by having the
    /// holder's unlock wake another. Returns `false` if there is no holder to do that, so that
    /// `waiter` must claim the lock after all.
    fn try_to_leave(&self, waiter: &mut Waiter) -> bool {
        if core::mem::take(&mut waiter.has_reserved) {
            self.0.clear_flag(RESERVED);
        }
        waiter.accept(self.0.announce_sleep(0)).is_none()
    }

    /// One try, for `mpmc`, which has its own way of pausing between tries.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn try_lock_public(&self) -> bool {
        self.0.claim_at_once(Level::Public).is_some()
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn word(&self) -> &Word<W> {
        &self.0
    }

    /// Only the holder may call this.
    #[inline]
    pub(crate) fn unlock(&self, level: Level) {
        if self.0.unlock(word::encode(level)) {
            self.0.wake_sleepers(Wake::One);
        }
    }

    /// The level at which the lock is free, or `None` while it is held or reserved.
    pub(super) fn peek(&self) -> Option<Level> {
        word::decode(self.0.peek())
    }
}
