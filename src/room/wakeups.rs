//! Wake-ups put off until the lock is released: a system call is slow, and a waker is foreign code.

#![forbid(unsafe_code)]

use core::mem::{self, ManuallyDrop};
use core::task::Waker;

use super::Room;
use super::brief::Retry;
use super::queues::Queues;
use crate::sys::{self, Address, Wake};
use crate::wait::Wait;

/// A call makes one wake-up itself, and a step of `Queues::settle` two at most.
const BATCH: usize = 4;
const MOST_IN_A_STEP: usize = 2;

/// The wake-ups of one hold of the lock. A crowd is woken in batches, so nothing is allocated.
#[derive(Default)]
pub(super) struct Wakeups {
    /// Emptied by [`Deferred`], so that a hold that wakes nobody pays for one test.
    batch: ManuallyDrop<[Option<Wakeup>; BATCH]>,
    len: usize,
    /// The queues are not settled, for want of room here.
    is_cut_short: bool,
}

/// Wakes when it is dropped.
enum Wakeup {
    Thread(Address),
    Task(Option<Waker>),
}

impl Wakeups {
    #[inline]
    pub(super) fn add_thread(&mut self, sleeper: Option<Address>) {
        if let Some(address) = sleeper {
            self.add(Wakeup::Thread(address));
        }
    }

    #[inline]
    pub(super) fn add_task(&mut self, waker: Option<Waker>) {
        if waker.is_some() {
            self.add(Wakeup::Task(waker));
        }
    }

    /// Whether one more step of settling fits. If not, the rest follows once these are woken.
    #[inline]
    pub(super) fn admit_step(&mut self) -> bool {
        self.is_cut_short = self.len + MOST_IN_A_STEP > BATCH;
        !self.is_cut_short
    }

    #[inline]
    fn add(&mut self, wakeup: Wakeup) {
        mem::forget(self.batch[self.len].replace(wakeup));
        self.len += 1;
    }
}

impl Drop for Wakeup {
    #[inline]
    fn drop(&mut self) {
        match self {
            Self::Thread(address) => sys::wake(*address, Wake::All),
            Self::Task(waker) => waker.take().into_iter().for_each(Waker::wake),
        }
    }
}

/// Wakes everyone who is due when it is dropped, also if one of the wakers panics. It must outlive
/// the hold of the lock.
pub(super) struct Deferred<'a, T, W: Wait> {
    room: &'a Room<T, W>,
    pub(super) wakeups: Wakeups,
}

impl<'a, T, W: Wait> Deferred<'a, T, W> {
    #[inline]
    pub(super) fn new(room: &'a Room<T, W>) -> Self {
        Self {
            room,
            wakeups: Wakeups::default(),
        }
    }

    #[cold]
    fn wake_several(&mut self) {
        loop {
            let Wakeups {
                batch,
                is_cut_short,
                ..
            } = mem::take(&mut self.wakeups);
            let batch = ManuallyDrop::into_inner(batch);
            if !is_cut_short {
                return drop(batch);
            }
            let after_a_panic = Settle(self.room);
            drop(batch);
            mem::forget(after_a_panic);
            self.room
                .door
                .locked(Retry::Soon, |queues| queues.settle(&mut self.wakeups));
        }
    }
}

impl<T, W: Wait> Drop for Deferred<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        match self.wakeups.len {
            0 => {}
            1 => self.wakeups.batch[0] = None,
            _ => self.wake_several(),
        }
    }
}

/// Settles a room when it is dropped.
struct Settle<'a, T, W: Wait>(&'a Room<T, W>);

impl<T, W: Wait> Drop for Settle<'_, T, W> {
    fn drop(&mut self) {
        self.0.enter(Queues::settle);
    }
}
