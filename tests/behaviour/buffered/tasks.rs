//! Futures, streams and sinks on a buffer.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use futures::executor::block_on;
use futures::future::{join, join_all};
use futures::{SinkExt, StreamExt, stream};

use super::{drain, empty, full, full_of};
use crate::mpmc::sorted;
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{both, on_threads, rounds};

run_on!(capacities:
    a_run_of_messages_takes_one_poll_on_each_side,
    try_send_and_a_blocking_send_reach_a_task_on_the_same_thread,
    a_stream_is_woken_once_for_many_messages,
    a_woken_receiver_that_is_dropped_leaves_its_message_to_the_next,
    waiting_futures_share_the_messages_sent_before_a_disconnect,
    a_stream_is_forwarded_into_a_sink_in_order,
    joined_sends_arrive_in_order,
    streams_and_futures_on_several_threads_share_every_message,
    a_sink_takes_one_message_more_than_the_buffer_and_then_waits,
    a_stream_is_a_receiver_until_it_is_dropped,
);

fn a_run_of_messages_takes_one_poll_on_each_side(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let receive = Task::waiting(async {
        for n in 0..capacity {
            assert_eq!(number_of(rx.recv_async().await.unwrap()), n);
        }
    });
    let mut send = Task::new(async {
        for n in 0..capacity {
            tx.send_async(numbered(n)).await.unwrap();
        }
    });
    assert!(send.poll().is_some());
    receive.finish();
}

fn try_send_and_a_blocking_send_reach_a_task_on_the_same_thread(capacity: u64) {
    let (tx, rx) = empty(capacity);
    for send in super::TRY_SENDS.into_iter().chain([super::SENDS[0]]) {
        let receive = Task::waiting(rx.recv_async());
        send(&tx, 1).unwrap();
        assert_eq!(receive.finish().map(number_of), Ok(1));
        let next = Task::waiting(rx.clone().into_stream().into_future());
        send(&tx, 2).unwrap();
        assert_eq!(next.finish().0.map(number_of), Some(2));
    }
}

fn a_stream_is_woken_once_for_many_messages(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let wakeups = Arc::new(AtomicU64::new(0));
    let counter = wakeups.clone();
    let waker = waker_that(move || _ = counter.fetch_add(1, SeqCst));
    let mut all = Task::waiting(rx.into_stream().count());
    assert!(all.poll_with(&waker).is_none());
    (0..capacity).for_each(|n| tx.send(numbered(n)).unwrap());
    drop(tx);
    assert_eq!(wakeups.load(SeqCst), 1);
    assert_eq!(all.poll(), Some(capacity as usize));
}

fn a_woken_receiver_that_is_dropped_leaves_its_message_to_the_next(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let wait = |is_stream| match is_stream {
        true => Task::waiting(async { rx.clone().into_stream().next().await }),
        false => Task::waiting(async { rx.recv_async().await.ok() }),
    };
    for kinds in [[false, false], [false, true], [true, true]] {
        let [first, second] = kinds.map(wait);
        tx.send(numbered(2)).unwrap();
        assert!(first.is_woken());
        drop(first);
        assert_eq!(second.finish().map(number_of), Some(2));
    }
}

fn waiting_futures_share_the_messages_sent_before_a_disconnect(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let receives = Vec::from_iter((0..capacity + 9).map(|_| Task::waiting(rx.recv_async())));
    (0..capacity).for_each(|n| tx.send(numbered(n)).unwrap());
    drop(tx);
    for (n, receive) in (0..).zip(receives) {
        let expected = (n < capacity).then_some(n);
        assert_eq!(receive.finish().ok().map(number_of), expected);
    }
}

fn a_stream_is_forwarded_into_a_sink_in_order(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let forward = stream::iter(0..200).map(|n| Ok(numbered(n)));
    let collect = rx.into_stream().map(number_of).collect::<Vec<_>>();
    let (sent, received) = block_on(join(forward.forward(tx.into_sink()), collect));
    sent.unwrap();
    assert_eq!(received, Vec::from_iter(0..200));
}

fn joined_sends_arrive_in_order(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let sends = join_all((0..200).map(|n| tx.send_async(numbered(n))));
    let collect = rx.into_stream().take(200).map(number_of);
    let (_, received) = block_on(join(sends, collect.collect::<Vec<_>>()));
    assert_eq!(received, Vec::from_iter(0..200));
}

fn streams_and_futures_on_several_threads_share_every_message(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let send = move || {
        let mut sink = tx.into_sink();
        Vec::from_iter(rounds().inspect(|&n| block_on(sink.send(numbered(n))).unwrap()))
    };
    let receive = |index| match index {
        0 => Vec::from_iter(std::iter::from_fn(|| super::RECVS[2](&rx).ok())),
        _ => block_on(rx.clone().into_stream().map(number_of).collect()),
    };
    let (sent, received) = both(send, || on_threads(3, receive));
    assert!(received.iter().all(|numbers| numbers.is_sorted()));
    assert_eq!(sorted(received.concat()), sent);
}

fn a_sink_takes_one_message_more_than_the_buffer_and_then_waits(capacity: u64) {
    let (tx, rx) = full(capacity);
    let mut sink = tx.into_sink();
    let fed = Task::new(sink.feed(numbered(capacity))).poll();
    fed.unwrap().unwrap();
    let mut next = Task::waiting(sink.feed(numbered(98)));
    assert!(next.poll().is_none());
    assert_eq!(number_of(rx.recv().unwrap()), 0);
    next.finish().unwrap();
    drop(sink);
    assert_eq!(drain(&rx), Vec::from_iter(1..=capacity));
}

fn a_stream_is_a_receiver_until_it_is_dropped(capacity: u64) {
    let census = Census::default();
    let (tx, rx) = full_of(capacity, |n| census.message(n));
    let (stream, mut sink) = (rx.into_stream(), tx.into_sink());
    let send = Task::waiting(sink.send(census.message(98)));
    assert_eq!(census.alive(), capacity as isize + 1);
    drop(stream);
    assert_eq!(census.alive(), 1);
    assert_eq!(send.finish().unwrap_err().0.declassify().number, 98);
}
