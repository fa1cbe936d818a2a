//! What a select does in one room, for each type of message.

use alloc::boxed::Box;
use core::cell::RefCell;
use core::ptr::NonNull;

use super::visit::Visit;
use super::waiter::{Choice, Party};
use super::wakeups::Deferred;
use super::{Room, Side, move_message, take_message};
use crate::label::Labeled;
use crate::sys::{Address, Wiped};
use crate::wait::Wait;

/// How an arm looks for a partner without joining a queue.
#[derive(Clone, Copy)]
pub(super) enum Attempt<'a> {
    /// As a `try_` call does.
    Now,
    /// Under the lock, if `may_win` then says so. `can_wait` is for `Queues::meet`.
    If {
        may_win: &'a dyn Fn() -> bool,
        can_wait: bool,
    },
}

/// An [`Operation`] of any type.
pub(super) trait Errand<R> {
    /// Runs the closure if the operation is over.
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<R>;

    /// Gets ready to wait.
    fn candidate<'v>(&'v mut self, choice: &'v Choice) -> Box<dyn Candidate<R> + 'v>;
}

/// A send or a receive, and its closure. A send's message stays with its owner until the select
/// has to wait, so a select that is forgotten loses nothing.
pub(super) struct Operation<'a, T, W: Wait, F> {
    room: &'a Room<T, W>,
    source: Option<&'a mut Option<Labeled<T>>>,
    then: Option<F>,
}

impl<'a, T, W: Wait, F> Operation<'a, T, W, F> {
    #[inline]
    pub(super) fn new(
        room: &'a Room<T, W>,
        source: Option<&'a mut Option<Labeled<T>>>,
        then: F,
    ) -> Self {
        Self {
            room,
            source,
            then: Some(then),
        }
    }

    #[inline]
    pub(super) fn side(&self) -> Side {
        if self.source.is_some() {
            Side::Send
        } else {
            Side::Receive
        }
    }
}

const ONCE: &str = "an arm finishes once";

impl<T, W: Wait, R, F: FnOnce(Option<Labeled<T>>) -> R> Errand<R> for Operation<'_, T, W, F> {
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<R> {
        let (side, mut received) = (self.side(), None);
        let place = self.source.as_deref_mut().unwrap_or(&mut received);
        let is_over = match attempt {
            Attempt::Now => self.room.try_meet(side, place).is_over(),
            Attempt::If { may_win, can_wait } => self.room.enter(|queues, wakeups| {
                may_win() && queues.meet(side, place, can_wait, wakeups).is_over()
            }),
        };
        is_over.then(|| self.then.take().expect(ONCE)(take_message(place)))
    }

    fn candidate<'v>(&'v mut self, choice: &'v Choice) -> Box<dyn Candidate<R> + 'v> {
        let mut visiting = Box::new(Wiped::new(Visiting {
            visit: Visit::new(self.room, None),
            side: self.side(),
            deferred: RefCell::new(Deferred::new(self.room)),
            choice,
            source: self.source.as_deref_mut(),
            then: &mut self.then,
        }));
        let Visiting { visit, source, .. } = visiting.get_mut();
        if let Some(source) = source {
            visit.with_ours(|state| move_message(source, &mut state.message));
        }
        visiting
    }
}

impl<R, E: Errand<R>> Errand<R> for Box<Wiped<E>> {
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<R> {
        self.get_mut().attempt(attempt)
    }

    fn candidate<'v>(&'v mut self, choice: &'v Choice) -> Box<dyn Candidate<R> + 'v> {
        self.get_mut().candidate(choice)
    }
}

/// An arm of a select that may have to wait. Its drop takes its visit back.
pub(super) trait Candidate<R> {
    fn side(&self) -> Side;
    fn rank(&self) -> Address;
    fn lock(&self);
    /// Makes the wake-ups that `meet` and `lend` put off.
    fn wake(&self);
    fn take_back(&self);
    fn has_met(&self) -> bool;
    /// Runs the closure.
    fn finish(&mut self) -> R;

    /// # Safety
    /// The caller holds the room's lock.
    unsafe fn unlock(&self);

    /// # Safety
    /// The caller holds the room's lock.
    unsafe fn is_ready(&self) -> bool;

    /// Returns whether the operation is over.
    ///
    /// # Safety
    /// The caller holds the room's lock.
    unsafe fn meet(&self, can_wait: bool) -> bool;

    /// # Safety
    /// The caller holds the room's lock, and does not forget `self`.
    unsafe fn lend(&self);
}

struct Visiting<'v, T, W: Wait, F> {
    visit: Visit<&'v Room<T, W>, T, W>,
    side: Side,
    deferred: RefCell<Deferred<'v, T, W>>,
    choice: &'v Choice,
    source: Option<&'v mut Option<Labeled<T>>>,
    then: &'v mut Option<F>,
}

impl<T, W: Wait, F> Drop for Visiting<'_, T, W, F> {
    fn drop(&mut self) {
        self.visit.take_back();
        if let Some(source) = &mut self.source {
            self.visit
                .with_ours(|state| move_message(&mut state.message, source));
        }
    }
}

impl<T, W: Wait, R, F: FnOnce(Option<Labeled<T>>) -> R> Candidate<R>
    for Wiped<Visiting<'_, T, W, F>>
{
    fn side(&self) -> Side {
        self.get().side
    }

    fn rank(&self) -> Address {
        self.get().visit.room.door.rank()
    }

    fn lock(&self) {
        self.get().visit.room.door.lock();
    }

    fn wake(&self) {
        let this = self.get();
        drop(this.deferred.replace(Deferred::new(this.visit.room)));
    }

    fn take_back(&self) {
        self.get().visit.take_back();
    }

    fn has_met(&self) -> bool {
        self.get().visit.has_met(self.side())
    }

    fn finish(&mut self) -> R {
        let this = self.get_mut();
        this.then.take().expect(ONCE)(this.visit.take_message())
    }

    unsafe fn unlock(&self) {
        // SAFETY: the caller holds the lock.
        unsafe { self.get().visit.room.door.unlock() }
    }

    unsafe fn is_ready(&self) -> bool {
        let visit = &self.get().visit;
        // SAFETY: the caller holds the lock.
        unsafe { visit.room.door.with(|queues| queues.readiness()) }.admits(self.side())
    }

    unsafe fn meet(&self, can_wait: bool) -> bool {
        let Visiting {
            visit, deferred, ..
        } = self.get();
        let wakeups = &mut deferred.borrow_mut().wakeups;
        // SAFETY: the caller holds the lock.
        unsafe {
            visit
                .room
                .door
                .with(|queues| visit.meet(self.side(), queues, can_wait, wakeups))
        }
        .is_over()
    }

    unsafe fn lend(&self) {
        let Visiting {
            visit,
            deferred,
            choice,
            ..
        } = self.get();
        let wakeups = &mut deferred.borrow_mut().wakeups;
        let party = Party::Select(NonNull::from(*choice));
        // SAFETY: the caller holds the lock. The visit is in a box and the choice is borrowed, so
        // both stay in place until our drop, which the caller promises.
        unsafe {
            visit
                .room
                .door
                .with(|queues| visit.lend(queues, self.side().line(), party, wakeups))
        };
    }
}
