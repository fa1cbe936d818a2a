//! Mutual exclusion, on every lock. Each thread swaps its message for the one inside, so an outcome
//! shows the order in which they held the lock.

use std::mem;
use std::rc::Rc;

use loom_tests::{Model, Outcome, Threads, Tracked, for_each, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock};
use secrsl_prims::wait::{Park, Spin, Wait};

pub trait Lock: 'static {
    fn swap(&self, new: Labeled<Tracked>) -> String;
    fn try_swap(&self, new: Labeled<Tracked>) -> Option<String>;
    fn contents(self) -> Labeled<Tracked>;
}

impl Lock for SpinLock<Labeled<Tracked>> {
    fn swap(&self, new: Labeled<Tracked>) -> String {
        mem::replace(&mut *self.lock(), new).outcome()
    }

    fn try_swap(&self, new: Labeled<Tracked>) -> Option<String> {
        self.try_lock()
            .map(|mut guard| mem::replace(&mut *guard, new).outcome())
    }

    fn contents(self) -> Labeled<Tracked> {
        self.into_inner()
    }
}

impl<W: Wait> Lock for MixedMutex<Tracked, W> {
    fn swap(&self, new: Labeled<Tracked>) -> String {
        swap_through(self.lock(), new)
    }

    fn try_swap(&self, new: Labeled<Tracked>) -> Option<String> {
        self.try_lock().map(|guard| swap_through(guard, new))
    }

    fn contents(self) -> Labeled<Tracked> {
        self.into_inner()
    }
}

/// Puts `new` in the mutex at its level, and describes what was there.
pub fn swap_through<W: Wait>(guard: MixedGuard<'_, Tracked, W>, new: Labeled<Tracked>) -> String {
    match (guard, new) {
        (MixedGuard::Public(mut old), Labeled::Public(new)) => {
            Labeled::Public(mem::replace(&mut *old, new)).outcome()
        }
        (MixedGuard::Public(old), Labeled::Secret(new)) => {
            let found = Labeled::Public(&*old).outcome();
            *old.classify() = new;
            found
        }
        (MixedGuard::Secret(old), Labeled::Public(new)) => {
            let found = Labeled::secret(old.expose()).outcome();
            drop(old.overwrite(new));
            found
        }
        (MixedGuard::Secret(mut old), Labeled::Secret(new)) => {
            Labeled::Secret(mem::replace(&mut *old, new)).outcome()
        }
    }
}

/// One thread for each of `visits`, and then the lock's contents. The lock is shared by `Rc`,
/// which loom does not see, so only the lock orders the threads.
pub fn visit<L: Lock>(lock: L, visits: &[fn(&L) -> String]) -> Threads {
    let lock = Rc::new(lock);
    visits
        .iter()
        .fold(Threads::new(), |cast, &visit| {
            let lock = lock.clone();
            cast.thread(move || visit(&lock))
        })
        .finally(move || Rc::into_inner(lock).map(L::contents))
}

/// What three threads that bring `S1`, `P2` and `S3` find, in each of their six orders.
pub const EVERY_ORDER_OF_THREE: [&str; 6] = [
    "P0 | S1 | P2 | S3",
    "P0 | S3 | S1 | P2",
    "P2 | P0 | S1 | S3",
    "S3 | P0 | P2 | S1",
    "S3 | S1 | P0 | P2",
    "P2 | S3 | P0 | S1",
];

fn two_threads_take_turns<L: Lock>(new: fn() -> L) {
    Model::UNBOUNDED.reaches(&["P0 | S1 | P2", "P2 | P0 | S1"], move || {
        visit(
            new(),
            &[|lock| lock.swap(secret(1)), |lock| lock.swap(public(2))],
        )
    });
}

fn a_thread_can_come_back_for_more<L: Lock>(new: fn() -> L) {
    let expected = ["P0, S1 | P2 | S3", "P0, S3 | S1 | P2", "S3, S1 | P0 | P2"];
    Model::preemptions(4).reaches(&expected, move || {
        visit(
            new(),
            &[
                |lock| [lock.swap(secret(1)), lock.swap(public(2))].outcome(),
                |lock| lock.swap(secret(3)),
            ],
        )
    });
}

fn a_try_gets_its_turn_or_leaves_no_trace<L: Lock>(new: fn() -> L) {
    Model::UNBOUNDED.reaches(
        &["P0 | S1 | P2", "P2 | P0 | S1", "P0 | none | S1"],
        move || {
            visit(
                new(),
                &[
                    |lock| lock.swap(secret(1)),
                    |lock| lock.try_swap(public(2)).outcome(),
                ],
            )
        },
    );
}

/// Loom never ends the search if two threads spin while a third holds the lock, so two only try.
fn one_thread_waits_while_two_try<L: Lock>(new: fn() -> L) {
    let some_try_fails = [
        "P0 | none | none | S1",
        "P0 | S1 | none | P2",
        "P2 | P0 | none | S1",
        "P0 | none | S1 | S3",
        "S3 | none | P0 | S1",
    ];
    Model::preemptions(2).reaches(
        &[&EVERY_ORDER_OF_THREE[..], &some_try_fails].concat(),
        move || {
            visit(
                new(),
                &[
                    |lock| lock.swap(secret(1)),
                    |lock| lock.try_swap(public(2)).outcome(),
                    |lock| lock.try_swap(secret(3)).outcome(),
                ],
            )
        },
    );
}

for_each! {
    [
        spin_lock: || SpinLock::new(public(0)),
        sync_mutex: || secrsl_prims::sync::Mutex::new(public(0)),
        mutex_spin: || MixedMutex::with_wait(Tracked::new(0), Spin),
        mutex_park: || MixedMutex::with_wait(Tracked::new(0), Park),
    ]
    two_threads_take_turns,
    a_thread_can_come_back_for_more,
    a_try_gets_its_turn_or_leaves_no_trace,
    one_thread_waits_while_two_try,
}
