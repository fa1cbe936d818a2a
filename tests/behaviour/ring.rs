//! What only the ring does: its buffer, its borrowed ends and its one task.

use std::collections::VecDeque;
use std::mem::forget;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use fastrand::Rng;
use futures::executor::block_on;
use secrsl_prims::channel::ring::{self, Receiver, Ring, Sender};
use secrsl_prims::channel::{RecvError, SendTimeoutError, TryRecvError, TrySendError};
use secrsl_prims::wait::{Spin, Wait};
use secrsl_prims::{Labeled, Level};
use static_assertions::{assert_impl_all, assert_not_impl_any, const_assert};

use crate::support::payload::{Bomb, Census, Payload, number_of, numbered};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{LONG, SHORT, both, fail, lasts, must_finish, panics, pause, rounds};

run_on!(waits:
    any_size_behaves_as_a_queue_of_exactly_that_size,
    a_long_stream_keeps_its_order_and_levels,
    a_full_ring_holds_up_its_sender_until_there_is_room,
    a_full_ring_gives_back_a_message_that_times_out,
    dropping_the_receiver_ends_a_wait_for_room,
    unread_messages_are_dropped_when_the_second_end_goes,
    unread_messages_are_dropped_oldest_first,
    a_ring_whose_end_was_forgotten_drops_its_messages_itself,
    a_destructor_that_panics_does_not_spare_the_other_messages,
);

