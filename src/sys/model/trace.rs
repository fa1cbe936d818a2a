//! Records what an execution does, as an observer of memory would see it.

use core::cell::{Cell, RefCell};
use core::hash::{Hash, Hasher};
use core::panic;
use core::sync::atomic::Ordering;
use std::hash::DefaultHasher;
use std::string::String;
use std::vec::Vec;

use loom::thread::ThreadId;

/// An atomic or a cell. A recording numbers them from 0, in order of creation.
pub(crate) type Location = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct AtomicAccess {
    pub(crate) operation: &'static str,
    pub(crate) orderings: [Option<Ordering>; 2],
    pub(crate) expected: Option<u64>,
    pub(crate) given: Option<u64>,
    pub(crate) found: Option<u64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    Create(Location, &'static str),
    Atomic(Location, AtomicAccess),
    Read(Location),
    Write(Location),
    Sleep(Location),
    Wake(Location),
    Fact(&'static str),
    Observe(String),
}

impl Event {
    pub(crate) fn location_mut(&mut self) -> Option<&mut Location> {
        match self {
            Self::Create(location, _)
            | Self::Atomic(location, _)
            | Self::Read(location)
            | Self::Write(location)
            | Self::Sleep(location)
            | Self::Wake(location) => Some(location),
            Self::Fact(_) | Self::Observe(_) => None,
        }
    }
}

pub(crate) struct Action {
    pub(crate) thread: usize,
    pub(crate) event: Event,
    pub(crate) site: Site,
}

/// What a search leaves behind.
#[derive(Default)]
pub(crate) struct Tape {
    /// One for each execution. It covers each action's thread and event, but not its site.
    pub(crate) digests: Vec<u64>,
    /// The one execution that was asked for in full.
    pub(crate) actions: Option<Vec<Action>>,
}

/// Records the search on this thread, until it is finished or dropped.
pub(crate) struct Recorder(());

struct Search {
    tape: Tape,
    keep: Option<usize>,
    current: Option<Recording>,
}

/// One execution.
#[derive(Default)]
struct Recording {
    digest: DefaultHasher,
    actions: Option<Vec<Action>>,
    first_location: Location,
    threads: Vec<ThreadState>,
}

struct ThreadState {
    id: ThreadId,
    number: usize,
    site: Site,
}

// Real thread-locals, which all of a model's threads share.
std::thread_local! {
    static SEARCH: RefCell<Option<Search>> = const { RefCell::new(None) };
    static LOCATIONS_MADE: Cell<Location> = const { Cell::new(0) };
}

impl Recorder {
    /// `keep` is the execution whose actions are wanted.
    pub(crate) fn start(keep: Option<usize>) -> Self {
        SEARCH.set(Some(Search {
            tape: Tape::default(),
            keep,
            current: None,
        }));
        Self(())
    }

    /// Threads may outlive the program's first, so an execution ends only when the next begins.
    pub(crate) fn next_execution() {
        SEARCH.with_borrow_mut(|search| {
            let Some(search) = search else { return };
            search.end_execution();
            search.current = Some(Recording {
                actions: (search.keep == Some(search.tape.digests.len())).then(Vec::new),
                first_location: LOCATIONS_MADE.get(),
                ..Recording::default()
            });
        });
    }

    pub(crate) fn finish(self) -> Tape {
        let mut search = SEARCH.take().expect("checks are not nested");
        search.end_execution();
        search.tape
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        SEARCH.set(None);
    }
}

impl Search {
    fn end_execution(&mut self) {
        if let Some(ended) = self.current.take() {
            self.tape.digests.push(ended.digest.finish());
            self.tape.actions = self.tape.actions.take().or(ended.actions);
        }
    }
}

/// Runs `update` on the recording and the running thread's index in it, if there is a recording.
fn with_recording<R>(update: impl FnOnce(&mut Recording, usize) -> R) -> Option<R> {
    SEARCH.with_borrow_mut(|search| {
        let recording = search.as_mut()?.current.as_mut()?;
        let id = loom::thread::current().id();
        let threads = &mut recording.threads;
        let index = threads
            .iter()
            .position(|thread| thread.id == id)
            .unwrap_or_else(|| {
                threads.push(ThreadState {
                    id,
                    number: spawn_number(id),
                    site: Site(None),
                });
                threads.len() - 1
            });
        Some(update(recording, index))
    })
}

/// Loom numbers its threads in order of spawning, but shows the number only through `Debug`.
fn spawn_number(id: ThreadId) -> usize {
    std::format!("{id:?}")
        .trim_matches(|letter: char| !letter.is_ascii_digit())
        .parse()
        .expect("loom prints a thread's number")
}

pub(crate) fn record(mut event: Event) {
    with_recording(|recording, index| {
        if let Some(location) = event.location_mut() {
            *location = location.wrapping_sub(recording.first_location);
        }
        let ThreadState {
            number: thread,
            site,
            ..
        } = recording.threads[index];
        (thread, &event).hash(&mut recording.digest);
        if let Some(actions) = &mut recording.actions {
            actions.push(Action {
                thread,
                event,
                site,
            });
        }
    });
}

/// Records a fact that an observer may know, though no atomic holds it.
pub(crate) fn note_public(fact: &'static str) {
    record(Event::Fact(fact));
}

pub(super) fn new_location(kind: &'static str) -> Location {
    let location = LOCATIONS_MADE.replace(LOCATIONS_MADE.get() + 1);
    record(Event::Create(location, kind));
    location
}

/// A place in the user's code. Each thread is at the last one from which it called this crate.
#[derive(Clone, Copy)]
pub(crate) struct Site(pub(crate) Option<&'static panic::Location<'static>>);

impl Site {
    /// Kept by a value whose drop or poll has no caller of its own to name.
    pub(crate) fn current() -> Self {
        with_recording(|recording, index| recording.threads[index].site).unwrap_or(Self(None))
    }

    /// Charges this thread's next accesses to this site.
    pub(crate) fn resume(self) {
        with_recording(|recording, index| recording.threads[index].site = self);
    }
}

/// Charges this thread's next accesses to the caller's line, unless the caller is this crate.
#[track_caller]
pub(crate) fn note_caller() {
    let our_sources = &file!()[..file!().len() - "sys/model/trace.rs".len()];
    let caller = panic::Location::caller();
    // A method passed as a function is called from `core`, and that line would help nobody.
    if !caller.file().starts_with(our_sources)
        && !caller.file().ends_with("core/src/ops/function.rs")
    {
        Site(Some(caller)).resume();
    }
}
