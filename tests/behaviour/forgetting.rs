//! `mem::forget` costs a leak or a wait, and nothing else.
//!
//! These tests leak on purpose, so Miri needs `-Zmiri-ignore-leaks` for them.

use std::mem::forget;
use std::time::Duration;

use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, TryRecvError, oneshot};
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;
use secrsl_prims::{Level, typestate};

use crate::support::channels::{Channel, TimedRecv, TimedSend};
use crate::support::locks::{Lock, public};
use crate::support::payload::{Census, number_of, numbered, open};
use crate::support::polling::Task;
use crate::support::threads::SHORT;

run_on!(locks: a_forgotten_guard_keeps_the_lock_and_the_value_is_still_dropped);
run_on!(channels: a_forgotten_end_stays_connected);
run_on!(timed_receivers: a_forgotten_sender_leaves_the_receiver_waiting);
run_on!(timed_senders: a_forgotten_receiver_leaves_the_sender_waiting);
run_on!(waits:
    a_mutex_whose_guard_was_forgotten_reports_a_secret,
    a_forgotten_pending_still_delivers,
    a_forgotten_send_future_still_delivers,
    a_forgotten_receive_future_takes_nothing_and_the_channel_can_be_dropped,
    a_forgotten_oneshot_future_can_still_be_sent_to,
    a_forgotten_select_is_not_waiting,
);

fn a_forgotten_guard_keeps_the_lock_and_the_value_is_still_dropped<L: Lock>() {
    let census = Census::default();
    let lock = L::new(census.track(0));
    forget(L::lock(&lock));
    assert!(L::try_lock(&lock).is_none());
    drop(lock);
    assert_eq!(census.alive(), 0);
}

fn a_forgotten_end_stays_connected<C: Channel>() {
    let (tx, rx) = C::channel::<u64>();
    forget(tx);
    assert!(!C::rx_is_disconnected(&rx));
    let (tx, rx) = C::channel::<u64>();
    forget(rx);
    assert!(!C::tx_is_disconnected(&tx));
}

fn a_forgotten_sender_leaves_the_receiver_waiting<C: TimedRecv>() {
    let (tx, mut rx) = C::channel::<u64>();
    forget(tx);
    assert_eq!(
        C::recv_timeout(&mut rx, SHORT).unwrap_err(),
        RecvTimeoutError::Timeout
    );
}

fn a_forgotten_receiver_leaves_the_sender_waiting<C: TimedSend>() {
    let (mut tx, rx) = C::channel();
    forget(rx);
    let sent = C::send_timeout(&mut tx, numbered(2), SHORT);
    assert!(matches!(sent, Err(SendTimeoutError::Timeout(_))));
}

fn a_mutex_whose_guard_was_forgotten_reports_a_secret<W: Wait>() {
    let mutex = MixedMutex::with_wait(7, W::default());
    forget(public(mutex.lock()).classify());
    assert!(mutex.try_lock_for(SHORT).is_none());
    assert_eq!(open(mutex.into_inner()), (Level::Secret, 7));
}

fn a_forgotten_pending_still_delivers<W: Wait>() {
    let (tx, rx) = typestate::channel_with(W::default());
    forget(tx.post(numbered(2)));
    let (message, rx) = rx.recv().unwrap();
    assert_eq!(number_of(message), 2);
    assert_eq!(
        rx.into_dynamic().try_recv().unwrap_err(),
        TryRecvError::Empty
    );
}

fn a_forgotten_send_future_still_delivers<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    forget([2, 3].map(|n| Task::waiting(tx.send_async(numbered(n)))));
    assert_eq!(number_of(rx.recv().unwrap()), 2);
    // The second future outlives the end that it borrowed.
    drop(tx);
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
}

fn a_forgotten_receive_future_takes_nothing_and_the_channel_can_be_dropped<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    forget(Task::waiting(rx.recv_async()));
    let sent = tx.send_timeout(numbered(2), Duration::from_millis(1));
    assert!(matches!(sent, Err(SendTimeoutError::Timeout(_))));
    drop(rx);
    assert_eq!(number_of(tx.send(numbered(3)).unwrap_err().0), 3);
}

fn a_forgotten_oneshot_future_can_still_be_sent_to<W: Wait>() {
    let census = Census::default();
    let (tx, rx) = oneshot::channel_with(W::default());
    forget(Task::waiting(rx));
    tx.send(census.message(2)).unwrap();
    assert_eq!(census.alive(), 1);
}

fn a_forgotten_select_is_not_waiting<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let mut message = Some(numbered(2));
    forget(Select::new().send(&tx, &mut message, drop).recv(&rx, drop));
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
    assert!(tx.try_send(message.unwrap()).is_err());
}
