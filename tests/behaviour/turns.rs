//! Whose turn it is in `mpmc`, and what foreign code may do while it is served.

use std::convert::identity;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{RawWaker, RawWakerVTable, Waker};
use std::time::{Duration, Instant};

use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::wait::Wait;

use crate::support::payload::{Bomb, Census, number_of, numbered};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{both, eventually, fail, panics, pause};

run_on!(waits:
    futures_keep_their_order_after_sends_expire,
    a_send_whose_deadline_has_passed_wakes_no_future,
    a_timed_send_ends_by_serving_the_thread_behind_an_idle_future,
    a_biased_select_takes_a_send_arm_that_try_wait_would,
    the_only_ready_arm_respects_a_futures_turn,
    a_biased_select_never_sees_a_later_message_without_an_earlier_one,
    a_waker_can_use_the_channel_when_it_is_cloned_or_dropped,
    the_winning_closure_runs_before_a_loser_is_dropped,
    a_waker_that_panics_in_a_receive_drops_the_message_once,
    a_waker_that_panics_in_a_select_strands_no_other_arms_waiter,
);

fn futures_keep_their_order_after_sends_expire<W: Wait>() {
    for polling_order in [[0, 1, 2], [2, 1, 0], [1, 2, 0], [0, 2, 1]] {
        let (tx, rx) = mpmc::channel_with(W::default());
        let mut receives = [(); 3].map(|()| Task::waiting(rx.recv_async()));
        for _ in 0..4 {
            assert!(
                tx.send_timeout(numbered(9), Duration::from_micros(1))
                    .is_err()
            );
        }
        let latecomer = Task::waiting(rx.recv_async());
        assert!(polling_order.iter().all(|&n| receives[n].poll().is_none()));
        for (n, receive) in (0..).zip(receives.into_iter().chain([latecomer])) {
            let _send = Task::waiting(tx.send_async(numbered(n)));
            assert_eq!(number_of(receive.finish().unwrap()), n);
        }
    }
}

fn a_send_whose_deadline_has_passed_wakes_no_future<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let receive = Task::waiting(rx.recv_async());
    assert!(tx.send_deadline(numbered(1), Instant::now()).is_err());
    let mut message = Some(numbered(1));
    let select = Select::new().send(&tx, &mut message, drop);
    assert!(select.wait_deadline(Instant::now()).is_none());
    assert!(!receive.is_woken());
}

/// Runs `work` while a thread waits in `recv`, and returns the number that the thread got.
///
/// The thread's select also offers a message to a probe, which tells us that it has joined.
fn with_a_waiting_thread<W: Wait>(rx: &mpmc::Receiver<u64, W>, work: impl FnOnce() + Send) -> u64 {
    let (probe_tx, probe_rx) = mpmc::channel::<u64>();
    let probe = Task::waiting(probe_rx.recv_async());
    let receive = || {
        Select::new()
            .recv(rx, |received| number_of(received.unwrap()))
            .send(&probe_tx, &mut Some(numbered(0)), |_| unreachable!())
            .wait()
    };
    let (number, _probe) = both(receive, move || {
        eventually(|| probe.is_woken().then_some(()));
        work();
        probe
    });
    number
}

fn a_timed_send_ends_by_serving_the_thread_behind_an_idle_future<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let _idle = Task::waiting(rx.recv_async());
    let send = || {
        tx.send_timeout(numbered(2), Duration::from_micros(1))
            .unwrap()
    };
    assert_eq!(with_a_waiting_thread(&rx, send), 2);
}

fn a_biased_select_takes_a_send_arm_that_try_wait_would<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let (_, always_ready) = mpmc::channel::<u64>();
    let _idle = Task::waiting(rx.recv_async());
    let select = || {
        let winner = Select::biased()
            .send(&tx, &mut Some(numbered(2)), |_| "send")
            .recv(&always_ready, |_| "other")
            .wait();
        tx.close();
        assert_eq!(winner, "send");
    };
    assert_eq!(with_a_waiting_thread(&rx, select), 2);
}

fn the_only_ready_arm_respects_a_futures_turn<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let first = Task::waiting(rx.recv_async());
    let select = |n| {
        Select::new()
            .send(&tx, &mut Some(numbered(n)), identity)
            .wait()
            .unwrap()
    };
    let work = || {
        let (_, received) = both(
            || [1, 2].map(select),
            move || {
                eventually(|| first.is_woken().then_some(()));
                first.finish()
            },
        );
        assert_eq!(number_of(received.unwrap()), 1);
    };
    assert_eq!(with_a_waiting_thread(&rx, work), 2);
}

