//! Blocking rounds between one sender and one receiver, and a drop racing each step of a round.

use std::rc::Rc;

use loom::thread::yield_now;
use loom_tests::{Cast, Model, Outcome, Parcel, public, secret};
use secrsl_prims::Labeled;

use crate::ends::{Open, Receives, Sends, for_each_channel};

fn a_secret_arrives<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::SHORT.reaches(&["ok | S1"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put(secret(1)))
            .holding(rx, R::get)
    });
}

fn mixed_rounds_keep_their_order_and_levels<S: Sends, R: Receives>(open: impl Open<S, R>) {
    Model::preemptions(2).reaches(&["ok, ok, ok | S1, P2, S3"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| {
                [secret(1), public(2), secret(3)].map(|message| tx.put(message))
            })
            .holding(rx, |rx| [rx.get(), rx.get(), rx.get()])
    });
}

/// The word goes back to a value that it held before, which a stale load could mistake for news.
fn rounds_of_one_level_are_told_apart<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok, ok | P1, P2"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| [tx.put(public(1)), tx.put(public(2))])
            .holding(rx, |rx| [rx.get(), rx.get()])
    });
}

fn the_last_message_arrives_before_the_disconnect<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1, closed"], move || {
        let (mut tx, rx) = open();
        Cast::new()
            .thread(move || tx.put(secret(1)))
            .holding(rx, |rx| [rx.get(), rx.get()])
    });
}

fn a_send_succeeds_exactly_if_it_was_received<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok, closed S2 | P1"], move || {
        let (tx, mut rx) = open();
        Cast::new()
            .holding(tx, |tx| [tx.put(public(1)), tx.put(secret(2))])
            .thread(move || rx.get())
    });
}

fn refused_messages_come_back<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::SHORT.reaches(&["closed S1, closed P2 | ok"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| [tx.put(secret(1)), tx.put(public(2))])
            .thread(move || drop(rx))
    });
}

fn a_dropped_sender_ends_the_wait<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::SHORT.reaches(&["ok | closed, closed"], move || {
        let (tx, rx) = open();
        Cast::new()
            .thread(move || drop(tx))
            .holding(rx, |rx| [rx.get(), rx.get()])
    });
}

fn either_end_can_be_the_last_to_go<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1"], move || {
        let (mut tx, mut rx) = open();
        Cast::new()
            .thread(move || tx.put(secret(1)))
            .thread(move || rx.get())
    });
}

fn a_sender_that_sees_the_disconnect_is_refused<S: Sends, R: Receives>(open: impl Open<S, R>) {
    S::SHORT.reaches(&["closed S1 | ok"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| {
                while !tx.is_alone() {
                    yield_now();
                }
                tx.put(secret(1))
            })
            .thread(move || drop(rx))
    });
}

fn seeing_a_disconnect_shows_what_the_sender_did_first<S: Sends, R: Receives>(
    open: impl Open<S, R>,
) {
    S::SHORT.reaches(&["P1 | P1, closed", "P1 | none"], move || {
        let (tx, rx) = open();
        let shared = Rc::new(Parcel::new(1));
        let use_it = |shared: &Rc<Parcel>| Labeled::Public(&**shared).outcome();
        Cast::new()
            .holding((Some(tx), shared.clone()), move |(tx, shared)| {
                let used = use_it(shared);
                *tx = None;
                used
            })
            .holding((rx, shared), move |(rx, shared)| {
                rx.is_alone().then(|| [use_it(shared), rx.get()])
            })
    });
}

for_each_channel!(on: [rel_acq, rel_cas, mpmc, lend] [
    a_secret_arrives,
    mixed_rounds_keep_their_order_and_levels,
    rounds_of_one_level_are_told_apart,
    the_last_message_arrives_before_the_disconnect,
    a_send_succeeds_exactly_if_it_was_received,
    refused_messages_come_back,
    a_dropped_sender_ends_the_wait,
    either_end_can_be_the_last_to_go,
    a_sender_that_sees_the_disconnect_is_refused,
    seeing_a_disconnect_shows_what_the_sender_did_first,
]);
