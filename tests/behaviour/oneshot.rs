//! What only `oneshot` does.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::thread::{self, ThreadId};
use std::time::Instant;

use futures::executor::block_on;
use secrsl_prims::Labeled;
use secrsl_prims::channel::{RecvError, RecvTimeoutError, TryRecvError, oneshot};
use secrsl_prims::wait::Wait;

use crate::races::race;
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{SHORT, lasts, rounds};

run_on!(waits:
    the_sender_does_not_wait,
    a_message_is_received_only_once,
    an_unread_message_is_dropped_with_the_receiver,
    a_send_wakes_the_latest_waker,
    dropping_the_sender_wakes_the_task,
    a_receiver_that_was_polled_can_still_block,
    a_send_racing_a_poll_loses_no_wake_up,
    a_send_never_drops_its_message,
    a_dropped_receiver_lets_go_of_its_waker,
    a_receive_keeps_its_deadline,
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

fn a_send_never_drops_its_message<W: Wait>() {
    struct DroppedOn(ThreadId);
    impl Drop for DroppedOn {
        fn drop(&mut self) {
            assert_eq!(thread::current().id(), self.0);
        }
    }
    for n in rounds() {
        let (tx, rx) = oneshot::channel_with(W::default());
        let message = Labeled::Public(DroppedOn(thread::current().id()));
        drop(race(n, || tx.send(message), || drop(rx)));
    }
}

fn a_dropped_receiver_lets_go_of_its_waker<W: Wait>() {
    struct Idle;
    impl Wake for Idle {
        fn wake(self: Arc<Self>) {
            panic!("nobody is waiting");
        }
    }
    let task = Arc::new(Idle);
    let (tx, mut rx) = oneshot::channel_with(W::default());
    let poll = Pin::new(&mut rx).poll(&mut Context::from_waker(&Waker::from(task.clone())));
    assert!(poll.is_pending());
    drop(rx);
    assert_eq!(Arc::strong_count(&task), 1);
    assert_eq!(number_of(tx.send(numbered(2)).unwrap_err().0), 2);
}

fn a_receive_keeps_its_deadline<W: Wait>() {
    let (tx, mut rx) = oneshot::channel_with(W::default());
    let past = Instant::now();
    let late = lasts(SHORT, |timeout| rx.recv_deadline(Instant::now() + timeout));
    assert_eq!(late.unwrap_err(), RecvTimeoutError::Timeout);
    tx.send(numbered(2)).unwrap();
    assert_eq!(number_of(rx.recv_deadline(past).unwrap()), 2);
}
