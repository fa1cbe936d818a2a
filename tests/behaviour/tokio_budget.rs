//! With feature `tokio`, a task that always finds `sync` ready still yields. These do not measure time:
//! they count the operations that pass in one poll of the task.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::time::Duration;

use futures::FutureExt;
use secrsl_prims::sync::{mpmc, oneshot, watch};
use secrsl_prims::{Labeled, channel};
use tokio::runtime::Builder;

/// Far more than tokio's budget.
const BACKLOG: usize = 1000;

/// How often `operation`, which never has to wait, passes before its task first yields. It must
/// then go on to pass `BACKLOG` times in all.
fn passes_before_a_yield(mut operation: impl AsyncFnMut()) -> usize {
    let (passed, mut at_first_yield) = (Cell::new(0), None);
    let mut task = pin!(async {
        for count in 1..=BACKLOG {
            operation().await;
            passed.set(count);
        }
    });
    in_a_task(poll_fn(|context| {
        let poll = task.as_mut().poll(context);
        at_first_yield.get_or_insert(passed.get());
        poll
    }));
    at_first_yield.unwrap()
}

/// Runs `task`, and fails rather than hang with it.
fn in_a_task<R>(task: impl Future<Output = R>) -> R {
    let runtime = Builder::new_current_thread().enable_time().build().unwrap();
    let limited = async { tokio::time::timeout(Duration::from_secs(60), task).await };
    runtime.block_on(limited).expect("the task hung")
}

/// The same count for tokio's own channel.
fn budget() -> usize {
    let (tx, mut rx) = tokio::sync::mpsc::unbounded_channel();
    (0..BACKLOG).for_each(|number| tx.send(number).unwrap());
    let budget = passes_before_a_yield(async || _ = rx.recv().await.unwrap());
    assert!(budget < BACKLOG);
    budget
}

/// A bounded and an unbounded channel, each with a backlog and with room for as much again.
fn backlogs() -> [(mpmc::Sender<usize>, mpmc::Receiver<usize>); 2] {
    [mpmc::bounded(2 * BACKLOG), mpmc::unbounded()].map(|(tx, rx)| {
        (0..BACKLOG).for_each(|number| tx.try_send(number).unwrap());
        (tx, rx)
    })
}

#[test]
fn a_receiver_with_a_backlog_yields_when_tokios_would_and_loses_nothing() {
    for (_tx, rx) in backlogs() {
        let mut received = Vec::new();
        let receive = async || received.push(rx.recv_async().await.unwrap());
        assert_eq!(passes_before_a_yield(receive), budget());
        assert!(received.into_iter().eq(0..BACKLOG));
    }
}

#[test]
fn a_sender_with_room_yields() {
    for (tx, rx) in backlogs() {
        let send = async || tx.send_async(0).await.unwrap();
        assert_eq!(passes_before_a_yield(send), budget());
        assert_eq!(rx.len(), 2 * BACKLOG);
    }
}

#[test]
fn a_loop_on_a_closed_channel_yields() {
    let (tx, rx) = mpmc::bounded::<u8>(1);
    rx.close();
    let counts = [
        passes_before_a_yield(async || tx.closed_async().await),
        passes_before_a_yield(async || _ = tx.send_async(0).await.unwrap_err()),
        passes_before_a_yield(async || _ = rx.recv_async().await.unwrap_err()),
    ];
    assert_eq!(counts, [budget(); 3]);
}

#[cfg(feature = "stream")]
#[test]
fn a_stream_yields() {
    use futures::StreamExt;

    for (_tx, rx) in backlogs() {
        let mut stream = rx.into_stream();
        let next = async || _ = stream.next().await.unwrap();
        assert_eq!(passes_before_a_yield(next), budget());
    }
}

#[cfg(feature = "sink")]
#[test]
fn a_sink_yields() {
    use futures::SinkExt;

    for (tx, rx) in backlogs() {
        let mut sink = tx.into_sink();
        let feed = async || sink.feed(0).await.unwrap();
        assert!(passes_before_a_yield(feed) <= budget());
        in_a_task(sink.flush()).unwrap();
        assert_eq!(rx.len(), 2 * BACKLOG);
    }
}

#[test]
fn a_task_whose_replies_are_always_ready_yields() {
    let ask = async || {
        let (tx, rx) = oneshot::channel();
        tx.send(7).unwrap();
        assert_eq!(rx.await, Ok(7));
    };
    assert_eq!(passes_before_a_yield(ask), budget());
}

#[test]
fn a_task_whose_watch_has_always_changed_yields() {
    let (tx, mut rx) = watch::channel(0);
    let follow = async || {
        tx.replace(1);
        rx.changed_async().await.unwrap();
    };
    assert_eq!(passes_before_a_yield(follow), budget());
}

#[test]
fn a_poll_that_has_to_wait_spends_nothing() {
    let (_tx, mut rx) = oneshot::channel::<u8>();
    let both = async || {
        assert!((&mut rx).now_or_never().is_none());
        let (_, abandoned) = oneshot::channel::<u8>();
        abandoned.await.unwrap_err();
    };
    assert_eq!(passes_before_a_yield(both), budget());
}

#[test]
fn a_spent_budget_stops_now_or_never_but_not_try_recv() {
    let ([(_tx, rx), _], budget) = (backlogs(), budget());
    in_a_task(async {
        while rx.recv_async().now_or_never().is_some() {}
        assert_eq!(rx.try_recv(), Ok(budget));
    });
}

#[test]
fn outside_a_task_nothing_is_spent() {
    let [(_tx, rx), _] = backlogs();
    assert!((0..BACKLOG).all(|number| rx.recv_async().now_or_never() == Some(Ok(number))));
}

/// This is also the control: it shows a count for a task that never yields.
#[test]
fn the_futures_of_channel_spend_nothing() {
    let (tx, rx) = channel::mpmc::bounded(1);
    let round = async || {
        tx.send_async(Labeled::Public(0)).await.unwrap();
        rx.recv_async().await.unwrap();
        let (_, abandoned) = channel::oneshot::channel::<u8>();
        abandoned.await.unwrap_err();
    };
    assert_eq!(passes_before_a_yield(round), BACKLOG);
}
