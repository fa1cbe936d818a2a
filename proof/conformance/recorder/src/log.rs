//! Gives each of the library's accesses to its thread's trace.

use std::cell::RefCell;
use std::collections::BTreeMap;

use loom::thread::{self, ThreadId};
use secrsl_prims::access_log::{self, Event};

use crate::call::{Call, Reply};
use crate::free;
use crate::printer;
use crate::role::{Location, Role};

/// What a model's lines begin with.
#[derive(Clone, Default)]
pub struct Heading {
    pub protocol: String,
    pub scenario: String,
    /// In the order in which the library makes them.
    pub locations: Vec<Location>,
}

#[derive(Default)]
struct Execution {
    made: Vec<usize>,
    first_values: BTreeMap<String, u64>,
    roles: Vec<Role>,
    players: Vec<(ThreadId, usize)>,
    tickets: u8,
}

#[derive(Default)]
struct Log {
    heading: Heading,
    execution: Execution,
}

// A real thread-local, which all of a model's threads share.
thread_local!(static LOG: RefCell<Log> = RefCell::default());

pub fn start() {
    access_log::listen(note);
    printer::on_panic(|| _ = LOG.with(|log| log.try_borrow_mut().map(|mut log| log.print())));
}

pub fn begin_model(heading: Heading) {
    LOG.with_borrow_mut(|log| log.heading = heading);
}

pub fn end_execution() {
    free::watch(0);
    LOG.with_borrow_mut(Log::print);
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
    with_role(|role| role.call(call));
}

pub fn returned(reply: &Reply) {
    with_role(|role| role.finish_call(reply));
}

pub fn given(payload: u64) {
    with_role(|role| role.hand = Some(payload));
}

/// See [`Role::split`].
pub fn split(reply: &Reply, second: Call, boundary: &str) {
    with_role(|role| role.split(reply, second, boundary));
}

pub fn discarded(payload: u64) {
    with_role(|role| role.hand_over("Discard".into(), payload));
}

pub fn freed() {
    with_role(|role| role.log("Free".into()));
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
        let first_values = first_values
            .iter()
            .map(|(name, value)| format!("{name} {value}"))
            .collect();
        let Heading {
            protocol, scenario, ..
        } = &self.heading;
        let traces = roles
            .into_iter()
            .enumerate()
            .map(|(index, role)| (index.to_string(), role.events));
        let traces = [("start".into(), first_values)].into_iter().chain(traces);
        printer::print_execution(
            scenario,
            traces.map(|(thread, events)| (protocol.clone(), thread, events)),
        );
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

    fn start_at(&mut self, number: usize, value: u64) {
        let name = self.atomic(number).to_owned();
        self.execution.first_values.insert(name, value);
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
                return self.start_at(location, value);
            }
            // A ring's protocol starts once it has been split.
            Event::Atomic {
                location,
                operation: "fetch_or",
                given: Some(bits),
                found: Some(old),
                ..
            } if self.execution.players.is_empty() => return self.start_at(location, old | bits),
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
pub fn in_the_proof(operation: &str) -> (&str, Option<&str>) {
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
