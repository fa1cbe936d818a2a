//! Sending and receiving in a task.
//!
//! A sender's message waits in its node, where a receiver may take it at any time. A receiver's node
//! is never given a message. The receiver takes one itself, in the poll that returns it, so dropping
//! it between two polls loses nothing.

use core::cell::Cell;
use core::marker::PhantomData;
use core::mem;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::pin::Pin;
use core::task::{Poll, Waker};

use super::buffer::Take;
use super::node::{Kind, QueueId};
use super::place::{Outcome, Side, take_message};
use super::state::{Step, Turns};
use super::waiter::{Handle, Waiter};
use crate::protocol::internal_lock::Retry;
use crate::sys::Site;
use crate::wait::Wait;

/// What an [`Operation`] does. It is a type, so that each poll is compiled for its own case.
pub(crate) trait Role {
    const QUEUE: QueueId;
    /// `None` if it moves no message.
    const SIDE: Option<Side> = match Self::QUEUE {
        QueueId::Senders => Some(Side::Send),
        QueueId::Closing => None,
        _ => Some(Side::Receive),
    };
}

pub(crate) struct Sending;
pub(crate) struct Receiving;
pub(crate) struct Closing;
#[cfg(feature = "stream")]
pub(crate) struct Streaming;

impl Role for Sending {
    const QUEUE: QueueId = QueueId::Senders;
}

impl Role for Receiving {
    const QUEUE: QueueId = QueueId::Futures;
}

impl Role for Closing {
    const QUEUE: QueueId = QueueId::Closing;
}

#[cfg(feature = "stream")]
impl Role for Streaming {
    const QUEUE: QueueId = QueueId::Streams;
}

/// A send, a receive or a wait for closing, as a future. It may be polled again once it is finished.
///
/// Pinning keeps its node in place until its drop takes the node back. If it is forgotten, its
/// memory leaks, so the queue's pointer stays valid.
pub(crate) struct Operation<C: Handle<M, W>, M, W: Wait, R> {
    waiter: Waiter<C, M, W>,
    /// A receive future keeps it from its first wait until it finishes, so that it never loses its turn. 0 is none.
    ticket: Cell<u64>,
    is_finished: Cell<bool>,
    made_at: Site,
    role: PhantomData<R>,
}

// SAFETY: the node's pointers are followed only under the channel's lock, from any thread.
unsafe impl<C: Handle<M, W> + Send, M: Send, W: Wait, R> Send for Operation<C, M, W, R> {}
// SAFETY: a shared reference only reads `is_finished`, which only an exclusive one changes.
unsafe impl<C: Handle<M, W>, M: Send, W: Wait, R> Sync for Operation<C, M, W, R> {}

// A waker that panics finds the operation either enqueued or back, with its message.
impl<C: Handle<M, W>, M, W: Wait, R> UnwindSafe for Operation<C, M, W, R> {}
impl<C: Handle<M, W>, M, W: Wait, R> RefUnwindSafe for Operation<C, M, W, R> {}

/// How one hold of the locks ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// The node is ours.
    Back,
    Enqueued,
    /// It must wait, and needs a clone of the waker, which cannot be made under the locks.
    NeedsWaker,
}

impl<C: Handle<M, W>, M, W: Wait, R: Role> Operation<C, M, W, R> {
    /// A send with no message starts finished.
    #[inline]
    pub(crate) fn new(channel: C, message: Option<M>) -> Self {
        Self {
            is_finished: Cell::new(R::SIDE == Some(Side::Send) && message.is_none()),
            waiter: Waiter::new(channel, message),
            ticket: Cell::new(0),
            made_at: Site::current(),
            role: PhantomData,
        }
    }

