//! What `mpmc` adds for threads: many ends, `try_send` and `close`.

use loom_tests::{A_WHILE, Model, Outcome, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::channel::mpmc;
use secrsl_prims::wait::{Park, Wait};

const TWO_THREADS: Model = Model::preemptions(3);
const THREE_THREADS: Model = Model::preemptions(1);

fn try_send_succeeds_only_against_a_waiting_receiver(wait: impl Wait) {
    TWO_THREADS.reaches(&["ok | S1", "full S1 | closed"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .thread(move || tx.try_send(secret(1)))
            .holding(rx, |rx| rx.recv())
    });
}

fn two_tries_never_meet(wait: impl Wait) {
    Model::UNBOUNDED.reaches(&["full S1 | empty"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| tx.try_send(secret(1)))
            .holding(rx, |rx| rx.try_recv())
    });
}

fn try_send_races_a_receiver_that_times_out(wait: impl Wait) {
    TWO_THREADS.reaches(&["ok | S1", "full S1 | timeout"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| tx.try_send(secret(1)))
            .holding(rx, |rx| rx.recv_timeout(A_WHILE))
    });
}

fn closing_returns_a_waiting_message(wait: impl Wait) {
    TWO_THREADS.reaches(&["closed S1 | ok, closed"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| (rx.close(), rx.recv()))
    });
}

fn closing_ends_a_receivers_wait(wait: impl Wait) {
    TWO_THREADS.reaches(&["ok, closed S1 | closed"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| (tx.close(), tx.send(secret(1))))
            .holding(rx, |rx| rx.recv())
    });
}

fn a_clone_keeps_its_side_connected(wait: impl Wait) {
    Model::preemptions(2).reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| {
                *tx = tx.clone();
                tx.send(secret(1))
            })
            .holding(rx, |rx| {
                *rx = rx.clone();
                rx.recv()
            })
    });
}

fn the_last_of_two_racing_drops_disconnects(wait: impl Wait) {
    TWO_THREADS.reaches(&["ok | ok | closed"], move || {
        let (tx, rx) = mpmc::channel_with::<Tracked, _>(wait);
        let other = tx.clone();
        Threads::new()
            .thread(move || drop(tx))
            .thread(move || drop(other))
            .finally(move || rx.recv())
    });
}

for_each_wait!(
    try_send_succeeds_only_against_a_waiting_receiver,
    two_tries_never_meet,
    try_send_races_a_receiver_that_times_out,
    closing_returns_a_waiting_message,
    closing_ends_a_receivers_wait,
    a_clone_keeps_its_side_connected,
    the_last_of_two_racing_drops_disconnects,
);

// Loom cannot finish a search in which three threads spin, so the rest use `Park` alone.

#[test]
fn two_senders_both_deliver() {
    THREE_THREADS.reaches(&["ok | ok | S1, P2", "ok | ok | P2, S1"], || {
        let (tx, rx) = mpmc::channel_with(Park);
        Threads::new()
            .holding(tx.clone(), |tx| tx.send(secret(1)))
            .holding(tx, |tx| tx.send(public(2)))
            .holding(rx, |rx| [rx.recv(), rx.recv()])
    });
}

#[test]
fn two_receivers_get_one_message_each() {
    THREE_THREADS.reaches(&["ok, ok | S1 | P2", "ok, ok | P2 | S1"], || {
        let (tx, rx) = mpmc::channel_with(Park);
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx.clone(), |rx| rx.recv())
            .holding(rx, |rx| rx.recv())
    });
}

#[test]
fn closing_races_a_delivery() {
    THREE_THREADS.reaches(&["ok | S1 | ok", "closed S1 | closed | ok"], || {
        let (tx, rx) = mpmc::channel_with(Park);
        Threads::new()
            .holding(tx.clone(), |tx| tx.send(secret(1)))
            .holding(rx, |rx| rx.recv())
            .holding(tx, |tx| tx.close())
    });
}

#[test]
fn a_sender_that_times_out_leaves_the_queue_to_the_next() {
    THREE_THREADS.reaches(&["ok | ok | S1, P2", "timeout S1 | ok | P2, none"], || {
        let (tx, rx) = mpmc::channel_with(Park);
        Threads::new()
            .holding(tx.clone(), |tx| tx.send_timeout(secret(1), A_WHILE))
            .holding(tx, |tx| tx.send(public(2)))
            .holding(rx, |rx| {
                let first = rx.recv().outcome();
                let second = (first != "P2").then(|| rx.recv());
                (first, second)
            })
    });
}

/// Cloning an end holds the lock, for which a `try_` call on a rendezvous does not wait.
#[test]
fn a_try_call_sees_that_the_channel_is_closed_while_another_thread_holds_the_lock() {
    TWO_THREADS.reaches(&["closed S1, closed | ok"], || {
        let (tx, rx) = mpmc::channel_with(Park);
        tx.close();
        Threads::new()
            .holding(tx.clone(), move |tx| {
                (tx.try_send(secret(1)), rx.try_recv())
            })
            .holding(tx, |tx| drop(tx.clone()))
    });
}
