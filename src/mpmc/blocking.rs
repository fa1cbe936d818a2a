//! Sending and receiving on a thread.

use crossbeam_utils::CachePadded;

use super::buffer::{Refusal, Take};
use super::channel::Channel;
use super::node::{Kind, QueueId};
use super::place::{Outcome, Side, move_message, take_message};
use super::state::Turns;
use super::waiter::Waiter;
use crate::protocol::Failure;
use crate::protocol::internal_lock::Retry;
use crate::sys::{BufferBackoff, Deadline};
use crate::wait::Wait;

impl<M, W: Wait> Channel<M, W> {
    /// Blocks until the message is sent, the channel closes or the deadline passes.
    #[inline(always)]
    pub(crate) fn send(&self, message: M, deadline: &Deadline) -> Result<(), (M, Failure)> {
        let mut place = Some(message);
        let outcome = self.transfer(Side::Send, &mut place, deadline);
        take_message(&mut place).map_or(Ok(()), |message| Err((message, failure(outcome))))
    }

    /// Blocks until a message comes, the channel is closed and empty, or the deadline passes.
    #[inline(always)]
    pub(crate) fn recv(&self, deadline: &Deadline) -> Result<M, Failure> {
        let mut place = None;
        let outcome = self.transfer(Side::Receive, &mut place, deadline);
        take_message(&mut place).ok_or_else(|| failure(outcome))
    }

    #[inline(always)]
    fn transfer(&self, side: Side, place: &mut Option<M>, deadline: &Deadline) -> Outcome {
        if matches!(deadline, Deadline::Now) {
            return self.attempt(side, place, Turns::Skip, || true);
        }
        // With one slot the two sides can only take turns, and a waiting thread is served faster.
        if self.capacity() == Some(1) {
            return self.block(side, place, deadline);
        }
        match self.fast_path(side, place, Take::Batch) {
            Ok(()) => Outcome::Done,
            Err(Refusal::Blocked { streak }) if self.back_off(side, place, streak) => Outcome::Done,
            Err(_) => self.block(side, place, deadline),
        }
    }

    /// Tries the fast path a few more times, because waiting would close it to the other side. A
    /// task does not do this, since the task that it waits for is usually behind it on its thread.
    #[cold]
    fn back_off(&self, side: Side, place: &mut Option<M>, streak: u32) -> bool {
        let mut backoff =
            BufferBackoff::new(streak as usize, self.capacity().unwrap_or(usize::MAX));
        while backoff.pause() {
            match self.fast_path(side, place, Take::Spare) {
                Err(Refusal::Blocked { .. }) => {}
                result => return result.is_ok(),
            }
        }
        false
    }

    /// Waits in a queue. When its time is up, it ends as a `try_` call would.
    #[inline]
    fn block(&self, side: Side, place: &mut Option<M>, deadline: &Deadline) -> Outcome {
        // The clock is read only by a call that has to wait.
        if !matches!(deadline, Deadline::Never) && !self.seems_ready(side) && deadline.has_passed()
        {
            return self.attempt(side, place, Turns::Skip, || true);
        }
        // The partner should find the node in one cache line, apart from what we write as we wait.
        let waiter = CachePadded::new(Waiter::new(self, take_message(place)));
        let outcome = loop {
            let outcome = self.slow_path(Some(side), Retry::Soon, |step| {
                let outcome = waiter.with_place(|place| step.attempt(side, place, Turns::Respect));
                if outcome == Outcome::WouldBlock {
                    let ticket = step.state.new_ticket();
                    // SAFETY: the step is on the waiter's channel, and the node is back. The waiter
                    // is a local that is never moved, and its drop takes the node back.
                    unsafe {
                        waiter.enqueue(step, QueueId::for_thread(side), ticket, Kind::Thread)
                    };
                }
                outcome
            });
            if outcome != Outcome::WouldBlock {
                break outcome;
            }
            if !waiter.wait(deadline) {
                break waiter.cancel_then(|step| match waiter.is_served(side) {
                    true => Outcome::Done,
                    false => waiter.with_place(|place| step.attempt(side, place, Turns::Skip)),
                });
            }
            // A node is completed without being served only when the channel closes.
            if waiter.is_served(side) {
                break Outcome::Done;
            }
        };
        waiter.with_place(|ours| move_message(ours, place));
        outcome
    }
}

/// Why no message passed.
#[inline]
fn failure(outcome: Outcome) -> Failure {
    match outcome {
        Outcome::Closed => Failure::Disconnected,
        Outcome::Done | Outcome::WouldBlock => Failure::TimedOut,
    }
}
