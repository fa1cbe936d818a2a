//! Each way of sending and receiving, on a buffer that is empty, full or disconnected.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use secrsl_prims::Labeled;

use super::Failure::{Disconnected, NotNow};
use super::{RECVS, SENDS, TRY_RECVS, TRY_SENDS, drain, empty, full, full_of, in_turn};
use crate::support::payload::{Payload, level_of, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{SHORT, both, lasts, on_threads, panics, pause};

run_on!(capacities:
    the_length_follows_each_call_for_several_laps,
    a_call_that_cannot_wait_fails_only_when_full_or_empty,
    a_send_waits_only_while_the_buffer_is_full,
    a_send_that_times_out_on_a_full_buffer_leaves_it_as_it_was,
    every_send_is_refused_after_a_disconnect_whether_full_or_not,
    every_receive_drains_the_buffer_before_it_fails,
    a_close_returns_each_waiting_message_and_keeps_the_buffered_ones,
    waiting_senders_enter_the_buffer_in_order_and_before_latecomers,
    a_cancelled_send_leaves_its_place_to_the_next,
    a_weak_sender_of_a_closed_channel_upgrades_and_is_refused,
    zero_sized_messages_are_counted_and_keep_their_levels,
);

fn the_length_follows_each_call_for_several_laps(capacity: u64) {
    let (tx, rx) = empty(capacity);
    assert_eq!([tx.capacity(), rx.capacity()], [capacity as usize; 2]);
    let expect = |len: u64| {
        let expected = (len as usize, len == 0, len == capacity);
        assert_eq!((tx.len(), tx.is_empty(), tx.is_full()), expected);
        assert_eq!((rx.len(), rx.is_empty(), rx.is_full()), expected);
    };
    let (mut sent, mut received) = (0, 0);
    for left in [capacity - 1, capacity / 2, 1, capacity / 3, 0] {
        while sent - received < capacity {
            in_turn(&SENDS, sent)(&tx, sent).unwrap();
            sent += 1;
            expect(sent - received);
        }
        while sent - received > left {
            assert_eq!(in_turn(&RECVS, received)(&rx), Ok(received));
            received += 1;
            expect(sent - received);
        }
    }
}

fn a_call_that_cannot_wait_fails_only_when_full_or_empty(capacity: u64) {
    let (tx, rx) = empty(capacity);
    for (send, receive) in TRY_SENDS.into_iter().zip(TRY_RECVS) {
        (0..capacity).for_each(|n| send(&tx, n).unwrap());
        assert_eq!(send(&tx, capacity), Err((NotNow, capacity)));
        (0..capacity).for_each(|n| assert_eq!(receive(&rx), Ok(n)));
        assert_eq!(receive(&rx), Err(NotNow));
    }
}

fn a_send_waits_only_while_the_buffer_is_full(capacity: u64) {
    for send in SENDS {
        let (tx, rx) = full(capacity);
        let is_receiving = AtomicBool::new(false);
        let overfill = || {
            send(&tx, capacity).unwrap();
            assert!(is_receiving.load(SeqCst));
        };
        both(overfill, || {
            pause();
            is_receiving.store(true, SeqCst);
            assert_eq!(number_of(rx.recv().unwrap()), 0);
        });
        assert_eq!(drain(&rx), Vec::from_iter(1..=capacity));
    }
}

fn a_send_that_times_out_on_a_full_buffer_leaves_it_as_it_was(capacity: u64) {
    let (tx, rx) = full(capacity);
    let late = lasts(SHORT, |timeout| tx.send_timeout(numbered(98), timeout));
    assert_eq!(super::sent_in_time(late), Err((NotNow, 98)));
    assert_eq!(drain(&rx), Vec::from_iter(0..capacity));
}

fn every_send_is_refused_after_a_disconnect_whether_full_or_not(capacity: u64) {
    for open in [empty, full] {
        for closes in [false, true] {
            let (tx, rx) = open(capacity);
            closes.then(|| rx.close());
            let _kept = closes.then_some(rx);
            for send in SENDS.into_iter().chain(TRY_SENDS) {
                assert_eq!(send(&tx, 98), Err((Disconnected, 98)));
            }
        }
    }
}

fn every_receive_drains_the_buffer_before_it_fails(capacity: u64) {
    for receive in RECVS.into_iter().chain(TRY_RECVS) {
        for closes in [false, true] {
            let (tx, rx) = full(capacity);
            closes.then(|| tx.close());
            let _kept = closes.then_some(tx);
            assert!(rx.is_disconnected() && rx.is_full());
            (0..capacity).for_each(|n| assert_eq!(receive(&rx), Ok(n)));
            assert_eq!(receive(&rx), Err(Disconnected));
        }
    }
}

fn a_close_returns_each_waiting_message_and_keeps_the_buffered_ones(capacity: u64) {
    let (tx, rx) = full(capacity);
    let send = |n| assert_eq!(SENDS[n as usize % 4](&tx, n), Err((Disconnected, n)));
    let close_and_drain = || {
        pause();
        rx.close();
        drain(&rx)
    };
    let (_, drained) = both(|| on_threads(8, send), close_and_drain);
    assert_eq!(drained, Vec::from_iter(0..capacity));
}

fn waiting_senders_enter_the_buffer_in_order_and_before_latecomers(capacity: u64) {
    let (tx, rx) = full(capacity);
    let sends = [0, 1, 2].map(|n| Task::waiting(tx.send_async(numbered(capacity + n))));
    for (n, waiting) in sends.iter().enumerate() {
        assert!(!waiting.is_woken());
        assert_eq!(number_of(rx.recv().unwrap()), n as u64);
        assert!(waiting.is_woken() && rx.is_full());
        for send in TRY_SENDS {
            assert_eq!(send(&tx, 98), Err((NotNow, 98)));
        }
    }
    drop(sends);
    assert_eq!(drain(&rx), Vec::from_iter(3..capacity + 3));
}

fn a_cancelled_send_leaves_its_place_to_the_next(capacity: u64) {
    let (tx, rx) = full(capacity);
    let mut cancelled = Box::pin(tx.send_async(numbered(98)));
    drop(Task::waiting(cancelled.as_mut()));
    let dropped = Task::waiting(tx.send_async(numbered(99)));
    let next = Task::waiting(tx.send_async(numbered(capacity)));
    assert_eq!(cancelled.as_mut().cancel().map(number_of), Some(98));
    drop(dropped);
    assert!(!next.is_woken());
    assert_eq!(drain(&rx), Vec::from_iter(0..=capacity));
    next.finish().unwrap();
}

fn a_weak_sender_of_a_closed_channel_upgrades_and_is_refused(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let weak = tx.downgrade();
    drop(weak.clone());
    assert!(!rx.is_disconnected());
    drop(rx);
    let upgraded = weak.upgrade().unwrap();
    assert!(upgraded.same_channel(&tx) && upgraded.is_disconnected());
    assert_eq!(SENDS[0](&upgraded, 2), Err((Disconnected, 2)));
}

fn zero_sized_messages_are_counted_and_keep_their_levels(capacity: u64) {
    #[derive(Clone, Copy)]
    struct Nothing;

    let (tx, rx) = full_of(capacity, |n| Nothing.at(level_of(n)));
    assert!(tx.try_send(Labeled::Public(Nothing)).is_err());
    let levels = rx.try_iter().map(|message| message.level());
    assert!(levels.eq((0..capacity).map(level_of)));
}

#[test]
fn a_buffer_of_millions_works() {
    let (tx, rx) = empty(1 << 22);
    (0..3).for_each(|n| tx.try_send(numbered(n)).unwrap());
    assert_eq!((rx.capacity(), drain(&rx)), (1 << 22, vec![0, 1, 2]));
}

#[test]
fn a_zero_sized_message_still_needs_a_byte_for_its_level() {
    assert!(panics(|| empty::<()>(u64::MAX)));
    let (tx, rx) = empty::<Infallible>(2);
    drop(tx);
    assert!(rx.recv().is_err());
}
