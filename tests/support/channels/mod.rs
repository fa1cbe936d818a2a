//! One interface to every channel, and to each way of driving `mpmc`.

mod adapted;
mod capacity;
mod direct;
mod driven;

use std::time::{Duration, Instant};

use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
};

use super::payload::Payload;

pub use adapted::{Lend, Oneshot, Typestate};
pub use capacity::{at_each_capacity, for_each_capacity};
pub use direct::{Mpmc, RelAcq, RelCas, Ring};
pub use driven::{Futures, Selects};

pub trait Channel: 'static {
    #[allow(dead_code, reason = "only tests that need Linux's futex ask")]
    const ONE_MESSAGE: bool = false;

    type Tx<T: Payload>: Send;
    type Rx<T: Payload>: Send;

    fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>);
    fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Result<(), SendError<T>>;
    fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, RecvError>;
    fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool;
    fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool;
}

pub trait TimedRecv: Channel {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError>;
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError>;
}

pub trait TimedSend: TimedRecv {
    fn send_timeout<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<T>>;
    fn send_deadline(
        tx: &mut Self::Tx<u64>,
        message: Labeled<u64>,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<u64>>;
}

/// A channel whose receiver has deadlines and iterators.
pub trait Iterable: TimedRecv {
    fn recv_deadline(
        rx: &mut Self::Rx<u64>,
        deadline: Instant,
    ) -> Result<Labeled<u64>, RecvTimeoutError>;
    fn iter(rx: &mut Self::Rx<u64>) -> impl Iterator<Item = Labeled<u64>>;
    fn into_iter(rx: Self::Rx<u64>) -> impl Iterator<Item = Labeled<u64>>;
}

/// A channel whose ends can be cloned.
pub trait Shared: Channel<Tx<u64>: Clone + Sync, Rx<u64>: Clone + Sync> {}

impl<C: Channel<Tx<u64>: Clone + Sync, Rx<u64>: Clone + Sync>> Shared for C {}
