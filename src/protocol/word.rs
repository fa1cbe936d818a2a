//! The atomic word, and every access that passes ownership through it.
//!
//! ORDERING: this table covers the file.
//!
//! | method | under `Spin` | under `Park` | why |
//! |---|---|---|---|
//! | `release` (Rel-W) | store `Release` | swap `Release` | gives away the slot and our writes to it |
//! | `unlock` (Rel-W) | store `Release` | add `Release` | the same, but keeps the flags |
//! | `acquire` (Acq-R) | load `Acquire` | the same | receives them |
//! | `claim` (CAS) | load `Relaxed`, CAS `Acquire`/`Relaxed` | the same | only the winner receives them |
//! | `add` | add `AcqRel` | the same | passes what each end of a oneshot did to the one that leaves last |
//! | `compare_and_swap` | load `Relaxed`, CAS `Release`/`Relaxed` | the same | gives away a waker |
//! | `hand_over` (Rel-W) | store `Release` | swap `AcqRel` | as `release`, and receives a ring's waker |
//! | `set_flag` | | or `AcqRel` | gives away that waker, and sees what was done before an earlier `wake_waiters` |
//! | `clear_flag` | | and `Acquire` | sees the same |
//! | `wake_waiters` | | and `AcqRel` | as `wake_sleepers`, and receives the waker |
//! | `peek` | load `Relaxed` | the same | gives no right to the slot |
//! | `announce_sleep` | | or `Acquire` | sees what was done before an earlier `wake_sleepers` |
//! | `wake_sleepers` | | and `Release` | shows it to a later `announce_sleep` |
//!
//! No wake-up is lost. A waiter sets `SLEEPER`, polls once more, and sleeps only while the word holds
//! that bit and the value that it has just rejected. Whoever clears `SLEEPER` wakes. Setting and
//! clearing are read-modify-writes of one word, so the later sees the earlier.

#![forbid(unsafe_code)]

use core::marker::PhantomData;
use core::sync::atomic::Ordering;

use crate::label::Level;
use crate::sys::{self, Address, AtomicU32, Deadline, PeerBackoff, Wake, const_unless_loom};
use crate::wait::Wait;

/// What a successful claim leaves in the word.
pub(crate) const CLAIMED: u32 = 0;
/// The paper's k for public data.
pub(super) const PUBLIC: u32 = 1;
/// The paper's k for secret data.
pub(super) const SECRET: u32 = 2;

/// Someone may be asleep on the word. Only `Park` sets this bit aside.
pub(super) const SLEEPER: u32 = 1 << 31;

#[inline]
pub(super) const fn encode(level: Level) -> u32 {
    match level {
        Level::Public => PUBLIC,
        Level::Secret => SECRET,
    }
}

#[inline]
pub(super) const fn decode(value: u32) -> Option<Level> {
    // One range test, which is all that a spinning waiter runs.
    if value.wrapping_sub(PUBLIC) > SECRET - PUBLIC {
        return None;
    }
    Some(if value == SECRET {
        Level::Secret
    } else {
        Level::Public
    })
}

/// What a poll of the word gave: a result, or the value that would not do.
pub(crate) type Attempt<R> = Result<R, u32>;

pub(crate) struct Word<W> {
    atomic: AtomicU32,
    wait: PhantomData<W>,
}

impl<W: Wait> Word<W> {
    /// The bits that hold the value. A counter wraps within them.
    pub(super) const VALUE: u32 = if W::SLEEPS { !SLEEPER } else { u32::MAX };

    const_unless_loom! {
        pub(crate) const fn new(value: u32) -> Self {
            Self { atomic: AtomicU32::new(value & Self::VALUE), wait: PhantomData }
        }
    }

    /// Rel-W.
    #[inline]
    pub(crate) fn release(&self, value: u32) {
        if let Some(sleepers) = self.release_without_waking(value) {
            sys::wake(sleepers, Wake::All);
        }
    }

