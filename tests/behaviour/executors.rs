//! The futures on both of tokio's runtimes. Other modules run them on `futures::executor`.

use std::time::Duration;

use secrsl_prims::Labeled;
use secrsl_prims::channel::{RecvError, TryRecvError, mpmc, oneshot};
use tokio::runtime::Builder;
use tokio::task::{JoinSet, spawn, spawn_blocking, yield_now};
use tokio::time::timeout;

use crate::mpmc::sorted;
use crate::support::payload::{Census, number_of, numbered};
use crate::support::threads::{LONG, SHORT, crowd, must_finish, rounds};

macro_rules! on_both_runtimes {
    ($($(#[$condition:meta])* $scenario:ident),+ $(,)?) => {
        $($(#[$condition])* mod $scenario {
            use super::{Builder, run};

            #[test]
            fn current_thread() {
                run(Builder::new_current_thread(), super::$scenario);
            }

            #[test]
            fn multi_thread() {
                run(Builder::new_multi_thread(), super::$scenario);
            }
        })+
    };
}

fn run<F: Future<Output = ()> + Send + 'static>(mut builder: Builder, scenario: fn() -> F) {
    let runtime = builder
        .worker_threads(crowd() as usize)
        .enable_time()
        .build()
        .unwrap();
    must_finish(move || runtime.block_on(runtime.spawn(scenario())).unwrap());
}

on_both_runtimes!(
    tasks_and_threads_share_one_channel,
    a_receive_that_loses_a_select_loses_no_message,
    a_send_that_loses_a_select_is_not_delivered_afterwards,
    a_timeout_cancels_a_future_and_the_channel_still_works,
    a_thousand_waiting_tasks_are_each_served_or_told_of_the_disconnect,
    an_aborted_task_leaves_the_queue,
    a_reply_comes_back_through_a_oneshot,
    #[cfg(feature = "stream")]
    a_stream_yields_every_message_though_its_polls_are_cancelled,
);

async fn send_all(tx: mpmc::Sender<u64>, numbers: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut sent = Vec::new();
    for n in numbers {
        tx.send_async(numbered(n)).await.unwrap();
        sent.push(n);
    }
    sent
}

async fn receive_all(rx: mpmc::Receiver<u64>) -> Vec<u64> {
    let mut received = Vec::new();
    while let Ok(message) = rx.recv_async().await {
        received.push(number_of(message));
    }
    received
}

async fn tasks_and_threads_share_one_channel() {
    let (tx, rx) = mpmc::channel();
    let (mut senders, mut receivers) = (JoinSet::new(), JoinSet::new());
    for pair in 0..3 {
        let numbers = move |side: u64| rounds().map(move |round| round * 6 + pair * 2 + side);
        let (tx, rx) = (tx.clone(), rx.clone());
        senders.spawn(send_all(tx.clone(), numbers(0)));
        receivers.spawn(receive_all(rx.clone()));
        senders.spawn_blocking(move || {
            numbers(1)
                .inspect(|&n| tx.send(numbered(n)).unwrap())
                .collect()
        });
        receivers.spawn_blocking(move || rx.iter().map(number_of).collect());
    }
    drop(tx);
    let (sent, received) = (senders.join_all().await, receivers.join_all().await);
    assert_eq!(sorted(received.concat()), sorted(sent.concat()));
}

async fn a_receive_that_loses_a_select_loses_no_message() {
    let ((left_tx, left), (right_tx, right)) = (mpmc::channel(), mpmc::channel());
    let senders = [left_tx, right_tx].map(|tx| spawn(send_all(tx, rounds())));
    let (mut received, mut open) = ([Vec::new(), Vec::new()], [true; 2]);
    while open != [false; 2] {
        let (side, result) = tokio::select! {
            result = left.recv_async(), if open[0] => (0, result),
            result = right.recv_async(), if open[1] => (1, result),
            () = yield_now() => continue,
        };
        open[side] = result.is_ok();
        received[side].extend(result.map(number_of));
    }
    for (sender, received) in senders.into_iter().zip(received) {
        assert_eq!(received, sender.await.unwrap());
    }
}

async fn a_send_that_loses_a_select_is_not_delivered_afterwards() {
    let census = Census::default();
    let (tx, rx) = mpmc::channel();
    tokio::select! {
        biased;
        _ = tx.send_async(census.message(2)) => panic!("nobody is receiving"),
        () = yield_now() => {}
    }
    assert_eq!(census.alive(), 0);
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
}

async fn a_timeout_cancels_a_future_and_the_channel_still_works() {
    let (tx, rx) = mpmc::channel();
    for limit in [Duration::ZERO, SHORT] {
        assert!(timeout(limit, tx.send_async(numbered(1))).await.is_err());
        assert!(timeout(limit, rx.recv_async()).await.is_err());
    }
    let (sent, received) = tokio::join!(
        timeout(LONG, tx.send_async(numbered(2))),
        timeout(LONG, rx.recv_async())
    );
    sent.unwrap().unwrap();
    assert_eq!(number_of(received.unwrap().unwrap()), 2);
}

async fn a_thousand_waiting_tasks_are_each_served_or_told_of_the_disconnect() {
    let tasks = if cfg!(miri) { 10 } else { 1000 };
    let (tx, rx) = mpmc::channel();
    let receive = |rx: mpmc::Receiver<u64>| async move { rx.recv_async().await.map(number_of) };
    let receivers = JoinSet::from_iter((0..tasks).map(|_| receive(rx.clone())));
    let sent = send_all(tx, 0..tasks / 2).await;
    assert_eq!(
        sorted(receivers.join_all().await.into_iter().flatten().collect()),
        sent
    );
}

async fn an_aborted_task_leaves_the_queue() {
    let (tx, rx) = mpmc::channel();
    let aborted = spawn(receive_all(rx.clone()));
    tokio::time::sleep(SHORT).await;
    let survivor = spawn(receive_all(rx));
    aborted.abort();
    assert!(aborted.await.unwrap_err().is_cancelled());
    assert_eq!(send_all(tx, 0..5).await, survivor.await.unwrap());
}

async fn a_reply_comes_back_through_a_oneshot() {
    let (tx, rx) = mpmc::channel::<(u64, oneshot::Sender<u64>)>();
    let server = spawn_blocking(move || {
        for (n, reply) in rx
            .iter()
            .map(Labeled::declassify)
            .filter(|(n, _)| n % 3 != 0)
        {
            reply.send(numbered(n)).unwrap();
        }
    });
    for n in rounds() {
        let (reply, answer) = oneshot::channel();
        tx.send_async(Labeled::Public((n, reply))).await.unwrap();
        assert_eq!(
            answer.await.map(number_of),
            if n % 3 == 0 { Err(RecvError) } else { Ok(n) }
        );
    }
    drop(tx);
    server.await.unwrap();
}

#[cfg(feature = "stream")]
async fn a_stream_yields_every_message_though_its_polls_are_cancelled() {
    use futures::StreamExt;

    let (tx, rx) = mpmc::channel();
    let sender = spawn(send_all(tx, rounds()));
    let mut stream = rx.into_stream();
    let mut received = Vec::new();
    loop {
        tokio::select! {
            next = stream.next() => match next {
                Some(message) => received.push(number_of(message)),
                None => break,
            },
            () = yield_now() => {}
        }
    }
    assert_eq!(received, sender.await.unwrap());
    assert!(stream.next().await.is_none());
}
