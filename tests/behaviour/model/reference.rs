//! What `mpmc` should do when one thread makes every call.

use std::collections::BTreeSet;

/// What a call gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Sent,
    Received(u64),
    NotYet,
    Disconnected,
}

/// A deliberate mistake, for the controls.
#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    NewestMessageFirst,
    LatecomersJumpTheQueue,
    DroppedSendStays,
}

/// Futures go by number, and a send's message is its number.
#[derive(Default)]
pub struct Reference {
    flaw: Option<Flaw>,
    sends: Vec<u64>,
    receives: Vec<u64>,
    taken: BTreeSet<u64>,
    pub closed: bool,
}

impl Reference {
    pub fn new(flaw: Option<Flaw>) -> Self {
        Self {
            flaw,
            ..Self::default()
        }
    }

    pub fn poll_send(&mut self, id: u64) -> Answer {
        if self.taken.contains(&id) {
            return Answer::Sent;
        }
        if !self.closed && !self.sends.contains(&id) {
            self.sends.push(id);
        }
        self.try_send()
    }

    pub fn poll_receive(&mut self, id: u64) -> Answer {
        if !self.receives.contains(&id) {
            self.receives.push(id);
        }
        let answer = self.take(self.receives.iter().position(|&other| other == id).unwrap());
        if answer != Answer::NotYet {
            self.receives.retain(|&other| other != id);
        }
        answer
    }

    /// It never succeeds, because only futures can be waiting.
    pub fn try_send(&self) -> Answer {
        if self.closed {
            Answer::Disconnected
        } else {
            Answer::NotYet
        }
    }

    pub fn try_receive(&mut self) -> Answer {
        let jumps = self.flaw == Some(Flaw::LatecomersJumpTheQueue);
        self.take(if jumps { 0 } else { self.receives.len() })
    }

    /// A receiver gets the oldest message, if there is also one for each receiver `ahead` of it.
    fn take(&mut self, ahead: usize) -> Answer {
        if self.closed {
            return Answer::Disconnected;
        }
        if self.sends.len() <= ahead {
            return Answer::NotYet;
        }
        let newest_first = self.flaw == Some(Flaw::NewestMessageFirst);
        let id = self.sends.remove(if newest_first {
            self.sends.len() - 1
        } else {
            0
        });
        self.taken.insert(id);
        Answer::Received(id)
    }

    pub fn drop_future(&mut self, id: u64) {
        self.receives.retain(|&other| other != id);
        if self.flaw != Some(Flaw::DroppedSendStays) {
            self.sends.retain(|&other| other != id);
        }
    }

    /// Whether the future is waiting and its next poll would complete it.
    pub fn is_due(&self, id: u64) -> bool {
        let place = self.receives.iter().position(|&other| other == id);
        self.taken.contains(&id)
            || (self.closed && (place.is_some() || self.sends.contains(&id)))
            || place.is_some_and(|ahead| ahead < self.sends.len())
    }
}
