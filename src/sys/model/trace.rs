//! Records what an execution does, as an observer of memory would see it.

use core::cell::{Cell, RefCell};
use core::hash::{Hash, Hasher};
use core::panic;
use std::collections::BTreeSet;
use std::hash::DefaultHasher;
use std::rc::Rc;
use std::string::String;
use std::vec::Vec;

use loom::thread::ThreadId;

use super::action::{Action, ActionKind, Location};
use super::declassify::Declassified;
use super::values::Comparisons;

/// What a search is to record.
pub(crate) struct Plan {
    /// The execution whose actions are wanted.
    pub(crate) keep: Option<usize>,
    pub(crate) comparisons: Rc<Comparisons>,
    /// The purposes for which a value may be declassified.
    pub(crate) purposes: Vec<String>,
    /// The search whose declassified values are replayed. Without one, they are recorded.
    pub(crate) reference: Option<Rc<SearchLog>>,
}

/// What a search leaves behind.
#[derive(Default)]
pub(crate) struct SearchLog {
    /// One for each execution. It covers each action's thread and kind, but not its site.
    pub(crate) digests: Vec<u64>,
    /// The one execution that was asked for in full.
    pub(crate) actions: Option<Vec<Action>>,
    pub(crate) declassified: Declassified,
    /// The purposes that were named but not allowed.
    pub(crate) unallowed: BTreeSet<String>,
    /// The types of the public values that could not be compared.
    pub(crate) uncompared: BTreeSet<&'static str>,
    /// Where a public value's text first hid it.
    pub(crate) redacted_at: Option<Site>,
}

/// Records the search on this thread, until it is finished or dropped.
pub(crate) struct Recorder(());

pub(super) struct Search {
    pub(super) plan: Plan,
    pub(super) log: SearchLog,
    current: Option<Recording>,
}

/// One execution.
#[derive(Default)]
struct Recording {
    digest: DefaultHasher,
    actions: Option<Vec<Action>>,
    first_location: Location,
    declassified: usize,
    redacted_at: Option<Site>,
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
    pub(crate) fn start(plan: Plan) -> Self {
        assert!(
            !is_checking(),
            "a check cannot run inside another: call `noninterference` from the test itself"
        );
        SEARCH.set(Some(Search {
            log: SearchLog::default(),
            plan,
            current: None,
        }));
        Self(())
    }

    /// Threads may outlive the program's first, so an execution ends only when the next begins.
    ///
    /// Returns whether the search can go on. Once a replay has diverged from its reference, the
    /// recorded values no longer fit loom's schedules.
    #[must_use]
    pub(crate) fn next_execution() -> bool {
        let goes_on = with_search(|search| {
            search.end_execution();
            if let Some(reference) = &search.plan.reference {
                let ended = search.log.digests.len();
                if search.log.digests.last() != reference.digests[..ended].last() {
                    return false;
                }
                if ended == reference.digests.len() {
                    // Any digest shows that there are more executions.
                    search.log.digests.push(0);
                    return false;
                }
            }
            search.current = Some(Recording {
                actions: (search.plan.keep == Some(search.log.digests.len())).then(Vec::new),
                first_location: LOCATIONS_MADE.get(),
                ..Recording::default()
            });
            true
        });
        goes_on == Some(true)
    }

    pub(crate) fn finish(self) -> SearchLog {
        let mut search = SEARCH.take().expect("checks are not nested");
        search.end_execution();
        search.log
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // Taken out first, because a declassified value's `Drop` may call this crate.
        drop(SEARCH.take());
    }
}

impl Search {
    fn end_execution(&mut self) {
        if let Some(ended) = self.current.take() {
            self.log.digests.push(ended.digest.finish());
            self.log.actions = self.log.actions.take().or(ended.actions);
            self.log.redacted_at = self.log.redacted_at.or(ended.redacted_at);
        }
    }

    /// The running execution's number, and how many values it has declassified before this one.
    pub(super) fn next_declassification(&mut self) -> (usize, usize) {
        let current = self.current.as_mut().expect("an execution is running");
        current.declassified += 1;
        (self.log.digests.len(), current.declassified - 1)
    }
}

pub(super) fn is_checking() -> bool {
    SEARCH.with_borrow(Option::is_some)
}

/// Runs `update` on this thread's search, if there is one. It must run no code of the user's.
pub(super) fn with_search<R>(update: impl FnOnce(&mut Search) -> R) -> Option<R> {
    SEARCH.with_borrow_mut(|search| search.as_mut().map(update))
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

pub(crate) fn record(mut kind: ActionKind) {
    with_recording(|recording, index| {
        if let Some(location) = kind.location_mut() {
            *location = location.wrapping_sub(recording.first_location);
        }
        let ThreadState {
            number: thread,
            site,
            ..
        } = recording.threads[index];
        if kind.is_redacted() {
            recording.redacted_at.get_or_insert(site);
        }
        (thread, &kind).hash(&mut recording.digest);
        if let Some(actions) = &mut recording.actions {
            actions.push(Action { thread, kind, site });
        }
    });
}

/// Records a fact that an observer may know, though no atomic holds it.
pub(crate) fn note_public(fact: &'static str) {
    record(ActionKind::Fact(fact));
}

pub(super) fn new_location(kind: &'static str) -> Location {
    let location = LOCATIONS_MADE.replace(LOCATIONS_MADE.get() + 1);
    record(ActionKind::Create(location, kind));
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
