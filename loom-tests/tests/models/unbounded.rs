//! `sync::mpmc::unbounded`, at the boundaries of its chunks. Under loom a chunk holds two messages.

use std::sync::Arc;

use loom::future::block_on;
use loom_tests::{Model, Outcome, Threads, Tracked, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};

const MODEL: Model = Model::preemptions(2);
const ONE_PREEMPTION: Model = Model::preemptions(1);

type Ends = (Sender<Labeled<Tracked>>, Receiver<Labeled<Tracked>>);

/// Checks `threads` on a channel that holds `S1`, `P2`, `S3` and so on, up to `len`. Before those,
/// from none to two messages have passed through it. So the models start with no chunk, in the
/// middle of one, and at the end of one.
#[track_caller]
fn at_each_offset(
    model: Model,
    len: u8,
    expected: &[&str],
    threads: impl Fn(Ends) -> Threads + Send + Sync + 'static,
) {
    let threads: Arc<dyn Fn(Ends) -> Threads + Send + Sync> = Arc::new(threads);
    for passed in 0..3 {
        let threads = threads.clone();
        model.reaches(expected, move || {
            let (tx, rx) = mpmc::unbounded();
            for _ in 0..passed {
                tx.try_send(public(0)).unwrap();
                rx.try_recv().unwrap();
            }
            for number in 1..=len {
                let label = if number % 2 == 1 { secret } else { public };
                tx.try_send(label(number)).unwrap();
            }
            threads((tx, rx))
        });
    }
}

/// A last step, which lists what is left in the buffer.
fn leftovers(rx: &Receiver<Labeled<Tracked>>) -> impl FnOnce() -> String + use<> {
    let rx = rx.clone();
    move || {
        let left: Vec<String> = rx.try_iter().map(Outcome::outcome).collect();
        format!("[{}]", left.join(", "))
    }
}

#[test]
fn a_message_passes_to_a_racing_try_call() {
    let outcomes = ["ok | S1 | []", "ok | empty | [S1]"];
    at_each_offset(MODEL, 0, &outcomes, |(tx, rx)| {
        Threads::new()
            .finally(leftovers(&rx))
            .holding(tx, |tx| tx.try_send(secret(1)))
            .holding(rx, |rx| rx.try_recv())
    });
}

#[test]
fn a_receiver_that_waits_follows_the_sender_into_the_next_chunk() {
    at_each_offset(ONE_PREEMPTION, 0, &["ok, ok | S1, P2"], |(tx, rx)| {
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx, |rx| [rx.recv(), rx.recv()])
    });
}

#[test]
fn a_receiver_frees_a_chunk_while_a_sender_adds_one() {
    let outcomes = ["ok, ok | S1, P2, S3 | [P4, S5]"];
    at_each_offset(MODEL, 3, &outcomes, |(tx, rx)| {
        Threads::new()
            .finally(leftovers(&rx))
            .holding(tx, |tx| [tx.try_send(public(4)), tx.try_send(secret(5))])
            .holding(rx, |rx| [(); 3].map(|()| rx.try_recv()))
    });
}

#[test]
fn two_senders_race_to_add_a_chunk() {
    let outcomes = ["ok | ok | [S1, P2]", "ok | ok | [P2, S1]"];
    at_each_offset(MODEL, 0, &outcomes, |(tx, rx)| {
        Threads::new()
            .finally(leftovers(&rx))
            .holding(tx.clone(), |tx| tx.try_send(secret(1)))
            .holding(tx, |tx| tx.try_send(public(2)))
    });
}

#[test]
fn two_receivers_race_to_leave_a_chunk() {
    let outcomes = ["S1 | P2 | [S3]", "P2 | S1 | [S3]"];
    at_each_offset(MODEL, 3, &outcomes, |(tx, rx)| {
        Threads::new()
            .finally(leftovers(&rx))
            .holding((tx, rx.clone()), |(_, rx)| rx.try_recv())
            .holding(rx, |rx| rx.try_recv())
    });
}

#[test]
fn the_last_receiver_frees_the_chunks_under_a_sender() {
    let outcomes = ["ok | ok | 0", "closed S3 | ok | 0"];
    at_each_offset(MODEL, 2, &outcomes, |(tx, rx)| {
        let watcher = tx.clone();
        Threads::new()
            .holding(tx, |tx| tx.send(secret(3)))
            .thread(move || drop(rx))
            .finally(move || watcher.len().to_string())
    });
}

#[test]
fn the_length_is_exact_while_the_last_receiver_empties_the_buffer() {
    at_each_offset(MODEL, 0, &["ok, ok | 0", "ok, ok | 1"], |(tx, rx)| {
        Threads::new()
            .holding(tx.clone(), |tx| (tx.send(secret(1)), drop(rx)))
            .holding(tx, |tx| tx.len().to_string())
    });
}

#[test]
fn a_close_keeps_a_racing_message_or_returns_it() {
    let outcomes = ["ok | ok, S1", "closed S1 | ok, closed"];
    at_each_offset(MODEL, 0, &outcomes, |(tx, rx)| {
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| (rx.close(), rx.recv()))
    });
}

#[test]
fn a_task_is_woken_for_a_message_in_any_chunk() {
    at_each_offset(ONE_PREEMPTION, 0, &["ok | S1"], |(tx, rx)| {
        Threads::new()
            .holding(tx, |tx| block_on(tx.send_async(secret(1))))
            .holding(rx, |rx| block_on(rx.recv_async()))
    });
}

#[test]
fn a_send_arm_is_always_ready_and_wakes_a_select() {
    at_each_offset(ONE_PREEMPTION, 0, &["ok | S1"], |(tx, rx)| {
        Threads::new()
            .holding(tx, |tx| {
                let mut message = Some(secret(1));
                let select = Select::new().send(tx, &mut message, Outcome::outcome);
                select.try_wait()
            })
            .holding(rx, |rx| Select::new().recv(rx, Outcome::outcome).wait())
    });
}
