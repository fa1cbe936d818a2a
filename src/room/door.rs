//! The way into a room: its lock, and the sign on it that says who need not wait.
//!
//! Whoever comes in shuts the buffer's hatches, and so sees the whole room stand still. Whoever
//! leaves opens them again, if nobody waits.

use core::sync::atomic::Ordering;

use super::Side;
use super::brief::{BriefLock, Retry};
use super::queues::Queues;
use crate::sys::{Address, AtomicU32};
use crate::wait::Wait;

pub(super) struct Door<T, W: Wait>(BriefLock<Queues<T, W>, W, Sign>);

/// How the last holder of the lock left the room.
///
/// ORDERING: `Relaxed`. It is written under the lock, and gives no right to anything.
pub(super) struct Sign(AtomicU32);

impl Sign {
    #[inline]
    pub(super) fn read(&self) -> Outlook {
        Outlook(self.0.load(Ordering::Relaxed))
    }
}

/// What a [`Sign`] says: either that the hatches are open, or which sides are ready.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Outlook(u32);

impl Outlook {
    pub(super) const NOBODY: Self = Self(0);
    pub(super) const HATCHES_OPEN: Self = Self(4);

    #[inline]
    pub(super) fn ready(can_send: bool, can_receive: bool) -> Self {
        Self(
            u32::from(can_send) * Side::Send as u32 + u32::from(can_receive) * Side::Receive as u32,
        )
    }

    /// Whether a call that cannot wait is known to end with something other than `Full` or `Empty`.
    #[inline]
    pub(super) fn admits(self, side: Side) -> bool {
        self.0 & side as u32 != 0
    }

    /// As `admits`, but also true where the sign cannot tell.
    #[inline]
    pub(super) fn may_admit(self, side: Side) -> bool {
        self.0 & (side as u32 | Self::HATCHES_OPEN.0) != 0
    }
}

impl<T, W: Wait> Door<T, W> {
    pub(super) fn new(queues: Queues<T, W>) -> Self {
        let sign = Sign(AtomicU32::new(queues.outlook.0));
        let has_buffer = queues.buffer.exists();
        let door = Self(BriefLock::new(queues, sign));
        if has_buffer {
            // To leave is to set the sign, and to open the hatches.
            door.locked(Retry::Soon, |_| {});
        }
        door
    }

    #[inline]
    pub(super) fn sign(&self) -> &Sign {
        &self.0.sign
    }

    /// Runs `work` under the lock.
    #[inline]
    pub(super) fn locked<R>(&self, retry: Retry, work: impl FnOnce(&mut Queues<T, W>) -> R) -> R {
        self.0.locked(retry, |queues| self.inside(queues, work))
    }

    /// As `locked`, but gives up rather than wait for a thread that was preempted inside.
    #[inline]
    pub(super) fn try_locked<R>(&self, work: impl FnOnce(&mut Queues<T, W>) -> R) -> Option<R> {
        self.0.try_locked(|queues| self.inside(queues, work))
    }

    #[inline(always)]
    fn inside<R>(&self, queues: &mut Queues<T, W>, work: impl FnOnce(&mut Queues<T, W>) -> R) -> R {
        queues.buffer.shut_hatches();
        let result = work(queues);
        let opens = queues.buffer.can_open_hatches() && queues.is_quiet();
        let outlook = if opens {
            Outlook::HATCHES_OPEN
        } else {
            queues.readiness()
        };
        if outlook != queues.outlook {
            queues.outlook = outlook;
            self.sign().0.store(outlook.0, Ordering::Relaxed);
        }
        // After the sign, so that no message passes a hatch while it says that there is none.
        if opens {
            queues.buffer.open_hatches(queues.invited.is_empty());
        }
        result
    }

    /// An order in which to take several locks.
    pub(super) fn rank(&self) -> Address {
        self.0.rank()
    }

    /// Comes in and stays, for a select that needs several rooms at once.
    pub(super) fn lock(&self) {
        self.0.lock(Retry::Soon);
    }

    /// # Safety
    /// The caller has called `lock`, and `work` reaches the queues in no other way.
    pub(super) unsafe fn with<R>(&self, work: impl FnOnce(&mut Queues<T, W>) -> R) -> R {
        // SAFETY: the caller's promise.
        unsafe {
            self.0.with(|queues| {
                queues.buffer.shut_hatches_for_good();
                work(queues)
            })
        }
    }

    /// # Safety
    /// The caller has called `lock`, and gives the lock up.
    pub(super) unsafe fn unlock(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.0
                .with_then_unlock(|queues| self.inside(queues, |_| {}))
        }
    }
}
