//! Threads on a buffer.

use loom_tests::{A_WHILE, Threads, for_each_wait, public, secret};
use secrsl_prims::wait::{Park, Wait};

use super::{MODEL, ONE_PREEMPTION, at_each_capacity, holding, newest_if_full};

fn messages_pass_in_order_around_the_buffer(wait: impl Wait) {
    at_each_capacity(ONE_PREEMPTION, &["ok, ok | S1, P2 | S3"], move |capacity| {
        let (tx, rx) = holding(1, capacity, wait);
        let last = rx.clone();
        Threads::new()
            .holding(tx, |tx| [tx.send(public(2)), tx.send(secret(3))])
            .holding(rx, |rx| [rx.recv(), rx.recv()])
            .finally(move || last.try_recv())
    });
}

fn two_senders_race_for_the_last_place(wait: impl Wait) {
    let outcomes = ["ok | full S7 | P8", "full P8 | ok | S7"];
    at_each_capacity(MODEL, &outcomes, move |capacity| {
        let (tx, rx) = holding(capacity - 1, capacity, wait);
        Threads::new()
            .finally(newest_if_full(&rx))
            .holding(tx.clone(), |tx| tx.try_send(public(8)))
            .holding(tx, |tx| tx.try_send(secret(7)))
    });
}

/// The receiver has enough messages ahead of it to prefetch across the wrap.
fn a_long_buffer_fills_up_as_it_wraps(wait: impl Wait) {
    ONE_PREEMPTION.reaches(&["ok, ok | S1 | 24"], move || {
        let (tx, rx) = holding(23, 24, wait);
        let watcher = tx.clone();
        Threads::new()
            .holding(tx, |tx| [tx.send(public(24)), tx.send(secret(25))])
            .holding(rx, |rx| rx.recv())
            .finally(move || watcher.len().to_string())
    });
}

fn a_filled_slot_passes_to_a_racing_receiver(wait: impl Wait) {
    at_each_capacity(MODEL, &["ok | S1", "ok | empty"], move |capacity| {
        let (tx, rx) = holding(0, capacity, wait);
        Threads::new()
            .holding(tx, |tx| tx.try_send(secret(1)))
            .holding(rx, |rx| rx.try_recv())
    });
}

fn an_emptied_slot_passes_to_a_racing_sender(wait: impl Wait) {
    at_each_capacity(MODEL, &["ok | S1", "full P9 | S1"], move |capacity| {
        let (tx, rx) = holding(capacity, capacity, wait);
        Threads::new()
            .holding(tx, |tx| tx.try_send(public(9)))
            .holding(rx, |rx| rx.try_recv())
    });
}

fn try_calls_that_race_see_neither_full_nor_empty(wait: impl Wait) {
    MODEL.reaches(&["ok, ok | ok, S1"], move || {
        let (tx, rx) = holding(1, 2, wait);
        Threads::new()
            .holding(tx, |tx| (tx.try_send(public(2)), drop(tx.clone())))
            .holding(rx, |rx| (drop(rx.clone()), rx.try_recv()))
    });
}

