//! `sync::watch`: changes that race readers, waiters and each other.

use std::cell::RefCell;
use std::rc::Rc;

use loom::cell::Cell;
use loom::future::block_on;
use loom_tests::{A_WHILE, Model, Outcome, Task, Threads, secret};
use secrsl_prims::sync::watch::{self, Receiver};

const TWO_THREADS: Model = Model::preemptions(3);
const THREE_THREADS: Model = Model::preemptions(1);

/// Waits for a change, and gives the new value.
type Wait = fn(&mut Receiver<u8>) -> String;

const WAITS: [Wait; 2] = [
    |rx| rx.changed().map_or("closed".into(), |()| latest(rx)),
    |rx| block_on(rx.changed_async()).map_or("closed".into(), |()| latest(rx)),
];

fn latest(rx: &mut Receiver<u8>) -> String {
    rx.borrow_and_update().to_string()
}

fn waiting_task(mut rx: Receiver<u8>) -> Task {
    Task::waiting(async move { rx.changed_async().await })
}

#[test]
fn a_value_that_is_replaced_while_it_is_read_is_dropped_once() {
    TWO_THREADS.reaches(&["ok | S1", "ok | S2"], || {
        let (tx, rx) = watch::channel(secret(1));
        Threads::new()
            .thread(move || drop(tx.replace(secret(2))))
            .thread(move || rx.borrow().as_ref().outcome())
    });
}

#[test]
fn a_change_wakes_a_waiter() {
    for wait in WAITS {
        TWO_THREADS.reaches(&["ok | 1"], move || {
            let (tx, rx) = watch::channel(0);
            Threads::new()
                .holding(tx, |tx| drop(tx.replace(1)))
                .holding(rx, wait)
        });
    }
}

#[test]
fn the_senders_end_wakes_a_waiter_and_never_hides_the_last_value() {
    for wait in WAITS {
        Model::preemptions(2).reaches(&["ok | 1, closed"], move || {
            let (tx, rx) = watch::channel(0);
            Threads::new()
                .thread(move || drop(tx.replace(1)))
                .holding(rx, move |rx| [wait(rx), wait(rx)])
        });
    }
}

#[test]
fn a_thread_that_waits_for_the_next_change_keeps_no_other_asleep() {
    THREE_THREADS.reaches(&["ok | ok | timeout"], || {
        let (tx, rx) = watch::channel(0);
        Threads::new()
            .holding(tx, |tx| drop(tx.replace(1)))
            .holding(rx.clone(), |rx| rx.changed())
            .holding(rx, |rx| rx.changed().map(|()| rx.changed_timeout(A_WHILE)))
    });
}

#[test]
fn a_timeout_that_races_a_change_leaves_it_unseen() {
    TWO_THREADS.reaches(&["ok | ok | seen", "ok | timeout | unseen"], || {
        let (tx, rx) = watch::channel(0);
        let rx = Rc::new(RefCell::new(rx));
        let waiter = rx.clone();
        Threads::new()
            .holding(tx, |tx| drop(tx.replace(1)))
            .thread(move || waiter.borrow_mut().changed_timeout(A_WHILE))
            .finally(move || match rx.borrow().has_changed() {
                Ok(true) => "unseen",
                _ => "seen",
            })
    });
}

#[test]
fn a_cancelled_wait_that_races_a_change_takes_no_other_waker() {
    TWO_THREADS.reaches(&["ok | ok | ok"], || {
        let (tx, rx) = watch::channel(0);
        let (cancelled, mut kept) = (waiting_task(rx.clone()), waiting_task(rx));
        Threads::new()
            .holding(tx, |tx| drop(tx.replace(1)))
            .thread(move || drop(cancelled))
            .finally(move || kept.poll_if_woken())
    });
}

#[test]
fn the_latest_waker_is_the_one_woken() {
    TWO_THREADS.reaches(&["ok | ok"], || {
        let (tx, rx) = watch::channel(0);
        let task = waiting_task(rx);
        Threads::new()
            .holding(tx, |tx| drop(tx.replace(1)))
            .thread(move || task.finish())
    });
}

#[test]
fn of_two_ratchets_from_one_value_only_one_advances() {
    Model::preemptions(2).reaches(&["S1 | S3", "S2 | S1"], || {
        let (tx, _rx) = watch::channel(secret(1));
        let ratchet = |number| {
            let (tx, first) = (tx.clone(), tx.borrow());
            move || {
                let old = tx.replace_if(&first, secret(number));
                old.map(|old| old.as_ref().outcome())
            }
        };
        Threads::new().thread(ratchet(2)).thread(ratchet(3))
    });
}

#[test]
fn whoever_sees_a_change_sees_what_its_sender_did_before() {
    TWO_THREADS.reaches(&["ok | none", "ok | written"], || {
        let (tx, rx) = watch::channel(0);
        let note = Rc::new(Cell::new("unwritten"));
        let theirs = note.clone();
        Threads::new()
            .holding(tx, move |tx| {
                theirs.set("written");
                tx.replace(1);
            })
            .holding(rx, move |rx| rx.has_changed().unwrap().then(|| note.get()))
    });
}
