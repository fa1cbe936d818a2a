//! The ring: its slots used again, its ends leaving, and its two wakers.

use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use loom::future::block_on;
use loom_tests::{A_WHILE, Model, Outcome, Task, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::channel::ring::{self, Receiver, Ring, Sender};
use secrsl_prims::wait::{Park, Wait};

const SHORT: Model = Model::preemptions(3);
const LONG: Model = Model::preemptions(2);

fn open<const N: usize, W: Wait>(
    wait: W,
) -> (
    Sender<'static, Tracked, N, W>,
    Receiver<'static, Tracked, N, W>,
) {
    ring::channel_with(wait)
}

/// The word goes back to a value that it held before, which a stale load could mistake for news.
fn one_slot_is_used_again(wait: impl Wait) {
    SHORT.reaches(&["ok, ok | S1, S2"], move || {
        let (tx, rx) = open::<1, _>(wait);
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(secret(2))])
            .holding(rx, |rx| [rx.recv(), rx.recv()])
    });
}

fn order_and_levels_survive_the_wrap(wait: impl Wait) {
    LONG.reaches(&["ok, ok, ok | S1, P2, P3"], move || {
        let (tx, rx) = open::<2, _>(wait);
        Threads::new()
            .holding(tx, |tx| {
                [secret(1), public(2), public(3)].map(|message| tx.send(message))
            })
            .holding(rx, |rx| [rx.recv(), rx.recv(), rx.recv()])
    });
}

fn the_last_message_arrives_before_the_disconnect(wait: impl Wait) {
    SHORT.reaches(&["ok | S1, closed"], move || {
        let (mut tx, rx) = open::<2, _>(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .holding(rx, |rx| [rx.recv(), rx.recv()])
    });
}

fn an_unread_message_is_returned_or_dropped_once(wait: impl Wait) {
    let expected = ["ok, closed P2 | ok", "closed S1, closed P2 | ok"];
    SHORT.reaches(&expected, move || {
        let (mut tx, rx) = open::<1, _>(wait);
        Threads::new()
            .thread(move || [tx.send(secret(1)), tx.send(public(2))])
            .thread(move || drop(rx))
    });
}

fn either_end_can_be_the_last_to_go(wait: impl Wait) {
    LONG.reaches(&["ok, ok | S1", "ok, closed S2 | S1"], move || {
        let (mut tx, mut rx) = open::<2, _>(wait);
        Threads::new()
            .thread(move || [tx.send(secret(1)), tx.send(secret(2))])
            .thread(move || rx.recv())
    });
}

fn a_send_that_gives_up_keeps_its_message(wait: impl Wait) {
    let expected = ["ok | S1", "full P2, ok | S1", "full P2, timeout P3 | S1"];
    SHORT.reaches(&expected, move || {
        let (mut tx, rx) = open::<1, _>(wait);
        tx.send(secret(1)).unwrap();
        Threads::new()
            .holding(tx, |tx| match tx.try_send(public(2)) {
                Ok(()) => ().outcome(),
                full => (full, tx.send_timeout(public(3), A_WHILE)).outcome(),
            })
            .holding(rx, |rx| rx.recv())
    });
}

fn a_receive_that_gives_up_loses_nothing(wait: impl Wait) {
    SHORT.reaches(&["ok | S1", "ok | timeout, S1"], move || {
        let (tx, rx) = open::<1, _>(wait);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| match rx.recv_timeout(A_WHILE) {
                Ok(message) => message.outcome(),
                timeout => (timeout, rx.recv()).outcome(),
            })
    });
}

fn what_len_counts_can_be_received(wait: impl Wait) {
    let expected = ["ok, ok | ", "ok, ok | S1", "ok, ok | S1, P2"];
    LONG.reaches(&expected, move || {
        let (tx, rx) = open::<3, _>(wait);
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx, |rx| {
                Vec::from_iter((0..rx.len()).map(|_| rx.try_recv().outcome())).join(", ")
            })
    });
}