type SendOnly = std::cell::Cell<u8>;
type SyncOnly = std::sync::MutexGuard<'static, u8>;
assert_impl_all!((Ring<SendOnly, 1>, Sender<'static, SendOnly, 1>, Receiver<'static, SendOnly, 1>): Send, Sync);
assert_not_impl_any!(Ring<SyncOnly, 1>: Send, Sync);
assert_not_impl_any!(Sender<'static, SyncOnly, 1>: Send, Sync);
assert_not_impl_any!(Receiver<'static, SyncOnly, 1>: Send, Sync);
assert_not_impl_any!(Sender<'static, u8, 1>: Clone);
assert_not_impl_any!(Receiver<'static, u8, 1>: Clone);
const_assert!(size_of::<Ring<u32, 100>>() <= 100 * 8 + 40);

fn open<T, const N: usize, W: Wait>() -> (Sender<'static, T, N, W>, Receiver<'static, T, N, W>) {
    ring::channel_with(W::default())
}

fn any_size_behaves_as_a_queue_of_exactly_that_size<W: Wait>() {
    fn check<const N: usize, W: Wait>() {
        let (mut tx, mut rx) = open::<_, N, W>();
        let (mut queue, mut random) = (VecDeque::new(), Rng::with_seed(1));
        for n in 0..40 * N as u64 {
            // Spells of mostly sending and of mostly receiving, so that it fills and empties.
            if (random.u8(..5) == 0) == (n / (4 * N as u64) % 2 == 0) {
                let expected = queue.pop_front().ok_or(TryRecvError::Empty);
                assert_eq!(rx.try_recv().map(number_of), expected);
            } else if let Err(error) = tx.try_send(numbered(n)) {
                let TrySendError::Full(message) = error else {
                    panic!("{error}")
                };
                assert_eq!((number_of(message), queue.len()), (n, N));
            } else {
                queue.push_back(n);
            }
            assert!(queue.len() <= N);
            assert_eq!([tx.len(), rx.len()], [queue.len(); 2]);
            assert_eq!([tx.is_empty(), rx.is_empty()], [queue.is_empty(); 2]);
        }
        drop(tx);
        assert!(rx.into_iter().map(number_of).eq(queue));
    }
    check::<1, W>();
    check::<2, W>();
    check::<7, W>();
    check::<{ if cfg!(miri) { 8 } else { 300 } }, W>();
}

fn a_long_stream_keeps_its_order_and_levels<W: Wait>() {
    let (mut tx, rx) = open::<_, 1000, W>();
    let count = if cfg!(miri) { 100 } else { 10_000 };
    both(
        move || (0..count).for_each(|n| tx.send(numbered(n)).unwrap()),
        || assert!(rx.into_iter().map(number_of).eq(0..count)),
    );
}

/// A ring that holds message 0, and has room for no more.
fn full<W: Wait>() -> (Sender<'static, u64, 1, W>, Receiver<'static, u64, 1, W>) {
    let (mut tx, rx) = open();
    tx.send(numbered(0)).unwrap();
    (tx, rx)
}

fn a_full_ring_holds_up_its_sender_until_there_is_room<W: Wait>() {
    let (mut tx, mut rx) = full::<W>();
    let send = move || {
        tx.send(numbered(1)).unwrap();
        tx.send_timeout(numbered(2), Duration::MAX).unwrap();
        tx.send_deadline(numbered(3), Instant::now() + LONG)
            .unwrap();
    };
    both(send, || {
        assert!(rx.iter().inspect(|_| pause()).map(number_of).eq(0..4));
    });
}

fn a_full_ring_gives_back_a_message_that_times_out<W: Wait>() {
    let (mut tx, rx) = full::<W>();
    for timeout in [Duration::ZERO, SHORT] {
        let after = lasts(timeout, |timeout| tx.send_timeout(numbered(2), timeout));
        let at = lasts(timeout, |timeout| {
            tx.send_deadline(numbered(2), Instant::now() + timeout)
        });
        for sent in [after, at] {
            let Err(SendTimeoutError::Timeout(message)) = sent else {
                panic!("expected a timeout, got {sent:?}");
            };
            assert_eq!(number_of(message), 2);
        }
    }
    drop(tx);
    assert!(rx.into_iter().map(number_of).eq([0]));
}

fn dropping_the_receiver_ends_a_wait_for_room<W: Wait>() {
    let (mut tx, rx) = full::<W>();
    let (sent, ()) = both(
        || tx.send(numbered(2)),
        || {
            pause();
            drop(rx);
        },
    );
    assert_eq!(number_of(sent.unwrap_err().0), 2);
    let Err(TrySendError::Disconnected(message)) = tx.try_send(numbered(3)) else {
        panic!("a full ring hid the disconnect");
    };
    assert_eq!(number_of(message), 3);
}

fn unread_messages_are_dropped_when_the_second_end_goes<W: Wait>() {
    let census = Census::default();
    for sender_first in [true, false] {
        let ring = Ring::<_, 3, W>::default();
        let (mut tx, rx) = ring.split().unwrap();
        (0..3).for_each(|n| tx.send(census.message(n)).unwrap());
        let mut ends = (Some(tx), Some(rx));
        match sender_first {
            true => ends.0 = None,
            false => ends.1 = None,
        }
        assert_eq!(census.alive(), 3);
        drop(ends);
        assert_eq!(census.alive(), 0);
        drop(ring);
        assert_eq!(census.alive(), 0);
    }
}

fn unread_messages_are_dropped_oldest_first<W: Wait>() {
    struct Logged<'a>(u8, &'a Mutex<Vec<u8>>);
    impl Drop for Logged<'_> {
        fn drop(&mut self) {
            self.1.lock().unwrap().push(self.0);
        }
    }
    let log = Mutex::default();
    let (mut tx, mut rx) = open::<_, 4, W>();
    for n in 0..6 {
        tx.send(Labeled::Public(Logged(n, &log))).unwrap();
        if n < 3 {
            rx.recv().unwrap();
        }
    }
    drop((rx, tx));
    assert_eq!(log.into_inner().unwrap(), [0, 1, 2, 3, 4, 5]);
}

fn a_ring_whose_end_was_forgotten_drops_its_messages_itself<W: Wait>() {
    let census = Census::default();
    let ring = Ring::<_, 3, W>::default();
    let (mut tx, mut rx) = ring.split().unwrap();
    (0..3).for_each(|n| tx.send(census.message(n)).unwrap());
    rx.recv().unwrap();
    forget(rx);
    drop(tx);
    assert!(ring.split().is_none());
    assert_eq!(census.alive(), 2);
    drop(ring);
    assert_eq!(census.alive(), 0);
}

fn a_destructor_that_panics_does_not_spare_the_other_messages<W: Wait>() {
    let census = Census::default();
    let ring = Ring::<_, 3, W>::default();
    let (mut tx, rx) = ring.split().unwrap();
    for bomb in [Bomb::defused(), Bomb::armed(), Bomb::defused()] {
        tx.send(Labeled::Public((census.track(0), bomb))).unwrap();
    }
    drop(tx);
    assert!(panics(|| drop(rx)));
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_static_ring_gives_out_its_ends_only_once() {
    static RING: Ring<u64, 2, Spin> = Ring::with_wait(Spin);
    let (theirs, ours) = both(|| RING.split(), || RING.split());
    let (mut tx, mut rx) = theirs.xor(ours).unwrap();
    tx.try_send(numbered(2)).unwrap();
    assert_eq!(number_of(rx.try_recv().unwrap()), 2);
    drop((tx, rx));
    assert!(RING.split().is_none());
}

#[test]
#[cfg_attr(miri, ignore = "large")]
fn a_ring_on_the_heap_may_be_larger_than_the_stack() {
    must_finish(|| {
        let (mut tx, mut rx) = ring::channel::<[u8; 4096], 4096>();
        tx.send([7; 4096].at(Level::Secret)).unwrap();
        assert_eq!(rx.recv().unwrap().declassify(), [7; 4096]);
    });
}

#[test]
fn a_send_or_a_disconnect_wakes_the_latest_waker() {
    let (mut tx, mut rx) = ring::channel::<_, 2>();
    for n in 0..5 {
        let mut task = Task::waiting(rx.recv_async());
        assert!(task.poll().is_none() && !task.is_woken());
        tx.try_send(numbered(n)).unwrap();
        assert_eq!(number_of(task.finish().unwrap()), n);
    }
    let task = Task::waiting(rx.recv_async());
    drop(tx);
    assert_eq!(task.finish().unwrap_err(), RecvError);
}

#[test]
fn a_future_that_is_dropped_or_forgotten_takes_nothing() {
    let (mut tx, mut rx) = ring::channel::<_, 2>();
    let task = Task::waiting(rx.recv_async());
    tx.send(numbered(0)).unwrap();
    assert!(task.is_woken());
    drop(task);
    assert_eq!(number_of(rx.try_recv().unwrap()), 0);
    forget(Task::waiting(rx.recv_async()));
    tx.send(numbered(1)).unwrap();
    assert_eq!(number_of(rx.try_recv().unwrap()), 1);
}

#[test]
fn a_task_receives_a_stream_from_a_thread() {
    must_finish(|| {
        let (mut tx, mut rx) = ring::channel::<_, 3>();
        let send = move || rounds().map(|n| tx.send(numbered(n)).unwrap()).count();
        let (sent, received) = both(send, || {
            Vec::from_iter(std::iter::from_fn(|| block_on(rx.recv_async()).ok()).map(number_of))
        });
        assert!(received.into_iter().eq(0..sent as u64));
    });
}

/// As an executor in an interrupt does, which runs the task before the send has returned.
#[test]
fn a_waker_can_receive_and_wait_again_inside_the_send() {
    let (mut tx, rx) = ring::channel::<_, 1>();
    let rx = Arc::new(Mutex::new(rx));
    let log = Arc::new(Mutex::new(Vec::new()));
    fn poll(rx: &Arc<Mutex<Receiver<'static, u64, 1>>>, log: &Arc<Mutex<Vec<u64>>>) {
        let again = (rx.clone(), log.clone());
        let waker = waker_that(move || poll(&again.0, &again.1));
        let mut rx = rx.lock().unwrap();
        while let Some(Ok(message)) = Task::new(rx.recv_async()).poll_with(&waker) {
            log.lock().unwrap().push(number_of(message));
        }
    }
    poll(&rx, &log);
    (0..5).for_each(|n| tx.try_send(numbered(n)).unwrap());
    drop(tx);
    assert_eq!(*log.lock().unwrap(), [0, 1, 2, 3, 4]);
    assert_eq!(Arc::strong_count(&rx), 1, "a waker was kept");
}

#[test]
fn a_waker_that_panics_leaves_its_message_sent_and_the_ring_working() {
    let (mut tx, mut rx) = ring::channel::<_, 2>();
    let waker = waker_that(|| fail());
    assert!(Task::new(rx.recv_async()).poll_with(&waker).is_none());
    assert!(panics(|| tx.send(numbered(0))));
    tx.send(numbered(1)).unwrap();
    assert!(rx.iter().take(2).map(number_of).eq(0..2));

    assert!(Task::new(rx.recv_async()).poll_with(&waker).is_none());
    assert!(panics(|| drop(tx)));
    assert_eq!(rx.recv().unwrap_err(), RecvError);
}
