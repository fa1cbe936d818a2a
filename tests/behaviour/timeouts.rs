//! `try_` calls, timeouts and deadlines.

use std::time::{Duration, Instant};

use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, TryRecvError};

use crate::support::channels::{Iterable, TimedRecv, TimedSend};
use crate::support::payload::{LEVELS, Payload, number_of, numbered, open};
use crate::support::threads::{LONG, SHORT, both, eventually, lasts, pause};

/// Too long for an `Instant`, for a signed count of seconds, and for a 32-bit one.
pub const HUGE: [Duration; 3] = [
    Duration::MAX,
    Duration::from_secs(i64::MAX as u64 / 2),
    Duration::from_secs(1 << 32),
];

run_on!(timed_receivers:
    try_recv_tells_empty_from_disconnected,
    try_recv_takes_a_waiting_message,
    a_receive_times_out_no_sooner_than_asked_and_the_channel_still_works,
    a_zero_timeout_takes_a_waiting_message,
    a_receive_with_a_huge_timeout_waits,
    a_disconnect_ends_a_timed_receive,
);
run_on!(iterable_channels: a_receive_keeps_past_and_future_deadlines);
run_on!(timed_senders:
    a_send_that_times_out_returns_its_message_and_leaves_nothing,
    a_send_with_a_huge_timeout_waits,
    a_disconnect_ends_a_timed_send,
    a_send_keeps_past_and_future_deadlines,
);

mod buffered {
    use super::*;

    run_on!(timed_buffers:
        try_recv_tells_empty_from_disconnected,
        a_receive_times_out_no_sooner_than_asked_and_the_channel_still_works,
        a_receive_with_a_huge_timeout_waits,
        a_disconnect_ends_a_timed_receive,
    );
    run_on!(iterable_buffers: a_receive_keeps_past_and_future_deadlines);
}

#[track_caller]
fn timed_out<T>(sent: Result<(), SendTimeoutError<T>>) -> secrsl_prims::Labeled<T> {
    match sent {
        Err(SendTimeoutError::Timeout(message)) => message,
        other => panic!("expected a timeout, got {other:?}"),
    }
}

fn try_recv_tells_empty_from_disconnected<C: TimedRecv>() {
    let (tx, mut rx) = C::channel::<u64>();
    assert_eq!(C::try_recv(&mut rx).unwrap_err(), TryRecvError::Empty);
    drop(tx);
    assert_eq!(
        C::try_recv(&mut rx).unwrap_err(),
        TryRecvError::Disconnected
    );
}

fn try_recv_takes_a_waiting_message<C: TimedRecv>() {
    let (mut tx, mut rx) = C::channel();
    let ((), received) = both(
        move || C::send(&mut tx, numbered(2)).unwrap(),
        || eventually(|| C::try_recv(&mut rx).ok()),
    );
    assert_eq!(number_of(received), 2);
    assert_eq!(
        C::try_recv(&mut rx).unwrap_err(),
        TryRecvError::Disconnected
    );
}

fn a_receive_times_out_no_sooner_than_asked_and_the_channel_still_works<C: TimedRecv>() {
    let (mut tx, mut rx) = C::channel();
    for timeout in [Duration::ZERO, Duration::from_nanos(1), SHORT] {
        let received = lasts(timeout, |timeout| C::recv_timeout(&mut rx, timeout));
        assert_eq!(received.unwrap_err(), RecvTimeoutError::Timeout);
    }
    let ((), received) = both(
        || C::send(&mut tx, numbered(2)).unwrap(),
        || C::recv(&mut rx),
    );
    assert_eq!(number_of(received.unwrap()), 2);
}

fn a_zero_timeout_takes_a_waiting_message<C: TimedRecv>() {
    let (mut tx, mut rx) = C::channel();
    let ((), received) = both(
        || C::send(&mut tx, numbered(2)).unwrap(),
        || eventually(|| C::recv_timeout(&mut rx, Duration::ZERO).ok()),
    );
    assert_eq!(number_of(received), 2);
}

