//! Who meets whom.
//!
//! A waiting sender's message can be taken at once, and a waiting thread can be handed one. A
//! receive future cannot: it might be dropped before it is polled again. It is *invited* instead:
//! woken, with one waiting sender set aside for it. So between operations:
//!
//! - there are no more invited futures than waiting senders;
//! - if there are more senders than that, no other future waits.

#![forbid(unsafe_code)]

use super::Side;
use super::list::List;
use super::waiter::{Line, Party, Queued};
use super::wakeups::Wakeups;
use crate::label::Labeled;
use crate::sys::take_and_wipe;
use crate::wait::Wait;

/// In this order, so that all that threads change shares the lock's cache line.
#[repr(C)]
pub(super) struct Queues<T, W> {
    senders: List<T, W>,
    threads: List<T, W>,
    tickets_issued: u64,
    tasks: List<T, W>,
    invited: List<T, W>,
    /// How many ends each side has.
    ends: [u64; 2],
    closed: bool,
}

impl<T, W: Wait> Queues<T, W> {
    pub(super) const fn new() -> Self {
        Self {
            senders: List::new(),
            threads: List::new(),
            tickets_issued: 0,
            tasks: List::new(),
            invited: List::new(),
            ends: [1; 2],
            closed: false,
        }
    }

    /// Lets a newcomer meet a waiter. Returns whether it is done: it has met one, or none will come.
    #[inline]
    pub(super) fn meet(
        &mut self,
        side: Side,
        message: &mut Option<Labeled<T>>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> bool {
        self.closed
            || match side {
                Side::Send => self.give(message, can_wait, wakeups),
                Side::Receive => self.take(message, self.invited.len(), wakeups),
            }
    }

    /// Hands `message` to the first thread, unless it is a future's turn and we can wait for it.
    #[inline]
    fn give(
        &mut self,
        message: &mut Option<Labeled<T>>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> bool {
        while !(can_wait && self.task_is_next(wakeups)) {
            let Some(receiver) = self.threads.pop_front() else {
                break;
            };
            if Self::serve(receiver, wakeups, |theirs| *theirs = take_and_wipe(message)) {
                return true;
            }
        }
        false
    }

    /// Takes the first sender's message, if more senders wait than are `set_aside`.
    #[inline]
    pub(super) fn take(
        &mut self,
        message: &mut Option<Labeled<T>>,
        set_aside: usize,
        wakeups: &mut Wakeups,
    ) -> bool {
        while self.senders.len() > set_aside {
            let Some(sender) = self.senders.pop_front() else {
                break;
            };
            if Self::serve(sender, wakeups, |theirs| *message = take_and_wipe(theirs)) {
                return true;
            }
        }
        false
    }

    /// Dismisses `waiter`, after `transfer` if it is still free to meet us.
    #[inline]
    fn serve(
        mut waiter: Queued<T, W>,
        wakeups: &mut Wakeups,
        transfer: impl FnOnce(&mut Option<Labeled<T>>),
    ) -> bool {
        let is_free = waiter.commit(wakeups);
        if is_free {
            waiter.with(|state| transfer(&mut state.message));
        }
        waiter.dismiss(wakeups);
        is_free
    }

    /// Queues a party that met nobody. A receiver that was sent away empty goes back to the front.
    #[inline]
    pub(super) fn join(&mut self, side: Side, mut waiter: Queued<T, W>, wakeups: &mut Wakeups) {
        if side == Side::Send {
            self.senders.push_back(waiter, Line::Senders);
            self.invite(wakeups);
            return;
        }
        let (line, has_waited) = waiter.with(|state| {
            let has_waited = state.ticket != 0;
            if !has_waited {
                self.tickets_issued += 1;
                state.ticket = self.tickets_issued;
            }
            let is_task = matches!(state.party, Party::Task(_));
            (
                if is_task { Line::Tasks } else { Line::Threads },
                has_waited,
            )
        });
        if has_waited {
            self.line(line).push_front(waiter, line);
        } else {
            self.line(line).push_back(waiter, line);
        }
    }

    /// Takes back invitations whose senders have gone. Those futures keep their places.
    #[inline]
    pub(super) fn withdraw_invitations(&mut self) {
        while self.invited.len() > self.senders.len() {
            let Some(task) = self.invited.pop_back() else {
                break;
            };
            self.tasks.push_front(task, Line::Tasks);
        }
    }

    /// Gives the sender that a dropped future leaves behind to the next receiver.
    pub(super) fn pass_on_invitation(&mut self, wakeups: &mut Wakeups) {
        while self.senders.len() > self.invited.len() {
            if self.task_is_next(wakeups) {
                self.invite(wakeups);
                continue;
            }
            let Some(mut receiver) = self.threads.pop_front() else {
                break;
            };
            let served = receiver.commit(wakeups)
                && receiver
                    .with(|state| self.take(&mut state.message, self.invited.len(), wakeups));
            // A select cannot be uncommitted. If it got nothing, it starts again.
            if served || receiver.with(|state| matches!(state.party, Party::Select(_))) {
                receiver.dismiss(wakeups);
            } else {
                self.threads.push_front(receiver, Line::Threads);
            }
        }
    }

    #[inline]
    fn invite(&mut self, wakeups: &mut Wakeups) {
        self.pass_over_idle_tasks(wakeups);
        if let Some(mut task) = self.tasks.pop_front() {
            task.wake_task(wakeups);
            self.invited.push_back(task, Line::Invited);
        }
    }

    /// Whether the receiver that has waited longest, of those not yet invited, is a future.
    #[inline]
    fn task_is_next(&mut self, wakeups: &mut Wakeups) -> bool {
        self.pass_over_idle_tasks(wakeups);
        let Some(task) = self.tasks.with_front(|state| state.ticket) else {
            return false;
        };
        self.threads
            .with_front(|thread| task < thread.ticket)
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

    pub(super) fn line(&mut self, line: Line) -> &mut List<T, W> {
        match line {
            Line::Senders => &mut self.senders,
            Line::Threads => &mut self.threads,
            Line::Tasks => &mut self.tasks,
            Line::Invited => &mut self.invited,
        }
    }

    /// Dismisses every waiter with what it came with.
    pub(super) fn close(&mut self, wakeups: &mut Wakeups) {
        self.closed = true;
        for line in [Line::Senders, Line::Threads, Line::Invited, Line::Tasks] {
            while let Some(waiter) = self.line(line).pop_front() {
                Self::serve(waiter, wakeups, |_| {});
            }
        }
    }

    pub(super) fn add_end(&mut self, side: Side) {
        self.ends[side as usize] += 1;
    }

    /// Returns whether the room should now be closed.
    pub(super) fn remove_end(&mut self, side: Side) -> bool {
        self.ends[side as usize] -= 1;
        self.ends[side as usize] == 0 && !self.closed
    }
}
