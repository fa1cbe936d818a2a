//! Sender(n) and Recver(n) as types, and a `Pending` that is waited for, dropped or refused.

use loom_tests::{Model, Outcome, Threads, for_each_wait, public, secret};
use secrsl_prims::typestate;
use secrsl_prims::wait::Wait;

fn typed_rounds_lead_on_to_dynamic_ones(wait: impl Wait) {
    Model::preemptions(2).reaches(&["ok | S1, P2, S3"], move || {
        let (tx, rx) = typestate::channel_with(wait);
        Threads::new()
            .thread(move || {
                let tx = tx.send(secret(1)).unwrap();
                let tx = tx.post(public(2)).wait().unwrap();
                tx.into_dynamic().send(secret(3))
            })
            .thread(move || {
                let (first, rx) = rx.recv().unwrap();
                let first = first.outcome();
                let (second, rx) = rx.recv().unwrap();
                [first, second.outcome(), rx.into_dynamic().recv().outcome()]
            })
    });
}

fn a_dropped_pending_leaves_its_message_for_the_receiver(wait: impl Wait) {
    Model::preemptions(3).reaches(&["ok | S1, closed"], move || {
        let (tx, rx) = typestate::channel_with(wait);
        Threads::new()
            .thread(move || drop(tx.post(secret(1))))
            .thread(move || {
                rx.recv()
                    .map(|(message, rx)| (message.outcome(), rx.recv().map(drop)))
            })
    });
}

fn a_message_that_both_ends_abandon_is_dropped_once(wait: impl Wait) {
    Model::UNBOUNDED.reaches(&["ok | ok"], move || {
        let (tx, rx) = typestate::channel_with(wait);
        Threads::new()
            .thread(move || drop(tx.post(secret(1))))
            .thread(move || drop(rx))
    });
}

fn a_refused_post_comes_back_from_wait(wait: impl Wait) {
    Model::UNBOUNDED.reaches(&["closed S1 | ok"], move || {
        let (tx, rx) = typestate::channel_with(wait);
        Threads::new()
            .thread(move || tx.post(secret(1)).wait().map(drop))
            .thread(move || drop(rx))
    });
}

/// Two sends that face each other would deadlock; two posts do not.
fn two_threads_can_post_to_each_other(wait: impl Wait) {
    Model::preemptions(2).reaches(&["P2, ok | S1, ok"], move || {
        let (left_tx, right_rx) = typestate::channel_with(wait);
        let (right_tx, left_rx) = typestate::channel_with(wait);
        [
            (left_tx, left_rx, secret(1)),
            (right_tx, right_rx, public(2)),
        ]
        .into_iter()
        .fold(Threads::new(), |threads, (tx, rx, message)| {
            threads.thread(move || {
                let pending = tx.post(message);
                let received = rx.recv().map(|(message, _)| message).outcome();
                (received, pending.wait().map(drop))
            })
        })
    });
}

for_each_wait!(
    typed_rounds_lead_on_to_dynamic_ones,
    a_dropped_pending_leaves_its_message_for_the_receiver,
    a_message_that_both_ends_abandon_is_dropped_once,
    a_refused_post_comes_back_from_wait,
    two_threads_can_post_to_each_other,
);
