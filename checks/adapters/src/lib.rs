//! One interface to every channel, so that a test, a model or a check is written once.
//!
//! [`Channel`] and its subtraits are what all channels have in common. [`MpmcApi`] is what
//! `channel::mpmc` and `sync::mpmc` have in common.
//!
//! The library's own tests include this file as a module. As a dev-dependency it would turn `std`
//! on in every one of their builds.
#![allow(missing_docs, reason = "each method is named after the one it calls")]

mod adapted;
mod direct;
mod mpmc_api;
mod mpmc_channel;
mod mpmc_impls;

use std::time::{Duration, Instant};

use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
};
use secrsl_prims::{Labeled, Level};

pub use adapted::{Lend, Oneshot, Typestate};
pub use direct::{RelAcq, RelCas, Ring};
pub use mpmc_api::{Cancel, MpmcApi, MpmcEnd, MpmcReceiver, MpmcSelect, MpmcSender};
pub use mpmc_channel::with_capacity;
pub use mpmc_impls::{Mpmc, SyncMpmc};

/// A value that every channel can carry, at either level.
pub trait Payload: Clone + Send + Sync {
    fn at(self, level: Level) -> Labeled<Self>;
}

impl<T: Copy + Send + Sync> Payload for T {
    fn at(self, level: Level) -> Labeled<T> {
        match level {
            Level::Public => Labeled::Public(self),
            Level::Secret => Labeled::secret(self),
        }
    }
}

/// A kind of channel, with a way of waiting.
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

/// A channel whose receiver can give up.
pub trait TimedRecv: Channel {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError>;
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError>;
}

/// A channel whose sender can give up too.
pub trait TimedSend: TimedRecv {
    fn send_timeout<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<T>>;
    fn send_deadline<T: Payload>(
        tx: &mut Self::Tx<T>,
        message: Labeled<T>,
        deadline: Instant,
    ) -> Result<(), SendTimeoutError<T>>;
}

/// A channel whose receiver has deadlines and iterators.
pub trait Iterable: TimedRecv {
    fn recv_deadline<T: Payload>(
        rx: &mut Self::Rx<T>,
        deadline: Instant,
    ) -> Result<Labeled<T>, RecvTimeoutError>;
    fn iter<T: Payload>(rx: &mut Self::Rx<T>) -> impl Iterator<Item = Labeled<T>>;
    fn into_iter<T: Payload>(rx: Self::Rx<T>) -> impl Iterator<Item = Labeled<T>>;
}

/// A channel whose ends can be cloned.
pub trait Shared: Channel<Tx<u64>: Clone + Sync, Rx<u64>: Clone + Sync> {}

impl<C: Channel<Tx<u64>: Clone + Sync, Rx<u64>: Clone + Sync>> Shared for C {}
