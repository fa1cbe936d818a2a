//! What the primitives do with the heap. A channel is one allocation, and a round or a lock makes none.
#![cfg(all(feature = "std", not(loom)))]

#[macro_use]
#[allow(
    dead_code,
    unused_imports,
    reason = "shared with the behaviour tests, which use all of it"
)]
#[path = "../support/mod.rs"]
mod support;

mod buffers;
mod heap;
mod zeroing;

use std::pin::pin;
use std::task::{Context, Waker};

use secrsl_prims::Secret;
use secrsl_prims::channel::{mpmc, oneshot, ring};
use secrsl_prims::wait::Wait;

use heap::{allocated_and_freed_by, assert_no_allocation};
use support::channels::{
    Channel, Lend, Mpmc, RelAcq, RelCas, Ring, SyncMpmc, TimedSend, Typestate,
};
use support::locks::Lock;
use support::payload::{number_of, numbered};
use support::polling::Task;
use support::threads::{SHORT, both, crowd, on_threads, pause, rounds};

run_on!(channels: a_channel_is_one_allocation_and_is_freed);
run_on!(locks: a_lock_allocates_nothing_even_when_contended);
run_on!(waits:
    a_round_allocates_nothing_awake_or_asleep,
    a_oneshot_round_allocates_nothing_more,
    a_timeout_allocates_nothing,
    a_crowd_on_mpmc_allocates_nothing,
    a_round_between_futures_allocates_nothing,
);
run_on!(capacities: a_buffer_is_allocated_when_it_is_made_and_freed_with_its_last_end);

#[test]
fn control_a_box_is_counted() {
    assert_eq!(
        allocated_and_freed_by(|| drop(std::hint::black_box(Box::new(7)))),
        (1, 1)
    );
}

#[test]
fn a_borrowed_ring_never_allocates() {
    assert_no_allocation(|| {
        let ring = ring::Ring::<_, 2>::new();
        let (mut tx, mut rx) = ring.split().unwrap();
        let mut context = Context::from_waker(Waker::noop());
        let mut receive = pin!(rx.recv_async());
        assert!(receive.as_mut().poll(&mut context).is_pending());
        (0..2).for_each(|n| tx.send(numbered(n)).unwrap());
        assert!(receive.poll(&mut context).is_ready());
    });
}

fn a_channel_is_one_allocation_and_is_freed<C: Channel>() {
    assert_eq!(
        allocated_and_freed_by(|| drop(std::hint::black_box(C::channel::<u64>()))),
        (1, 1)
    );
}

fn a_lock_allocates_nothing_even_when_contended<L: Lock>() {
    assert_no_allocation(|| drop(L::new(0)));
    let lock = L::new(0);
    on_threads(3, |_| {
        assert_no_allocation(|| {
            let _guard = L::lock(&lock);
            pause();
        });
    });
}

fn a_round_allocates_nothing_awake_or_asleep<W: Wait>() {
    fn check<C: Channel>() {
        let (mut tx, mut rx) = C::channel();
        // Each side is late once, so that the other sleeps.
        let play = |late: u64, round: &mut dyn FnMut(u64)| {
            assert_no_allocation(|| {
                for n in 0..8 {
                    if n == late {
                        pause();
                    }
                    round(n);
                }
            });
        };
        both(
            || play(2, &mut |n| C::send(&mut tx, numbered(n)).unwrap()),
            || {
                play(5, &mut |n| {
                    assert_eq!(number_of(C::recv(&mut rx).unwrap()), n)
                })
            },
        );
    }
    check::<RelAcq<W>>();
    check::<RelCas<W>>();
    check::<Ring<W>>();
    check::<Typestate<W>>();
    check::<Lend<W>>();
    check::<Mpmc<W>>();
    check::<SyncMpmc>();
}

fn a_oneshot_round_allocates_nothing_more<W: Wait>() {
    let (tx, rx) = oneshot::channel_with(W::default());
    let ((receiving, _), (sending, _)) = both(
        || allocated_and_freed_by(|| assert_eq!(number_of(rx.recv().unwrap()), 2)),
        || {
            pause();
            allocated_and_freed_by(|| tx.send(numbered(2)).unwrap())
        },
    );
    assert_eq!((sending, receiving), (0, 0));
}

