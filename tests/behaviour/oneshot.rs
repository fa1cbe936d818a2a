//! What only `oneshot` does.

use futures::executor::block_on;
use secrsl_prims::channel::{RecvError, TryRecvError, oneshot};
use secrsl_prims::wait::Wait;

use crate::races::race;
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::rounds;

run_on!(waits:
    the_sender_does_not_wait,
    a_message_is_received_only_once,
    an_unread_message_is_dropped_with_the_receiver,
    a_send_wakes_the_latest_waker,
    dropping_the_sender_wakes_the_task,
    a_receiver_that_was_polled_can_still_block,
    a_send_racing_a_poll_loses_no_wake_up,
);

fn the_sender_does_not_wait<W: Wait>() {
    let (tx, rx) = oneshot::channel_with(W::default());
    tx.send(numbered(2)).unwrap();
    assert_eq!(number_of(rx.recv().unwrap()), 2);
}

fn a_message_is_received_only_once<W: Wait>() {
    let (tx, mut rx) = oneshot::channel_with(W::default());
    tx.send(numbered(2)).unwrap();
    assert_eq!(number_of(rx.try_recv().unwrap()), 2);
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    assert_eq!(block_on(&mut rx).unwrap_err(), RecvError);
    assert_eq!(rx.recv().unwrap_err(), RecvError);
}

fn an_unread_message_is_dropped_with_the_receiver<W: Wait>() {
    let census = Census::default();
    for n in [0, 2] {
        let (tx, rx) = oneshot::channel_with(W::default());
        tx.send(census.message(n)).unwrap();
        assert_eq!(census.alive(), 1);
        drop(rx);
        assert_eq!(census.alive(), 0);
    }
}

fn a_send_wakes_the_latest_waker<W: Wait>() {
    let (tx, rx) = oneshot::channel_with(W::default());
    let mut task = Task::waiting(rx);
    assert!(task.poll().is_none());
    tx.send(numbered(2)).unwrap();
    assert_eq!(number_of(task.finish().unwrap()), 2);
}

fn dropping_the_sender_wakes_the_task<W: Wait>() {
    let (tx, rx) = oneshot::channel_with::<u64, _>(W::default());
    let task = Task::waiting(rx);
    drop(tx);
    assert_eq!(task.finish().unwrap_err(), RecvError);
}

fn a_receiver_that_was_polled_can_still_block<W: Wait>() {
    for n in rounds() {
        let (tx, mut rx) = oneshot::channel_with(W::default());
        drop(Task::waiting(&mut rx));
        let (_, received) = race(n, || tx.send(numbered(n)), || rx.recv());
        assert_eq!(number_of(received.unwrap()), n);
    }
}

fn a_send_racing_a_poll_loses_no_wake_up<W: Wait>() {
    for n in rounds() {
        let (tx, rx) = oneshot::channel_with(W::default());
        let (_, received) = race(n, || tx.send(numbered(n)), || block_on(rx));
        assert_eq!(number_of(received.unwrap()), n);
    }
}
