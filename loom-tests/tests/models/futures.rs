//! `mpmc` futures against threads and each other: waking, cancellation and reservations.

use std::future::poll_fn;
use std::pin::Pin;

use adapters::Mpmc;
use futures_core::Stream;
use loom::future::block_on;
use loom_tests::{A_WHILE, Model, Outcome, Task, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Receiver, Sender};
use secrsl_prims::wait::Wait;

use crate::channels::send_timed_or;

const MODEL: Model = Model::preemptions(2);

/// A send future that waits in the channel.
pub fn sending<W: Wait>(tx: &Sender<Tracked, W>, message: Labeled<Tracked>) -> Task {
    let tx = tx.clone();
    Task::waiting(async move { tx.send_async(message).await })
}

/// A receive future that waits in the channel.
pub fn receiving<W: Wait>(rx: &Receiver<Tracked, W>) -> Task {
    let rx = rx.clone();
    Task::waiting(async move { rx.recv_async().await })
}

fn two_tasks_meet(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| block_on(tx.send_async(secret(1))))
            .holding(rx, |rx| block_on(rx.recv_async()))
    });
}

fn a_task_sends_to_a_thread(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| block_on(tx.send_async(secret(1))))
            .holding(rx, |rx| rx.recv())
    });
}

fn a_stream_yields_each_message_and_then_ends(wait: impl Wait) {
    Model::preemptions(1).reaches(&["ok | S1, none"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .thread(move || tx.send(secret(1)))
            .holding(rx.into_stream(), |stream| {
                [(); 2].map(|()| {
                    block_on(poll_fn(|context| Pin::new(&mut *stream).poll_next(context)))
                })
            })
    });
}

/// A stream that waits in the channel, and a task that takes its next item.
fn streaming<W: Wait>(rx: &Receiver<Tracked, W>) -> Task {
    let mut stream = rx.clone().into_stream();
    Task::waiting(poll_fn(move |context| {
        Pin::new(&mut stream).poll_next(context)
    }))
}

fn an_idle_stream_keeps_no_sender_from_a_thread(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let idle = streaming(&rx);
        Threads::new()
            .holding((tx, idle), |(tx, _)| tx.send(secret(1)))
            .holding(rx, |rx| rx.recv())
    });
}

fn an_idle_stream_keeps_no_sender_from_another_stream(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let (idle, eager) = (streaming(&rx), streaming(&rx));
        Threads::new()
            .holding((tx, idle), |(tx, _)| tx.send(secret(1)))
            .holding((eager, rx), |(eager, _)| eager.finish_once_woken())
    });
}

/// So many streams take two batches of wake-ups, and the lock is free between them.
fn a_crowd_of_streams_is_woken_while_one_of_them_leaves(wait: impl Wait) {
    Model::preemptions(1).reaches(&["ok | ok, S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let [a, b, c, leaving, last] = [(); 5].map(|()| streaming(&rx));
        Threads::new()
            .holding((tx, [a, b, c]), |(tx, _)| tx.send(secret(1)))
            .holding((last, rx), |(last, _)| {
                (drop(leaving), last.finish_once_woken())
            })
    });
}

fn a_moved_receive_is_woken_through_its_new_waker(wait: impl Wait) {
    MODEL.reaches(&["ok | P1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let task = receiving(&rx);
        Threads::new()
            .holding((tx, rx), |(tx, _)| tx.send(public(1)))
            .thread(move || task.finish())
    });
}

fn a_moved_send_is_woken_through_its_new_waker(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let task = sending(&tx, secret(1));
        Threads::new()
            .thread(move || task.finish())
            .holding((tx, rx), |(_, rx)| rx.recv())
    });
}

fn a_disconnect_wakes_a_send_and_returns_its_message(wait: impl Wait) {
    MODEL.reaches(&["closed S1 | ok"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| block_on(tx.send_async(secret(1))))
            .thread(move || drop(rx))
    });
}

fn a_cancelled_receive_loses_no_message(wait: impl Wait) {
    MODEL.reaches(&["ok | ok, S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let task = receiving(&rx);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| (drop(task), rx.recv()))
    });
}

fn a_cancelled_receive_passes_its_reservation_to_the_next_task(wait: impl Wait) {
    MODEL.reaches(&["ok | S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let (first, second) = (receiving(&rx), receiving(&rx));
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding((second, rx), |(second, _)| {
                drop(first);
                second.finish_once_woken()
            })
    });
}

fn a_cancelled_receive_passes_its_reservation_to_a_thread(wait: impl Wait) {
    MODEL.reaches(&["ok | S1 | ok"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let first = receiving(&rx);
        let mut send = sending(&tx, secret(1));
        Threads::new()
            .thread(move || drop(first))
            .holding((tx, rx), |(_, rx)| rx.recv())
            .finally(move || send.poll_if_woken())
    });
}

