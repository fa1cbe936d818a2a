//! What `mpmc` should do when one thread makes every call.
//!
//! Messages form one line, whose first `capacity` are in the buffer. Receive futures are invited in
//! the order that they first waited, one for each message. One that has ignored an invitation is
//! passed over for the next, and gets its place back when it is polled. Streams are all woken for a
//! message that no future is invited to.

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
    turns: BTreeMap<u64, u64>,
    polls: u64,
    /// Receive futures, each after its turn.
    waiting: BTreeSet<(u64, u64)>,
    invited: BTreeSet<(u64, u64)>,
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
            self.settle();
        }
        if self.delivered.contains(&id) {
            Answer::Sent
        } else {
            self.refusal()
        }
    }

    /// It needs room, because only futures can be waiting.
    pub fn try_send(&mut self, id: u64) -> Answer {
        if self.messages.len() < self.capacity {
            self.poll_send(id)
        } else {
            self.refusal()
        }
    }

    pub fn poll_receive(&mut self, id: u64) -> Answer {
        self.polls += 1;
        let place = (*self.turns.entry(id).or_insert(self.polls), id);
        self.woken.remove(&id);
        self.waiting.remove(&place);
        self.invited.remove(&place);
        let answer = self.take(self.invited.len());
        if answer == Answer::NotYet {
            self.waiting.insert(place);
        }
        answer
    }

    pub fn poll_stream(&mut self, id: u64) -> Answer {
        self.woken.remove(&id);
        self.streams.insert(id);
        self.take(self.invited.len())
    }

    /// A buffer's `Empty` is exact, so there it takes even a message that is set aside.
    pub fn try_receive(&mut self) -> Answer {
        let jumps = self.capacity > 0 || self.flaw == Some(Flaw::LatecomersJumpTheQueue);
        self.take(if jumps { 0 } else { self.invited.len() })
    }

    pub fn drop_future(&mut self, id: u64) {
        self.waiting.retain(|&(_, other)| other != id);
        self.invited.retain(|&(_, other)| other != id);
        if !self.delivered.contains(&id) && self.flaw != Some(Flaw::DroppedSendStays) {
            self.messages.retain(|&other| other != id);
        }
        self.settle();
    }

    pub fn close(&mut self) {
        self.closed = true;
        let empties = self.flaw == Some(Flaw::CloseEmptiesTheBuffer);
        let kept = if empties { 0 } else { self.len() };
        self.woken.extend(self.messages.drain(kept..));
        self.waiting.append(&mut self.invited);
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

    /// A receiver gets the oldest message, if there are more than are `set_aside`.
    fn take(&mut self, set_aside: usize) -> Answer {
        if self.messages.len() <= set_aside {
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
        self.settle();
        Answer::Received(id)
    }

    fn deliver(&mut self, id: u64) {
        self.delivered.insert(id);
        self.woken.insert(id);
    }

    fn settle(&mut self) {
        for index in 0..self.len() {
            self.deliver(self.messages[index]);
        }
        while self.invited.len() > self.messages.len() {
            self.waiting.extend(self.invited.pop_last());
        }
        while self.invited.len() < self.messages.len() {
            let Some((turn, id)) = self.waiting.pop_first() else {
                return self.woken.append(&mut self.streams);
            };
            if self.woken.insert(id) || self.flaw == Some(Flaw::NobodyIsPassedOver) {
                self.invited.insert((turn, id));
            } else if self.flaw == Some(Flaw::PassedOverLosesItsPlace) {
                self.turns.remove(&id);
            }
        }
    }
}
