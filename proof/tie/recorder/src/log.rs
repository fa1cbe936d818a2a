//! Turns the library's accesses into each thread's trace, and prints the traces that are new.
//!
//! A trace holds no payload. As in the proof, a thread has a message in its hand, and a write is a
//! `Put` only if it leaves that message's bytes in the slot. A write is a `Wipe` only if it was made
//! by `sys::wipe` and every byte then reads back as zero. Anything else is logged in words that no
//! protocol accepts.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::Write;

use loom::thread::{self, ThreadId};
use secrsl_prims::tape::{self, Bytes, Event};

use crate::call::{Call, Reply};
use crate::free;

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

/// What a model's lines begin with.
#[derive(Clone, Default)]
pub struct Heading {
    pub protocol: String,
    pub scenario: String,
    /// In the order in which the library makes them.
    pub locations: Vec<Location>,
}

#[derive(Default)]
struct Role {
    events: Vec<String>,
    /// The operation that was called last.
    operation: String,
    hand: Option<u64>,
    /// The slot that is borrowed for a write that has not been told apart yet.
    open: Option<(String, Bytes)>,
}

#[derive(Default)]
struct Execution {
    made: Vec<usize>,
    first_values: Vec<String>,
    roles: Vec<Role>,
    players: Vec<(ThreadId, usize)>,
    tickets: u8,
}

#[derive(Default)]
struct Log {
    heading: Heading,
    execution: Execution,
    executions: usize,
    printed: HashSet<String>,
}

// A real thread-local, which all of a model's threads share.
thread_local!(static LOG: RefCell<Log> = RefCell::default());

/// If loom finds a fault, the traces so far are still printed, for they may show its cause.
pub fn start() {
    tape::listen(note);
    std::panic::set_hook(Box::new(|panic| {
        LOG.with(|log| log.try_borrow_mut().map(|mut log| log.print()).ok());
        eprintln!("{panic}");
        std::process::exit(101);
    }));
}

pub fn begin_model(heading: Heading) {
    LOG.with_borrow_mut(|log| log.heading = heading);
}

pub fn end_execution() {
    free::watch(0);
    LOG.with_borrow_mut(Log::print);
}

/// How many executions there have been, and how many distinct traces.
pub fn totals() -> (usize, usize) {
    LOG.with_borrow(|log| (log.executions, log.printed.len()))
}

/// The running thread acts as the proof's thread `role`, until it plays another.
pub fn play(role: usize) {
    LOG.with_borrow_mut(|Log { execution, .. }| {
        execution.players.push((thread::current().id(), role));
        let roles = execution.roles.len().max(role + 1);
        execution.roles.resize_with(roles, Role::default);
    });
}

pub fn next_ticket() -> u8 {
    LOG.with_borrow_mut(|Log { execution, .. }| {
        execution.tickets += 1;
        execution.tickets
    })
}

pub fn called(call: Call) {
    with_role(|role| {
        role.operation = call.operation();
        role.log(calling(call));
    });
}

pub fn given(payload: u64) {
    with_role(|role| role.hand = Some(payload));
}

pub fn returned(reply: &Reply) {
    with_role(|role| match reply.1 {
        Some((_, payload)) => role.hand_over(role.returning(reply), payload),
        None => role.log(role.returning(reply)),
    });
}

/// For a method that is two calls of the protocol. The first ended with `reply`, before the first
/// event that begins with `boundary`. A wrong boundary can only get the trace rejected.
pub fn split(reply: &Reply, second: Call, boundary: &str) {
    with_role(|role| {
        let found = role
            .events
            .iter()
            .position(|event| event.starts_with(boundary));
        let at = found.unwrap_or(role.events.len());
        let between = [role.returning(reply), calling(second)];
        role.events.splice(at..at, between);
        role.operation = second.operation();
    });
}

pub fn discarded(payload: u64) {
    with_role(|role| role.hand_over("Discard".into(), payload));
}

pub fn freed() {
    with_role(|role| role.log("Free".into()));
}

fn calling(call: Call) -> String {
    let level = call.level().map(|level| format!(" {level:?}"));
    format!("Call {}{}", call.operation(), level.unwrap_or_default())
}

fn with_role(update: impl FnOnce(&mut Role)) {
    LOG.with_borrow_mut(|log| update(log.execution.role()));
}

fn note(event: Event) {
    LOG.with_borrow_mut(|log| log.note(event));
}

impl Execution {
    fn role(&mut self) -> &mut Role {
        let me = thread::current().id();
        let player = self.players.iter().rfind(|(id, _)| *id == me);
        &mut self.roles[player.expect("every access is made in a role").1]
    }
}