    /// Rel-W, which returns the address to wake. The word may be freed as soon as it has changed.
    #[inline]
    #[must_use]
    pub(crate) fn release_without_waking(&self, value: u32) -> Option<Address> {
        if !W::SLEEPS {
            self.atomic.store(value, Ordering::Release);
            return None;
        }
        let address = self.address();
        let old = self.atomic.swap(value & Self::VALUE, Ordering::Release);
        (old & SLEEPER != 0).then_some(address)
    }

    /// Rel-W on a claimed word whose flags must last. Returns whether to `wake_sleepers`.
    #[inline]
    #[must_use]
    pub(super) fn unlock(&self, value: u32) -> bool {
        if !W::SLEEPS {
            self.release(value);
            return false;
        }
        self.atomic.fetch_add(value, Ordering::Release) & SLEEPER != 0
    }

    /// Acq-R of a value that `accept` likes.
    #[inline]
    pub(crate) fn acquire<R>(&self, accept: impl FnOnce(u32) -> Option<R>) -> Attempt<R> {
        let value = self.atomic.load(Ordering::Acquire) & Self::VALUE;
        accept(value).ok_or(value)
    }

    /// The value, with no right to the slot.
    #[inline]
    pub(crate) fn peek(&self) -> u32 {
        self.peek_with_sleeper() & Self::VALUE
    }

    /// As `peek`, but `SLEEPER` is left in.
    #[inline]
    pub(super) fn peek_with_sleeper(&self) -> u32 {
        self.atomic.load(Ordering::Relaxed)
    }

    /// CAS: replaces a value that `accept` likes with `CLAIMED`.
    #[inline]
    pub(crate) fn claim<R>(&self, accept: impl Fn(u32) -> Option<R>) -> Attempt<R> {
        loop {
            let seen = self.atomic.load(Ordering::Relaxed);
            let accepted = accept(seen & Self::VALUE).ok_or(seen & Self::VALUE)?;
            if self.exchange(seen, CLAIMED | (seen & !Self::VALUE)) {
                return Ok(accepted);
            }
        }
    }

    /// One try of `claim`, on a lock's word that has no flag set. Each CAS has constant operands, so
    /// it need not wait for the load.
    #[inline]
    pub(super) fn claim_at_once(&self, highest: Level) -> Option<Level> {
        match self.atomic.load(Ordering::Relaxed) {
            PUBLIC if self.exchange(PUBLIC, CLAIMED) => Some(Level::Public),
            SECRET if highest == Level::Secret && self.exchange(SECRET, CLAIMED) => {
                Some(Level::Secret)
            }
            _ => None,
        }
    }

    /// The CAS of `claim`, alone.
    #[inline]
    pub(crate) fn exchange(&self, seen: u32, new: u32) -> bool {
        self.atomic
            .compare_exchange(seen, new, Ordering::Acquire, Ordering::Relaxed)
            .is_ok()
    }

    /// Adds to the value. Returns the value from before, and the address to wake if anyone may be
    /// asleep. The word may be freed as soon as it has changed.
    #[inline]
    pub(super) fn add(&self, amount: u32) -> (u32, Option<Address>) {
        let address = self.address();
        let old = self.atomic.fetch_add(amount, Ordering::AcqRel);
        let has_sleeper = W::SLEEPS && old & SLEEPER != 0;
        (old & Self::VALUE, has_sleeper.then_some(address))
    }

    /// One try at replacing the value `old` with `new`. It wakes nobody.
    pub(super) fn compare_and_swap(&self, old: u32, new: u32) -> bool {
        let seen = self.atomic.load(Ordering::Relaxed);
        let new = new | (seen & !Self::VALUE);
        seen & Self::VALUE == old
            && (self.atomic)
                .compare_exchange(seen, new, Ordering::Release, Ordering::Relaxed)
                .is_ok()
    }

    /// Rel-W that a task may be waiting for, even where no thread can sleep. Returns the value from
    /// before, or under `Spin`, which has no tasks, the new one.
    #[inline]
    pub(super) fn hand_over(&self, value: u32) -> u32 {
        if !W::WAKES {
            self.release(value);
            return value;
        }
        self.wake_after(self.atomic.swap(value, Ordering::AcqRel))
    }

