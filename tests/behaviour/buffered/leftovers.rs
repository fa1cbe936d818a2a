//! What is still in a buffer when its last receiver goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use secrsl_prims::Labeled;
use secrsl_prims::channel::TrySendError;
use secrsl_prims::channel::mpmc::Sender;

use super::{empty, full_of};
use crate::support::payload::Census;
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{fail, panics};

run_on!(capacities:
    leftovers_outlive_every_end_but_the_last_receiver,
    the_last_receiver_empties_a_buffer_that_was_closed_first,
    a_waiting_message_comes_back_while_the_buffered_ones_are_dropped,
    a_leftovers_destructor_can_use_the_channel,
    a_leftover_that_panics_spares_no_other_and_strands_no_sender,
    leftovers_are_dropped_though_a_senders_waker_panics,
);

/// Runs its closure when it is dropped.
struct OnDrop<'a>(Box<dyn Fn() + Send + 'a>);

impl Drop for OnDrop<'_> {
    fn drop(&mut self) {
        (self.0)();
    }
}

fn on_drop<'a>(action: impl Fn() + Send + 'a) -> Labeled<OnDrop<'a>> {
    Labeled::Public(OnDrop(Box::new(action)))
}

fn leftovers_outlive_every_end_but_the_last_receiver(capacity: u64) {
    for taken in [0, capacity / 2, capacity] {
        let census = Census::default();
        let (tx, rx) = full_of(capacity, |n| census.message(n));
        let (_weak, last) = (tx.downgrade(), rx.clone());
        rx.iter().take(taken as usize).for_each(drop);
        drop((tx, rx));
        assert_eq!(census.alive(), (capacity - taken) as isize);
        drop(last);
        assert_eq!(census.alive(), 0);
    }
}

fn the_last_receiver_empties_a_buffer_that_was_closed_first(capacity: u64) {
    let census = Census::default();
    let (tx, rx) = full_of(capacity, |n| census.message(n));
    tx.close();
    assert_eq!(census.alive(), capacity as isize);
    drop(rx);
    assert_eq!((census.alive(), tx.len()), (0, 0));
    assert_eq!(tx.capacity(), capacity as usize);
}

fn a_waiting_message_comes_back_while_the_buffered_ones_are_dropped(capacity: u64) {
    let census = Census::default();
    let (tx, rx) = full_of(capacity, |n| census.message(n));
    let sends = Vec::from_iter((100..110).map(|n| Task::waiting(tx.send_async(census.message(n)))));
    drop(rx);
    assert_eq!(census.alive(), 10);
    let returned = sends.into_iter().map(|send| send.finish().unwrap_err().0);
    assert!(returned.map(|back| back.declassify().number).eq(100..110));
}

fn a_leftovers_destructor_can_use_the_channel(capacity: u64) {
    fn meddle(tx: &Sender<OnDrop<'_>>) {
        assert!(tx.is_disconnected() && tx.is_empty());
        let another = tx.downgrade().upgrade().unwrap();
        let refused = another.try_send(on_drop(|| ()));
        assert!(matches!(refused, Err(TrySendError::Disconnected(_))));
        tx.close();
    }

    let drops = Arc::new(AtomicU64::new(0));
    let (tx, rx) = empty(capacity);
    for _ in 0..capacity {
        let (end, drops) = (tx.clone(), drops.clone());
        let message = on_drop(move || {
            meddle(&end);
            drops.fetch_add(1, SeqCst);
        });
        tx.send(message).unwrap();
    }
    drop((tx, rx));
    assert_eq!(drops.load(SeqCst), capacity);
}

fn a_leftover_that_panics_spares_no_other_and_strands_no_sender(capacity: u64) {
    for culprit in [0, capacity / 2, capacity - 1] {
        let census = Census::default();
        let (tx, rx) = full_of(capacity, |n| {
            let tracked = census.track(n);
            on_drop(move || {
                let tracked = &tracked;
                (tracked.number == culprit).then(fail);
            })
        });
        let send = Task::waiting(tx.send_async(on_drop(|| ())));
        assert!(panics(|| drop(rx)));
        assert_eq!((census.alive(), tx.len()), (0, 0));
        assert!(send.finish().is_err());
    }
}

fn leftovers_are_dropped_though_a_senders_waker_panics(capacity: u64) {
    let census = Census::default();
    let (tx, rx) = full_of(capacity, |n| census.message(n));
    let mut send = Task::new(tx.send_async(census.message(98)));
    assert!(send.poll_with(&waker_that(|| fail())).is_none());
    assert!(panics(|| drop(rx)));
    assert_eq!(census.alive(), 1);
    assert!(send.poll().unwrap().is_err());
}
