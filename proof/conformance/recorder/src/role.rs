//! One thread's trace, and what its accesses to cells mean.
//!
//! A trace holds no payload. As in the proof, a thread has a message in its hand, and a write is a
//! `Put` only if it leaves that message's bytes in the slot. A write is a `Wipe` only if it was made
//! by `sys::wipe` and every byte then reads back as zero. Anything else is logged in words that no
//! protocol accepts.

use secrsl_prims::access_log::{Bytes, Event};

use crate::call::{Call, Reply};

/// An atomic or a cell, with its name in the proof.
#[derive(Clone)]
pub enum Location {
    Atomic(String),
    Slot(String),
    /// A lock's value, which is taken when a borrow begins, and put back when it ends.
    Guarded(String),
    Number(String),
    Waker(String),
}

#[derive(Default)]
pub struct Role {
    pub events: Vec<String>,
    /// The operation that was called last.
    operation: String,
    pub hand: Option<u64>,
    /// The slot that is borrowed for a write that has not been told apart yet.
    open: Option<(String, Bytes)>,
}

impl Role {
    pub fn call(&mut self, call: Call) {
        self.operation = call.operation();
        self.log(calling(call));
    }

    pub fn finish_call(&mut self, reply: &Reply) {
        match reply.1 {
            Some((_, payload)) => self.hand_over(self.returning(reply), payload),
            None => self.log(self.returning(reply)),
        }
    }

    /// For a method that is two calls of the protocol. The first ended with `reply`, before the first
    /// event that begins with `boundary`. A wrong boundary can only get the trace rejected.
    pub fn split(&mut self, reply: &Reply, second: Call, boundary: &str) {
        let found = self
            .events
            .iter()
            .position(|event| event.starts_with(boundary));
        let at = found.unwrap_or(self.events.len());
        let between = [self.returning(reply), calling(second)];
        self.events.splice(at..at, between);
        self.operation = second.operation();
    }

    pub fn log(&mut self, event: String) {
        if let Some((slot, _)) = self.open.take() {
            self.events
                .push(format!("Borrow {slot} and leave it unwiped"));
        }
        self.events.push(event);
    }

    fn returning(&self, reply: &Reply) -> String {
        format!("Return {} {reply}", self.operation)
    }

    pub fn hand_over(&mut self, event: String, payload: u64) {
        let is_same = self.hand.take() == Some(payload);
        self.log(if is_same {
            event
        } else {
            event + " of other bytes than those in hand"
        });
    }

    pub fn note_cell(&mut self, location: Location, event: Event, bytes: Bytes) {
        use {Event::*, Location::*};
        match (location, event) {
            (Slot(name), Reading(..)) | (Guarded(name), Reading(..) | Writing(..)) => {
                self.hand = Some(*view(bytes));
                self.log(format!("Take {name}"));
            }
            (Slot(name), Writing(..)) => self.open = Some((name, bytes)),
            (Slot(_), Written(..)) if self.open.take().is_none() && *view::<u64>(bytes) == 0 => {} // a wipe
            (Slot(name) | Guarded(name), _) => self.hand_over(format!("Put {name}"), *view(bytes)),
            (Number(name), Reading(..)) => {
                self.log(format!("ReadNumber {name} -> {}", view::<u32>(bytes)))
            }
            (Number(name), Written(..)) => {
                self.log(format!("WriteNumber {name} {}", view::<u32>(bytes)))
            }
            (Waker(name), Written(..)) => {
                let is_some = view::<Option<std::task::Waker>>(bytes).is_some();
                self.log(format!("WriteNumber {name} {}", u8::from(is_some)));
            }
            (Number(_) | Waker(_), Writing(..)) => {}
            (Atomic(name) | Number(name) | Waker(name), _) => self.log(format!("Touch {name}")),
        }
    }

    /// Most wipes are of a `Secret` on the stack, which is no location of a protocol.
    pub fn note_wipe(&mut self, wiped: Bytes) {
        let is_zeroed = |(_, slot): &mut (String, Bytes)| {
            std::ptr::eq(*slot, wiped) && *view::<u64>(wiped) == 0
        };
        if let Some((slot, _)) = self.open.take_if(is_zeroed) {
            self.log(format!("Wipe {slot}"));
        }
    }
}

fn calling(call: Call) -> String {
    let level = call.level().map(|level| format!(" {level:?}"));
    format!("Call {}{}", call.operation(), level.unwrap_or_default())
}

/// A cell's value, during the event that names it.
fn view<'a, T>(bytes: Bytes) -> &'a T {
    assert_eq!(bytes.len(), size_of::<T>(), "the model has misnamed a cell");
    // SAFETY: the model says what type each cell holds, and none is viewed before it is written.
    // Loom runs one thread at a time, and the library is waiting for the listener.
    unsafe { &*bytes.cast::<T>() }
}
