//! What a newcomer finds: a partner, a place in the buffer, or a place in a queue.
//!
//! Senders queue only while the buffer is full, so the messages *on offer* form one line: those in
//! the buffer, then those of the waiting senders. `turns` shares them out among waiting receivers.

#![forbid(unsafe_code)]

use super::buffer::Buffer;
use super::door::Outlook;
use super::list::List;
use super::waiter::{Line, Queued};
use super::wakeups::Wakeups;
use super::{Meeting, Side, move_message};
use crate::label::Labeled;
use crate::wait::Wait;

/// In this order, so that most of what threads change shares the lock's cache line.
#[repr(C)]
pub(super) struct Queues<T, W: Wait> {
    pub(super) senders: List<T, W>,
    pub(super) threads: List<T, W>,
    /// What the room's sign says.
    pub(super) outlook: Outlook,
    pub(super) closed: bool,
    pub(super) buffer: Buffer<T, W>,
    pub(super) tasks: List<T, W>,
    pub(super) invited: List<T, W>,
    pub(super) streams: List<T, W>,
    /// How many receive futures have joined a queue.
    tickets_issued: u64,
    sending_ends: u64,
    receiving_ends: u64,
}

impl<T, W: Wait> Queues<T, W> {
    pub(super) const fn new(buffer: Buffer<T, W>) -> Self {
        Self {
            senders: List::new(),
            threads: List::new(),
            outlook: Outlook::NOBODY,
            closed: false,
            buffer,
            tasks: List::new(),
            invited: List::new(),
            streams: List::new(),
            tickets_issued: 0,
            sending_ends: 1,
            receiving_ends: 1,
        }
    }

    /// Lets a newcomer send or receive. One that can wait respects the turns of receive futures.
    /// One that cannot skips them, where it would otherwise report a false `Full` or `Empty`.
    #[inline(always)]
    pub(super) fn meet(
        &mut self,
        side: Side,
        message: &mut Option<Labeled<T>>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> Meeting {
        let has_met = match side {
            Side::Send => !self.closed && self.give(message, can_wait, wakeups),
            Side::Receive if !can_wait && self.buffer.exists() => self.take(message, 0, wakeups),
            Side::Receive => self.take(message, self.invited.len(), wakeups),
        };
        match (has_met, self.closed) {
            (true, _) => Meeting::Met,
            (false, true) => Meeting::Closed,
            (false, false) => Meeting::NotYet,
        }
    }

    /// Hands `message` to the first thread if it is that thread's turn, or else to the buffer.
    #[inline]
    fn give(
        &mut self,
        message: &mut Option<Labeled<T>>,
        can_wait: bool,
        wakeups: &mut Wakeups,
    ) -> bool {
        let keeps_turns = can_wait || self.buffer.exists();
        while !self.threads.is_empty() && self.buffer.len() == 0 {
            if keeps_turns && self.task_is_next(wakeups) {
                break;
            }
            let served = self.threads.pop_front().is_some_and(|receiver| {
                receiver.serve(wakeups, |theirs| move_message(message, theirs))
            });
            if served {
                return true;
            }
        }
        let has_room = self.buffer.push(message);
        if has_room {
            self.announce(wakeups);
        }
        has_room
    }

    /// Takes the oldest message, if more are on offer than are `set_aside`. A closed room sets
    /// nothing aside, and offers only its buffer.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        place: &mut Option<Labeled<T>>,
        set_aside: usize,
        wakeups: &mut Wakeups,
    ) -> bool {
        if self.closed {
            return self.buffer.pop(place);
        }
        if self.on_offer() <= set_aside {
            return false;
        }
        let mut has_met = self.buffer.pop(place);
        if has_met {
            self.refill(wakeups);
        }
        while !has_met && self.senders.len() > set_aside {
            has_met = self
                .senders
                .pop_front()
                .is_some_and(|sender| sender.serve(wakeups, |theirs| move_message(theirs, place)));
        }
        self.withdraw_invitations();
        has_met
    }

    /// Gives the place that has come free in the buffer to the first sender.
    #[inline]
    fn refill(&mut self, wakeups: &mut Wakeups) {
        while let Some(sender) = self.senders.pop_front() {
            if sender.serve(wakeups, |theirs| _ = self.buffer.push(theirs)) {
                return;
            }
        }
    }

    #[inline]
    pub(super) fn on_offer(&self) -> usize {
        self.buffer.len() + self.senders.len()
    }

    /// Queues a party that could not finish. A future that has waited before gets its place back.
    #[inline(always)]
    pub(super) fn join(&mut self, line: Line, mut waiter: Queued<T, W>, wakeups: &mut Wakeups) {
        match line {
            Line::Senders => {
                self.senders.push_back(waiter, line);
                self.announce(wakeups);
            }
            Line::Threads => {
                waiter.with(|state| state.ticket = self.tickets_issued);
                self.threads.push_back(waiter, line);
            }
            Line::Streams => self.streams.push_back(waiter, line),
            Line::Tasks | Line::Invited => {
                waiter.with(|state| {
                    if state.ticket == 0 {
                        self.tickets_issued += 1;
                        state.ticket = self.tickets_issued;
                    }
                });
                self.tasks.insert_by_ticket(waiter, Line::Tasks);
            }
        }
    }

    #[inline]
    pub(super) fn line(&mut self, line: Line) -> &mut List<T, W> {
        match line {
            Line::Senders => &mut self.senders,
            Line::Threads => &mut self.threads,
            Line::Tasks => &mut self.tasks,
            Line::Invited => &mut self.invited,
            Line::Streams => &mut self.streams,
        }
    }

    /// The sides for which a `meet` that cannot wait would end. A waiting select counts as a partner
    /// until it is found to have chosen another room.
    #[inline]
    pub(super) fn readiness(&self) -> Outlook {
        if self.closed {
            Outlook::ready(true, true)
        } else if self.buffer.exists() {
            Outlook::ready(self.buffer.has_room(), self.buffer.len() > 0)
        } else {
            let has_spare_sender = self.senders.len() > self.invited.len();
            Outlook::ready(!self.threads.is_empty(), has_spare_sender)
        }
    }

    /// Whether a message could come without any waiter having to know.
    #[inline]
    pub(super) fn is_quiet(&self) -> bool {
        !self.closed && self.senders.is_empty() && !self.has_receivers()
    }

    /// How many ends `side` has.
    pub(super) fn ends(&mut self, side: Side) -> &mut u64 {
        match side {
            Side::Send => &mut self.sending_ends,
            Side::Receive => &mut self.receiving_ends,
        }
    }
}
