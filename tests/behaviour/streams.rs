//! `mpmc`'s streams, for which no message is reserved.

use futures::StreamExt;
use futures::future::FusedFuture;
use futures::stream::FusedStream;
use secrsl_prims::channel::mpmc;

use crate::support::channels::{MpmcApi, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::{number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{both, pause};

run_on!(mpmc_apis:
    an_idle_stream_keeps_no_sender_from_a_thread,
    an_idle_stream_keeps_no_message_from_a_future_or_a_stream,
    every_stream_is_woken_for_a_message_that_a_future_leaves,
    a_stream_drains_the_buffer_and_then_ends,
);

/// A stream whose `next()` has waited and been dropped, as by a timeout.
fn idle_stream<R: MpmcReceiver<u64>>(rx: &R) -> R::Stream {
    let mut stream = rx.clone().into_stream();
    drop(Task::waiting(stream.next()));
    stream
}

fn an_idle_stream_keeps_no_sender_from_a_thread<M: MpmcApi>() {
    for (capacity, sender_is_late, selects) in [
        (0, true, false),
        (0, false, false),
        (0, true, true),
        (0, false, true),
        (1, true, false),
        (1, false, true),
    ] {
        let (tx, rx) = M::bounded(capacity);
        let _idle = idle_stream(&rx);
        let send = || {
            sender_is_late.then(pause);
            match selects {
                true => M::select()
                    .send(&tx, &mut Some(numbered(2)), Result::unwrap)
                    .wait(),
                false => tx.send(numbered(2)).unwrap(),
            }
        };
        let receive = || {
            (!sender_is_late).then(pause);
            rx.recv().unwrap()
        };
        assert_eq!(number_of(both(send, receive).1), 2);
    }
}

fn an_idle_stream_keeps_no_message_from_a_future_or_a_stream<M: MpmcApi>() {
    for capacity in [0, 1] {
        let (tx, rx) = M::bounded(capacity);
        let mut idle = idle_stream(&rx);
        let next = Task::waiting(rx.clone().into_stream().into_future());
        let receive = Task::waiting(rx.recv_async());
        let mut sends = [1, 2, 3].map(|n| Task::new(tx.send_async(numbered(n))));
        sends[0].poll();
        assert!(!next.is_woken());
        assert_eq!(number_of(receive.finish().unwrap()), 1);
        sends[1].poll();
        assert_eq!(next.finish().0.map(number_of), Some(2));
        sends[2].poll();
        assert_eq!(
            Task::new(idle.next()).poll().unwrap().map(number_of),
            Some(3)
        );
    }
}

fn every_stream_is_woken_for_a_message_that_a_future_leaves<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let waiting = |_| Task::waiting(rx.clone().into_stream().into_future());
    let mut streams = Vec::from_iter((0..20).map(waiting));
    let receive = Task::waiting(rx.recv_async());
    let send = Task::waiting(tx.send_async(numbered(2)));
    assert!(!streams.iter().any(Task::is_woken));
    drop(receive);
    assert!(streams.iter().all(Task::is_woken));
    let last = streams.pop().unwrap();
    drop(streams);
    assert_eq!(last.finish().0.map(number_of), Some(2));
    send.finish().unwrap();
}

fn a_stream_drains_the_buffer_and_then_ends<M: MpmcApi>() {
    let (tx, rx) = M::bounded(2);
    let mut stream = idle_stream(&rx);
    (0..2).for_each(|n| tx.try_send(numbered(n)).unwrap());
    drop(tx);
    assert!(!stream.is_terminated());
    let all = Task::new(stream.by_ref().map(number_of).collect::<Vec<_>>()).poll();
    assert_eq!(all.unwrap(), [0, 1]);
    assert!(stream.is_terminated());
}

#[test]
fn a_future_is_terminated_once_it_is_ready_or_cancelled() {
    let (tx, rx) = mpmc::bounded(1);
    let mut receive = Box::pin(rx.recv_async());
    let [mut sent, mut cancelled] = [1, 2].map(|n| Box::pin(tx.send_async(numbered(n))));
    drop(Task::waiting(receive.as_mut()));
    assert!(!receive.is_terminated() && !sent.is_terminated());
    assert!(Task::new(sent.as_mut()).poll().is_some());
    assert!(Task::new(receive.as_mut()).poll().is_some());
    assert!(cancelled.as_mut().cancel().is_some());
    assert!(receive.is_terminated() && sent.is_terminated() && cancelled.is_terminated());
}
