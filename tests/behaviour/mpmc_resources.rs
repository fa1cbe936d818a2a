//! `mpmc` keeps nothing that it should not: no waker, no message, and no stack for one.

use std::convert::{Infallible, identity};
use std::sync::Arc;
use std::thread;

use crate::support::channels::{MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::{Bomb, Census, numbered};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{LONG, both, panics, pause};

run_on!(mpmc_apis under [park = Park]:
    a_won_message_is_dropped_though_a_losing_closure_panics_in_its_drop,
    a_refused_message_is_dropped_though_a_losing_closure_panics_in_its_drop,
    a_future_that_is_dropped_or_ready_lets_go_of_its_waker,
    making_a_channel_takes_no_stack_for_its_message,
    the_largest_buffer_of_a_type_with_no_values_takes_no_time,
);

fn a_won_message_is_dropped_though_a_losing_closure_panics_in_its_drop<M: MpmcApi>() {
    let census = Census::default();
    for (capacity, has_to_wait) in [(0, true), (1, true), (1, false)] {
        let (tx, rx) = M::bounded(capacity);
        let (_idle_tx, idle) = M::rendezvous::<u64>();
        let send = || tx.send(census.message(2)).unwrap();
        (!has_to_wait).then(send);
        let select = || {
            let bomb = Bomb::armed();
            let select = M::select().recv(&idle, move |_| unreachable!("{}", bomb.is_armed()));
            select.recv(&rx, identity).wait_timeout(LONG)
        };
        let late_send = || {
            pause();
            has_to_wait.then(send)
        };
        assert!(both(|| panics(select), late_send).0);
        assert_eq!(census.alive(), 0);
    }
}

fn a_refused_message_is_dropped_though_a_losing_closure_panics_in_its_drop<M: MpmcApi>() {
    let census = Census::default();
    let (tx, _) = M::rendezvous();
    let (_idle_tx, idle) = M::rendezvous::<u64>();
    let mut message = Some(census.message(2));
    assert!(panics(|| {
        let bomb = Bomb::armed();
        let select = M::select().recv(&idle, move |_| unreachable!("{}", bomb.is_armed()));
        select.send(&tx, &mut message, identity).try_wait()
    }));
    assert_eq!((message.is_none(), census.alive()), (true, 0));
}

fn a_future_that_is_dropped_or_ready_lets_go_of_its_waker<M: MpmcApi>() {
    let task = Arc::new(());
    let waker = || {
        let held = task.clone();
        waker_that(move || _ = &held)
    };
    let wakers_held = || Arc::strong_count(&task) - 1;
    for capacity in [0, 2] {
        let (tx, rx) = M::bounded(capacity);
        let mut receive = Task::new(rx.recv_async());
        assert!((0..2).all(|_| receive.poll_with(&waker()).is_none()));
        assert_eq!(wakers_held(), 1);
        drop(receive);
        assert_eq!(wakers_held(), 0);

        #[cfg(feature = "stream")]
        {
            let stream = rx.clone().into_stream();
            Task::new(futures::StreamExt::into_future(stream)).poll_with(&waker());
            assert_eq!(wakers_held(), 0);
        }

        (0..capacity).for_each(|_| tx.send(numbered(1)).unwrap());
        let [mut sent, mut dropped] = [2, 3].map(|n| Task::new(tx.send_async(numbered(n))));
        assert!(sent.poll_with(&waker()).is_none() && dropped.poll_with(&waker()).is_none());
        assert_eq!(wakers_held(), 2);
        drop(dropped);
        rx.recv().unwrap();
        assert!(sent.poll_with(&waker()).is_some());
        assert_eq!(wakers_held(), 0);
    }
}

fn making_a_channel_takes_no_stack_for_its_message<M: MpmcApi>() {
    let make_and_drop = || {
        for &capacity in M::BUFFERS.iter().chain(&[Some(0)]) {
            let (tx, rx) = M::open::<[u8; 1 << 20]>(capacity);
            assert!(tx.clone().is_empty() && !rx.clone().is_disconnected());
        }
    };
    let small_stack = thread::Builder::new().stack_size(256 << 10);
    small_stack.spawn(make_and_drop).unwrap().join().unwrap();
}

fn the_largest_buffer_of_a_type_with_no_values_takes_no_time<M: MpmcApi>() {
    let (tx, rx) = M::bounded::<Infallible>(usize::MAX);
    assert!(rx.try_recv().is_err() && !tx.is_full());
}
