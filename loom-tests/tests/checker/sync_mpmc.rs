//! To the checker, a message of `sync::mpmc` is public, but for the `Secret`s inside it.

use std::pin::Pin;
use std::time::Duration;

use futures_sink::Sink;
use loom::future::block_on;
use loom::thread;
use secrsl_prims::Secret;
use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};

use crate::primitives::drop_early_or_late;
use crate::verdict::{ACCESS, PUBLIC_VALUE, SECRETS, checker, culprit, leaks};

const BUFFERS: [Option<usize>; 3] = [Some(1), Some(64), None];

#[track_caller]
fn open<T>(capacity: Option<usize>) -> (Sender<T>, Receiver<T>) {
    match capacity {
        Some(capacity) => mpmc::bounded(capacity),
        None => mpmc::unbounded(),
    }
}

#[test]
fn a_bare_secret_leaks_from_each_way_of_sending() {
    let sends: [fn(Sender<u32>, u32); 6] = [
        |tx, message| culprit(tx.send(message)).unwrap(),
        |tx, message| culprit(tx.try_send(message)).unwrap(),
        |tx, message| culprit(tx.send_timeout(message, Duration::MAX)).unwrap(),
        |tx, message| block_on(culprit(tx.send_async(message))).unwrap(),
        |tx, message| culprit(Select::new().send(&tx, &mut Some(message), drop)).wait(),
        |tx, message| {
            let mut sink = culprit(tx.into_sink());
            Pin::new(&mut sink).start_send(message).unwrap();
        },
    ];
    for (capacity, send) in itertools::iproduct!(BUFFERS, sends) {
        leaks(PUBLIC_VALUE, move |secret| {
            let (tx, _rx) = open(capacity);
            send(tx, secret);
        });
    }
}

#[test]
fn a_bare_secret_leaks_through_a_rendezvous() {
    leaks(PUBLIC_VALUE, |secret| {
        let (tx, rx) = mpmc::bounded(0);
        let receiver = thread::spawn(move || rx.recv().unwrap());
        culprit(tx.send(secret)).unwrap();
        receiver.join().unwrap();
    });
}

#[test]
fn a_secret_inside_a_message_does_not_leak() {
    for capacity in BUFFERS.into_iter().chain([Some(0)]) {
        let program = move |secret| {
            let (tx, rx) = open(capacity);
            let receiver = thread::spawn(move || rx.recv().unwrap());
            tx.send((7_u8, Secret::new(secret))).unwrap();
            receiver.join().unwrap();
        };
        checker().noninterference(SECRETS, program).unwrap();
    }
}

#[test]
fn a_channel_chosen_by_a_secret_leaks() {
    for capacity in BUFFERS {
        leaks(ACCESS, move |secret| {
            let routes = [open(capacity), open(capacity)];
            let (tx, _) = &routes[secret as usize];
            culprit(tx.send(Secret::new(7))).unwrap();
        });
    }
}

#[test]
fn a_backlog_whose_length_is_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let (tx, rx) = mpmc::unbounded();
        tx.send(Secret::new(7)).unwrap();
        (secret == 0).then(|| culprit(tx.send(Secret::new(7))));
        rx.is_disconnected();
    });
}

#[test]
fn a_capacity_chosen_by_a_secret_leaks() {
    for capacities in [[Some(2), Some(3)], [Some(0), None], [Some(2), None]] {
        leaks(ACCESS, move |secret| {
            let (tx, _rx) = culprit(open::<u32>(capacities[secret as usize]));
            tx.is_disconnected();
        });
    }
}

#[test]
fn a_query_that_is_made_for_one_secret_leaks() {
    let queries: [fn(&Sender<u32>) -> usize; 3] = [
        |tx| culprit(tx.len()),
        |tx| culprit(tx.sender_count()),
        |tx| culprit(tx.receiver_count()),
    ];
    for query in queries {
        leaks(ACCESS, move |secret| {
            let (tx, _rx) = mpmc::unbounded();
            (secret == 0).then(|| query(&tx));
            tx.is_disconnected();
        });
    }
}

#[test]
fn a_drop_is_shown_where_the_end_was_made() {
    drop_early_or_late(|| culprit(mpmc::bounded::<u32>(2)));
    drop_early_or_late(|| culprit(mpmc::unbounded::<u32>()));
}
