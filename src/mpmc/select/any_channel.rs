//! What a select needs of a channel, whatever the type of its messages.

use core::mem::{self, ManuallyDrop};

use crate::mpmc::channel::Channel;
use crate::mpmc::place::Side;
use crate::protocol::internal_lock::Retry;
use crate::sys::Address;
use crate::wait::Wait;

/// A [`Channel`] of any type. A method with no comment is the channel's own, of the same name.
pub(super) trait AnyChannel {
    fn seems_ready(&self, side: Side) -> bool;
    fn version(&self, side: Side) -> usize;
    fn address(&self) -> Address;
    /// `false` for a rendezvous.
    fn has_buffer(&self) -> bool;
    /// Takes the locks, and keeps them until `unlock`.
    fn keep_locked(&self);

    /// # Safety
    /// The caller has called `keep_locked`, and gives the locks up.
    unsafe fn unlock(&self);

    /// See `State::must_wait_its_turn`.
    ///
    /// # Safety
    /// The caller has called `keep_locked`, and not yet `unlock`.
    unsafe fn must_wait_its_turn(&self, side: Side) -> bool;
}

impl<M, W: Wait> AnyChannel for Channel<M, W> {
    #[inline]
    fn seems_ready(&self, side: Side) -> bool {
        Channel::seems_ready(self, side)
    }

    fn version(&self, side: Side) -> usize {
        Channel::version(self, side)
    }

    fn address(&self) -> Address {
        Channel::address(self)
    }

    fn has_buffer(&self) -> bool {
        self.buffer.is_some()
    }

    fn keep_locked(&self) {
        mem::forget(self.lock(Retry::Soon));
    }

    unsafe fn unlock(&self) {
        // SAFETY: the caller's promise.
        drop(unsafe { self.assume_locked() });
    }

    unsafe fn must_wait_its_turn(&self, side: Side) -> bool {
        // SAFETY: the caller holds the locks, and keeps them.
        ManuallyDrop::new(unsafe { self.assume_locked() }).must_wait_its_turn(side)
    }
}
