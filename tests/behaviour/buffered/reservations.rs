//! A buffered message that is reserved for a receive future which has been woken.

use secrsl_prims::channel::RecvError;

use super::empty;
use crate::support::payload::{number_of, numbered};
use crate::support::polling::Task;
use crate::support::threads::{both, pause};

run_on!(capacities:
    a_thread_behind_an_idle_future_drains_a_closed_buffer,
    a_thread_behind_an_idle_future_gets_the_oldest_message,
    only_a_try_call_takes_a_reserved_message,
);

fn a_thread_behind_an_idle_future_drains_a_closed_buffer(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let idle = Task::waiting(rx.recv_async());
    tx.send(numbered(2)).unwrap();
    let disconnect = move || {
        pause();
        drop(tx);
    };
    assert_eq!(both(|| rx.recv().map(number_of), disconnect).0, Ok(2));
    assert_eq!(idle.finish().unwrap_err(), RecvError);
}

fn a_thread_behind_an_idle_future_gets_the_oldest_message(capacity: u64) {
    let (tx, rx) = empty(capacity);
    let idle = Task::waiting(rx.recv_async());
    let send = || {
        pause();
        (1..3).for_each(|n| tx.send(numbered(n)).unwrap());
    };
    assert_eq!(both(|| rx.recv().map(number_of), send).0, Ok(1));
    assert_eq!(idle.finish().map(number_of), Ok(2));
}

fn only_a_try_call_takes_a_reserved_message(capacity: u64) {
    let (tx, rx) = empty(capacity);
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
