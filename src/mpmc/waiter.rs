//! The owner's side of a wait node: enqueuing it, and getting it back.

use core::cell::Cell;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use super::channel::Channel;
use super::node::{COMPLETED, ENQUEUED, Entry, Kind, Node, OwnedNode, QueueId};
use super::place::Side;
use super::state::Step;
use super::wakeups::Wakeups;
use crate::protocol::internal_lock::Retry;
use crate::protocol::word::Attempt;
use crate::sys::{Arc, Deadline, drop_and_wipe, without_unwinding};
use crate::wait::Wait;

/// A `&Channel` or an `Arc<Channel>`.
pub(crate) trait Handle<M, W: Wait>: core::ops::Deref<Target = Channel<M, W>> {}

impl<M, W: Wait> Handle<M, W> for &Channel<M, W> {}
impl<M, W: Wait> Handle<M, W> for Arc<Channel<M, W>> {}

/// One operation that may have to wait.
///
/// A queue points into an enqueued waiter, so it must not move until it is back. Its drop takes it
/// back, and drops and zeroes any message that it still holds.
#[repr(C)]
pub(super) struct Waiter<C: Handle<M, W>, M, W: Wait> {
    /// In a `MaybeUninit` so that `drop` can zero the place. It is always initialised.
    node: MaybeUninit<Node<M, W>>,
    pub(super) channel: C,
    /// Whether the node may still be enqueued. While it is, we touch it only under the lock.
    is_enqueued: Cell<bool>,
}

impl<C: Handle<M, W>, M, W: Wait> Waiter<C, M, W> {
    #[inline]
    pub(super) fn new(channel: C, place: Option<M>) -> Self {
        Self {
            node: MaybeUninit::new(Node::new(place)),
            channel,
            is_enqueued: Cell::new(false),
        }
    }

    #[inline]
    fn node(&self) -> &Node<M, W> {
        // SAFETY: it is initialised until our drop.
        unsafe { self.node.assume_init_ref() }
    }

    /// Gives access to the place. It panics if the node is enqueued.
    #[inline(always)]
    pub(super) fn with_place<R>(&self, work: impl FnOnce(&mut Option<M>) -> R) -> R {
        assert!(!self.is_enqueued.get(), "the node belongs to a queue");
        // SAFETY: the node is ours, and no caller's `work` uses this waiter.
        (self.node().place).with_mut(|place| work(unsafe { &mut *place }))
    }

    /// Whether the message has been sent, or one has been received.
    #[inline]
    pub(super) fn is_served(&self, side: Side) -> bool {
        self.with_place(|place| place.is_some()) == (side == Side::Receive)
    }

    /// # Safety
    /// `step` is on this waiter's channel, and the node is not enqueued. The waiter, and any
    /// `Selected` in `kind`, stay in place until the node is back.
    #[inline(always)]
    pub(super) unsafe fn enqueue(
        &self,
        step: &mut Step<'_, '_, '_, M, W>,
        queue: QueueId,
        ticket: u64,
        kind: Kind,
    ) {
        let node = self.node();
        let entry = Entry {
            queue,
            ticket,
            kind,
            priority: 0,
            parent: None,
            children: [None; 2],
        };
        node.word.release_to_a_poller(ENQUEUED);
        self.is_enqueued.set(true);
        // SAFETY: the node was ours, and had no entry. The rest is the caller's promise.
        unsafe {
            node.entry.with_mut(|empty| empty.write(Some(entry)));
            step.enqueue(OwnedNode::new(NonNull::from(node)));
        }
    }

    /// Whether the node is ours. It takes no lock.
    #[inline]
    pub(super) fn is_back(&self) -> bool {
        !self.is_enqueued.get() || self.acquire().is_ok()
    }

    /// Blocks the thread until the node is completed. Returns `false` if the deadline passes first.
    #[inline]
    pub(super) fn wait(&self, deadline: &Deadline) -> bool {
        self.node().word.wait(deadline, || self.acquire()).is_some()
    }

    #[inline]
    fn acquire(&self) -> Attempt<()> {
        let take_back = |value| (value == COMPLETED).then(|| self.is_enqueued.set(false));
        self.node().word.acquire(take_back)
    }

    /// Makes the node ours again, whether or not it has been served.
    #[inline]
    pub(super) fn cancel(&self) {
        if !self.is_back() {
            self.cancel_then(|_| ());
        }
    }

    /// Takes the node back, and runs `then` in the same hold of the locks.
    #[cold]
    pub(super) fn cancel_then<R>(&self, then: impl FnOnce(&mut Step<'_, '_, '_, M, W>) -> R) -> R {
        let mut removed = None;
        let mut wakeups = Wakeups::new(&*self.channel);
        // Unwinding could free a node that is still enqueued. Wakers run afterwards, and may panic.
        without_unwinding(|| {
            self.channel.lock(Retry::Soon).step(&mut wakeups, |step| {
                // SAFETY: the step is on our channel.
                removed = unsafe { self.remove(step) };
                if let Some((queue, _)) = removed {
                    step.cancel(queue);
                }
                then(step)
            })
        })
    }

    /// Takes the node back. Unless it had been completed, returns the queue that it was in, and its
    /// `Kind`, which must be dropped outside the locks.
    ///
    /// # Safety
    /// `step` is on this waiter's channel.
    #[inline]
    pub(super) unsafe fn remove(
        &self,
        step: &mut Step<'_, '_, '_, M, W>,
    ) -> Option<(QueueId, Kind)> {
        self.is_enqueued.set(false);
        // SAFETY: the caller holds the lock, and a node is a member of the queue that its entry names.
        unsafe {
            let queue = self.with_entry(|entry| Some(entry?.queue))?;
            let node = step.state.queue(queue).remove(NonNull::from(self.node()));
            Some((queue, node.into_kind()))
        }
    }

    /// Gives access to the entry, or to `None` if the node has been completed.
    ///
    /// # Safety
    /// The caller holds the channel's state lock, and `work` changes nothing but a task's waker.
    #[inline]
    pub(super) unsafe fn with_entry<R>(
        &self,
        work: impl FnOnce(Option<&mut Entry<M, W>>) -> R,
    ) -> R {
        // SAFETY: the caller's promise.
        (self.node().entry).with_mut(|entry| work(unsafe { (*entry).as_mut() }))
    }
}

impl<C: Handle<M, W>, M, W: Wait> Drop for Waiter<C, M, W> {
    #[inline]
    fn drop(&mut self) {
        /// Runs even if `cancel` wakes a waker that panics, by when the node is back.
        struct DropMessage<'a, M, W>(&'a Node<M, W>);

        impl<M, W> Drop for DropMessage<'_, M, W> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: the node is ours, and is never used or dropped after this.
                self.0.place.with_mut(|place| unsafe {
                    if (*place).is_some() {
                        drop_and_wipe(&mut *place.cast::<MaybeUninit<Option<M>>>());
                    }
                });
            }
        }

        let _message = DropMessage(self.node());
        self.cancel();
    }
}
