//! A `try_` call returns while its peer is stopped at an arbitrary instruction.

use std::cell::OnceCell;
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use secrsl_prims::channel::mpmc;
use secrsl_prims::wait::Wait;

use super::watched::Watched;
use crate::support::channels::TimedRecv;
use crate::support::locks::Lock;
use crate::support::payload::{number_of, numbered};
use crate::support::threads::{busy_for, eventually, jitter, rounds};

run_on!(locks: try_lock_returns_while_a_locker_is_stopped);
run_on!(timed_receivers: try_recv_returns_while_the_sender_is_stopped);
run_on!(waits: try_calls_return_while_a_thread_is_stopped_inside_mpmc);

#[derive(Default)]
struct Gate {
    started: AtomicBool,
    closed: AtomicBool,
    stopped: AtomicBool,
    done: AtomicBool,
}

thread_local! {
    static GATE: OnceCell<Arc<Gate>> = const { OnceCell::new() };
}

/// Holds the thread until its gate opens, as a preemption would.
extern "C" fn stop_at_gate(_: c_int) {
    GATE.with(|gate| {
        let gate = gate.get().unwrap();
        gate.stopped.store(true, SeqCst);
        while gate.closed.load(SeqCst) {
            thread::sleep(Duration::from_micros(20));
        }
        gate.stopped.store(false, SeqCst);
    });
}

/// Repeats `step` on a peer thread, and calls `attempt` each time that the peer is stopped.
fn while_stopped(mut step: impl FnMut() + Send + 'static, mut attempt: impl FnMut()) {
    let gate = Arc::new(Gate::default());
    let peer_gate = gate.clone();
    let peer = Watched::spawn(move || {
        GATE.with(|gate| gate.set(peer_gate.clone()).is_ok());
        peer_gate.started.store(true, SeqCst);
        while !peer_gate.done.load(SeqCst) {
            step();
        }
    });
    let reaches =
        |flag: &AtomicBool, value| eventually(|| (flag.load(SeqCst) == value).then_some(()));
    reaches(&gate.started, true);
    let mut random = Rng::with_seed(1);
    for _ in rounds() {
        busy_for(jitter(&mut random));
        gate.closed.store(true, SeqCst);
        peer.interrupt(libc::SIGUSR2, stop_at_gate);
        reaches(&gate.stopped, true);
        attempt();
        gate.closed.store(false, SeqCst);
        reaches(&gate.stopped, false);
    }
    gate.done.store(true, SeqCst);
    // The peer's last step may need an answer.
    eventually(|| {
        attempt();
        peer.is_finished().then_some(())
    });
    peer.join();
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
