//! The lock inside `mpmc` and `watch`: SecRSL's spinlock, held briefly and never by the user's code.
//!
//! The protocol is [`RawLock`] under `Spin`, so an unlock is one plain store. This file decides only
//! how long to pause between two tries. The lock stays held for long only if its holder was
//! preempted. Under `Park`, a waiter then sleeps for a short time, and nobody has to wake it.

use core::marker::PhantomData;

use super::lock::RawLock;
use super::word::CLAIMED;
use crate::label::Level;
use crate::sys::{self, Address, Deadline, LockBackoff, UnsafeCell};
use crate::wait::{Spin, Wait};

/// About as long as one hold of the lock.
const PAUSES_BETWEEN_QUICK_TRIES: u32 = 4;
/// Tuned for several senders on one buffer: long enough for the holder to pass a few hundred messages.
const PAUSES_BEFORE_A_LATE_TRY: u32 = 224;

/// When a thread that finds the lock held tries again.
#[derive(Clone, Copy)]
pub(crate) enum Retry {
    /// For a thread that another may be waiting for.
    Soon,
    /// Lets the holder pass many messages in a row, while the lock stays in its cache.
    Late,
}

/// The fields are in this order so that `unguarded` and the start of the value share the lock's
/// cache line.
#[repr(C)]
pub(crate) struct InternalLock<V, W, U> {
    raw: RawLock<Spin>,
    /// Atomics that the holder writes, and that anyone may read.
    pub(crate) unguarded: U,
    value: UnsafeCell<V>,
    wait: PhantomData<W>,
}

// SAFETY: the lock gives the value to one thread at a time, which is the same as sending it.
unsafe impl<V: Send, W: Wait, U: Sync> Sync for InternalLock<V, W, U> {}

/// Unlocks when it is dropped.
pub(crate) struct Guard<'a, V, W, U> {
    lock: &'a InternalLock<V, W, U>,
}

impl<V, W: Wait, U> InternalLock<V, W, U> {
    #[inline]
    pub(crate) fn new(value: V, unguarded: U) -> Self {
        Self {
            raw: RawLock::new(),
            unguarded,
            value: UnsafeCell::new(value),
            wait: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn lock(&self, retry: Retry) -> Guard<'_, V, W, U> {
        if !self.raw.try_lock_public() {
            self.lock_contended(retry);
        }
        Guard { lock: self }
    }

    /// As `lock`, but gives up rather than wait for a holder that was preempted.
    #[inline]
    pub(crate) fn try_lock(&self) -> Option<Guard<'_, V, W, U>> {
        for _ in 0..sys::SPINLOCK_TRIES_WITHOUT_WAITING {
            if self.raw.try_lock_public() {
                return Some(Guard { lock: self });
            }
            pause(1);
        }
        None
    }

    /// # Safety
    /// The caller has locked it and forgotten the guard, and holds no other.
    pub(crate) unsafe fn assume_locked(&self) -> Guard<'_, V, W, U> {
        Guard { lock: self }
    }

    /// If it is not, the caller sees all that the last holder did.
    #[inline]
    pub(crate) fn is_locked(&self) -> bool {
        let is_free = |value| (value != CLAIMED).then_some(());
        self.raw.word().acquire(is_free).is_err()
    }

    pub(crate) fn address(&self) -> Address {
        self.raw.word().address()
    }

    #[cold]
    fn lock_contended(&self, retry: Retry) {
        let quick_try = |_| {
            pause(PAUSES_BETWEEN_QUICK_TRIES);
            self.raw.try_lock_public()
        };
        match retry {
            Retry::Soon if (0..sys::SPINLOCK_QUICK_TRIES).any(quick_try) => return,
            Retry::Soon => {}
            Retry::Late => pause(PAUSES_BEFORE_A_LATE_TRY),
        }
        let (mut backoff, mut sleeps) = (LockBackoff::default(), 0_u32);
        loop {
            if !W::SLEEPS {
                sys::spin(&Deadline::Never);
            } else if !backoff.pause() {
                self.raw.word().timed_sleep_while_claimed(sleeps);
                sleeps = sleeps.saturating_add(1);
            }
            if self.raw.try_lock_public() {
                return;
            }
        }
    }
}

fn pause(times: u32) {
    (0..times).for_each(|_| sys::spin(&Deadline::Now));
}

impl<'a, V, W, U> Guard<'a, V, W, U> {
    /// The lock's atomics, which stay usable during a call of `with`.
    #[inline(always)]
    pub(crate) fn unguarded(&self) -> &'a U {
        &self.lock.unguarded
    }

    /// Gives access to the value. It takes a closure so that loom sees when the access ends.
    #[inline(always)]
    pub(crate) fn with<R>(&mut self, work: impl FnOnce(&mut V) -> R) -> R {
        // SAFETY: we hold the lock, and its only guard is borrowed exclusively.
        self.lock
            .value
            .with_mut(|value| work(unsafe { &mut *value }))
    }
}

impl<V, W, U> Drop for Guard<'_, V, W, U> {
    #[inline]
    fn drop(&mut self) {
        self.lock.raw.unlock(Level::Public);
        sys::note_release(self.lock.raw.word().address());
    }
}
