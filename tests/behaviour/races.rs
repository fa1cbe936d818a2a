//! Deliveries racing timeouts and disconnects: nothing is lost, and everything is dropped once.

use std::sync::Barrier;

use fastrand::Rng;
use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, TryRecvError};

use crate::support::channels::{Channel, TimedRecv, TimedSend};
use crate::support::payload::{Census, Payload, level_of, number_of, numbered, open};
use crate::support::threads::{both, busy_for, jitter, rounds};

run_on!(channels:
    the_last_message_arrives_though_the_sender_drops_at_once,
    a_message_racing_a_disconnect_is_dropped_exactly_once,
);
run_on!(reusable_channels: send_succeeds_though_the_receiver_drops_at_once);
run_on!(timed_receivers: a_polling_receiver_sees_the_last_message_before_the_disconnect);
run_on!(timed_senders:
    with_timeouts_on_both_sides_a_message_is_received_or_returned,
    a_send_just_after_a_withdrawn_one_wakes_the_receiver,
    a_timeout_a_disconnect_and_a_delivery_agree_on_the_outcome,
);

mod buffered {
    use super::*;

    run_on!(buffers:
        the_last_message_arrives_though_the_sender_drops_at_once,
        a_message_racing_a_disconnect_is_dropped_exactly_once,
    );
    run_on!(timed_buffers:
        a_polling_receiver_sees_the_last_message_before_the_disconnect,
        with_timeouts_on_both_sides_a_message_is_received_or_returned,
    );
}

/// Starts both sides together, each after a delay drawn from `seed`.
pub fn race<A: Send, B>(
    seed: u64,
    there: impl FnOnce() -> A + Send,
    here: impl FnOnce() -> B,
) -> (A, B) {
    let mut random = Rng::with_seed(seed);
    let delays = [jitter(&mut random), jitter(&mut random)];
    let start = Barrier::new(2);
    let line_up = |side: usize| {
        start.wait();
        busy_for(delays[side]);
    };
    both(
        || {
            line_up(0);
            there()
        },
        || {
            line_up(1);
            here()
        },
    )
}

fn the_last_message_arrives_though_the_sender_drops_at_once<C: Channel>() {
    for n in rounds() {
        let (mut tx, mut rx) = C::channel();
        let (_, received) = race(
            n,
            move || C::send(&mut tx, numbered(n)),
            || C::recv(&mut rx),
        );
        assert_eq!(number_of(received.unwrap()), n);
    }
}

fn a_message_racing_a_disconnect_is_dropped_exactly_once<C: Channel>() {
    let census = &Census::default();
    for n in rounds() {
        let (mut tx, rx) = C::channel();
        race(
            n,
            move || drop(C::send(&mut tx, census.message(n))),
            || drop(rx),
        );
        assert_eq!(census.alive(), 0);
    }
}

fn send_succeeds_though_the_receiver_drops_at_once<C: Channel>() {
    for n in rounds() {
        let (mut tx, mut rx) = C::channel();
        let (sent, _) = race(
            n,
            || C::send(&mut tx, numbered(n)),
            move || C::recv(&mut rx),
        );
        assert!(sent.is_ok());
    }
}

fn a_polling_receiver_sees_the_last_message_before_the_disconnect<C: TimedRecv>() {
    for n in rounds() {
        let (mut tx, mut rx) = C::channel();
        let poll = || loop {
            match C::try_recv(&mut rx) {
                Err(TryRecvError::Empty) => std::thread::yield_now(),
                received => return received,
            }
        };
        let (_, received) = race(n, move || C::send(&mut tx, numbered(n)), poll);
        assert_eq!(number_of(received.unwrap()), n);
    }
}

fn with_timeouts_on_both_sides_a_message_is_received_or_returned<C: TimedSend>() {
    let census = &Census::default();
    let (mut tx, mut rx) = C::channel();
    let send = move || {
        let mut random = Rng::with_seed(1);
        let mut delivered = Vec::new();
        for n in rounds() {
            busy_for(jitter(&mut random));
            match C::send_timeout(&mut tx, census.message(n), jitter(&mut random)) {
                Ok(()) => delivered.push((level_of(n), n)),
                Err(SendTimeoutError::Timeout(message)) => {
                    assert_eq!(
                        (message.level(), message.declassify().number),
                        (level_of(n), n)
                    );
                }
                Err(error) => panic!("{error}"),
            }
        }
        delivered
    };
    let (delivered, received) = both(send, move || {
        let mut random = Rng::with_seed(2);
        let mut received = Vec::new();
        loop {
            busy_for(jitter(&mut random));
            match C::recv_timeout(&mut rx, jitter(&mut random)).map(open) {
                Ok((level, tracked)) => received.push((level, tracked.number)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return received,
            }
        }
    });
    assert_eq!(delivered, received);
    assert_eq!(census.alive(), 0);
}

fn a_send_just_after_a_withdrawn_one_wakes_the_receiver<C: TimedSend>() {
    let (mut tx, mut rx) = C::channel();
    let send = move || {
        let mut random = Rng::with_seed(4);
        let deliver = |&n: &u64| {
            busy_for(jitter(&mut random));
            if C::send_timeout(&mut tx, numbered(n), jitter(&mut random) / 16).is_err() {
                C::send(&mut tx, numbered(n)).unwrap();
            }
        };
        rounds().inspect(deliver).count()
    };
    let (sent, received) = both(send, || {
        std::iter::from_fn(|| C::recv(&mut rx).ok()).count()
    });
    assert_eq!(sent, received);
}

fn a_timeout_a_disconnect_and_a_delivery_agree_on_the_outcome<C: TimedSend>() {
    let census = &Census::default();
    let mut random = Rng::with_seed(3);
    for n in rounds() {
        let (mut tx, mut rx) = C::channel();
        let (timeout, peer_timeout) = (jitter(&mut random), jitter(&mut random));
        let (sent, received) = race(
            n,
            move || C::send_timeout(&mut tx, census.message(n), timeout),
            move || C::recv_timeout(&mut rx, peer_timeout),
        );
        assert_eq!(sent.is_ok(), received.is_ok());
        assert_eq!(census.alive(), 1);
        drop((sent, received));
        assert_eq!(census.alive(), 0);
    }
}

#[test]
fn control_the_census_notices_a_leak_and_a_double_drop() {
    let census = Census::default();
    let mut message = std::mem::ManuallyDrop::new(census.track(0).at(level_of(0)));
    assert_eq!(census.alive(), 1);
    for _ in 0..2 {
        // SAFETY: a public `Tracked` owns nothing and its drop only counts, so it stays valid.
        unsafe { std::ptr::drop_in_place(&raw mut *message) };
    }
    assert_eq!(census.alive(), -1);
}
