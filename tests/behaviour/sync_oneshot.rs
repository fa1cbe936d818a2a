//! `sync::oneshot`. Its protocol is `channel::oneshot`'s, so these test what it adds.

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::thread;
use std::time::Instant;

use futures::executor::block_on;
use secrsl_prims::channel;
use secrsl_prims::sync::oneshot::{self, Receiver, Sender};
use secrsl_prims::sync::{RecvError, RecvTimeoutError, SendError, TryRecvError};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::support::payload::{Bomb, Census};
use crate::support::polling::Task;
use crate::support::threads::{LONG, SHORT, both, lasts, must_finish, panics, rounds};

assert_impl_all!(Sender<Cell<u8>>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_impl_all!(Receiver<Cell<u8>>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe);
assert_not_impl_any!(Sender<Rc<u8>>: Send);
assert_not_impl_any!(Receiver<Rc<u8>>: Send);

#[test]
fn each_way_of_receiving_gets_the_bare_message() {
    let ways: [fn(Receiver<String>) -> Option<String>; 5] = [
        |rx| rx.recv().ok(),
        |rx| block_on(rx).ok(),
        |mut rx| rx.try_recv().ok(),
        |mut rx| rx.recv_timeout(LONG).ok(),
        |mut rx| rx.recv_deadline(Instant::now()).ok(),
    ];
    for receive in ways {
        let (tx, rx) = oneshot::channel();
        assert!(!rx.is_disconnected());
        tx.send("hello".to_owned()).unwrap();
        assert!(rx.is_disconnected());
        assert_eq!(receive(rx).as_deref(), Some("hello"));
    }
}

#[test]
fn a_message_is_received_only_once() {
    let (tx, mut rx) = oneshot::channel();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    let early = lasts(SHORT, |timeout| rx.recv_timeout(timeout));
    assert_eq!(early, Err(RecvTimeoutError::Timeout));
    tx.send(7).unwrap();
    assert_eq!(block_on(&mut rx), Ok(7));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    assert_eq!(rx.recv(), Err(RecvError));
}

#[test]
fn a_refused_message_comes_back() {
    let (tx, rx) = oneshot::channel();
    assert!(!tx.is_disconnected());
    drop(rx);
    assert!(tx.is_disconnected());
    assert_eq!(tx.send(7), Err(SendError(7)));
}

#[test]
fn a_send_or_a_dropped_sender_wakes_the_task() {
    for message in [Ok(7), Err(RecvError)] {
        let (tx, rx) = oneshot::channel();
        let task = Task::waiting(rx);
        _ = message.map(|number| tx.send(number));
        assert_eq!(task.finish(), message);
    }
}

#[test]
fn a_message_that_races_the_receivers_drop_is_dropped_once() {
    must_finish(|| {
        let census = Census::default();
        for round in rounds() {
            let (tx, rx) = oneshot::channel();
            drop(both(|| tx.send(census.track(round)), || drop(rx)));
            assert_eq!(census.alive(), 0);
        }
    });
}

#[test]
fn an_unread_message_whose_destructor_panics_is_dropped_once() {
    let (tx, rx) = oneshot::channel();
    tx.send(Bomb::armed()).unwrap();
    assert!(panics(|| drop(rx)));
}

#[test]
fn making_and_dropping_a_channel_takes_no_stack_for_its_message() {
    type Huge = [u8; 16 << 20];
    let make_and_drop = || {
        let (tx, rx) = oneshot::channel::<Huge>();
        drop((tx, rx));
        let (tx, rx) = channel::oneshot::channel::<Huge>();
        drop(rx);
        tx.is_disconnected()
    };
    let small_stack = thread::Builder::new().stack_size(64 << 10);
    assert!(small_stack.spawn(make_and_drop).unwrap().join().unwrap());
}

#[test]
fn neither_end_shows_the_message() {
    let (tx, rx) = oneshot::channel();
    assert_eq!(format!("{tx:?}"), "Sender { .. }");
    tx.send(1234).unwrap();
    assert_eq!(format!("{rx:?}"), "Receiver { .. }");
}
