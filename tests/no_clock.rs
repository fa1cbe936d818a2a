//! A thread that is refused the clock, as in a sandbox, still waits, and loses nothing.
#![cfg(all(feature = "std", target_os = "linux", target_env = "gnu"))]
#![cfg(not(any(loom, miri)))]

#[macro_use]
#[allow(
    dead_code,
    unused_imports,
    reason = "shared with the behaviour tests, which use all of it"
)]
mod support;

use std::cell::Cell;
use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Instant;

use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, mpmc, oneshot, ring};
use secrsl_prims::lock::MixedMutex;
use secrsl_prims::wait::Wait;

use support::channels::{Channel, TimedRecv, TimedSend};
use support::payload::{number_of, numbered};
use support::threads::{LONG, both, panics, pause};

thread_local!(static REFUSALS: Cell<Option<u32>> = const { Cell::new(None) });

/// Replaces libc's function in this program, for `std` too.
#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: libc::clockid_t, time: *mut libc::timespec) -> i32 {
    let Some(refusals) = REFUSALS.get() else {
        // SAFETY: the caller passes a place for the time.
        return unsafe { libc::syscall(libc::SYS_clock_gettime, clock, time) } as i32;
    };
    REFUSALS.set(Some(refusals + 1));
    // SAFETY: this thread's `errno` is always there.
    unsafe { *libc::__errno_location() = libc::EPERM };
    -1
}

/// Returns also how often `work` asked for the time.
fn sandboxed<R>(work: impl FnOnce() -> R) -> (R, u32) {
    REFUSALS.set(Some(0));
    (work(), REFUSALS.take().unwrap())
}

fn late<R>(work: impl FnOnce() -> R) -> R {
    pause();
    work()
}

#[test]
fn control_the_sandbox_makes_std_panic() {
    let (panicked, refusals) = sandboxed(|| panics(Instant::now));
    assert!(panicked && refusals > 0);
}

run_on!(channels under [park = Park]: an_untimed_wait_works);
run_on!(timed_receivers under [park = Park]: a_timed_receive_gives_up_at_once);
run_on!(timed_senders under [park = Park]: a_timed_send_gives_its_message_back);
run_on!(waits:
    a_call_that_need_not_wait_reads_no_clock,
    a_buffer_that_is_ready_reads_no_clock,
    a_contended_lock_works,
);

fn an_untimed_wait_works<C: Channel>() {
    let (mut tx, mut rx) = C::channel();
    let ((sent, _), received) = both(
        || sandboxed(|| C::send(&mut tx, numbered(2))),
        || late(|| C::recv(&mut rx)),
    );
    assert!(sent.is_ok());
    assert_eq!(number_of(received.unwrap()), 2);

    let (mut tx, mut rx) = C::channel();
    let ((received, _), ()) = both(
        || sandboxed(|| C::recv(&mut rx)),
        || late(|| C::send(&mut tx, numbered(3)).unwrap()),
    );
    assert_eq!(number_of(received.unwrap()), 3);
}

fn a_timed_receive_gives_up_at_once<C: TimedRecv>() {
    let (_tx, mut rx) = C::channel::<u64>();
    let (received, _) = sandboxed(|| C::recv_timeout(&mut rx, LONG));
    assert_eq!(received.unwrap_err(), RecvTimeoutError::Timeout);
}

fn a_timed_send_gives_its_message_back<C: TimedSend>() {
    let (mut tx, _rx) = C::channel();
    match sandboxed(|| C::send_timeout(&mut tx, numbered(2), LONG)).0 {
        Err(SendTimeoutError::Timeout(message)) => assert_eq!(number_of(message), 2),
        other => panic!("expected a timeout, got {other:?}"),
    }
}

fn a_call_that_need_not_wait_reads_no_clock<W: Wait>() {
    let deadline = Instant::now() + LONG;
    let mutex = MixedMutex::with_wait(0, W::default());
    let sent = |number| {
        let (tx, rx) = oneshot::channel_with(W::default());
        tx.send(numbered(number)).unwrap();
        rx
    };
    let ((), refusals) = sandboxed(|| {
        assert!(mutex.try_lock_for(LONG).is_some());
        assert!(mutex.try_lock_until(deadline).is_some());
        assert_eq!(number_of(sent(1).recv_timeout(LONG).unwrap()), 1);
        assert_eq!(number_of(sent(2).recv_deadline(deadline).unwrap()), 2);
    });
    assert_eq!(refusals, 0);
}

fn a_buffer_that_is_ready_reads_no_clock<W: Wait>() {
    let ((), refusals) = sandboxed(|| {
        let (mut tx, mut rx) = ring::channel_with::<_, 2, _>(W::default());
        tx.send_timeout(numbered(1), LONG).unwrap();
        assert_eq!(number_of(rx.recv_timeout(LONG).unwrap()), 1);

        for capacity in [1, 2, 64] {
            let (tx, rx) = mpmc::bounded_with(capacity, W::default());
            tx.send_timeout(numbered(2), LONG).unwrap();
            assert_eq!(number_of(rx.recv_timeout(LONG).unwrap()), 2);
            tx.send_timeout(numbered(3), LONG).unwrap();
            let select = mpmc::Select::new().recv(&rx, |message| number_of(message.unwrap()));
            assert_eq!(select.wait_timeout(LONG), Some(3));
        }

        // One message is set aside for a future, and the other is free.
        let (tx, rx) = mpmc::bounded_with(2, W::default());
        let future = pin!(rx.recv_async());
        assert!(
            future
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
        for number in [4, 5] {
            tx.send_timeout(numbered(number), LONG).unwrap();
        }
        assert_eq!(number_of(rx.recv_timeout(LONG).unwrap()), 4);
    });
    assert_eq!(refusals, 0);
}

fn a_contended_lock_works<W: Wait>() {
    let mutex = MixedMutex::with_wait(0, W::default());
    let guard = mutex.lock();
    assert!(sandboxed(|| mutex.try_lock_for(LONG)).0.is_none());
    both(|| sandboxed(|| drop(mutex.lock())), || late(|| drop(guard)));
    assert!(mutex.try_lock().is_some());
}
