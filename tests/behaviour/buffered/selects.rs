//! `Select` over buffers.

use secrsl_prims::channel::mpmc::{self, Select};

use super::{drain, empty, full, received};
use crate::mpmc::sorted;
use crate::support::payload::{number_of, numbered};
use crate::support::threads::{SHORT, both, on_threads, pause, rounds};

run_on!(capacities:
    a_fair_select_spreads_over_full_buffers_and_over_empty_ones,
    a_fair_select_spreads_over_copies_of_one_buffers_arm,
    a_select_passes_messages_to_itself_through_a_buffer,
    one_free_place_completes_one_send_arm,
    a_send_arm_that_lost_never_enters_the_buffer,
    a_handler_can_use_the_buffer_that_its_arm_used,
    selects_on_both_sides_of_a_buffer_and_a_rendezvous_lose_nothing,
);

/// Chance fails this less than once in 10¹⁵.
fn a_fair_select_spreads_over_full_buffers_and_over_empty_ones(capacity: u64) {
    let (sources, targets) = ([capacity; 2].map(full), [capacity; 2].map(empty));
    let mut hits = [0; 4];
    for n in 0..400 {
        let arm = Select::new()
            .recv(&sources[0].1, |_| 0)
            .recv(&sources[1].1, |_| 1)
            .send(&targets[0].0, &mut Some(numbered(n)), |_| 2)
            .send(&targets[1].0, &mut Some(numbered(n)), |_| 3)
            .wait();
        hits[arm] += 1;
        match arm {
            0 | 1 => sources[arm].0.try_send(numbered(n)).unwrap(),
            _ => assert_eq!(drain(&targets[arm - 2].1), [n]),
        }
    }
    assert!(hits.iter().all(|&count| count >= 25), "unfair: {hits:?}");
}

/// Chance fails this less than once in 10¹⁵.
fn a_fair_select_spreads_over_copies_of_one_buffers_arm(capacity: u64) {
    let (tx, rx) = full(capacity);
    let mut hits = [0; 3];
    for n in 0..400 {
        let copies = (0..3).fold(Select::new(), |select, arm| select.recv(&rx, move |_| arm));
        hits[copies.wait()] += 1;
        tx.try_send(numbered(n)).unwrap();
    }
    assert!(hits.iter().all(|&count| count >= 25), "unfair: {hits:?}");
}

fn a_select_passes_messages_to_itself_through_a_buffer(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let (mut sent, mut taken) = (0, Vec::new());
    while sent < 3 * capacity {
        Select::new()
            .send(&tx, &mut Some(numbered(sent)), |_| sent += 1)
            .recv(&rx, |message| taken.push(number_of(message.unwrap())))
            .wait();
    }
    taken.extend(drain(&rx));
    assert_eq!(taken, Vec::from_iter(0..sent));
}

fn one_free_place_completes_one_send_arm(capacity: u64) {
    let (tx, rx) = full(capacity);
    let [mut one, mut other] = [98, 99].map(|n| Some(numbered(n)));
    let select = || {
        Select::new()
            .send(&tx, &mut one, |_| 98)
            .send(&tx, &mut other, |_| 99)
            .wait()
    };
    let (winner, taken) = both(select, || {
        pause();
        Vec::from_iter(rx.iter().take(capacity as usize + 1).map(number_of))
    });
    assert_eq!(taken, Vec::from_iter((0..capacity).chain([winner])));
    assert_eq!(one.xor(other).map(number_of), Some(98 + 99 - winner));
    assert!(rx.is_empty());
}

fn a_send_arm_that_lost_never_enters_the_buffer(capacity: u64) {
    let ((tx, rx), (other_tx, other_rx)) = (full(capacity), empty(capacity));
    let mut message = Some(numbered(98));
    let timed = Select::new().send(&tx, &mut message, drop);
    assert!(timed.wait_timeout(SHORT).is_none());
    let select = || {
        Select::biased()
            .recv(&other_rx, |other| received(other.ok()))
            .send(&tx, &mut message, |_| unreachable!())
            .wait()
    };
    let (won, drained) = both(select, || {
        pause();
        other_tx.send(numbered(2)).unwrap();
        drain(&rx)
    });
    assert_eq!((won, drained), (Ok(2), Vec::from_iter(0..capacity)));
    assert_eq!((message.map(number_of), rx.len()), (Some(98), 0));
}

fn a_handler_can_use_the_buffer_that_its_arm_used(capacity: u64) {
    let (tx, rx) = full(capacity);
    let requeue = Select::new().recv(&rx, |message| tx.try_send(message.unwrap()));
    requeue.wait().unwrap();
    assert_eq!(drain(&rx), Vec::from_iter((1..capacity).chain([0])));
    let mut message = Some(numbered(2));
    let echo = Select::new().send(&tx, &mut message, |_| drain(&rx));
    assert_eq!(echo.wait(), [2]);
}

fn selects_on_both_sides_of_a_buffer_and_a_rendezvous_lose_nothing(capacity: u64) {
    let ((tx, rx), (other_tx, other_rx)) = (empty(capacity), mpmc::channel());
    let send = |sender| {
        let offer = |n| {
            Select::new()
                .send(&tx, &mut Some(numbered(n)), Result::unwrap)
                .send(&other_tx, &mut Some(numbered(n)), Result::unwrap)
                .wait();
            n
        };
        Vec::from_iter(rounds().map(|round| offer(2 * round + sender)))
    };
    let receive = |_| {
        let next = || {
            let select = Select::new().recv(&rx, Result::ok);
            select.recv(&other_rx, Result::ok).wait()
        };
        Vec::from_iter(std::iter::from_fn(next).map(number_of))
    };
    let (taken, sent) = both(
        || on_threads(2, receive),
        || {
            let sent = on_threads(2, send);
            tx.close();
            sent
        },
    );
    assert_eq!(sorted(taken.concat()), sorted(sent.concat()));
}
