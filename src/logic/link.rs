//! What the two ends of a channel share: a word, a slot, and a flag that one end is gone.
//!
//! ORDERING: this table covers the flag.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | `close` | swap `AcqRel` | publishes the end's last steps, and receives a registered waker |
//! | `is_closed` | load `Acquire` | receives those steps, so the word read next is final |
//! | `watch`, taking the waker back | CAS `Relaxed` | only the watching end has touched it |
//! | `watch`, registering | CAS `Release` | publishes the waker |

use core::mem::MaybeUninit;
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;
use core::task::Waker;

use super::word::{Look, Word};
use crate::label::{Labeled, Level};
use crate::sys::{self, AtomicU32, Deadline, UnsafeCell, Wake};
use crate::wait::Wait;

const OPEN: u32 = 0;
const CLOSED: u32 = 1;
/// Open, and `waker` belongs to the end that closes.
const WATCHED: u32 = 2;

/// Why a wait ended without a message passing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    TimedOut,
    Disconnected,
}

/// In this order, so that a round moves a single cache line.
#[repr(C)]
pub(super) struct Link<T, W> {
    pub(super) word: Word<W>,
    flag: AtomicU32,
    slot: UnsafeCell<MaybeUninit<T>>,
    waker: UnsafeCell<Option<Waker>>,
}

// SAFETY: the word gives the slot, and the flag the waker, to one end at a time.
unsafe impl<T: Send, W: Wait> Sync for Link<T, W> {}

// No panic can leave a message half passed.
impl<T, W> RefUnwindSafe for Link<T, W> {}

impl<T, W: Wait> Link<T, W> {
    pub(super) fn new(value: u32) -> Self {
        Self {
            word: Word::new(value),
            flag: AtomicU32::new(OPEN),
            slot: UnsafeCell::new(MaybeUninit::uninit()),
            waker: UnsafeCell::new(None),
        }
    }

    /// Puts the bare value in the slot, and returns its level.
    ///
    /// # Safety
    /// The caller owns the slot.
    #[inline]
    pub(super) unsafe fn write(&self, message: Labeled<T>) -> Level {
        let (level, value) = message.into_parts();
        // SAFETY: the caller owns the slot.
        self.slot
            .with_mut(|slot| unsafe { slot.cast::<T>().write(value) });
        level
    }

    /// Moves the value out. Its bytes stay until `wipe`.
    ///
    /// # Safety
    /// The caller owns the slot, which holds a value that has not been read.
    #[inline]
    pub(super) unsafe fn read(&self, level: Level) -> Labeled<T> {
        // SAFETY: the caller's promise.
        Labeled::from_parts(
            level,
            self.slot.with(|slot| unsafe { slot.cast::<T>().read() }),
        )
    }

    /// Zeroes the slot after a round that may have held a secret.
    ///
    /// # Safety
    /// The caller owns the slot, whose value has been read.
    #[inline]
    pub(super) unsafe fn wipe(&self, level: Level) {
        if level.needs_wipe::<T>() {
            // SAFETY: the caller owns the slot.
            self.slot.with_mut(|slot| sys::wipe(unsafe { &mut *slot }));
        }
    }

    /// `read`, then `wipe`.
    ///
    /// # Safety
    /// As for `read`.
    pub(super) unsafe fn read_and_wipe(&self, level: Level) -> Labeled<T> {
        // SAFETY: the caller's promise.
        unsafe {
            let message = self.read(level);
            self.wipe(level);
            message
        }
    }

    /// Repeats `look` for as long as it may still succeed.
    #[inline]
    pub(super) fn wait<R>(
        &self,
        deadline: &Deadline,
        look: impl Fn() -> Look<R>,
    ) -> Result<R, Stop> {
        let outcome = self.word.wait(deadline, || match look() {
            // The peer may have taken its last step between our two loads, so look once more.
            Err(_) if self.is_closed() => Ok(look().ok()),
            first => first.map(Some),
        });
        outcome.ok_or(Stop::TimedOut)?.ok_or(Stop::Disconnected)
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.flag.load(Ordering::Acquire) == CLOSED
    }

    /// Tells the peer that this end is gone, and returns the waker that was watching for it.
    pub(super) fn close(&self) -> Option<Waker> {
        let old = self.flag.swap(CLOSED, Ordering::AcqRel);
        if old != CLOSED {
            self.word.rouse(|_| Wake::All);
        }
        // SAFETY: replacing `WATCHED` made the waker ours.
        (old == WATCHED).then(|| self.waker.with_mut(|waker| unsafe { (*waker).take() }))?
    }

    /// Has `close` return this waker. If the link is already closed, it does nothing.
    ///
    /// # Safety
    /// No other call of `watch` on this link runs at the same time.
    pub(super) unsafe fn watch(&self, waker: &Waker) {
        let waker = waker.clone();
        if self
            .flag
            .compare_exchange(WATCHED, OPEN, Ordering::Relaxed, Ordering::Relaxed)
            == Err(CLOSED)
        {
            return;
        }
        // SAFETY: the flag was `OPEN`, and `close` leaves the waker alone until it is `WATCHED`.
        let _old = self
            .waker
            .with_mut(|place| unsafe { (*place).replace(waker) });
        let _ = self
            .flag
            .compare_exchange(OPEN, WATCHED, Ordering::Release, Ordering::Relaxed);
    }
}

impl<T, W> Drop for Link<T, W> {
    /// A sender that left without waiting could not wipe its last message.
    fn drop(&mut self) {
        sys::wipe(self.slot.get_mut());
    }
}
