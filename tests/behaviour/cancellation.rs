//! `mpmc`'s futures, polled and dropped by hand.

use std::convert::identity;

use secrsl_prims::channel::{TryRecvError, TrySendError};

use crate::races::race;
use crate::support::channels::{Cancel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::{Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{SHORT, both, eventually, panics, pause, rounds};

run_on!(mpmc_apis:
    a_future_does_nothing_until_it_is_polled,
    a_dropped_receive_loses_no_message,
    a_dropped_send_is_never_delivered_afterwards,
    a_woken_receive_that_is_dropped_passes_the_wake_up_on,
    a_woken_receive_that_is_dropped_passes_the_message_to_a_thread,
    a_receive_keeps_its_place_when_its_sender_gives_up,
    an_idle_future_does_not_keep_timed_sends_from_a_thread,
    a_latecomer_cannot_take_the_message_of_a_woken_receive,
    try_send_skips_futures_and_serves_a_thread,
    futures_are_served_in_order_of_arrival,
    only_the_latest_waker_is_needed,
    a_send_dropped_during_a_receive_is_delivered_or_dropped_once,
    a_receive_dropped_during_a_send_leaves_the_message_for_the_next,
    cancel_returns_the_message_unless_it_was_delivered,
);

fn a_future_does_nothing_until_it_is_polled<M: MpmcApi>() {
    let census = Census::default();
    let (tx, rx) = M::rendezvous();
    let unpolled = (tx.send_async(census.message(2)), rx.recv_async());
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
    let send = Task::waiting(tx.send_async(census.message(3)));
    assert_eq!(rx.try_recv().unwrap().declassify().number, 3);
    drop((unpolled, send));
    assert_eq!(census.alive(), 0);
}

fn a_dropped_receive_loses_no_message<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let receive = Task::waiting(rx.recv_async());
    let mut send = Task::waiting(tx.send_async(numbered(2)));
    assert!(receive.is_woken());
    drop(receive);
    assert!(send.poll().is_none());
    assert_eq!(number_of(rx.try_recv().unwrap()), 2);
    send.finish().unwrap();
}

fn a_dropped_send_is_never_delivered_afterwards<M: MpmcApi>() {
    let census = Census::default();
    let (tx, rx) = M::rendezvous();
    let mut receive = Task::waiting(rx.recv_async());
    drop(Task::waiting(tx.send_async(census.message(2))));
    assert_eq!(census.alive(), 0);
    assert!(receive.poll().is_none());
    drop(receive);
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
}

fn a_woken_receive_that_is_dropped_passes_the_wake_up_on<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let [first, second, third] = [(); 3].map(|()| Task::waiting(rx.recv_async()));
    let send = Task::waiting(tx.send_async(numbered(2)));
    assert!(first.is_woken() && !second.is_woken());
    drop(first);
    assert!(second.is_woken() && !third.is_woken());
    drop(second);
    assert_eq!(number_of(third.finish().unwrap()), 2);
    send.finish().unwrap();
}

fn a_woken_receive_that_is_dropped_passes_the_message_to_a_thread<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let receive = Task::waiting(rx.recv_async());
    let send = Task::waiting(tx.send_async(numbered(2)));
    let (received, ()) = both(
        || rx.recv(),
        || {
            pause();
            drop(receive);
        },
    );
    assert_eq!(number_of(received.unwrap()), 2);
    eventually(|| send.is_woken().then_some(()));
    send.finish().unwrap();
}

fn a_receive_keeps_its_place_when_its_sender_gives_up<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let [mut first, mut second] = [(); 2].map(|()| Task::waiting(rx.recv_async()));
    drop(Task::waiting(tx.send_async(numbered(1))));
    assert!(first.poll().is_none());
    let _send = Task::waiting(tx.send_async(numbered(2)));
    assert!(second.poll().is_none());
    assert_eq!(number_of(first.finish().unwrap()), 2);
}

fn an_idle_future_does_not_keep_timed_sends_from_a_thread<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut idle = Task::waiting(rx.recv_async());
    let (received, ()) = both(
        || rx.recv(),
        || eventually(|| tx.send_timeout(numbered(1), SHORT).ok()),
    );
    assert_eq!(number_of(received.unwrap()), 1);

    // It was passed over, and is first in line again once it is polled.
    let later = Task::waiting(rx.recv_async());
    assert!(idle.is_woken() && idle.poll().is_none());
    let _send = Task::waiting(tx.send_async(numbered(2)));
    assert!(!later.is_woken());
    assert_eq!(number_of(idle.finish().unwrap()), 2);
}

