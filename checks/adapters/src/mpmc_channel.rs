//! Every [`MpmcApi`] as a [`Channel`].

use std::cell::Cell;
use std::time::{Duration, Instant};

use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
};

use super::{
    Channel, Iterable, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSender, Payload, TimedRecv, TimedSend,
};

// The capacity is chosen at run time, so that buffers add no copy of any scenario to the build.
thread_local! {
    static CAPACITY: Cell<Option<usize>> = const { Cell::new(Some(0)) };
    static WAS_USED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `scenario` with [`Channel::channel`] making buffers of this capacity, in place of a
/// rendezvous. The scenario must make its channels on the calling thread.
pub fn with_capacity(capacity: Option<usize>, scenario: fn()) {
    let before = CAPACITY.replace(capacity);
    WAS_USED.set(false);
    scenario();
    assert!(WAS_USED.get(), "the scenario made no buffer");
    CAPACITY.set(before);
}

impl<M: MpmcApi> Channel for M {
    type Tx<T: Payload> = M::Sender<T>;
    type Rx<T: Payload> = M::Receiver<T>;

    fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
        WAS_USED.set(true);
        M::open(CAPACITY.get())
    }
    fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Result<(), SendError<T>> {
        tx.send(message)
    }
    fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, RecvError> {
        rx.recv()
    }
    fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool {
        tx.is_disconnected()
    }
    fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool {
        rx.is_disconnected()
    }
}

impl<M: MpmcApi> TimedRecv for M {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError> {
        rx.try_recv()
    }
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError> {
        rx.recv_timeout(timeout)
    }
}

impl<M: MpmcApi> TimedSend for M {
    fn send_timeout<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<T>> {
        tx.send_timeout(message, timeout)
    }
    fn send_deadline<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<T>> {
        tx.send_deadline(message, deadline)
    }
}

impl<M: MpmcApi> Iterable for M {
    fn recv_deadline<T: Payload>(
        rx: &mut Self::Rx<T>,
        deadline: Instant,
    ) -> Result<Labeled<T>, RecvTimeoutError> {
        rx.recv_deadline(deadline)
    }
    fn iter<T: Payload>(rx: &mut Self::Rx<T>) -> impl Iterator<Item = Labeled<T>> {
        (*rx).iter()
    }
    fn into_iter<T: Payload>(rx: Self::Rx<T>) -> impl Iterator<Item = Labeled<T>> {
        rx.into_iter()
    }
}
