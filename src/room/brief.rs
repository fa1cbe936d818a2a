//! The paper's spinlock, for data that is held only for moments and never by foreign code.
//!
//! Its first try leaves out the load, which would only add a trip for the cache line.
//!
//! A thread finds it held for long only if the holder was preempted. Under `Park` that thread naps
//! and looks again. Nobody has to wake it, which keeps the unlock a plain store.

use core::marker::PhantomData;

use crate::protocol::word::{CLAIMED, Word};
use crate::sys::{self, Address, Backoff, Deadline, UnsafeCell};
use crate::wait::{Spin, Wait};

const FREE: u32 = 1;
const PAUSES_IN_A_QUICK_LOOK: u32 = 4;
const PAUSES_FOR_A_RUN: u32 = 224;

/// When a thread that finds the lock held looks again.
#[derive(Clone, Copy)]
pub(super) enum Retry {
    /// For a thread that a partner may be waiting for.
    Soon,
    /// Leaves the holder to get on with a run of messages, all in its own cache.
    Late,
}

/// In this order, so that `sign` and the start of the value share the lock's cache line.
#[repr(C)]
pub(super) struct BriefLock<V, W, S = ()> {
    word: Word<Spin>,
    /// Not guarded: anyone may look at it.
    pub(super) sign: S,
    value: UnsafeCell<V>,
    wait: PhantomData<W>,
}

// SAFETY: the lock gives the value to one thread at a time, which is the same as sending it.
unsafe impl<V: Send, W: Wait, S: Sync> Sync for BriefLock<V, W, S> {}

impl<V, W: Wait, S> BriefLock<V, W, S> {
    pub(super) fn new(value: V, sign: S) -> Self {
        Self {
            word: Word::new(FREE),
            sign,
            value: UnsafeCell::new(value),
            wait: PhantomData,
        }
    }

    /// Runs `work` under the lock.
    #[inline(always)]
    pub(super) fn locked<R>(&self, retry: Retry, work: impl FnOnce(&mut V) -> R) -> R {
        self.lock(retry);
        // SAFETY: we have just locked it.
        unsafe { self.with_then_unlock(work) }
    }

    /// As `locked`, but gives up rather than wait for a holder that was preempted.
    #[inline]
    pub(super) fn try_locked<R>(&self, work: impl FnOnce(&mut V) -> R) -> Option<R> {
        for _ in 0..sys::BRIEF_ATTEMPTS {
            if self.try_lock() {
                // SAFETY: we have just locked it.
                return Some(unsafe { self.with_then_unlock(work) });
            }
            sys::spin(&Deadline::Now);
        }
        None
    }

    #[inline]
    pub(super) fn lock(&self, retry: Retry) {
        if !self.word.exchange(FREE, CLAIMED) {
            self.contend(retry);
        }
    }

    #[inline]
    fn try_lock(&self) -> bool {
        self.word
            .claim(|value| (value == FREE).then_some(()))
            .is_ok()
    }

    #[cold]
    fn contend(&self, retry: Retry) {
        let pause = |turns| (0..turns).for_each(|_| sys::spin(&Deadline::Now));
        let quick_look = |_| {
            pause(PAUSES_IN_A_QUICK_LOOK);
            self.try_lock()
        };
        match retry {
            Retry::Soon if (0..sys::QUICK_LOOKS).any(quick_look) => return,
            Retry::Soon => {}
            Retry::Late => pause(PAUSES_FOR_A_RUN),
        }
        let (mut backoff, mut naps) = (Backoff::default(), 0_u32);
        loop {
            if !W::SLEEPS {
                sys::spin(&Deadline::Never);
            } else if !backoff.pause() {
                self.word.nap_while_claimed(naps);
                naps = naps.saturating_add(1);
            }
            if self.try_lock() {
                return;
            }
        }
    }

    /// # Safety
    /// The caller holds the lock, and `work` reaches the value in no other way.
    #[inline(always)]
    pub(super) unsafe fn with<R>(&self, work: impl FnOnce(&mut V) -> R) -> R {
        // SAFETY: the caller's promise.
        self.value.with_mut(|value| work(unsafe { &mut *value }))
    }

    /// Runs `work` and unlocks, also in a panic.
    ///
    /// # Safety
    /// The caller holds the lock, and gives it up.
    #[inline(always)]
    pub(super) unsafe fn with_then_unlock<R>(&self, work: impl FnOnce(&mut V) -> R) -> R {
        let _unlock = Unlock(&self.word);
        // SAFETY: the caller holds the lock.
        unsafe { self.with(work) }
    }

    /// An order in which to take several locks.
    pub(super) fn rank(&self) -> Address {
        self.word.address()
    }
}

struct Unlock<'a>(&'a Word<Spin>);

impl Drop for Unlock<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.release(FREE);
        sys::note_release(self.0.address());
    }
}
