//! The channels whose own methods already have the shared shape.

use std::marker::PhantomData;
use std::time::{Duration, Instant};

use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, rel_acq, rel_cas,
};
use secrsl_prims::wait::Wait;

use super::{Channel, Iterable, Payload, TimedRecv, TimedSend};

macro_rules! direct {
    ($kind:ident, $module:ident) => {
        pub struct $kind<W>(PhantomData<W>);

        impl<W: Wait> Channel for $kind<W> {
            type Tx<T: Payload> = $module::Sender<T, W>;
            type Rx<T: Payload> = $module::Receiver<T, W>;

            fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
                $module::channel_with(W::default())
            }
            fn send<T: Payload>(
                tx: &mut Self::Tx<T>,
                message: Labeled<T>,
            ) -> Result<(), SendError<T>> {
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

        impl<W: Wait> TimedRecv for $kind<W> {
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

        impl<W: Wait> Iterable for $kind<W> {
            fn recv_deadline<T: Payload>(
                rx: &mut Self::Rx<T>,
                deadline: Instant,
            ) -> Result<Labeled<T>, RecvTimeoutError> {
                rx.recv_deadline(deadline)
            }
            fn iter<T: Payload>(rx: &mut Self::Rx<T>) -> impl Iterator<Item = Labeled<T>> {
                rx.iter()
            }
            fn into_iter<T: Payload>(rx: Self::Rx<T>) -> impl Iterator<Item = Labeled<T>> {
                rx.into_iter()
            }
        }
    };
    ($kind:ident, $module:ident, timed_send) => {
        direct!($kind, $module);

        impl<W: Wait> TimedSend for $kind<W> {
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
    };
}

/// A ring of one size, in the shape of the other channels.
mod ring {
    use secrsl_prims::channel::ring;

    pub use ring::channel_with;
    pub type Sender<T, W> = ring::Sender<'static, T, 3, W>;
    pub type Receiver<T, W> = ring::Receiver<'static, T, 3, W>;
}

direct!(Ring, ring);
direct!(RelAcq, rel_acq);
direct!(RelCas, rel_cas, timed_send);