fn only_one_of_two_racing_splits_gets_the_ends(wait: impl Wait) {
    Model::UNBOUNDED.reaches(&["ok | none", "none | ok"], move || {
        let ring = Rc::new(Ring::<Tracked, 1, _>::with_wait(wait));
        let use_it = |ring: &mut Rc<Ring<Tracked, 1, _>>| {
            let (mut tx, rx) = ring.split()?;
            // Which leaves the message to the ring's own drop.
            std::mem::forget(rx);
            Some(tx.send(secret(1)))
        };
        Threads::new()
            .holding(ring.clone(), use_it)
            .holding(ring, use_it)
    });
}

fn seeing_a_disconnect_shows_what_the_sender_did_first(wait: impl Wait) {
    SHORT.reaches(&["ok | S1", "ok | none"], move || {
        let (mut tx, rx) = open::<1, _>(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .holding(rx, |rx| rx.is_disconnected().then(|| rx.try_recv()))
    });
}

for_each_wait!(
    one_slot_is_used_again,
    order_and_levels_survive_the_wrap,
    the_last_message_arrives_before_the_disconnect,
    an_unread_message_is_returned_or_dropped_once,
    either_end_can_be_the_last_to_go,
    a_send_that_gives_up_keeps_its_message,
    a_receive_that_gives_up_loses_nothing,
    what_len_counts_can_be_received,
    only_one_of_two_racing_splits_gets_the_ends,
    seeing_a_disconnect_shows_what_the_sender_did_first,
);

fn poll_once<const N: usize>(rx: &mut Receiver<'_, Tracked, N>) -> Poll<impl Outcome + use<N>> {
    std::pin::pin!(rx.recv_async()).poll(&mut Context::from_waker(Waker::noop()))
}

/// The third message takes the first one's place for a waker again.
#[test]
fn each_awaited_message_wakes_the_task() {
    LONG.reaches(&["ok, ok, ok | S1, P2, S3"], || {
        let (tx, rx) = open::<3, _>(Park);
        Threads::new()
            .holding(tx, |tx| {
                [secret(1), public(2), secret(3)].map(|message| tx.send(message))
            })
            .holding(rx, |rx| [(); 3].map(|()| block_on(rx.recv_async())))
    });
}

#[test]
fn a_task_and_a_sleeping_sender_share_one_word() {
    LONG.reaches(&["ok, ok | S1, P2"], || {
        let (tx, rx) = open::<1, _>(Park);
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx, |rx| [(); 2].map(|()| block_on(rx.recv_async())))
    });
}

#[test]
fn the_latest_waker_is_the_one_woken() {
    SHORT.reaches(&["ok | S1"], || {
        let (tx, mut rx) = open::<1, _>(Park);
        let task = Task::waiting(async move { rx.recv_async().await });
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .thread(move || task.finish())
    });
}

#[test]
fn a_dropped_sender_wakes_the_task() {
    for was_polled in [false, true] {
        SHORT.reaches(&["ok | closed"], move || {
            let (tx, mut rx) = open::<1, _>(Park);
            assert!(!was_polled || poll_once(&mut rx).is_pending());
            Threads::new()
                .thread(move || drop(tx))
                .holding(rx, |rx| block_on(rx.recv_async()))
        });
    }
}

#[test]
fn a_cancelled_await_loses_no_message() {
    SHORT.reaches(&["ok | S1", "ok | pending, S1"], || {
        let (tx, rx) = open::<1, _>(Park);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| match poll_once(rx) {
                Poll::Pending => ("pending", rx.recv()).outcome(),
                ready => ready.outcome(),
            })
    });
}

#[test]
fn a_receiver_can_leave_while_its_waker_is_taken() {
    SHORT.reaches(&["ok | ok", "closed S1 | ok"], || {
        let (mut tx, mut rx) = open::<1, _>(Park);
        assert!(poll_once(&mut rx).is_pending());
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .thread(move || drop(rx))
    });
}

/// The sender takes the waker after it has closed, so only its leaving publishes that.
#[test]
fn both_ends_can_leave_while_a_waker_is_registered() {
    SHORT.reaches(&["ok | ok"], || {
        let (tx, mut rx) = open::<1, _>(Park);
        assert!(poll_once(&mut rx).is_pending());
        Threads::new()
            .thread(move || drop(tx))
            .thread(move || drop(rx))
    });
}
