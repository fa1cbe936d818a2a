//! Selects that face each other: exactly one arm of each completes.

use std::time::Duration;

use fastrand::Rng;
use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::wait::Wait;

use crate::mpmc::sorted;
use crate::races::race;
use crate::support::payload::{number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{crowd, jitter, on_threads, rounds};

run_on!(waits:
    two_selects_that_face_each_other_agree_on_one_channel,
    selects_that_both_send_and_receive_pair_off,
    the_odd_one_out_is_left_for_a_plain_receive,
    a_crowd_of_timed_selects_loses_nothing,
    a_select_that_loses_one_message_to_a_rival_takes_the_other,
);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Took {
    Send,
    Receive(u64),
}

/// Offers `number` on `tx` and listens on `rx`.
fn send_or_receive<W: Wait>(
    tx: &mpmc::Sender<u64, W>,
    rx: &mpmc::Receiver<u64, W>,
    number: u64,
    timeout: Duration,
) -> Option<Took> {
    let mut message = Some(numbered(number));
    let took = Select::new()
        .send(tx, &mut message, |sent| sent.map(|()| Took::Send).unwrap())
        .recv(rx, |received| Took::Receive(number_of(received.unwrap())))
        .wait_timeout(timeout);
    assert_eq!(message.is_none(), took == Some(Took::Send));
    assert_ne!(took, Some(Took::Receive(number)), "a select matched itself");
    took
}

/// The numbers that were sent must be those that were received.
#[track_caller]
fn assert_balanced(outcomes: impl IntoIterator<Item = (u64, Took)>) {
    let (mut sent, mut received) = (Vec::new(), Vec::new());
    for (own, took) in outcomes {
        match took {
            Took::Send => sent.push(own),
            Took::Receive(number) => received.push(number),
        }
    }
    assert_eq!(sorted(sent), sorted(received));
}

fn two_selects_that_face_each_other_agree_on_one_channel<W: Wait>() {
    let (east_tx, east_rx) = mpmc::channel_with(W::default());
    let (west_tx, west_rx) = mpmc::channel_with(W::default());
    for n in rounds() {
        let (east, west) = race(
            n,
            || send_or_receive(&east_tx, &west_rx, n, Duration::MAX),
            || send_or_receive(&west_tx, &east_rx, n + 1, Duration::MAX),
        );
        assert_balanced([(n, east.unwrap()), (n + 1, west.unwrap())]);
    }
}

fn selects_that_both_send_and_receive_pair_off<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    for _ in rounds() {
        assert_balanced(on_threads(crowd(), |n| {
            (n, send_or_receive(&tx, &rx, n, Duration::MAX).unwrap())
        }));
        assert!(rx.try_recv().is_err());
    }
}

fn the_odd_one_out_is_left_for_a_plain_receive<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    for _ in rounds() {
        assert_balanced(on_threads(crowd(), |n| match n {
            0 => (n, Took::Receive(number_of(rx.recv().unwrap()))),
            _ => (n, send_or_receive(&tx, &rx, n, Duration::MAX).unwrap()),
        }));
    }
}

fn a_crowd_of_timed_selects_loses_nothing<W: Wait>() {
    let channels = [(); 2].map(|()| mpmc::channel_with(W::default()));
    let threads = crowd();
    let outcomes = on_threads(threads, |thread| {
        let mut random = Rng::with_seed(thread);
        let attempt = |round| {
            let (tx, rx) = (
                &channels[random.usize(..2)].0,
                &channels[random.usize(..2)].1,
            );
            let n = round * threads + thread;
            Some((n, send_or_receive(tx, rx, n, jitter(&mut random))?))
        };
        Vec::from_iter(rounds().filter_map(attempt))
    });
    assert_balanced(outcomes.concat());
}

fn a_select_that_loses_one_message_to_a_rival_takes_the_other<W: Wait>() {
    let (first_tx, first) = mpmc::channel_with(W::default());
    let (second_tx, second) = mpmc::channel_with(W::default());
    for n in rounds() {
        let _contested = Task::waiting(first_tx.send_async(numbered(0)));
        let select = || {
            Select::new()
                .recv(&first, Result::unwrap)
                .recv(&second, Result::unwrap)
                .wait()
        };
        let rival = || {
            let mut spare = Task::new(second_tx.send_async(numbered(1)));
            spare.poll();
            (spare, first.try_recv())
        };
        let (selected, (_spare, stolen)) = race(n, select, rival);
        let left = first.try_iter().chain(second.try_iter());
        let all = left.chain([selected]).chain(stolen).map(number_of);
        assert_eq!(sorted(all.collect()), [0, 1]);
    }
}
