//! Wake-ups that are put off until the locks are released, because a system call is slow and a
//! waker is the user's code.
//!
//! They are kept in a small array, so that nothing is allocated. A step that has more waiters to
//! wake stops early, and goes on after this batch has been woken.

#![forbid(unsafe_code)]

use core::mem::{self, ManuallyDrop};
use core::task::Waker;

use super::place::put_message;
use crate::sys::{self, Address, Wake};

const BATCH: usize = 4;
/// Serving a receiver can also free a slot for a sender.
const MOST_FOR_ONE_MESSAGE: usize = 2;

/// A channel of any type.
pub(super) trait Resume {
    /// Frees the chunks that an earlier step used up, and serves the next batch of waiters.
    fn resume(&self, wakeups: &mut Wakeups<'_>);
}

/// Its drop wakes everyone who is due, even if a waker panics. So it must outlive the locks.
pub(super) struct Wakeups<'a> {
    channel: &'a dyn Resume,
    /// Emptied by `drop`, so that a step which wakes nobody pays for one test.
    batch: ManuallyDrop<[Option<Wakeup>; BATCH]>,
    len: usize,
    is_unfinished: bool,
}

/// Wakes when it is dropped.
enum Wakeup {
    Thread(Address),
    Task(Option<Waker>),
}

impl<'a> Wakeups<'a> {
    #[inline]
    pub(super) fn new(channel: &'a dyn Resume) -> Self {
        Self {
            channel,
            batch: ManuallyDrop::default(),
            len: 0,
            is_unfinished: false,
        }
    }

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

    /// Whether one more waiter can be served in this batch. If not, the channel will be resumed.
    #[inline]
    pub(super) fn has_room_or_defer(&mut self) -> bool {
        let has_room = self.len + MOST_FOR_ONE_MESSAGE <= BATCH;
        self.is_unfinished |= !has_room;
        has_room
    }

    /// Has the channel resumed after the locks are released.
    #[inline]
    pub(super) fn set_unfinished(&mut self) {
        self.is_unfinished = true;
    }

    #[inline]
    fn add(&mut self, wakeup: Wakeup) {
        put_message(wakeup, &mut self.batch[self.len]);
        self.len += 1;
    }

    #[cold]
    fn wake_in_batches(&mut self) {
        loop {
            let batch = mem::take(&mut *self.batch);
            self.len = 0;
            if !mem::take(&mut self.is_unfinished) {
                return drop(batch);
            }
            // If a waker panics, this one's drop wakes the later batches.
            let mut on_panic = Self::new(self.channel);
            on_panic.set_unfinished();
            drop(batch);
            mem::forget(on_panic);
            self.channel.resume(self);
        }
    }
}

impl Drop for Wakeups<'_> {
    #[inline]
    fn drop(&mut self) {
        match (self.len, self.is_unfinished) {
            (0, false) => {}
            (1, false) => self.batch[0] = None,
            _ => self.wake_in_batches(),
        }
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