fn a_disconnect_is_seen_only_after_the_last_message(wait: impl Wait) {
    at_each_capacity(MODEL, &["ok | S1, closed"], move |capacity| {
        let (tx, rx) = holding(0, capacity, wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .holding(rx, |rx| [rx.recv(), rx.recv()])
    });
}

fn a_close_keeps_a_racing_message_or_returns_it(wait: impl Wait) {
    let outcomes = ["ok | S1, ok, P2", "closed P2 | S1, ok, closed"];
    at_each_capacity(MODEL, &outcomes, move |capacity| {
        let (tx, rx) = holding(1, capacity, wait);
        Threads::new()
            .holding(tx, |tx| tx.send(public(2)))
            .holding(rx, |rx| (rx.recv(), (rx.close(), rx.recv())))
    });
}

fn the_last_receiver_empties_the_buffer_under_a_sender(wait: impl Wait) {
    let outcomes = ["ok, closed S3 | ok | 0", "closed P2, closed S3 | ok | 0"];
    MODEL.reaches(&outcomes, move || {
        let (tx, rx) = holding(1, 2, wait);
        let watcher = tx.clone();
        Threads::new()
            .holding(tx, |tx| [tx.send(public(2)), tx.send(secret(3))])
            .thread(move || drop(rx))
            .finally(move || watcher.len().to_string())
    });
}

fn a_timed_send_enters_the_buffer_or_comes_back(wait: impl Wait) {
    at_each_capacity(
        MODEL,
        &["ok | S1 | P9", "timeout P9 | S1 | none"],
        move |capacity| {
            let (tx, rx) = holding(capacity, capacity, wait);
            Threads::new()
                .finally(newest_if_full(&rx))
                .holding(tx, |tx| tx.send_timeout(public(9), A_WHILE))
                .holding(rx, |rx| rx.recv())
        },
    );
}

fn a_receive_that_times_out_leaves_the_message_in_the_buffer(wait: impl Wait) {
    at_each_capacity(
        MODEL,
        &["ok | S1 | empty", "ok | timeout | S1"],
        move |capacity| {
            let (tx, rx) = holding(0, capacity, wait);
            let last = rx.clone();
            Threads::new()
                .holding(tx, |tx| tx.send(secret(1)))
                .holding(rx, |rx| rx.recv_timeout(A_WHILE))
                .finally(move || last.try_recv())
        },
    );
}

fn an_upgrade_wins_against_the_last_sender_or_fails(wait: impl Wait) {
    MODEL.reaches(&["ok | ok, S1", "none | ok, closed"], move || {
        let (tx, rx) = holding(0, 1, wait);
        Threads::new()
            .holding(tx.downgrade(), |weak| {
                weak.upgrade().map(|tx| tx.send(secret(1)))
            })
            .holding(rx, |rx| (drop(tx), rx.recv()))
    });
}

for_each_wait!(
    messages_pass_in_order_around_the_buffer,
    two_senders_race_for_the_last_place,
    a_long_buffer_fills_up_as_it_wraps,
    a_filled_slot_passes_to_a_racing_receiver,
    an_emptied_slot_passes_to_a_racing_sender,
    try_calls_that_race_see_neither_full_nor_empty,
    a_disconnect_is_seen_only_after_the_last_message,
    a_close_keeps_a_racing_message_or_returns_it,
    the_last_receiver_empties_the_buffer_under_a_sender,
    a_timed_send_enters_the_buffer_or_comes_back,
    a_receive_that_times_out_leaves_the_message_in_the_buffer,
    an_upgrade_wins_against_the_last_sender_or_fails,
);

// Loom cannot finish a search in which three threads spin, so the rest use `Park` alone.

#[test]
fn two_senders_race_for_the_place_that_comes_free() {
    let outcomes = [
        "ok | full S7 | S1 | P8",
        "full P8 | ok | S1 | S7",
        "full P8 | full S7 | S1 | none",
    ];
    ONE_PREEMPTION.reaches(&outcomes, || {
        let (tx, rx) = holding(1, 1, Park);
        Threads::new()
            .finally(newest_if_full(&rx))
            .holding(tx.clone(), |tx| tx.try_send(public(8)))
            .holding(tx, |tx| tx.try_send(secret(7)))
            .holding(rx, |rx| rx.recv())
    });
}

#[test]
fn a_receiver_is_woken_though_another_takes_the_first_message() {
    at_each_capacity(
        ONE_PREEMPTION,
        &["ok | S1 | P2", "ok | P2 | S1"],
        |capacity| {
            let (tx, rx) = holding(1, capacity, Park);
            Threads::new()
                .holding(tx, |tx| tx.send(public(2)))
                .holding(rx.clone(), |rx| rx.recv())
                .holding(rx, |rx| rx.recv())
        },
    );
}

#[test]
fn the_length_is_exact_while_a_send_and_a_receive_take_the_fast_path() {
    let outcomes = ["ok | S1 | 0", "ok | S1 | 1", "ok | S1 | 2"];
    ONE_PREEMPTION.reaches(&outcomes, || {
        let (tx, rx) = holding(1, 2, Park);
        let watcher = tx.clone();
        Threads::new()
            .holding(tx, |tx| tx.send(public(2)))
            .holding(rx, |rx| rx.recv())
            .holding(watcher, |watcher| watcher.len().to_string())
    });
}

/// A whole round can pass between the loads of the two counts.
#[test]
fn the_length_is_exact_while_a_message_passes_right_through() {
    MODEL.reaches(&["ok, S1 | 0", "ok, S1 | 1"], || {
        let (tx, rx) = holding(0, 2, Park);
        let watcher = tx.clone();
        Threads::new()
            .holding((tx, rx), |(tx, rx)| (tx.send(secret(1)), rx.recv()))
            .holding(watcher, |watcher| watcher.len().to_string())
    });
}
