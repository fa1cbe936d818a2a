//! `sync::watch`: one current value, and who has seen it.

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::task::{Wake, Waker};

use futures::executor::block_on;
use secrsl_prims::Secret;
use secrsl_prims::sync::watch::{self, Receiver, Sender, Snapshot};
use secrsl_prims::sync::{RecvError, RecvTimeoutError};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::support::payload::{Bomb, Census};
use crate::support::polling::{Task, waker_that};
use crate::support::threads::{
    LONG, SHORT, both, crowd, fail, lasts, must_finish, on_threads, panics, pause,
};

assert_impl_all!(Sender<Secret<u8>>: Clone, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(Receiver<Secret<u8>>: Clone, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(Snapshot<Secret<u8>>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_not_impl_any!(Snapshot<u8>: Clone);
assert_not_impl_any!(Sender<Cell<u8>>: Send, Sync);
assert_not_impl_any!(Receiver<Cell<u8>>: Send, Sync);
assert_not_impl_any!(Snapshot<Cell<u8>>: Send, Sync);

type Changed<'a> = Task<'a, Result<(), RecvError>>;

/// Each way to wait for a change, and whether one came.
const WAITS: [fn(&mut Receiver<u64>) -> bool; 3] = [
    |rx| rx.changed().is_ok(),
    |rx| rx.changed_timeout(LONG).is_ok(),
    |rx| block_on(rx.changed_async()).is_ok(),
];

#[test]
fn only_an_update_or_a_wait_marks_a_value_as_seen() {
    let (tx, mut rx) = watch::channel(0);
    assert_eq!(rx.has_changed(), Ok(false));
    assert_eq!(*tx.replace(1), 0);
    assert_eq!((*tx.borrow(), *rx.borrow()), (1, 1));
    assert_eq!(rx.has_changed(), Ok(true));
    assert_eq!(*rx.borrow_and_update(), 1);
    assert_eq!(rx.has_changed(), Ok(false));
    for wait in WAITS {
        tx.replace(2);
        tx.replace(3);
        assert!(wait(&mut rx));
        assert_eq!((rx.has_changed(), *rx.borrow()), (Ok(false), 3));
    }
}

#[test]
fn a_subscriber_starts_as_seen_and_a_clone_as_its_original() {
    let (tx, rx) = watch::channel(0);
    tx.replace(1);
    assert_eq!(tx.subscribe().has_changed(), Ok(false));
    assert_eq!(rx.clone().has_changed(), Ok(true));
}

#[test]
fn a_value_is_kept_for_a_later_subscriber() {
    let (tx, rx) = watch::channel(0);
    drop(rx);
    tx.replace(1);
    assert_eq!(*tx.subscribe().borrow(), 1);
}

#[test]
fn the_last_value_is_reported_before_the_senders_end() {
    for wait in WAITS {
        let (tx, mut rx) = watch::channel(0);
        tx.replace(1);
        drop(tx);
        assert_eq!(rx.has_changed(), Ok(true));
        assert!(wait(&mut rx));
        assert!(!wait(&mut rx));
        assert_eq!(*rx.borrow_and_update(), 1);
        assert_eq!(rx.has_changed(), Err(RecvError));
    }
}

#[test]
fn only_the_last_senders_drop_ends_a_wait() {
    let (tx, mut rx) = watch::channel(0);
    let task = Task::waiting(rx.changed_async());
    drop(tx.clone());
    assert!(!task.is_woken());
    drop(tx);
    assert_eq!(task.finish(), Err(RecvError));
    assert_eq!(
        rx.changed_timeout(LONG),
        Err(RecvTimeoutError::Disconnected)
    );
}

#[test]
fn a_timed_wait_lasts_its_time() {
    let (_tx, mut rx) = watch::channel(0);
    let outcome = lasts(SHORT, |timeout| rx.changed_timeout(timeout));
    assert_eq!(outcome, Err(RecvTimeoutError::Timeout));
}

#[test]
fn every_waiter_follows_the_changes_in_order_to_the_last() {
    const LAST: u64 = if cfg!(miri) { 5 } else { 1000 };
    must_finish(|| {
        let (tx, rx) = watch::channel(0);
        let follow = |index: u64| {
            let (mut rx, mut latest) = (rx.clone(), 0);
            while WAITS[index as usize % WAITS.len()](&mut rx) {
                let value = *rx.borrow_and_update();
                assert!(value > latest, "{value} came after {latest}");
                latest = value;
            }
            latest
        };
        let count_up = move || {
            pause();
            (1..=LAST).for_each(|value| drop(tx.replace(value)));
            pause();
        };
        let ((), last_seen) = both(count_up, || on_threads(crowd(), follow));
        assert!(last_seen.iter().all(|&value| value == LAST));
    });
}

#[test]
fn an_old_value_lives_only_as_long_as_its_snapshots() {
    let census = Census::default();
    let (tx, rx) = watch::channel(census.track(1));
    let _idle = rx.clone();
    let in_use = rx.borrow();
    tx.replace(census.track(2));
    assert_eq!((in_use.number, census.alive()), (1, 2));
    drop(in_use);
    assert_eq!(census.alive(), 1);
    drop((tx, rx, _idle));
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_stale_or_foreign_snapshot_replaces_nothing() {
    let (tx, mut rx) = watch::channel(1);
    let stale = tx.replace(1);
    let foreign = watch::channel(1).0.borrow();
    rx.borrow_and_update();
    let task = Task::waiting(rx.changed_async());
    assert_eq!(tx.replace_if(&stale, 2).unwrap_err(), 2);
    assert_eq!(tx.replace_if(&foreign, 3).unwrap_err(), 3);
    assert!(!task.is_woken());
    assert_eq!(*tx.replace_if(&tx.borrow(), 4).unwrap(), 1);
    assert_eq!((task.finish(), *tx.borrow()), (Ok(()), 4));
}

#[test]
fn ratchets_that_race_lose_no_step() {
    const STEPS: u64 = if cfg!(miri) { 5 } else { 500 };
    must_finish(|| {
        let (tx, _rx) = watch::channel(0);
        let advance = || {
            let current = tx.borrow();
            tx.replace_if(&current, *current + 1).is_ok()
        };
        on_threads(crowd(), |_| (0..STEPS).for_each(|_| while !advance() {}));
        assert_eq!(*tx.borrow(), crowd() * STEPS);
    });
}

#[test]
fn a_change_wakes_the_latest_waker_of_each_task_that_still_waits() {
    let (tx, rx) = watch::channel(0);
    let mut receivers = vec![rx; if cfg!(miri) { 30 } else { 3000 }];
    let (first, second) = receivers.split_at_mut(20);
    let mut tasks = wait_on(first);
    // Later tasks take the places of cancelled ones.
    tasks.drain(3..11);
    tasks.extend(wait_on(second));
    assert!(tasks.iter_mut().all(|task| task.poll().is_none()));
    tx.replace(1);
    assert!(tasks.into_iter().all(|task| task.finish().is_ok()));
}

fn wait_on(receivers: &mut [Receiver<u64>]) -> Vec<Changed<'_>> {
    let futures = receivers.iter_mut().map(Receiver::changed_async);
    futures.map(Task::waiting).collect()
}

#[test]
fn a_wait_cancelled_after_a_change_loses_nothing_and_disturbs_nobody() {
    let (tx, mut early) = watch::channel(0);
    let cancelled = Task::waiting(early.changed_async());
    tx.replace(1);
    let mut late = tx.subscribe();
    let waiting = Task::waiting(late.changed_async());
    drop(cancelled);
    assert_eq!(early.has_changed(), Ok(true));
    tx.replace(2);
    assert_eq!(waiting.finish(), Ok(()));
}

#[test]
fn a_cancelled_wait_lets_go_of_its_waker() {
    let alive = Arc::new(());
    let held = alive.clone();
    let (_tx, mut rx) = watch::channel(0);
    let mut task = Task::new(rx.changed_async());
    task.poll_with(&waker_that(move || drop(held.clone())));
    assert_eq!(Arc::strong_count(&alive), 2);
    drop(task);
    assert_eq!(Arc::strong_count(&alive), 1);
}

#[test]
fn a_waker_that_panics_keeps_no_other_asleep() {
    let (tx, rx) = watch::channel(0);
    let mut receivers = vec![rx; 3];
    let mut tasks = wait_on(&mut receivers);
    tasks[0].poll_with(&waker_that(|| fail()));
    assert!(panics(|| tx.replace(1)));
    assert!(tasks.drain(1..).all(|task| task.finish().is_ok()));
    assert_eq!(*tx.borrow(), 1);
}

#[test]
fn a_destructor_that_panics_leaves_the_channel_working() {
    let (tx, rx) = watch::channel(Bomb::armed());
    assert!(panics(|| drop(tx.replace(Bomb::defused()))));
    assert!(!rx.borrow().is_armed());
}

#[test]
fn wakers_and_destructors_may_use_the_channel() {
    static READER: OnceLock<Receiver<Reentrant>> = OnceLock::new();
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    /// Takes the channel's lock when it is woken or dropped, which hangs if that is held.
    struct Reentrant;
    impl Drop for Reentrant {
        fn drop(&mut self) {
            READER.get().unwrap().borrow();
            CALLS.fetch_add(1, SeqCst);
        }
    }
    impl Wake for Reentrant {
        fn wake(self: Arc<Self>) {}
    }
    must_finish(|| {
        let (tx, mut rx) = watch::channel(Reentrant);
        READER.set(rx.clone()).unwrap();
        let waker = || Waker::from(Arc::new(Reentrant));

        let mut task = Task::new(rx.changed_async());
        task.poll_with(&waker());
        task.poll_with(&waker());
        assert_eq!(CALLS.swap(0, SeqCst), 1, "a waker was displaced");
        drop(task);
        assert_eq!(CALLS.swap(0, SeqCst), 1, "a waker was cancelled");

        let mut task = Task::new(rx.changed_async());
        task.poll_with(&waker());
        let old = tx.replace(Reentrant);
        assert_eq!(CALLS.swap(0, SeqCst), 1, "a waker was woken");
        drop(tx.replace_if(&old, Reentrant));
        drop(old);
        assert_eq!(CALLS.swap(0, SeqCst), 2, "two values were dropped");
    });
}

#[test]
fn only_a_snapshot_shows_the_value() {
    let (tx, rx) = watch::channel(1234);
    let shown = format!("{tx:?} {rx:?} {0:?} {0}", rx.borrow());
    assert_eq!(shown, "Sender { .. } Receiver { .. } 1234 1234");
}
