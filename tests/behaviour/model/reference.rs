//! What `mpmc` should do when one thread makes every call.
//!
//! Both sides queue in order, and a receive is invited when there is a message for it and for each
//! receive ahead of it. One that has ignored an invitation is passed over for the next, and comes
//! back first in line when it is polled.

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
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    NewestMessageFirst,
    LatecomersJumpTheQueue,
    DroppedSendStays,
    NobodyIsPassedOver,
}

/// Futures go by number, and a send's message is its number.
#[derive(Default)]
pub struct Reference {
    flaw: Option<Flaw>,
    sends: Vec<u64>,
    receives: Vec<u64>,
    taken: BTreeSet<u64>,
    passed_over: BTreeSet<u64>,
    /// The futures that must have been woken since their last poll.
    woken: BTreeSet<u64>,
    closed: bool,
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
            self.invite(self.sends.len());
            self.sends.push(id);
        }
        self.try_send()
    }

    pub fn poll_receive(&mut self, id: u64) -> Answer {
        self.woken.remove(&id);
        if self.passed_over.remove(&id) {
            self.receives
                .insert(self.receives.len().min(self.sends.len()), id);
        } else if !self.receives.contains(&id) {
            self.receives.push(id);
        }
        let answer = self.take(self.place_of(id).unwrap());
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

    pub fn drop_future(&mut self, id: u64) {
        if let Some(place) = self.place_of(id) {
            self.receives.remove(place);
            if place < self.sends.len() {
                self.invite(self.sends.len() - 1);
            }
        }
        if self.flaw != Some(Flaw::DroppedSendStays) {
            self.sends.retain(|&other| other != id);
        }
    }

    pub fn close(&mut self) {
        self.closed = true;
        self.woken
            .extend(self.sends.drain(..).chain(self.receives.drain(..)));
    }

    pub fn has_woken(&self, id: u64) -> bool {
        self.woken.contains(&id)
    }

    fn place_of(&self, id: u64) -> Option<usize> {
        self.receives.iter().position(|&other| other == id)
    }

    /// Wakes the first attentive receive from `place` on.
    fn invite(&mut self, place: usize) {
        while let Some(&id) = self.receives.get(place) {
            if self.woken.insert(id) || self.flaw == Some(Flaw::NobodyIsPassedOver) {
                return;
            }
            self.passed_over.insert(self.receives.remove(place));
        }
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
        self.woken.insert(id);
        Answer::Received(id)
    }
}
