//! A ring keeps no task alive once its receiver is gone.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use loom_tests::{Model, Threads, Tracked, secret};
use secrsl_prims::channel::ring;

struct Idle;

impl Wake for Idle {
    fn wake(self: Arc<Self>) {}
}

/// The message may come before the waker is registered, as it is, or after.
#[test]
fn no_waker_outlasts_the_receiver_however_a_send_races_with_it() {
    let expected = [
        "ok | S1 | released",
        "ok | pending | released",
        "closed S1 | pending | released",
    ];
    Model::preemptions(3).reaches(&expected, || {
        let (tx, mut rx) = ring::channel::<Tracked, 2>();
        let task = Arc::new(Idle);
        let waker = Waker::from(task.clone());
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .thread(move || {
                let poll = pin!(rx.recv_async()).poll(&mut Context::from_waker(&waker));
                drop(rx);
                poll
            })
            .finally(move || Arc::into_inner(task).map_or("kept", |_| "released"))
    });
}
