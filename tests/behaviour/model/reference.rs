//! What `mpmc` should do when one thread makes every call.
//!
//! Messages form one queue, whose first `capacity` are in the buffer. Each message is reserved for
//! one receive future, in the order that the futures first waited, and that future is woken. One
//! that has ignored its last wake-up is passed over, and gets its place back when it is polled.
//! Streams are all woken for a message that is reserved for no future.

use std::collections::{BTreeMap, BTreeSet};

/// What a call gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Sent,
    Received(u64),
    NotYet,
    Disconnected,
}

/// A deliberate mistake, for the controls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    NewestMessageFirst,
    LatecomersJumpTheQueue,
    DroppedSendStays,
    NobodyIsPassedOver,
    PassedOverLosesItsPlace,
    CloseEmptiesTheBuffer,
}

/// Futures go by number, and a send's message is its number.
#[derive(Default)]
pub struct Reference {
    flaw: Option<Flaw>,
    capacity: usize,
    messages: Vec<u64>,
    /// The sends that have reached the buffer or a receiver.
    delivered: BTreeSet<u64>,
    /// When each receive future first waited.
    first_waits: BTreeMap<u64, u64>,
    polls: u64,
    /// Receive futures, each paired with when it first waited.
    waiting: BTreeSet<(u64, u64)>,
    reserved: BTreeSet<(u64, u64)>,
    streams: BTreeSet<u64>,
    /// The futures that must have been woken since their last poll.
    woken: BTreeSet<u64>,
    closed: bool,
}

impl Reference {
    pub fn new(capacity: usize, flaw: Option<Flaw>) -> Self {
        Self {
            flaw,
            capacity,
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.messages.len().min(self.capacity)
    }

    pub fn has_woken(&self, id: u64) -> bool {
        self.woken.contains(&id)
    }

    pub fn poll_send(&mut self, id: u64) -> Answer {
        if !self.closed && !self.delivered.contains(&id) && !self.messages.contains(&id) {
            self.messages.push(id);
            self.dispatch();
        }
        if self.delivered.contains(&id) {
            Answer::Sent
        } else {
            self.refusal()
        }
    }

    /// It needs a free slot, because only futures can be waiting.
    pub fn try_send(&mut self, id: u64) -> Answer {
        if self.messages.len() < self.capacity {
            self.poll_send(id)
        } else {
            self.refusal()
        }
    }

    pub fn poll_receive(&mut self, id: u64) -> Answer {
        self.polls += 1;
        let place = (*self.first_waits.entry(id).or_insert(self.polls), id);
        self.woken.remove(&id);
        self.waiting.remove(&place);
        self.reserved.remove(&place);
        let answer = self.take(self.reserved.len());
        if answer == Answer::NotYet {
            self.waiting.insert(place);
        }
        answer
    }

    pub fn poll_stream(&mut self, id: u64) -> Answer {
        self.woken.remove(&id);
        self.streams.insert(id);
        self.take(self.reserved.len())
    }

    /// A buffer's `Empty` is exact, so there it takes even a message that is reserved.
    pub fn try_receive(&mut self) -> Answer {
        let jumps = self.capacity > 0 || self.flaw == Some(Flaw::LatecomersJumpTheQueue);
        self.take(if jumps { 0 } else { self.reserved.len() })
    }

    pub fn drop_future(&mut self, id: u64) {
        self.waiting.retain(|&(_, other)| other != id);
        self.reserved.retain(|&(_, other)| other != id);
        if !self.delivered.contains(&id) && self.flaw != Some(Flaw::DroppedSendStays) {
            self.messages.retain(|&other| other != id);
        }
        self.dispatch();
    }

    pub fn close(&mut self) {
        self.closed = true;
        let empties = self.flaw == Some(Flaw::CloseEmptiesTheBuffer);
        let kept = if empties { 0 } else { self.len() };
        self.woken.extend(self.messages.drain(kept..));
        self.waiting.append(&mut self.reserved);
        let receives = std::mem::take(&mut self.waiting);
        self.woken.extend(receives.iter().map(|&(_, id)| id));
        self.woken.append(&mut self.streams);
    }

    fn refusal(&self) -> Answer {
        if self.closed {
            Answer::Disconnected
        } else {
            Answer::NotYet
        }
    }

    /// A receiver gets the oldest message, if there are more than are `reserved` for others.
    fn take(&mut self, reserved: usize) -> Answer {
        if self.messages.len() <= reserved {
            return self.refusal();
        }
        let newest_first = self.flaw == Some(Flaw::NewestMessageFirst);
        let index = if newest_first {
            self.messages.len() - 1
        } else {
            0
        };
        let id = self.messages.remove(index);
        self.deliver(id);
        self.dispatch();
        Answer::Received(id)
    }

    fn deliver(&mut self, id: u64) {
        self.delivered.insert(id);
        self.woken.insert(id);
    }

    fn dispatch(&mut self) {
        for index in 0..self.len() {
            self.deliver(self.messages[index]);
        }
        while self.reserved.len() > self.messages.len() {
            self.waiting.extend(self.reserved.pop_last());
        }
        while self.reserved.len() < self.messages.len() {
            let Some((since, id)) = self.waiting.pop_first() else {
                return self.woken.append(&mut self.streams);
            };
            if self.woken.insert(id) || self.flaw == Some(Flaw::NobodyIsPassedOver) {
                self.reserved.insert((since, id));
            } else if self.flaw == Some(Flaw::PassedOverLosesItsPlace) {
                self.first_waits.remove(&id);
            }
        }
    }
}
