//! Futures and streams on a buffer.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Waker};

use futures_core::Stream;
use loom_tests::{Task, Threads, for_each_wait, public, secret};
use secrsl_prims::wait::{Park, Wait};

use super::{MODEL, ONE_PREEMPTION, at_each_capacity, holding, newest_if_full};
use crate::futures::{receiving, sending};

fn cancel_returns_the_message_unless_it_entered_the_buffer(wait: impl Wait) {
    at_each_capacity(
        MODEL,
        &["none | S1 | P9", "P9 | S1 | none"],
        move |capacity| {
            let (tx, rx) = holding(capacity, capacity, wait);
            Threads::new()
                .finally(newest_if_full(&rx))
                .holding(tx, |tx| {
                    let mut send = Box::pin(tx.send_async(public(9)));
                    let _ = send.as_mut().poll(&mut Context::from_waker(Waker::noop()));
                    send.as_mut().cancel()
                })
                .holding(rx, |rx| rx.recv())
        },
    );
}

fn a_cancelled_receive_passes_its_buffered_message_to_a_thread(wait: impl Wait) {
    at_each_capacity(MODEL, &["ok, ok | S1"], move |capacity| {
        let (tx, rx) = holding(0, capacity, wait);
        let task = receiving(&rx);
        Threads::new()
            .holding(tx, |tx| (tx.send(secret(1)), drop(task)))
            .holding(rx, |rx| rx.recv())
    });
}

fn a_future_whose_message_a_try_call_took_gets_the_next(wait: impl Wait) {
    let outcomes = ["S1, ok | P2", "empty, ok | S1"];
    at_each_capacity(ONE_PREEMPTION, &outcomes, move |capacity| {
        let (tx, rx) = holding(0, capacity, wait);
        let task = receiving(&rx);
        tx.send(secret(1)).unwrap();
        Threads::new()
            .holding((tx, rx), |(tx, rx)| (rx.try_recv(), tx.send(public(2))))
            .thread(move || task.finish())
    });
}

/// The second send can take the fast path, while the future still holds its reservation.
fn a_send_races_the_future_that_an_earlier_one_woke(wait: impl Wait) {
    MODEL.reaches(&["ok | S1 | P2"], move || {
        let (tx, rx) = holding(0, 2, wait);
        let task = receiving(&rx);
        tx.send(secret(1)).unwrap();
        Threads::new()
            .holding(tx, |tx| tx.send(public(2)))
            .holding(task, Task::poll_if_woken)
            .finally(move || rx.try_recv())
    });
}

fn a_stream_gets_a_racing_message_or_is_woken_for_it(wait: impl Wait) {
    at_each_capacity(
        MODEL,
        &["ok | S1 | none", "ok | pending | S1"],
        move |capacity| {
            let (tx, rx) = holding(0, capacity, wait);
            let mut stream = rx.clone().into_stream();
            let next = poll_fn(move |context| Pin::new(&mut stream).poll_next(context));
            let task = Rc::new(RefCell::new(Some(Task::new(next))));
            let later = task.clone();
            Threads::new()
                .holding((tx, rx), |(tx, _)| tx.send(secret(1)))
                .thread(move || {
                    let first = task.borrow_mut().as_mut().unwrap().poll();
                    task.borrow_mut().take_if(|_| first.is_ready());
                    first
                })
                .finally(move || later.take().map(|mut task| task.poll_if_woken()))
        },
    );
}

/// A close wakes this many waiters in batches, and unlocks between them.
fn a_close_returns_a_crowds_messages_while_the_buffer_drains(wait: impl Wait) {
    let refused = "closed P4, closed P5, closed P6, closed P7";
    let outcomes = ["ok", "closed P3"].map(|first| format!("ok | S1 | {first}, {refused}"));
    at_each_capacity(
        MODEL,
        &outcomes.each_ref().map(String::as_str),
        move |capacity| {
            let (tx, rx) = holding(capacity, capacity, wait);
            let tasks = [3, 4, 5, 6, 7].map(|number| sending(&tx, public(number)));
            Threads::new()
                .holding(tx, |tx| tx.close())
                .holding(rx, |rx| rx.recv())
                .finally(move || tasks.map(|mut task| task.poll_if_woken()))
        },
    );
}

for_each_wait!(
    cancel_returns_the_message_unless_it_entered_the_buffer,
    a_cancelled_receive_passes_its_buffered_message_to_a_thread,
    a_future_whose_message_a_try_call_took_gets_the_next,
    a_send_races_the_future_that_an_earlier_one_woke,
    a_stream_gets_a_racing_message_or_is_woken_for_it,
    a_close_returns_a_crowds_messages_while_the_buffer_drains,
);

/// The waiting future closes the fast path, and cloning an end holds the lock of the slow one.
#[test]
fn try_send_finds_room_while_another_thread_holds_the_lock() {
    MODEL.reaches(&["ok | ok | S1"], || {
        let (tx, rx) = holding(0, 2, Park);
        let mut task = receiving(&rx);
        Threads::new()
            .holding(tx.clone(), |tx| tx.try_send(secret(1)))
            .holding(tx, |tx| drop(tx.clone()))
            .finally(move || task.poll_if_woken())
    });
}
