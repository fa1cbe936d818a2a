//! One-shot message passing, blocking and awaited.

use loom::future::block_on;
use loom_tests::{A_WHILE, Model, Outcome, Task, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::channel::oneshot;
use secrsl_prims::wait::Wait;

const SHORT: Model = Model::UNBOUNDED;
const LONG: Model = Model::preemptions(3);

fn a_message_arrives_at_its_level(wait: impl Wait) {
    for (message, expected) in [(public as fn(_) -> _, "ok | P1"), (secret, "ok | S1")] {
        SHORT.reaches(&[expected], move || {
            let (tx, rx) = oneshot::channel_with(wait);
            Threads::new()
                .thread(move || tx.send(message(1)))
                .thread(move || rx.recv())
        });
    }
}

fn a_dropped_sender_ends_the_wait(wait: impl Wait) {
    SHORT.reaches(&["ok | closed"], move || {
        let (tx, rx) = oneshot::channel_with::<Tracked, _>(wait);
        Threads::new()
            .thread(move || drop(tx))
            .thread(move || rx.recv())
    });
}

fn an_unread_message_is_returned_or_dropped_once(wait: impl Wait) {
    SHORT.reaches(&["ok | ok", "closed S1 | ok"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || drop(rx))
    });
}

fn a_send_never_drops_its_message(wait: impl Wait) {
    struct DroppedOn(loom::thread::ThreadId);
    impl Drop for DroppedOn {
        fn drop(&mut self) {
            assert_ne!(loom::thread::current().id(), self.0, "dropped by the send");
        }
    }
    SHORT.reaches(&["ok | ok"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || {
                let message = DroppedOn(loom::thread::current().id());
                std::mem::forget(tx.send(secrsl_prims::Labeled::Public(message)));
            })
            .thread(move || drop(rx))
    });
}

fn a_message_is_received_once_however_it_is_asked_for(wait: impl Wait) {
    let expected = [
        "ok | S1, closed, closed",
        "ok | empty, S1, closed",
        "ok | empty, timeout, S1",
    ];
    LONG.reaches(&expected, move || {
        let (tx, mut rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || {
                [
                    rx.try_recv().outcome(),
                    rx.recv_timeout(A_WHILE).outcome(),
                    rx.recv().outcome(),
                ]
            })
    });
}

fn a_disconnect_never_hides_the_message(wait: impl Wait) {
    SHORT.reaches(&["ok | S1", "ok | none"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .holding(rx, |rx| rx.is_disconnected().then(|| rx.try_recv()))
    });
}

fn a_sender_that_sees_the_disconnect_is_refused(wait: impl Wait) {
    SHORT.reaches(&["closed S1 | ok", "none | ok"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || tx.is_disconnected().then(|| tx.send(secret(1))))
            .thread(move || drop(rx))
    });
}

fn an_awaited_message_arrives(wait: impl Wait) {
    LONG.reaches(&["ok | S1"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || block_on(rx))
    });
}

fn a_dropped_sender_wakes_the_task(wait: impl Wait) {
    LONG.reaches(&["ok | closed"], move || {
        let (tx, rx) = oneshot::channel_with::<Tracked, _>(wait);
        Threads::new()
            .thread(move || drop(tx))
            .thread(move || block_on(rx))
    });
}

fn the_latest_waker_is_the_one_woken(wait: impl Wait) {
    LONG.reaches(&["ok | S1"], move || {
        let (tx, rx) = oneshot::channel_with(wait);
        let task = Task::waiting(rx);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || task.finish())
    });
}

fn a_cancelled_await_races_the_send(wait: impl Wait) {
    SHORT.reaches(
        &["ok | S1", "ok | pending", "closed S1 | pending"],
        move || {
            let (tx, rx) = oneshot::channel_with(wait);
            let mut task = Task::waiting(rx);
            Threads::new()
                .thread(move || tx.send(secret(1)))
                .thread(move || task.poll())
        },
    );
}

fn a_receiver_that_was_polled_can_still_block(wait: impl Wait) {
    SHORT.reaches(&["ok | S1"], move || {
        let (tx, mut rx) = oneshot::channel_with(wait);
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        assert!(std::pin::Pin::new(&mut rx).poll(&mut context).is_pending());
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || rx.recv())
    });
}

for_each_wait!(
    a_message_arrives_at_its_level,
    a_dropped_sender_ends_the_wait,
    an_unread_message_is_returned_or_dropped_once,
    a_send_never_drops_its_message,
    a_message_is_received_once_however_it_is_asked_for,
    a_disconnect_never_hides_the_message,
    a_sender_that_sees_the_disconnect_is_refused,
    an_awaited_message_arrives,
    a_dropped_sender_wakes_the_task,
    the_latest_waker_is_the_one_woken,
    a_cancelled_await_races_the_send,
    a_receiver_that_was_polled_can_still_block,
);