fn a_latecomer_cannot_take_the_message_of_a_woken_receive<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let receive = Task::waiting(rx.recv_async());
    let _send = Task::waiting(tx.send_async(numbered(2)));
    assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
    assert!(M::select().recv(&rx, identity).try_wait().is_none());
    let _latecomer = Task::waiting(rx.recv_async());
    assert_eq!(number_of(receive.finish().unwrap()), 2);
}

fn try_send_skips_futures_and_serves_a_thread<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut receive = Task::waiting(rx.recv_async());
    assert!(matches!(
        tx.try_send(numbered(1)),
        Err(TrySendError::Full(_))
    ));
    assert!(
        M::select()
            .send(&tx, &mut Some(numbered(1)), identity)
            .try_wait()
            .is_none()
    );
    let (received, ()) = both(
        || rx.recv(),
        || eventually(|| tx.try_send(numbered(2)).ok()),
    );
    assert_eq!(number_of(received.unwrap()), 2);
    assert!(receive.poll().is_none());
}

fn futures_are_served_in_order_of_arrival<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut receives = Vec::from_iter((0..5).map(|_| Task::waiting(rx.recv_async())));
    // Polling again must not move a future to the back.
    assert!(
        receives
            .iter_mut()
            .rev()
            .all(|receive| receive.poll().is_none())
    );
    for (n, receive) in (0..).zip(receives) {
        let _send = Task::waiting(tx.send_async(numbered(n)));
        assert_eq!(number_of(receive.finish().unwrap()), n);
    }

    let mut sends = Vec::from_iter((0..5).map(|n| Task::waiting(tx.send_async(numbered(n)))));
    assert!(sends.iter_mut().rev().all(|send| send.poll().is_none()));
    sends.remove(2);
    assert!(rx.try_iter().map(number_of).eq([0, 1, 3, 4]));
}

fn only_the_latest_waker_is_needed<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut receive = Task::waiting(rx.recv_async());
    assert!(receive.poll().is_none());
    let mut send = Task::waiting(tx.send_async(numbered(2)));
    assert!(send.poll().is_none());
    assert_eq!(number_of(receive.finish().unwrap()), 2);
    send.finish().unwrap();
}

fn a_send_dropped_during_a_receive_is_delivered_or_dropped_once<M: MpmcApi>() {
    let census = Census::default();
    let (tx, rx) = M::rendezvous();
    for n in rounds() {
        let send = Task::waiting(tx.send_async(census.message(n)));
        let ((), received) = race(n, || drop(send), || rx.try_recv());
        assert_eq!(census.alive(), isize::from(received.is_ok()));
        assert!(rx.try_recv().is_err());
    }
}

fn a_receive_dropped_during_a_send_leaves_the_message_for_the_next<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    for n in rounds() {
        let [first, second] = [(); 2].map(|()| Task::waiting(rx.recv_async()));
        let (_send, ()) = race(
            n,
            || Task::waiting(tx.send_async(numbered(n))),
            || drop(first),
        );
        assert_eq!(number_of(second.finish().unwrap()), n);
    }
}

fn cancel_returns_the_message_unless_it_was_delivered<M: MpmcApi>() {
    for capacity in [0, 1] {
        let (tx, rx) = M::bounded(capacity);
        (0..capacity).for_each(|_| tx.send(numbered(0)).unwrap());
        let mut sends = [1, 2, 3, 4].map(|n| Box::pin(tx.send_async(numbered(n))));
        for send in &mut sends[..3] {
            drop(Task::waiting(send.as_mut()));
        }
        let mut cancel = |index: usize| sends[index].as_mut().cancel().map(number_of);
        rx.recv().unwrap();
        assert_eq!([cancel(0), cancel(1), cancel(1)], [None, Some(2), None]);
        rx.close();
        assert_eq!([cancel(2), cancel(3)], [Some(3), Some(4)]);
        assert_eq!(rx.iter().count(), capacity);
        assert!(panics(|| Task::new(sends[1].as_mut()).poll()));
    }
}