fn a_biased_select_never_sees_a_later_message_without_an_earlier_one<W: Wait>() {
    const PAIRS: usize = if cfg!(miri) { 4 } else { 500 };
    let [(data_tx, data), (mark_tx, marks)] =
        [(); 2].map(|()| mpmc::bounded_with(PAIRS, W::default()));
    let send = || {
        for tx in [&data_tx, &mark_tx].repeat(PAIRS) {
            tx.send(numbered(0)).unwrap();
        }
    };
    both(send, || {
        (0..2 * PAIRS).fold(0, |lead, _| {
            let lead = lead
                + Select::biased()
                    .recv(&data, |_| 1)
                    .recv(&marks, |_| -1)
                    .wait();
            assert!(lead >= 0, "a mark overtook its data");
            lead
        })
    });
}

/// A waker that runs `action` whenever it is cloned, woken or dropped.
fn meddling_waker(action: &'static (dyn Fn() + Sync)) -> Waker {
    type Action = &'static (dyn Fn() + Sync);
    fn act(action: *const ()) {
        // SAFETY: every one of these wakers points to a leaked `Action`.
        unsafe { (*action.cast::<Action>())() }
    }
    fn clone(action: *const ()) -> RawWaker {
        act(action);
        RawWaker::new(action, &TABLE)
    }
    static TABLE: RawWakerVTable = RawWakerVTable::new(clone, act, act, act);
    let action: *const Action = Box::leak(Box::new(action));
    // SAFETY: the action is `Sync`, and is never freed.
    unsafe { Waker::new(action.cast(), &TABLE) }
}

fn a_waker_can_use_the_channel_when_it_is_cloned_or_dropped<W: Wait>() {
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded_with(capacity, W::default());
        let weak = tx.downgrade();
        let action = Box::leak(Box::new(move || drop(weak.upgrade())));
        // Each is new to the channel, which must clone it and drop the one before.
        let waker = || meddling_waker(action);
        let mut receive = Task::new(rx.recv_async());
        assert!((0..2).all(|_| receive.poll_with(&waker()).is_none()));
        (0..capacity).for_each(|_| tx.send(numbered(2)).unwrap());
        let mut sends = [2, 3].map(|n| Task::new(tx.send_async(numbered(n))));
        for send in &mut sends {
            assert!((0..2).all(|_| send.poll_with(&waker()).is_none()));
        }
        assert_eq!(number_of(receive.poll_with(&waker()).unwrap().unwrap()), 2);
    }
}

fn the_winning_closure_runs_before_a_loser_is_dropped<W: Wait>() {
    for has_to_wait in [false, true] {
        let (tx, rx) = mpmc::bounded_with(1, W::default());
        let (_idle_tx, idle) = mpmc::channel::<u64>();
        let send = || tx.send(numbered(2)).unwrap();
        let mut seen = None;
        let bomb = Bomb::armed();
        let select = || {
            Select::new()
                .recv(&idle, move |_| drop(bomb))
                .recv(&rx, |received| seen = received.ok().map(number_of))
                .wait();
        };
        if !has_to_wait {
            send();
        }
        let late_send = || {
            pause();
            has_to_wait.then(send)
        };
        assert!(both(|| panics(select), late_send).0);
        assert_eq!(seen, Some(2));
    }
}

fn a_waker_that_panics_in_a_receive_drops_the_message_once<W: Wait>() {
    let census = Census::default();
    let (tx, rx) = mpmc::channel_with(W::default());
    let mut send = Task::new(tx.send_async(census.message(2)));
    assert!(send.poll_with(&waker_that(|| fail())).is_none());
    assert!(panics(|| rx.recv()));
    assert!(send.poll().unwrap().is_ok());
    assert_eq!(census.alive(), 0);
}

fn a_waker_that_panics_in_a_select_strands_no_other_arms_waiter<W: Wait>() {
    let channels = [(); 3].map(|()| mpmc::channel_with(W::default()));
    let woken = Arc::new(AtomicUsize::new(0));
    let counter = woken.clone();
    let waker = waker_that(move || {
        if counter.fetch_add(1, SeqCst) == 0 {
            fail()
        }
    });
    let mut receives = channels
        .each_ref()
        .map(|(_, rx)| Task::new(rx.recv_async()));
    assert!(
        receives
            .iter_mut()
            .all(|each| each.poll_with(&waker).is_none())
    );
    let mut messages = [1, 2, 3].map(|n| Some(numbered(n)));
    let select = channels
        .iter()
        .zip(&mut messages)
        .fold(Select::new(), |select, ((tx, _), message)| {
            select.send(tx, message, drop)
        });
    assert!(panics(|| select.wait()));
    assert_eq!(woken.load(SeqCst), 3);
    assert!(receives.iter_mut().all(|each| each.poll().is_none()));
    assert_eq!(
        messages.map(|kept: Option<Labeled<u64>>| kept.map(number_of)),
        [1, 2, 3].map(Some)
    );
}
