//! `sync::oneshot`, with a bare message. `oneshot` has the races of the protocol beneath it.

use loom::future::block_on;
use loom_tests::{Model, Task, Threads, secret};
use secrsl_prims::sync::oneshot;

#[test]
fn a_message_reaches_a_thread() {
    Model::UNBOUNDED.reaches(&["ok | S1"], || {
        let (tx, rx) = oneshot::channel();
        Threads::new()
            .thread(move || tx.send(secret(1)).unwrap())
            .thread(move || rx.recv())
    });
}

#[test]
fn a_message_reaches_a_task() {
    Model::preemptions(3).reaches(&["ok | S1"], || {
        let (tx, rx) = oneshot::channel();
        Threads::new()
            .thread(move || tx.send(secret(1)).unwrap())
            .thread(move || block_on(rx))
    });
}

#[test]
fn a_message_that_races_a_cancelled_await_is_returned_or_dropped_once() {
    Model::UNBOUNDED.reaches(&["ok | ok", "S1 | ok"], || {
        let (tx, rx) = oneshot::channel();
        let task = Task::waiting(rx);
        Threads::new()
            .thread(move || tx.send(secret(1)).map_err(|refused| refused.0))
            .thread(move || drop(task))
    });
}
