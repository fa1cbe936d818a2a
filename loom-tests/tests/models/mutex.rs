//! What `MixedMutex` adds to a lock: levels, timeouts, and sleepers that cannot starve.

use std::cell::Cell;
use std::rc::Rc;

use loom_tests::{A_WHILE, Model, Outcome, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::lock::{MixedGuard, MixedMutex};
use secrsl_prims::wait::{Park, Wait};

use crate::locks::{EVERY_ORDER_OF_THREE, Lock, swap_through, visit};

fn mutex<W: Wait>(wait: W) -> MixedMutex<Tracked, W> {
    MixedMutex::with_wait(Tracked::new(0), wait)
}

fn timed_swap<W: Wait>(mutex: &MixedMutex<Tracked, W>, new: Labeled<Tracked>) -> String {
    mutex
        .try_lock_for(A_WHILE)
        .map(|guard| swap_through(guard, new))
        .outcome()
}

/// Changes the level and keeps the message.
fn flip<W: Wait>(mutex: &MixedMutex<Tracked, W>) -> String {
    match mutex.lock() {
        MixedGuard::Public(guard) => Labeled::secret(guard.classify().expose()).outcome(),
        MixedGuard::Secret(guard) => Labeled::Public(&*guard.declassify()).outcome(),
    }
}

fn the_next_holder_finds_the_level_that_the_last_one_left(wait: impl Wait) {
    Model::UNBOUNDED.reaches(&["S0 | S0 | S1", "P1 | P0 | P1"], move || {
        visit(
            mutex(wait),
            &[flip, |mutex| mutex.replace(secret(1)).outcome()],
        )
    });
}

fn a_timed_lock_gets_its_turn_or_leaves_no_trace(wait: impl Wait) {
    Model::UNBOUNDED.reaches(
        &["P0 | S1 | P2", "P2 | P0 | S1", "P0 | none | S1"],
        move || {
            visit(
                mutex(wait),
                &[
                    |mutex| mutex.swap(secret(1)),
                    |mutex| timed_swap(mutex, public(2)),
                ],
            )
        },
    );
}

for_each_wait!(
    the_next_holder_finds_the_level_that_the_last_one_left,
    a_timed_lock_gets_its_turn_or_leaves_no_trace,
);

#[test]
fn three_threads_that_sleep_all_get_a_turn() {
    Model::preemptions(2).reaches(&EVERY_ORDER_OF_THREE, || {
        visit(
            mutex(Park),
            &[
                |mutex| mutex.swap(secret(1)),
                |mutex| mutex.swap(public(2)),
                |mutex| mutex.swap(secret(3)),
            ],
        )
    });
}

#[test]
fn a_waiter_that_times_out_strands_no_sleeper() {
    let timed_out = ["P0 | S1 | none | P2", "P2 | P0 | none | S1"];
    Model::preemptions(2).reaches(&[&EVERY_ORDER_OF_THREE[..], &timed_out].concat(), || {
        visit(
            mutex(Park),
            &[
                |mutex| mutex.swap(secret(1)),
                |mutex| mutex.swap(public(2)),
                |mutex| timed_swap(mutex, secret(3)),
            ],
        )
    });
}

type Rival = fn(&MixedMutex<Tracked>) -> Option<MixedGuard<'_, Tracked>>;

/// A thread that takes the lock twice and then tries, against one rival for each of `rivals`.
/// Its outcome is `reserved` if that try failed although no rival had yet taken the lock.
fn overtake(rivals: &[Rival]) -> Threads {
    let shared = Rc::new((mutex(Park), Cell::new(false)));
    let overtaker = Threads::new().holding(shared.clone(), |shared| {
        let (mutex, rival_won) = &**shared;
        flip(mutex);
        flip(mutex);
        (mutex.try_lock().is_none() && !rival_won.get()).then_some("reserved")
    });
    rivals.iter().fold(overtaker, |cast, &lock| {
        cast.holding(shared.clone(), move |shared| {
            lock(&shared.0).map(|_guard| shared.1.set(true))
        })
    })
}

#[test]
fn a_sleeper_that_was_overtaken_reserves_the_lock() {
    Model::preemptions(4).reaches(&["none | ok", "reserved | ok"], || {
        overtake(&[|mutex| Some(mutex.lock())])
    });
}

#[test]
fn a_timed_waiter_leaves_no_reservation_behind() {
    Model::preemptions(4).reaches(&["none | ok", "none | none"], || {
        overtake(&[|mutex| mutex.try_lock_for(A_WHILE)])
    });
}

#[cfg(secrsl_test_hooks)]
#[test]
fn a_timed_waiter_that_was_overtaken_reserves_the_lock_and_gives_it_back() {
    use secrsl_prims::access_log::{WaitChoices, set_wait_choices};

    let expected = ["none | ok", "none | none", "reserved | ok"];
    Model::preemptions(4).reaches(&expected, || {
        // The waiter backs off, sleeps, and then finds that it still has time.
        set_wait_choices(WaitChoices {
            pauses: 0b100,
            ..WaitChoices::DEFAULT
        });
        overtake(&[|mutex| mutex.try_lock_for(A_WHILE)])
    });
}

#[test]
fn a_reservation_strands_no_other_sleeper() {
    Model::preemptions(2).reaches(&["none | ok | ok", "reserved | ok | ok"], || {
        overtake(&[|mutex| Some(mutex.lock()), |mutex| Some(mutex.lock())])
    });
}

#[test]
fn a_timeout_races_a_reservation() {
    let expected = [
        "none | ok | ok",
        "none | ok | none",
        "reserved | ok | ok",
        "reserved | ok | none",
    ];
    Model::preemptions(2).reaches(&expected, || {
        overtake(&[
            |mutex| Some(mutex.lock()),
            |mutex| mutex.try_lock_for(A_WHILE),
        ])
    });
}
