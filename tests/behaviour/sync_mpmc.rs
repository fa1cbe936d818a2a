//! Where `sync::mpmc` differs from `channel::mpmc`. The shared scenarios cover the rest.

use std::cell::Cell;
use std::convert::{Infallible, identity};
use std::fmt::Debug;
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures::executor::block_on;
use secrsl_prims::sync::mpmc::{
    self, IntoIter, Iter, Receiver, RecvFuture, Select, SendFuture, Sender, TryIter, WeakSender,
};
use secrsl_prims::sync::{RecvError, SendError, SendTimeoutError, TryRecvError, TrySendError};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::races::race;
use crate::support::payload::Census;
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{must_finish, rounds};

/// `Send`, and nothing else: not `Sync`, `Unpin`, `Clone`, `Debug` or `RefUnwindSafe`.
struct SendOnly(#[expect(dead_code, reason = "only its traits matter")] (Cell<u8>, PhantomPinned));

assert_impl_all!(Sender<SendOnly>: Clone, Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(Receiver<SendOnly>: Clone, Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(WeakSender<SendOnly>: Clone, Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(Iter<'static, SendOnly>: Debug, Send, Sync, UnwindSafe);
assert_impl_all!(TryIter<'static, SendOnly>: Debug, Send, Sync, UnwindSafe);
assert_impl_all!(IntoIter<SendOnly>: Debug, Send, Sync, UnwindSafe);
assert_impl_all!(SendFuture<'static, SendOnly>: Debug, Send, Sync);
assert_impl_all!(RecvFuture<'static, SendOnly>: Debug, Send, Sync);
assert_impl_all!((SendFuture<'static, u8>, RecvFuture<'static, u8>): UnwindSafe);
assert_not_impl_any!(SendFuture<'static, u8>: Unpin);
assert_not_impl_any!(RecvFuture<'static, u8>: Unpin);
#[cfg(feature = "stream")]
assert_impl_all!(mpmc::RecvStream<SendOnly>: Debug, Send, Sync, Unpin, UnwindSafe);
#[cfg(feature = "stream")]
assert_impl_all!(SendFuture<'static, u8>: futures::future::FusedFuture);
#[cfg(feature = "stream")]
assert_impl_all!(RecvFuture<'static, u8>: futures::future::FusedFuture);
#[cfg(feature = "sink")]
assert_impl_all!(mpmc::SendSink<SendOnly>: Debug, Send, Sync, Unpin, UnwindSafe);

macro_rules! assert_stay_on_their_thread {
    ($($holder:ty),+) => {$(assert_not_impl_any!($holder: Send, Sync);)+};
}
assert_stay_on_their_thread!(
    Sender<Rc<u8>>,
    Receiver<Rc<u8>>,
    WeakSender<Rc<u8>>,
    Iter<'static, Rc<u8>>,
    TryIter<'static, Rc<u8>>,
    IntoIter<Rc<u8>>,
    SendFuture<'static, Rc<u8>>,
    RecvFuture<'static, Rc<u8>>
);
#[cfg(feature = "stream")]
assert_stay_on_their_thread!(mpmc::RecvStream<Rc<u8>>);
#[cfg(feature = "sink")]
assert_stay_on_their_thread!(mpmc::SendSink<Rc<u8>>);

fn each_kind<T>() -> [(Sender<T>, Receiver<T>); 3] {
    [mpmc::bounded(0), mpmc::bounded(2), mpmc::unbounded()]
}

#[test]
fn only_an_unbounded_channel_has_no_capacity() {
    let capacities = each_kind::<u8>().map(|(tx, rx)| [tx.capacity(), rx.capacity()]);
    assert_eq!(capacities, [[Some(0); 2], [Some(2); 2], [None; 2]]);
}

#[test]
fn each_end_counts_both_sides_and_no_weak_sender() {
    for (tx, rx) in each_kind::<u8>() {
        let counts = || {
            let counts = (tx.sender_count(), tx.receiver_count());
            assert_eq!(counts, (rx.sender_count(), rx.receiver_count()));
            counts
        };
        let weak = tx.downgrade();
        assert_eq!(counts(), (1, 1));
        let others = (tx.clone(), weak.upgrade(), rx.clone().into_iter());
        assert_eq!(counts(), (3, 2));
        tx.close();
        assert_eq!(counts(), (3, 2));
        drop(others);
        assert_eq!(counts(), (1, 1));
        drop(tx);
        assert_eq!((rx.sender_count(), rx.receiver_count()), (0, 1));
    }
}

#[test]
fn an_error_holds_the_bare_message() {
    let (tx, rx) = mpmc::bounded(0);
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
    let late = tx.send_timeout(2, Duration::ZERO);
    assert_eq!(late, Err(SendTimeoutError::Timeout(2)));
    drop(rx);
    assert_eq!(tx.send(3), Err(SendError(3)));
    assert_eq!(tx.try_send(4), Err(TrySendError::Disconnected(4)));
    let refused = tx.send_timeout(5, Duration::ZERO);
    assert_eq!(refused, Err(SendTimeoutError::Disconnected(5)));
    assert_eq!(block_on(tx.send_async(6)), Err(SendError(6)));
    let selected = Select::new().send(&tx, &mut Some(7), identity).wait();
    assert_eq!(selected, Err(SendError(7)));
}

#[test]
fn the_iterators_have_names_and_a_reference_can_be_looped_over() {
    let (tx, rx) = mpmc::unbounded();
    (0..7).for_each(|n| tx.send(n).unwrap());
    let (waiting, by_reference): (Iter<'_, u8>, Iter<'_, u8>) = (rx.iter(), (&rx).into_iter());
    assert!(waiting.take(2).chain(by_reference.take(2)).eq(0..4));
    let mut trying: TryIter<'_, u8> = rx.try_iter();
    assert!(trying.by_ref().eq(4..7));
    (7..9).for_each(|n| tx.send(n).unwrap());
    assert_eq!(trying.next(), Some(7));
    drop(tx);
    let owning: IntoIter<u8> = rx.into_iter();
    assert!(owning.eq([8]));
}

#[test]
fn a_message_may_borrow_and_need_not_be_send() {
    let text = String::from("borrowed");
    let (tx, rx) = mpmc::unbounded();
    tx.send(Rc::new(&text)).unwrap();
    assert_eq!(**rx.recv().unwrap(), "borrowed");
}

#[test]
fn zero_sized_messages_are_counted_and_each_is_dropped_once() {
    thread_local!(static DROPS: Cell<usize> = const { Cell::new(0) });
    struct Nothing;
    impl Drop for Nothing {
        fn drop(&mut self) {
            DROPS.set(DROPS.get() + 1);
        }
    }

    let buffers = [5000, usize::MAX].map(mpmc::bounded);
    for (tx, rx) in buffers.into_iter().chain([mpmc::unbounded()]) {
        (0..5000).for_each(|_| tx.try_send(Nothing).unwrap());
        assert_eq!(tx.is_full(), tx.capacity() == Some(5000));
        assert_eq!(rx.try_iter().take(3000).count(), 3000);
        assert_eq!((rx.len(), DROPS.get()), (2000, 3000));
        drop(rx);
        assert_eq!(DROPS.take(), 5000);
    }
}

#[test]
fn the_largest_capacity_takes_no_time_if_messages_have_no_size() {
    must_finish(|| {
        let (tx, rx) = mpmc::bounded::<Infallible>(usize::MAX);
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        assert_eq!(tx.capacity(), Some(usize::MAX));
    });
}

#[test]
fn closed_async_waits_for_the_last_receiver_or_a_close() {
    type End = fn(&Sender<u8>, &mut Option<Receiver<u8>>);
    let endings: [End; 3] = [
        |_, rx| *rx = None,
        |_, rx| rx.as_ref().unwrap().close(),
        |tx, _| tx.close(),
    ];
    for end in endings {
        for (tx, rx) in each_kind() {
            let mut waits = Vec::from_iter((0..50).map(|_| Task::waiting(tx.closed_async())));
            drop((tx.clone(), rx.clone(), waits.remove(20)));
            assert!(waits.iter_mut().all(|wait| wait.poll().is_none()));
            let mut rx = Some(rx);
            end(&tx, &mut rx);
            waits.into_iter().for_each(Task::finish);
            assert!(Task::new(tx.closed_async()).poll().is_some());
        }
    }
}

#[test]
fn closed_async_is_neither_a_sender_nor_a_receiver() {
    for (tx, rx) in each_kind() {
        let closed = Task::waiting(tx.closed_async());
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        let receive = Task::waiting(rx.recv_async());
        let mut send = Task::new(tx.send_async(2));
        send.poll();
        assert_eq!(receive.finish(), Ok(2));
        assert_eq!(tx.try_send(3).is_ok(), tx.capacity() != Some(0));
        assert!(!closed.is_woken());
    }
}

#[test]
fn closed_async_leaves_a_message_that_is_already_there() {
    for (tx, rx) in each_kind() {
        let mut send = Task::new(tx.send_async(2));
        send.poll();
        let _closed = Task::waiting(tx.closed_async());
        assert_eq!(rx.try_recv(), Ok(2));
    }
}

#[test]
fn closed_async_is_woken_by_a_drop_that_races_its_first_poll() {
    must_finish(|| {
        for round in rounds() {
            let (tx, rx) = mpmc::unbounded::<u8>();
            race(round, || block_on(tx.closed_async()), || drop(rx));
            assert!(tx.is_disconnected());
        }
    });
}

#[test]
fn a_dropped_closed_async_lets_go_of_its_waker() {
    let (tx, _rx) = mpmc::unbounded::<u8>();
    let task = Arc::new(());
    let held = task.clone();
    let mut closed = Task::new(tx.closed_async());
    closed.poll_with(&waker_that(move || _ = &held));
    assert_eq!(Arc::strong_count(&task), 2);
    drop(closed);
    assert_eq!(Arc::strong_count(&task), 1);
}

#[cfg(feature = "sink")]
mod closing_a_sink {
    use futures::SinkExt;

    use super::*;

    #[test]
    fn flushes_it_before_it_disconnects() {
        let (tx, rx) = mpmc::bounded(0);
        let mut sink = tx.into_sink();
        sink.start_send_unpin(2).unwrap();
        let close = Task::waiting(sink.close());
        assert!(!rx.is_disconnected());
        assert_eq!(rx.try_recv(), Ok(2));
        assert_eq!(close.finish(), Ok(()));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    }

    #[test]
    fn ends_the_receivers_wait_only_if_it_is_the_last_sender() {
        for (tx, rx) in each_kind::<u8>() {
            let [mut first, mut last] = [tx.clone(), tx].map(Sender::into_sink);
            let receive = Task::waiting(rx.recv_async());
            // A second close, and the drop, must not count as other senders going.
            (0..2).for_each(|_| block_on(first.close()).unwrap());
            drop(first);
            assert!(rx.sender_count() == 1 && !receive.is_woken());
            block_on(last.close()).unwrap();
            assert_eq!(receive.finish(), Err(RecvError));
        }
    }

    #[test]
    fn makes_it_give_back_later_messages_while_other_senders_work() {
        let (tx, rx) = mpmc::unbounded();
        let mut sink = tx.clone().into_sink();
        block_on(sink.close()).unwrap();
        assert_eq!(block_on(sink.send(2)), Err(SendError(2)));
        tx.send(3).unwrap();
        assert!(rx.try_iter().eq([3]));
    }

    #[test]
    fn gives_back_a_message_that_it_could_not_flush() {
        let (tx, rx) = mpmc::bounded(0);
        let mut sink = tx.into_sink();
        sink.start_send_unpin(2).unwrap();
        drop(rx);
        assert_eq!(block_on(sink.close()), Err(SendError(2)));
    }
}

mod unbounded {
    use super::*;

    /// Enough to fill many chunks.
    const BACKLOG: u64 = if cfg!(miri) { 600 } else { 20_000 };

    #[test]
    fn no_way_of_sending_waits_and_the_order_is_kept() {
        let sends: [fn(&Sender<u64>, u64) -> bool; 5] = [
            |tx, n| tx.send(n).is_ok(),
            |tx, n| tx.try_send(n).is_ok(),
            |tx, n| tx.send_timeout(n, Duration::ZERO).is_ok(),
            |tx, n| Task::new(tx.send_async(n)).poll() == Some(Ok(())),
            |tx, n| Select::new().send(tx, &mut Some(n), identity).try_wait() == Some(Ok(())),
        ];
        must_finish(move || {
            for send in sends {
                let (tx, rx) = mpmc::unbounded();
                assert!((0..BACKLOG).all(|n| send(&tx, n) && !tx.is_full()));
                assert_eq!(rx.len() as u64, BACKLOG);
                drop(tx);
                assert!(rx.into_iter().eq(0..BACKLOG));
            }
        });
    }

    /// Each message then goes through the slow path, as do the changes of chunk.
    #[test]
    fn the_order_is_kept_while_futures_wait() {
        let (tx, rx) = mpmc::unbounded();
        let idle = Vec::from_iter((0..BACKLOG).map(|_| Task::waiting(rx.recv_async())));
        (0..BACKLOG).for_each(|n| tx.try_send(n).unwrap());
        assert!(idle.into_iter().map(Task::finish).eq((0..BACKLOG).map(Ok)));
    }

    #[test]
    fn a_backlog_that_rises_and_falls_at_random_keeps_its_order_and_length() {
        let mut random = fastrand::Rng::with_seed(1);
        let (tx, rx) = mpmc::unbounded();
        let (mut sent, mut received) = (0, 0);
        while sent < 5 * BACKLOG {
            let [more, fewer] = [(); 2].map(|()| random.u64(..2000) >> random.u32(..11));
            (sent..sent + more).for_each(|n| tx.send(n).unwrap());
            sent += more;
            let until = sent.min(received + fewer);
            assert!(rx.try_iter().take(fewer as usize).eq(received..until));
            received = until;
            assert_eq!(rx.len() as u64, sent - received);
        }
    }

    #[test]
    fn the_last_receiver_drops_a_long_backlog_without_recursion() {
        let census = Census::default();
        let (tx, rx) = mpmc::unbounded();
        (0..BACKLOG).for_each(|n| tx.send((census.track(n), [0_u8; 1024])).unwrap());
        std::thread::scope(|scope| {
            let small_stack = std::thread::Builder::new().stack_size(64 << 10);
            small_stack.spawn_scoped(scope, || drop(rx)).unwrap();
        });
        assert_eq!((census.alive(), tx.len()), (0, 0));
    }
}