    /// Whether the last poll was ready, or it has been cancelled since.
    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        self.is_finished.get()
    }

    /// Is ready with the message that was received, or with the one that a closed channel refused.
    #[inline(always)]
    pub(crate) fn poll(self: Pin<&mut Self>, waker: &Waker) -> Poll<Option<M>> {
        let this = self.into_ref();
        this.made_at.resume();
        let waiter = &this.waiter;
        if !waiter.is_back() && this.poll_enqueued(waker) == Progress::Enqueued {
            return Poll::Pending;
        }
        let is_done = match R::SIDE {
            Some(side) if waiter.is_served(side) => true,
            Some(side) => waiter.with_place(
                #[inline(always)]
                |place| waiter.channel.fast_path(side, place, Take::Spare).is_ok(),
            ),
            None => false,
        };
        if !is_done && this.attempt_or_enqueue(waker) == Progress::Enqueued {
            return Poll::Pending;
        }
        Poll::Ready(this.finish())
    }

    /// The slow path of a poll whose node is back.
    fn attempt_or_enqueue(self: Pin<&Self>, waker: &Waker) -> Progress {
        let waiter = &self.waiter;
        self.is_finished.set(false);
        let expects_to_wait = !R::SIDE.is_some_and(|side| waiter.channel.seems_ready(side));
        self.slow_path(waker, expects_to_wait, |step, clone| {
            let must_wait = R::SIDE.map_or(!step.state.is_closed(), |side| {
                waiter.with_place(|place| step.attempt(side, place, Turns::Respect))
                    == Outcome::WouldBlock
            });
            if !must_wait {
                return Progress::Back;
            }
            if clone.is_none() {
                return Progress::NeedsWaker;
            }
            if self.ticket.get() == 0 || R::QUEUE != QueueId::Futures {
                self.ticket.set(step.state.new_ticket());
            }
            // SAFETY: the step is on the waiter's channel, the node is back, and we are pinned.
            unsafe { waiter.enqueue(step, R::QUEUE, self.ticket.get(), Kind::Task(clone.take())) };
            Progress::Enqueued
        })
    }

    /// A poll whose node may be enqueued. It takes a message if it has a reservation, and otherwise
    /// makes sure that the node has this poll's waker.
    fn poll_enqueued(&self, waker: &Waker) -> Progress {
        let waiter = &self.waiter;
        // It may own a waker, so it is dropped outside the locks.
        let mut removed = None;
        self.slow_path(waker, false, |step, clone| {
            // SAFETY: we hold the lock, and change only the waker.
            let progress = unsafe {
                waiter.with_entry(|entry| match entry.map(|it| &mut it.kind) {
                    Some(Kind::Task(Some(known))) if !step.state.is_closed() => {
                        renew_waker(known, waker, clone)
                    }
                    // It has been completed or woken, or soon will be.
                    _ => Progress::Back,
                })
            };
            if progress == Progress::Back {
                // SAFETY: the step is on the waiter's channel.
                removed = unsafe { waiter.remove(step) };
                if let Some((QueueId::Reserved, _)) = removed {
                    waiter.with_place(|place| step.receive_reserved(place));
                }
            }
            progress
        })
    }

    /// Runs `work` under the locks, and again with a clone of `waker` if it asks for one. Whatever
    /// waker it leaves in its second argument is dropped outside the locks.
    #[inline(always)]
    fn slow_path(
        &self,
        waker: &Waker,
        mut needs_waker: bool,
        mut work: impl FnMut(&mut Step<'_, '_, '_, M, W>, &mut Option<Waker>) -> Progress,
    ) -> Progress {
        loop {
            let mut clone = needs_waker.then(|| waker.clone());
            let channel = &self.waiter.channel;
            match channel.slow_path(R::SIDE, Retry::Late, |step| work(step, &mut clone)) {
                Progress::NeedsWaker => needs_waker = true,
                progress => return progress,
            }
        }
    }

    /// Gives a finished send its next message, which `note` sees first.
    #[cfg(feature = "sink")]
    pub(crate) fn reload(self: Pin<&mut Self>, message: M, note: fn(&M)) {
        self.made_at.resume();
        note(&message);
        (self.waiter).with_place(|place| super::place::move_message(&mut Some(message), place));
    }

    /// Stops waiting, and returns the message that a send still holds.
    pub(crate) fn cancel(self: Pin<&mut Self>) -> Option<M> {
        self.made_at.resume();
        self.waiter.cancel();
        self.finish()
    }

    #[inline]
    fn finish(&self) -> Option<M> {
        self.is_finished.set(true);
        self.ticket.set(0);
        self.waiter.with_place(take_message)
    }
}

/// Makes `known` wake the same task as `current`, by swapping it with `clone` if need be.
#[inline]
fn renew_waker(known: &mut Waker, current: &Waker, clone: &mut Option<Waker>) -> Progress {
    match clone {
        _ if known.will_wake(current) => {}
        Some(clone) => mem::swap(known, clone),
        None => return Progress::NeedsWaker,
    }
    Progress::Enqueued
}

impl<C: Handle<M, W>, M, W: Wait, R> Drop for Operation<C, M, W, R> {
    /// The waiter's own drop follows, and takes the node back.
    #[inline]
    fn drop(&mut self) {
        self.made_at.resume();
    }
}