fn a_reserved_message_is_not_for_a_later_receiver(wait: impl Wait) {
    MODEL.reaches(&["ok | empty, S1"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let task = receiving(&rx);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| (rx.try_recv(), task.finish()))
    });
}

fn a_receive_outlasts_a_sender_that_gives_up<W: Wait>(wait: W) {
    MODEL.reaches(&["ok, none | S1", "timeout S1, ok | P2"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let task = receiving(&rx);
        Threads::new()
            .holding((tx, rx), |(tx, _)| {
                send_timed_or::<Mpmc<W>>(tx, secret(1), || public(2))
            })
            .thread(move || task.finish())
    });
}

fn a_task_that_ignores_its_wake_up_is_passed_over_and_can_come_back(wait: impl Wait) {
    MODEL.reaches(&["ok | P2 | ok, S3"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let mut idle = receiving(&rx);
        assert_eq!(tx.send_timeout(secret(1), A_WHILE).outcome(), "timeout S1");
        Threads::new()
            .holding(tx.clone(), |tx| tx.send(public(2)))
            .holding(rx, |rx| rx.recv())
            .finally(move || {
                let mut send = sending(&tx, secret(3));
                let received = idle.poll_if_woken();
                (send.poll_if_woken(), received)
            })
    });
}

fn try_send_never_succeeds_against_a_task(wait: impl Wait) {
    MODEL.reaches(&["full S1 | closed"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .thread(move || tx.try_send(secret(1)))
            .holding(rx, |rx| block_on(rx.recv_async()))
    });
}

/// The send after the cancellation would come second if the cancelled message were still there.
fn a_cancelled_send_is_taken_before_its_drop_or_never(wait: impl Wait) {
    MODEL.reaches(
        &["ok | S1, P2", "ok | empty, P2", "ok | P2, none"],
        move || {
            let (tx, rx) = mpmc::channel_with(wait);
            let task = sending(&tx, secret(1));
            Threads::new()
                .holding(tx, |tx| {
                    drop(task);
                    tx.send(public(2))
                })
                .holding(rx, |rx| {
                    let first = rx.try_recv().outcome();
                    let second = (first != "P2").then(|| rx.recv());
                    (first, second)
                })
        },
    );
}

fn a_cancelled_send_races_the_receive_that_it_woke(wait: impl Wait) {
    MODEL.reaches(&["ok | S1", "ok | pending"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let receive = receiving(&rx);
        let send = sending(&tx, secret(1));
        Threads::new()
            .holding((tx, rx), |_| drop(send))
            .holding(receive, Task::poll_if_woken)
    });
}

fn a_cancellation_races_a_close(wait: impl Wait) {
    MODEL.reaches(&["ok | ok"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        let tasks = (receiving(&rx), sending(&tx, secret(1)));
        Threads::new()
            .thread(move || drop(tasks))
            .holding((tx, rx), |(tx, _)| tx.close())
    });
}

fn waiting_messages_are_taken_oldest_first(wait: impl Wait) {
    MODEL.reaches(
        &["S1 | P2 | ok, ok, pending", "P2 | S1 | ok, ok, pending"],
        move || {
            let (tx, rx) = mpmc::channel_with(wait);
            let mut sends = [secret(1), public(2), secret(3)].map(|message| sending(&tx, message));
            Threads::new()
                .holding(rx.clone(), |rx| rx.recv())
                .holding(rx, |rx| block_on(rx.recv_async()))
                .finally(move || sends.each_mut().map(Task::poll_if_woken))
        },
    );
}

for_each_wait!(
    two_tasks_meet,
    a_task_sends_to_a_thread,
    a_stream_yields_each_message_and_then_ends,
    an_idle_stream_keeps_no_sender_from_a_thread,
    an_idle_stream_keeps_no_sender_from_another_stream,
    a_crowd_of_streams_is_woken_while_one_of_them_leaves,
    a_moved_receive_is_woken_through_its_new_waker,
    a_moved_send_is_woken_through_its_new_waker,
    a_disconnect_wakes_a_send_and_returns_its_message,
    a_cancelled_receive_loses_no_message,
    a_cancelled_receive_passes_its_reservation_to_the_next_task,
    a_cancelled_receive_passes_its_reservation_to_a_thread,
    a_reserved_message_is_not_for_a_later_receiver,
    a_receive_outlasts_a_sender_that_gives_up,
    a_task_that_ignores_its_wake_up_is_passed_over_and_can_come_back,
    try_send_never_succeeds_against_a_task,
    a_cancelled_send_is_taken_before_its_drop_or_never,
    a_cancelled_send_races_the_receive_that_it_woke,
    a_cancellation_races_a_close,
    waiting_messages_are_taken_oldest_first,
);
