//! The state machine of the slow path, which decides who is served. It is sequential.
//!
//! It has no `unsafe`, but `waiter` relies on one rule: each node that it takes out of a queue is
//! either completed or put in a queue again.
//!
//! Senders wait only while the buffer is full. So the *available* messages form one line: those in
//! the buffer, then those of the waiting senders. Waiting receivers get them like this:
//!
//! | receiver | what it gets | why |
//! |---|---|---|
//! | a thread or a select | the message | it cannot leave without checking whether it was served |
//! | a future | a *reservation*: a wake-up, with one message set aside | it may be dropped before its next poll |
//! | a stream | a wake-up, along with every other stream | it may live on and never be polled again |
//!
//! Threads and futures take turns in the order of their tickets, and streams get what is left.
//! A reservation is a count, and names no particular message. After `dispatch` has run to its end:
//!
//! - there are no more reservations than available messages;
//! - if there are more messages than reservations, no receiver waits, unless it is a select that
//!   faces only its own send.

#![forbid(unsafe_code)]

use super::buffer::{ALL, LockedBuffer};
use super::node::{OwnedNode, QueueId};
use super::place::{Outcome, Side, move_message};
use super::queue::Queue;
use super::wakeups::Wakeups;
use crate::wait::Wait;

/// The fields are in this order so that what threads change shares the lock's cache line.
#[repr(C)]
pub(super) struct State<M, W> {
    last_ticket: u64,
    senders: Queue<M, W>,
    threads: Queue<M, W>,
    futures: Queue<M, W>,
    reserved: Queue<M, W>,
    streams: Queue<M, W>,
    closing: Queue<M, W>,
    /// How many handles each `Side` has.
    pub(super) ends: [u64; 2],
    is_closed: bool,
}

impl<M, W: Wait> State<M, W> {
    pub(super) const fn new() -> Self {
        Self {
            last_ticket: 0,
            senders: Queue::new(),
            threads: Queue::new(),
            futures: Queue::new(),
            reserved: Queue::new(),
            streams: Queue::new(),
            closing: Queue::new(),
            ends: [1; 2],
            is_closed: false,
        }
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    #[inline]
    pub(super) fn new_ticket(&mut self) -> u64 {
        self.last_ticket += 1;
        self.last_ticket
    }

    #[inline]
    pub(super) fn queue(&mut self, id: QueueId) -> &mut Queue<M, W> {
        match id {
            QueueId::Senders => &mut self.senders,
            QueueId::Threads => &mut self.threads,
            QueueId::Futures => &mut self.futures,
            QueueId::Reserved => &mut self.reserved,
            QueueId::Streams => &mut self.streams,
            QueueId::Closing => &mut self.closing,
        }
    }

    /// How many ready slots the fast path of `side` must leave alone. A waiting receiver must hear of
    /// every new message, and a waiting sender of every free slot.
    #[inline]
    pub(super) fn slots_to_set_aside(&self, side: Side) -> u32 {
        match side {
            Side::Send if self.is_closed || self.has_waiting_receivers() => ALL,
            Side::Send => 0,
            Side::Receive if !self.senders.is_empty() => ALL,
            Side::Receive => u32::try_from(self.reserved.len()).unwrap_or(ALL),
        }
    }

    /// Whether a `try_` call of `side` would find a partner in a rendezvous. A waiting select counts
    /// as one until it is found to have been served elsewhere.
    #[inline]
    pub(super) fn has_partner_for(&self, side: Side) -> bool {
        match side {
            Side::Send => !self.threads.is_empty(),
            Side::Receive => self.senders.len() > self.reserved.len(),
        }
    }

    /// Whether an operation that a `try_` call would complete must wait for a receive future's turn.
    /// `buffered` is the buffer's length, if there is one.
    pub(super) fn must_wait_its_turn(&mut self, side: Side, buffered: Option<usize>) -> bool {
        match (side, buffered) {
            _ if self.is_closed => false,
            (Side::Send, None) => self.future_is_next(),
            (Side::Receive, Some(len)) => len + self.senders.len() <= self.reserved.len(),
            (Side::Send, Some(_)) | (Side::Receive, None) => false,
        }
    }

    #[inline]
    fn has_waiting_receivers(&self) -> bool {
        !(self.threads.is_empty() && self.futures.is_empty() && self.streams.is_empty())
    }

    /// Whether the receiver whose turn is next is a future.
    #[inline]
    fn future_is_next(&mut self) -> bool {
        (self.futures.oldest_ticket()).is_some_and(|future| {
            self.threads
                .oldest_ticket()
                .is_none_or(|thread| future < thread)
        })
    }
}

/// Whether a new operation may go ahead of a receive future.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turns {
    /// For an operation that can wait.
    Respect,
    /// For one that cannot, and would otherwise report `Full` or `Empty` when that is not so.
    Skip,
}