fn a_receive_with_a_huge_timeout_waits<C: TimedRecv>() {
    for timeout in HUGE {
        let (mut tx, mut rx) = C::channel();
        let (received, sent) = both(
            move || C::recv_timeout(&mut rx, timeout),
            || {
                pause();
                C::send(&mut tx, numbered(2))
            },
        );
        assert_eq!(number_of(received.unwrap()), 2);
        sent.unwrap();
    }
}

fn a_disconnect_ends_a_timed_receive<C: TimedRecv>() {
    let (tx, mut rx) = C::channel::<u64>();
    let (woken, ()) = both(
        || C::recv_timeout(&mut rx, LONG),
        || {
            pause();
            drop(tx);
        },
    );
    for received in [woken, C::recv_timeout(&mut rx, Duration::ZERO)] {
        assert_eq!(received.unwrap_err(), RecvTimeoutError::Disconnected);
    }
}

fn a_receive_keeps_past_and_future_deadlines<C: Iterable>() {
    let (mut tx, mut rx) = C::channel();
    let past = Instant::now();
    let near = lasts(SHORT, |timeout| {
        C::recv_deadline(&mut rx, Instant::now() + timeout)
    });
    for received in [near, C::recv_deadline(&mut rx, past)] {
        assert_eq!(received.unwrap_err(), RecvTimeoutError::Timeout);
    }
    let ((), received) = both(
        || C::send(&mut tx, numbered(2)).unwrap(),
        || C::recv_deadline(&mut rx, past + LONG),
    );
    assert_eq!(number_of(received.unwrap()), 2);
}

fn a_send_that_times_out_returns_its_message_and_leaves_nothing<C: TimedSend>() {
    let (mut tx, mut rx) = C::channel();
    for level in LEVELS {
        for timeout in [Duration::ZERO, SHORT] {
            let sent = lasts(timeout, |timeout| {
                C::send_timeout(&mut tx, 7.at(level), timeout)
            });
            assert_eq!(open(timed_out(sent)), (level, 7));
            assert_eq!(C::try_recv(&mut rx).unwrap_err(), TryRecvError::Empty);
        }
    }
    let ((), received) = both(
        || C::send(&mut tx, numbered(2)).unwrap(),
        || C::recv(&mut rx),
    );
    assert_eq!(number_of(received.unwrap()), 2);
}

fn a_send_with_a_huge_timeout_waits<C: TimedSend>() {
    for timeout in HUGE {
        let (mut tx, mut rx) = C::channel();
        let (sent, received) = both(
            move || C::send_timeout(&mut tx, numbered(2), timeout),
            || {
                pause();
                C::recv(&mut rx)
            },
        );
        sent.unwrap();
        assert_eq!(number_of(received.unwrap()), 2);
    }
}

fn a_disconnect_ends_a_timed_send<C: TimedSend>() {
    let (mut tx, rx) = C::channel();
    let (woken, ()) = both(
        || C::send_timeout(&mut tx, numbered(2), LONG),
        || {
            pause();
            drop(rx);
        },
    );
    for sent in [woken, C::send_timeout(&mut tx, numbered(2), Duration::ZERO)] {
        let Err(SendTimeoutError::Disconnected(message)) = sent else {
            panic!("expected a disconnect, got {sent:?}");
        };
        assert_eq!(number_of(message), 2);
    }
}

fn a_send_keeps_past_and_future_deadlines<C: TimedSend>() {
    let (mut tx, mut rx) = C::channel();
    let past = Instant::now();
    let near = lasts(SHORT, |timeout| {
        C::send_deadline(&mut tx, numbered(2), Instant::now() + timeout)
    });
    for sent in [near, C::send_deadline(&mut tx, numbered(2), past)] {
        assert_eq!(number_of(timed_out(sent)), 2);
    }
    let ((), received) = both(
        || C::send_deadline(&mut tx, numbered(3), past + LONG).unwrap(),
        || C::recv(&mut rx),
    );
    assert_eq!(number_of(received.unwrap()), 3);
}
