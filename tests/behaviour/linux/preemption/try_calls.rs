//! A `try_` call returns while its peer is stopped at an arbitrary instruction.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use fastrand::Rng;
use secrsl_prims::channel::{mpmc, ring};
use secrsl_prims::wait::Wait;

use super::stoppable::Stoppable;
use crate::support::channels::TimedRecv;
use crate::support::locks::Lock;
use crate::support::payload::{number_of, numbered};
use crate::support::threads::{busy_for, eventually, jitter, rounds};

run_on!(locks: try_lock_returns_while_a_locker_is_stopped);
run_on!(timed_receivers: try_recv_returns_while_the_sender_is_stopped);
run_on!(waits:
    try_calls_return_while_a_thread_is_stopped_inside_mpmc,
    try_send_returns_while_a_rings_receiver_is_stopped,
);

/// Repeats `step` on a peer thread, and calls `attempt` each time that the peer is stopped.
fn while_stopped(mut step: impl FnMut() + Send + 'static, mut attempt: impl FnMut()) {
    let done = Arc::new(AtomicBool::new(false));
    let peer_is_done = done.clone();
    let peer = Stoppable::spawn(move || {
        while !peer_is_done.load(SeqCst) {
            step();
        }
    });
    let mut random = Rng::with_seed(1);
    for _ in rounds() {
        busy_for(jitter(&mut random));
        peer.while_stopped(&mut attempt);
    }
    done.store(true, SeqCst);
    // The peer's last step may need an answer.
    eventually(|| {
        attempt();
        peer.thread.is_finished().then_some(())
    });
    peer.thread.join();
}

fn try_lock_returns_while_a_locker_is_stopped<L: Lock>() {
    let lock = Arc::new(L::new([0_u64; 2]));
    let theirs = lock.clone();
    while_stopped(
        move || L::lock(&theirs).iter_mut().for_each(|half| *half += 1),
        || assert!(L::try_lock(&lock).is_none_or(|halves| halves[0] == halves[1])),
    );
}

fn try_recv_returns_while_the_sender_is_stopped<C: TimedRecv>() {
    let (mut tx, mut rx) = C::channel();
    let mut numbers = 0..if C::ONE_MESSAGE { 1 } else { u64::MAX };
    let mut expected = 0..;
    while_stopped(
        move || {
            numbers
                .next()
                .into_iter()
                .for_each(|n| C::send(&mut tx, numbered(n)).unwrap())
        },
        || {
            if let Ok(message) = C::try_recv(&mut rx) {
                assert_eq!(Some(number_of(message)), expected.next());
            }
        },
    );
}

fn try_send_returns_while_a_rings_receiver_is_stopped<W: Wait>() {
    let (mut tx, mut rx) = ring::channel_with::<_, 2, _>(W::default());
    let (mut sent, mut expected) = (0, 0..);
    while_stopped(
        move || {
            if let Ok(message) = rx.try_recv() {
                assert_eq!(Some(number_of(message)), expected.next());
            }
        },
        || sent += u64::from(tx.try_send(numbered(sent)).is_ok()),
    );
}

fn try_calls_return_while_a_thread_is_stopped_inside_mpmc<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let (peer_tx, peer_rx) = (tx.clone(), rx.clone());
    // Timeouts of zero keep the peer joining and leaving the queues, under the inner lock.
    let step = move || {
        let _ = peer_tx.send_timeout(numbered(2), Duration::ZERO);
        assert!(matches!(
            peer_rx.recv_timeout(Duration::ZERO).map(number_of),
            Ok(3) | Err(_)
        ));
    };
    while_stopped(step, || {
        let _ = tx.try_send(numbered(3));
        assert!(matches!(rx.try_recv().map(number_of), Ok(2) | Err(_)));
        assert!(!tx.is_disconnected());
        mpmc::Select::new()
            .send(&tx, &mut Some(numbered(3)), drop)
            .recv(&rx, drop)
            .try_wait();
    });
}
