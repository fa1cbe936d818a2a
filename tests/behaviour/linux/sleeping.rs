//! A waiter under `Park` really sleeps, and an interrupted sleep goes on to the same deadline.

use std::ffi::c_int;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, rel_acq, ring};
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::{Spin, Wait};

use super::watched::Watched;
use crate::support::channels::{Channel, TimedRecv, TimedSend};
use crate::support::payload::{number_of, numbered};
use crate::support::threads::{LONG, eventually, lasts, must_finish};
use crate::timeouts::HUGE;

/// How long a thread must go unscheduled to count as asleep.
const ASLEEP: Duration = Duration::from_millis(15);

run_on!(channels under [park = Park]: a_receiver_sleeps_and_survives_interruptions);
run_on!(rendezvous under [park = Park]: a_sender_sleeps_and_survives_interruptions);
run_on!(timed_receivers under [park = Park]:
    a_timed_receiver_sleeps_and_survives_interruptions,
    an_interrupted_receive_keeps_its_deadline,
);
run_on!(timed_senders under [park = Park]:
    a_timed_sender_sleeps_and_survives_interruptions,
    an_interrupted_send_keeps_its_deadline,
);
run_on!(waits under [park = Park]:
    a_sender_sleeps_on_a_full_ring_and_survives_interruptions,
    a_locker_sleeps_and_survives_interruptions,
    an_interrupted_lock_keeps_its_deadline,
    a_waiter_that_reserves_and_times_out_holds_nobody_up,
);

fn disturb<R: Send + 'static>(waiter: &Watched<R>) {
    extern "C" fn ignore(_: c_int) {}
    waiter.interrupt(libc::SIGUSR1, ignore);
    waiter.unpark();
    thread::sleep(Duration::from_micros(500));
}

/// `wait` must sleep, go back to sleep when disturbed, and end only after `release`.
fn sleeps_until<R: Send + 'static>(
    wait: impl FnOnce() -> R + Send + 'static,
    release: impl FnOnce(),
) -> R {
    let waiter = Watched::spawn(wait);
    assert!(waiter.falls_asleep_for(ASLEEP), "the wait ended by itself");
    (0..3).for_each(|_| disturb(&waiter));
    assert!(
        waiter.falls_asleep_for(ASLEEP),
        "an interruption ended the wait"
    );
    release();
    waiter.join()
}

/// Disturbs `wait` until it ends, so one that starts its timeout again each time hangs.
fn times_out_though_disturbed<R: Send + 'static>(
    wait: impl FnOnce(Duration) -> R + Send + 'static,
) -> R {
    let waiter = Watched::spawn(|| lasts(4 * ASLEEP, wait));
    while !waiter.is_finished() {
        disturb(&waiter);
    }
    waiter.join()
}

#[test]
fn control_a_spinning_waiter_is_seen_to_be_awake() {
    must_finish(|| {
        let (tx, mut rx) = rel_acq::channel_with::<u64, _>(Spin);
        let waiter = Watched::spawn(move || rx.recv().is_err());
        eventually(|| (0..5).all(|_| !waiter.sleeps_through(ASLEEP)).then_some(()));
        drop(tx);
        assert!(waiter.join());
    });
}

fn a_receiver_sleeps_and_survives_interruptions<C: Channel>() {
    let (mut tx, mut rx) = C::channel();
    let received = sleeps_until(
        move || C::recv(&mut rx),
        || C::send(&mut tx, numbered(2)).unwrap(),
    );
    assert_eq!(number_of(received.unwrap()), 2);
}

fn a_sender_sleeps_and_survives_interruptions<C: Channel>() {
    let (mut tx, mut rx) = C::channel();
    let receive = || assert_eq!(number_of(C::recv(&mut rx).unwrap()), 2);
    sleeps_until(move || C::send(&mut tx, numbered(2)), receive).unwrap();
}

fn a_sender_sleeps_on_a_full_ring_and_survives_interruptions<W: Wait>() {
    let (mut tx, mut rx) = ring::channel_with::<_, 1, _>(W::default());
    tx.send(numbered(1)).unwrap();
    let receive = || assert!(rx.iter().take(2).map(number_of).eq([1, 2]));
    sleeps_until(move || tx.send(numbered(2)), receive).unwrap();
}

fn a_timed_receiver_sleeps_and_survives_interruptions<C: TimedRecv>() {
    // A timeout that the kernel rejects would turn the sleep into a spin.
    for timeout in HUGE {
        let (mut tx, mut rx) = C::channel();
        let send = || C::send(&mut tx, numbered(2)).unwrap();
        let received = sleeps_until(move || C::recv_timeout(&mut rx, timeout), send);
        assert_eq!(number_of(received.unwrap()), 2);
    }
}

fn a_timed_sender_sleeps_and_survives_interruptions<C: TimedSend>() {
    let (mut tx, mut rx) = C::channel();
    let receive = || assert_eq!(number_of(C::recv(&mut rx).unwrap()), 2);
    sleeps_until(move || C::send_timeout(&mut tx, numbered(2), LONG), receive).unwrap();
}

fn an_interrupted_receive_keeps_its_deadline<C: TimedRecv>() {
    let (_tx, mut rx) = C::channel::<u64>();
    let received = times_out_though_disturbed(move |timeout| C::recv_timeout(&mut rx, timeout));
    assert_eq!(received.unwrap_err(), RecvTimeoutError::Timeout);
}

fn an_interrupted_send_keeps_its_deadline<C: TimedSend>() {
    let (mut tx, _rx) = C::channel();
    let sent =
        times_out_though_disturbed(move |timeout| C::send_timeout(&mut tx, numbered(2), timeout));
    assert!(matches!(sent, Err(SendTimeoutError::Timeout(_))));
}

fn shared_mutex<W: Wait>() -> [Arc<MixedMutex<(), W>>; 2] {
    let mutex = Arc::new(MixedMutex::with_wait((), W::default()));
    [mutex.clone(), mutex]
}

fn a_locker_sleeps_and_survives_interruptions<W: Wait>() {
    for timeout in [None, Some(LONG)] {
        let [ours, theirs] = shared_mutex::<W>();
        let guard = ours.lock();
        let lock = move || {
            timeout
                .map_or_else(|| Some(theirs.lock()), |t| theirs.try_lock_for(t))
                .is_some()
        };
        assert!(sleeps_until(lock, || drop(guard)));
    }
}

fn an_interrupted_lock_keeps_its_deadline<W: Wait>() {
    let [ours, theirs] = shared_mutex::<W>();
    let _guard = ours.lock();
    assert!(times_out_though_disturbed(move |timeout| theirs
        .try_lock_for(timeout)
        .is_none()));
}

/// Each interruption counts as a lost turn, so the waiter soon reserves the lock.
fn a_waiter_that_reserves_and_times_out_holds_nobody_up<W: Wait>() {
    let [ours, theirs] = shared_mutex::<W>();
    let guard = ours.lock();
    let gives_up = move |timeout| theirs.try_lock_for(timeout).is_none();
    assert!(times_out_though_disturbed(gives_up));
    drop(guard);
    assert!(ours.try_lock().is_some());
}
