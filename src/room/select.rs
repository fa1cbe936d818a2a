//! Visits to several rooms at once, of which exactly one meets a partner.
//!
//! A select holds all its rooms' locks while it looks for a partner and, finding none, joins every
//! queue. So it never sees its own waiters, and of two selects one always finds the other queued.
//! A partner must then win the select's [`Choice`].

use core::ptr::NonNull;

use super::Room;
use super::visit::Visit;
use super::waiter::{Choice, Party};
use super::wakeups::Wakeups;
use crate::label::Level;
use crate::sys::{Address, Deadline};
use crate::wait::Wait;

/// A visit, with its message type and its way of waiting erased.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a>(&'a dyn Erased);

impl<T, W: Wait> Visit<&Room<T, W>, T, W> {
    pub(crate) fn candidate(&self) -> Candidate<'_> {
        Candidate(self)
    }
}

/// Waits until one candidate has met a partner or found its room closed, and returns its index.
/// Among those that are ready at once, the first wins.
pub(crate) fn select(candidates: &[Candidate<'_>], deadline: &Deadline) -> Option<usize> {
    if matches!(deadline, Deadline::Now) {
        return candidates
            .iter()
            .position(|candidate| candidate.0.try_meet());
    }
    // Each room once, and in an order that every select agrees on, so that none deadlocks.
    let mut rooms = candidates.to_vec();
    rooms.sort_unstable_by_key(|room| room.0.rank());
    rooms.dedup_by_key(|room| room.0.rank());
    loop {
        let choice = Choice::new();
        let loans = Loans(candidates);
        {
            let mut wakeups = Wakeups::default();
            let _locks = Locks::take(&rooms);
            // SAFETY: we hold every candidate's lock.
            let ready = candidates
                .iter()
                .position(|each| unsafe { each.0.meet(&mut wakeups) });
            if ready.is_some() {
                return ready;
            }
            for candidate in candidates {
                // SAFETY: we hold its lock, and `loans` takes it back while it and `choice` live.
                unsafe { candidate.0.lend(&choice, &mut wakeups) };
            }
        }
        let in_time = choice.wait(deadline);
        drop(loans);
        let winner = candidates
            .iter()
            .position(|candidate| candidate.0.has_met());
        // Chosen with no partner means that a room has changed, as when it closes.
        if winner.is_some() || !in_time {
            return winner;
        }
    }
}

/// Holds the locks of distinct rooms.
struct Locks<'a>(&'a [Candidate<'a>]);

impl<'a> Locks<'a> {
    fn take(rooms: &'a [Candidate<'a>]) -> Self {
        rooms.iter().for_each(|room| room.0.lock());
        Self(rooms)
    }
}

impl Drop for Locks<'_> {
    fn drop(&mut self) {
        // SAFETY: `take` locked each of them.
        self.0.iter().for_each(|room| unsafe { room.0.unlock() });
    }
}

/// Takes every visit back when dropped, also in a panic.
struct Loans<'a>(&'a [Candidate<'a>]);

impl Drop for Loans<'_> {
    /// A select's waiters are never invited, so leaving runs no waker and cannot panic.
    fn drop(&mut self) {
        self.0.iter().for_each(|candidate| candidate.0.take_back());
    }
}

trait Erased {
    fn rank(&self) -> Address;
    fn lock(&self);
    fn try_meet(&self) -> bool;
    fn take_back(&self);
    fn has_met(&self) -> bool;

    /// # Safety
    /// The caller holds the room's lock.
    unsafe fn unlock(&self);

    /// # Safety
    /// The caller holds the room's lock.
    unsafe fn meet(&self, wakeups: &mut Wakeups) -> bool;

    /// # Safety
    /// The caller holds the room's lock, and calls `take_back` before `self` or `choice` can move.
    unsafe fn lend(&self, choice: &Choice, wakeups: &mut Wakeups);
}

impl<T, W: Wait> Erased for Visit<&Room<T, W>, T, W> {
    fn rank(&self) -> Address {
        self.room.queues.latch.rank()
    }

    fn lock(&self) {
        self.room.queues.latch.lock_public();
    }

    fn try_meet(&self) -> bool {
        Visit::try_meet(self)
    }

    fn take_back(&self) {
        Visit::take_back(self);
    }

    fn has_met(&self) -> bool {
        Visit::has_met(self)
    }

    unsafe fn unlock(&self) {
        self.room.queues.latch.unlock(Level::Public);
    }

    unsafe fn meet(&self, wakeups: &mut Wakeups) -> bool {
        // SAFETY: the caller holds the lock.
        self.room
            .queues
            .value
            .with_mut(|queues| Visit::meet(self, unsafe { &mut *queues }, true, wakeups))
    }

    unsafe fn lend(&self, choice: &Choice, wakeups: &mut Wakeups) {
        let party = Party::Select(NonNull::from(choice));
        // SAFETY: the caller holds the lock, and keeps `self` and `choice` in place.
        self.room
            .queues
            .value
            .with_mut(|queues| unsafe { Visit::lend(self, &mut *queues, party, wakeups) });
    }
}
