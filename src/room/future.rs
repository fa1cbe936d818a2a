//! A visit by a task.

use core::mem;
use core::ops::Deref;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};

use super::queues::Queues;
use super::visit::Visit;
use super::waiter::{Line, Party};
use super::wakeups::Wakeups;
use super::{Room, Side};
use crate::label::Labeled;
use crate::sys::Site;
use crate::wait::Wait;

/// [`Room::exchange`] as a future. A receiving one may be polled again for the next message.
///
/// Pinning keeps the waiter in place until the drop takes it back. One that is forgotten leaks
/// its memory, so the queue's pointer stays good.
pub(crate) struct Awaited<R: Deref<Target = Room<T, W>>, T, W: Wait, F> {
    visit: Visit<R, T, W>,
    /// Turns what the party holds at the end into the future's output.
    finish: F,
    made_at: Site,
}

// SAFETY: the visit's pointers are followed only under the room's lock, from any thread.
unsafe impl<R: Deref<Target = Room<T, W>> + Send, T: Send, W: Wait, F: Send> Send
    for Awaited<R, T, W, F>
{
}
// SAFETY: a shared reference gives access to nothing.
unsafe impl<R: Deref<Target = Room<T, W>>, T: Send, W: Wait, F> Sync for Awaited<R, T, W, F> {}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait, F> Awaited<R, T, W, F> {
    #[inline]
    pub(crate) fn new(room: R, message: Option<Labeled<T>>, finish: F) -> Self {
        let side = if message.is_some() {
            Side::Send
        } else {
            Side::Receive
        };
        Self {
            visit: Visit::new(room, side, message),
            finish,
            made_at: Site::current(),
        }
    }

    /// A poll from outside the queues. Returns whether the visit is over.
    #[inline]
    fn arrive(self: Pin<&Self>, waker: &Waker) -> bool {
        let visit = &self.visit;
        assert!(
            !visit.has_met(),
            "a send future was polled after it completed"
        );
        visit.room.enter(|queues, wakeups| {
            if visit.meet(queues, true, wakeups) {
                return true;
            }
            // SAFETY: these are the visit's queues, and it is pinned.
            unsafe { visit.lend(queues, Party::Task(Some(waker.clone())), wakeups) };
            false
        })
    }

    /// A poll while lent. Returns whether the waiter is back.
    #[inline]
    fn resume(&self, waker: &Waker) -> bool {
        // Dropping a waker can drop a task, and so another future, which needs the lock.
        let mut old_waker = Party::Thread;
        self.visit.acquire().is_ok()
            || self.visit.room.enter(|queues, wakeups| {
                // SAFETY: these are the visit's queues, and it is lent.
                unsafe { self.look_again(queues, waker, &mut old_waker, wakeups) }
            })
    }

    /// # Safety
    /// `queues` are the visit's room's, and the visit is lent.
    #[inline]
    unsafe fn look_again(
        &self,
        queues: &mut Queues<T, W>,
        waker: &Waker,
        old_waker: &mut Party,
        wakeups: &mut Wakeups,
    ) -> bool {
        // SAFETY: the caller holds the lock. `take` touches only senders, and we are receiving.
        let done = unsafe {
            self.visit.with_state(|state| {
                let done = match state.line {
                    Some(Line::Invited) => queues.take(&mut state.message, 0, wakeups),
                    Some(_) => false,
                    None => true,
                };
                if done {
                    *old_waker = mem::replace(&mut state.party, Party::Thread);
                } else if !matches!(&state.party, Party::Task(Some(known)) if known.will_wake(waker)) {
                    *old_waker = mem::replace(&mut state.party, Party::Task(Some(waker.clone())));
                }
                done
            })
        };
        if done {
            // SAFETY: the caller's promise.
            unsafe { self.visit.unlink(queues) };
        }
        queues.withdraw_invitations();
        done
    }
}

impl<R, T, W, F, O> Future for Awaited<R, T, W, F>
where
    R: Deref<Target = Room<T, W>>,
    W: Wait,
    F: Fn(Option<Labeled<T>>) -> O,
{
    type Output = O;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<O> {
        let this = self.into_ref();
        this.made_at.resume();
        let waker = context.waker();
        let done = if this.visit.is_lent() {
            // Back with no partner: the room has closed, or has passed over us.
            this.resume(waker) && (this.visit.has_met() || this.arrive(waker))
        } else {
            this.arrive(waker)
        };
        if done {
            Poll::Ready((this.finish)(this.visit.take_message()))
        } else {
            Poll::Pending
        }
    }
}

impl<R: Deref<Target = Room<T, W>>, T, W: Wait, F> Drop for Awaited<R, T, W, F> {
    /// The visit's own drop follows, and leaves the queue.
    fn drop(&mut self) {
        self.made_at.resume();
    }
}