impl Log {
    fn print(&mut self) {
        let Execution {
            first_values,
            roles,
            ..
        } = std::mem::take(&mut self.execution);
        self.executions += 1;
        let Heading {
            protocol, scenario, ..
        } = &self.heading;
        let traces = roles
            .into_iter()
            .enumerate()
            .map(|(index, role)| (index.to_string(), role.events));
        for (thread, events) in [("start".into(), first_values)].into_iter().chain(traces) {
            let events = events.join("; ");
            let is_new = self.printed.insert(format!("{protocol} {thread} {events}"));
            // The checker stops reading at the first trace that it rejects.
            if is_new
                && writeln!(
                    std::io::stdout(),
                    "{protocol} | {thread} | {scenario} | {events}"
                )
                .is_err()
            {
                std::process::exit(1);
            }
        }
    }

    fn location(&self, number: usize) -> &Location {
        let index = self.execution.made.iter().position(|made| *made == number);
        let location = index.and_then(|index| self.heading.locations.get(index));
        location.expect("the model names every location that the library makes")
    }

    fn atomic(&self, number: usize) -> &str {
        match self.location(number) {
            Location::Atomic(name) => name,
            _ => panic!("the model names the locations in the order in which they are made"),
        }
    }

    fn note(&mut self, event: Event) {
        let text = match event {
            Event::NewCell(number) => return self.execution.made.push(number),
            Event::Atomic {
                location,
                operation: "initialise",
                given: Some(value),
                ..
            } => {
                self.execution.made.push(location);
                let first = format!("{} {value}", self.atomic(location));
                return self.execution.first_values.push(first);
            }
            Event::Atomic {
                location,
                operation,
                orderings,
                expected,
                given,
                found,
            } => {
                let (action, modification) = in_the_proof(operation);
                let mut words = vec![action.to_owned(), self.atomic(location).to_owned()];
                words.extend(orderings.iter().flatten().map(|order| format!("{order:?}")));
                words.extend(modification.map(str::to_owned));
                words.extend(expected.iter().chain(&given).map(u64::to_string));
                words.extend(found.map(|value| format!("-> {value}")));
                words.join(" ")
            }
            Event::Sleep { location, expected } => {
                format!("Sleep {} {expected}", self.atomic(location))
            }
            Event::Wake { location, all } => {
                format!(
                    "Wake {} {}",
                    self.atomic(location),
                    if all { "All" } else { "One" }
                )
            }
            Event::Wiped(bytes) => return self.execution.role().note_wipe(bytes),
            Event::Reading(number, bytes)
            | Event::Writing(number, bytes)
            | Event::Written(number, bytes) => {
                let location = self.location(number).clone();
                if !matches!(location, Location::Guarded(_)) {
                    free::watch(bytes.addr());
                }
                return self.execution.role().note_cell(location, event, bytes);
            }
        };
        self.execution.role().log(text);
    }
}

/// The action, and the modification if it is one.
fn in_the_proof(operation: &str) -> (&str, Option<&str>) {
    match operation {
        "load" => ("Load", None),
        "store" => ("Store", None),
        "compare_exchange" => ("Cas", None),
        "swap" => ("Modify", Some("Swap")),
        "fetch_add" => ("Modify", Some("FetchAdd")),
        "fetch_or" => ("Modify", Some("FetchOr")),
        "fetch_and" => ("Modify", Some("FetchAnd")),
        other => (other, None),
    }
}

impl Role {
    fn log(&mut self, event: String) {
        if let Some((slot, _)) = self.open.take() {
            self.events
                .push(format!("Borrow {slot} and leave it unwiped"));
        }
        self.events.push(event);
    }

    fn returning(&self, reply: &Reply) -> String {
        format!("Return {} {reply}", self.operation)
    }

    fn hand_over(&mut self, event: String, payload: u64) {
        let is_same = self.hand.take() == Some(payload);
        self.log(if is_same {
            event
        } else {
            event + " of other bytes than those in hand"
        });
    }

    fn note_cell(&mut self, location: Location, event: Event, bytes: Bytes) {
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
    fn note_wipe(&mut self, wiped: Bytes) {
        let is_zeroed = |(_, slot): &mut (String, Bytes)| {
            std::ptr::eq(*slot, wiped) && *view::<u64>(wiped) == 0
        };
        if let Some((slot, _)) = self.open.take_if(is_zeroed) {
            self.log(format!("Wipe {slot}"));
        }
    }
}

/// A cell's value, during the event that names it.
fn view<'a, T>(bytes: Bytes) -> &'a T {
    assert_eq!(bytes.len(), size_of::<T>(), "the model has misnamed a cell");
    // SAFETY: the model says what type each cell holds, and none is viewed before it is written.
    // Loom runs one thread at a time, and the library is waiting for the listener.
    unsafe { &*bytes.cast::<T>() }
}
