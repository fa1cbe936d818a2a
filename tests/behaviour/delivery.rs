//! Delivery and disconnection, on every channel.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use secrsl_prims::channel::RecvError;

use crate::support::channels::{Channel, Iterable};
use crate::support::payload::{Census, LEVELS, Payload, number_of, numbered, open};
use crate::support::threads::{both, pause, rounds};

run_on!(channels:
    a_waiting_receiver_gets_the_message_and_its_level,
    a_refused_message_comes_back,
    receiving_fails_once_the_sender_is_gone,
    dropping_the_sender_wakes_the_receiver,
    each_end_sees_the_other_go,
);
run_on!(rendezvous:
    send_returns_only_once_a_receiver_has_come,
    dropping_the_receiver_wakes_the_sender_and_returns_its_message,
);
run_on!(reusable_channels:
    messages_arrive_in_order_and_then_the_disconnect,
    a_delivered_message_is_dropped_once_and_by_its_receiver,
    two_channels_carry_a_conversation,
);
run_on!(iterable_channels: iterators_yield_every_message_and_end_at_the_disconnect);

mod buffered {
    use super::*;

    run_on!(buffers:
        a_waiting_receiver_gets_the_message_and_its_level,
        a_refused_message_comes_back,
        dropping_the_sender_wakes_the_receiver,
        each_end_sees_the_other_go,
        messages_arrive_in_order_and_then_the_disconnect,
        a_delivered_message_is_dropped_once_and_by_its_receiver,
        two_channels_carry_a_conversation,
    );
    run_on!(iterable_buffers: iterators_yield_every_message_and_end_at_the_disconnect);
}

fn a_waiting_receiver_gets_the_message_and_its_level<C: Channel>() {
    for level in LEVELS {
        let (mut tx, mut rx) = C::channel();
        let (received, ()) = both(
            || C::recv(&mut rx),
            || {
                pause();
                C::send(&mut tx, 7.at(level)).unwrap();
            },
        );
        assert_eq!(open(received.unwrap()), (level, 7));
    }
}

fn a_refused_message_comes_back<C: Channel>() {
    for level in LEVELS {
        let (mut tx, _) = C::channel();
        assert_eq!(
            open(C::send(&mut tx, 7.at(level)).unwrap_err().0),
            (level, 7)
        );
    }
}

fn receiving_fails_once_the_sender_is_gone<C: Channel>() {
    let (_, mut rx) = C::channel::<u64>();
    assert_eq!(C::recv(&mut rx).unwrap_err(), RecvError);
}

fn dropping_the_sender_wakes_the_receiver<C: Channel>() {
    let (tx, mut rx) = C::channel::<u64>();
    let (received, ()) = both(
        || C::recv(&mut rx),
        || {
            pause();
            drop(tx);
        },
    );
    assert_eq!(received.unwrap_err(), RecvError);
}

fn each_end_sees_the_other_go<C: Channel>() {
    let (tx, rx) = C::channel::<u64>();
    assert!(!C::tx_is_disconnected(&tx));
    drop(rx);
    assert!(C::tx_is_disconnected(&tx));

    let (tx, rx) = C::channel::<u64>();
    assert!(!C::rx_is_disconnected(&rx));
    drop(tx);
    assert!(C::rx_is_disconnected(&rx));
}

fn send_returns_only_once_a_receiver_has_come<C: Channel>() {
    let (mut tx, mut rx) = C::channel();
    let receiving = AtomicBool::new(false);
    let send = || {
        C::send(&mut tx, numbered(2)).unwrap();
        assert!(receiving.load(SeqCst));
    };
    both(send, || {
        pause();
        receiving.store(true, SeqCst);
        assert_eq!(number_of(C::recv(&mut rx).unwrap()), 2);
    });
}

fn dropping_the_receiver_wakes_the_sender_and_returns_its_message<C: Channel>() {
    for level in LEVELS {
        let (mut tx, rx) = C::channel();
        let (sent, ()) = both(
            || C::send(&mut tx, 7.at(level)),
            || {
                pause();
                drop(rx);
            },
        );
        assert_eq!(open(sent.unwrap_err().0), (level, 7));
    }
}

fn messages_arrive_in_order_and_then_the_disconnect<C: Channel>() {
    let (mut tx, mut rx) = C::channel();
    let send = move || {
        rounds()
            .inspect(|&n| C::send(&mut tx, numbered(n)).unwrap())
            .count()
    };
    let (sent, received) = both(send, || {
        Vec::from_iter(std::iter::from_fn(|| C::recv(&mut rx).ok()).map(number_of))
    });
    assert!(received.into_iter().eq(0..sent as u64));
}

fn a_delivered_message_is_dropped_once_and_by_its_receiver<C: Channel>() {
    let census = Census::default();
    let (mut tx, mut rx) = C::channel();
    let ((), received) = both(
        || (0..5).for_each(|n| C::send(&mut tx, census.message(n)).unwrap()),
        || Vec::from_iter((0..5).map(|_| C::recv(&mut rx).unwrap())),
    );
    drop((tx, rx));
    assert_eq!(census.alive(), 5);
    drop(received);
    assert_eq!(census.alive(), 0);
}

fn two_channels_carry_a_conversation<C: Channel>() {
    let (mut ask, mut questions) = C::channel();
    let (mut answer, mut answers) = C::channel();
    let serve = move || {
        while let Ok(question) = C::recv(&mut questions) {
            C::send(&mut answer, numbered(number_of(question) + 1)).unwrap();
        }
    };
    both(serve, move || {
        for n in rounds() {
            C::send(&mut ask, numbered(n)).unwrap();
            assert_eq!(number_of(C::recv(&mut answers).unwrap()), n + 1);
        }
    });
}

fn iterators_yield_every_message_and_end_at_the_disconnect<C: Iterable>() {
    let (mut tx, mut rx) = C::channel();
    both(
        move || (0..6).for_each(|n| C::send(&mut tx, numbered(n)).unwrap()),
        move || {
            assert!(C::iter(&mut rx).take(3).map(number_of).eq(0..3));
            assert!(C::into_iter(rx).map(number_of).eq(3..6));
        },
    );
}