fn a_timeout_allocates_nothing<W: Wait>() {
    fn check<C: TimedSend>() {
        let (mut tx, mut rx) = C::channel();
        assert_no_allocation(|| {
            assert!(C::send_timeout(&mut tx, numbered(2), SHORT).is_err());
            assert!(C::recv_timeout(&mut rx, SHORT).is_err());
            assert!(C::try_recv(&mut rx).is_err());
        });
    }
    check::<RelCas<W>>();
    check::<Mpmc<W>>();
}

fn a_crowd_on_mpmc_allocates_nothing<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let send =
        |_| assert_no_allocation(|| rounds().for_each(|n| tx.clone().send(numbered(n)).unwrap()));
    let receive = |_| assert_no_allocation(|| rx.clone().iter().for_each(drop));
    both(
        || on_threads(crowd() / 2, receive),
        || {
            on_threads(crowd() / 2, send);
            tx.close();
        },
    );
}

fn a_round_between_futures_allocates_nothing<W: Wait>() {
    let (tx, rx) = mpmc::channel_with(W::default());
    let mut context = Context::from_waker(Waker::noop());
    assert_no_allocation(|| {
        let (mut receive, mut send) = (pin!(rx.recv_async()), pin!(tx.send_async(numbered(2))));
        assert!(receive.as_mut().poll(&mut context).is_pending());
        assert!(send.as_mut().poll(&mut context).is_pending());
        assert!(receive.poll(&mut context).is_ready() && send.poll(&mut context).is_ready());
    });
}

fn a_buffer_is_allocated_when_it_is_made_and_freed_with_its_last_end(capacity: u64) {
    let mut ends = None;
    let (made, _) = allocated_and_freed_by(|| ends = Some(mpmc::bounded(capacity as usize)));
    let (tx, rx) = ends.unwrap();
    let numbers = 0..3 * capacity;
    let send = || numbers.clone().for_each(|n| tx.send(numbered(n)).unwrap());
    both(
        || assert_no_allocation(send),
        || {
            pause();
            let received = rx.iter().take(3 * capacity as usize).map(number_of);
            assert_no_allocation(|| assert!(received.eq(numbers.clone())));
        },
    );
    assert_no_allocation(|| drop(tx.downgrade().upgrade()));
    assert_eq!(allocated_and_freed_by(|| drop((tx, rx))), (0, made));
}

#[test]
fn waking_a_crowd_allocates_nothing() {
    let (tx, rx) = mpmc::bounded::<u64>(2);
    let crowd = Vec::from_iter((0..20).map(|_| Task::waiting(rx.recv_async())));
    assert_no_allocation(|| tx.close());
    assert!(crowd.iter().all(Task::is_woken));
}

#[test]
fn a_select_that_need_not_wait_allocates_once_for_a_dozen_arms() {
    let (_tx, idle) = mpmc::channel::<u64>();
    let (_, ready) = mpmc::channel::<u64>();
    let select = || {
        let arms = (0..11).fold(mpmc::Select::new(), |select, n| {
            select.recv(&idle, move |_| n)
        });
        assert_eq!(arms.recv(&ready, |_| 11).wait(), 11);
    };
    assert_eq!(allocated_and_freed_by(select), (1, 1));
}

#[test]
fn a_boxed_secret_is_one_allocation_and_is_freed_unless_it_has_no_size() {
    assert_eq!(
        allocated_and_freed_by(|| drop(Secret::boxed([7_u8; 32]))),
        (1, 1)
    );
    assert_eq!(
        allocated_and_freed_by(|| drop(Secret::boxed_copy(b"key"))),
        (1, 1)
    );
    assert_no_allocation(|| drop(Secret::boxed([0_u8; 0])));
    assert_no_allocation(|| drop(Secret::boxed_copy(b"")));
}
