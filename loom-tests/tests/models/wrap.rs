//! The Rel/Acq counter across its wrap. 2³² is no multiple of 3, so each offset is a different case.

use loom_tests::{Model, Threads, for_each_wait, public, secret};
use secrsl_prims::channel::rel_acq;
use secrsl_prims::wait::Wait;

/// From these the wrap falls on a public message, a secret one and an acknowledgement, in the
/// first round and then in the second.
fn starts() -> impl Iterator<Item = u32> {
    u32::MAX - 5..=u32::MAX
}

fn levels_survive_the_wrap(wait: impl Wait) {
    for start in starts() {
        for (first, second, expected) in [
            (
                public as fn(_) -> _,
                secret as fn(_) -> _,
                "ok, ok | P1, S2",
            ),
            (secret, public, "ok, ok | S1, P2"),
        ] {
            Model::preemptions(2).reaches(&[expected], move || {
                let (tx, rx) = rel_acq::channel_starting_at(start, wait);
                Threads::new()
                    .holding(tx, move |tx| [tx.send(first(1)), tx.send(second(2))])
                    .holding(rx, |rx| [rx.recv(), rx.recv()])
            });
        }
    }
}

fn a_message_refused_at_the_wrap_comes_back(wait: impl Wait) {
    for start in starts() {
        Model::preemptions(2).reaches(&["ok, closed S2 | S1"], move || {
            let (tx, mut rx) = rel_acq::channel_starting_at(start, wait);
            Threads::new()
                .holding(tx, |tx| [tx.send(secret(1)), tx.send(secret(2))])
                .thread(move || rx.recv())
        });
    }
}

for_each_wait!(
    levels_survive_the_wrap,
    a_message_refused_at_the_wrap_comes_back
);