    /// Sets a flag within the value, and returns the value from before.
    pub(super) fn set_flag(&self, flag: u32) -> u32 {
        self.atomic.fetch_or(flag, Ordering::AcqRel) & Self::VALUE
    }

    /// Clears a flag within the value, and returns the value from before.
    pub(super) fn clear_flag(&self, flag: u32) -> u32 {
        self.atomic.fetch_and(!flag, Ordering::Acquire) & Self::VALUE
    }

    /// As `wake_sleepers`, where a task may be waiting too. Returns the value.
    pub(super) fn wake_waiters(&self) -> u32 {
        self.wake_after(self.atomic.fetch_and(!SLEEPER, Ordering::AcqRel))
    }

    /// Wakes the sleepers that `old` announces, and returns its value.
    #[inline]
    fn wake_after(&self, old: u32) -> u32 {
        if W::SLEEPS && old & SLEEPER != 0 {
            sys::wake(self.address(), Wake::All);
        }
        old & Self::VALUE
    }

    /// Repeats `poll` until it succeeds or the deadline passes. What it waits for must come with a
    /// call on this word that wakes sleepers.
    #[inline]
    pub(crate) fn wait<R>(&self, deadline: &Deadline, poll: impl Fn() -> Attempt<R>) -> Option<R> {
        self.wait_with_quick_polls(deadline, |_| poll())
    }

    /// As `wait`, where `poll` is told whether it may be quick, because it is one turn of a spin and
    /// a full poll will follow. A quick poll may leave out a second load, which would slow every round.
    #[inline]
    pub(super) fn wait_with_quick_polls<R>(
        &self,
        deadline: &Deadline,
        poll: impl Fn(bool) -> Attempt<R>,
    ) -> Option<R> {
        let mut backoff = PeerBackoff::default();
        let mut quick_polls = 0;
        let mut announced = false;
        loop {
            match poll(quick_polls > 0) {
                Ok(result) => {
                    if W::SLEEPS {
                        backoff.finish();
                    }
                    return Some(result);
                }
                Err(_) if quick_polls > 0 => {
                    quick_polls -= 1;
                    sys::spin(deadline);
                }
                Err(rejected) if announced => {
                    self.sleep(rejected, deadline);
                    announced = false;
                }
                Err(_) if deadline.has_passed() => {
                    backoff.give_up();
                    return None;
                }
                Err(_) if !W::SLEEPS => {
                    quick_polls = sys::quick_polls();
                    sys::spin(deadline);
                }
                Err(_) if backoff.pause() => quick_polls = backoff.quick_polls(),
                Err(_) => {
                    self.announce_sleep(0);
                    announced = true;
                }
            }
        }
    }

    /// Sets `SLEEPER` and `flags`, and returns the value from before.
    #[cold]
    pub(super) fn announce_sleep(&self, flags: u32) -> u32 {
        self.atomic.fetch_or(SLEEPER | flags, Ordering::Acquire) & Self::VALUE
    }

    /// Sleeps while the word holds `value` and our announcement. It may return early.
    #[cold]
    pub(super) fn sleep(&self, value: u32, deadline: &Deadline) {
        sys::sleep(&self.atomic, value | SLEEPER, deadline);
    }

    /// Wakes sleepers without changing the value.
    #[cold]
    pub(super) fn wake_sleepers(&self, whom: Wake) {
        if W::SLEEPS {
            let old = self.atomic.fetch_and(!SLEEPER, Ordering::Release);
            if old & SLEEPER != 0 {
                sys::wake(self.address(), whom);
            }
        }
    }

    /// Sleeps for a short time, while a claim lasts whose release wakes nobody. The more `sleeps`
    /// there have been, the longer.
    #[cfg(feature = "alloc")]
    pub(crate) fn timed_sleep_while_claimed(&self, sleeps: u32) {
        sys::timed_sleep(&self.atomic, CLAIMED, sleeps);
    }

    /// Rel-W, on a word that nobody sleeps on.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn release_to_a_poller(&self, value: u32) {
        self.atomic.store(value, Ordering::Release);
    }

    pub(crate) fn address(&self) -> Address {
        Address::of(&self.atomic)
    }
}
