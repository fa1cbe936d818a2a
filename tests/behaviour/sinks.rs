//! `mpmc`'s sink.

use futures::SinkExt;
use secrsl_prims::channel::mpmc;

use crate::support::channels::{MpmcApi, MpmcReceiver, MpmcSender};
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::panics;

run_on!(mpmc_apis:
    a_sink_is_flushed_when_its_message_is_delivered,
    a_sink_gives_back_a_refused_message,
    a_dropped_sink_takes_its_waiting_message_with_it,
);

fn a_sink_is_flushed_when_its_message_is_delivered<M: MpmcApi>() {
    for capacity in [0, 2] {
        let (tx, rx) = M::bounded(capacity as usize);
        let mut sink = tx.into_sink();
        for n in 0..capacity {
            Task::new(sink.send(numbered(n))).poll().unwrap().unwrap();
        }
        let send = Task::waiting(sink.send(numbered(capacity)));
        assert!(rx.try_iter().map(number_of).eq(0..=capacity));
        send.finish().unwrap();
    }
}

#[test]
fn closing_a_labeled_sink_only_flushes_it() {
    let (tx, rx) = mpmc::channel();
    let mut sink = tx.into_sink();
    sink.start_send_unpin(numbered(2)).unwrap();
    assert!(panics(|| sink.start_send_unpin(numbered(3))));
    let close = Task::waiting(sink.close());
    assert_eq!(number_of(rx.try_recv().unwrap()), 2);
    close.finish().unwrap();
    assert!(!rx.is_disconnected());
    drop(sink);
    assert!(rx.is_disconnected());
}

fn a_sink_gives_back_a_refused_message<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut sink = tx.into_sink();
    let send = Task::waiting(sink.send(numbered(2)));
    drop(rx);
    assert_eq!(number_of(send.finish().unwrap_err().into_inner()), 2);
    let refused = Task::new(sink.send(numbered(3))).poll().unwrap();
    assert_eq!(number_of(refused.unwrap_err().into_inner()), 3);
}

fn a_dropped_sink_takes_its_waiting_message_with_it<M: MpmcApi>() {
    let census = Census::default();
    let (tx, rx) = M::rendezvous();
    tx.clone()
        .into_sink()
        .start_send_unpin(census.message(2))
        .unwrap();
    assert_eq!(census.alive(), 0);
    assert!(rx.try_recv().is_err());
}
