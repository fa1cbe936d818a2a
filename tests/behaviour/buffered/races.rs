//! Threads that race for a buffer.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::{RECVS, SENDS, TRY_RECVS, TRY_SENDS, drain, empty, full, in_turn};
use crate::races::race;
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{both, on_threads, rounds};

run_on!(capacities:
    full_and_empty_are_exact_while_other_threads_hold_the_lock,
    a_close_racing_senders_leaves_exactly_the_accepted_messages,
    nothing_stays_in_a_buffer_whose_last_receiver_raced_a_sender,
    a_cancel_racing_a_receive_returns_the_message_or_delivers_it,
    an_upgrade_racing_the_last_sender_keeps_the_channel_open_or_fails,
);

/// No thread has more than one message in the buffer, or takes one before it has put one in.
fn full_and_empty_are_exact_while_other_threads_hold_the_lock(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let threads = capacity.min(3);
    let is_over = AtomicBool::new(false);
    let watch = || {
        while !is_over.load(SeqCst) {
            assert!(rx.clone().len() as u64 <= threads);
        }
    };
    let is_exact =
        |n| in_turn(&TRY_SENDS, n)(&tx, n).is_ok() && in_turn(&TRY_RECVS, n)(&rx).is_ok();
    let ((), exact) = both(watch, || {
        let exact = on_threads(threads, |_| rounds().all(is_exact));
        is_over.store(true, SeqCst);
        exact
    });
    assert!(!exact.contains(&false));
}

fn a_close_racing_senders_leaves_exactly_the_accepted_messages(capacity: u64) {
    for round in rounds() {
        let (tx, rx) = empty(capacity);
        let (send, receive) = (SENDS[round as usize % 4], RECVS[round as usize / 4 % 4]);
        let (accepted, (received, ())) = both(
            || (0..).take_while(|&n| send(&tx, n).is_ok()).count() as u64,
            || {
                let all = || Vec::from_iter(std::iter::from_fn(|| receive(&rx).ok()));
                race(round, all, || tx.close())
            },
        );
        assert_eq!(received, Vec::from_iter(0..accepted));
    }
}

fn nothing_stays_in_a_buffer_whose_last_receiver_raced_a_sender(capacity: u64) {
    let census = Census::default();
    for round in rounds() {
        let (tx, rx) = empty(capacity);
        let fill = || while tx.send(census.message(round)).is_ok() {};
        race(round, fill, || drop(rx));
        assert_eq!(census.alive(), 0);
    }
}

fn a_cancel_racing_a_receive_returns_the_message_or_delivers_it(capacity: u64) {
    for round in rounds() {
        let (tx, rx) = full(capacity);
        let mut send = Box::pin(tx.send_async(numbered(capacity)));
        drop(Task::waiting(send.as_mut()));
        let (_, returned) = race(round, || rx.recv(), || send.as_mut().cancel());
        let mut rest = drain(&rx);
        rest.extend(returned.map(number_of));
        assert_eq!(rest, Vec::from_iter(1..=capacity));
    }
}

fn an_upgrade_racing_the_last_sender_keeps_the_channel_open_or_fails(capacity: u64) {
    for round in rounds() {
        let (tx, rx) = empty::<u64>(capacity);
        let weak = tx.downgrade();
        let (upgraded, ()) = race(round, || weak.upgrade(), || drop(tx));
        assert_eq!(rx.is_disconnected(), upgraded.is_none());
        drop(upgraded);
        assert!(rx.is_disconnected() && weak.upgrade().is_none());
    }
}
