//! A wait node: a waiter's record in a queue, which lies in the waiter's own memory.
//!
//! From the moment that its owner enqueues it, a node belongs to whoever holds the channel's state
//! lock. It goes back in one of two ways:
//!
//! - a holder of the lock *completes* it, by a `Release` store to its word, which the owner acquires;
//! - the owner takes the lock, and removes it (`Waiter::cancel`).
//!
//! The owner may free a node as soon as it is back, so that store is the holder's last access.

use core::marker::PhantomPinned;
use core::ptr::{self, NonNull};
use core::task::Waker;

use super::place::Side;
use super::wakeups::Wakeups;
use crate::protocol::word::Word;
use crate::sys::{Deadline, UnsafeCell};
use crate::wait::{Park, Wait};

pub(super) const ENQUEUED: u32 = 0;
pub(super) const COMPLETED: u32 = 1;

/// The fields are in this order so that a small message shares the word's cache line.
#[repr(C)]
pub(super) struct Node<M, W> {
    pub(super) word: Word<W>,
    /// What a sender has yet to send, or what a blocked receiver has been given.
    pub(super) place: UnsafeCell<Option<M>>,
    /// `Some` exactly while the node is enqueued, so a call that does not wait never builds it.
    pub(super) entry: UnsafeCell<Option<Entry<M, W>>>,
    /// Queues point here while the owner may hold a `&mut`.
    _pinned: PhantomPinned,
}

pub(super) type Link<M, W> = Option<NonNull<Node<M, W>>>;

/// The fields are in this order so that a queue of one node touches only its first cache line. It
/// has no padding, which could carry a secret from the stack.
#[repr(C)]
pub(super) struct Entry<M, W> {
    pub(super) queue: QueueId,
    pub(super) priority: u32,
    /// Orders the waiters of one channel, across its queues. A lower ticket has waited longer.
    pub(super) ticket: u64,
    pub(super) kind: Kind,
    pub(super) parent: Link<M, W>,
    pub(super) children: [Link<M, W>; 2],
}

/// The channel's wait queues.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum QueueId {
    /// Senders of every kind, each with its message.
    Senders,
    /// Receivers that can be given a message: blocked threads and selects.
    Threads,
    /// Receive futures that wait for a reservation.
    Futures,
    /// Receive futures that have been woken, each with a message set aside for it.
    Reserved,
    /// Streams, which are all woken together, and get no reservation.
    Streams,
    /// Futures that wait for the channel to close.
    Closing,
}

impl QueueId {
    /// Where a blocked thread or a select waits.
    #[inline]
    pub(super) fn for_thread(side: Side) -> Self {
        match side {
            Side::Send => Self::Senders,
            Side::Receive => Self::Threads,
        }
    }
}

/// Who waits, and so how it is woken.
pub(super) enum Kind {
    Thread,
    /// `None` once the task has been woken.
    Task(Option<Waker>),
    /// The select keeps the `Selected` alive for as long as the node is enqueued.
    Select(NonNull<Selected>),
}

impl<M, W: Wait> Node<M, W> {
    #[inline]
    pub(super) fn new(place: Option<M>) -> Self {
        Self {
            word: Word::new(COMPLETED),
            place: UnsafeCell::new(place),
            entry: UnsafeCell::new(None),
            _pinned: PhantomPinned,
        }
    }
}

/// Shared by the nodes of one select, so that only one of them is served.
pub(super) struct Selected(Word<Park>);

impl Selected {
    const NOT_YET: u32 = 1;
    const YES: u32 = 2;

    pub(super) fn new() -> Self {
        Self(Word::new(Self::NOT_YET))
    }

    /// Blocks until a node is selected or the deadline passes. This passes no ownership: each node
    /// comes back through its own channel.
    pub(super) fn wait(&self, deadline: &Deadline) {
        self.0.wait(deadline, || match self.0.peek() {
            Self::YES => Ok(()),
            other => Err(other),
        });
    }

