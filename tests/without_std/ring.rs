//! The ring, whose `Park` wakes tasks even where no thread can sleep.

use std::thread;

use secrsl_prims::channel::ring::Ring;
use secrsl_prims::channel::{RecvError, TryRecvError, TrySendError};
use secrsl_prims::wait::{Park, Spin, Wait};

use crate::polling::Task;
use crate::{MESSAGES, number_of, numbered};

#[test]
fn messages_arrive_in_order_and_then_the_disconnection() {
    fn check(wait: impl Wait) {
        let ring = Ring::<u32, 3, _>::with_wait(wait);
        let (mut tx, rx) = ring.split().unwrap();
        thread::scope(|scope| {
            scope.spawn(move || (0..MESSAGES).for_each(|n| tx.send(numbered(n)).unwrap()));
            assert!(rx.into_iter().map(number_of).eq(0..MESSAGES));
        });
    }
    check(Spin);
    check(Park);
}

#[test]
fn a_refused_message_comes_back() {
    let ring = Ring::<u32, 1>::new();
    let (mut tx, mut rx) = ring.split().unwrap();
    assert_eq!(rx.try_recv().err(), Some(TryRecvError::Empty));
    tx.try_send(numbered(0)).unwrap();
    let Err(TrySendError::Full(back)) = tx.try_send(numbered(1)) else {
        panic!("the ring was not full");
    };
    drop(rx);
    assert_eq!(number_of(tx.send(back).unwrap_err().0), 1);
}

#[test]
fn each_send_wakes_the_task() {
    let ring = Ring::<u32, 2>::new();
    let (mut tx, mut rx) = ring.split().unwrap();
    for number in 0..MESSAGES {
        let task = Task::waiting(rx.recv_async());
        assert!(!task.is_woken());
        tx.try_send(numbered(number)).unwrap();
        assert_eq!(task.finish().map(number_of), Ok(number));
    }
}

#[test]
fn dropping_the_sender_wakes_the_task() {
    let ring = Ring::<u32, 2>::new();
    let (tx, mut rx) = ring.split().unwrap();
    let task = Task::waiting(rx.recv_async());
    drop(tx);
    assert_eq!(task.finish().err(), Some(RecvError));
}
