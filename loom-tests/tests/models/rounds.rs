//! Blocking rounds between one sender and one receiver, and a drop racing each step of a round.

use std::rc::Rc;

use adapters::Channel;
use loom::thread::yield_now;
use loom_tests::{Model, Outcome, Threads, Tracked, public, secret};
use secrsl_prims::Labeled;

use crate::channels::{Bounds, for_each_channel};

fn a_secret_arrives<C: Channel>(bounds: Bounds) {
    bounds.short.reaches(&["ok | S1"], move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .holding(tx, |tx| C::send(tx, secret(1)))
            .holding(rx, C::recv::<Tracked>)
    });
}

fn mixed_rounds_keep_their_order_and_levels<C: Channel>(_: Bounds) {
    Model::preemptions(2).reaches(&["ok, ok, ok | S1, P2, S3"], move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .holding(tx, |tx| {
                [secret(1), public(2), secret(3)].map(|message| C::send(tx, message))
            })
            .holding(rx, |rx| [C::recv(rx), C::recv(rx), C::recv(rx)])
    });
}

/// The word goes back to a value that it held before, which a stale load could mistake for the next round.
fn rounds_of_one_level_are_told_apart<C: Channel>(bounds: Bounds) {
    bounds.long.reaches(&["ok, ok | P1, P2"], move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .holding(tx, |tx| [C::send(tx, public(1)), C::send(tx, public(2))])
            .holding(rx, |rx| [C::recv(rx), C::recv(rx)])
    });
}

fn the_last_message_arrives_before_the_disconnect<C: Channel>(bounds: Bounds) {
    bounds.long.reaches(&["ok | S1, closed"], move || {
        let (mut tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .thread(move || C::send(&mut tx, secret(1)))
            .holding(rx, |rx| [C::recv(rx), C::recv(rx)])
    });
}

fn a_send_succeeds_exactly_if_it_was_received<C: Channel>(bounds: Bounds) {
    bounds.long.reaches(&["ok, closed S2 | P1"], move || {
        let (tx, mut rx) = C::channel::<Tracked>();
        Threads::new()
            .holding(tx, |tx| [C::send(tx, public(1)), C::send(tx, secret(2))])
            .thread(move || C::recv(&mut rx))
    });
}

fn refused_messages_come_back<C: Channel>(bounds: Bounds) {
    bounds
        .short
        .reaches(&["closed S1, closed P2 | ok"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| [C::send(tx, secret(1)), C::send(tx, public(2))])
                .thread(move || drop(rx))
        });
}

fn a_dropped_sender_ends_the_wait<C: Channel>(bounds: Bounds) {
    bounds.short.reaches(&["ok | closed, closed"], move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .thread(move || drop(tx))
            .holding(rx, |rx| [C::recv(rx), C::recv(rx)])
    });
}

fn either_end_can_be_the_last_to_go<C: Channel>(bounds: Bounds) {
    bounds.long.reaches(&["ok | S1"], move || {
        let (mut tx, mut rx) = C::channel::<Tracked>();
        Threads::new()
            .thread(move || C::send(&mut tx, secret(1)))
            .thread(move || C::recv(&mut rx))
    });
}

fn a_sender_that_sees_the_disconnect_is_refused<C: Channel>(bounds: Bounds) {
    bounds.short.reaches(&["closed S1 | ok"], move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .holding(tx, |tx| {
                while !C::tx_is_disconnected(tx) {
                    yield_now();
                }
                C::send(tx, secret(1))
            })
            .thread(move || drop(rx))
    });
}

fn seeing_a_disconnect_shows_what_the_sender_did_first<C: Channel>(bounds: Bounds) {
    bounds
        .short
        .reaches(&["P1 | P1, closed", "P1 | none"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            let shared = Rc::new(Tracked::new(1));
            let use_it = |shared: &Rc<Tracked>| Labeled::Public(&**shared).outcome();
            Threads::new()
                .holding((Some(tx), shared.clone()), move |(tx, shared)| {
                    let used = use_it(shared);
                    *tx = None;
                    used
                })
                .holding((rx, shared), move |(rx, shared)| {
                    C::rx_is_disconnected(rx).then(|| (use_it(shared), C::recv(rx)))
                })
        });
}

for_each_channel!(on: [rel_acq, rel_cas, mpmc, sync_mpmc, lend] [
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