    /// Succeeds once, and wakes the select.
    fn try_select(&self, wakeups: &mut Wakeups<'_>) -> bool {
        let is_open = |value| (value == Self::NOT_YET).then_some(());
        let is_first = self.0.claim(is_open).is_ok();
        if is_first {
            wakeups.add_thread(self.0.release_without_waking(Self::YES));
        }
        is_first
    }
}

/// The lock holder's ownership of an enqueued node, while it is outside a `Queue`.
#[must_use = "it must be completed, or put in a queue"]
pub(super) struct OwnedNode<M, W>(NonNull<Node<M, W>>);

impl<M, W: Wait> OwnedNode<M, W> {
    /// # Safety
    /// The caller holds the channel's state lock for as long as the result lives, and nothing else
    /// uses the node meanwhile. The node has an entry, and stays in place until it is back.
    #[inline]
    pub(super) unsafe fn new(node: NonNull<Node<M, W>>) -> Self {
        Self(node)
    }

    #[inline]
    pub(super) fn into_raw(self) -> NonNull<Node<M, W>> {
        self.0
    }

    #[inline]
    pub(super) fn with_entry<R>(&mut self, work: impl FnOnce(&mut Entry<M, W>) -> R) -> R {
        // SAFETY: the node is alive and ours, and has an entry.
        unsafe {
            (self.0.as_ref().entry).with_mut(|entry| work((*entry).as_mut().unwrap_unchecked()))
        }
    }

    #[inline]
    pub(super) fn with_place<R>(&mut self, work: impl FnOnce(&mut Option<M>) -> R) -> R {
        // SAFETY: the node is alive and ours.
        unsafe { self.0.as_ref().place.with_mut(|place| work(&mut *place)) }
    }

    pub(super) fn is_select(&mut self) -> bool {
        self.with_entry(|entry| matches!(entry.kind, Kind::Select(_)))
    }

    /// Commits the waiter to this channel. It fails for a select that another node has won.
    #[inline]
    pub(super) fn try_select(&mut self, wakeups: &mut Wakeups<'_>) -> bool {
        self.with_entry(|entry| match entry.kind {
            // SAFETY: it is alive while the node is enqueued.
            Kind::Select(selected) => unsafe { selected.as_ref() }.try_select(wakeups),
            Kind::Thread | Kind::Task(_) => true,
        })
    }

    /// Wakes a task, whose node stays enqueued.
    #[inline]
    pub(super) fn wake_task(&mut self, wakeups: &mut Wakeups<'_>) {
        self.with_entry(|entry| {
            if let Kind::Task(waker) = &mut entry.kind {
                wakeups.add_task(waker.take());
            }
        });
    }

    /// Removes the entry, and returns its `kind`, which may own a waker.
    #[inline]
    pub(super) fn into_kind(mut self) -> Kind {
        // SAFETY: the entry is overwritten next, without being dropped.
        let kind = self.with_entry(|entry| unsafe { ptr::read(&entry.kind) });
        // SAFETY: the node is alive and ours. A plain `None` would be built on the stack, and could
        // bring an old secret from there.
        unsafe { (self.0.as_ref().entry).with_mut(|entry| entry.write(const { None })) };
        kind
    }

    /// Hands the node back to its owner, and wakes it. A select was woken by `try_select`.
    #[inline(always)]
    pub(super) fn complete(self, wakeups: &mut Wakeups<'_>) {
        // SAFETY: the node is alive until the release, which borrows only the atomic and is our last
        // access. Waking a thread needs just the word's address.
        let word = unsafe { &(*self.0.as_ptr()).word };
        match self.into_kind() {
            Kind::Thread => return wakeups.add_thread(word.release_without_waking(COMPLETED)),
            Kind::Task(waker) => wakeups.add_task(waker),
            Kind::Select(_) => {}
        }
        word.release_to_a_poller(COMPLETED);
    }
}
