//! `mpmc::bounded`, weak senders and `cancel`.

use std::cell::Cell;
use std::marker::PhantomPinned;
use std::panic::catch_unwind;
use std::rc::Rc;

use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, RecvFuture, Select, SendFuture, WeakSender};
use secrsl_prims::channel::{RecvError, TryRecvError, TrySendError};
use secrsl_prims::wait::Wait;
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::support::payload::{Bomb, Census, number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{SHORT, both, panics, pause, rounds};

assert_impl_all!((SendFuture<'static, Cell<u8>>, RecvFuture<'static, Cell<u8>>): Send, Sync);
assert_not_impl_any!(SendFuture<'static, u8>: Unpin);
assert_not_impl_any!(RecvFuture<'static, u8>: Unpin);
assert_not_impl_any!(SendFuture<'static, Rc<u8>>: Send, Sync);
assert_not_impl_any!(RecvFuture<'static, Rc<u8>>: Send, Sync);
assert_impl_all!(WeakSender<(Cell<u8>, PhantomPinned)>: Clone, Send, Sync, Unpin);
#[cfg(feature = "stream")]
assert_impl_all!(mpmc::RecvStream<(Cell<u8>, PhantomPinned)>: Send, Sync, Unpin);
#[cfg(feature = "sink")]
assert_impl_all!(mpmc::SendSink<(Cell<u8>, PhantomPinned)>: Send, Sync, Unpin);

run_on!(waits:
    a_buffer_holds_exactly_its_capacity_in_order,
    threads_pass_messages_in_order_through_a_buffer,
    a_waiting_sender_gets_the_place_that_comes_free,
    a_buffer_is_drained_after_a_disconnect_or_a_close,
    a_thread_behind_an_idle_future_drains_a_closed_buffer,
    a_thread_behind_an_idle_future_gets_the_oldest_message,
    a_buffered_message_is_set_aside_from_all_but_try_calls,
    the_last_receiver_drops_the_buffer_at_once,
    a_buffered_message_can_own_an_end_or_panic_in_its_drop,
    a_select_mixes_buffered_and_unbuffered_channels,
    a_weak_sender_upgrades_only_while_a_sender_lives,
    cancel_returns_the_message_unless_it_was_delivered,
);

fn a_buffer_holds_exactly_its_capacity_in_order<W: Wait>() {
    for capacity in [0, 1, 3, 64] {
        let (tx, rx) = mpmc::bounded_with(capacity, W::default());
        assert_eq!((tx.capacity(), rx.capacity()), (capacity, capacity));
        for n in 0..capacity {
            assert_eq!((tx.len(), rx.len(), tx.is_full()), (n, n, false));
            tx.try_send(numbered(n as u64)).unwrap();
            assert!(!rx.is_empty());
        }
        assert!(tx.is_full() && rx.is_full());
        let refused = tx.try_send(numbered(98)).unwrap_err();
        assert!(matches!(refused, TrySendError::Full(_)));
        let refused = tx.send_timeout(refused.into_inner(), SHORT).unwrap_err();
        assert_eq!(number_of(refused.into_inner()), 98);
        assert!(rx.try_iter().map(number_of).eq(0..capacity as u64));
        assert!(tx.is_empty());
    }
}

fn threads_pass_messages_in_order_through_a_buffer<W: Wait>() {
    for capacity in [1, 3] {
        let (tx, rx) = mpmc::bounded_with(capacity, W::default());
        let (sent, received) = both(
            move || rounds().inspect(|&n| tx.send(numbered(n)).unwrap()).count(),
            || Vec::from_iter(rx.iter().map(number_of)),
        );
        assert!(received.into_iter().eq(0..sent as u64));
    }
}

fn a_waiting_sender_gets_the_place_that_comes_free<W: Wait>() {
    let (tx, rx) = mpmc::bounded_with(1, W::default());
    tx.send(numbered(0)).unwrap();
    let [first, second] = [1, 2].map(|n| Task::waiting(tx.send_async(numbered(n))));
    assert_eq!(number_of(rx.recv().unwrap()), 0);
    assert!(tx.try_send(numbered(3)).is_err() && !second.is_woken());
    first.finish().unwrap();
    assert!(rx.try_iter().map(number_of).eq([1, 2]));
}

fn a_buffer_is_drained_after_a_disconnect_or_a_close<W: Wait>() {
    for closes in [false, true] {
        let (tx, rx) = mpmc::bounded_with(3, W::default());
        (0..3).for_each(|n| tx.send(numbered(n)).unwrap());
        if closes {
            let waiting = Task::waiting(tx.send_async(numbered(3)));
            rx.close();
            assert_eq!(number_of(waiting.finish().unwrap_err().0), 3);
        }
        let _open = closes.then_some(tx);
        assert!(rx.is_disconnected());
        let polled = Task::new(rx.recv_async()).poll().unwrap();
        let selected = Select::new().recv(&rx, |received| received).wait();
        let drained = [polled, selected, rx.recv()].map(|each| each.map(number_of));
        assert_eq!(drained, [Ok(0), Ok(1), Ok(2)]);
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    }
}

fn a_thread_behind_an_idle_future_drains_a_closed_buffer<W: Wait>() {
    let (tx, rx) = mpmc::bounded_with(1, W::default());
    let idle = Task::waiting(rx.recv_async());
    tx.send(numbered(2)).unwrap();
    let disconnect = move || {
        pause();
        drop(tx);
    };
    assert_eq!(both(|| rx.recv().map(number_of), disconnect).0, Ok(2));
    assert_eq!(idle.finish().unwrap_err(), RecvError);
}

fn a_thread_behind_an_idle_future_gets_the_oldest_message<W: Wait>() {
    for capacity in [1, 2] {
        let (tx, rx) = mpmc::bounded_with(capacity, W::default());
        let idle = Task::waiting(rx.recv_async());
        let send = || {
            pause();
            (1..3).for_each(|n| tx.send(numbered(n)).unwrap());
        };
        assert_eq!(both(|| rx.recv().map(number_of), send).0, Ok(1));
        assert_eq!(idle.finish().map(number_of), Ok(2));
    }
}

fn a_buffered_message_is_set_aside_from_all_but_try_calls<W: Wait>() {
    let (tx, rx) = mpmc::bounded_with(2, W::default());
    let first = Task::waiting(rx.recv_async());
    tx.try_send(numbered(1)).unwrap();
    let mut second = Task::waiting(rx.recv_async());
    assert!(first.is_woken());
    drop(first);
    assert!(second.is_woken());
    assert_eq!(number_of(rx.try_recv().unwrap()), 1);
    assert!(second.poll().is_none());
    tx.try_send(numbered(2)).unwrap();
    assert_eq!(second.finish().map(number_of), Ok(2));
}

fn the_last_receiver_drops_the_buffer_at_once<W: Wait>() {
    for closes_first in [false, true] {
        let census = Census::default();
        let (tx, rx) = mpmc::bounded_with(3, W::default());
        (0..3).for_each(|n| tx.send(census.message(n)).unwrap());
        closes_first.then(|| tx.close());
        drop(rx.clone());
        assert_eq!(census.alive(), 3);
        drop(rx);
        assert_eq!((census.alive(), tx.len(), tx.capacity()), (0, 0, 3));
        assert!(tx.send(census.message(3)).is_err());
    }
}

fn a_buffered_message_can_own_an_end_or_panic_in_its_drop<W: Wait>() {
    struct Owner<W: Wait> {
        _end: mpmc::Sender<Self, W>,
        _bomb: Bomb,
    }

    let (tx, rx) = mpmc::bounded_with(2, W::default());
    for _bomb in [Bomb::armed(), Bomb::defused()] {
        let _end = tx.clone();
        tx.send(Labeled::Public(Owner { _end, _bomb })).unwrap();
    }
    let weak = tx.downgrade();
    drop(tx);
    assert!(panics(|| drop(rx)));
    assert!(weak.upgrade().is_none());
}

fn a_select_mixes_buffered_and_unbuffered_channels<W: Wait>() {
    let (tx, rx) = mpmc::bounded_with(1, W::default());
    let (_idle_tx, idle) = mpmc::channel::<u64>();
    let send = |n| {
        Select::new()
            .recv(&idle, |_| unreachable!())
            .send(&tx, &mut Some(numbered(n)), Result::unwrap)
            .wait();
    };
    send(0);
    let receive = || {
        pause();
        [rx.recv(), rx.recv()].map(|each| each.map(number_of))
    };
    assert_eq!(both(|| send(1), receive).1, [Ok(0), Ok(1)]);
}

#[test]
fn a_capacity_too_large_to_allocate_panics_and_says_so() {
    for capacity in [usize::MAX, isize::MAX as usize / 16] {
        let panic = catch_unwind(|| mpmc::bounded::<u64>(capacity)).unwrap_err();
        let text = panic.downcast::<String>().unwrap();
        assert!(
            text.contains(&format!("a capacity of {capacity}")),
            "{text}"
        );
    }
}

#[test]
fn ends_know_their_own_channel() {
    let [(tx, rx), (other_tx, other_rx)] = [(); 2].map(|()| mpmc::bounded::<u8>(1));
    assert!(tx.same_channel(&tx.clone()) && rx.same_channel(&rx.clone()));
    assert!(!tx.same_channel(&other_tx) && !rx.same_channel(&other_rx));
}

fn a_weak_sender_upgrades_only_while_a_sender_lives<W: Wait>() {
    let (tx, rx) = mpmc::bounded_with(1, W::default());
    let weak = tx.downgrade().clone();
    let upgraded = weak.upgrade().unwrap();
    drop(tx);
    upgraded.send(numbered(2)).unwrap();
    drop(upgraded);
    assert!(weak.upgrade().is_none());
    assert!(rx.iter().map(number_of).eq([2]));
}

fn cancel_returns_the_message_unless_it_was_delivered<W: Wait>() {
    for capacity in [0, 1] {
        let (tx, rx) = mpmc::bounded_with(capacity, W::default());
        (0..capacity).for_each(|_| tx.send(numbered(0)).unwrap());
        let mut sends = [1, 2, 3, 4].map(|n| Box::pin(tx.send_async(numbered(n))));
        for send in &mut sends[..3] {
            drop(Task::waiting(send.as_mut()));
        }
        let mut cancel = |index: usize| sends[index].as_mut().cancel().map(number_of);
        rx.recv().unwrap();
        assert_eq!([cancel(0), cancel(1), cancel(1)], [None, Some(2), None]);
        rx.close();
        assert_eq!([cancel(2), cancel(3)], [Some(3), Some(4)]);
        assert_eq!(rx.iter().count(), capacity);
        assert!(panics(|| Task::new(sends[1].as_mut()).poll()));
    }
}