/// Everything that one step of the state machine works on.
pub(super) struct Step<'s, 'a, 'w, M, W> {
    pub(super) state: &'s mut State<M, W>,
    /// `None` in a rendezvous.
    pub(super) buffer: Option<&'s mut LockedBuffer<'a, M, W>>,
    pub(super) wakeups: &'s mut Wakeups<'w>,
}

impl<M, W: Wait> Step<'_, '_, '_, M, W> {
    /// Sends from `place` or receives into it, if that can be done without waiting.
    #[inline(always)]
    pub(super) fn attempt(&mut self, side: Side, place: &mut Option<M>, turns: Turns) -> Outcome {
        let has_buffer = self.buffer.is_some();
        let is_done = match (side, turns) {
            (Side::Send, _) if self.state.is_closed => false,
            // A send into a buffer can succeed without going ahead of anyone.
            (Side::Send, _) if has_buffer => self.send(place, Turns::Respect),
            (Side::Send, _) => self.send(place, turns),
            // Only a `try_` call on a buffer may take a message that is reserved.
            (Side::Receive, Turns::Skip) if has_buffer => self.receive(place, 0),
            (Side::Receive, _) => self.receive(place, self.state.reserved.len()),
        };
        match (is_done, self.state.is_closed) {
            (true, _) => Outcome::Done,
            (false, true) => Outcome::Closed,
            (false, false) => Outcome::WouldBlock,
        }
    }

    /// Queues a waiter whose `attempt` would block.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, mut node: OwnedNode<M, W>) {
        let (id, ticket) = node.with_entry(|entry| (entry.queue, entry.ticket));
        let is_newest = ticket == self.state.last_ticket;
        self.state.queue(id).insert(node, is_newest);
        if id == QueueId::Senders {
            self.dispatch();
        }
    }

    /// Repairs the state after a waiter has left the queue `id` without being served.
    pub(super) fn cancel(&mut self, id: QueueId) {
        match id {
            QueueId::Reserved => self.dispatch(),
            QueueId::Senders => self.withdraw_reservations(),
            QueueId::Threads | QueueId::Futures | QueueId::Streams | QueueId::Closing => {}
        }
    }

    /// Takes a message for a future that has just left the queue of reservations.
    #[inline]
    pub(super) fn receive_reserved(&mut self, place: &mut Option<M>) {
        self.receive(place, 0);
    }

    pub(super) fn close(&mut self) {
        self.state.is_closed = true;
        self.dispatch();
    }

    /// Shares out the available messages among waiting receivers, as far as one batch of wake-ups
    /// allows.
    #[inline]
    pub(super) fn dispatch(&mut self) {
        if self.state.is_closed {
            return self.complete_all();
        }
        while self.state.has_waiting_receivers()
            && self.available() > self.state.reserved.len()
            && self.wakeups.has_room_or_defer()
        {
            if self.state.future_is_next() {
                self.reserve_for_oldest_future();
            } else if let Some(thread) = self.state.threads.pop_oldest() {
                self.serve_thread(thread);
            } else if let Some(stream) = self.state.streams.pop_oldest() {
                stream.complete(self.wakeups);
            }
        }
    }

    /// Gives the message straight to a thread if it is that thread's turn, or else to the buffer.
    #[inline]
    fn send(&mut self, place: &mut Option<M>, turns: Turns) -> bool {
        while !self.state.threads.is_empty()
            && self.buffered() == 0
            && (turns == Turns::Skip || !self.state.future_is_next())
        {
            if self.serve_oldest(QueueId::Threads, |_, theirs| move_message(place, theirs)) {
                return true;
            }
        }
        let is_sent = self.use_buffer(Side::Send, place);
        if is_sent {
            self.dispatch();
        }
        is_sent
    }

    /// Takes the oldest message, if more are available than are `set_aside`. A closed channel sets
    /// nothing aside, and has only its buffer to give.
    #[inline(always)]
    fn receive(&mut self, place: &mut Option<M>, set_aside: usize) -> bool {
        if self.state.is_closed {
            return self.use_buffer(Side::Receive, place);
        }
        if self.available() <= set_aside {
            return false;
        }
        let mut is_received = self.use_buffer(Side::Receive, place);
        if is_received {
            // The free slot goes to the oldest sender at once, so that no newcomer can take it.
            while !self.state.senders.is_empty()
                && !self.serve_oldest(QueueId::Senders, |step, theirs| {
                    _ = step.use_buffer(Side::Send, theirs)
                })
            {}
        }
        while !is_received && self.state.senders.len() > set_aside {
            is_received =
                self.serve_oldest(QueueId::Senders, |_, theirs| move_message(theirs, place));
        }
        self.withdraw_reservations();
        is_received
    }

    /// Completes the oldest waiter of a queue, after running `transfer` on its place. Returns `false`,
    /// and runs nothing, if that is a select which has been served elsewhere.
    #[inline(always)]
    fn serve_oldest(
        &mut self,
        id: QueueId,
        transfer: impl FnOnce(&mut Self, &mut Option<M>),
    ) -> bool {
        let Some(mut node) = self.state.queue(id).pop_oldest() else {
            return false;
        };
        let is_selected = node.try_select(self.wakeups);
        if is_selected {
            node.with_place(|place| transfer(self, place));
        }
        node.complete(self.wakeups);
        is_selected
    }

    #[inline]
    fn reserve_for_oldest_future(&mut self) {
        if let Some(mut future) = self.state.futures.pop_oldest() {
            future.wake_task(self.wakeups);
            future.with_entry(|entry| entry.queue = QueueId::Reserved);
            self.state.reserved.insert(future, false);
        }
    }

    /// The receive fails if the only messages were those of selects that have been served elsewhere.
    /// A thread then keeps its place. A select cannot be unselected, so it wakes and starts again.
    #[cold]
    fn serve_thread(&mut self, mut thread: OwnedNode<M, W>) {
        let set_aside = self.state.reserved.len();
        let is_served = thread.try_select(self.wakeups)
            && thread.with_place(|place| self.receive(place, set_aside));
        if is_served || thread.is_select() {
            thread.complete(self.wakeups);
        } else {
            self.state.threads.insert(thread, false);
        }
    }

    /// Takes back the newest reservations, if their messages have gone. Those futures have been
    /// woken already. Each joins the queue again with its old ticket when it is polled, and until
    /// then holds up nobody.
    #[inline]
    fn withdraw_reservations(&mut self) {
        while !self.state.reserved.is_empty() && self.state.reserved.len() > self.available() {
            if let Some(future) = self.state.reserved.pop_newest() {
                future.complete(self.wakeups);
            }
        }
    }

    /// Completes every waiter with its place unchanged. A receiver then comes back for what is left
    /// in the buffer.
    #[cold]
    fn complete_all(&mut self) {
        use QueueId::{Closing, Futures, Reserved, Senders, Streams, Threads};
        for id in [Senders, Threads, Reserved, Futures, Streams, Closing] {
            while !self.state.queue(id).is_empty() && self.wakeups.has_room_or_defer() {
                self.serve_oldest(id, |_, _| {});
            }
        }
    }

    #[inline]
    fn available(&self) -> usize {
        self.buffered().saturating_add(self.state.senders.len())
    }

    #[inline]
    fn buffered(&self) -> usize {
        self.buffer.as_ref().map_or(0, |buffer| buffer.len())
    }

    #[inline(always)]
    fn use_buffer(&mut self, side: Side, place: &mut Option<M>) -> bool {
        (self.buffer.as_mut()).is_some_and(|buffer| buffer.transfer(side, place))
    }
}
