//! The channels that consume their ends or carry references, fitted to the shared shape.

use std::marker::PhantomData;
use std::time::Duration;

use secrsl_prims::Labeled;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, TryRecvError, lend, oneshot, rel_acq,
};
use secrsl_prims::typestate::{self, Zero};
use secrsl_prims::wait::Wait;

use super::{Channel, Payload, TimedRecv};

pub struct Oneshot<W>(PhantomData<W>);

impl<W: Wait> Channel for Oneshot<W> {
    const ONE_MESSAGE: bool = true;

    type Tx<T: Payload> = Option<oneshot::Sender<T, W>>;
    type Rx<T: Payload> = Option<oneshot::Receiver<T, W>>;

    fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
        let (tx, rx) = oneshot::channel_with(W::default());
        (Some(tx), Some(rx))
    }
    fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Result<(), SendError<T>> {
        tx.take().unwrap().send(message)
    }
    fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, RecvError> {
        rx.take().unwrap().recv()
    }
    fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool {
        tx.as_ref().unwrap().is_disconnected()
    }
    fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool {
        rx.as_ref().unwrap().is_disconnected()
    }
}

impl<W: Wait> TimedRecv for Oneshot<W> {
    fn try_recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, TryRecvError> {
        rx.as_mut().unwrap().try_recv()
    }
    fn recv_timeout<T: Payload>(
        rx: &mut Self::Rx<T>,
        timeout: Duration,
    ) -> Result<Labeled<T>, RecvTimeoutError> {
        rx.as_mut().unwrap().recv_timeout(timeout)
    }
}

/// Lends the message, and the receiver clones it.
pub struct Lend<W>(PhantomData<W>);

impl<W: Wait> Channel for Lend<W> {
    type Tx<T: Payload> = lend::Sender<T, W>;
    type Rx<T: Payload> = lend::Receiver<T, W>;

    fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
        lend::channel_with(W::default())
    }
    fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Result<(), SendError<T>> {
        let loan = match &message {
            Labeled::Public(value) => Labeled::Public(value),
            Labeled::Secret(secret) => Labeled::secret(secret.expose()),
        };
        tx.send(loan)
            .map_err(|refused| SendError(cloned(refused.0)))
    }
    fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, RecvError> {
        rx.recv_with(cloned)
    }
    fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool {
        tx.is_disconnected()
    }
    fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool {
        rx.is_disconnected()
    }
}

fn cloned<T: Payload>(loan: Labeled<&T>) -> Labeled<T> {
    let level = loan.level();
    T::clone(loan.declassify()).at(level)
}

/// Makes the first round in `typestate`, and the rest through `into_dynamic`.
pub struct Typestate<W>(PhantomData<W>);

pub struct Staged<First, Later> {
    first: Option<First>,
    later: Option<Later>,
}

impl<W: Wait> Channel for Typestate<W> {
    type Tx<T: Payload> = Staged<typestate::Sender<T, Zero, W>, rel_acq::Sender<T, W>>;
    type Rx<T: Payload> = Staged<typestate::Recver<T, Zero, W>, rel_acq::Receiver<T, W>>;

    fn channel<T: Payload>() -> (Self::Tx<T>, Self::Rx<T>) {
        let (tx, rx) = typestate::channel_with(W::default());
        (
            Staged {
                first: Some(tx),
                later: None,
            },
            Staged {
                first: Some(rx),
                later: None,
            },
        )
    }
    fn send<T: Payload>(tx: &mut Self::Tx<T>, message: Labeled<T>) -> Result<(), SendError<T>> {
        let Some(first) = tx.first.take() else {
            return tx.later.as_mut().unwrap().send(message);
        };
        tx.later = Some(first.send(message)?.into_dynamic());
        Ok(())
    }
    fn recv<T: Payload>(rx: &mut Self::Rx<T>) -> Result<Labeled<T>, RecvError> {
        let Some(first) = rx.first.take() else {
            return rx.later.as_mut().unwrap().recv();
        };
        let (message, next) = first.recv()?;
        rx.later = Some(next.into_dynamic());
        Ok(message)
    }
    fn tx_is_disconnected<T: Payload>(tx: &Self::Tx<T>) -> bool {
        tx.first.as_ref().unwrap().is_disconnected()
    }
    fn rx_is_disconnected<T: Payload>(rx: &Self::Rx<T>) -> bool {
        rx.first.as_ref().unwrap().is_disconnected()
    }
}
