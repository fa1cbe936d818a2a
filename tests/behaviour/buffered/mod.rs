//! `mpmc::bounded` at each of the tested capacities, against what its documentation promises.

mod calls;
mod leftovers;
mod races;
mod reservations;
mod selects;
#[cfg(all(feature = "sink", feature = "stream"))]
mod tasks;

use std::time::{Duration, Instant};

use futures::executor::block_on;
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Receiver, Select, Sender};
use secrsl_prims::channel::{RecvTimeoutError, SendTimeoutError, TryRecvError, TrySendError};

use crate::support::payload::{number_of, numbered};
use crate::support::threads::LONG;

/// A full channel that holds `0..capacity`, and whose buffer has wrapped around.
fn full(capacity: u64) -> (Sender<u64>, Receiver<u64>) {
    full_of(capacity, numbered)
}

fn full_of<T>(capacity: u64, make: impl Fn(u64) -> Labeled<T>) -> (Sender<T>, Receiver<T>) {
    let (tx, rx) = empty(capacity);
    tx.try_send(make(u64::MAX)).unwrap();
    (0..capacity - 1).for_each(|n| tx.try_send(make(n)).unwrap());
    rx.try_recv().unwrap();
    tx.try_send(make(capacity - 1)).unwrap();
    (tx, rx)
}

fn empty<T>(capacity: u64) -> (Sender<T>, Receiver<T>) {
    mpmc::bounded(capacity as usize)
}

fn drain(rx: &Receiver<u64>) -> Vec<u64> {
    rx.try_iter().map(number_of).collect()
}

/// Why a call failed, whatever its type of error. A send's also has the number that came back.
#[derive(Debug, PartialEq)]
enum Failure {
    NotNow,
    Disconnected,
}

type Sent = Result<(), (Failure, u64)>;
type Received = Result<u64, Failure>;
type SendFn = fn(&Sender<u64>, u64) -> Sent;
type RecvFn = fn(&Receiver<u64>) -> Received;

/// Every way of sending that does not wait for a free slot.
const TRY_SENDS: [SendFn; 5] = [
    |tx, n| match tx.try_send(numbered(n)) {
        Ok(()) => Ok(()),
        Err(TrySendError::Full(back)) => Err((Failure::NotNow, number_of(back))),
        Err(TrySendError::Disconnected(back)) => Err(refused(back)),
    },
    |tx, n| sent_in_time(tx.send_timeout(numbered(n), Duration::ZERO)),
    |tx, n| sent_in_time(tx.send_deadline(numbered(n), Instant::now())),
    |tx, n| send_selected(tx, n, |select| select.try_wait()),
    |tx, n| send_selected(tx, n, |select| select.wait_timeout(Duration::ZERO)),
];

/// Every way of sending that does.
const SENDS: [SendFn; 4] = [
    |tx, n| tx.send(numbered(n)).map_err(|error| refused(error.0)),
    |tx, n| sent_in_time(tx.send_timeout(numbered(n), LONG)),
    |tx, n| block_on(tx.send_async(numbered(n))).map_err(|error| refused(error.0)),
    |tx, n| send_selected(tx, n, |select| Some(select.wait())),
];

/// Every way of receiving that does not wait for a message.
const TRY_RECVS: [RecvFn; 5] = [
    |rx| match rx.try_recv() {
        Ok(message) => Ok(number_of(message)),
        Err(TryRecvError::Empty) => Err(Failure::NotNow),
        Err(TryRecvError::Disconnected) => Err(Failure::Disconnected),
    },
    |rx| received_in_time(rx.recv_timeout(Duration::ZERO)),
    |rx| received_in_time(rx.recv_deadline(Instant::now())),
    |rx| recv_selected(rx, |select| select.try_wait()),
    |rx| recv_selected(rx, |select| select.wait_timeout(Duration::ZERO)),
];

/// Every way of receiving that does.
const RECVS: [RecvFn; 4] = [
    |rx| received(rx.recv().ok()),
    |rx| received_in_time(rx.recv_timeout(LONG)),
    |rx| received(block_on(rx.recv_async()).ok()),
    |rx| recv_selected(rx, |select| Some(select.wait())),
];

/// The `n`th of `ways`, going round.
fn in_turn<F: Copy>(ways: &[F], n: u64) -> F {
    ways[n as usize % ways.len()]
}

fn refused(message: Labeled<u64>) -> (Failure, u64) {
    (Failure::Disconnected, number_of(message))
}

fn received(message: Option<Labeled<u64>>) -> Received {
    message.map(number_of).ok_or(Failure::Disconnected)
}

fn sent_in_time(result: Result<(), SendTimeoutError<u64>>) -> Sent {
    result.map_err(|error| match error {
        SendTimeoutError::Timeout(back) => (Failure::NotNow, number_of(back)),
        SendTimeoutError::Disconnected(back) => refused(back),
    })
}

fn received_in_time(result: Result<Labeled<u64>, RecvTimeoutError>) -> Received {
    match result {
        Err(RecvTimeoutError::Timeout) => Err(Failure::NotNow),
        result => received(result.ok()),
    }
}

fn send_selected(tx: &Sender<u64>, n: u64, wait: fn(Select<'_, Sent>) -> Option<Sent>) -> Sent {
    let mut message = Some(numbered(n));
    let select = Select::new().send(tx, &mut message, |sent| {
        sent.map_err(|error| refused(error.0))
    });
    wait(select).unwrap_or_else(|| Err((Failure::NotNow, number_of(message.unwrap()))))
}

fn recv_selected(
    rx: &Receiver<u64>,
    wait: fn(Select<'_, Received>) -> Option<Received>,
) -> Received {
    wait(Select::new().recv(rx, |message| received(message.ok()))).unwrap_or(Err(Failure::NotNow))
}
