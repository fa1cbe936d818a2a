//! Names each of a channel's locations, and passes its accesses to the buffer's or a node's traces.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::Ordering;

use loom::thread::{self, ThreadId};
use secrsl_prims::access_log::{self, Event};

use super::buffer::{self, Buffer};
use super::node::{self, Node};
use crate::log::in_the_proof;
use crate::printer;

/// What a location is.
#[derive(Clone, Copy)]
enum Name {
    Buffer(buffer::Part),
    StateLock,
    Node(usize, node::Part),
    /// A hint, the word of a select, or the state, which only a lock's guard can reach.
    Ignored,
}

struct Execution {
    scenario: String,
    names: HashMap<usize, Name>,
    buffer: Buffer,
    nodes: Vec<Node>,
    /// Whether each thread's current call may sleep on its node.
    may_sleep: HashMap<ThreadId, bool>,
}

#[derive(Default)]
struct Log {
    /// The locations that were made since the last access, and whether each is a cell.
    made: Vec<(usize, bool)>,
    maker: Option<ThreadId>,
    execution: Option<Execution>,
}

// A real thread-local, which all of a model's threads share.
thread_local!(static LOG: RefCell<Log> = RefCell::default());

pub fn start() {
    access_log::listen(|event| LOG.with_borrow_mut(|log| log.note(event)));
    printer::on_panic(|| _ = LOG.with(|log| log.try_borrow_mut().map(|mut log| log.print())));
}

/// Names the locations of the channel that has just been made, in the order in which it made them.
pub fn begin_execution(capacity: Option<usize>, scenario: String) {
    use buffer::Part::{Count, Guarded, Lock};
    let mut buffer = Buffer::new(capacity);
    let mut names = Vec::new();
    if capacity != Some(0) {
        names.extend(buffer.add_chunk(thread::current().id(), capacity.unwrap_or(0)));
        names.extend(
            [0, 1]
                .map(|side| [Count(side), Guarded(side), Lock(side), Guarded(side)])
                .concat(),
        );
    }
    let state = [Name::Ignored, Name::StateLock, Name::Ignored];
    let names: Vec<_> = names.into_iter().map(Name::Buffer).chain(state).collect();
    LOG.with_borrow_mut(|log| {
        let made = std::mem::take(&mut log.made);
        assert_eq!(made.len(), names.len(), "every location has a name");
        log.execution = Some(Execution {
            scenario,
            names: made
                .iter()
                .map(|&(location, _)| location)
                .zip(names)
                .collect(),
            buffer,
            nodes: Vec::new(),
            may_sleep: HashMap::new(),
        });
    });
}

pub fn end_execution() {
    LOG.with_borrow_mut(Log::print);
}

pub fn begin_call(may_sleep: bool) {
    with_execution(|execution, me| _ = execution.may_sleep.insert(me, may_sleep));
}

/// The nodes of the call are gone.
pub fn end_call() {
    with_execution(|execution, me| execution.nodes.iter_mut().for_each(|node| node.free(me)));
}

fn with_execution(work: impl FnOnce(&mut Execution, ThreadId)) {
    let me = thread::current().id();
    LOG.with_borrow_mut(|log| work(log.execution.as_mut().expect("it has begun"), me));
}

/// An atomic access to `name`, in the words of the Coq. `None` for a hint, or any other event.
pub fn spell(name: &str, event: Event) -> Option<String> {
    let Event::Atomic {
        operation,
        orderings,
        expected,
        given,
        found,
        ..
    } = event
    else {
        return None;
    };
    let is_a_hint = operation == "load" && orderings[0] == Some(Ordering::Relaxed);
    let has_failed = expected.is_some() && expected != found;
    let (action, modification) = in_the_proof(operation);
    let mut words = vec![action.to_owned(), name.to_owned()];
    words.extend(orderings.iter().flatten().map(|order| format!("{order:?}")));
    words.extend(modification.map(str::to_owned));
    words.extend(expected.iter().chain(&given).map(u64::to_string));
    words.extend(found.map(|value| format!("-> {value}")));
    (!is_a_hint && !has_failed).then(|| words.join(" "))
}

/// Whether this access to a lock's word takes the lock, or gives it up.
pub fn locking(event: Event) -> Option<bool> {
    match event {
        Event::Atomic {
            operation: "store", ..
        } => Some(false),
        Event::Atomic {
            expected, found, ..
        } if expected.is_some() && expected == found => Some(true),
        _ => None,
    }
}

impl Log {
    fn note(&mut self, event: Event) {
        let location = match event {
            Event::NewCell(location) => return self.note_made(location, true),
            Event::Atomic {
                location,
                operation: "initialise",
                ..
            } => return self.note_made(location, false),
            Event::Wiped(_) => return,
            Event::Atomic { location, .. }
            | Event::Sleep { location, .. }
            | Event::Wake { location, .. }
            | Event::Reading(location, _)
            | Event::Writing(location, _)
            | Event::Written(location, _) => location,
        };
        self.name_what_was_made();
        let Some(execution) = &mut self.execution else {
            return;
        };
        let me = thread::current().id();
        match execution.names[&location] {
            Name::Buffer(part) => execution.buffer.note(me, part, event),
            Name::StateLock => execution
                .nodes
                .iter_mut()
                .for_each(|node| node.note_lock(me, event)),
            Name::Node(index, part) => execution.nodes[index].note(me, part, event),
            Name::Ignored => {}
        }
    }

    fn note_made(&mut self, location: usize, is_a_cell: bool) {
        let me = Some(thread::current().id());
        if self.maker != me || !is_a_cell {
            self.name_what_was_made();
        }
        self.maker = me;
        self.made.push((location, is_a_cell));
    }

    /// A node is an atomic and two cells, and a chunk is only cells.
    fn name_what_was_made(&mut self) {
        use node::Part::{Entry, Place, Word};
        let (Some(execution), Some(maker)) = (&mut self.execution, self.maker) else {
            return;
        };
        let names: Vec<_> = match self.made[..] {
            [] => return,
            [(_, false)] => vec![Name::Ignored],
            [(_, false), _, _] => {
                execution
                    .nodes
                    .push(Node::new(maker, execution.may_sleep[&maker]));
                [Word, Place, Entry]
                    .map(|part| Name::Node(execution.nodes.len() - 1, part))
                    .into()
            }
            _ => (execution.buffer.add_chunk(maker, self.made.len() - 1))
                .map(Name::Buffer)
                .collect(),
        };
        (execution.names).extend(self.made.drain(..).map(|(location, _)| location).zip(names));
    }

    fn print(&mut self) {
        let Some(Execution {
            scenario,
            buffer,
            nodes,
            ..
        }) = self.execution.take()
        else {
            return;
        };
        let traces = buffer.traces().chain(nodes.iter().flat_map(Node::traces));
        printer::print_execution(&scenario, traces);
    }
}
