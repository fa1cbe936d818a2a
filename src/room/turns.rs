//! Which waiting receiver gets the next message.
//!
//! | receiver | what it gets | why |
//! |---|---|---|
//! | a thread or select | the message | it cannot go away without taking the lock |
//! | a future | an *invitation*: a wake-up, with one message set aside | it might be dropped before its next poll |
//! | a stream | a wake-up, along with every other stream | it might never be polled again, and yet live on |
//!
//! Threads and futures take turns in the order that they came. Once the queues are settled:
//!
//! - there are no more invited futures than messages on offer;
//! - if there are more messages than that, no other receiver waits, unless it is a select that
//!   faces its own send.

#![forbid(unsafe_code)]

use super::queues::Queues;
use super::waiter::{Line, Party};
use super::wakeups::Wakeups;
use crate::wait::Wait;

impl<T, W: Wait> Queues<T, W> {
    /// Finds a receiver for a message that has just come on offer.
    #[inline]
    pub(super) fn announce(&mut self, wakeups: &mut Wakeups) {
        if self.has_receivers() {
            self.settle(wakeups);
        }
    }

    /// Shares out what is on offer or, in a closed room, dismisses every waiter with what it came
    /// with. A dismissed receiver comes back for what is left in the buffer.
    pub(super) fn settle(&mut self, wakeups: &mut Wakeups) {
        if self.closed {
            return self.dismiss_everyone(wakeups);
        }
        while self.on_offer() > self.invited.len() && self.has_receivers() && wakeups.admit_step() {
            if self.task_is_next(wakeups) {
                self.invite(wakeups);
            } else if !self.threads.is_empty() {
                self.serve_thread(wakeups);
            } else if let Some(stream) = self.streams.pop_front() {
                stream.dismiss(wakeups);
            }
        }
    }

    #[inline]
    pub(super) fn has_receivers(&self) -> bool {
        !(self.threads.is_empty() && self.tasks.is_empty() && self.streams.is_empty())
    }

    #[inline]
    fn invite(&mut self, wakeups: &mut Wakeups) {
        if let Some(mut task) = self.tasks.pop_front() {
            task.wake_task(wakeups);
            self.invited.insert_by_ticket(task, Line::Invited);
        }
    }

    #[cold]
    fn serve_thread(&mut self, wakeups: &mut Wakeups) {
        let Some(mut receiver) = self.threads.pop_front() else {
            return;
        };
        let served = receiver.commit(wakeups)
            && receiver.with(|state| self.take(&mut state.message, self.invited.len(), wakeups));
        // A select cannot be uncommitted. If it got nothing, it starts again.
        if served || receiver.with(|state| matches!(state.party, Party::Select(_))) {
            receiver.dismiss(wakeups);
        } else {
            self.threads.push_front(receiver, Line::Threads);
        }
    }

    #[cold]
    fn dismiss_everyone(&mut self, wakeups: &mut Wakeups) {
        use Line::{Invited, Senders, Streams, Tasks, Threads};
        for line in [Senders, Threads, Invited, Tasks, Streams] {
            while !self.line(line).is_empty() && wakeups.admit_step() {
                if let Some(waiter) = self.line(line).pop_front() {
                    waiter.serve(wakeups, |_| {});
                }
            }
        }
    }

    /// Takes back invitations whose messages have gone. Those futures keep their places.
    #[inline]
    pub(super) fn withdraw_invitations(&mut self) {
        if self.invited.len() > self.on_offer() {
            self.withdraw_from_the_newest();
        }
    }

    #[cold]
    fn withdraw_from_the_newest(&mut self) {
        for _ in self.on_offer()..self.invited.len() {
            if let Some(task) = self.invited.pop_back() {
                self.tasks.insert_by_ticket(task, Line::Tasks);
            }
        }
    }

    /// Whether the receiver that has waited longest, of those not yet invited, is a future.
    #[inline]
    pub(super) fn task_is_next(&mut self, wakeups: &mut Wakeups) -> bool {
        self.pass_over_idle_tasks(wakeups);
        let Some(task) = self.tasks.with_front(|state| state.ticket) else {
            return false;
        };
        self.threads
            .with_front(|thread| task <= thread.ticket)
            .unwrap_or(true)
    }

    /// Dismisses futures that have ignored one invitation, or each would hold up every sender with
    /// a timeout. They have been woken, and come back when they are polled.
    #[inline]
    fn pass_over_idle_tasks(&mut self, wakeups: &mut Wakeups) {
        while self
            .tasks
            .with_front(|state| matches!(state.party, Party::Task(None)))
            == Some(true)
        {
            if let Some(task) = self.tasks.pop_front() {
                task.dismiss(wakeups);
            }
        }
    }
}
